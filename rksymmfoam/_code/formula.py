"""The expressions of `#eval`, `setExprFields` and `exprFixedValue`: one lane for each cell or face."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import CaseError
from . import algebra, functions
from .algebra import Value
from .expression_grammar import ExpressionGrammar
from .machine import Machine
from .places import Place
from .syntax import Node, Tokens, shown


@dataclass(frozen=True)
class Expression:
    """A parsed expression. `names` are those that it needs from outside; `pos()` needs `pos`."""

    text: str
    file: Any
    line: int | None
    names: frozenset[str]
    _definitions: tuple[tuple[str, Node], ...]
    _root: Node

    def evaluate(self, variables: Mapping[str, Any], size: int | None = None) -> Any:
        """The finite value, of shape (), (n,), (3,) or (n, 3), and likewise for tensors.

        A variable is a value or a function of no arguments that gives one. An array of shape (n,) is a
        scalar field and one of shape (n, 3) a vector field; a single vector is a tuple or a list.
        With `size`, a uniform result is repeated to that many rows.
        """
        known = dict(functions.CONSTANTS)

        def look_up(name: str) -> Value:
            if name not in known:
                if name not in variables:
                    available = f"; the names here are {', '.join(sorted(variables))}" if variables else ""
                    raise ValueError(f"'{shown(name)}' is not defined{available}")
                given = variables[name]
                known[name] = algebra.from_array(given() if callable(given) else given)
            return known[name]

        machine = Machine(False, look_up)
        try:
            with np.errstate(all="ignore"):
                for name, node in self._definitions:
                    machine.scopes[0][name] = Place(machine.evaluate(node))
                result = algebra.to_array(machine.evaluate(self._root), size)
            if not np.isfinite(result).all():
                raise ValueError("the result is not finite")
        except (ValueError, ArithmeticError) as error:
            raise _failure(error, self.text, self.file, self.line) from None
        return result[()]


def compile_expression(
    text: str, file: Any = None, line: int | None = None, definitions: Iterable[str] = ()
) -> Expression:
    """`definitions` are the `name = expression` strings of a `variables` list."""
    nodes: list[tuple[str, Node]] = []
    names: set[str] = set()

    def parse(formula: str) -> Node:
        tokens = Tokens(cpp=False)
        tokens.read(formula.strip().rstrip(";"), 1)
        root = ExpressionGrammar(tokens).expression()
        if tokens.peek():
            raise tokens.unexpected("an operator")
        for node in root.walk():
            if node.kind == "call":
                functions.function(node.value[0], len(node.parts))
            elif (
                node.kind == "name"
                and node.value not in functions.CONSTANTS
                and node.value not in dict(nodes)
            ):
                names.add(node.value)
        return root

    current = text
    try:
        for current in (part for joined in definitions for part in joined.split(";") if part.strip()):
            name, equals, formula = (part.strip() for part in current.partition("="))
            if not equals or not name.isidentifier():
                raise ValueError("expected 'name = expression'")
            nodes.append((name, parse(formula)))
        current = text
        root = parse(text)
    except ValueError as error:
        raise _failure(error, current, file, line) from None
    return Expression(text, file, line, frozenset(names), tuple(nodes), root)


def _failure(error: Exception, text: str, file: Any, line: int | None) -> CaseError:
    return CaseError(f'in the expression "{shown(" ".join(text.split()), 100)}": {error}', file, line)
