"""What code computes with.

A number is an int or a float64. Where all the turns of a loop run at once, it may be an array with one *lane*
for each. A vector or tensor is a tuple of such numbers. Arrays are never changed once they are shared.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .algebra import Value, from_array, to_array
from .kinds import SCALAR, WIDTHS, Type

#: The lanes that are running: True for all, False for none, or else an array.
Mask = Any
Method = TypeVar("Method", bound=Callable[..., Any])


class Fault(ValueError):
    """Goes wrong only for some values, so it does not count in a branch that is not taken."""


class OneByOne(Exception):
    """The turns of the loop cannot run at once."""


def as_mask(value: Value) -> Mask:
    if not isinstance(value, np.ndarray):
        if not is_number(value):
            raise ValueError(f"expected true or false, found {kind_of(value)}")
        return bool(value)
    lanes = value.astype(bool, copy=False)
    return bool(lanes.all()) or (bool(lanes.any()) and lanes)


def both(a: Mask, b: Mask) -> Mask:
    if a is True or b is False:
        return b
    return a if b is True or a is False else as_mask(a & b)


def either(a: Mask, b: Mask) -> Mask:
    if a is False or b is True:
        return b
    return a if b is False or a is True else as_mask(a | b)


def opposite(mask: Mask) -> Mask:
    return not mask if isinstance(mask, bool) else ~mask


def parts_of(value: Value) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def is_number(value: Value) -> bool:
    return isinstance(value, int | float | np.number | np.ndarray)


def is_numeric(value: Value) -> bool:
    return isinstance(value, tuple) or is_number(value)


def has_lanes(value: Value) -> bool:
    return any(isinstance(part, np.ndarray) for part in parts_of(value))


def uniform(value: Value) -> Value:
    if has_lanes(value):
        raise OneByOne
    return value


def numbers_in(value: Value) -> int:
    if isinstance(value, Field):
        return len(value) * len(value.columns)
    if isinstance(value, Items):
        return sum(8 + numbers_in(item) for item in value)
    return len(value) if isinstance(value, str) else sum(getattr(part, "size", 1) for part in parts_of(value))


class Field:
    """A list of numbers, vectors or tensors, as one array for each component."""

    def __init__(self, data: Value, element: Type | None = None, const: bool = False) -> None:
        self.columns = list(parts_of(data))
        self.const = const
        kinds = {width: kind for kind, width in WIDTHS.items()}
        whole = self.columns[0].dtype.kind == "i"
        self.element = element or Type(kinds.get(len(self.columns), "label" if whole else SCALAR.kind))
        self._shared = True

    @classmethod
    def of(cls, array: Any, const: bool = True) -> "Field":
        """From an array of shape (n,) or (n, components), which must not change afterwards."""
        return cls(array.astype(np.int64) if array.dtype.kind in "iu" else from_array(array), const=const)

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def data(self) -> Value:
        self._shared = True
        return tuple(self.columns) if len(self.columns) > 1 else self.columns[0]

    @data.setter
    def data(self, data: Value) -> None:
        self.columns, self._shared = list(parts_of(data)), True

    def own(self) -> list[Any]:
        """The columns, to be changed in place."""
        if self._shared:
            self.columns, self._shared = [column.copy() for column in self.columns], False
        return self.columns

    def array(self) -> Any:
        return to_array(self.data)


class Items(list[Any]):
    """A list of words or of lists. With no `element`, it is what stands in braces and has no type yet."""

    element: Type | None = None


class Object:
    """Something of the host's, such as a mesh. Code can call the methods that are named `cpp_...`, and no others.

    A method with the parameter `of` is given the call's template argument, and one with `machine` the machine.
    """

    title = "an object"

    def as_field(self) -> Field | None:
        """Its values, if it is a field too."""
        return None

    def as_type(self, wanted: Type) -> Value:
        raise ValueError(f"{self.title} cannot be used as a {wanted.name or wanted.kind}")

    def item(self, key: Value) -> Value:
        """What `object[key]` gives."""
        raise ValueError(f"'[]' does not apply to {self.title}")

    def operate(self, operator: str, other: Value, machine: Any) -> Value:
        """`object operator other`, where that includes assignments; NotImplemented to treat it as a field."""
        return NotImplemented


def changes(method: Method) -> Method:
    """Marks a method that has an effect, so that it is not called in a branch that is not taken."""
    method.changes = True  # type: ignore[attr-defined]
    return method


def field_of(value: Value) -> Field | None:
    return value if isinstance(value, Field) else value.as_field() if isinstance(value, Object) else None


def kind_of(value: Value) -> str:
    if isinstance(value, Object):
        return value.title
    if isinstance(value, Field):
        return f"a {value.element.kind} field"
    if isinstance(value, tuple):
        return next(f"a {kind}" for kind, width in WIDTHS.items() if width == len(value))
    names = {str: "text", Items: "a list", type(None): "nothing"}
    return "a scalar" if is_number(value) else names.get(type(value), "a function")
