"""Evaluates names, operators and assignments."""

from . import algebra, conversions, functions
from .algebra import Value
from .machine import Machine, locator, rule
from .places import Component, Element, Item, Place, checked_index, replace_contents
from .syntax import Node
from .values import (
    Fault,
    Field,
    Items,
    Object,
    as_mask,
    field_of,
    is_number,
    is_numeric,
    kind_of,
    opposite,
    uniform,
)


@rule("literal")
def _literal(machine: Machine, node: Node) -> Value:
    return node.value


@locator("name")
def _name(machine: Machine, node: Node) -> Place:
    place = machine.find(node.value) or Place(machine.outside(node.value))
    if type(place) is Place and place.value is None:
        raise Fault(f"'{node.value}' has no value")
    return place


@rule("braces")
def _braces(machine: Machine, node: Node) -> Value:
    return Items(map(machine.evaluate, node.parts))


@rule("comma")
def _comma(machine: Machine, node: Node) -> Value:
    return [machine.evaluate(part) for part in node.parts][-1]


@rule("unary")
def _unary(machine: Machine, node: Node) -> Value:
    return machine.apply(node.value, functions.UNARY[node.value], machine.evaluate(node.parts[0]))


@rule("chain")
def _chain(machine: Machine, node: Node) -> Value:
    value = machine.evaluate(node.parts[0])
    for operator, part in zip(node.value, node.parts[1:], strict=True):
        if operator in ("&&", "||") and is_number(value) and machine.cpp:
            other = machine.under(as_mask(value) if operator == "&&" else opposite(as_mask(value)), part)
            other = 0 if other is None else other
        else:
            other = machine.evaluate(part)
        machine.node = part
        value = machine.operate(operator, value, other)
    return value


@rule("choice")
def _choice(machine: Machine, node: Node) -> Value:
    """Both sides are walked, since the result is real if either is."""
    condition = machine.evaluate(node.parts[0])
    mask = as_mask(condition)
    sides = machine.under(mask, node.parts[1]), machine.under(opposite(mask), node.parts[2])
    if all(map(is_numeric, sides)):
        return machine.compute(algebra.choose, condition, *sides)
    chosen = sides[not uniform(mask)]
    if chosen is None:
        raise Fault("this side of '?' has no value")
    return chosen


@locator("index")
def _index(machine: Machine, node: Node) -> Place:
    place, index = machine.locate(node.parts[0]), machine.evaluate(node.parts[1])
    machine.node = node
    if isinstance(like := place.peek(), tuple):
        return Component(place, checked_index(uniform(index), len(like), machine))
    owner = place.get(machine)
    if (field := field_of(owner)) is not None:
        return Element(field, index, machine)
    if isinstance(owner, Items):
        return Item(owner, index, machine)
    if isinstance(owner, Object):
        return Place(owner.item(uniform(index)))
    raise ValueError(f"'[]' does not apply to {kind_of(owner)}")


def assign(machine: Machine, place: Place, operator: str, value: Value) -> None:
    """`place operator= value`."""
    target = place.peek()
    if isinstance(target, Object) and target.operate(f"{operator}=", value, machine) is not NotImplemented:
        return
    if operator:
        value = machine.operate(operator, place.get(machine), value)
    contents = target if isinstance(target, Field | Items) else field_of(target)
    if contents is None:
        place.set(machine, value)
    else:
        replace_contents(contents, value, machine)


@rule("assign", "after")
def _assign(machine: Machine, node: Node) -> Value:
    value, place = machine.evaluate(node.parts[1]), machine.locate(node.parts[0])
    machine.node = node
    before = place.get(machine) if node.kind == "after" else None
    assign(machine, place, node.value, value)
    return place.get(machine) if before is None else before


@rule("cast")
def _cast(machine: Machine, node: Node) -> Value:
    value = machine.evaluate(node.parts[0])
    if node.value.kind == "void" or (node.value.kind == "list" and field_of(value) is not None):
        return value
    return conversions.convert(value, node.value, machine.mask)


@rule("array")
def _array(machine: Machine, node: Node) -> Value:
    given, *lengths = map(machine.evaluate, node.parts)
    return conversions.array(node.value._replace(const=False), lengths, given, machine.budget)
