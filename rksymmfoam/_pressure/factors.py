"""Sparse factors `L D Lᵀ` of `K + λ diag(m)` for several `λ`, and substitutions that serve them all at once.

QDLDL orders the rows, by approximate minimum degree, and factorises. The pattern does not depend on `λ`, so
the factors' entries lie side by side, and one vector instruction serves them.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from .._jit import kernel
from .._jit.decorators import builtin
from .._types import Bools, Floats, Ints

#: The right-hand sides that are solved together, if there are several: a line of the cache, in single precision.
LANES = 16
# The higher a mode, the faster its factor's entries decay. Those below this are dropped.
_NEGLIGIBLE = 1e-7
_OFFSET = 1e-12
# This share is added to the diagonal, so that a singular matrix's last pivot is tiny, but not zero.
_SHIFT = 1e-14


class Factors(NamedTuple):
    """Column `k` of `L` has the entries `start[k]:start[k + 1]`. Rows are given as places in a vector."""

    start: Ints
    own_place: Ints
    place: Ints
    value: Floats
    inverse_pivot: Floats
    #: One item for each factor, since a tuple's length is part of its type. Eight serve the lanes twice over.
    width: tuple[int, ...]
    #: The columns from this one on are the *top*: the marked rows, and all that eliminating those reaches.
    top: int


@kernel
def _mark_ancestors(start: Ints, row: Ints, marked: Bools) -> None:
    for k in range(len(marked)):
        if marked[k]:
            for e in range(start[k], start[k + 1]):
                marked[row[e]] = True


class Factoriser:
    """For the matrix with these `couplings` between `pairs` of rows, whose rows add up to `leak + λ mass`."""

    def __init__(self, pairs: Ints, couplings: Floats, leak: Floats, mass: Floats, marked: Ints) -> None:
        from scipy.sparse import csc_matrix

        n, joins = len(mass), (pairs[0] != pairs[1]) & (couplings != 0.0)
        pairs, couplings = np.sort(pairs[:, joins].astype(np.int32), axis=0), couplings[joins]
        self._diagonal, self._mass = leak + sum(np.bincount(rows, couplings, n) for rows in pairs), mass
        rows, columns = (np.append(ends, np.arange(n, dtype=np.int32)) for ends in pairs)
        self._upper = csc_matrix((np.append(-couplings, np.ones(n)), (rows, columns)), (n, n))
        self._upper.sort_indices()
        self._library: Any = None
        self._marked, self._top = marked, n
        self._reordering: Ints | None = None

    def _factorise(self, value: float) -> tuple[Any, Floats, Ints, Ints]:
        """`L` without its diagonal, `1/D`, and the matrix's row for each row of `L`, and for each column."""
        import qdldl

        diagonal = self._diagonal + value * self._mass
        self._upper.data[self._upper.indptr[1:] - 1] = np.where(diagonal > 0.0, (1 + _SHIFT) * diagonal, 1.0)
        if self._library is None:
            self._library = qdldl.Solver(self._upper, upper=True)
        else:
            self._library.update(self._upper, upper=True)
        lower, pivots, order = self._library.factors()
        # The last row of a region whose level is free stays at zero.
        floating = (np.diff(lower.indptr) == 0) & (pivots < 10 * _SHIFT * diagonal.sum())
        inverse_pivots = np.where(floating, 0.0, 1.0 / pivots)
        if not len(self._marked):
            return lower, inverse_pivots, order, order
        if self._reordering is None:
            in_top = np.isin(order, self._marked)
            _mark_ancestors(lower.indptr.astype(np.int64), lower.indices.astype(np.int64), in_top)
            self._reordering, self._top = np.argsort(in_top, kind="stable"), int((~in_top).sum())
        return lower[:, self._reordering], inverse_pivots[self._reordering], order, order[self._reordering]

    def only_factor(self) -> Factors:
        """For `λ = 0`. It is as large as all else in a 2D run, so the library's arrays are taken over, not copied."""
        lower, inverse_pivots, rows, columns = self._factorise(0.0)
        self._library, own_place = None, columns.astype(np.uint32)
        start, place = (
            labels.astype(np.int32, copy=False).view(np.uint32) for labels in (lower.indptr, lower.indices)
        )
        place[:] = rows.astype(np.uint32)[place]
        return Factors(start, own_place, place, lower.data[:, None], inverse_pivots[:, None], (0,), self._top)

    def factors(self, values: Floats, width: int, stride: int) -> Factors:
        """For up to `width` values of `λ`, and vectors whose rows lie `stride` apart."""
        inverse_pivots = np.zeros((len(self._mass), width), np.float32)
        for k, value in enumerate(values):
            lower, inverse_pivots[:, k], rows, columns = self._factorise(value)
            if k == 0:
                own_place = (columns * stride).astype(np.uint32)
                # No entry grows with `λ`, since the matrix has no positive couplings.
                kept = lower.data < -_NEGLIGIBLE
                start = np.append(0, np.cumsum(kept, dtype=np.uint32))[lower.indptr].astype(np.uint32)
                place = (rows * stride).astype(np.uint32)[lower.indices[kept]]
                entries = np.zeros((start[-1], width), np.float32)
            # The offset keeps high modes clear of slow subnormal numbers.
            entries[:, k] = lower.data[kept] - _OFFSET
        return Factors(start, own_place, place, entries, inverse_pivots, (0,) * width, self._top)


