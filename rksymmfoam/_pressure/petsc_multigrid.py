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
from .._types import Bools, Floats, Ints
from .hierarchy import coarse_points, interpolation, thinned, thresholds
from .multigrid import Cycle, Layout, Level, Multigrid, Transfer, add_seams
from .petsc_matrix import Block, Ghosts, PETSc, distribute, first_index, make_definite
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


def _entries(rows: Ints, columns: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
    """As `add_seams` takes them."""
    return rows.astype(np.int32), columns.astype(np.int32), values.astype(np.float32)


class _SharedLevel(Level):
    """Entries that join ranks act as in Jacobi's method. The transfer to the next level applies them."""

    def __init__(self, block: Block, coarse: Bools) -> None:
        own, far = block.own(), block.far()
        super().__init__(Rows.of(own), coarse)
        layout = self.layout
        self._far = _entries(layout.place[far.row], far.col, -layout.scale[far.row] * far.data)
        self._ghosts = Ghosts.moved(len(layout.x), (block.ghosts, layout.place))
        self.residual_weight[far.row] = own.diagonal()[far.row]

    def neglected(self, out: Floats) -> None:
        super().neglected(out)
        add_seams(*self._far, self._ghosts.fetch(self.layout.x), out)


class _SharedTransfer(Transfer):
    """With `S` the fine level's entries between ranks, and `N = S P`, one exchange serves each direction.

    Down, the coarse source gains `−Nᵀ x`. Up, the fine source gains `−S (x + P x_c) = −S x − N x_c`.
    """

    def __init__(self, a: Block, p: Block, n: Block, fine: Layout, weight: Floats, coarse: Layout) -> None:
        super().__init__(Rows.of(p.own()), fine, weight, coarse)
        self._both = np.zeros(len(coarse.x) + len(fine.x), np.float32)
        parts = (p.ghosts, coarse.place), (n.ghosts, coarse.place), (a.ghosts, len(coarse.x) + fine.place)
        self._owners, self._ghosts = (
            Ghosts.moved(len(coarse.x), *parts[:2]),
            Ghosts.moved(len(self._both), *parts),
        )
        #: The ghosts of `P`, of `N` and of `S`, and then this rank's own coarse points in `N`.
        ends = np.cumsum([ghosts.count for ghosts, _ in parts])
        near = np.unique(n.own().indices)
        self._values, self._near = np.zeros(ends[-1] + len(near), np.float32), coarse.place[near]
        scale = np.concatenate([p.ghosts.fetch(coarse.scale), n.ghosts.fetch(coarse.scale)])
        scale = np.concatenate([scale, np.zeros(a.ghosts.count), coarse.scale[near]])

        far, own = p.far(), n.own()[:, near].tocoo()
        self._to_x = _entries(fine.place[far.row], far.col, far.data)
        self._from_residual = _entries(
            far.col, fine.place[far.row], scale[far.col] * weight[far.row] * far.data
        )
        pieces = zip((n.far(), a.far(), own), ends, strict=True)
        row, column, value = map(
            np.concatenate, zip(*((m.row, m.col + k, m.data) for m, k in pieces), strict=True)
        )
        value *= -fine.scale[row]
        self._to_b = _entries(fine.place[row], column, value)
        self._from_x = _entries(column, fine.place[row], scale[column] * weight[row] * value)

    def restrict(self, residual: Floats) -> None:
        super().restrict(residual)
        values = self._values
        values.fill(0.0)
        add_seams(*self._from_residual, residual, values)
        add_seams(*self._from_x, self.fine.x, values)
        self.coarse.b[self._near] += values[self._ghosts.count :]
        self._owners.add_to_owners(values[: self._owners.count], self.coarse.b)

    def prolong(self, add: bool) -> None:
        values, count = self._values, self._ghosts.count
        self._ghosts.fetch(np.concatenate([self.coarse.x, self.fine.x], out=self._both), values[:count])
        values[count:] = self.coarse.x[self._near]
        super().prolong(add)
        add_seams(*self._to_x, values, self.fine.x)
        add_seams(*self._to_b, values, self.fine.b)


def _across_seams(block: Block, prolongation: Any, communicator: Communicator) -> Block:
    """`N`."""
    far = block.far()
    seams = csr_matrix((far.data, (far.row, block.n_own + far.col)), block.rows.shape)
    product = distribute(seams, block.n_own, block.numbers, communicator).matMult(prolongation)
    return Block.of(product, communicator)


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
            block = _thinned(block, communicator) if transfer else block
            self._add(_SharedLevel(block, coarse), transfer)
            across = _across_seams(block, prolongation, communicator)
            transfer = partial(_SharedTransfer, block, Block.of(prolongation, communicator), across)
            matrix = matrix.ptap(prolongation)
        self._add(Layout.plain(matrix.getLocalSize()[0]), transfer)
        by_petsc = size > _MOST_WHOLE or PETSc.Options().hasName("coarse_pc_type")
        self._coarsest = _ByPetsc(matrix, singular) if by_petsc else _Whole(matrix, communicator)

    def _solve_coarsest(self, b: Floats) -> Floats:
        return self._coarsest(b)
