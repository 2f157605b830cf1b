"""Tells the rounding in a points file from the shape of the cells."""

import math

import numpy as np

from .._jit import kernel
from .._jit.vectors import dot, load
from .._types import Bools, Floats, Ints
from .geometry import Geometry

# A face's centre may be off the cell's normal by the first angle always, and by the second if rounding explains it.
_ALIGNED = 1e-6, 5e-3
_SAMPLE = 2000


def relative_rounding(points: Floats) -> float:
    """How far a coordinate may be off, over its size, if the points were written with 6 to 12 digits; else 0."""
    sample = abs(points[:: len(points) // _SAMPLE | 1]).ravel()
    sample = sample[sample > 1e-9 * sample.max(initial=0.0)]
    mantissa = sample / 10.0 ** np.floor(np.log10(sample))
    for decimals in range(5, 12):
        shifted = mantissa * 10.0**decimals
        if np.all(abs(shifted - np.rint(shifted)) < 1e-2):
            return 0.5 * 10.0**-decimals
    return 0.0


@kernel
def _measure(
    cells: Ints, centres: Floats, areas: Floats, cell_centres: Floats, skew: Floats, nearest: Floats
) -> None:
    """For each cell, the squares of the largest angle between an arm and its normal, and of the least distance."""
    for f in range(len(cells)):
        i = cells[f]
        area, arm = load(areas, f), load(centres, f) - load(cell_centres, i)
        size = dot(area, area)
        if size > 0.0:
            along = dot(arm, area) / size
            aside = arm - along * area
            skew[i] = max(skew[i], dot(aside, aside) / dot(arm, arm))
            nearest[i] = min(nearest[i], along * along * size)


def find_aligned(geometry: Geometry, owner: Ints, neighbour: Ints, rounding: float) -> tuple[Bools, float]:
    """Which cells have each face's centre along its normal, and the least distance from a cell to a face."""
    centres = geometry.cell_centres
    skew, nearest = np.zeros(len(centres)), np.full(len(centres), np.inf)
    for cells in (owner, neighbour):
        _measure(cells, geometry.face_centres, geometry.face_areas, centres, skew, nearest)
    aligned = skew <= _ALIGNED[0] ** 2
    if rounding:
        doubtful = np.flatnonzero(~aligned & (skew <= _ALIGNED[1] ** 2))
        reach = np.linalg.norm(centres[doubtful], axis=1) + np.cbrt(geometry.volumes[doubtful])
        aligned[doubtful] = skew[doubtful] * nearest[doubtful] <= (2.0 * rounding * reach) ** 2
    return aligned, math.sqrt(nearest.min(initial=np.inf))
