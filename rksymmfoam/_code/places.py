"""What can be assigned to, or be bound to a reference: variables, items of lists, and their components."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .algebra import Value, choose, is_whole, width
from .conversions import convert, filled
from .kinds import SCALAR, Type
from .values import (
    Fault,
    Field,
    Items,
    OneByOne,
    as_mask,
    both,
    has_lanes,
    is_numeric,
    kind_of,
    numbers_in,
    parts_of,
    uniform,
)

if TYPE_CHECKING:
    from .machine import Machine


class Place:
    """The base is a value that has no place, such as the result of a sum."""

    def __init__(self, value: Value) -> None:
        self.value = value

    def peek(self) -> Value:
        """A value of the right kind, without that counting as a use."""
        return self.value

    def get(self, machine: Machine, component: int | None = None) -> Value:
        return self.value if component is None else self.value[component]

    def set(self, machine: Machine, value: Value, component: int | None = None) -> None:
        raise ValueError("this cannot be assigned to")


class Variable(Place):
    def __init__(self, declared: Type, value: Value, machine: Machine) -> None:
        self.type, self.value, self.batch = declared, value, machine.batch

    def _components(self, component: int | None) -> range:
        return range(width(self.value)) if component is None else range(component, component + 1)

    def get(self, machine: Machine, component: int | None = None) -> Value:
        if machine.batch and machine.batch is not self.batch and not self.type.const:
            machine.batch.read(self, self._components(component), machine.mask)
        return self.value if component is None else self.value[component]

    def set(self, machine: Machine, value: Value, component: int | None = None) -> None:
        mask, batch = machine.mask, machine.batch
        value = convert(value, self.type if component is None else SCALAR, mask)
        if mask is False:
            return
        if batch and ((self.value is batch.counter and self.type.const) or not is_numeric(value)):
            raise OneByOne
        if self.type.const:
            raise ValueError("a constant cannot be assigned to")
        if batch and batch is not self.batch:
            batch.write(self, self._components(component), mask)
        if mask is not True:
            value = choose(mask, value, self.value if component is None else self.value[component])
        if component is not None:
            value = (*self.value[:component], value, *self.value[component + 1 :])
        self.value = value


class Component(Place):
    def __init__(self, whole: Place, component: int) -> None:
        self._whole, self._component = whole, component

    def peek(self) -> Value:
        return np.float64(0)

    def get(self, machine: Machine, component: int | None = None) -> Value:
        return self._whole.get(machine, self._component)

    def set(self, machine: Machine, value: Value, component: int | None = None) -> None:
        self._whole.set(machine, value, self._component)


def checked_index(index: Value, length: int, machine: Machine) -> Value:
    """Lanes that are not running get an index that is valid."""
    index = index if is_whole(index) else convert(index, Type("long"), machine.mask)
    if not isinstance(index, np.ndarray):
        if not 0 <= index < length:
            raise Fault(f"the index {index} is outside a list of {length}")
        return index
    batch = machine.batch
    if batch and index is batch.counter and batch.in_order and len(index) <= length:
        return index
    outside = (index < 0) | (index >= length)
    if not length or both(machine.mask, as_mask(outside)) is not False:
        raise Fault(f"the index {index[np.argmax(outside & machine.mask)]} is outside a list of {length}")
    return np.where(outside, 0, index) if outside.any() else index


class Element(Place):
    def __init__(self, field: Field, index: Value, machine: Machine) -> None:
        if machine.mask is False:
            # So that the rest of the statement is still checked.
            field, index = filled(field.element, 1, None, machine.budget), 0
        self._field, self._index = field, checked_index(index, len(field), machine)

    def peek(self) -> Value:
        return (0,) * len(self._field.columns) if len(self._field.columns) > 1 else 0

    def _is_whole_field(self, machine: Machine) -> bool:
        batch = machine.batch
        in_order = batch is not None and batch.in_order and self._index is batch.counter
        return in_order and len(self._index) == len(self._field)

    def get(self, machine: Machine, component: int | None = None) -> Value:
        field, index = self._field, self._index
        if machine.batch:
            machine.batch.use(field, index, machine.mask)
        if not isinstance(index, np.ndarray):
            parts = [column[index] for column in field.columns]
            return parts[component or 0] if component is not None or len(parts) == 1 else tuple(parts)
        data = field.data if component is None else field.data[component]
        return data if self._is_whole_field(machine) else machine.compute(_gather, data, index)

    def set(self, machine: Machine, value: Value, component: int | None = None) -> None:
        field, index, mask = self._field, self._index, machine.mask
        value = convert(value, field.element if component is None else SCALAR, mask)
        if mask is False:
            return
        if field.const:
            raise ValueError("this field can only be read")
        changes = enumerate(parts_of(value), component or 0)
        if not machine.batch:
            for number, part in changes:
                field.own()[number][index] = part
            return
        machine.batch.use(field, index, mask, write=True)
        machine.charge(len(field))
        for number, part in changes:
            if mask is True and self._is_whole_field(machine):
                column = part if isinstance(part, np.ndarray) else np.full(len(field), part)
            else:
                column, lanes = field.columns[number].copy(), slice(None) if mask is True else mask
                column[index[lanes]] = np.broadcast_to(part, index.shape)[lanes]
            field.columns[number] = column


def _gather(data: Value, index: Value) -> Value:
    return tuple(column[index] for column in data) if isinstance(data, tuple) else data[index]


class Item(Place):
    def __init__(self, items: Items, index: Value, machine: Machine) -> None:
        self._items, self._index = items, checked_index(uniform(index), len(items), machine)
        self.value = items[self._index]

    def set(self, machine: Machine, value: Value, component: int | None = None) -> None:
        value = convert(value, self._items.element or SCALAR)
        if machine.may_change():
            self._items[self._index] = self.value = value


def replace_contents(target: Field | Items, value: Value, machine: Machine) -> None:
    """Assign to a whole list. A single value fills it."""
    element = target.element or SCALAR
    if has_lanes(value):
        raise OneByOne
    if is_numeric(value):
        value = filled(element, len(target), value, machine.budget)
    value = convert(value, Type("list", "", element))
    if isinstance(target, Field) and target.const:
        raise ValueError(f"{kind_of(target)} of the mesh or the flow can only be read")
    if not machine.may_change():
        return
    machine.budget.check_length(len(value))
    machine.budget.grown += max(numbers_in(value) - numbers_in(target), 0)
    machine.charge(numbers_in(value))
    if isinstance(target, Field):
        target.data = value.data
    else:
        machine.budget.steps += len(value) // 4
        target[:] = value
