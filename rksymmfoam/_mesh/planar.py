"""Interpolation from scattered points in a plane."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from .._types import Floats, Ints

_PAIRS_AT_ONCE = 1 << 20


def nearest_weights(sources: Floats, targets: Floats) -> tuple[Ints, Floats]:
    """For each target, the sources that it takes its value from, and their weights."""
    return KDTree(sources).query(targets)[1].reshape(-1, 1), np.ones((len(targets), 1))


def planar_weights(sources: Floats, targets: Floats) -> tuple[Ints, Floats]:
    """Linear in Delaunay triangles, or along a line. A target outside takes the nearest point of the rim."""
    origin = sources.mean(axis=0)
    spreads, axes = np.linalg.eigh((sources - origin).T @ (sources - origin))
    if spreads[2] <= 0 or not len(targets):
        return nearest_weights(sources, targets)
    sources, targets = ((points - origin) @ axes[:, 1:] for points in (sources, targets))
    corners, weights = np.zeros((len(targets), 3), int), np.zeros((len(targets), 3))
    if spreads[1] < 1e-12 * spreads[2]:
        order = np.argsort(sources[:, 1])
        rim, inside = np.column_stack([order[:-1], order[1:]]), np.zeros(len(targets), bool)
    else:
        triangles = Delaunay(sources)
        found = triangles.find_simplex(targets)
        rim, inside = triangles.convex_hull, found >= 0
        maps = triangles.transform[found[inside]]
        corners[inside] = triangles.simplices[found[inside]]
        weights[inside, :2] = np.einsum("kij,kj->ki", maps[:, :2], targets[inside] - maps[:, 2])
        weights[inside, 2] = 1.0 - weights[inside].sum(axis=1)
    outside = np.flatnonzero(~inside)
    start, edge = sources[rim[:, 0]], sources[rim[:, 1]] - sources[rim[:, 0]]
    for rows in np.array_split(outside, 1 + len(outside) * len(rim) // _PAIRS_AT_ONCE):
        arms = targets[rows, None] - start
        along = np.clip((arms * edge).sum(axis=2) / np.maximum((edge * edge).sum(axis=1), 1e-300), 0.0, 1.0)
        best = np.square(arms - along[..., None] * edge).sum(axis=2).argmin(axis=1)
        share = along[np.arange(len(rows)), best]
        corners[rows, :2], weights[rows, :2] = rim[best], np.column_stack([1.0 - share, share])
    return corners, weights
