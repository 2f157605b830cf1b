"""The benchmark runs, on tiny meshes. Nothing here depends on how long anything takes."""

import pytest

from benchmarks.bench import Bench
from benchmarks.kernels import profile
from benchmarks.overheads import CHANGES, overhead
from benchmarks.races import pressure_solvers, race
from rksymmfoam._foam import read_polymesh


@pytest.mark.parametrize(("name", "variant"), [("cavity3dGraded", "multigrid"), ("cylinder", "compact")])
def test_a_race_is_run_to_the_peers_continuity_error(name, variant, openfoam, tmp_path, capsys):
    bench = Bench(name, tmp_path, openfoam, scale=0.2, steps=20)
    race(bench, [variant], runs=1)
    table = [
        line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines() if line.startswith("|")
    ]
    peer, ours = (dict(zip(table[0], row, strict=False)) for row in table[2:])
    assert (peer["solver"].split(",")[0], ours["solver"]) == ("icoFoam", variant)
    assert 0 < float(ours["continuity"]) <= float(peer["continuity"])
    assert float(ours["`U` differs"].rstrip("%")) < 15

    profile(bench, variant)
    assert "| kernel |" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["cylinder3d", "prism", "pipe", "hills"])
def test_both_solvers_run_the_les_cases_to_similar_flows(name, openfoam, tmp_path, capsys):
    race(Bench(name, tmp_path, openfoam, scale=0.25, steps=3), ["defaults"], 1, "PCG")
    assert float(capsys.readouterr().out.rstrip("%| \n").rpartition(" ")[2]) < 10


def test_the_overheads_are_those_of_cases_that_did_change(openfoam, tmp_path):
    bench = Bench("cavity2d", tmp_path, openfoam, scale=0.05, steps=3)
    for change in CHANGES:
        overhead(bench, "defaults", change, 1)
    plain, moved = (
        read_polymesh(bench.folder / f"{n}/constant/polyMesh") for n in ("defaults", "defaults-moved")
    )
    assert (plain.points != moved.points).any(axis=1).sum() == 2
    written = {path.name for path in (bench.folder / "defaults-monitors").rglob("*")}
    assert {"UPrime2Mean", "pMean", "forces", "probes"} <= written


def test_our_pressure_solvers_are_shown_beside_pyamg(openfoam, tmp_path, capsys):
    pressure_solvers(Bench("cavity2d", tmp_path, openfoam, scale=0.08, steps=2), 1)
    solvers = [line.split(" | ")[1] for line in capsys.readouterr().out.strip().splitlines()[2:]]
    assert solvers == ["tensor", "multigrid", "pyamg", "pyamgAggregation"]
