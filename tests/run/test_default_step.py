"""With no `RungeKutta` block the step is stable, keeps the energy, and says so when a run goes wrong."""

import io
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._mesh import build_mesh
from rksymmfoam._operators import make_shift
from rksymmfoam._operators.odd_even import OddEvenModes
from rksymmfoam._run.stability import Stability
from studies import meshes, robustness
from studies.cases import OUTLET, fixed, write_case
from studies.meshes.assembly import PatchRule, on_planes
from studies.meshes.extruded import _extrude
from tests.support import flows
from tests.support.runs import cavity, difference, run, times, values

_OPEN = {"xmin": "patch", "xmax": "patch"}
_STREAM = {"xmin": {"U": fixed((1, 0, 0))}, "xmax": OUTLET}


def channel(folder, cells=(20, 10), **settings):
    settings = {"nu": 0.01, "dt": 0.02, "end": 0.4, "boundary": _STREAM, "tolerance": 1e-7, **settings}
    return write_case(folder, meshes.box(cells, (2, 1), types=_OPEN), **settings)


def ramp(folder, **settings):
    """A floor that rises by 22°, with cells graded 300 to 1 towards both walls."""
    trial = robustness.Trial(0, "ramp", "quads", 300, 22, 1.0, 0.3, True)
    settings = {"nu": 0.1, "dt": 0.02, "end": 1.6, "boundary": _STREAM, "tolerance": 1e-7, **settings}
    return write_case(folder, meshes.moved(trial.unit_mesh(1), trial.place), **settings)


def cylinder(folder, **settings):
    """At a Reynolds number of 100, in an O-grid that is squeezed towards the wall and made square outside."""

    def squeezed(points):
        radius = np.hypot(points[:, 0], points[:, 1])
        share = (np.log(2 * radius) / np.log(30)).clip(0, 1) ** 3.5
        square = 3 * radius / abs(points[:, :2]).max(axis=1)
        points[:, :2] *= ((0.5 + share * (square - 0.5)) / radius)[:, None]
        return points

    mesh = meshes.moved(meshes.o_grid(40, 20, meshes.graded(0, 0.1, 1), "empty"), squeezed)
    boundary = {"inlet": {"U": fixed((1, 0, 0))}, "outlet": OUTLET}
    settings = {"nu": 0.01, "dt": 0.02, "end": 2.0, "U": (1, 0, 0), "tolerance": 1e-7, **settings}
    return write_case(folder, mesh, boundary=boundary, piso={"nNonOrthogonalCorrectors": 2}, **settings)


def finish(case):
    with Simulation(case) as simulation:
        simulation.run()
        return simulation.field("U"), simulation.field("p"), simulation.cell_centres


def by_peer(openfoam, case, n_cells):
    peer = shutil.copytree(case, case.with_name("peer"), ignore=lambda _, __: times(case)[1:])
    log = openfoam.run("icoFoam", peer)
    return values(peer, times(peer)[-1], "U", n_cells), log


@pytest.mark.parametrize("make", [ramp, cylinder])
def test_thin_wall_cells_give_what_icofoam_does(make, openfoam, tmp_path):
    case = make(tmp_path / "case")
    u = finish(case)[0]
    peer = by_peer(openfoam, case, len(u))[0]
    assert abs(u).max() == pytest.approx(abs(peer).max(), rel=0.05)
    assert difference(u, peer) < 0.1


@pytest.mark.parametrize("n", [8, 16])
def test_a_walls_cell_reports_the_pressure_on_the_wall_rather_than_at_its_centre(n, tmp_path):
    """A force `y` along y is held by `p = y²/2`."""
    with Simulation(write_case(tmp_path, meshes.box((4, n)), nu=0.01, dt=0.01, end=1.0)) as simulation:
        y = simulation.cell_centres[:, 1]
        simulation.set_force(np.outer(y, (0, 1, 0)))
        simulation.run()
        rise = np.ptp(simulation.field("p"))
    assert abs(rise - 0.5) < 0.5 * abs(rise - np.ptp(y**2 / 2))


@pytest.mark.parametrize("axes", ["x", "yz", "xyz"])
def test_odd_even_modes_are_found_whole_on_a_graded_mesh(axes):
    """Their amplitude in a cell goes with its width."""
    mesh = build_mesh(meshes.moved(meshes.box((12, 12, 12)), lambda x: x**1.5))
    place = np.floor(12 * mesh.centre ** (2 / 3)).clip(0, 11)
    signed_widths = (-1) ** place * (((place + 1) / 12) ** 1.5 - (place / 12) ** 1.5)
    mode = signed_widths[:, ["xyz".index(axis) for axis in axes]].prod(axis=1)
    found, inside = np.empty(mesh.n_cells), (abs(place[: mesh.n_cells] - 5.5) < 2).all(axis=1)
    modes = OddEvenModes(make_shift(mesh, "volume"), np.ones(6 * 144, bool))
    modes.find(mode + mesh.centre @ (1, 2, 3), found)
    assert found[inside] == pytest.approx(mode[: mesh.n_cells][inside], rel=1e-9)


