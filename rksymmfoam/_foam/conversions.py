"""From an entry's raw items to the value that a getter promises."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from .._types import Floats
from .values import SWITCHES, Dimensions, describe, is_long_repeat, is_number, numeric_array

Items = tuple[Any, ...]


class Mismatch(Exception):
    """The items are not of the kind asked for. The text, if any, says more."""


def hint(items: Any) -> str:
    """The likely reason why a value is not what was expected."""
    if not isinstance(items, tuple):
        return ""
    for text in _words_within(items):
        if text.startswith("$"):
            return f"{describe(text)} is not defined"
        if text.lower().lstrip("+-") in ("nan", "inf"):
            return "a value is not finite"
    runs_on = len(items) > 2 and type(items[1]) is str and str(items[0]) != "nonuniform"
    return "is a ';' missing?" if runs_on else ""


def _words_within(items: Items | list[Any]) -> Iterator[str]:
    for item in items:
        if isinstance(item, list):
            yield from _words_within(item)
        elif type(item) is str:
            yield item


def _single(items: Items) -> Any:
    if len(items) != 1:
        raise Mismatch
    return items[0]


def _without_units(items: Items, unit: float = 1.0) -> tuple[Items, float]:
    """`unit` holds unless one is named. Bare exponents name none."""
    scale = 1.0 if any(isinstance(item, Dimensions) and item.text for item in items) else unit
    for item in items:
        if isinstance(item, Dimensions):
            if item.unreadable:
                raise Mismatch(f"the units {describe(item)} are not known")
            scale *= item.scale
    return tuple(item for item in items if not isinstance(item, Dimensions)), scale


def _numbers(item: Any) -> Floats:
    array = numeric_array(item)
    if array is None:
        raise Mismatch
    return array


def _finite(array: Floats) -> Floats:
    if not np.isfinite(array).all():
        raise Mismatch("a value is not finite")
    return array


def _dimensioned(items: Items, shape: tuple[int, ...], unit: float) -> Floats:
    """`value`, with an optional name before it and optional units on either side."""
    items, scale = _without_units(items, unit)
    if len(items) == 2 and isinstance(items[0], str) and not items[0].startswith(("$", "-")):
        items = items[1:]
    value = _numbers(_single(items))
    if value.shape != shape:
        raise Mismatch
    return _finite(value * scale)


def word(items: Items, choices: Collection[str] | None = None) -> str:
    item = _single(items)
    if not isinstance(item, str) or (choices is not None and item not in choices):
        raise Mismatch
    return item


def scalar(items: Items, unit: float = 1.0) -> float:
    return float(_dimensioned(items, (), unit))


def vector(items: Items, unit: float = 1.0) -> Floats:
    return _dimensioned(items, (3,), unit)


def dimensions(items: Items) -> Dimensions:
    if _without_units(items)[0]:
        raise Mismatch
    return _single(items)


def integer(items: Items) -> int:
    item = _single(items)
    if not is_number(item) or not float(item).is_integer():
        raise Mismatch
    return int(item)


def switch(items: Items) -> bool:
    item = _single(items)
    if isinstance(item, int):
        return item != 0
    return SWITCHES[word(items, SWITCHES)]


def sequence(items: Items) -> list[Any]:
    items, scale = _without_units(items)
    if items and isinstance(items[0], str) and items[0].startswith("List<"):
        items = items[1:]
    item = _single(items)
    if not isinstance(item, list | np.ndarray):
        raise Mismatch
    if is_long_repeat(item):
        raise Mismatch("one value is repeated too many times")
    if scale != 1:
        item = scale * _numbers(item)
    return item if isinstance(item, list) else item.tolist()


def words(items: Items) -> list[str]:
    if len(items) == 1 and isinstance(items[0], str):
        return [items[0]]
    return [word((item,)) for item in sequence(items)]


def field(items: Items, size: int, components: int) -> Floats:
    items, scale = _without_units(items)
    shape = () if components == 1 else (components,)
    keyword = items[0] if items and isinstance(items[0], str) else None
    if keyword == "nonuniform":
        typed = len(items) == 3 and str(items[1]).startswith("List<")
        item = _single(items[2 if typed else 1 :])
        # Binary files give an empty list as its count alone.
        values = _numbers([] if isinstance(item, int) and item == 0 else item)
        if values.ndim == 0 or (len(values) and values.shape[1:] != shape):
            raise Mismatch
        if len(values) != size:
            raise Mismatch(f"{len(values)} values where the mesh has {size}: is it from another mesh?")
        values = values.reshape(size, *shape)
    else:
        values = _numbers(_single(items[1:] if keyword in ("uniform", "constant") else items))
        if values.shape != shape:
            raise Mismatch
    return _finite(np.multiply(values, scale, out=np.empty((size, *shape)), dtype=np.float64))
