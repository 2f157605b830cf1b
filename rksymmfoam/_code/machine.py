"""The state of an evaluation, and the operations that all of its parts share."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

import numpy as np

from . import algebra
from .algebra import Value
from .batch import Batch
from .limits import NUMBERS_PER_STEP, Budget
from .memory import Memory
from .places import Place
from .syntax import Node, shown
from .values import (
    Fault,
    Field,
    Mask,
    Object,
    OneByOne,
    as_mask,
    both,
    field_of,
    has_lanes,
    is_numeric,
    kind_of,
)

Rule = Callable[["Machine", Node], Any]
_NUMBERS = frozenset((int, np.float64, np.int64))


class Machine:
    """Walks a tree. All branching is done by the `mask`, so one walk serves a single turn or many at once.

    On the first evaluation, branches that are not taken are *rehearsed*: walked with no lane running. So
    whatever is not supported is found then, wherever it stands.
    """

    #: What each kind of node does, and where it lies if it can be assigned to. Filled by `rule`.
    rules: ClassVar[dict[str, Rule]] = {}
    locators: ClassVar[dict[str, Rule]] = {}

    def __init__(self, cpp: bool, outside: Callable[[str], Value], budget: Budget | None = None) -> None:
        self.cpp, self.outside, self.budget = cpp, outside, budget or Budget()
        self.scopes: list[dict[str, Place]] = [{}]
        self.mask: Mask = True
        self.batch: Batch | None = None
        self.memory: Memory | None = None
        self.node: Node | None = None
        #: The blocks that have been walked to their end, while rehearsing.
        self.rehearsed: set[Node] | None = None
        #: The open loops and functions, and the turn that each is in.
        self.frames: list[Any] = []
        self.statics: dict[Node, Place] = {}
        self.notes: dict[Any, Any] = {}
        #: The host's: what makes each step's random numbers differ, and a key for each face or cell.
        self.epoch: Callable[[], int] = lambda: 0
        self.keys: Callable[[int], Any] = lambda count: None

    def evaluate(self, node: Node) -> Value:
        self.budget.steps += 1
        self.node = node
        return self.rules[node.kind](self, node)

    def locate(self, node: Node) -> Place:
        self.node = node
        locator = self.locators.get(node.kind)
        return locator(self, node) if locator else Place(self.evaluate(node))

    def find(self, name: str) -> Place | None:
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        return None

    def under(self, mask: Mask, node: Node) -> Value:
        """Evaluate in some lanes only. With none, the result may be None."""
        outer, self.mask = self.mask, both(self.mask, mask)
        try:
            if self.mask is not False:
                return self.evaluate(node)
            with suppress(Fault):
                return self.evaluate(node)
            return None
        finally:
            self.mask = outer

    @contextmanager
    def scope(self) -> Iterator[None]:
        outer, held = self.scopes, self.budget.held
        self.scopes = [*outer, {}]
        try:
            yield
        finally:
            self.scopes, self.budget.held = outer, held

    def may_change(self) -> bool:
        """Asked before an effect that has no lanes, such as output."""
        if self.batch and self.mask is not False:
            raise OneByOne
        return self.mask is not False

    def charge(self, numbers: int) -> None:
        self.budget.steps += numbers // NUMBERS_PER_STEP

    def compute(self, rule: Callable[..., Value], *arguments: Any) -> Value:
        """A pure function of numbers."""
        size = 0
        for argument in arguments:
            for part in argument if isinstance(argument, tuple) else (argument,):
                size += part.size if isinstance(part, np.ndarray) else 0
        if not size:
            return rule(*arguments)
        self.budget.steps += 2 + size // NUMBERS_PER_STEP
        return self.memory.recall(self.node, rule, arguments) if self.memory else rule(*arguments)

    def apply(self, name: str, rule: Callable[..., Value], *arguments: Value) -> Value:
        """A pure function of numbers, or of whole fields item by item."""
        if all(map(is_numeric, arguments)):
            return self.compute(rule, *arguments)
        fields = [field_of(argument) for argument in arguments]
        if not all(
            field is not None or is_numeric(value) for field, value in zip(fields, arguments, strict=True)
        ):
            raise ValueError(f"'{shown(name)}' does not apply to {' and '.join(map(kind_of, arguments))}")
        if any(map(has_lanes, arguments)):
            raise OneByOne
        lengths = sorted({len(field) for field in fields if field is not None})
        if len(lengths) > 1:
            raise Fault(f"'{name}' is applied to fields of {lengths[0]} and {lengths[1]} items")
        data = [
            value if field is None else self.whole(field)
            for field, value in zip(fields, arguments, strict=True)
        ]
        return Field(self.compute(_spread, rule, lengths[0], *data))

    def whole(self, field: Field) -> Value:
        if self.batch:
            self.batch.use(field, None, self.mask)
        return field.data

    def operate(self, operator: str, a: Value, b: Value) -> Value:
        if isinstance(a, Object) and (result := a.operate(operator, b, self)) is not NotImplemented:
            return result
        if isinstance(a, str) and isinstance(b, str) and operator in ("+", "==", "!="):
            self.budget.check_length(len(a) + len(b))
            return a + b if operator == "+" else int((a == b) == (operator == "=="))
        if operator in ("/", "%") and self.cpp and algebra.is_whole(a) and algebra.is_whole(b):
            if both(self.mask, zero := as_mask((b == 0) * 1)) is not False:
                raise Fault("a whole number is divided by zero, so the result is not finite")
            b = b if zero is False else b + (b == 0)
        if type(a) not in _NUMBERS or type(b) not in _NUMBERS:
            return self.apply(operator, _OPERATORS[operator, self.cpp], a, b)
        result = algebra.operate(operator, a, b, self.cpp)
        if type(result) is int and abs(result) >= 2**63:
            raise Fault("a whole number overflows")
        return result


def _spread(rule: Callable[..., Value], length: int, *data: Value) -> Value:
    return algebra.each("", lambda part: part if np.ndim(part) else np.full(length, part), rule(*data))


_OPERATORS: Mapping[tuple[str, bool], Callable[..., Value]] = {
    (operator, cpp): lambda a, b, operator=operator, cpp=cpp: algebra.operate(operator, a, b, cpp)  # type: ignore[misc]
    for operator in [
        "||",
        "&&",
        "|",
        "^",
        "&",
        "==",
        "!=",
        "<",
        "<=",
        ">",
        ">=",
        "<<",
        ">>",
        "+",
        "-",
        "*",
        "/",
        "%",
    ]
    for cpp in (False, True)
}


def rule(*kinds: str) -> Callable[[Rule], Rule]:
    """Registers what nodes of these kinds do."""

    def register(function: Rule) -> Rule:
        Machine.rules.update(dict.fromkeys(kinds, function))
        return function

    return register


def locator(kind: str) -> Callable[[Rule], Rule]:
    """Registers where nodes of this kind lie; their value is what lies there."""

    def register(function: Rule) -> Rule:
        Machine.locators[kind] = function
        Machine.rules[kind] = lambda machine, node: function(machine, node).get(machine)
        return function

    return register
