"""The compiler's types for vectors and tensors, and their arithmetic. Kernels use `vectors` and `runs`.

A narrow vector fills one register. A wide value belongs to `WIDTH` cells, and has a register for each component.
Where the two meet, the narrow value stands for every cell's. Wide vectors stay `PACKED` as they lie in memory,
cell after cell, for as long as they are only added and scaled.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.extending import lower_builtin, lower_cast, models, register_model, type_callable
from numba.core.typeconv import Conversion

WIDTH = 4
DOUBLE = ir.DoubleType()
NARROW_VECTOR, WIDE_SCALAR = ir.VectorType(DOUBLE, 3), ir.VectorType(DOUBLE, WIDTH)
_FLAGS = ("contract", "reassoc", "nsz")


class Ranked(types.Type):
    """Anything but a narrow scalar, which is a plain number."""

    def __init__(self, rank: int, wide: bool, name: str = "") -> None:
        self.rank, self.wide = rank, wide
        super().__init__(name or f"{'Wide' if wide else 'Narrow'}{rank}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self.wide and is_value(other) and rank_of(other) == self.rank else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


@register_model(Ranked)
class _RankedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Ranked) -> None:
        held = WIDE_SCALAR if kind.wide else NARROW_VECTOR
        for _ in range(kind.rank - (not kind.wide)):
            held = ir.ArrayType(held, 3)
        super().__init__(manager, kind, held)


WIDE, PACKED = Ranked(0, True), Ranked(1, True, "Packed")


def is_value(kind: Any) -> bool:
    return isinstance(kind, Ranked | types.Number)


def is_wide(*kinds: Any) -> bool:
    return any(getattr(kind, "wide", False) for kind in kinds)


def rank_of(kind: Any) -> int:
    return getattr(kind, "rank", 0)


def of_rank(rank: int, *kinds: Any) -> Any:
    """Wide if any of `kinds` is."""
    return Ranked(rank, is_wide(*kinds)) if rank or is_wide(*kinds) else types.float64


def index(number: int) -> Any:
    return ir.Constant(ir.IntType(32), number)


def is_scalar(value: Any) -> bool:
    return value.type in (DOUBLE, WIDE_SCALAR)


def parts(builder: Any, value: Any) -> list[Any]:
    """A tensor's rows, or a vector's components."""
    if isinstance(value.type, ir.VectorType):
        return [builder.extract_element(value, index(a)) for a in range(value.type.count)]
    return [builder.extract_value(value, a) for a in range(3)]


def join(builder: Any, members: list[Any]) -> Any:
    """The reverse of `parts`; from `WIDTH` numbers it makes a wide scalar."""
    numbers = members[0].type == DOUBLE
    whole = (ir.VectorType if numbers else ir.ArrayType)(members[0].type, len(members))(ir.Undefined)
    for a, member in enumerate(members):
        whole = (
            builder.insert_element(whole, member, index(a))
            if numbers
            else builder.insert_value(whole, member, a)
        )
    return whole


def _widen(builder: Any, value: Any) -> Any:
    if is_scalar(value):
        return join(builder, [value] * WIDTH) if value.type == DOUBLE else value
    return join(builder, [_widen(builder, part) for part in parts(builder, value)])


def shuffle(builder: Any, a: Any, b: Any, *lanes: int) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def _shuffles(builder: Any, *picks: tuple[Any, ...]) -> list[Any]:
    return [shuffle(builder, *pick) for pick in picks]


def _pack(builder: Any, vector: Any) -> Any:
    x, y, z = parts(builder, vector)
    xy, zx, yz = _shuffles(builder, (x, y, 0, 4, 2, 6), (z, x, 0, 5, 2, 7), (y, z, 1, 5, 3, 7))
    return join(builder, _shuffles(builder, (xy, zx, 0, 1, 4, 5), (yz, xy, 0, 1, 6, 7), (zx, yz, 2, 3, 6, 7)))


def _unpack(builder: Any, packed: Any) -> Any:
    a, b, c = parts(builder, packed)
    xy, zx, yz = _shuffles(builder, (a, b, 0, 1, 6, 7), (a, c, 2, 3, 4, 5), (b, c, 0, 1, 6, 7))
    return join(builder, _shuffles(builder, (xy, zx, 0, 5, 2, 7), (xy, yz, 1, 4, 3, 6), (zx, yz, 0, 5, 2, 7)))


def _repeat(builder: Any, scalar: Any) -> Any:
    """The packed vector with the wide `scalar` for each component."""
    places = ((0, 0, 0, 1), (1, 1, 2, 2), (2, 3, 3, 3))
    return join(builder, [shuffle(builder, scalar, scalar, *lanes) for lanes in places])


@lower_cast(types.Number, Ranked)
@lower_cast(Ranked, Ranked)
def _lower_cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    if source == PACKED:
        return _unpack(builder, value)
    value = _widen(builder, context.cast(builder, value, source, of_rank(rank_of(source), source)))
    return _pack(builder, value) if target == PACKED else value


def alike(*kinds: Any) -> list[Any]:
    """What operands are converted to: each keeps its rank, and all are as wide as the widest."""
    return [of_rank(rank_of(kind), *kinds) for kind in kinds]


def operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    casts = zip(values, signature.args, alike(*signature.args), strict=True)
    return [context.cast(builder, *cast) for cast in casts]


def apply(builder: Any, instruction: str, a: Any, b: Any) -> Any:
    """`a` and `b` combined component by component; a scalar stands for every component."""
    if isinstance(a.type, ir.ArrayType) or isinstance(b.type, ir.ArrayType):
        rows = [[x] * 3 if is_scalar(x) else parts(builder, x) for x in (a, b)]
        return join(builder, [apply(builder, instruction, *pair) for pair in zip(*rows, strict=True)])
    if a.type != b.type:
        a, b = (join(builder, [x] * 3) if x.type == DOUBLE else x for x in (a, b))
    return getattr(builder, instruction)(a, b, flags=_FLAGS)


def _arithmetic(operations: tuple[Any, ...], instruction: str, scales: bool) -> None:
    def typer(a: Any, b: Any) -> Any:
        if is_value(a) and is_value(b) and Ranked in (type(a), type(b)):
            low, high = sorted((rank_of(a), rank_of(b)))
            if low == (0 if scales else high):
                return PACKED if PACKED in (a, b) else of_rank(high, a, b)
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if signature.return_type != PACKED:
            return apply(builder, instruction, *operands(context, builder, signature, values))
        packed = (
            context.cast(builder, value, kind, PACKED)
            if rank_of(kind)
            else _repeat(builder, context.cast(builder, value, kind, WIDE))
            for value, kind in zip(values, signature.args, strict=True)
        )
        return apply(builder, instruction, *packed)

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        for kinds in ((Ranked, Ranked), (Ranked, types.Number), (types.Number, Ranked)):
            lower_builtin(operation, *kinds)(lower)


_arithmetic((operator.add, operator.iadd), "fadd", scales=False)
_arithmetic((operator.sub, operator.isub), "fsub", scales=False)
_arithmetic((operator.mul, operator.imul), "fmul", scales=True)
_arithmetic((operator.truediv, operator.itruediv), "fdiv", scales=True)


@type_callable(operator.neg)
def _type_negative(context: Any) -> Any:
    return lambda value: value if isinstance(value, Ranked) else None


@lower_builtin(operator.neg, Ranked)
def _lower_negative(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return apply(builder, "fsub", context.get_constant_null(signature.return_type), values[0])


@type_callable(abs)
def _type_abs(context: Any) -> Any:
    return lambda value: value if isinstance(value, Ranked) and value.rank < 2 else None


@lower_builtin(abs, Ranked)
def _lower_abs(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def magnitude(register: Any) -> Any:
        count = register.type.count
        bits = ir.VectorType(ir.IntType(64), count)
        return builder.bitcast(
            builder.and_(builder.bitcast(register, bits), bits([2**63 - 1] * count)), register.type
        )

    if isinstance(values[0].type, ir.ArrayType):
        return join(builder, [magnitude(register) for register in parts(builder, values[0])])
    return magnitude(values[0])


@type_callable(operator.getitem)
def _type_part(context: Any) -> Any:
    return lambda whole, which: of_rank(whole.rank - 1, whole) if rank_of(whole) else None


@lower_builtin(operator.getitem, Ranked, types.Integer)
def _lower_part(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, which = signature.args[0], values[1]
    whole = context.cast(builder, values[0], kind, *alike(kind))
    chosen, *others = parts(builder, whole)
    for a, part in enumerate(others, 1):
        chosen = builder.select(builder.icmp_unsigned("==", which, which.type(a)), part, chosen)
    return chosen