def orifice(folder, **settings):
    xs, ys = ((-1, 0, 8), (0, 0.25, 2), (0.25, 3, 22)), ((0, 0.375, 3), (0.375, 1, 5))
    blocks = [np.add.outer(meshes.graded(*x), 1j * meshes.graded(*y)) for x in xs for y in ys]
    sides = [PatchRule("xmin", "patch", on_planes(0, -1)), PatchRule("xmax", "patch", on_planes(0, 3))]
    walls = PatchRule("walls", "wall", lambda centres: np.ones(len(centres), bool))
    mesh = _extrude(blocks[:3] + blocks[4:], meshes.graded(0, 0.1, 1), "empty", [*sides, walls])
    return write_case(folder, mesh, boundary=_STREAM, tolerance=1e-7, **settings)


def test_the_reported_pressure_keeps_the_drop_across_an_orifice(tmp_path):
    with Simulation(orifice(tmp_path, nu=0.02, dt=0.02, end=2.0)) as simulation:
        simulation.run()
        stepper, ahead = simulation._stepper, simulation.cell_centres[:, 0] < -0.5
        working = stepper.mesh.cells_to_case(stepper.flow.p)
        assert simulation.field("p")[ahead].mean() == pytest.approx(working[ahead].mean(), rel=0.005)


def test_beside_a_convection_scheme_the_odd_even_pressure_stays_small(tmp_path):
    settings = {
        "runge_kutta": {"smallScaleDamping": "yes"},
        "functions": {"budget": {"type": "energyBudget"}},
    }
    with Simulation(orifice(tmp_path, nu=1e-4, dt=0.002, end=0.6, **settings)) as simulation:
        simulation.run()
        assert simulation.latest("budget")["checkerboard"] < 0.75


def test_a_momentum_solve_that_blows_up_in_the_last_step_is_an_error(tmp_path):
    """The energy comes through a total-pressure inlet, and so the balance takes it for supplied."""
    trial = replace(robustness.Trial.draw(99), courant=4.0, diffusion_number=2.7)
    with Simulation(trial.write(tmp_path)) as simulation, pytest.raises(CaseError, match="diverged"):
        while True:
            simulation.step()
            assert abs(simulation.field("U")).max() < 100


@pytest.mark.parametrize("seed", [*range(12), 99])
def test_seeded_cases_that_icofoam_runs(seed, tmp_path):
    assert robustness.run_ours(robustness.Trial.draw(seed).write(tmp_path)) is not None


def test_on_triangles_the_error_is_near_that_of_piso():
    """Odd-even modes of the pressure, left alone, make it nearly three times as large."""

    def error(coupling):
        mesh, start = meshes.triangles(np.pi / 16, np.pi), {"u": flows.vortex, "p": flows.vortex_pressure}
        stepper = flows.make_stepper(mesh, 0.1, default="slip", coupling=coupling, **start)
        flows.run(stepper, 1 / 64, 64)
        n = stepper.mesh.n_cells
        return difference(stepper.flow.u[:n], flows.vortex(stepper.mesh.centre[:n]) * np.exp(-0.2))

    assert error("consistent") < 1.25 * error("PISO")


def test_an_outer_loop_needs_no_second_corrector(tmp_path):
    loops = {"nOuterCorrectors": 50, "nCorrectors": 1}
    looped = finish(channel(tmp_path / "looped", (20, 30), nu=0.2, piso=loops))[0]
    assert difference(looped, finish(channel(tmp_path / "plain", (20, 30), nu=0.2))[0]) < 1e-3


@pytest.mark.parametrize("coupling", ["consistent", "PISO"])
def test_the_level_of_an_outlets_pressure_does_not_matter(coupling, tmp_path):
    high = _STREAM | {"xmax": OUTLET | {"p": fixed(101325)}}
    u, p, _ = finish(channel(tmp_path / "high", boundary=high, runge_kutta={"coupling": coupling}))
    expected = finish(channel(tmp_path / "low", runge_kutta={"coupling": coupling}))
    np.testing.assert_allclose(u, expected[0], atol=1e-4)
    np.testing.assert_allclose(p - 101325, expected[1], atol=1e-3)


def test_the_pressure_falls_smoothly_at_a_small_step(tmp_path):
    mesh = meshes.moved(
        meshes.box((24, 16), types=_OPEN), robustness.Trial(0, "driven", "", 4, 0, 0, 0, True).place
    )
    case = write_case(tmp_path, mesh, nu=1e-3, dt=0.002, end=2, boundary=_STREAM, tolerance=1e-7)
    along = finish(case)[1].reshape(16, 24)[8, 12:]
    assert np.all(np.diff(along) < 0)
    assert abs(np.diff(along, 2)).max() < 0.2 * abs(np.diff(along)).mean()


