"""Ordinary cases that must run."""

import pytest

from rksymmfoam import CaseError
from rksymmfoam._foam import parse_dictionary
from tests.support.runs import cavity, run, set_control


def test_a_calc_that_only_prints_is_skipped():
    read = parse_dictionary('a 2;\n#calc "printf(\\"a = %d\\n\\", $a)";\n#calc "Info<< $a << endl"; b 3;')
    assert list(read) == ["a", "b"] and [problem.line for problem in read.problems] == [2, 3]


def test_a_solver_that_names_our_physics_runs(tmp_path):
    set_control(cavity(tmp_path, end=0.01), solver="icoFoam")
    assert "End" in run(tmp_path)
    set_control(tmp_path, solver="interFoam")
    with pytest.raises(CaseError, match="the solver interFoam is not supported"):
        run(tmp_path)
