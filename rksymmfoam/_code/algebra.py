"""The operators on numbers, vectors and tensors.

A scalar is a number or an array of them. A vector or tensor is a tuple of 3, 6 or 9 scalars.
"""

import operator as op
from collections.abc import Callable
from typing import Any

import numpy as np

Value = Any

_KINDS = {3: "a vector", 6: "a symmTensor", 9: "a tensor"}
_MEMBERS = {
    3: ("x", "y", "z"),
    6: ("xx", "xy", "xz", "yy", "yz", "zz"),
    9: ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"),
}


class _Zero(int):
    """OpenFOAM's `Zero`, which is a zero of whatever kind is wanted."""


ZERO = _Zero(0)


def from_array(given: Any) -> Value:
    if isinstance(given, tuple | list):
        return tuple(np.asarray(part, float)[()] for part in given)
    array = np.asarray(given, float)
    return tuple(array.T) if array.ndim == 2 else array if array.ndim else array[()]


def to_array(value: Value, size: int | None = None) -> Any:
    if size is not None:
        value = each("", lambda part: np.full(size, part, float), value)
    if isinstance(value, tuple):
        return np.stack(np.broadcast_arrays(*value), axis=-1).astype(float, copy=False)
    return np.asarray(value, float)


def width(value: Value) -> int:
    return len(value) if isinstance(value, tuple) else 1


def refusal(operation: str, *values: Value) -> ValueError:
    kinds = " and ".join(_KINDS.get(width(value), "a scalar") for value in values)
    return ValueError(f"'{operation}' does not apply to {kinds}")


def each(name: str, function: Callable[..., Value], *values: Value) -> Value:
    """Apply a function component by component to values of one kind."""
    if (widest := max(map(width, values))) > 1:
        values = tuple((np.float64(0),) * widest if value is ZERO else value for value in values)
    if len(set(map(width, values))) > 1:
        raise refusal(name, *values)
    return tuple(map(function, *values)) if isinstance(values[0], tuple) else function(*values)


def full(value: Value) -> Value:
    return tuple(value[i] for i in (0, 1, 2, 1, 3, 4, 2, 4, 5)) if width(value) == 6 else value


def dot(a: Value, b: Value) -> Value:
    return sum(x * y for x, y in zip(a, b, strict=True))


def _inner(a: Value, b: Value) -> Value:
    rows = [a] if len(a) == 3 else [a[0:3], a[3:6], a[6:9]]
    columns = [b] if len(b) == 3 else [b[0::3], b[1::3], b[2::3]]
    product = tuple(dot(row, column) for row in rows for column in columns)
    return product if len(product) > 1 else product[0]


def truth(function: Callable[..., Value]) -> Callable[..., Value]:
    """As in C++, true and false count as the whole numbers 1 and 0."""

    def whole(*values: Value) -> Value:
        result = function(*values)
        return result.astype(np.int64) if isinstance(result, np.ndarray) else int(result)

    return whole


def is_whole(value: Value) -> bool:
    return isinstance(value, int) or (isinstance(value, np.ndarray | np.integer) and value.dtype.kind == "i")


_SCALAR_OPERATORS: dict[str, Callable[..., Value]] = {
    "+": op.add, "-": op.sub, "*": op.mul, "/": np.divide, "%": np.fmod,
    "<": truth(op.lt), "<=": truth(op.le), ">": truth(op.gt), ">=": truth(op.ge),
    "==": truth(op.eq), "!=": truth(op.ne), "&&": truth(np.logical_and), "||": truth(np.logical_or),
}  # fmt: skip
#: What C++ does instead if both sides are whole numbers. A quotient is cut towards zero.
_WHOLE_OPERATORS: dict[str, Callable[..., Value]] = {
    "/": lambda a, b: (a - np.fmod(a, b)) // b,
    "&": op.and_, "|": op.or_, "^": op.xor, "<<": np.left_shift, ">>": np.right_shift,
}  # fmt: skip


def operate(operator: str, a: Value, b: Value, cpp: bool) -> Value:
    widths, scalar = (width(a), width(b)), _SCALAR_OPERATORS.get(operator)
    if widths == (1, 1):
        if cpp and operator in _WHOLE_OPERATORS and is_whole(a) and is_whole(b):
            return _WHOLE_OPERATORS[operator](a, b)
        if scalar:
            return scalar(a, b)
        if operator == "^":
            raise ValueError("'^' is the cross product; a power is pow(x, y)")
    if scalar and operator in ("+", "-"):
        return each(operator, scalar, a, b)
    if scalar and operator in ("*", "/") and widths[1] == 1:
        return tuple(scalar(part, b) for part in a)
    if operator == "*" and widths[0] == 1:
        return tuple(a * part for part in b)
    if operator == "*" and widths == (3, 3):
        return tuple(x * y for x in a for y in b)
    if operator == "&" and 1 not in widths:
        return _inner(full(a), full(b))
    if operator == "&&" and min(widths) > 3:
        return dot(full(a), full(b))
    if operator == "^" and widths == (3, 3):
        return tuple(a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1)))
    if operator in ("==", "!=") and widths[0] == widths[1]:
        # OpenFOAM's `equal`.
        return operate(operator, sum(abs(x - y) > 1e-300 for x, y in zip(a, b, strict=True)), 0, cpp)
    raise refusal(operator, a, b)


def choose(condition: Value, if_true: Value, if_false: Value) -> Value:
    if isinstance(condition, tuple):
        raise refusal("?", condition)
    return each("?:", lambda a, b: np.asarray(np.where(condition, a, b))[()], if_true, if_false)


def component_named(value: Value, name: str) -> int | None:
    names = _MEMBERS.get(width(value), ())
    return names.index(name) if name in names else None


def member(value: Value, name: str) -> Value:
    if (component := component_named(value, name)) is not None:
        return value[component]
    if name == "T" and width(value) > 3:
        return tuple(full(value)[3 * j + i] for i in range(3) for j in range(3))
    if name == "value":
        return value
    raise refusal(f".{name}()", value)
