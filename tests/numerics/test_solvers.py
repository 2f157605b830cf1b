"""The pressure and momentum solvers, threads, and what a step allocates."""

import os
import time
import tracemalloc

import numpy as np
import pytest

from rksymmfoam._jit import threads
from rksymmfoam._pressure import Tolerance
from rksymmfoam._pressure.hierarchy import coarsen
from rksymmfoam._stepping.forecast import Forecast
from studies import meshes
from tests.support.flows import make_stepper, run, tolerances, velocity, vortex

LID = {"ymax": (1, 0, 0)}
DUCT = {"xmin": (1, 0, 0), "xmax": "outlet"}
ROTATION = np.array([[0.6, 0.8, 0.0], [-0.48, 0.36, 0.8], [0.64, -0.48, 0.6]])


def solve_noise(source, conditions, solver, tolerance):
    """Projects a random velocity. Returns the solve, and the velocity that it left."""
    stepper = make_stepper(
        source, 0.0, "ForwardEuler", conditions=conditions, pressure_solver=solver, **tolerances(tolerance)
    )
    mesh = stepper.mesh
    stepper.flow.u[:] = mesh.cells_from_case(
        np.random.default_rng(1).normal(size=(mesh.n_cells, 3)) @ mesh.solved
    )
    (solve,) = stepper.advance(1e-3).solves
    assert solve.converged
    return solve, velocity(stepper)


@pytest.mark.parametrize(
    ("mesh", "conditions", "most"),
    [
        (lambda: meshes.box((64, 64)), {}, 10),
        (lambda: meshes.box((20, 20, 20), periodic="xyz"), {}, 11),
        (lambda: meshes.box((24, 32, 12), (8, 1, 2), grading=(1, 50, 1), periodic="xz"), {}, 14),
        (lambda: meshes.moved(meshes.box((64, 64), 2 * np.pi, periodic="xy"), meshes.distorted), {}, 14),
        (lambda: meshes.cylinder(0.03), {"outlet": "outlet"}, 18),
        (lambda: meshes.tetrahedra(0.08), {}, 16),
        (lambda: meshes.polyhedra(0.1), {}, 14),
        (lambda: meshes.box((500, 1), periodic="y"), {"xmax": "outlet"}, 10),
    ],
    ids=["square", "periodic cube", "channel", "distorted", "cylinder", "tetrahedra", "polyhedra", "line"],
)
def test_multigrid_gains_eight_digits_in_few_iterations(mesh, conditions, most):
    assert solve_noise(mesh(), conditions, "multigrid", 1e-8)[0].iterations <= most


@pytest.mark.parametrize(
    ("mesh", "conditions"),
    [
        (lambda: meshes.shuffled(meshes.box((9, 8, 7), grading=(3, 0.2, 10)), 0), {}),
        (lambda: meshes.box((9, 8, 7), grading=(2, 1, 3), periodic="xyz"), {}),
        (lambda: meshes.box((9, 8, 7), grading=(1, 30, 1), periodic="z"), DUCT),
        (lambda: meshes.box((9, 8)), {"xmin": "outlet", "ymin": "outlet", "ymax": "outlet"}),
        (lambda: meshes.box((200, 6), grading=(1, 4)), {}),
        (lambda: meshes.box((195, 6), periodic="x"), {}),
        (lambda: meshes.box((192, 200), periodic="xy"), {}),
        (lambda: meshes.moved(meshes.box((6, 5, 4), 1e-4, grading=2), lambda x: x @ ROTATION), {}),
    ],
    ids=["graded", "periodic", "duct", "open", "cosines", "waves", "waves twice", "tiny and turned"],
)
def test_the_direct_solver_agrees_with_multigrid(mesh, conditions):
    (direct, u), (_, expected) = (
        solve_noise(mesh(), conditions, solver, 1e-11) for solver in ("auto", "multigrid")
    )
    assert (direct.solver, direct.iterations <= 3) == ("tensor", True)
    np.testing.assert_allclose(u, expected, atol=1e-8 * abs(expected).max())


def test_the_wide_laplacian_is_solved_directly_in_a_uniform_periodic_box():
    results = []
    for solver in ("tensor", "multigrid"):
        mesh = meshes.box((8, 6, 5), 2 * np.pi, periodic="xyz")
        stepper = make_stepper(
            mesh,
            0.01,
            "Kutta",
            u=lambda x: vortex(x) * np.cos(x[:, 2:]),
            pressure_laplacian="wide",
            pressure_solver=solver,
        )
        iterations = max(solve.iterations for report in run(stepper, 0.2, 5) for solve in report.solves)
        assert (iterations <= 3) == (solver == "tensor")
        results.append(velocity(stepper))
    np.testing.assert_allclose(*results, atol=1e-9)


def test_the_direct_solver_preconditions_stiff_implicit_stages():
    mesh = meshes.box((12, 24, 8), grading=(1, 100, 1), periodic="xz")
    stepper = make_stepper(mesh, 0.1, conditions=LID, u=lambda x: vortex(x, 2 * np.pi), **tolerances(1e-9))
    solves = [solve for report in run(stepper, 0.05, 3) for solve in report.solves]
    assert all(solve.converged for solve in solves)
    assert max(solve.iterations for solve in solves if solve.field == "p") <= 3


