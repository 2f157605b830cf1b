"""A direct solver for extruded, 2D and wedge meshes, in double precision.

The eigenvectors of the span's matrix turn the equation into one Helmholtz equation on the plane for each
mode, which a sparse Cholesky factor solves (Borrell, Lehmkuhl, Trias and Oliva, J. Comput. Phys. 230, 2011).
"""

import numpy as np

from .._jit.threads import share, threads_for
from .._types import Floats
from .conjugate_gradients import ConjugateGradients, Preconditioner
from .factors import LANES, Factoriser, solve_in_place
from .matrix import PoissonMatrix
from .multigrid import Multigrid
from .separation import Separation, separate
from .tensor import line_modes

# With this share of the weights missed, as round a few moved points, a pass or two still solve the equation.
_FEW = 0.05
# If a weight is missed by more than this factor, as in a porous block, multigrid does better.
_WORST = 4.0


def _arrange(values: Floats, vectors: Floats) -> tuple[Floats, Floats, int]:
    """The distinct eigenvalues, the vectors in groups of `LANES`, and how many of those values a group has."""
    n = len(values)
    # On a uniform ring each wave's sine and cosine have one eigenvalue, and so one factor.
    paired = n > 2 and np.allclose(values[1:-1:2], values[2::2], rtol=1e-10, atol=0)
    width, k = LANES // 2 if paired else LANES, np.arange(n)
    mode = (k + 1) // 2 if paired else k
    lane = mode // width * LANES + mode % width + paired * (k % 2) * width
    arranged = np.zeros((n, (mode[-1] // width + 1) * LANES))
    arranged[:, lane] = vectors
    return values[np.unique(mode, return_index=True)[1]], arranged, width


def _aligned_zeros(size: int) -> Floats:
    """Beginning with a line of the cache."""
    room = np.zeros(size + LANES)
    return room[-room.ctypes.data // 8 % LANES :][:size]


class _Inverse:
    """Of the matrix that separates."""

    def __init__(self, matrix: PoissonMatrix, parts: Separation) -> None:
        self.direct = matrix.compact and matrix.cell_weight is None and parts.misfit_share < _FEW
        self._shape = n_columns, n_layers = len(parts.column_mass), len(parts.layer_mass)
        self._threads = threads_for(matrix.mesh.n_cells)
        # It takes no memory unless it is used.
        self.source: Floats = np.empty(matrix.mesh.n_cells)
        factoriser = Factoriser(parts.pairs, parts.couplings, parts.leak, parts.column_mass)
        if n_layers == 1:
            self._groups = [factoriser.only_factor()]
            return
        values, vectors = line_modes(parts.conductance, parts.layer_mass, parts.periodic)
        values, self._to_modes, width = _arrange(values, vectors)
        self._from_modes = np.ascontiguousarray(self._to_modes.T)
        # With an even number of lines from one column to the next, a group would use only part of the cache.
        stride = (len(self._from_modes) // LANES | 1) * LANES
        self._flat = _aligned_zeros(n_columns * stride)
        self._modal = self._flat.reshape(n_columns, stride)[:, : len(self._from_modes)]
        self._groups = [
            factoriser.factors(values[k:][:width], width, stride) for k in range(0, len(values), width)
        ]

    def solve(self, source: Floats, out: Floats) -> None:
        """`out = A⁻¹ source`, where `out` may be `source`."""
        if self._shape[1] == 1:
            out[:] = source
            return solve_in_place(self._groups[0], out)
        n_columns, parts = self._shape[0], min(self._threads, len(self._groups))
        share(self._threads, n_columns, _transform, source.reshape(self._shape), self._to_modes, self._modal)
        share(parts, parts, self._solve_groups, parts)
        share(self._threads, n_columns, _transform, self._modal, self._from_modes, out.reshape(self._shape))

    def _solve_groups(self, part: int, _: int, parts: int) -> None:
        for k in range(part, len(self._groups), parts):
            solve_in_place(self._groups[k], self._flat[k * LANES :])

    def apply(self) -> Floats:
        self.solve(self.source, self.source)
        return self.source


def _transform(first: int, last: int, rows: Floats, vectors: Floats, out: Floats) -> None:
    np.matmul(rows[first:last], vectors, out=out[first:last])


class CholeskySolver(ConjugateGradients):
    """One pass where the matrix separates, and conjugate gradients for whatever that leaves."""

    def __init__(self, matrix: PoissonMatrix) -> None:
        super().__init__("cholesky", matrix, self._precondition)

    def _precondition(self, matrix: PoissonMatrix) -> Preconditioner:
        parts = separate(matrix)
        self._inverse = _Inverse(matrix, parts) if parts.worst_misfit <= _WORST else None
        self.name = "cholesky" if self._inverse else "multigrid"
        return self._inverse or Multigrid(matrix)

    def _iterate(
        self, x: Floats, residual: Floats, size: float, target: float, limit: int
    ) -> tuple[float, int]:
        passes = 0
        if self._inverse and self.direct and self._built_for == self._matrix.version and limit:
            self._inverse.solve(residual, self._direction[: len(residual)])
            size, passes = self._take_whole_step(x, residual), 1
        size, iterations = super()._iterate(x, residual, size, target, limit - passes)
        return size, passes + iterations
