"""A direct solver for extruded meshes, in single precision, and for 2D and wedge meshes, in double.

The eigenvectors of the span's matrix turn the equation into one Helmholtz equation on the plane for each
mode, which a sparse Cholesky factor solves (Borrell, Lehmkuhl, Trias and Oliva, J. Comput. Phys. 230, 2011).
"""

import numpy as np

from .._jit.threads import share, threads_for
from .._types import Floats
from .conjugate_gradients import Preconditioner
from .cycling import MultigridSolver
from .matrix import PoissonMatrix
from .planes import Planes
from .separation import Separation, separate
from .tensor import line_modes

# With this share of the weights missed, as round a few moved points, a pass or two still solve the equation.
_FEW = 0.05
# If a weight is missed by more than this factor, as in a porous block, multigrid does better.
_WORST = 4.0


class _Inverse:
    """Of the matrix that separates."""

    def __init__(self, matrix: PoissonMatrix, parts: Separation) -> None:
        self.direct = matrix.compact and matrix.cell_weight is None and parts.misfit_share < _FEW
        self._shape = _, n_layers = len(parts.column_mass), len(parts.layer_mass)
        self._threads, self._matrix = threads_for(matrix.mesh.n_cells), matrix
        values, vectors = line_modes(parts.conductance, parts.layer_mass, parts.periodic)
        self._planes = planes = Planes(parts, values, self._threads, matrix.mesh.communicator)
        if n_layers == 1:
            self.source: Floats = planes.x.reshape(-1)
            return
        self.source = np.empty(matrix.mesh.n_cells, np.float32)
        self._to_modes = np.zeros((n_layers, planes.x.shape[1]), np.float32)
        self._to_modes[:, planes.lanes] = vectors
        self._from_modes = np.ascontiguousarray(self._to_modes.T)

    def apply(self) -> Floats:
        source, regional = self.source, self._matrix.boundary.regional
        if not regional:
            self._solve_in_place()
            return source
        # The factors leave a closed region's level free. Its tie takes the net source, and so sets the level.
        regions, (anchors, ties) = regional.regions, self._matrix.ties()
        net = regions.total(source)[regions.of_cell[anchors]]
        source[anchors] -= net
        self._solve_in_place()
        source += regions.total(net / ties - source[anchors], anchors)[regions.of_cell]
        return source

    def _solve_in_place(self) -> None:
        (n_columns, n_layers), modal = self._shape, self._planes.x
        columns = self.source.reshape(self._shape)
        if n_layers > 1:
            share(self._threads, n_columns, _transform, columns, self._to_modes, modal)
        self._planes.solve()
        if n_layers > 1:
            share(self._threads, n_columns, _transform, modal, self._from_modes, columns)


def _transform(first: int, last: int, rows: Floats, vectors: Floats, out: Floats) -> None:
    np.matmul(rows[first:last], vectors, out=out[first:last])


class CholeskySolver(MultigridSolver):
    """One pass where the matrix separates, and conjugate gradients for whatever that leaves."""

    def _precondition(self, matrix: PoissonMatrix) -> Preconditioner:
        parts, self._single = separate(matrix), None
        suits = parts.worst_misfit <= _WORST
        self.name = "cholesky" if suits else "multigrid"
        return _Inverse(matrix, parts) if suits else super()._precondition(matrix)

    def _first_pass(self, size: float, target: float, limit: int) -> tuple[Floats, float, int] | None:
        if self.direct:
            return self._preconditioner.apply(), 1.0, 1
        return super()._first_pass(size, target, limit)
