"""Recognises a mesh that is a plane times a span, whatever its numbering, blocks or orientation.

The points of such a mesh lie on straight *lines* along an axis, with one point of each line on each *level*.
Points that rounding has put beside their places are put back, so that all the geometry follows, and cells stay
closed. Those further off have been *moved*, and stay where they are.
"""

from typing import NamedTuple

import numpy as np

from .._foam.polymesh import PolyMesh
from .._jit import kernel
from .._jit.vectors import dot, load
from .._parallel import Communicator
from .._types import Bools, Floats, Ints
from .geometry import Geometry, unsigned_labels

# The share of the lines that may hold a moved point.
_MOST_MOVED = 0.25
# Fractions of the shortest edge nearby: a point is always put back from the first, and never from beyond the second.
_NEGLIGIBLE, _TOO_FAR = 1e-6, 0.1
# Over the largest coordinate.
_ROUND_OFF = 1e-14


class Extrusion(NamedTuple):
    """In the numbering of the mesh's files."""

    axis: Floats
    #: The positions along `axis` of the planes that bound the layers.
    levels: Floats
    #: The cells, by column and layer.
    columns: Ints
    #: The cells that have a moved point.
    disturbed: Ints
    #: The points without their rounding, if they had any; and with the moved ones put back too, if there are any.
    points: Floats | None
    ideal_points: Floats | None


class _Candidate(NamedTuple):
    axis: Floats
    #: The position of each layer's centres.
    middles: Floats
    periodic: bool

    @property
    def merit(self) -> tuple[bool, bool, int]:
        gaps = np.diff(self.middles)
        return self.periodic, bool(np.ptp(gaps) < 1e-2 * gaps.mean()), len(gaps)


class _Lines(NamedTuple):
    axis: Floats
    levels: Floats
    moved: Bools
    points: Floats | None
    ideal_points: Floats | None


def opposite_normals(own: Floats) -> list[Floats]:
    """One for each pair of a cell's faces, given their area vectors, that are about opposite."""
    normals = own / np.maximum(np.linalg.norm(own, axis=1, keepdims=True), 1e-300)
    paired = np.triu(abs(normals @ normals.T) > 0.8, 1).any(axis=1)
    return [normal * np.sign(normal[np.argmax(abs(normal))]) for normal in normals[paired]]


def _candidate(mesh: PolyMesh, geometry: Geometry, guess: Floats) -> _Candidate | None:
    """The axis near `guess`, if the boundary allows it: it needs two flat ends, with a face for each column."""
    patches = [patch for patch in mesh.patches if not patch.type.startswith(("empty", "processor"))]
    areas = np.concatenate([np.empty((0, 3)), *(geometry.face_areas[p.start :][: p.size] for p in patches)])
    cyclic = np.repeat([patch.is_cyclic for patch in patches], [patch.size for patch in patches])
    sizes = np.linalg.norm(areas, axis=1)
    low, high = (sign * (areas @ guess) > 0.7 * sizes for sign in (-1.0, 1.0))
    n_columns, total = int(high.sum()), areas[high].sum(axis=0)
    if not 0 < n_columns < mesh.n_cells or mesh.n_cells % n_columns or low.sum() != n_columns:
        return None
    if not np.linalg.norm(total) > 0.99 * sizes[high].sum():
        return None
    axis = total / np.linalg.norm(total)
    middles = np.sort(geometry.cell_centres @ axis)[n_columns // 2 :: n_columns].copy()
    return _Candidate(axis, middles, bool(cyclic[high].all()))


def _candidates(
    mesh: PolyMesh, geometry: Geometry, guesses: list[Floats], communicator: Communicator
) -> list[_Candidate]:
    """Those for which all ranks have as many layers, the best first."""
    own = [_candidate(mesh, geometry, guess) for guess in guesses]
    layers = communicator.gather_all([len(c.middles) if c else 0 for c in own])
    common = [
        c for c, counts in zip(own, zip(*layers, strict=True), strict=True) if c and len(set(counts)) == 1
    ]
    merits = communicator.broadcast([candidate.merit for candidate in common])
    return [common[k] for k in sorted(range(len(common)), key=merits.__getitem__, reverse=True)]


@kernel
def _follow_edges(
    points: Floats, starts: Ints, corners: Ints, level: Ints, above: Ints, shortest: Floats
) -> None:
    """For each point, the one that an edge joins it to on the next level, and its shortest edge, squared."""
    for f in range(len(starts) - 1):
        a = corners[starts[f + 1] - 1]
        for k in range(starts[f], starts[f + 1]):
            b = corners[k]
            edge = load(points, b) - load(points, a)
            shortest[a], shortest[b] = min(shortest[a], dot(edge, edge)), min(shortest[b], dot(edge, edge))
            if level[b] == level[a] + 1:
                above[a] = b
            elif level[a] == level[b] + 1:
                above[b] = a
            a = b


def _chains(first: Ints, above: Ints, length: int) -> Ints | None:
    """Row `k` holds what lies `k` steps above `first`. None if a chain breaks off, or joins another."""
    table = np.empty((length, len(first)), np.int32)
    table[0] = first
    for k in range(1, length):
        table[k] = above[table[k - 1]]
    return table if table.size and table.min() >= 0 and np.bincount(table[-1]).max() == 1 else None


def _find_lines(
    mesh: PolyMesh, candidate: _Candidate, rounding: float, communicator: Communicator
) -> _Lines | None:
    """Ranks share points, so they must put them back alike: all take the first one's axis and levels."""
    points = np.ascontiguousarray(mesh.points, float)
    level = np.searchsorted(candidate.middles, points @ candidate.axis)
    above, shortest = np.full(len(points), -1, np.int32), np.full(len(points), np.inf)
    starts, corners = unsigned_labels(mesh.face_starts), unsigned_labels(mesh.face_points)
    _follow_edges(points, starts, corners, level, above, shortest)
    table = _chains(np.flatnonzero((level == 0) & (above >= 0)), above, len(candidate.middles) + 1)
    if communicator.max(int(table is None)) or table is None:
        return None
    lines = points.take(table, axis=0)
    axis = communicator.broadcast(np.median(lines[-1] - lines[0], axis=0))
    axis /= np.linalg.norm(axis)
    heights = lines @ axis
    levels = communicator.broadcast(np.median(heights, axis=1))
    reach = np.maximum(np.linalg.norm(lines[0], axis=1), np.linalg.norm(lines[-1], axis=1))
    round_off = _ROUND_OFF * communicator.max(reach.max())

    def allowed(reach: Floats, edge: Floats) -> Floats:
        return np.clip(3.0 * rounding * reach, _NEGLIGIBLE * edge, _TOO_FAR * edge) + round_off

    even = np.linspace(levels[0], levels[-1], len(levels))
    if np.all(abs(levels - even) <= allowed(communicator.min(reach.min()), 0.1 * np.diff(even[:2]))):
        levels = even
    lines -= levels[:, None, None] * axis
    feet = lines[0].copy()
    crooked = np.flatnonzero(_distances(lines - feet).max(axis=0) > round_off)
    feet[crooked] = np.median(lines[:, crooked], axis=0)
    feet -= np.outer(feet @ axis, axis)
    lines -= feet
    distance = _distances(lines)
    astray = distance > allowed(reach, np.sqrt(shortest[table]))
    n_moved, n_lines = communicator.sum((int(astray.any(axis=0).sum()), astray.shape[1]))
    if n_moved > _MOST_MOVED * n_lines:
        return None
    moved, rounded = np.ones(len(points), bool), ~astray & (distance > round_off)
    moved[table] = astray

    def put_back(chosen: Bools) -> Floats:
        result = points.copy()
        result[table[chosen]] -= lines[chosen]
        return result

    unrounded = put_back(rounded) if rounded.any() else None
    return _Lines(axis, levels, moved, unrounded, put_back(rounded | astray) if astray.any() else None)


def _distances(offsets: Floats) -> Floats:
    return np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets))


