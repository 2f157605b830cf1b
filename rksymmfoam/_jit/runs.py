"""Runs: `WIDTH` consecutive cells or faces, which a kernel handles as it would one.

`load` and `store` take a run for an index, and its values are wide. The compiler's own vectoriser does badly
on interleaved components, and gives up on tensors.
"""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.extending import lower_builtin, models, register_model, type_callable

from .decorators import builtin
from .ranked import (
    DOUBLE,
    WIDE,
    WIDE_SCALAR,
    WIDTH,
    Ranked,
    index,
    is_wide,
    join,
    of_rank,
    operands,
    parts,
    rank_of,
    shuffle,
)

_PAIR = ir.VectorType(DOUBLE, 2)


class _Run(types.Type):
    wide = True


#: Consecutive indices, and any `WIDTH` indices.
RUN, SCATTERED = _Run("Run"), _Run("Scattered")
_INDICES = ir.ArrayType(cgutils.intp_t, WIDTH)


@register_model(_Run)
class _RunModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Run) -> None:
        super().__init__(manager, kind, cgutils.intp_t if kind == RUN else _INDICES)


@builtin
def run_from(typing_context: Any, first: Any) -> Any:
    """The run that starts at `first`. Adding a whole number moves it."""
    return RUN(types.intp), lambda context, builder, signature, values: values[0]


@builtin
def scattered(typing_context: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """These indices, for use as a run. Adding a whole number moves them."""
    signature = SCATTERED(*[types.intp] * WIDTH)
    return signature, lambda context, builder, signature, values: cgutils.pack_array(builder, values)


@type_callable(operator.add)
def _type_move(context: Any) -> Any:
    return lambda run, by: run if isinstance(run, _Run) and isinstance(by, types.Integer) else None


@lower_builtin(operator.add, _Run, types.Integer)
def _lower_move(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    by = context.cast(builder, values[1], signature.args[1], types.intp)
    if signature.args[0] == RUN:
        return builder.add(values[0], by)
    return cgutils.pack_array(builder, [builder.add(k, by) for k in cgutils.unpack_tuple(builder, values[0])])


@builtin
def lanes(typing_context: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The wide scalar with these numbers."""
    return WIDE(*[types.float64] * WIDTH), lambda context, builder, signature, values: join(
        builder, list(values)
    )


@builtin
def either(typing_context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Chooses between two scalars with no branch. A wide condition holds for the cells where it is not zero."""
    kind = of_rank(0, condition, chosen, otherwise)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds = builder.fcmp_ordered("!=", values[0], WIDE_SCALAR(None)) if condition == WIDE else values[0]
        return builder.select(holds, *values[1:])

    return kind(WIDE if condition == WIDE else types.boolean, kind, kind), lower


@builtin
def spread(typing_context: Any, value: Any, over: Any) -> Any:
    """`value` for each cell of the index `over`, be it a run or a single cell."""
    kind = of_rank(rank_of(value), value, over)
    return kind(kind, over), lambda context, builder, signature, values: values[0]


@builtin
def by_cell(typing_context: Any, wide: Any) -> Any:
    """The numbers in a wide scalar."""
    kind = types.UniTuple(types.float64, WIDTH)
    return kind(WIDE), lambda context, builder, signature, values: context.make_tuple(
        builder, kind, parts(builder, values[0])
    )


def _at(builder: Any, first: Any, offset: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(first, [index(offset)], inbounds=True), kind.as_pointer())


def load_scattered(builder: Any, rows: list[Any], rank: int) -> Any:
    """The elements that begin at these addresses; vectors are packed."""

    def pair(first: Any, second: Any) -> Any:
        return join(builder, [builder.load(_at(builder, row, k, DOUBLE)) for row, k in (first, second)])

    def numbers(offset: int) -> Any:
        return join(builder, [builder.load(_at(builder, row, offset, DOUBLE)) for row in rows])

    if rank == 2:
        return join(builder, [join(builder, [numbers(3 * a + b) for b in range(3)]) for a in range(3)])
    if rank == 0:
        return numbers(0)
    halves = []
    for a, b in (rows[:2], rows[2:]):
        low, high = (builder.load(_at(builder, *place, _PAIR), align=8) for place in ((a, 0), (b, 1)))
        halves += [low, pair((a, 2), (b, 0)), high]
    return join(builder, [shuffle(builder, *halves[k : k + 2], 0, 1, 2, 3) for k in (0, 2, 4)])


def store_scattered(builder: Any, rows: list[Any], rank: int, value: Any) -> None:
    """Of scalars, or of packed vectors."""
    registers, length = parts(builder, value) if rank else [value], 3**rank
    for k, number in enumerate(number for register in registers for number in parts(builder, register)):
        builder.store(number, _at(builder, rows[k // length], k % length, DOUBLE))


def load_run(builder: Any, first: Any, rank: int) -> Any:
    if rank < 2:
        registers = [
            builder.load(_at(builder, first, WIDTH * k, WIDE_SCALAR), align=8) for k in range(3**rank)
        ]
        return join(builder, registers) if rank else registers[0]
    return load_scattered(builder, [_at(builder, first, 9 * k, DOUBLE) for k in range(WIDTH)], rank)


def store_run(builder: Any, first: Any, rank: int, value: Any) -> None:
    if rank < 2:
        for k, register in enumerate(parts(builder, value) if rank else [value]):
            builder.store(register, _at(builder, first, WIDTH * k, WIDE_SCALAR), align=8)
        return
    # The low halves of these registers are the first two cells' tensors, and the high halves the other two's.
    values = [part for row in parts(builder, value) for part in parts(builder, row)]
    for k in range(0, 18, 2):
        (cell_a, a), (cell_b, b) = divmod(k, 9), divmod(k + 1, 9)
        both = shuffle(builder, values[a], values[b], cell_a, 4 + cell_b, 2 + cell_a, 6 + cell_b)
        for half in range(2):
            pair = shuffle(builder, both, both, 2 * half, 2 * half + 1)
            builder.store(pair, _at(builder, first, k + 18 * half, _PAIR), align=8)


def _function(function: Any) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        return lambda x: WIDE if x == WIDE else None

    @lower_builtin(function, Ranked)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if function is math.sqrt:
            kind = ir.FunctionType(WIDE_SCALAR, [WIDE_SCALAR])
            root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64")
            return builder.call(root, values)
        narrow = context.get_function(function, types.float64(types.float64))
        return join(builder, [narrow(builder, [x]) for x in parts(builder, values[0])])


def _choice(function: Any, comparison: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, b, a), b, a)

    type_callable(function)(lambda context: lambda a, b: WIDE if is_wide(a, b) else None)
    for kinds in ((Ranked, Ranked), (Ranked, types.Number), (types.Number, Ranked)):
        lower_builtin(function, *kinds)(lower)


_function(math.sqrt)
_function(math.cos)
_function(math.acos)
_choice(max, ">")
_choice(min, "<")
