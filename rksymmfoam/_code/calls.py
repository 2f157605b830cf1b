"""Calls of functions, methods and constructors."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import algebra, conversions, functions, library, lists
from .algebra import Value
from .kinds import NUMERIC, PLACED, Type
from .limits import MAX_CALL_DEPTH, Exceeded
from .machine import Machine, locator, rule
from .places import Component, Place, Variable
from .syntax import Node, shown
from .values import Fault, Field, Items, Mask, Object, field_of, is_numeric, kind_of, numbers_in, uniform


@dataclass(eq=False)
class Frame:
    """An open loop, switch or function. `left` are the lanes that have broken out, and `skipped` continued."""

    node: Node
    turn: Any = 0
    left: Mask = False
    skipped: Mask = False
    result: Value = None
    returns: Type | None = None
    batch: Any = None


@dataclass(frozen=True, eq=False)
class Function:
    node: Node
    scopes: list[dict[str, Place]]


def bind(machine: Machine, declared: Type, source: Place) -> Place:
    """The place that a variable or a parameter names: the source's own for a reference, or else a copy's."""
    like = source.peek()
    if declared.reference and is_numeric(like) and type(source) is not Place:
        own = conversions.type_of(like).kind if not isinstance(source, Variable) else source.type.kind
        # A constant reference of another type is to a converted copy.
        if not declared.const or declared.kind in ("auto", own):
            return source
    value = source.get(machine)
    field = field_of(value) if declared.kind != "object" else None
    if (
        declared.reference
        and declared.kind in ("list", "auto")
        and (field is not None or isinstance(value, Items))
    ):
        if declared.kind == "list" and field is not None:
            conversions.convert(field.data, declared.element or declared)
        return Place(value if field is None or declared.kind == "auto" or declared.name in PLACED else field)
    if field is not None:
        machine.whole(field)
    value = conversions.convert(Field(field.data) if field is not None else value, declared, machine.mask)
    machine.budget.held += numbers_in(value)
    machine.budget.check()
    if declared.kind == "auto":
        declared = conversions.type_of(value)._replace(const=declared.const)
    return Variable(declared, value, machine)


@rule("function")
def _function(machine: Machine, node: Node) -> Value:
    captures = node.value[2]
    marks = list(zip((",", *captures), (*captures, ","), strict=True))
    shared = {name for mark, name in marks if mark == "&"}
    copied = {name for mark, name in marks if mark == ","}
    if "=" in captures[1:]:
        raise ValueError("a capture with an initial value is not supported")
    used = {part.value for part in node.walk() if part.kind == "name"}
    copies = {
        name: bind(machine, Type("auto"), place)
        for name in (used - shared if "=" in copied else used & copied)
        if (place := machine.find(name))
    }
    return Function(node, [*machine.scopes, copies])


def _call_own(machine: Machine, function: Function, site: Node, arguments: tuple[Node, ...]) -> Value:
    returns, parameters, _ = function.node.value
    if len(arguments) != len(parameters):
        raise ValueError(f"the function takes {len(parameters)} arguments, not {len(arguments)}")
    calls = [frame.turn for frame in machine.frames if frame.returns]
    if len(calls) >= MAX_CALL_DEPTH:
        raise Exceeded(f"functions call each other more than {MAX_CALL_DEPTH} deep")
    frame = Frame(site, id(function.node), returns=returns, batch=machine.batch)
    outer = machine.scopes, machine.mask, machine.budget.held
    scope = {
        name: bind(machine, declared, machine.locate(argument))
        for (declared, name), argument in zip(parameters, arguments, strict=True)
    }
    if machine.mask is not False or frame.turn not in calls:
        machine.scopes = [*function.scopes, scope]
        machine.frames.append(frame)
        try:
            machine.evaluate(function.node.parts[0])
        finally:
            machine.frames.pop()
            machine.scopes, machine.mask, machine.budget.held = outer
    if frame.result is None and machine.mask is False and returns.kind != "void":
        if returns.kind not in NUMERIC:
            raise Fault("the function has no value")
        return conversions.zero(returns)
    return frame.result


@functools.cache
def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


def _call_host(machine: Machine, name: str, method: Any, of: Type | None, arguments: list[Any]) -> Value:
    """A method of the host's, or a function of the library."""
    asked = _parameters(getattr(method, "__func__", method))
    if "machine" not in asked:
        arguments = [uniform(argument) for argument in arguments]
    if getattr(method, "changes", False) and not machine.may_change():
        return None
    extra = {key: value for key, value in (("of", of), ("machine", machine)) if key in asked}
    try:
        result = method(*arguments, **extra)
    except (TypeError, AttributeError):
        found = ", ".join(map(kind_of, arguments)) or "no arguments"
        raise ValueError(f"{shown(name)}() with {found} is not supported") from None
    return np.float64(result) if type(result) is float else int(result) if type(result) is bool else result


