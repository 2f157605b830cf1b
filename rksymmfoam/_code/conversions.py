"""Makes values of a declared type, as C++'s conversions and OpenFOAM's constructors do."""

from typing import Any

import numpy as np

from .algebra import ZERO, Value, full, is_whole, truth
from .kinds import LABEL, NUMERIC, SCALAR, WIDTHS, Type
from .limits import Budget
from .values import (
    Fault,
    Field,
    Items,
    Mask,
    Object,
    as_mask,
    both,
    field_of,
    is_number,
    is_numeric,
    kind_of,
    numbers_in,
    parts_of,
    uniform,
)

_RANGES = {"label": (-(2**31) - 1, 2**31), "long": (-(2**62), 2**62), "unsigned": (-1, 2**32)}
_ONE = np.float64(1)


def _mismatch(value: Value, wanted: Type) -> ValueError:
    name = f"{wanted.element.kind} list" if wanted.element else wanted.name or wanted.kind
    return ValueError(f"expected a {name}, found {kind_of(value)}")


def type_of(value: Value) -> Type:
    """What `auto` stands for."""
    if isinstance(value, tuple):
        return next(Type(kind) for kind, width in WIDTHS.items() if width == len(value))
    if is_number(value):
        return Type("long") if is_whole(value) else SCALAR
    if isinstance(value, Field | Items):
        return Type("list", "", value.element or (type_of(value[0]) if len(value) else SCALAR))  # type: ignore[index]
    return Type("word" if isinstance(value, str) else "object")


def convert(value: Value, wanted: Type, mask: Mask = True) -> Value:
    """A list is copied. Only the lanes of `mask` need to hold a value that fits."""
    kind = wanted.kind
    if kind == "auto":
        return convert(value, type_of(value), mask) if isinstance(value, Field | Items) else value
    if kind == "list":
        return _to_list(value, wanted)
    if isinstance(value, Object):
        return value if kind == "object" else convert(value.as_type(wanted), wanted, mask)
    if isinstance(value, Items) and value.element is None and kind in NUMERIC:
        return construct(wanted, list(value), Budget(), mask)
    if kind in WIDTHS:
        value = (0,) * WIDTHS[kind] if value is ZERO else full(value) if kind == "tensor" else value
        if isinstance(value, tuple) and len(value) == WIDTHS[kind]:
            return tuple(map(_real, value))
    elif kind in NUMERIC and is_number(value):
        return _to_number(value, kind, mask)
    elif (kind == "word" and isinstance(value, str)) or (kind == "object" and value is not None):
        return value
    raise _mismatch(value, wanted)


def _real(value: Value) -> Value:
    return value if getattr(value, "dtype", None) == np.float64 else value * _ONE


def _to_number(value: Value, kind: str, mask: Mask) -> Value:
    if kind == "scalar":
        return _real(value)
    if kind == "float":
        return np.asarray(value, np.float32).astype(float)[()]
    if kind == "bool":
        return truth(np.not_equal)(value, 0)
    low, high = _RANGES[kind]
    fits = (value > low) & (value < high)
    if not isinstance(value, np.ndarray):
        if not fits:
            raise Fault(f"{value:g} does not fit a whole number of this type")
        return int(value)
    if both(mask, as_mask(~fits)) is not False:
        raise Fault(f"{value[~fits & mask][0]:g} does not fit a whole number of this type")
    return value if is_whole(value) else np.where(fits, value, 0).astype(np.int64)


def _to_list(value: Value, wanted: Type) -> Value:
    element = wanted.element or SCALAR
    if (field := field_of(value)) is not None and element.kind in NUMERIC:
        return Field(convert(field.data, element), element)
    if isinstance(value, Object):
        return value.as_type(wanted)
    if not isinstance(value, Items):
        raise _mismatch(value, wanted)
    padding = [zero(element) for _ in range(min(wanted.length or 0, 1000) - len(value))]
    return list_of([*(uniform(convert(item, element)) for item in value), *padding], element)


def list_of(items: list[Any], element: Type) -> Value:
    """The items must have the type already."""
    if element.kind not in NUMERIC:
        result = Items(items)
        result.element = element
        return result
    like = parts_of(zero(element))
    columns = np.array(items, np.int64 if is_whole(like[0]) else float).reshape(-1, len(like)).T
    return Field(tuple(columns) if len(like) > 1 else columns[0], element)


def zero(wanted: Type) -> Value:
    if wanted.kind == "list":
        return filled(wanted.element or SCALAR, wanted.length or 0, None, Budget())
    if wanted.kind in NUMERIC:
        return convert(ZERO, wanted)
    if wanted.kind == "word":
        return ""
    raise ValueError(f"this {wanted.name or wanted.kind} needs a value")


def filled(element: Type, length: Value, item: Value, budget: Budget) -> Value:
    length = convert(uniform(length), LABEL._replace(kind="long"))
    if length < 0:
        raise Fault(f"a list of {length} items is asked for")
    budget.check_length(length)
    item = zero(element) if item is None else uniform(convert(item, element))
    before = budget.held
    budget.held += length * (numbers_in(item) + (0 if is_numeric(item) else 20))
    budget.check()
    budget.held = before
    if not is_numeric(item):
        budget.steps += length
        return list_of([convert(item, element) for _ in range(length)], element)
    columns = tuple(np.full(length, part) for part in parts_of(item))
    return Field(columns if isinstance(item, tuple) else columns[0], element)


def construct(wanted: Type, arguments: list[Any], budget: Budget, mask: Mask = True) -> Value:
    """`Type(arguments)`."""
    if not arguments:
        return zero(wanted)
    first, last = arguments[0], arguments[-1]
    if wanted.name.startswith("dimensioned") and len(arguments) > 1:
        # A name and units come first. A dictionary in place of the value holds it under that name.
        entry = getattr(last, "cpp_lookup", None) if isinstance(first, str) else None
        return convert(entry(first) if entry else last, wanted, mask)
    if len(arguments) == WIDTHS.get(wanted.kind):
        return tuple(convert(part, SCALAR) for part in arguments)
    if wanted.kind == "list" and len(arguments) <= 2 and is_number(first):
        return filled(wanted.element or SCALAR, first, last if len(arguments) == 2 else None, budget)
    if len(arguments) == 1:
        return convert(first, wanted, mask)
    found = ", ".join(map(kind_of, arguments))
    raise ValueError(f"making a {wanted.name or wanted.kind} from {found} is not supported")


def array(element: Type, lengths: list[Any], given: Value, budget: Budget) -> Value:
    """`element name[lengths]... = given`. A length of -1 is as many as are given."""
    if not lengths:
        return zero(element) if isinstance(given, Items) and not given else uniform(convert(given, element))
    if not isinstance(given, Items):
        raise ValueError(f"expected the values of an array in braces, found {kind_of(given)}")
    length = len(given) if uniform(lengths[0]) == -1 else lengths[0]
    if len(given) > length:
        raise ValueError(f"{len(given)} values are given for an array of {length}")
    items = [array(element, lengths[1:], item, budget) for item in given]
    blank = array(element, lengths[1:], Items(), budget)
    rest = filled(type_of(blank) if lengths[1:] else element, length - len(given), blank, budget)
    return joined(list_of(items, rest.element), rest)


def joined(first: Value, second: Value) -> Value:
    if isinstance(first, Items):
        return list_of([*first, *second], first.element or SCALAR)
    columns = tuple(map(np.concatenate, zip(first.columns, second.columns, strict=True)))
    return Field(columns if len(columns) > 1 else columns[0], first.element)
