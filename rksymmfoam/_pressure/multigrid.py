"""One V-cycle of algebraic multigrid, in single precision, with Gauss-Seidel smoothing.

Rows are coloured so that a slice's rows do not depend on each other, and scaled to a unit diagonal. Every
operation of the cycle is then `out = source + M x`. A forward sweep from zero reads only the lower triangle,
and leaves a residual that needs only the upper; the sweep on the way up runs backward, which keeps the cycle
symmetric. Each thread sweeps its own range, and the few entries that join ranges act as in Jacobi's method.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._jit import kernel
from .._jit.threads import share, threads_for
from .._types import Bools, Floats, Ints
from .hierarchy import coarsen, thinned
from .rows import Rows, entries, pseudo_inverse
from .sliced import LANES, LOWER, UPPER, Sliced, multiply, multiply_slice, slice_rows

_COARSEST = 200
# Rows of one colour are sorted by length within windows this long: less padding, but still near each other.
_WINDOW = 2048
_COLOURS = 128
# Interpolation roughens a smooth error, so a coarse matrix is too stiff, and its correction is scaled up by this.
_BOOST = 1.15


@kernel
def _colour(rows: Rows, coarse: Bools, parts: int, taken: Ints, colour: Ints, key: Ints) -> None:
    """Greedy colours, the coarse points' before the others'; and the key by which to sort the rows."""
    n = len(coarse)
    for i in range(n):
        for e in entries(rows, i):
            if rows.column[e] < i:
                taken[colour[rows.column[e]]] = i
        least = 0 if coarse[i] else _COLOURS // 2
        colour[i] = least
        while taken[colour[i]] == i and colour[i] < least + _COLOURS // 2 - 1:
            colour[i] += 1
    for i in range(n):
        lower = upper = 0
        for e in entries(rows, i):
            lower += colour[rows.column[e]] < colour[i]
            upper += colour[rows.column[e]] > colour[i]
        group = i * parts // n * _COLOURS + colour[i]
        key[i] = (group << 40) + (i // _WINDOW << 16) + (min(lower + upper, 255) << 8) + min(lower, 255)


@kernel
def _sweep_backward(
    first: int, last: int, lower: Sliced, upper: Sliced, b: Floats, spare: Floats, x: Floats
) -> None:
    for s in range(last - 1, first - 1, -1):
        multiply_slice(lower, s, x, b, True, spare, True)
        multiply_slice(upper, s, x, spare, True, x, True)


@kernel
def add_seams(row: Ints, column: Ints, value: Floats, x: Floats, out: Floats) -> None:
    for e in range(len(row)):
        out[row[e]] += value[e] * x[column[e]]


class Layout:
    """Where each row lies in vectors that are padded to whole slices."""

    def __init__(self, place: Ints, size: int, scale: Floats) -> None:
        self.place, self.scale, self.n_slices = place.astype(np.int32), scale, size // LANES
        self.row_at = np.full(size, -1, np.int32)
        self.row_at[place] = np.arange(len(place))
        self.b, self.x = np.zeros((2, size), np.float32)

    @classmethod
    def plain(cls, n: int) -> "Layout":
        return cls(np.arange(n), (n // LANES + 1) * LANES, np.ones(n))


class Transfer:
    """Between a level and the next coarser one, or the caller's vectors and the finest."""

    def __init__(self, prolongation: Rows, fine: Layout, weight: Floats, coarse: Layout) -> None:
        """The fine residual is `weight` times what the level holds; where that is zero, nothing moves."""
        self._parts, self.fine, self.coarse = threads_for(len(weight)), fine, coarse
        moves, ones = (weight != 0).astype(float), np.ones(len(coarse.place))
        self._up = slice_rows(prolongation, fine.row_at, coarse.place, moves, ones)
        self._down = slice_rows(prolongation.transposed(), coarse.row_at, fine.place, coarse.scale, weight)

    def restrict(self, residual: Floats) -> None:
        b = self.coarse.b
        share(self._parts, self.coarse.n_slices, multiply, self._down, residual, b, False, b)

    def prolong(self, add: bool) -> None:
        x = self.fine.x
        share(self._parts, self.fine.n_slices, multiply, self._up, self.coarse.x, x, add, x)


