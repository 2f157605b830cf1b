"""Which solver the pressure equation gets, and why."""

import math
import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._boundary import Boundary
from .._errors import CaseError
from .._mesh import Mesh
from .._parallel.launch import import_extra
from .cholesky import CholeskySolver
from .conjugate_gradients import ConjugateGradients, PoissonSolver
from .cycling import MultigridSolver
from .matrix import PoissonMatrix
from .pyamg_cycles import aggregation_cycle, classical_cycle
from .tensor import TensorSolver, is_separable

_FILE = "system/fvSolution"
# The bytes that factors may take: this many, and this many for each cell.
_ROOM, _ROOM_A_CELL = 100e6, 300.0
_ACROSS_RANKS = ("auto", "cholesky", "multigrid", "petsc")


def _petsc(matrix: PoissonMatrix) -> PoissonSolver:
    from .petsc import PetscSolver

    return PetscSolver(matrix)


PRESSURE_SOLVERS: dict[str, Callable[[PoissonMatrix], PoissonSolver]] = {
    "multigrid": MultigridSolver,
    "tensor": lambda matrix: ConjugateGradients("tensor", matrix, TensorSolver),
    "cholesky": CholeskySolver,
    "pyamg": lambda matrix: ConjugateGradients("pyamg", matrix, classical_cycle),
    "pyamgAggregation": lambda matrix: ConjugateGradients("pyamgAggregation", matrix, aggregation_cycle),
    "petsc": _petsc,
}


class Choice(NamedTuple):
    #: A key of `PRESSURE_SOLVERS`.
    name: str
    reason: str


def _is_flat(mesh: Mesh) -> bool:
    """Whether it is one cell thick, between empty patches, wedges or any others."""
    n_outer = sum(patch.size for patch in mesh.patches if patch.type != "processor")
    return np.trace(mesh.solved) < 2.5 or mesh.communicator.sum(n_outer - 2 * mesh.n_cells) >= 0


def _conditions_repeat(boundary: Boundary) -> bool:
    """Whether the pressure is fixed alike on all layers, and all over each end of the span."""
    mesh = boundary.mesh
    if mesh.span is None:
        return True
    fixed = np.append(np.zeros(mesh.n_coupled), boundary.pressure.rule.fixed)
    sides, ends = (fixed[faces - mesh.n_internal] for faces in (mesh.span.outer_sides, mesh.span.ends))
    uneven = np.ptp(sides, axis=1).any()
    highest = mesh.communicator.max(np.concatenate([ends.max(axis=1), -ends.min(axis=1), [uneven]]))
    return not highest[4] and not (highest[:2] + highest[2:4]).any()


def _weigh_factors(mesh: Mesh, steps: float) -> Choice:
    """Between `cholesky` and `multigrid`. The constants are fits to the benchmark's cases, in seconds and bytes."""
    span, communicator = mesh.span, mesh.communicator
    n_layers = span.n_layers if span else 1
    all_cells, n_faces = communicator.sum((mesh.n_cells, span.n_plane_faces if span else mesh.n_internal))
    # Each rank factorises its own part.
    n_cells = all_cells / communicator.size
    n_columns, faces_a_column = n_cells / n_layers, n_faces * n_layers / all_cells
    entries = max(1.0, (faces_a_column - 1.0) * (3.3 * math.log2(n_columns) - 24.0))
    n_factors = n_layers // 2 + 1 if span and span.periodic else n_layers
    size = entries * n_columns * (5.0 * n_factors + 45.0)
    shape = f"{all_cells // n_layers} columns of {n_layers} layers" if span else "one cell thick"
    shape, each = f"the mesh is {shape}", " a rank" if communicator.size > 1 else ""
    if size > _ROOM + _ROOM_A_CELL * n_cells:
        return Choice("multigrid", f"{shape}, but its factors would take about {size / 1e6:.0f} MB{each}")
    # The first term is for importing scipy's sparse matrices. Across ranks multigrid is the dearer to set up.
    set_up = 0.15 + 3e-9 * entries**2 * n_columns * (n_factors + 1) + 2e-10 * n_layers**3
    solve = 5e-11 * n_layers + (0.4e-9 if span else 1.3e-9) * entries
    saving = 2.0 * (2e-4 + (1.2e-7 - solve) * n_cells)
    if communicator.size == 1 and steps * saving < set_up - 7e-7 * n_cells:
        return Choice("multigrid", f"{shape}, but {steps:.0f} steps would not repay factorising it")
    return Choice("cholesky", f"{shape}, and factorising it takes about {size / 1e6:.0f} MB{each}")


def _automatic(boundary: Boundary, steps: float) -> Choice:
    mesh = boundary.mesh
    if mesh.span is None and not _is_flat(mesh):
        return Choice("multigrid", "the mesh is neither extruded nor 2D")
    if mesh.communicator.max(int(boundary.pressure.rule.switches.any())):
        return Choice("multigrid", "a pressure condition switches")
    if is_separable(boundary):
        return Choice("tensor", "the mesh is a box")
    if not _conditions_repeat(boundary):
        return Choice("multigrid", "the pressure's conditions differ from layer to layer, or across an end")
    return _weigh_factors(mesh, steps)


def plan_solver(asked: str, boundary: Boundary, steps: float = math.inf) -> Choice:
    """For `pressureSolver asked`, which may be `auto`, and a run of about `steps`."""
    choice, parallel = _choose(asked, boundary, steps), boundary.mesh.communicator.size > 1
    if choice.name == "petsc" or (parallel and choice.name == "multigrid"):
        import_extra(f"{__package__}.petsc", "a parallel run" if parallel else "pressureSolver petsc")
    return choice


def _choose(asked: str, boundary: Boundary, steps: float) -> Choice:
    mesh = boundary.mesh
    if mesh.communicator.size > 1:
        if asked not in _ACROSS_RANKS:
            expected = f"expected one of {', '.join(_ACROSS_RANKS)} with -parallel"
            raise CaseError(f"pressureSolver {asked} needs a serial run; {expected}", _FILE)
        if asked == "auto" and mesh.communicator.broadcast(os.environ.get("PETSC_OPTIONS", "").strip()):
            return Choice("petsc", "PETSC_OPTIONS is set")
    if asked == "auto":
        return _automatic(boundary, steps)
    needs = {
        "tensor": (mesh.lattice is not None, "one box of orthogonal hexahedra"),
        "cholesky": (mesh.span is not None or _is_flat(mesh), "an extruded, 2D or wedge mesh"),
    }
    suits, shape = needs.get(asked, (True, ""))
    if not suits:
        raise CaseError(
            f"pressureSolver {asked} needs {shape}; expected auto or multigrid for this mesh", _FILE
        )
    return Choice(asked, "as asked")


def choose_solver(asked: str, matrix: PoissonMatrix) -> str:
    """The key of `PRESSURE_SOLVERS` for a long run."""
    return plan_solver(asked, matrix.boundary).name