def test_the_momentum_predictor_solves_a_stiff_stage():
    """One backward Euler step of a shear wave, at a diffusion number of 400."""
    n, nu, dt = 64, 1.0, 0.1
    mesh = meshes.box((4, n), periodic="xy")
    stepper = make_stepper(
        mesh, nu, "BackwardEuler", u=lambda x: np.outer(np.sin(2 * np.pi * x[:, 1]), (1, 0, 0))
    )
    before = velocity(stepper)
    stepper.advance(dt)
    eigenvalue = (2 * n * np.sin(np.pi / n)) ** 2
    np.testing.assert_allclose(velocity(stepper), before / (1 + nu * dt * eigenvalue), atol=1e-10)


def test_guesses_leave_few_iterations_a_step():
    loose = {"pressure_tolerance": Tolerance(1e-6, 0.05), "final_pressure_tolerance": Tolerance(1e-6)}
    stepper = make_stepper(
        meshes.tetrahedra(0.08), 1e-3, "Kutta", conditions=LID, pressure_predictor=1.0, **loose
    )
    assert (
        sum(solve.iterations for report in run(stepper, 0.008, 40)[20:] for solve in report.solves)
        <= 20 * 4.5
    )


@pytest.mark.parametrize(("tolerance", "trusted"), [(1e-5, True), (1e-11, False)])
def test_the_forecast_correction_is_used_only_within_the_tolerance(tolerance, trusted, monkeypatch):
    def result():
        loose = {"velocity_tolerance": Tolerance(tolerance), "final_velocity_tolerance": Tolerance(tolerance)}
        stepper = make_stepper(meshes.triangles(0.05), 0.002, conditions=LID, coupling="PISO", **loose)
        run(stepper, 0.005, 30)
        return stepper

    foreseen = result()
    monkeypatch.setattr(Forecast, "predict", lambda self, lead: False)
    evaluated = velocity(result())
    assert foreseen.forecast.trusted == trusted
    assert 0 < np.abs(velocity(foreseen) - evaluated).sum() < 30e-5 * np.abs(evaluated).sum()


def test_coarse_matrices_are_galerkin_products_that_keep_constants():
    stepper = make_stepper(meshes.polyhedra(0.2), 0.0, "ForwardEuler")
    matrix = stepper.projection.new_equation().matrix.assemble()
    for _ in range(2):
        coarse, prolongation, coarser = coarsen(matrix)
        weights = prolongation.to_scipy().toarray()
        assert 0 < coarse.mean() < 0.6
        np.testing.assert_allclose(weights.sum(axis=1), 1.0)
        np.testing.assert_allclose(coarser.dense(), weights.T @ matrix.to_scipy() @ weights, atol=1e-12)
        matrix = coarser


def test_the_inner_loop_ends_when_the_pressure_has_settled():
    stepper = make_stepper(
        meshes.box((12, 12)), 0.01, "BackwardEuler", conditions=LID, n_inner=50, inner_tolerance=1e-5
    )
    residuals = [solve.initial_residual for solve in stepper.advance(0.01).solves if solve.field == "p"]
    assert residuals[-1] < 1e-5 <= min(residuals[:-1])


@pytest.fixture
def three_threads(monkeypatch):
    monkeypatch.setattr(threads, "GRAIN", 50)
    yield lambda: threads.set_threads(3)
    threads.set_threads(1)


@pytest.mark.parametrize(
    "mesh",
    [
        lambda: meshes.box((12, 10, 9), periodic="z"),
        lambda: meshes.box((20, 18), periodic="xy"),
        lambda: meshes.hills(30, 5, meshes.graded(0, 2, 5)),
        lambda: meshes.tetrahedra(0.15),
    ],
    ids=["box", "periodic", "extruded", "tetrahedra"],
)
def test_threads_give_the_serial_answer_and_the_same_one_each_time(mesh, three_threads):
    def result(source):
        stepper = make_stepper(source, 0.01, conditions=LID, u=lambda x: vortex(x, 2 * np.pi))
        run(stepper, 0.01, 6)
        return velocity(stepper)

    threads.set_threads(1)
    serial = result(source := mesh())
    three_threads()
    np.testing.assert_allclose(result(source), serial, atol=1e-9)
    np.testing.assert_array_equal(result(source), result(source))


def test_threads_outlast_their_polling_and_leave_the_caller_its_cores():
    def slow(first, last):
        time.sleep(0.03 * first)
        return 1 / (2 - first)

    cores = os.sched_getaffinity(0)
    assert threads.share(2, 2, slow) == [0.5, 1.0]
    with pytest.raises(ZeroDivisionError):
        threads.share(3, 3, slow)
    assert threads.share(2, 2, slow) == [0.5, 1.0]
    assert os.sched_getaffinity(0) == cores


@pytest.mark.parametrize("scheme", ["Kutta", "DIRK2"])
@pytest.mark.parametrize("solver", ["tensor", "multigrid"])
def test_a_step_with_no_survey_allocates_nothing_of_the_size_of_a_field(scheme, solver):
    stepper = make_stepper(
        meshes.box((48, 48, 48)), 1e-3, scheme, conditions=LID, pressure_solver=solver, **tolerances(1e-6)
    )
    run(stepper, 0.01, 10)
    tracemalloc.start()
    run(stepper, 0.01, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * stepper.mesh.n_cells
