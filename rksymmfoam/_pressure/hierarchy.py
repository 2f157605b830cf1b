"""Coarsens a symmetric matrix by the classical method of Ruge and Stüben (1987), and thins the result.

Point `i` depends on `j` if `−a_ij` reaches the threshold of row `i`. By symmetry, row `i` also tells which
points depend on `i`.
"""

from typing import NamedTuple

import numpy as np

from .._jit import exact_kernel, inline, signed, unsigned
from .._types import Bools, Floats, Ints
from .rows import Rows, entries, galerkin_product

# A coupling is strong above this fraction of its row's strongest. A round number would tie on regular meshes.
_STRONG = 0.149
# Interpolation weights below this fraction of their row's largest, and coarse couplings below this fraction
# of the diagonal, are dropped. That takes a quarter off a cycle; only stretched meshes need more cycles.
_LEAST_WEIGHT, _LEAST_COUPLING = 0.1, 0.02
_DECIDED = -1


@exact_kernel
def _thresholds(rows: Rows, out: Floats) -> None:
    for i in range(len(out)):
        strongest = 0.0
        for e in entries(rows, i):
            strongest = max(strongest, -rows.value[e] if rows.column[e] != i else 0.0)
        out[i] = _STRONG * strongest if strongest > 0.0 else np.inf


def thresholds(rows: Rows) -> Floats:
    """Infinite for a point that depends on none."""
    out = np.empty(rows.n_rows)
    _thresholds(rows, out)
    return out


class _Queues(NamedTuple):
    """The undecided points, in one ring for each `merit`. Ring `m` hangs on the extra node `len(merit) + m`."""

    merit: Ints
    before: Ints
    after: Ints


@inline
def _leave(queues: _Queues, i: int) -> None:
    before, after = queues.before[i], queues.after[i]
    queues.after[before], queues.before[after] = after, before


@inline
def _enter(queues: _Queues, i: int, merit: int) -> None:
    ring = unsigned(len(queues.merit) + merit)
    last = queues.before[ring]
    queues.merit[i], queues.before[i], queues.after[i] = merit, last, ring
    queues.after[last] = queues.before[ring] = i


@inline
def _revalue(rows: Rows, threshold: Floats, queues: _Queues, i: int, change: int, top: int) -> int:
    """Changes the merit of the points that `i` depends on. Returns the highest merit that there may now be."""
    for e in entries(rows, i):
        j = rows.column[e]
        if -rows.value[e] >= threshold[i] and queues.merit[j] != _DECIDED:
            merit = min(max(queues.merit[j] + change, 0), len(queues.after) - len(queues.merit) - 1)
            _leave(queues, j)
            _enter(queues, j, merit)
            top = max(top, merit)
    return top


@exact_kernel
def _split(rows: Rows, threshold: Floats, queues: _Queues, coarse: Bools) -> None:
    """A point's merit counts the undecided points that depend on it once, and the fine ones twice."""
    n, top = len(coarse), 0
    for i in range(n):
        merit = 0
        for e in entries(rows, i):
            merit += -rows.value[e] >= threshold[rows.column[e]]
        _enter(queues, i, merit)
        top = max(top, merit)
    while top >= 0:
        # Of equals, the latest: the pattern then grows from one place, and is more regular.
        best = queues.before[n + top]
        if best >= n:
            top -= 1
            continue
        _leave(queues, best)
        queues.merit[best], coarse[best] = _DECIDED, threshold[best] < np.inf
        for e in entries(rows, best):
            j = rows.column[e]
            if -rows.value[e] >= threshold[j] and queues.merit[j] != _DECIDED:
                _leave(queues, j)
                queues.merit[j] = _DECIDED
                top = _revalue(rows, threshold, queues, j, 1, top)
        top = _revalue(rows, threshold, queues, best, -1, top)


def coarse_points(rows: Rows, threshold: Floats) -> Bools:
    """Every other point depends on one of them, or on no point at all."""
    n = rows.n_rows
    nodes = np.arange(n + 2 * int(np.diff(rows.start).max(initial=0)) + 1, dtype=np.uint32)
    coarse = np.zeros(n, bool)
    _split(rows, threshold, _Queues(np.zeros(n, np.int32), nodes, nodes.copy()), coarse)
    return coarse


