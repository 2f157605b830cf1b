"""Vectors and tensors inside kernels, held in SIMD registers, so that kernels read like the equations.

`load` and `store` move one row of a C-ordered float64 array: a scalar for shape (n,), a vector for (n, 3), a
tensor for (n, 3, 3). These add, subtract and scale with the usual operators, and `v[0]` is a component and
`t[0]` a row. A gradient's row `a` is the derivative along axis `a`, so `dot(d, gradient)` is the change over
`d`. One kernel serves scalar and vector fields alike, and single cells and runs.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from .bare import address_of
from .decorators import builtin, inline
from .ranked import (
    NARROW_VECTOR,
    PACKED,
    alike,
    apply,
    index,
    is_scalar,
    is_wide,
    join,
    of_rank,
    parts,
    rank_of,
)
from .runs import RUN, SCATTERED, load_run, load_scattered, store_run, store_scattered


def _element(array: Any, *indices: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError(f"expected a C-ordered float64 array, not {array}")
    return PACKED if array.ndim == 2 and is_wide(*indices) else of_rank(array.ndim - 1, *indices)


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Where the row at an index begins; for scattered indices, a list of such addresses."""
    array, at = signature.args[:2]
    data = address_of(context, builder, array, values[0])

    def address(row: Any) -> Any:
        return builder.gep(data, [builder.mul(row, row.type(3 ** (array.ndim - 1)))], inbounds=True)

    if at == SCATTERED:
        return [address(row) for row in cgutils.unpack_tuple(builder, values[1])]
    return address(values[1] if at == RUN else context.cast(builder, values[1], at, types.intp))


def _addresses(builder: Any, first: Any, rank: int) -> list[Any]:
    """Of a scalar, a vector or each row of a tensor."""
    if rank == 0:
        return [first]
    rows = (builder.gep(first, [index(3 * a)], inbounds=True) for a in range(3 ** (rank - 1)))
    return [builder.bitcast(row, NARROW_VECTOR.as_pointer()) for row in rows]


@builtin
def load(typing_context: Any, array: Any, at: Any) -> Any:
    """The scalar, vector or tensor `array[at]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, rank = _row(context, builder, signature, values), array.ndim - 1
        if is_wide(at):
            return (load_run if at == RUN else load_scattered)(builder, first, rank)
        rows = [builder.load(address, align=8) for address in _addresses(builder, first, rank)]
        return rows[0] if len(rows) == 1 else join(builder, rows)

    return _element(array, at)(array, at), lower


@builtin
def store(typing_context: Any, array: Any, at: Any, value: Any) -> Any:
    """Set `array[at]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, rank = _row(context, builder, signature, values), array.ndim - 1
        if is_wide(at):
            (store_run if at == RUN else store_scattered)(builder, first, rank, values[2])
        else:
            rows = parts(builder, values[2]) if rank == 2 else [values[2]]
            for row, address in zip(rows, _addresses(builder, first, rank), strict=True):
                builder.store(row, address, align=8)
        return context.get_dummy_value()

    return types.none(array, at, _element(array, at)), lower


@builtin
def zero(typing_context: Any, array: Any) -> Any:
    """Zero, of the rank of an element of `array`."""
    kind = _element(array)
    return kind(array), lambda context, builder, signature, values: context.get_constant_null(kind)


@builtin
def zero_at(typing_context: Any, array: Any, at: Any) -> Any:
    """Zero, in the form that `load(array, at)` has."""
    kind = _element(array, at)
    return kind(array, at), lambda context, builder, signature, values: context.get_constant_null(kind)


@inline
def add_to(array: Any, at: Any, value: Any) -> None:
    store(array, at, load(array, at) + value)


@inline
def plus(value: Any, array: Any, at: Any) -> Any:
    """`value + array[at]`, or `value` if there is no array."""
    return value if array is None else value + load(array, at)


@inline
def times(value: Any, array: Any, at: Any) -> Any:
    """`value · array[at]`, or `value` if there is no array."""
    return value if array is None else value * load(array, at)


@builtin
def triple(typing_context: Any, x: Any, y: Any, z: Any) -> Any:
    """The vector with these components, or the tensor with these rows."""
    signature = of_rank(rank_of(x) + 1, x, y, z)(*alike(x, y, z))
    return signature, lambda context, builder, signature, values: join(builder, list(values))


def _sum(builder: Any, x: Any, y: Any, z: Any) -> Any:
    return apply(builder, "fadd", apply(builder, "fadd", x, y), z)


def _dot(builder: Any, a: Any, b: Any) -> Any:
    members = parts(builder, a)
    if not is_scalar(members[0]):
        return join(builder, [_dot(builder, row, b) for row in members])
    pairs = zip(members, parts(builder, b), strict=True)
    return _sum(builder, *(apply(builder, "fmul", *pair) for pair in pairs))


@builtin
def dot(typing_context: Any, a: Any, b: Any) -> Any:
    """The product over the last index of `a` and the first of `b`."""
    signature = of_rank(a.rank + b.rank - 2, a, b)(*alike(a, b))
    return signature, lambda context, builder, signature, values: _dot(builder, *values)


@builtin
def inner(typing_context: Any, a: Any, b: Any) -> Any:
    """The sum of the products of all components of two values of one rank."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = apply(builder, "fmul", *values)
        while not is_scalar(total):
            total = _sum(builder, *parts(builder, total))
        return total

    return of_rank(0, a, b)(*alike(a, b)), lower


@builtin
def outer(typing_context: Any, vector: Any, value: Any) -> Any:
    """`vector ⊗ value`, one rank above `value`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return join(builder, [apply(builder, "fmul", x, values[1]) for x in parts(builder, values[0])])

    return of_rank(rank_of(value) + 1, vector, value)(*alike(vector, value)), lower


@builtin
def transpose(typing_context: Any, tensor: Any) -> Any:
    """The tensor with rows and columns exchanged."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [parts(builder, row) for row in parts(builder, values[0])]
        return join(builder, [join(builder, list(column)) for column in zip(*rows, strict=True)])

    return tensor(tensor), lower


@builtin
def cross(typing_context: Any, a: Any, b: Any) -> Any:
    """The cross product of two vectors."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def turned(vector: Any, by: int) -> Any:
            members = parts(builder, vector)
            return join(builder, members[by:] + members[:by])

        terms = (apply(builder, "fmul", turned(values[0], by), turned(values[1], 3 - by)) for by in (1, 2))
        return apply(builder, "fsub", *terms)

    return of_rank(1, a, b)(*alike(a, b)), lower
