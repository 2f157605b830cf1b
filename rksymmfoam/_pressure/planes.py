"""The plane's equation `(K + λ diag(m)) x = b` for each of the span's modes, on one rank or across several."""

import numpy as np

from .._jit import kernel
from .._jit.threads import share
from .._parallel import Communicator
from .._types import Floats, Ints
from .dissection import Dissection, Rim
from .factors import LANES, Factoriser, Factors, sweep
from .separation import Separation


def _lanes(values: Floats) -> tuple[Floats, Ints, int]:
    """The distinct eigenvalues, the lane of each eigenvector, and how many of those values a group has."""
    n = len(values)
    # On a uniform ring each wave's sine and cosine have one eigenvalue, and so one factor.
    paired = n > 2 and np.allclose(values[1:-1:2], values[2::2], rtol=1e-10, atol=0)
    width, k = LANES // 2 if paired else LANES, np.arange(n)
    mode = (k + 1) // 2 if paired else k
    lane = mode // width * LANES + mode % width + paired * (k % 2) * width
    return values[np.unique(mode, return_index=True)[1]], lane, width


def _aligned_zeros(size: int) -> Floats:
    """Beginning with a line of the cache."""
    room = np.zeros(size + LANES, np.float32)
    return room[-room.ctypes.data // 4 % LANES :][:size]


class Planes:
    """Solves in place on `x`, which has a row for each column of the mesh. Mode `k` is in the lane `lanes[k]`."""

    def __init__(self, parts: Separation, values: Floats, threads: int, communicator: Communicator) -> None:
        n_columns, seams = len(parts.column_mass), parts.seams
        # A seam's unknown lies half-way along its conductance.
        self._seam_columns, self._seam_couplings = seams.column, 2.0 * seams.coupling[:, None]
        leak = parts.leak + np.bincount(seams.column, 2.0 * seams.coupling, n_columns)
        factoriser = Factoriser(parts.pairs, parts.couplings, leak, parts.column_mass, seams.column)
        values, self.lanes, width = _lanes(values)
        if len(self.lanes) == 1:
            self._flat: Floats = np.zeros(n_columns)
            n_lanes = stride = 1
            self._groups = [factoriser.only_factor()]
            self._mode_lanes = np.zeros((1, 1), int)
        else:
            firsts = range(0, len(values), width)
            # With an even number of lines from one column to the next, a group would use only part of the cache.
            n_lanes, stride = len(firsts) * LANES, (len(firsts) | 1) * LANES
            self._flat = _aligned_zeros(n_columns * stride)
            self._groups = [factoriser.factors(values[k:][:width], width, stride) for k in firsts]
            mode = np.arange(len(values))[:, None]
            self._mode_lanes = mode // width * LANES + mode % width + np.arange(0, LANES, width)
        self._rows = self._flat.reshape(n_columns, stride)
        self.x = self._rows[:, :n_lanes]
        self._top = self._groups[0].top
        self._top_rows = self._groups[0].own_place[self._top :] // stride
        self._threads = _shared_out(self._groups, threads)
        self._dissection = None
        if communicator.size > 1:
            rim = Rim(seams.key, seams.far_rank, self._rim_matrices(parts, values))
            self._dissection = Dissection(communicator, rim, self._mode_lanes.shape[1])

    def _sweep(self, first: int, last: int, forward: bool = True, backward: bool = True) -> None:
        def groups_of(thread: int, _: int) -> None:
            for k in self._threads[thread]:
                sweep(self._groups[k], self._flat[k * LANES :], first, last, forward, backward)

        share(len(self._threads), len(self._threads), groups_of)

    def _seam_fluxes(self) -> Floats:
        """What `x` drives into the seams, by mode, face and right-hand side."""
        return (self._seam_couplings * self._rows[self._seam_columns])[:, self._mode_lanes].transpose(1, 0, 2)

    def _rim_matrices(self, parts: Separation, values: Floats) -> Floats:
        """What is left on the seams, for each mode, once this rank's columns are eliminated."""
        n_faces, sides, n = len(self._seam_columns), self._mode_lanes.shape[1], len(self.x)
        matrices = np.zeros((len(values), n_faces, n_faces))
        for first in range(0, n_faces, sides):
            faces = range(first, min(first + sides, n_faces))
            self._rows[self._top_rows] = 0.0
            for face, lanes in zip(faces, self._mode_lanes.T, strict=False):
                self._rows[self._seam_columns[face], lanes] = self._seam_couplings[face, 0]
            self._sweep(self._top, n)
            matrices[:, :, faces] = -self._seam_fluxes()[:, :, : len(faces)]
        # The diagonal comes from the rows' sums, which have no cancellation: a free level stays exactly free.
        self._rows[:] = 0.0
        self._rows[:, self._mode_lanes[:, 0]] = parts.leak[:, None] + np.outer(parts.column_mass, values)
        self._sweep(0, n)
        matrices = 0.5 * (matrices + matrices.transpose(0, 2, 1))
        own = np.arange(n_faces)
        matrices[:, own, own] += self._seam_fluxes()[:, :, 0] - matrices.sum(axis=2)
        return matrices

    def solve(self) -> None:
        n, dissection = len(self.x), self._dissection
        if dissection is None:
            return self._sweep(0, n)
        # The top is solved twice: with zero on the seams, which gives their sources, and then with their values.
        self._sweep(0, self._top, backward=False)
        sources = self._rows[self._top_rows]
        self._sweep(self._top, n)
        dissection.values[:] = self._seam_fluxes()
        dissection.solve()
        self._rows[self._top_rows] = sources
        inflow = np.zeros((len(self._seam_columns), self._rows.shape[1]), self._rows.dtype)
        inflow[:, self._mode_lanes] = (self._seam_couplings * dissection.values).transpose(1, 0, 2)
        _add_rows(self._seam_columns, inflow, self._rows)
        self._sweep(self._top, n)
        self._sweep(0, self._top, forward=False)


@kernel
def _add_rows(rows: Ints, values: Floats, out: Floats) -> None:
    for k in range(len(rows)):
        for lane in range(values.shape[1]):
            out[rows[k], lane] += values[k, lane]


def _shared_out(groups: list[Factors], threads: int) -> list[list[int]]:
    """The groups of each thread. They come largest first, and each goes to the thread with the least work."""
    shares: list[list[int]] = [[] for _ in groups[:threads]]
    for k in range(len(groups)):
        min(shares, key=lambda own: sum(len(groups[j].place) for j in own)).append(k)
    return shares
