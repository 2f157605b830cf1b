"""All pressure solvers against a known solution, and the choice among them."""

import subprocess
import sys

import numpy as np
import pytest

from rksymmfoam._errors import CaseError
from rksymmfoam._jit import threads
from rksymmfoam._mesh import build_mesh
from rksymmfoam._pressure import PRESSURE_SOLVERS, plan_solver
from studies import meshes
from tests.boundary.test_regions import channels
from tests.support.flows import make_boundary, make_stepper
from tests.support.runs import ENVIRONMENT
from tests.support.spans import EXTRUDED, disguised, rounded

OUTLET = {"outlet": "outlet"}
_RING = meshes.graded(0, 2, 19)
SEPARABLE = {
    **{name: (make, {}) for name, (make, _, _) in EXTRUDED.items()},
    "open o-grid": (EXTRUDED["o-grid"][0], OUTLET),
    "open ends": (EXTRUDED["prism"][0], {"front": "outlet", "back": "outlet", **OUTLET}),
    "open pipe": (lambda: meshes.butterfly(3, 2, meshes.graded(0, 9, 20, 5), "patch"), {"back": "outlet"}),
    "odd ring": (lambda: meshes.hills(6, 5, _RING), {}),
    "two layers": (lambda: meshes.o_grid(12, 20, _RING[:3]), {}),
    "one layer": (lambda: meshes.hills(20, 15, _RING[:2]), {}),
    "closed regions": (lambda: channels("abc", "(5 4 1)"), {}),
    "polygons": (lambda: meshes.polygons(0.06), {"xmax": "outlet"}),
}


def poisson_matrix(source, conditions):
    stepper = make_stepper(source, 0.0, "ForwardEuler", conditions=conditions, pressure_laplacian="compact")
    return stepper.projection.new_equation().matrix


def solve(matrix, name, tolerance=1e-11):
    """Recovers a random field from its image. Returns the solver's name and iterations."""
    mesh, n = matrix.mesh, matrix.mesh.n_cells
    expected, x, residual = mesh.new_field(), mesh.new_field(), np.zeros(n)
    expected[:n] = np.random.default_rng(0).normal(size=n) + np.sin(mesh.centre[:n].sum(axis=1))
    matrix.multiply(expected, residual)
    solver, size = PRESSURE_SOLVERS[name](matrix), abs(residual).sum()
    reached, iterations = solver.solve(x, residual, size, tolerance * size, 200)
    error = (x - expected)[:n]
    assert reached <= tolerance * size
    assert (np.ptp(error) if matrix.singular else abs(error).max()) < 1e4 * tolerance
    return solver.name, iterations


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", SEPARABLE)
def test_all_solvers_agree_and_cholesky_takes_one_pass(name, seed):
    make, conditions = SEPARABLE[name]
    source = disguised(make(), seed)
    matrix = poisson_matrix(rounded(source, 8) if seed else source, conditions)
    assert solve(matrix, "cholesky", 1e-5) == ("cholesky", 1)
    assert solve(matrix, "cholesky")[1] <= 3
    for other in ("multigrid", "pyamg", "pyamgAggregation", *["tensor"] * bool(matrix.mesh.lattice)):
        solve(matrix, other)


@pytest.mark.parametrize("make", [lambda: meshes.polyhedra(0.15), lambda: meshes.tetrahedra(0.15)])
def test_the_multigrids_agree_on_any_mesh(make):
    matrix = poisson_matrix(disguised(make(), 3), {})
    iterations = [solve(matrix, name)[1] for name in ("multigrid", "pyamg", "pyamgAggregation")]
    assert iterations[0] <= 1.3 * min(iterations[1:])
    with pytest.raises(CaseError, match="needs an extruded"):
        plan_solver("cholesky", matrix.boundary)


@pytest.mark.parametrize("name", ["o-grid", "hills", "box", "flat box"])
def test_a_moved_point_costs_a_few_iterations(name):
    matrix = poisson_matrix(meshes.with_a_moved_point(EXTRUDED[name][0](), 1, 0.05), {})
    chosen, iterations = solve(matrix, plan_solver("auto", matrix.boundary).name, 1e-6)
    assert chosen == ("tensor" if "box" in name else "cholesky") and iterations <= 4


def test_cell_weights_are_followed_as_far_as_they_separate():
    matrix = poisson_matrix(EXTRUDED["hills"][0](), {})
    x, _, z = matrix.mesh.centre.T
    for r, name, most in (
        (np.where(abs(x - 4) < 2, 1e-3, 1.0), "cholesky", 1),
        (1 + 0.2 * np.sin(x + 6 * z), "cholesky", 12),
        (np.where((abs(x - 4) < 2) & (z < 0.5), 1e-2, 1.0), "multigrid", 20),
    ):
        matrix.set_cell_weight(r)
        used, iterations = solve(matrix, "cholesky", 1e-5 if most == 1 else 1e-9)
        assert used == name and iterations <= most


def test_threads_share_the_modes(monkeypatch):
    matrix = poisson_matrix(SEPARABLE["odd ring"][0](), {})
    monkeypatch.setattr(threads, "GRAIN", 50)
    monkeypatch.setattr(threads, "_count", 2)
    assert solve(matrix, "cholesky", 1e-5) == ("cholesky", 1)
    assert solve(matrix, "cholesky")[1] <= 3


def test_auto_weighs_the_length_of_the_run_and_the_memory(monkeypatch):
    boundary = make_boundary(build_mesh(EXTRUDED["pipe"][0]()))
    assert plan_solver("auto", boundary, 10_000).name == "cholesky"
    assert plan_solver("auto", boundary, 10) == (
        "multigrid",
        "the mesh is 64 columns of 5 layers, but 10 steps would not repay factorising it",
    )
    for name in ("_ROOM", "_ROOM_A_CELL"):
        monkeypatch.setattr(f"rksymmfoam._pressure.choice.{name}", 1.0)
    assert "its factors would take" in plan_solver("auto", boundary).reason


def test_the_libraries_are_imported_only_when_they_are_used():
    script = "import sys, rksymmfoam._run.setup; print({'pyamg', 'qdldl', 'scipy.sparse'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], env=ENVIRONMENT, text=True) == "set()\n"