@inline
def _pass_on(rows: Rows, j: int, coupling: float, entry_of: Ints, first: int, weights: Floats) -> bool:
    """Share a coupling to the point `j` among the row's sources, as far as `j` is coupled to them."""
    total = 0.0
    for e in entries(rows, j):
        total += min(rows.value[e], 0.0) * (entry_of[rows.column[e]] >= first)
    if total < 0.0:
        for e in entries(rows, j):
            if entry_of[rows.column[e]] >= first:
                weights[entry_of[rows.column[e]]] += coupling * min(rows.value[e], 0.0) / total
    return total < 0.0


@exact_kernel
def _interpolate(
    rows: Rows, threshold: Floats, coarse: Bools, number: Ints, entry_of: Ints, out: Rows
) -> None:
    """A fine point's sources are its strongest coarse neighbours. Its other strong couplings are passed on to
    those, unless they lead to another rank, and what is left is shared among them in proportion.
    """
    k = 0
    for i in range(len(threshold)):
        first = k
        if coarse[i]:
            out.column[k], out.value[k] = number[i], 1.0
            k += 1
        else:
            negative = positive = strongest = kept = 0.0
            for e in entries(rows, i):
                negative += max(-rows.value[e], 0.0)
                positive += max(rows.value[e], 0.0)
                strongest = max(strongest, -rows.value[e] * coarse[rows.column[e]])
            # Rounding leaves the matrix a little unsymmetric, which must not lose a point its only source.
            least = max(0.999 * threshold[i], _LEAST_WEIGHT * strongest)
            for e in entries(rows, i):
                if coarse[rows.column[e]] and -rows.value[e] >= least and positive > 0.0:
                    out.column[k], out.value[k] = number[rows.column[e]], -rows.value[e]
                    entry_of[rows.column[e]] = k
                    kept -= rows.value[e]
                    k += 1
            for e in entries(rows, i):
                j, coupling = rows.column[e], -rows.value[e]
                if k > first + 1 and coupling >= threshold[i] and entry_of[j] < first and j < len(threshold):
                    kept += coupling * _pass_on(rows, j, coupling, entry_of, first, out.value)
            for w in range(first, k):
                out.value[w] *= negative / (positive * kept)
        out.start[i + 1] = k


def interpolation(rows: Rows, threshold: Floats, coarse: Bools) -> Rows:
    """Classical interpolation from the `coarse` columns, numbered in their order."""
    out = Rows.with_room(rows.n_rows, int(coarse.sum()), len(rows.value) + rows.n_rows)
    number, entry_of = np.cumsum(coarse, dtype=np.int32) - 1, np.full(len(coarse), -1, np.int32)
    _interpolate(rows, threshold, coarse, number, entry_of, out)
    return out.trimmed()


@exact_kernel
def _thin(rows: Rows, diagonal: Floats) -> None:
    """Moves weak entries to the diagonal, which keeps the matrix symmetric and its row sums as they are."""
    k = first = 0
    for i in range(len(rows.start) - 1):
        own, last = 0.0, signed(rows.start[i + 1])
        for e in range(first, last):
            j, value = rows.column[e], rows.value[e]
            if j == i or abs(value) < _LEAST_COUPLING * min(diagonal[i], diagonal[j]):
                own += value
            else:
                rows.column[k], rows.value[k] = j, value
                k += 1
        if own != 0.0:
            rows.column[k], rows.value[k] = i, own
            k += 1
        rows.start[i + 1], first = k, last


def thinned(rows: Rows, diagonal: Floats) -> Rows:
    """Without weak couplings, given the diagonal entry that belongs to each column. Overwrites `rows`.

    Only for smoothing: on a stretched mesh, coarser levels need those couplings.
    """
    _thin(rows, diagonal)
    return rows.trimmed()


def coarsen(matrix: Rows) -> tuple[Bools, Rows, Rows]:
    """Which points are coarse, the prolongation from them, and their matrix."""
    threshold = thresholds(matrix)
    coarse = coarse_points(matrix, threshold)
    prolongation = interpolation(matrix, threshold, coarse)
    return coarse, prolongation, galerkin_product(matrix, prolongation)
