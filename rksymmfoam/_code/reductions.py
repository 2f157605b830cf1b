"""Statements that sum up, or find an extreme, in a loop whose turns run at once."""

from typing import Any

import numpy as np

from .algebra import is_whole, width
from .machine import Machine
from .places import Variable
from .syntax import Node
from .values import OneByOne, is_numeric

_EXTREMES = {"max": np.maximum, "min": np.minimum}


def _pattern(statement: Node) -> tuple[Node, Any, Node] | None:
    """The variable, the ufunc and the term of `s += x`, `s = s + x`, `s = max(s, x)` or `if (x > s) s = x`."""
    if statement.kind == "if":
        return _guarded(statement)
    node = statement.parts[0]
    if node.kind not in ("assign", "after") or node.parts[0].kind != "name":
        return None
    target, value = node.parts
    if node.value in ("+", "-"):
        return target, np.add, Node("unary", node.line, node.value, value)
    if node.value or not value.parts:
        return None
    if value.kind == "chain" and value.parts[0].same_as(target) and set(value.value) <= {"+", "-"}:
        first = Node("unary", node.line, value.value[0], value.parts[1])
        return target, np.add, Node("chain", node.line, value.value[1:], first, *value.parts[2:])
    if value.kind == "call" and value.value[0] in _EXTREMES and len(value.parts) == 2:
        others = [part for part in value.parts if not part.same_as(target)]
        return (target, _EXTREMES[value.value[0]], others[0]) if len(others) == 1 else None
    return None


def _guarded(statement: Node) -> tuple[Node, Any, Node] | None:
    condition, body = statement.parts[:2]
    if len(statement.parts) > 2 or [part.kind for part in body.parts] != ["do"] or condition.kind != "chain":
        return None
    node = body.parts[0].parts[0]
    if (node.kind, node.value) != ("assign", "") or condition.value not in (("<",), ("<=",), (">",), (">=",)):
        return None
    target, value = node.parts
    if target.kind != "name" or any(part.kind in ("assign", "after", "call") for part in value.walk()):
        return None
    for order, larger in ((1, ">"), (-1, "<")):
        left, right = condition.parts[::order]
        if left.same_as(value) and right.same_as(target):
            return target, np.fmax if condition.value[0][0] == larger else np.fmin, value
    return None


def accumulate(machine: Machine, statement: Node) -> bool:
    """Carry the statement out for all lanes, if it is such a one on a variable from outside the loop."""
    if statement not in machine.notes:
        machine.notes[statement] = _pattern(statement)
    batch, pattern = machine.batch, machine.notes[statement]
    if not pattern or batch is None or machine.mask is False:
        return False
    variable = machine.find(pattern[0].value)
    if not isinstance(variable, Variable) or variable.batch is batch or batch.is_set(variable):
        return False
    if not is_numeric(variable.value) or variable.type.const:
        return False
    terms = machine.evaluate(pattern[2])
    if not is_numeric(terms) or width(terms) != width(variable.value):
        raise OneByOne
    # These round after every turn.
    if variable.type.kind in ("float", "bool") or (is_whole(variable.value) and not is_whole(terms)):
        raise OneByOne
    batch.accumulate(variable, pattern[1], terms, machine.mask)
    return True
