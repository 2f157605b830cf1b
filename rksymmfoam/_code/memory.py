"""Keeps the results of array operations from one evaluation to the next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .algebra import Value
from .values import numbers_in

_ROOM = 2**24


def _same(a: Value, b: Value) -> bool:
    if a is b or type(a) is not type(b) or isinstance(a, np.ndarray):
        return a is b
    return len(a) == len(b) and all(map(_same, a, b)) if isinstance(a, tuple) else bool(a == b)


class Memory:
    """Arrays never change, so an operation on the very same arrays has the same result.

    That is how whatever does not depend on time comes to be computed once. An operation is known by its place in
    the tree and by how often that has been reached; one whose operands have changed is not kept again.
    """

    def __init__(self) -> None:
        self._kept: dict[tuple[Any, int], tuple[Any, Value] | None] = {}
        self._visits: dict[Any, int] = {}
        self._size = 0

    def restart(self) -> None:
        self._visits.clear()

    def recall(self, site: Any, rule: Callable[..., Value], arguments: tuple[Any, ...]) -> Value:
        visit = self._visits[site] = self._visits.get(site, 0) + 1
        key, question = (site, visit), (rule, *arguments)
        if (kept := self._kept.get(key)) and _same(kept[0], question):
            return kept[1]
        result = rule(*arguments)
        if kept:
            self._size -= sum(map(numbers_in, kept))
            self._kept[key] = None
        elif key not in self._kept and self._size < _ROOM:
            self._kept[key] = question, result
            self._size += 100 + numbers_in(question) + numbers_in(result)
        return result
