"""Sums of whole arrays, in one pass and with no temporaries."""

from .._types import Floats, Ints
from .decorators import indices, kernel
from .threads import added, over
from .vectors import add_to, load, store, times

# Each count of terms is a kernel of its own.
_MOST_TERMS = 5


@kernel
def _combine(
    first: int, last: int, out: Floats, weights: tuple[float, ...], arrays: tuple[Floats, ...]
) -> None:
    for i in range(first, last):
        total = 0.0
        for k in range(len(arrays)):
            total += weights[k] * load(arrays[k], i)
        store(out, i, total)


def combine(out: Floats, *terms: tuple[float, Floats]) -> None:
    """`out = Σ weight · array`. `out` itself may be the first term, and arrays may be longer than `out`."""
    flat = out.reshape(-1)
    pending = [(float(weight), array.reshape(-1)) for weight, array in terms if weight != 0.0]
    if not pending:
        flat.fill(0.0)
    while pending:
        weights, arrays = zip(*pending[:_MOST_TERMS], strict=True)
        over(len(flat), _combine, flat, weights, arrays)
        pending = [(1.0, flat), *pending[_MOST_TERMS:]] if len(pending) > _MOST_TERMS else []


@kernel
def _inner_product(first: int, last: int, a: Floats, b: Floats) -> float:
    a, b = a[first:last], b[first:last]
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


def inner_product(a: Floats, b: Floats) -> float:
    """`Σ a b` on this rank, over the length of `a`."""
    return added(over(a.size, _inner_product, a.reshape(-1), b.reshape(-1)))


@kernel
def _add_weighted(first: int, last: int, out: Floats, scale: float, r: Floats, x: Floats) -> None:
    for i in indices(first, last):
        add_to(out, i, scale * r[i] * load(x, i))


def add_weighted(out: Floats, scale: float, r: Floats, x: Floats) -> None:
    """`out += scale · r x`, over the length of `x`."""
    over(len(x), _add_weighted, out, scale, r, x)


@kernel
def add_rows(out: Floats, rows: Ints, values: Floats, scale: Floats | None) -> None:
    """`out[rows] += scale[rows] · values`, where rows may repeat."""
    for k in indices(0, len(rows)):
        add_to(out, rows[k], times(1.0, scale, rows[k]) * load(values, k))
