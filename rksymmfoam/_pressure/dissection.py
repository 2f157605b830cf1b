"""The direct solver across ranks: nested dissection, with dense matrices on the seams between them.

A face of the plane that joins two ranks gets an unknown of its own, half-way along its conductance. What is left
of a rank's equations, once its cells are eliminated, joins only those. Neighbouring groups of ranks then merge in
pairs, and eliminate the seam between them, until one group is left. A group shares the modes among its ranks, so
the all-to-all of a merge carries only the group's rim.
"""

from typing import Any, NamedTuple

import numpy as np

from .._parallel import Communicator
from .._types import Floats, Ints
from .rows import pseudo_inverse


class Rim(NamedTuple):
    """The faces that join a group of ranks to the others."""

    #: A number that both sides agree on, and the rank beyond.
    key: Ints
    far_rank: Ints
    #: For some of the modes, the flux that a value on one face drives into each.
    matrices: Floats


def _share(group: range, rank: int, n_modes: int) -> range:
    """The modes of a rank. With more ranks than modes, some have none."""
    place = rank - group.start
    return range(n_modes * place // len(group), n_modes * (place + 1) // len(group))


def _halves(group: range) -> tuple[range, range]:
    return group[: len(group) // 2], group[len(group) // 2 :]


def _overlaps(modes: range, group: range, n_modes: int) -> list[tuple[int, slice]]:
    """The ranks of `group` that have some of these modes, and which those are."""
    shares = ((rank, _share(group, rank, n_modes)) for rank in group)
    bounds = ((rank, max(s.start, modes.start), min(s.stop, modes.stop)) for rank, s in shares)
    return [(rank, slice(a - modes.start, b - modes.start)) for rank, a, b in bounds if a < b]


class _Merge:
    """One rank's part in joining the two halves of a group."""

    def __init__(self, communicator: Communicator, group: range, n_modes: int, rim: Rim, sides: int) -> None:
        self._communicator, rank, halves = communicator, communicator.rank, _halves(group)
        own_half, modes = halves[rank in halves[1]], _share(group, rank, n_modes)
        takers = _overlaps(_share(own_half, rank, n_modes), group, n_modes)
        givers = [_overlaps(modes, half, n_modes) for half in halves]
        given = communicator.trade({to: rim._replace(matrices=rim.matrices[part]) for to, part in takers})

        #: The values on the rim of this rank's half; and on those of both halves, for its modes in the group.
        self.below = np.zeros((*rim.matrices.shape[:2], sides))
        self._with_takers = [(to, self.below[part]) for to, part in takers]
        self._with_givers: list[tuple[int, Floats]] = []
        self._halves: list[tuple[Ints, Floats]] = []
        self.rim = Rim(rim.key[:0], rim.far_rank[:0], np.zeros((0, 0, 0)))
        if modes:
            pieces = [[given[source] for source, _ in sources] for sources in givers]
            rims = [p[0]._replace(matrices=np.concatenate([piece.matrices for piece in p])) for p in pieces]
            for places, sources in zip(self._eliminate(group, rims, modes), givers, strict=True):
                values = np.zeros((len(modes), len(places), sides))
                self._halves.append((places, values))
                self._with_givers += [(source, values[part]) for source, part in sources]

    def _eliminate(self, group: range, rims: list[Rim], modes: range) -> list[Ints]:
        """Number the seam's faces first, and eliminate them. Returns the numbers of each half's faces."""
        key, far_rank = (np.concatenate(column) for column in zip(*(rim[:2] for rim in rims), strict=True))
        outer = (far_rank < group.start) | (far_rank >= group.stop)
        seam, number = np.unique(key[~outer]), np.empty(len(key), int)
        s, size = len(seam), len(seam) + int(outer.sum())
        number[~outer], number[outer] = np.searchsorted(seam, key[~outer]), np.arange(s, size)
        places, front = np.split(number, [len(rims[0].key)]), np.zeros((len(modes), size, size))
        for rows, rim in zip(places, rims, strict=True):
            front[:, rows[:, None], rows] += rim.matrices
        # Only the lowest mode can have a free level.
        inverses = (np.linalg.inv if mode else pseudo_inverse for mode in modes)
        self._inverse = np.stack([invert(f[:s, :s]) for invert, f in zip(inverses, front, strict=True)])
        self._reach = self._inverse @ front[:, :s, s:]
        self.rim = Rim(key[outer], far_rank[outer], front[:, s:, s:] - front[:, s:, :s] @ self._reach)
        return places

    def ascend(self, above: Floats) -> None:
        """From the sources `below`, those on the group's rim."""
        self._communicator.pass_on(self._with_takers, self._with_givers)
        if self._halves:
            n_modes, s, n_outer = self._reach.shape
            source = np.zeros((n_modes, s + n_outer, above.shape[2]))
            for places, values in self._halves:
                source[:, places] += values
            self._seam = self._inverse @ source[:, :s]
            above[:] = source[:, s:] - self._reach.transpose(0, 2, 1) @ source[:, :s]

    def descend(self, above: Floats) -> None:
        """From the solution on the group's rim, that `below`."""
        if self._halves:
            solution = np.concatenate([self._seam - self._reach @ above, above], axis=1)
            for places, values in self._halves:
                solution.take(places, axis=1, out=values, mode="clip")
        self._communicator.pass_on(self._with_givers, self._with_takers)


class Dissection:
    """Solves for the faces between all ranks, given each rank's `rim`, with `sides` right-hand sides a mode."""

    def __init__(self, communicator: Communicator, rim: Rim, sides: int) -> None:
        groups, n_modes = [range(communicator.size)], len(rim.matrices)
        while len(groups[-1]) > 1:
            groups.append(next(half for half in _halves(groups[-1]) if communicator.rank in half))
        # All ranks trade at every depth of the deepest branch.
        for _ in range((communicator.size - 1).bit_length() - len(groups) + 1):
            communicator.trade({})
        self._merges: list[_Merge] = []
        for group in groups[-2::-1]:
            self._merges.append(_Merge(communicator, group, n_modes, rim, sides))
            rim = self._merges[-1].rim
        #: By mode, face and right-hand side: the sources before `solve`, and the solution after.
        self.values = self._merges[0].below
        self._above: list[Any] = [merge.below for merge in self._merges[1:]]
        self._above.append(np.zeros((len(rim.matrices), 0, sides)))
        for merge in self._merges:
            del merge.rim

    def solve(self) -> None:
        steps = list(zip(self._merges, self._above, strict=True))
        for merge, above in steps:
            merge.ascend(above)
        for merge, above in reversed(steps):
            merge.descend(above)
