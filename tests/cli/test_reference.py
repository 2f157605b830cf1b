"""Compares docs/reference.md with the tables in the code."""

import re
from pathlib import Path

import click
import pytest

from rksymmfoam._case.findings import Findings
from rksymmfoam._case.solution import KEYWORDS, read_solution
from rksymmfoam._cli import program
from rksymmfoam._foam import Dictionary, parse_dictionary
from rksymmfoam._parallel.launch import _LAUNCHERS

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/reference.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^#+ (.*)\n((?:(?!#).*\n)*)", PAGE, re.M))
COMMANDS = {"rksymmfoam": program} | {f"rksymmfoam {name}": each for name, each in program.commands.items()}
COMMAND_SECTIONS = {
    re.match(r"`([\w ]*\w)", title)[1]: text for title, text in SECTIONS.items() if title[0] == "`"
}


def quoted(text):
    return re.findall(r"`([^` ]+)[^`]*`", text)


def rows(section):
    """The other cells of a table's rows, by each name in the first."""
    lines = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| `")]
    return {name: cells for first, *cells in lines for name in quoted(first)}


def require_same(what, documented, actual):
    problems = [f"add `{name}` to" for name in sorted(set(actual) - set(documented))]
    problems += [f"remove `{name}` from" for name in sorted(set(documented) - set(actual))]
    assert not problems, "; ".join(f"{problem} {what} in docs/reference.md" for problem in problems)


def read(block):
    findings = Findings(print, print, keep_going=True)
    read_solution(parse_dictionary(f"RungeKutta {{ {block} }}"), Dictionary(), findings)
    return findings


def test_commands():
    require_same("the commands' headings", COMMAND_SECTIONS, COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_flags_and_their_choices(name):
    section, parameters = COMMAND_SECTIONS.get(name, ""), COMMANDS[name].params
    flags = [parameter.opts[0] for parameter in parameters if isinstance(parameter, click.Option)]
    require_same(f"the flags of {name}", rows(section), flags)
    choices = {choice for parameter in parameters for choice in getattr(parameter.type, "choices", ())}
    require_same(f"the section on {name}", choices & set(quoted(section)), choices)


def test_keywords():
    require_same("the keywords", rows(SECTIONS["Keywords"]), KEYWORDS)


@pytest.mark.parametrize("keyword", KEYWORDS)
def test_values_and_default(keyword):
    """The values are those that the reader offers when it is given a wrong one."""
    meaning, default = rows(SECTIONS["Keywords"]).get(keyword, ("", ""))
    refusal = read(f"{keyword} wrong;").problems
    offered = re.search(
        r"expected (?:one of|a number from 0 to 1,) (.*?)(, found|$)", "".join(map(str, refusal))
    )
    require_same(
        f"the values of {keyword}", quoted(meaning), re.split(", | or ", offered[1]) if offered else []
    )
    in_force = [value for key, value, _ in read("").settings if key == keyword]
    in_force += [
        value
        for key, value, where in read("coupling PISO;").settings
        if key == keyword and where == "default"
    ]
    require_same(f"the default of {keyword}", quoted(default), in_force)


def test_environment_variables():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "rksymmfoam").rglob("*.py"))
    found = re.findall(r'(?:environ\.get\(|environ\[|getenv\()"(\w+)"|"(\w+)" in os\.environ', source)
    used = {name for names in (*found, *_LAUNCHERS) for name in names if name}
    require_same("the environment variables", rows(SECTIONS["Environment variables"]), used)
