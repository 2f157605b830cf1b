"""The multigrid cycle across ranks.

Each rank picks its own coarse points and sweeps its own rows, as in a serial run. Interpolation reaches
across ranks, so convergence hardly depends on their number. PETSc forms the coarse matrices and carries the
messages. Once a level is small, messages cost more than work, so every rank runs the rest of the cycle whole.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, vstack

from .._parallel import Communicator
from .._types import Bools, Floats
from .hierarchy import coarse_points, interpolation, thinned, thresholds
from .multigrid import Cycle, Layout, Level, Multigrid, Transfer, add_seams
from .petsc_matrix import Block, PETSc, distribute, first_index, make_definite
from .rows import Rows

# A level is shared out if it has more rows than this, and than this to a rank.
_ROWS, _ROWS_A_RANK = 4000, 20
# If coarsening stalls above this many rows, PETSc's multigrid takes over.
_MOST_WHOLE = 50_000


def _coarsen(block: Block, communicator: Communicator) -> tuple[Bools, Any]:
    """This rank's coarse points, and the prolongation from those of all ranks."""
    rows = Rows.of(block.rows)
    threshold = thresholds(rows)

    def with_ghosts(own: Bools) -> Bools:
        return np.append(own, block.ghosts.fetch(own.astype(np.int32)) == 1)

    own = coarse_points(Rows.of(block.own()), threshold)
    reached = np.diff(interpolation(rows, threshold, with_ghosts(own)).start) > 0
    own |= ~reached & np.isfinite(threshold)
    coarse, n_own = with_ghosts(own), int(own.sum())
    numbers = first_index(communicator, n_own) + np.cumsum(own) - 1.0
    numbers = np.append(numbers, block.ghosts.fetch(numbers))[coarse]
    return own, distribute(interpolation(rows, threshold, coarse).to_scipy(), n_own, numbers, communicator)


class _Seams:
    """The entries of a block that lie in other ranks' columns, for vectors laid out as `columns`."""

    def __init__(self, block: Block, rows: Layout, columns: Layout, row_scale: Floats) -> None:
        far = block.far()
        self.rows, self.ghost = far.row, far.col.astype(np.int32)
        self.entries = (rows.place[far.row], self.ghost, (row_scale[far.row] * far.data).astype(np.float32))
        self.ghosts = block.ghosts.moved(columns.place, len(columns.x))
        self.values = np.zeros(self.ghosts.count, np.float32)

    def add(self, x: Floats, out: Floats) -> None:
        add_seams(*self.entries, self.ghosts.fetch(x, self.values), out)


class _SharedLevel(Level):
    """Entries that join ranks act as in Jacobi's method, like those that join threads."""

    def __init__(self, block: Block, coarse: Bools) -> None:
        own = block.own()
        super().__init__(Rows.of(own), coarse)
        self._far = far = _Seams(block, self.layout, self.layout, -self.layout.scale)
        self.residual_weight[far.rows] = own.diagonal()[far.rows]

    def descend(self) -> None:
        super().descend()
        self._far.add(self.layout.x, self.residual)

    def ascend(self) -> None:
        self._far.add(self.layout.x, self.layout.b)
        super().ascend()

    def neglected(self, out: Floats) -> None:
        super().neglected(out)
        self._far.add(self.layout.x, out)


class _SharedTransfer(Transfer):
    def __init__(self, block: Block, fine: Layout, weight: Floats, coarse: Layout) -> None:
        super().__init__(Rows.of(block.own()), fine, weight, coarse)
        self._far = far = _Seams(block, fine, coarse, np.ones(len(weight)))
        places, ghost, values = far.entries
        scale = weight[far.rows] * block.ghosts.fetch(coarse.scale)[ghost]
        self._transposed = (ghost, places, (scale * values).astype(np.float32))

    def restrict(self, residual: Floats) -> None:
        super().restrict(residual)
        far = self._far
        far.values.fill(0.0)
        add_seams(*self._transposed, residual, far.values)
        far.ghosts.add_to_owners(far.values, self.coarse.b)

    def prolong(self, add: bool) -> None:
        super().prolong(add)
        self._far.add(self.coarse.x, self.fine.x)


def _thinned(block: Block, communicator: Communicator) -> Block:
    diagonal = block.rows.diagonal()
    rows = thinned(Rows.of(block.rows), np.append(diagonal, block.ghosts.fetch(diagonal))).to_scipy()
    return Block.of(distribute(rows, block.n_own, block.numbers, communicator), communicator)


class _Whole:
    """The serial cycle, which every rank runs on all the rows."""

    def __init__(self, matrix: Any, communicator: Communicator) -> None:
        start, column, value = matrix.getValuesCSR()
        own = csr_matrix((value, column, start), (len(start) - 1, matrix.getSize()[1]))
        self._cycle = Multigrid(Rows.of(vstack(communicator.gather_all(own), "csr")))
        self._communicator, self._sizes = communicator, np.diff(matrix.getOwnershipRanges())
        self._own = slice(*matrix.getOwnershipRange())

    def __call__(self, b: Floats) -> Floats:
        self._communicator.join(b, self._sizes, self._cycle.source)
        return self._cycle.apply()[self._own] / self._cycle.unit


class _ByPetsc:
    def __init__(self, matrix: Any, singular: bool) -> None:
        if singular:
            make_definite(matrix)
        self._solver = PETSc.PC().create(matrix.getComm())
        self._solver.setOptionsPrefix("coarse_")
        self._solver.setOperators(matrix)
        self._solver.setType("gamg")
        self._solver.setFromOptions()
        self._solver.setUp()
        self._b, self._x = matrix.createVecs()

    def __call__(self, b: Floats) -> Floats:
        self._b.array_w[:] = b
        self._solver.apply(self._b, self._x)
        return self._x.array_r


class SharedMultigrid(Cycle):
    def __init__(self, matrix: Any, unit: float, singular: bool, communicator: Communicator) -> None:
        super().__init__(matrix.getLocalSize()[0], unit)
        transfer = None
        # The finest level is shared unless it is tiny, since no rank should hold all of that.
        while (size := matrix.getSize()[0]) > max(
            _ROWS if transfer else 200, _ROWS_A_RANK * communicator.size
        ):
            block = Block.of(matrix, communicator)
            coarse, prolongation = _coarsen(block, communicator)
            if not 0 < prolongation.getSize()[1] < 0.8 * size:
                break
            self._add(_SharedLevel(_thinned(block, communicator) if transfer else block, coarse), transfer)
            transfer = partial(_SharedTransfer, Block.of(prolongation, communicator))
            matrix = matrix.ptap(prolongation)
        self._add(Layout.plain(matrix.getLocalSize()[0]), transfer)
        by_petsc = size > _MOST_WHOLE or PETSc.Options().hasName("coarse_pc_type")
        self._coarsest = _ByPetsc(matrix, singular) if by_petsc else _Whole(matrix, communicator)

    def _solve_coarsest(self, b: Floats) -> Floats:
        return self._coarsest(b)
