"""Steering from Python, against the same flows set up in a case's files."""

import shutil

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._foam import read_field
from studies.cases import OUTLET, fixed, write_case
from studies.launcher import launch
from studies.meshes import box, cell_geometry, shuffled
from tests.support.les import eddies, write_les_case
from tests.support.monitors import columns, duct_case, numbers
from tests.support.parallel import assert_same_fields
from tests.support.runs import ENVIRONMENT, set_control, times
from tests.support.steering import FUNCTIONS, steer


def final(case, act=lambda simulation: None):
    with Simulation(case) as simulation:
        while not simulation.finished:
            act(simulation)
            simulation.step()
        return np.column_stack([simulation.field("U"), simulation.field("p")])


@pytest.mark.parametrize("scheme", ["DIRK2", "Kutta"])
def test_patches_follow_a_script_as_they_do_a_table(tmp_path, scheme):
    def duct(name, inlet, outlet):
        mesh = box((6, 5), types={"xmin": "patch", "xmax": "patch"})
        boundary = {"xmin": {"U": inlet}, "xmax": OUTLET | {"p": outlet}}
        settings = {"U": (1, 0, 0), "boundary": boundary, "runge_kutta": {"scheme": scheme}}
        return write_case(tmp_path / name, mesh, nu=0.05, dt=0.02, end=0.1, **settings)

    def table(first, last):
        return {"type": "uniformFixedValue", "uniformValue": ("table", [[0, first], [0.06, last], [1, last]])}

    def act(simulation):
        if (then := simulation.time + 0.02) < 0.07:
            simulation.set_patch("xmin", "U", (1 + 10 * then, 5 * then, 0))
            simulation.set_patch("xmax", "p", 10 * then)

    expected = final(duct("table", table([1, 0, 0], [1.6, 0.3, 0]), table(0, 0.6)))
    np.testing.assert_allclose(final(duct("script", fixed((1, 0, 0)), fixed(0)), act), expected, atol=1e-8)


def test_a_force_drives_the_exact_flow_and_is_a_source_in_the_budget(tmp_path):
    """`u' = sin(2π y) − λ u`, with the mesh's own decay rate."""
    mesh, functions = shuffled(box((2, 16), 1.0, periodic="xy")), {"b": {"type": "energyBudget"}}
    write_case(tmp_path, mesh, nu=0.01, dt=0.01, end=0.1, functions=functions)
    wave, rate = np.sin(2 * np.pi * cell_geometry(mesh)[0][:, 1]), 0.01 * (32 * np.sin(np.pi / 16)) ** 2
    u = final(tmp_path, lambda simulation: simulation.set_force(np.outer(wave, (1, 0, 7))))
    np.testing.assert_allclose(u[:, :3], np.outer(wave, ((1 - np.exp(-0.1 * rate)) / rate, 0, 0)), atol=1e-6)
    budget = columns(tmp_path / "postProcessing/b/0/energyBudget.dat")
    np.testing.assert_allclose((budget["sources"] + budget["viscosity"])[1:], budget["dEdt"][1:], rtol=0.02)


def test_a_set_field_runs_as_one_from_the_files(tmp_path):
    def act(simulation):
        if simulation.time == 0:
            simulation.set_field("U", eddies(simulation.cell_centres))

    expected = final(write_les_case(tmp_path / "files", "WALE", end=0.015))
    case = write_les_case(tmp_path / "script", "WALE", end=0.015, U=(1, 0, 0))
    np.testing.assert_allclose(final(case, act), expected, atol=1e-7)


def test_small_kicks_act_as_the_force_that_they_add_up_to(tmp_path):
    def force(simulation):
        return (simulation.time > 0) * 0.5 * np.cos(2 * np.pi * simulation.cell_centres[:, [1, 2, 0]])

    kicked, forced, free = (
        final(write_les_case(tmp_path / str(k), "WALE", end=0.03), act)[:, :3]
        for k, act in enumerate(
            [lambda s: s.set_field("U", s.field("U") + 0.005 * force(s)), lambda s: s.set_force(force(s)), id]
        )
    )
    assert np.linalg.norm(kicked - forced) < 0.1 * np.linalg.norm(free - forced)


