"""A block of C++, parsed once and evaluated as often as the host likes."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .._errors import CaseError
from . import expressions, library, loops, statements
from .algebra import Value
from .calls import Frame
from .kinds import AUTO
from .limits import Budget
from .machine import Machine
from .memory import Memory
from .places import Place, Variable
from .statement_grammar import StatementGrammar
from .syntax import Node, Tokens, shown
from .values import Fault, Field

# Importing these fills the machine's table of rules.
_RULES = (expressions, loops, statements)


class Source(NamedTuple):
    """`line` is that of the text's first character."""

    text: str
    file: Any
    line: int


class Program:
    """`names` are the host's objects and functions. The `prologue` holds includes, constants and functions.

    With `repeated`, what does not change from one evaluation to the next is computed once.
    """

    def __init__(
        self,
        code: Source,
        names: Mapping[str, Any],
        prologue: Sequence[Source] = (),
        *,
        budget: Budget | None = None,
        repeated: bool = False,
    ) -> None:
        self._names = {**library.NAMES, **names}
        self._blocks: list[tuple[Source, Node]] = []
        tokens = Tokens(cpp=True)
        for source in (*prologue, code):
            with _placed(source, lambda: tokens.line):
                tokens.read(source.text, source.line, prologue=source is not code)
                self._blocks.append((source, StatementGrammar(tokens).program()))
        self.machine = machine = Machine(True, self._outside, budget)
        machine.memory = Memory() if repeated else None
        machine.rehearsed = set()
        nodes = (node for _, block in self._blocks for node in block.walk())
        machine.notes["sites"] = {node: number for number, node in enumerate(nodes)}
        self._committed: dict[Node, Place] = {}

    def _outside(self, name: str) -> Value:
        if name not in self._names:
            raise ValueError(f"'{shown(name)}' is not known")
        return self._names[name]

    def define(self, name: str, value: Value) -> None:
        self._names[name] = value

    @property
    def has_state(self) -> bool:
        """Whether a static variable may carry something from one evaluation to the next."""
        nodes = self.machine.notes["sites"]
        return any(
            node.kind == "declare" and node.value[0].static and not node.value[0].const for node in nodes
        )

    def run(self, trial: bool = False) -> Value:
        """What the code returns, if anything. Static variables start as they were at the last `commit`.

        A `trial` runs no lane, and so only looks for what is not supported.
        """
        machine, (source, block) = self.machine, self._blocks[-1]
        machine.budget.restart()
        if machine.memory:
            machine.memory.restart()
        machine.statics = {node: _copied(place) for node, place in self._committed.items()}
        machine.notes.pop("generator", None)
        frame = Frame(block, returns=AUTO)
        machine.scopes, machine.frames, machine.mask, machine.batch = [], [frame], not trial, None
        for source, block in self._blocks:
            with _placed(source, lambda: machine.node.line if machine.node else 0), np.errstate(all="ignore"):
                machine.scopes = [*machine.scopes, {}]
                statements.run_statements(machine, block)
        machine.rehearsed, machine.scopes = None, []
        return frame.result

    def commit(self) -> None:
        self._committed = self.machine.statics

    def error(self, message: str) -> CaseError:
        source = self._blocks[-1][0]
        return CaseError(f"in the code: {message}", source.file, source.line)


def _copied(place: Place) -> Place:
    if not isinstance(place, Variable):
        return place
    twin = copy.copy(place)
    if isinstance(place.value, Field):
        twin.value = Field(place.value.data, place.value.element)
    return twin


class CodeFault(CaseError):
    """Came of the values that the code met, and not of what it is made of."""


@contextmanager
def _placed(source: Source, line: Callable[[], int]) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise CaseError("in the code: it is nested too deeply", source.file, line()) from None
    except (ValueError, ArithmeticError) as error:
        kind = CodeFault if isinstance(error, Fault) else CaseError
        raise kind(f"in the code: {error}", source.file, line() or source.line) from None
