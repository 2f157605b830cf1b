"""The numerics on meshes that the ranks have split, with no case folder."""

import json

import pytest

from studies.launcher import launch
from tests.parallel.numerics import DIRECT, FLOWS


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    def run(ranks, tasks, options=""):
        output = tmp_path_factory.mktemp("numerics") / "results.json"
        # Run through mpi4py, an exception on one rank ends them all.
        arguments = ("-m", "mpi4py", "-m", "tests.parallel.numerics", output, *tasks)
        status, log = launch(ranks, *arguments, environment={"PETSC_OPTIONS": options})
        assert status == 0, log
        return json.loads(output.read_text()), log

    return run


def test_every_scheme_matches_the_serial_run_and_conserves_energy_as_it_does(results):
    distances, _ = results(3, [*FLOWS, *DIRECT, "energy"])
    parallel, serial = distances.pop("energy")
    assert {name: distance for name, distance in distances.items() if not distance < 1e-9} == {}
    assert abs(serial) < 1e-5
    assert parallel == pytest.approx(serial, abs=1e-12)


@pytest.mark.parametrize("ranks", [2, 4, 7])
def test_every_traversal_matches_the_serial_run_and_stays_direct(results, ranks):
    distances, _ = results(ranks, [*DIRECT, "polyhedra"])
    assert {name: distance for name, distance in distances.items() if not distance < 1e-9} == {}


def test_iterations_and_reductions_hardly_grow_from_2_to_16_ranks(results):
    few, many = (results(ranks, ["iterations", "reductions"])[0] for ranks in (2, 16))
    assert 0 < many["iterations"] < 1.3 * few["iterations"]
    assert few["iterations"] < 80
    assert 4 < few["reductions"] <= many["reductions"] <= 8


@pytest.mark.parametrize(
    ("ranks", "options", "shown"),
    [
        (2, "-pc_type gamg -ksp_type fcg -ksp_view", ["type: gamg", "type: fcg", "attached null space"]),
        (2, "-coarse_pc_type gamg -coarse_pc_gamg_coarse_eq_limit 10 -ksp_converged_reason", ["converged"]),
    ],
)
def test_petsc_options_pass_through(results, ranks, options, shown):
    distances, log = results(ranks, ["graded cavity"], options)
    assert distances["graded cavity"] < 1e-9
    assert [text for text in shown if text not in log] == []
