"""Cuts a mesh of any polyhedra where a function on its points changes sign."""

from typing import NamedTuple

import numpy as np

from ..._foam import PolyMesh
from ..._jit import indices, kernel
from ..._types import Bools, Floats, Ints


class Polygons(NamedTuple):
    """Polygon `k` has the vertices `corners[starts[k]:starts[k + 1]]`."""

    vertices: Floats
    starts: Ints
    corners: Ints

    def sums(self, on_corners: Floats) -> Floats:
        return np.add.reduceat(on_corners, self.starts[:-1]) if len(on_corners) else on_corners

    def means(self, on_vertices: Floats) -> Floats:
        return (self.sums(on_vertices[self.corners]).T / np.diff(self.starts)).T

    def areas_and_centres(self) -> tuple[Floats, Floats]:
        middle, following = self.means(self.vertices), np.roll(self.corners, -1)
        following[self.starts[1:] - 1] = self.corners[self.starts[:-1]]
        a, b = (
            self.vertices[c] - np.repeat(middle, np.diff(self.starts), axis=0)
            for c in (self.corners, following)
        )
        triangles = 0.5 * np.cross(a, b)
        sizes = np.linalg.norm(triangles, axis=1, keepdims=True)
        return self.sums(triangles), middle + self.sums(sizes * (a + b)) / np.maximum(
            3 * self.sums(sizes), 1e-300
        )


class Cut(NamedTuple):
    """Each polygon lies in one of `cells`. Each vertex lies on an edge, a `fraction` of the way between its `ends`."""

    polygons: Polygons
    cells: Ints
    ends: Ints
    fraction: Floats

    def between(self, at_ends: Floats) -> Floats:
        """Values at the vertices, from those at `ends.ravel()`."""
        first, second = at_ends.reshape(2, len(self.fraction), *at_ends.shape[1:])
        return first + ((second - first).T * self.fraction).T


@kernel
def _cross_faces(starts: Ints, corners: Ints, above: Bools, found: Ints) -> int:
    """Each row of `found` gets a face and the ends of a cut edge, the upper first. Returns how many there are.

    The rows come in pairs: where the face's outline goes down through the surface, and where it next comes up.
    """
    count = 0
    for f in indices(0, len(starts) - 1):
        first, size, high = starts[f], starts[f + 1] - starts[f], 0
        for k in indices(first, first + size):
            high += above[corners[k]]
        if high == 0 or high == size:
            continue
        top = 0
        while not above[corners[first + top]]:
            top += 1
        a = corners[first + top]
        for k in range(1, size + 1):
            b = corners[first + (top + k) % size]
            if above[a] != above[b]:
                if count < len(found):
                    found[count, 0], found[count, 1], found[count, 2] = (
                        f,
                        a if above[a] else b,
                        b if above[a] else a,
                    )
                count += 1
            a = b
    return count


@kernel
def _chain(
    cells: Ints, tails: Ints, heads: Ints, place: Ints, starts: Ints, corners: Ints, owners: Ints
) -> int:
    """Joins each cell's segments head to tail. Vertices of one `place` count once. Returns the number of loops."""
    count = end = loop = 0
    for k in range(len(cells)):
        if k + 1 < len(cells) and cells[k + 1] == cells[k]:
            continue
        for j in range(loop, k + 1):
            if end == starts[count] or place[tails[j]] != corners[end - 1]:
                corners[end] = place[tails[j]]
                end += 1
            closed = True
            for m in range(j + 1, k + 1):
                if tails[m] == heads[j]:
                    tails[m], tails[j + 1] = tails[j + 1], tails[m]
                    heads[m], heads[j + 1] = heads[j + 1], heads[m]
                    closed = False
                    break
            if closed:
                end -= corners[end - 1] == corners[starts[count]]
                if end - starts[count] >= 3:
                    owners[count] = cells[k]
                    count += 1
                    starts[count] = end
                end = starts[count]
        loop = k + 1
    return count


def cut_mesh(source: PolyMesh, heights: Floats, above: Bools, chosen: Bools | None = None) -> Cut:
    """Where `heights` is zero, in the `chosen` cells. The polygons face the points that are `above`."""
    faces = (
        source.face_starts.astype(np.int32, copy=False),
        source.face_points.astype(np.int32, copy=False).view(np.uint32),
    )
    found = np.empty((len(source.owner) // 2, 3), np.int64)
    if (count := _cross_faces(*faces, above, found)) > len(found):
        _cross_faces(*faces, above, found := np.empty((count, 3), np.int64))
    found, n_points = found[:count], len(source.points)
    if chosen is not None:
        far = np.concatenate([source.neighbour, source.owner[len(source.neighbour) :]])
        found = found[chosen[source.owner[found[:, 0]]] | chosen[far[found[:, 0]]]]
    edges, vertex = np.unique(found[:, 1] * n_points + found[:, 2], return_inverse=True)
    upper, lower = np.divmod(edges, n_points)

    face, down, up = found[::2, 0], vertex[::2], vertex[1::2]
    inner = face < len(source.neighbour)
    cells = np.concatenate([source.owner[face], source.neighbour[face[inner]]]).astype(np.int64)
    order = np.argsort(cells, kind="stable")
    order = order if chosen is None else order[chosen[cells[order]]]
    tails, heads = np.concatenate([down, up[inner]])[order], np.concatenate([up, down[inner]])[order]

    # The edges that meet in a point of the surface all have that point for their vertex.
    on_point = np.flatnonzero((heights[upper] == 0) | (heights[lower] == 0))
    upper[on_point] = lower[on_point] = np.where(heights[upper] == 0, upper, lower)[on_point]
    _, first, which = np.unique(upper[on_point], return_index=True, return_inverse=True)
    place = np.arange(len(edges))
    place[on_point] = on_point[first][which]

    starts, corners, owners = (np.zeros(len(order) + 1, np.int64) for _ in range(3))
    count = _chain(cells[order], tails, heads, place, starts, corners, owners)
    corners = corners[: starts[count]]
    used = np.bincount(corners, minlength=len(edges)) > 0
    ends = np.stack([upper[used], lower[used]])
    high, low = heights[ends]
    cut = Cut(
        Polygons(source.points, starts[: count + 1], (np.cumsum(used) - 1)[corners]),
        owners[:count],
        ends,
        high / np.where(high == low, 1.0, high - low),
    )
    return cut._replace(polygons=cut.polygons._replace(vertices=cut.between(source.points[ends.ravel()])))


def cut_level(
    source: PolyMesh, along: Floats, level: float, ends: tuple[float, float], chosen: Bools | None = None
) -> Cut:
    """A plane, given each point's place `along` its normal. Along faces, it takes the cells behind it."""
    heights, slack = along - level, 1e-9 * (ends[1] - ends[0])
    heights[np.abs(heights) <= slack] = 0.0
    return cut_mesh(source, heights, heights > 0 if level <= ends[0] + slack else heights >= 0, chosen)


def joined(parts: list[Polygons]) -> Polygons:
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0, *(len(part.vertices) for part in parts)])
    return Polygons(
        np.concatenate([part.vertices for part in parts]),
        np.cumsum(np.concatenate([[0], *(np.diff(part.starts) for part in parts)])),
        np.concatenate([part.corners + offset for part, offset in zip(parts, offsets, strict=False)]),
    )
