"""Mistyped flags and commands, and the examples in the help."""

import shlex

import click
import pytest

from rksymmfoam._cli import program
from rksymmfoam._cli.usage import check_flags
from tests.support.commands import command


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("-dryrun", "did you mean -dry-run?"),
        ("-threads 2 --paralel", "did you mean -parallel?"),
        ("-cas .", "did you mean -case?"),
        ("blockmesh", "did you mean blockMesh?"),
        ("xyzzy", "expected one of new, "),
        ("plot slice -range -1 1 -nromal x", "no flag -nromal (did you mean -normal?)"),
        ("-ioRanks 0", "-ioRanks is a flag of OpenFOAM that 'rksymmfoam' does not have"),
        (
            "blockMesh -region solid",
            "OpenFOAM that 'rksymmfoam blockMesh' does not have: a case has one mesh",
        ),
        ("-dry-run blockMesh", "-dry-run goes with a run, not with blockMesh"),
    ],
)
def test_a_mistake_is_named(line, said):
    assert said in command(*line.split(), status=2).errors


@pytest.mark.parametrize("name", ["", *program.commands])
def test_each_help_has_an_example_with_flags_that_exist(name):
    _, heading, examples = command(*name.split(), "-help").output.partition("Example")
    assert heading, "add an example to _cli/usage.py"
    lines = [shlex.split(line) for line in examples.splitlines()[1:] if line.strip()]
    assert lines
    for words in lines:
        assert words[: 1 + bool(name)] == ["rksymmfoam", *name.split()]
        check_flags(click.Context(program.commands.get(name, program)), words[1 + bool(name) :])