def _find_columns(mesh: PolyMesh, geometry: Geometry, lines: _Lines) -> Ints | None:
    n_layers = len(lines.levels) - 1
    layer = np.searchsorted(lines.levels[1:-1], geometry.cell_centres @ lines.axis).astype(np.int32)
    owner, neighbour = mesh.owner[: len(mesh.neighbour)], mesh.neighbour
    rise = layer.take(neighbour) - layer.take(owner)
    above = np.full(mesh.n_cells, -1, np.int32)
    for sign, lower, upper in ((1, owner, neighbour), (-1, neighbour, owner)):
        faces = np.flatnonzero(rise == sign)
        above[lower[faces]] = upper[faces]
    table = _chains(np.flatnonzero(layer == 0), above, n_layers)
    return table.T if table is not None and table.size == mesh.n_cells else None


def _cells_with(moved: Bools, mesh: PolyMesh) -> Ints:
    if not moved.any():
        return np.zeros(0, int)
    faces = np.searchsorted(mesh.face_starts, np.flatnonzero(moved[mesh.face_points]), "right") - 1
    return np.union1d(mesh.owner[faces], mesh.neighbour[faces[faces < len(mesh.neighbour)]])


def find_extrusion(
    mesh: PolyMesh,
    geometry: Geometry,
    rounding: float,
    axis: Floats | None = None,
    communicator: Communicator | None = None,
) -> Extrusion | None:
    """Along `axis`, or else the best: with the fewest moved points, then periodic, then uniform, then long.

    `rounding` is that of the points, relative to their size. All ranks have whole columns, or all get None.
    """
    communicator = communicator or Communicator()
    if communicator.max(int(not mesh.n_cells or any(patch.type == "wedge" for patch in mesh.patches))):
        return None
    own = [geometry.face_areas[np.flatnonzero(cells == 0)] for cells in (mesh.owner, mesh.neighbour)]
    guesses = communicator.broadcast(opposite_normals(np.concatenate(own))) if axis is None else [axis]
    found = []
    for candidate in _candidates(mesh, geometry, guesses, communicator):
        if lines := _find_lines(mesh, candidate, rounding, communicator):
            found.append((communicator.sum(int(lines.moved.sum())), lines))
            if not found[-1][0]:
                break
    for _, lines in sorted(found, key=lambda pair: pair[0]):
        columns = _find_columns(mesh, geometry, lines)
        if not communicator.max(int(columns is None)) and columns is not None:
            disturbed = _cells_with(lines.moved, mesh)
            return Extrusion(lines.axis, lines.levels, columns, disturbed, lines.points, lines.ideal_points)
    return None
