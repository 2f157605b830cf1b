"""Loops shared among threads.

A kernel that takes `(first, last, ...)` and writes only to that range needs no locks. Ranges depend on the
size and the thread count alone, and partial sums are added in order, so every run gives the same answer.
"""

import threading
from collections.abc import Callable
from typing import Any

# Below this many cells or faces, waking a thread costs more than it saves.
GRAIN = 20_000


class _Worker(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._given, self._done = threading.Lock(), threading.Lock()
        self._given.acquire()
        self._done.acquire()
        self._result: Any = None
        self.start()

    def run(self) -> None:
        while self._given.acquire():
            try:
                self._result = self._function(*self._arguments)
            except BaseException as error:
                self._result = error
            self._arguments: tuple[Any, ...] = ()
            self._done.release()

    def give(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments
        self._given.release()

    def wait(self) -> Any:
        self._done.acquire()
        return self._result


_workers: list[_Worker] = []
_in_use = threading.Lock()
_count = 1


def set_threads(count: int) -> None:
    """Let loops use up to `count` threads."""
    global _count
    _count = max(1, count)


def threads_for(size: int) -> int:
    """How many threads a loop over `size` cells or faces gets."""
    return max(1, min(_count, size // GRAIN))


def share(parts: int, size: int, function: Callable[..., Any], *arguments: Any) -> list[Any]:
    """The results of `function(first, last, *arguments)` on `parts` equal ranges of `size`, run at once."""
    if parts == 1:
        return [function(0, size, *arguments)]
    with _in_use:
        _workers.extend(_Worker() for _ in range(len(_workers), parts - 1))
        for part, worker in enumerate(_workers[: parts - 1], 1):
            worker.give(function, (size * part // parts, size * (part + 1) // parts, *arguments))
        try:
            results = [function(0, size // parts, *arguments)]
        finally:
            others = [worker.wait() for worker in _workers[: parts - 1]]
    for result in others:
        if isinstance(result, BaseException):
            raise result
    return results + others


def share_apart(
    parts: int, size: int, reach: int, function: Callable[..., Any], *arguments: Any
) -> list[Any]:
    """As `share`, but ranges that run at once are over `reach` apart: first the even ones, and then the odd."""
    parts = min(parts, size // (2 * reach + 2))
    if parts < 2:
        return [function(0, size, *arguments)]

    def half(part: int, _: int, odd: int) -> Any:
        first = 2 * part + odd
        return function(size * first // (2 * parts), size * (first + 1) // (2 * parts), *arguments)

    return share(parts, parts, half, 0) + share(parts, parts, half, 1)


def over(size: int, function: Callable[..., Any], *arguments: Any) -> list[Any]:
    """Run a loop over `size` cells or faces; the list holds each thread's result."""
    if _count == 1:
        return [function(0, size, *arguments)]
    return share(threads_for(size), size, function, *arguments)


def added(results: list[Any]) -> Any:
    """The sum of the threads' numbers, or of their tuples of numbers."""
    if len(results) == 1:
        return results[0]
    return tuple(map(sum, zip(*results, strict=True))) if isinstance(results[0], tuple) else sum(results)
