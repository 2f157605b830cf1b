"""Loops shared among threads.

A kernel that takes `(first, last, ...)` and writes only to that range needs no locks. Ranges depend on the
size and the thread count alone, and partial sums are added in order, so every run gives the same answer.
"""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba import types

from .._types import Ints
from .decorators import kernel

# Below this many cells or faces, waking a thread costs more than it saves.
GRAIN = 10_000
# Waking a sleeping thread takes as long as a short loop, so a thread that waits first polls this many times: some
# milliseconds. One that has started a loop needs a few more polls' time to let go of the interpreter.
_POLLS, _LINGER = 10_000, 25
# Where other work wants the cores, each poll gives away a whole time slice. So after a few hand-overs that took this
# many seconds, the threads sleep instead for that many loops.
_LATE, _STRIKES, _REST = 0.003, 3, 5000
_GIVEN, _STARTED, _DONE = range(3)

_give_way = types.ExternalFunction("sched_yield", types.intc())


@kernel
def _poll(counts: Ints, posted: int, count: int, awaited: int, expected: int, linger: int) -> None:
    """Post one count and watch for another, without the interpreter's lock, whose waiters would fall asleep."""
    counts[posted] = count
    for _ in range(_POLLS):
        if counts[awaited] == expected:
            break
        _give_way()
    for _ in range(linger):
        _give_way()


class _Worker(threading.Thread):
    """The locks order the work. The counts of loops only tell when taking a lock will not block."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._given, self._done = threading.Lock(), threading.Lock()
        self._given.acquire()
        self._done.acquire()
        self._counts, self._loops = np.zeros(3, np.int64), 0
        self._strikes = self._resting_until = 0
        self._result: Any = None
        self.start()

    def run(self) -> None:
        while self._given.acquire():
            self._counts[_STARTED] = loops = self._loops
            try:
                self._result = self._function(*self._arguments)
            except BaseException as error:
                self._result = error
            self._arguments: tuple[Any, ...] = ()
            self._done.release()
            self._watch(_DONE, loops, _GIVEN, loops + 1, 0)

    def give(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments, self._loops = function, arguments, self._loops + 1
        self._given.release()
        began = time.perf_counter()
        self._watch(_GIVEN, self._loops, _STARTED, self._loops, _LINGER)
        self._strikes = self._strikes + 1 if time.perf_counter() - began > _LATE else 0
        if self._strikes >= _STRIKES:
            self._resting_until = self._loops + _REST

    def _watch(self, posted: int, count: int, awaited: int, expected: int, linger: int) -> None:
        if self._loops < self._resting_until:
            self._counts[posted] = count
        else:
            _poll(self._counts, posted, count, awaited, expected, linger)

    def wait(self) -> Any:
        self._watch(_GIVEN, self._loops, _DONE, self._loops, 0)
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


def _keep_to(cores: list[int], thread: int | None = 0) -> None:
    if cores and thread is not None:
        with contextlib.suppress(OSError):
            os.sched_setaffinity(thread, cores)


@contextlib.contextmanager
def _team(size: int) -> Iterator[list[_Worker]]:
    """That many workers. Linux often wakes a thread on its waker's core, so the cores are dealt out among them."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    with _in_use:
        if size > len(_workers):
            _workers.extend(_Worker() for _ in range(len(_workers), size))
            for k, worker in enumerate(_workers, 1):
                _keep_to(cores[k :: size + 1], worker.native_id)
        _keep_to(cores[:: len(_workers) + 1])
        try:
            yield _workers[:size]
        finally:
            _keep_to(cores)


def share(parts: int, size: int, function: Callable[..., Any], *arguments: Any) -> list[Any]:
    """The results of `function(first, last, *arguments)` on `parts` equal ranges of `size`, run at once."""
    if parts == 1:
        return [function(0, size, *arguments)]
    with _team(parts - 1) as workers:
        for part, worker in enumerate(workers, 1):
            worker.give(function, (size * part // parts, size * (part + 1) // parts, *arguments))
        try:
            results = [function(0, size // parts, *arguments)]
        finally:
            others = [worker.wait() for worker in workers]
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
