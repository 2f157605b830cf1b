"""The methods of lists and fields."""

from collections.abc import Callable
from typing import Any

from . import conversions
from .algebra import Value, each
from .kinds import SCALAR, Type
from .machine import Machine
from .places import Element, Item, Place, replace_contents
from .streams import Stream, write_entry
from .values import Fault, Field, Items, field_of, uniform

List = Field | Items


def component_number(width: int, number: Value) -> int:
    if width == 1 or uniform(number) not in range(width):
        raise Fault(f"there is no component {number}")
    return int(number)


def _at(items: List, index: Value, *, machine: Machine) -> Place:
    return Item(items, index, machine) if isinstance(items, Items) else Element(items, index, machine)


def _resize(items: List, length: Value, value: Value = None, *, machine: Machine) -> None:
    element = items.element or SCALAR
    longer = conversions.filled(
        element, max(uniform(length) - len(items), min(length, 0)), value, machine.budget
    )
    if isinstance(items, Items):
        kept = conversions.list_of(items[: int(length)], element)
    else:
        kept = Field(each("", lambda column: column[: int(length)], items.data), element)
    replace_contents(items, conversions.joined(kept, longer), machine)


def _append(items: List, value: Value, *, machine: Machine) -> None:
    element = items.element or SCALAR
    if isinstance(items, Field) and field_of(value) is not None:
        more = conversions.convert(value, Type("list", "", element))
    else:
        more = conversions.list_of([uniform(conversions.convert(value, element))], element)
    replace_contents(items, conversions.joined(items, more), machine)


def _component(field: Field, number: Value, *, machine: Machine) -> Field:
    return Field(machine.whole(field)[component_number(len(field.columns), number)])


def _replace(field: Field, number: Value, value: Value, *, machine: Machine) -> None:
    column = Field(field.columns[component_number(len(field.columns), number)])
    replace_contents(column, value, machine)
    if len(column) != len(field):
        raise Fault(f"replace() is given {len(column)} values for {len(field)}")
    data = field.data
    replace_contents(field, Field((*data[:number], column.data, *data[number + 1 :])), machine)


def _write_entry(field: Field, keyword: str, stream: Stream, *, machine: Machine) -> None:
    write_entry(stream, keyword, field, machine=machine)


METHODS: dict[str, Callable[..., Any]] = {
    "size": lambda items: len(items),
    "empty": lambda items: not len(items),
    "at": _at,
    **dict.fromkeys(("first", "front"), lambda items, machine: _at(items, 0, machine=machine)),
    **dict.fromkeys(("last", "back"), lambda items, machine: _at(items, len(items) - 1, machine=machine)),
    **dict.fromkeys(("setSize", "resize"), _resize),
    "clear": lambda items, machine: _resize(items, 0, machine=machine),
    **dict.fromkeys(("append", "push_back"), _append),
    "reserve": lambda items, length: None,
    "component": _component,
    "replace": _replace,
    "writeEntry": _write_entry,
    **dict.fromkeys(
        ("ref", "cref", "field", "shrink", "primitiveField", "internalField"), lambda items: items
    ),
}
