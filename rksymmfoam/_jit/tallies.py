"""What the cells of a loop add up: a scalar, a vector, a `Largest`, or a tuple of those. It may be None."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from numba import types

from .decorators import builtin
from .ranked import alike, apply, is_wide, parts, rank_of


class Largest(NamedTuple):
    """A number of which the largest is kept, and not the sum. It is never negative."""

    value: float


def _combined(builder: Any, kind: Any, a: Any, b: Any, largest: bool) -> Any:
    if kind == types.none:
        return a
    if not isinstance(kind, types.BaseTuple):
        return (
            builder.select(builder.fcmp_ordered(">", b, a), b, a) if largest else apply(builder, "fadd", a, b)
        )
    for k, member in enumerate(_members(kind)):
        pair = builder.extract_value(a, k), builder.extract_value(b, k)
        a = builder.insert_value(a, _combined(builder, member, *pair, _keeps_largest(kind)), k)
    return a


def _members(kind: Any) -> list[Any]:
    return list(kind)


def _keeps_largest(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Largest


@builtin
def empty_tally(typing_context: Any, function: Any, arguments: Any) -> Any:
    """Zeros, of the type of `function(*arguments)`, which is not called."""
    kind = typing_context.resolve_function_type(function, tuple(arguments), {}).return_type
    return kind(function, arguments), lambda context, builder, signature, values: context.get_constant_null(
        kind
    )


@builtin
def count_in(typing_context: Any, tally: Any, more: Any) -> Any:
    """The two tallies together."""
    return tally(tally, tally), lambda context, builder, _, values: _combined(
        builder, tally, values[0], values[1], False
    )


def _count(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_count, _members(kind)))
    return 0 if kind == types.none else 3 ** rank_of(kind)


def _numbers(context: Any, builder: Any, kind: Any, value: Any, largest: bool) -> Iterator[Any]:
    if isinstance(kind, types.BaseTuple):
        for k, member in enumerate(_members(kind)):
            yield from _numbers(
                context, builder, member, builder.extract_value(value, k), _keeps_largest(kind)
            )
    elif kind != types.none:
        value = context.cast(builder, value, kind, *alike(kind))
        for component in parts(builder, value) if rank_of(kind) else [value]:
            total, *lanes = parts(builder, component) if is_wide(kind) else [component]
            for lane in lanes:
                total = _combined(builder, types.float64, total, lane, largest)
            yield total


@builtin
def as_numbers(typing_context: Any, tally: Any) -> Any:
    """A flat tuple of a tally's numbers, with those of a run's cells counted together."""
    kind = types.Tuple([types.float64] * _count(tally))
    return kind(tally), lambda context, builder, signature, values: context.make_tuple(
        builder, kind, list(_numbers(context, builder, tally, values[0], False))
    )
