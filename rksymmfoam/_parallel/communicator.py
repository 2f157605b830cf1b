"""The reductions and messages of a run. Every global sum goes through here."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from .._errors import CaseError
from .._types import Floats, Ints

Value = TypeVar("Value")
#: Errors that all ranks raise if one does.
Faults = tuple[type[Exception], ...]


class Communicator:
    """One rank on its own. Values are numbers, tuples of numbers or arrays, reduced element by element.

    Every method but the counting ones is collective: all ranks call it, in the same order.
    """

    rank = 0
    size = 1

    def __init__(self) -> None:
        #: What this rank has done: `reductions`, `exchanges`, and the `messages` and `bytes` sent in those.
        self.counts: Counter[str] = Counter()

    def count_exchange(self, messages: int, size: int) -> None:
        self.counts["exchanges"] += 1
        self.counts["messages"] += messages
        self.counts["bytes"] += size

    def count_reductions(self, reductions: int) -> None:
        self.counts["reductions"] += reductions

    def sum(self, value: Value) -> Value:
        return value

    def max(self, value: Value) -> Value:
        return value

    def min(self, value: Value) -> Value:
        return value

    def gather_later(self, numbers: Callable[[], Sequence[float]]) -> Callable[[], Floats]:
        """A promise of every rank's `numbers()`, a row for each. Ask for it once.

        When one promise is asked for, all that are open are evaluated, and travel in one reduction.
        """
        return lambda: np.array([numbers()], float)

    def gather_all(self, value: Any) -> list[Any]:
        """Every rank's object, in rank order, on every rank. For small objects."""
        return [value]

    def join(self, own: Floats, sizes: Ints, out: Floats) -> None:
        """Fill `out` with every rank's array, one after the other, given their `sizes`."""
        out[:] = own

    def gather(self, value: Any) -> list[Any]:
        """Every rank's object, in rank order, on rank 0; an empty list on the others."""
        return [value]

    def broadcast(self, value: Value) -> Value:
        """Rank 0's object, on every rank."""
        return value

    def scatter(self, values: Iterable[Value]) -> Value:
        """This rank's item of rank 0's `values`, which are made and sent one at a time."""
        return next(iter(values))

    def in_turn(self, value: Value) -> Iterator[Value]:
        """On rank 0 every rank's object, received one at a time as they are asked for; nothing on the others."""
        return iter([value])

    def together(self, task: Callable[[], Value], faults: Faults = (CaseError,)) -> Value:
        """What `task` returns on this rank, unless it fails on any."""
        fault = None
        try:
            result = task()
        except faults as error:
            fault = error
        for found in filter(None, self.gather_all(fault)):
            raise found
        return result

    def from_first(self, task: Callable[[], Value], faults: Faults = (CaseError,)) -> Any:
        """What `task` returns on rank 0, which alone runs it."""
        return self.broadcast(self.together(lambda: None if self.rank else task(), faults))

    def share(self, make: Callable[[], Iterable[Value]], faults: Faults = (CaseError,)) -> Any:
        """As `scatter`, of what rank 0 alone makes, and may fail to."""
        fault = None

        def values() -> Iterator[Value | None]:
            nonlocal fault
            made = 0
            try:
                for value in make():
                    made += 1
                    yield value
            except faults as error:
                fault = error
                yield from [None] * (self.size - made)

        own = self.scatter(values())
        if found := self.broadcast(fault):
            raise found
        return own

    def barrier(self) -> None:
        """Return once every rank has called this."""

    def pass_on(self, outgoing: Sequence[tuple[int, Floats]], incoming: Sequence[tuple[int, Floats]]) -> None:
        """Send arrays to some ranks, and receive others from some. Only those ranks take part."""

    def trade(self, outgoing: Mapping[int, Any]) -> dict[int, Any]:
        """Send objects to some ranks. Returns what has been sent to this one, by sender, in rank order."""
        return dict(outgoing)

    def claim_failure(self) -> bool:
        """After an error that other ranks may or may not share: whether this rank is the one to report it.

        Not collective. Follow it with `end_failed`.
        """
        return True

    def end_failed(self, status: int) -> None:
        """End the ranks that did not fail, which would wait forever. Returns if there are none."""
