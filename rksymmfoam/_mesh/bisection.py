"""Recursive coordinate bisection of points that are spread over the ranks (Berger and Bokhari, 1987).

The ranks are halved as the direct solver merges them, so that the halves of a group are always neighbours.
"""

import numpy as np

from .._parallel import Communicator
from .._types import Floats, Ints

_BINS, _ROUNDS = 256, 4
# Cuts are tilted a little, so that they can pass through a layer of a regular mesh.
_DIRECTIONS = np.eye(3) + 1e-4 * np.array([[0, 0.83, 0.0137], [0.0137, 0, 0.83], [0.83, 0.0137, 0]])


def _sums(group: Ints, values: Floats, n_groups: int, communicator: Communicator) -> Floats:
    return communicator.sum(np.stack([np.bincount(group, row, n_groups) for row in values.T], axis=1))


def _below_cut(group: Ints, key: Floats, wanted: Ints, communicator: Communicator) -> Ints:
    """Marks the `wanted` smallest keys of each group, which lie between 0 and 1, by ever finer histograms."""
    below, undecided, groups = np.zeros(len(key), bool), np.arange(len(key)), np.arange(len(wanted))
    for _ in range(_ROUNDS):
        bins = np.clip(key * _BINS, 0, _BINS - 1).astype(np.int32)
        counts = communicator.sum(np.bincount(group * _BINS + bins, minlength=len(wanted) * _BINS))
        counts = counts.reshape(-1, _BINS)
        before = np.cumsum(counts, axis=1) - counts
        cut = (before <= wanted[:, None]).sum(axis=1) - 1
        wanted, offset = wanted - before[groups, cut], bins - cut[group]
        below[undecided[offset < 0]] = True
        left = np.flatnonzero(offset == 0)
        undecided, group, key = undecided[left], group[left], key[left] * _BINS - bins[left]
    return below


def bisect(points: Floats, sizes: Floats, communicator: Communicator) -> Ints:
    """A rank for each point, given its cell's size along each axis. Cuts cross the axis with the most cells."""
    group, bounds = np.zeros(len(points), np.int32), np.array([0, communicator.size])
    while (n_ranks := np.diff(bounds)).max() > 1:
        n = len(n_ranks)
        count = communicator.sum(np.bincount(group, minlength=n))
        some = np.maximum(count, 1)[:, None]
        offsets = points - (_sums(group, points, n, communicator) / some).take(group, axis=0)
        spread, size = (np.sqrt(_sums(group, x * x, n, communicator) / some) for x in (offsets, sizes))
        axis = np.argmax(spread / (size + 1e-300), axis=1)
        key = np.einsum("ij,ij->i", offsets, _DIRECTIONS[axis].take(group, axis=0))
        key /= (spread[np.arange(n), axis] + 1e-300)[group]
        below = _below_cut(
            group, 0.5 + 0.5 * key / (1.0 + abs(key)), count * (n_ranks // 2) // n_ranks, communicator
        )
        first = np.where(below, bounds[group], (bounds[:-1] + n_ranks // 2)[group])
        bounds = np.union1d(bounds, bounds[:-1] + n_ranks // 2)
        group = np.searchsorted(bounds, first).astype(np.int32)
    return group
