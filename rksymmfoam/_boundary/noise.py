"""Smooth random fields on a plane, as functions of time alone.

Random numbers sit on a lattice in the plane and in time, and are a hash of their place there. So no restart,
step size or partition changes the field. Each of its three components has a variance of one at every point.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._code.chance import scrambled
from .._types import Floats

#: Of the lattice, in units of the length or time scale.
_SPACING = 0.5


class Kernel(NamedTuple):
    """A filter in units of its scale, and how many lattice points it spans."""

    shape: Callable[[Floats], Floats]
    width: int

    def weights(self, x: Any, slope: bool = False) -> tuple[Any, Floats]:
        """The lattice points around each `x`, and their weights. `slope` takes a Gaussian's derivative."""
        x = np.asarray(x)[..., None]
        nodes = np.floor(x / _SPACING).astype(np.int64) + np.arange(self.width) + 1 - self.width // 2
        offset = x - _SPACING * nodes
        weights = self.shape(offset) * (-offset if slope else 1.0)
        return nodes, weights / np.linalg.norm(weights, axis=-1, keepdims=True)


GAUSSIAN = Kernel(lambda x: np.exp(-0.5 * np.pi * x * x), 10)
EXPONENTIAL = Kernel(lambda x: np.exp(-0.5 * np.pi * np.abs(x)), 16)


def _hashed(keys: Any, more: Any) -> Any:
    return scrambled(keys + np.uint64(0x9E3779B97F4A7C15) + np.asarray(more, np.int64).astype(np.uint64))


def _filter(
    points: Floats, kernel: Kernel, seed: int, slope_along: int | None = None
) -> tuple[Any, sparse.csr_matrix]:
    """The keys of the lattice points near `points`, and the matrix that filters their numbers."""
    (rows, row_weights), (columns, column_weights) = (
        kernel.weights(points[:, axis], slope_along == axis) for axis in (0, 1)
    )
    keys = _hashed(_hashed(_hashed(np.uint64(0), [seed]), rows)[:, :, None], columns[:, None, :])
    keys, places = np.unique(keys.ravel(), return_inverse=True)
    weights = row_weights[:, :, None] * column_weights[:, None, :]
    starts = kernel.width**2 * np.arange(len(points) + 1)
    return keys, sparse.csr_matrix((weights.ravel(), places, starts), (len(points), len(keys)))


class Train:
    """One lattice. `filters` act on its numbers as they pass and, if there are two, on their rate of change."""

    def __init__(self, rows: Any, keys: Any, filters: Sequence[Any], duration: float, kernel: Kernel) -> None:
        #: Which values it adds to, of those for all points, one component after another.
        self.rows = rows
        self._keys, self.filters, self._duration, self._kernel = keys, filters, duration, kernel
        self._layer = functools.lru_cache(kernel.width + 4)(self._filtered_layer)

    def _filtered_layer(self, index: int) -> list[Floats]:
        numbers = (_hashed(self._keys, [index]) * 2.0**-64 - 0.5) * math.sqrt(12.0)
        return [matrix @ numbers for matrix in self.filters]

    def at(self, time: float) -> Floats:
        total = np.zeros(len(self.rows))
        for order in range(len(self.filters)):
            layers, weights = self._kernel.weights(time / self._duration, slope=order == 1)
            total += weights @ np.array([self._layer(index)[order] for index in layers.tolist()])
        return total


class Noise:
    def __init__(self, size: int, trains: Sequence[Train]) -> None:
        self.size, self._trains = size, trains

    def at(self, time: float) -> Floats:
        """Of shape (3, size). The first component is that across the plane."""
        values = np.zeros(3 * self.size)
        for train in self._trains:
            values[train.rows] += train.at(time)
        return values.reshape(3, self.size)

    def covariance_with(self, weights: Floats) -> Floats:
        """Of the first component at each point, with its sum by these weights."""
        given, result = np.concatenate([weights, np.zeros(2 * self.size)]), np.zeros(3 * self.size)
        for train in self._trains:
            for matrix in train.filters:
                result[train.rows] += matrix @ (matrix.T @ given[train.rows])
        return result[: self.size]


def filtered_noise(points: Floats, scales: Floats, kernel: Kernel, seed: int) -> Noise:
    """Klein's digital filter. `scales[k]` holds the time and the two lengths of the component `k`."""
    size, trains = len(points), []
    for k, (duration, *lengths) in enumerate(scales):
        keys, matrix = _filter(points / lengths, kernel, 3 * seed + k)
        trains.append(Train(k * size + np.arange(size), keys, [matrix], duration, kernel))
    return Noise(size, trains)


def eddy_noise(
    points: Floats, sizes: Floats, least: float, stretch: Floats, speed: float, seed: int
) -> Noise:
    """Gaussian vortices that pass at `speed`: the curl of a random potential.

    They come in sizes of `least` times a power of two, and each point blends the two nearest to its own. They
    are `stretch` times as wide along the plane's axes, which keeps them free of divergence once those
    components are scaled alike.
    """
    size, octaves, trains = len(points), np.log2(sizes / least), []
    for octave in range(math.ceil(octaves.max(initial=0.0)) + 1):
        near = np.flatnonzero(np.abs(octaves - octave) < 1.0)
        if not len(near):
            continue
        length, share = least * 2.0**octave, np.cos(0.5 * np.pi * (octaves[near] - octave)) / math.sqrt(2.0)
        (keys, plain), (_, along_y), (_, along_z) = (
            _filter(points[near] / (length * stretch), GAUSSIAN, 64 * seed + octave, axis)
            for axis in (None, 0, 1)
        )
        plain, along_y, along_z = (sparse.diags(share) @ matrix for matrix in (plain, along_y, along_z))
        none = sparse.csr_matrix(plain.shape)
        in_plane = [[None, -along_z, along_y], [along_z, None, None], [-along_y, None, None]]
        # What lies further in came earlier, so the derivative across the plane is minus that in time.
        across = [[none, None, None], [None, None, plain], [None, -plain, None]]
        filters = [sparse.bmat(blocks, "csr") for blocks in (in_plane, across)]
        rows = np.concatenate([k * size + near for k in range(3)])
        keys = np.concatenate([_hashed(keys, [k]) for k in range(3)])
        trains.append(Train(rows, keys, filters, length / speed, GAUSSIAN))
    return Noise(size, trains)
