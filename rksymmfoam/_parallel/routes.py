"""Rows of arrays that are spread over the ranks, fetched from wherever they lie, and put back."""

from typing import Any

import numpy as np

from .._types import Ints
from .communicator import Communicator


def grouped(ranks: Ints) -> dict[int, Ints | slice]:
    """The positions that hold each rank, in order."""
    ends = np.cumsum(counts := np.bincount(ranks))
    parts = {rank: slice(ends[rank] - counts[rank], ends[rank]) for rank in np.flatnonzero(counts).tolist()}
    if np.all(ranks[1:] >= ranks[:-1]):
        return dict(parts)
    # numpy sorts small integers in linear time.
    order = np.argsort(ranks.astype(np.min_scalar_type(len(counts))), kind="stable").astype(np.int32)
    return {rank: order[part] for rank, part in parts.items()}


def distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """As `np.unique` with `return_inverse`, but with no sorting where the numbers lie close together."""
    if not len(numbers) or np.ptp(numbers) > 8 * len(numbers):
        values, inverse = np.unique(numbers, return_inverse=True)
        return values, inverse.astype(np.int32)
    offsets = numbers - (least := numbers.min())
    present = np.zeros(offsets.max() + 1, bool)
    present[offsets] = True
    return np.flatnonzero(present) + least, (np.cumsum(present, dtype=np.int32) - 1).take(offsets)


class Route:
    """To the `rows` of the arrays on `ranks`. Making one is collective, and so is using it."""

    def __init__(self, communicator: Communicator, ranks: Ints, rows: Ints) -> None:
        self._communicator, self.size, self._wanted = communicator, len(rows), grouped(ranks)
        self._asked = communicator.trade(
            {to: rows[part].astype(np.int32) for to, part in self._wanted.items()}
        )

    def fetch(self, own: Any) -> Any:
        out = np.empty((self.size, *own.shape[1:]), own.dtype)
        answers = self._communicator.trade({to: own.take(rows, axis=0) for to, rows in self._asked.items()})
        for source, values in answers.items():
            out[self._wanted[source]] = values
        return out

    def put(self, values: Any, out: Any, *, add: bool = False) -> Any:
        """The reverse, into this rank's array `out`. To `add`, no rank may name a row twice."""
        sent = self._communicator.trade({to: values[part] for to, part in self._wanted.items()})
        for source, received in sent.items():
            out[self._asked[source]] = out[self._asked[source]] + received if add else received
        return out


class Blocks:
    """Items that are numbered rank after rank, of which this rank has `size`. Making one is collective."""

    def __init__(self, communicator: Communicator, size: int) -> None:
        self.communicator, self.size = communicator, size
        self.starts = np.cumsum([0, *communicator.gather_all(size)])
        self.first, self.total = int(self.starts[communicator.rank]), int(self.starts[-1])

    def locate(self, numbers: Ints) -> tuple[Ints, Ints]:
        """The rank that has each, and its row there."""
        ranks = np.searchsorted(self.starts[1:], numbers, "right")
        return ranks, numbers - self.starts[ranks]

    def route(self, numbers: Ints) -> Route:
        return Route(self.communicator, *self.locate(numbers))

    def look_up(self, own: Any, numbers: Ints) -> Any:
        """The rows with these numbers, which may repeat."""
        wanted, inverse = distinct(numbers)
        return self.route(wanted).fetch(own).take(inverse, axis=0)


def even_bounds(count: int, parts: int) -> Ints:
    """Where each of equal parts begins, and where the last ends."""
    return np.arange(parts + 1) * count // parts