def test_energy_that_a_script_adds_is_no_divergence(tmp_path):
    write_case(tmp_path, box((4, 4), 1.0, periodic="xy"), nu=0.01, dt=0.001, end=0.008, U=(1, 0, 0))
    u = final(tmp_path, lambda simulation: simulation.set_field("U", 2 * simulation.field("U")))
    np.testing.assert_allclose(u[:, 0], 256)


def test_a_restart_goes_on_as_an_unbroken_run(tmp_path):
    whole = duct_case(tmp_path / "whole", FUNCTIONS, tolerance=1e-13)
    broken = shutil.copytree(whole, tmp_path / "broken")
    steer(broken, 2)
    with Simulation(broken) as simulation:
        simulation.step()
        np.testing.assert_allclose(
            read_field(simulation.write() / "U").boundary["ymin"].vector("value"), (0.04, 0, 0)
        )
    shutil.rmtree(broken / "0.06")
    with Simulation(broken) as simulation:
        simulation.set_patch("ymin", "U", (0, 0, 0))
        simulation.write()
    steer(broken, 2)
    steer(whole, 4)
    assert_same_fields(broken, whole, "0.08")


def test_three_ranks_with_a_restart_steer_as_one_does(mpi, tmp_path):
    serial = duct_case(tmp_path / "serial", FUNCTIONS, tolerance=1e-13)
    case = shutil.copytree(serial, tmp_path / "parallel")
    script = (
        "import sys; from tests.support.steering import steer; [steer(sys.argv[1], 2, True) for _ in 'ab']"
    )
    status, log = launch(3, "-c", script, case, environment=ENVIRONMENT)
    assert status == 0, log
    for _ in range(2):
        steer(serial, 2)
    assert_same_fields(case, serial, "0.08")


def test_a_changed_time_is_written_again_and_not_purged(tmp_path):
    set_control(case := duct_case(tmp_path, "", steps=1), purgeWrite=1)
    with Simulation(case) as simulation:
        simulation.run()
        simulation.set_field("p", 5.0)
        simulation.write()
    assert times(case) == ["0", "0.02"] and (read_field(case / "0.02/p").internal(120) == 5).all()


def test_latest_numbers_are_those_of_the_tables(tmp_path):
    with Simulation(duct_case(tmp_path, FUNCTIONS, steps=2)) as simulation:
        assert simulation.latest("spot")["U"].tolist() == [[1, 0, 0]]
        simulation.run()
        simulation.latest("spot")["p"][:] = 0
        p, force = simulation.latest("spot")["p"], simulation.latest("drag")["total force"]
    assert numbers(tmp_path / "postProcessing/spot/0/p").tolist()[1:] == [pytest.approx([0.04, *p])]
    assert numbers(tmp_path / "postProcessing/drag/0/force.dat")[-1, 1:4] == pytest.approx(force)


def test_mistakes_are_named_and_change_nothing(tmp_path):
    expected = final(duct_case(tmp_path / "plain", FUNCTIONS, steps=1))

    def act(simulation):
        for call, arguments, error, words in [
            (simulation.set_field, ("T", 1), KeyError, "expected one of U, p"),
            (
                simulation.set_field,
                ("U", np.ones(120)),
                ValueError,
                r"shape \(120, 3\) with one for each cell",
            ),
            (simulation.set_field, ("U", 1), ValueError, "one vector"),
            (simulation.set_field, ("p", "high"), ValueError, "real numbers"),
            (simulation.set_force, ([[1, 2], [3]],), ValueError, "real numbers"),
            (simulation.set_force, ((0, np.inf, 0),), ValueError, "finite"),
            (simulation.set_patch, ("lid", "U", (0, 0, 0)), KeyError, "xmin, xmax"),
            (
                simulation.set_patch,
                ("xmax", "U", (0, 0, 0)),
                ValueError,
                "U is zeroGradient on the patch xmax",
            ),
            (simulation.set_patch, ("xmin", "U", np.ones((3, 3))), ValueError, r"\(20, 3\)"),
            (simulation.latest, ("lift",), KeyError, "spot, drag"),
        ]:
            with pytest.raises(error, match=words):
                call(*arguments)

    assert (final(duct_case(tmp_path / "tried", FUNCTIONS, steps=1), act) == expected).all()
