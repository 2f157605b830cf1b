"""`compare A B`, on fields whose differences are known."""

import json
import shutil

import numpy as np
import pytest

from rksymmfoam._tools.results import same_time
from studies.cases import OUTLET, write_case
from studies.meshes import box, shuffled
from tests.support.commands import command
from tests.support.monitors import columns
from tests.support.runs import cavity, run


def finished(folder, mesh=None, time="1", **settings):
    case = write_case(folder, mesh or box((4, 4), 1.0), nu=0.1, dt=0.1, end=1, **settings)
    shutil.copytree(case / "0", case / time)
    return case


def last(a, b, *flags):
    return json.loads(command("compare", a, b, "--json", *flags).output)["times"][-1]


def test_norms_are_weighted_by_volume(tmp_path):
    # Two cells, a quarter and three quarters of the volume.
    mesh = box((2, 1), 1.0, grading=(3, 1))
    a = finished(tmp_path / "a", mesh, U=[(4, 4, 0), (1, 0, 0)])
    found = last(a, finished(tmp_path / "b", mesh, U=(1, 0, 0)))
    assert found["fields"]["U"] == pytest.approx({"l2": 2.5, "relative_l2": 2.5, "max": 5})
    assert found["energy"] == pytest.approx([0.25 * 16 + 0.75 * 0.5, 0.5])


@pytest.mark.parametrize(("boundary", "expected"), [({}, 0), ({"xmax": OUTLET}, 3)])
def test_the_level_of_the_pressure_counts_only_in_an_open_domain(tmp_path, boundary, expected):
    a = finished(tmp_path / "a", p=lambda x: x[:, 0] + 3, boundary=boundary)
    b = finished(tmp_path / "b", p=lambda x: x[:, 0], boundary=boundary)
    assert last(a, b)["fields"]["p"]["max"] == pytest.approx(expected, abs=1e-14)


def test_checkerboard_of_a_wave_and_of_the_odd_even_mode(tmp_path):
    mesh = box((16, 16), 1.0, periodic="xy")
    a = finished(tmp_path / "a", mesh, p=lambda x: np.sin(2 * np.pi * x[:, 0]))
    b = finished(tmp_path / "b", mesh, p=lambda x: np.sin(16 * np.pi * x[:, 0]))
    assert last(a, b)["checkerboard"] == pytest.approx([np.sin(np.pi / 16) ** 2, 1])


def test_energy_checkerboard_and_times_are_those_that_the_run_reported(tmp_path):
    # Under this coupling the pressure that is written is the one that the step works with.
    case = cavity(
        tmp_path / "a", functions={"budget": {"type": "energyBudget"}}, runge_kutta={"coupling": "PISO"}
    )
    (case / "log.run").write_text(run(case) + "Warning: look\nExecutionTime = 12.5 s  ClockTime = 13 s\n")
    (case / "log.blockMesh").write_text("ExecutionTime = 1 s  ClockTime = 1 s\n")
    found = json.loads(command("compare", case, case, "-json").output)
    budget = columns(case / "postProcessing/budget/0/energyBudget.dat")
    for name in ("energy", "checkerboard"):
        assert found["times"][-1][name][0] == pytest.approx(budget[name][-1], rel=1e-9)
    assert "a warned: look" in found["notes"]
    assert found["cases"][0] == {"name": str(case), "wall_seconds": 13, "cpu_seconds": 12.5}


def test_a_renumbered_mesh_is_the_same_mesh(tmp_path):
    a = finished(tmp_path / "a", U=lambda x: x**2)
    b = finished(tmp_path / "b", shuffled(box((4, 4), 1.0)), U=lambda x: x**2)
    assert last(a, b)["fields"]["U"]["max"] < 1e-14


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"mesh": box((4, 5), 1.0)}, "different meshes: 16 cells against 20"),
        ({"mesh": box((2, 8), 1.0)}, "different meshes: the cells' centres"),
        ({"time": "1.001"}, "no common time after 0"),
    ],
)
def test_cases_that_cannot_be_compared(tmp_path, other, message):
    a, b = finished(tmp_path / "a"), finished(tmp_path / "b", **other)
    assert message in command("compare", a, b, status=1).errors


def test_what_is_missing_is_named(tmp_path):
    a, b = finished(tmp_path / "a"), finished(tmp_path / "b")
    assert "the field nut" in command("compare", a, b, "-fields", "U,nut", status=1).errors
    assert "no time folder" in command("compare", a, tmp_path, status=1).errors
    assert "two finished cases" in command("compare", a, status=2).errors
    (b / "processor0").mkdir()
    (b / "1").rename(b / "processor0/1")
    assert "reconstructPar" in command("compare", a, b, status=1).errors


def test_times_match_to_the_digits_that_were_written():
    assert same_time(9.8, 9.80000000000008) and same_time(18.8496, 18.849556) and same_time(0.0, -0.0)
    assert not same_time(1000.001, 1000.002) and not same_time(0.1, 0.10001) and not same_time(0, 1e-9)


def test_tolerance_sets_the_status(tmp_path):
    a, b = finished(tmp_path / "a", U=(1.1, 0, 0)), finished(tmp_path / "b", U=(1, 0, 0))
    assert "1.000e-01" in command("compare", a, b, "--tolerance", 0.11).output
    assert "U differs by 0.1" in command("compare", a, b, "--tolerance", 0.09, status=3).errors
    command("compare", a, b, "--tolerance", 0.09, "-fields", "p")
    command("compare", a, b, "--tolerance", "nan", status=2)


def test_a_difference_from_zero_exceeds_any_tolerance_and_is_valid_json(tmp_path):
    a, b = finished(tmp_path / "a", U=(1, 0, 0)), finished(tmp_path / "b")
    output = command("compare", a, b, "-json", "-tolerance", 1e9, status=3).output
    assert json.loads(output)["times"][-1]["fields"]["U"]["relative_l2"] is None


def test_names_stay_text_in_the_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = r"_a$\bad{$"
    finished(tmp_path / name, U=(2, 0, 0)), finished(tmp_path / "b", U=(1, 0, 0))
    assert name in command("compare", name, "b", "--plot", "figure.svg").output
    assert name in (tmp_path / "figure.svg").read_text()