class _Column:
    """Emits the instructions that read column `k` of the factors, and the lanes of a vector `x`."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        (factors, _, x), self._builder = signature.args, builder
        members = zip(factors.types[:5], cgutils.unpack_tuple(builder, values[0]), strict=False)
        start, own_place, self._place, self._value, inverse_pivot, self._x = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in (*members, (x, values[2]))
        )
        self._width, k = len(factors.types[5]), values[1]
        self.lanes = (
            ir.VectorType(ir.FloatType(), LANES) if self._width > 1 else ir.VectorType(ir.DoubleType(), 1)
        )
        self.first, self.last = self._index(start, k), self._index(start, builder.add(k, k.type(1)))
        self.own, self.inverse_pivot = self._lanes_at(own_place, k), self._row(inverse_pivot, k)

    def _index(self, array: Any, at: Any) -> Any:
        return self._builder.zext(self._builder.load(self._builder.gep(array, [at])), at.type)

    def _lanes_at(self, places: Any, at: Any) -> Any:
        return self._builder.bitcast(
            self._builder.gep(self._x, [self._index(places, at)]), self.lanes.as_pointer()
        )

    def _row(self, array: Any, at: Any) -> Any:
        builder, count = self._builder, self.lanes.count
        rows = builder.bitcast(array, ir.VectorType(self.lanes.element, self._width).as_pointer())
        row = builder.load(builder.gep(rows, [at]), align=4)
        pattern = ir.Constant(ir.VectorType(ir.IntType(32), count), [k % self._width for k in range(count)])
        return builder.shuffle_vector(row, row, pattern)

    def other(self, e: Any) -> Any:
        """The address of the lanes in the row of entry `e`."""
        return self._lanes_at(self._place, e)

    def minus_product(self, total: Any, e: Any, lanes: Any) -> Any:
        product = self._builder.fmul(self._row(self._value, e), lanes, flags=("contract",))
        return self._builder.fsub(total, product, flags=("contract",))


@builtin
def _eliminate(typing_context: Any, factors: Any, k: Any, x: Any) -> Any:
    """`x_j −= L_jk x_k` in each row `j` of column `k`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        column = _Column(context, builder, signature, values)
        own = builder.load(column.own, align=4)
        with cgutils.for_range_slice(builder, column.first, column.last, column.first.type(1)) as (e, _):
            other = column.other(e)
            builder.store(column.minus_product(builder.load(other, align=4), e, own), other, align=4)
        return context.get_dummy_value()

    return types.none(factors, types.intp, x), lower


@builtin
def _substitute(typing_context: Any, factors: Any, k: Any, x: Any) -> Any:
    """`x_k = x_k/D_k − Σ_j L_jk x_j`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        column, one = _Column(context, builder, signature, values), values[1].type(1)
        begun = builder.fmul(builder.load(column.own, align=4), column.inverse_pivot)
        # Two sums take turns, so that neither waits for its last addition.
        this, that = (cgutils.alloca_once_value(builder, value) for value in (begun, column.lanes(None)))
        with cgutils.for_range(builder, builder.sub(column.last, column.first)) as loop:
            # Memory is prefetched only while it is read in one direction.
            e = builder.sub(builder.sub(column.last, one), loop.index)
            total = column.minus_product(builder.load(this), e, builder.load(column.other(e), align=4))
            builder.store(builder.load(that), this)
            builder.store(total, that)
        builder.store(builder.fadd(builder.load(this), builder.load(that)), column.own, align=4)
        return context.get_dummy_value()

    return types.none(factors, types.intp, x), lower


@kernel
def sweep(factors: Factors, x: Floats, first: int, last: int, forward: bool, backward: bool) -> None:
    """These columns' part of `x = L⁻¹ x`, and then of `x = (D Lᵀ)⁻¹ x`."""
    for k in range(first, last if forward else first):
        _eliminate(factors, k, x)
    for k in range((last if backward else first) - 1, first - 1, -1):
        _substitute(factors, k, x)