def _host_function(machine: Machine, name: str) -> Any:
    """The host's own, a method of its `this`, or the library's."""
    for owner in (None, "this"):
        try:
            found = machine.outside(owner or name)
        except ValueError:
            continue
        found = getattr(found, f"cpp_{name}", None) if owner else found
        if callable(found):
            return found
    return library.FUNCTIONS.get(name)


@rule("call")
def _call(machine: Machine, node: Node) -> Value:
    name, of = node.value
    if machine.cpp and (place := machine.find(name)) and not is_numeric(place.peek()):
        return _apply_to(machine, place.get(machine), node, node.parts)
    in_library = machine.cpp and len(node.parts) < 2 and name in library.FUNCTIONS
    if name in functions.NAMES and not in_library:
        function = functions.function(name, len(node.parts), machine.cpp)
        arguments = [machine.evaluate(part) for part in node.parts]
        machine.node = node
        return machine.apply(name, function, *arguments)
    if not machine.cpp or (function := _host_function(machine, name)) is None:
        raise ValueError(f"the function {shown(name)}() is not known")
    if name in library.CHANGE_FIRST and node.parts:
        arguments = [machine.locate(node.parts[0]), *map(machine.evaluate, node.parts[1:])]
    else:
        arguments = [machine.evaluate(part) for part in node.parts]
    machine.node = node
    return _call_host(machine, name, function, of, arguments)


@rule("apply")
def _apply(machine: Machine, node: Node) -> Value:
    return _apply_to(machine, machine.evaluate(node.parts[0]), node, node.parts[1:])


def _apply_to(machine: Machine, callee: Value, node: Node, arguments: tuple[Node, ...]) -> Value:
    if isinstance(callee, Function):
        return _call_own(machine, callee, node, arguments)
    if method := getattr(callee, "cpp_call", None):
        values = [machine.evaluate(part) for part in arguments]
        machine.node = node
        return _call_host(machine, "operator", method, None, values)
    # OpenFOAM's `tmp` gives up its field by `()`.
    if field_of(callee) is not None and not arguments:
        return callee
    raise ValueError(f"{kind_of(callee)} cannot be called")


@locator("method")
def _method(machine: Machine, node: Node) -> Place:
    (name, of), place = node.value, machine.locate(node.parts[0])
    arguments = [machine.evaluate(part) for part in node.parts[1:]]
    machine.node = node
    if is_numeric(like := place.peek()):
        component = algebra.component_named(like, name)
        if name == "component" and len(arguments) == 1:
            component = lists.component_number(algebra.width(like), arguments.pop())
        if name == "size" and isinstance(like, tuple):
            return Place(len(like))
        if arguments:
            raise algebra.refusal(f".{shown(name)}(...)", like)
        return (
            Place(algebra.member(place.get(machine), name))
            if component is None
            else Component(place, component)
        )
    owner = place.get(machine)
    if isinstance(owner, Object) and (method := getattr(owner, f"cpp_{name}", None)):
        if name in library.CHANGE_LAST and arguments:
            arguments[-1] = machine.locate(node.parts[-1])
        return Place(_call_host(machine, name, method, of, arguments))
    contents = owner if isinstance(owner, Items) else field_of(owner)
    if contents is not None and name in lists.METHODS:
        result = _call_host(machine, name, lists.METHODS[name], of, [contents, *arguments])
        return result if isinstance(result, Place) else Place(result)
    if isinstance(owner, str) and name == "c_str":
        return place
    raise ValueError(f"the method {shown(name)}() of {kind_of(owner)} is not supported")


def construct(machine: Machine, declared: Type, arguments: list[Any]) -> Value:
    if declared.kind == "object" and (maker := _host_function(machine, declared.name)):
        return _call_host(machine, declared.name, maker, None, arguments)
    if declared.name in PLACED and len(arguments) > 1 and isinstance(arguments[0], str):
        return _call_host(machine, "field", _host_function(machine, PLACED[0]), declared, arguments)
    for field in map(field_of, arguments):
        if field is not None:
            machine.whole(field)
    value = conversions.construct(declared, arguments, machine.budget, machine.mask)
    machine.charge(numbers_in(value))
    return value


@rule("construct")
def _construct(machine: Machine, node: Node) -> Value:
    arguments = [machine.evaluate(part) for part in node.parts]
    machine.node = node
    return construct(machine, node.value, arguments)