class Level:
    def __init__(self, rows: Rows, coarse: Bools) -> None:
        n, diagonal = len(coarse), rows.diagonal()
        self._parts = parts = threads_for(len(rows.value) // 8)
        colour, key = np.empty(n, np.int32), np.empty(n, np.int64)
        _colour(rows, coarse, parts, np.full(_COLOURS, -1, np.int32), colour, key)
        order, counts = np.argsort(key, kind="stable"), np.bincount(key >> 40, minlength=parts * _COLOURS)
        padded = -(-counts // LANES) * LANES
        padding = np.cumsum(padded - counts) - (padded - counts)
        place = np.empty(n, np.int32)
        place[order] = np.arange(n) + np.repeat(padding, counts)
        self._bounds = np.concatenate([[0], np.cumsum(padded.reshape(parts, -1).sum(axis=1))]) // LANES
        inverse = np.divide(1.0, diagonal, out=np.zeros(n), where=diagonal > 0)
        self.layout = layout = Layout(place, int(padded.sum()), inverse)
        self.residual = np.zeros_like(layout.b)
        self._lower, self._upper = (
            slice_rows(rows, layout.row_at, place, -inverse, np.ones(n), side, self._bounds)
            for side in (LOWER, UPPER)
        )

        row = crossing = np.zeros(0, int)
        if parts > 1:
            part = (np.arange(n) * parts // n).astype(np.int16)
            crossing = np.flatnonzero(np.repeat(part, np.diff(rows.start)) != part.take(rows.column))
            row = np.searchsorted(rows.start, crossing, "right") - 1
        values = (-inverse[row] * rows.value[crossing]).astype(np.float32)
        self._seams = (place[row], place[rows.column[crossing]], values)
        # A row with no neighbour after it is left with no residual, and no row reads its coarse correction.
        unsettled = np.repeat(np.diff(self._upper.start) > 0, LANES)
        unsettled[place[row]] = True
        self.residual_weight = diagonal * unsettled[place]

    def _descend(self, part: int, _: int) -> None:
        first, last = self._bounds[part : part + 2]
        multiply(first, last, self._lower, self.layout.x, self.layout.b, True, self.layout.x)
        multiply(first, last, self._upper, self.layout.x, self.residual, False, self.residual)

    def _ascend(self, part: int, _: int) -> None:
        first, last = self._bounds[part : part + 2]
        _sweep_backward(first, last, self._lower, self._upper, self.layout.b, self.residual, self.layout.x)

    def descend(self) -> None:
        share(self._parts, self._parts, self._descend)
        if self._parts > 1:
            add_seams(*self._seams, self.layout.x, self.residual)

    def ascend(self) -> None:
        if self._parts > 1:
            add_seams(*self._seams, self.layout.x, self.layout.b)
        share(self._parts, self._parts, self._ascend)

    def neglected(self, out: Floats) -> None:
        """After `ascend`, the scaled matrix times `x` is `residual − out`: the sweep has done the other half."""
        share(self._parts, self.layout.n_slices, multiply, self._lower, self.layout.x, out, False, out)
        if self._parts > 1:
            add_seams(*self._seams, self.layout.x, out)


class Cycle:
    """Levels are added from the finest down, each with a transfer from the one before."""

    direct = False

    def __init__(self, n: int, unit: float) -> None:
        #: The levels hold the matrix divided by this.
        self.unit = unit
        self._outer = Layout.plain(n)
        self.source, self._result = self._outer.b[:n], self._outer.x[:n]
        self._levels: list[Level] = []
        self._transfers: list[Transfer] = []

    def _add(
        self, below: Level | Layout, transfer: Callable[[Layout, Floats, Layout], Transfer] | None
    ) -> None:
        """Add a level, or last the coarsest one's vectors. The first is reached by a mere reordering."""
        layout, n = below.layout if isinstance(below, Level) else below, len(self.source)
        if transfer is None:
            self._transfers.append(Transfer(Rows.identity(n), self._outer, np.ones(n), layout))
        else:
            above = self._levels[-1]
            self._transfers.append(transfer(above.layout, _BOOST * above.residual_weight, layout))
        if isinstance(below, Level):
            self._levels.append(below)

    def _solve_coarsest(self, b: Floats) -> Floats:
        raise NotImplementedError

    @property
    def finest(self) -> Level | None:
        return self._levels[0] if self._levels else None

    def load(self) -> None:
        """From `source` to the finest level's `b`."""
        self._transfers[0].restrict(self._outer.b)

    def run(self) -> None:
        """From the finest level's `b`, which it may overwrite, to its `x`."""
        for level, transfer in zip(self._levels, self._transfers[1:], strict=True):
            level.descend()
            transfer.restrict(level.residual)
        coarsest = self._transfers[-1].coarse
        n = len(coarsest.place)
        coarsest.x[:n] = self._solve_coarsest(coarsest.b[:n])
        for level, transfer in zip(self._levels[::-1], self._transfers[:0:-1], strict=True):
            transfer.prolong(True)
            level.ascend()

    def unload(self) -> Floats:
        """The finest level's `x`, in the caller's order."""
        self._transfers[0].prolong(False)
        return self._result

    def apply(self) -> Floats:
        self.load()
        self.run()
        return self.unload()


class Multigrid(Cycle):
    """Of a whole matrix, which it overwrites."""

    def __init__(self, matrix: Rows) -> None:
        super().__init__(matrix.n_rows, float(matrix.diagonal().mean()) or 1.0)
        matrix.value[:] /= self.unit
        transfer = None
        while matrix.n_rows > _COARSEST:
            coarse, prolongation, coarse_matrix = coarsen(matrix)
            if transfer:
                matrix = thinned(matrix, matrix.diagonal())
            self._add(Level(matrix, coarse), transfer)
            matrix, transfer = coarse_matrix, partial(Transfer, prolongation)
        self._add(Layout.plain(matrix.n_rows), transfer)
        self._inverse = pseudo_inverse(matrix.dense())

    def _solve_coarsest(self, b: Floats) -> Floats:
        return self._inverse @ b