def test_the_reported_pressure_is_that_of_the_vortex_whatever_the_odd_even_modes():
    stepper = flows.make_stepper(meshes.box((32, 32), 2 * np.pi, periodic="xy"), 0.0, u=flows.vortex)
    flows.run(stepper, 0.02, 8)
    x, y, _ = np.floor(stepper.mesh.centre * 16 / np.pi).T
    stepper.flow.p += (-1.0) ** x + (-1.0) ** (x + y)
    error = stepper.pressure.refresh() - flows.vortex_pressure(stepper.mesh.centre)
    assert np.ptp(error) < 0.05


def test_residuals_and_continuity_are_as_in_openfoam(openfoam, tmp_path):
    solvers = {"p": {"relTol": 0.05}}
    case = cavity(tmp_path / "case", meshes.box((20, 20)), dt=0.05, end=20, tolerance=1e-6, solvers=solvers)
    (case / "system/fvSolution").write_text(
        (case / "system/fvSolution").read_text() + "RungeKutta { pressureSolver multigrid; }"
    )
    logs = run(case), by_peer(openfoam, case, 400)[1]
    ours, theirs = (np.array(re.findall(r"sum local = ([^,]+)", log), float) for log in logs)
    assert np.median(ours) < 1.5 * np.median(theirs[1::2])
    residuals = np.array(re.findall(r"for p, Initial residual = ([^,]+)", logs[0]), float)
    assert residuals[-4:].max() < 1e-4 < residuals[:20].min()


def test_the_inviscid_vortex_keeps_its_energy_on_a_distorted_mesh():
    mesh = meshes.moved(meshes.box((48, 48), 2 * np.pi, periodic="xy"), meshes.distorted)
    stepper = flows.make_stepper(mesh, 0.0, u=flows.vortex, p=flows.vortex_pressure)
    before = flows.energy(stepper)
    flows.run(stepper, 0.003 * np.pi, 200)
    assert flows.energy(stepper) == pytest.approx(before, rel=1e-5)


def _stopped(case):
    with pytest.raises(CaseError) as caught:
        run(case)
    return str(caught.value)


def test_energy_from_nowhere_stops_the_run_and_the_remedy_works(tmp_path):
    control = {"writeInterval": 5}
    message = _stopped(case := ramp(tmp_path / "a", runge_kutta={"coupling": "PISO"}, control=control))
    assert "times its energy" in message and "'coupling consistent;'" in message
    assert f"the last good time is {times(case)[-1]}" in message
    assert float(re.search(r"was largest, ([^,]+)|is largest, ([^,]+)", message)[2]) > 1
    assert abs(finish(ramp(tmp_path / "b", runge_kutta={"coupling": "consistent"}))[0]).max() < 3


def test_one_corrector_is_named_and_more_of_them_work(tmp_path):
    block, settings = {"nOuter": 50, "nInner": 1}, {"cells": (20, 30), "nu": 0.2, "end": 0.1}
    message = _stopped(channel(tmp_path / "a", runge_kutta=block, **settings))
    assert "a larger nInner" in message and "largest, 0," not in message
    assert abs(finish(channel(tmp_path / "b", runge_kutta=block | {"nInner": 2}, **settings))[0]).max() < 2


def test_convection_and_diffusion_limit_the_step_together():
    """Noise on a stream dies out below the joint limit, and grows at a step that each limit alone allows."""

    def growth(choose):
        noise = 1e-9 * np.random.default_rng(0).normal(size=(32 * 32 + 128, 3))
        mesh = meshes.box((32, 32), periodic="xy")
        stepper = flows.make_stepper(mesh, 0.005, "RungeKutta", u=lambda x: np.add(noise, (1, 1, 0)))
        flows.run(stepper, choose(Stability(stepper)), 40)
        return np.std(flows.velocity(stepper)[:, :2]) / 1e-9

    assert growth(lambda limits: 0.99 * limits.joint_limit()) < 1
    assert growth(lambda limits: 0.99 * min(limits.viscous_limit(), limits.convective_limit())) > 1


def test_a_step_that_diverges_late_is_warned_of_and_the_advice_works(tmp_path):

    def kutta(name, dt):
        return cavity(
            tmp_path / name,
            meshes.box((64, 64)),
            nu=1e-3,
            dt=dt,
            end=20,
            runge_kutta={"scheme": "Kutta"},
            tolerance=1e-6,
        )

    with (
        pytest.raises(CaseError, match="diverged"),
        Simulation(kutta("a", 0.045), log=(log := io.StringIO())) as doomed,
    ):
        doomed.run()
    advice = re.findall(r"stability limit of Kutta.*use deltaT (\S+)", log.getvalue())
    assert abs(finish(kutta("b", float(advice[0])))[0]).max() < 1
