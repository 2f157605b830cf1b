"""From cells to the mesh's points, as OpenFOAM does it: weighted by inverse distance."""

import math

import numpy as np

from ..._foam import PolyMesh
from ..._jit import indices, kernel, unsigned
from ..._jit.vectors import dot, load
from ..._mesh import Mesh
from ..._types import Bools, Floats, Ints
from ..tensors import as_columns


@kernel
def _weighted_sums(
    points: Ints, start: Ints, slots: Ints, weights: Floats, field: Floats, out: Floats
) -> None:
    for k in indices(0, len(points)):
        for c in indices(0, out.shape[1]):
            total = 0.0
            for e in indices(start[points[k]], start[points[k] + 1]):
                total += weights[e] * field[slots[e], c]
            out[k, c] = total


@kernel
def _collect(
    starts: Ints, corners: Ints, faces: Ints, side: Ints, among: Bools, room: Ints, counts: Ints, found: Ints
) -> None:
    """Adds the slot on one `side` of each face to the lists of its points, which begin at their `room`.

    The faces of one slot must come together.
    """
    for k in indices(0, len(faces)):
        for e in indices(starts[faces[k]], starts[faces[k] + 1]):
            point = unsigned(corners[e])
            if among[point]:
                end = room[point] + counts[point]
                counts[point] += counts[point] == 0 or found[end - 1] != side[k]
                found[end] = side[k]


@kernel
def _weigh(
    points: Floats,
    centre: Floats,
    room: Ints,
    found: Ints,
    start: Ints,
    slots: Ints,
    weights: Floats,
    totals: Floats,
) -> None:
    for point in range(len(points)):
        totals[point] = 0.0
        for e in range(start[point], start[point + 1]):
            slots[e] = found[room[point] + e - start[point]]
            reach = load(centre, slots[e]) - load(points, point)
            weights[e] = 1.0 / max(math.sqrt(dot(reach, reach)), 1e-150)
            totals[point] += weights[e]


def corners_of(source: PolyMesh, faces: Ints) -> tuple[Ints, Ints]:
    """Where each of these faces starts among their points, and the points."""
    sizes = source.face_starts[faces + 1] - source.face_starts[faces]
    starts = np.concatenate([[0], np.cumsum(sizes)])
    return starts, source.face_points[
        np.arange(starts[-1]) + np.repeat(source.face_starts[faces] - starts[:-1], sizes)
    ]


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """The first of each set of equal rows, and the number of each row's set."""
    _, first, which = np.unique(rows + 0.0, axis=0, return_index=True, return_inverse=True)
    return first, which.ravel()


class PointInterpolation:
    """A point on the boundary goes by the boundary's faces, and any other by its cells. All is collective.

    It keeps weights only for the `wanted` points, if those are given.
    """

    def __init__(self, source: PolyMesh, mesh: Mesh, wanted: Ints | None = None) -> None:
        self._communicator, n_points = mesh.communicator, len(source.points)
        self._find_shared(source, mesh)
        needed = np.full(n_points, wanted is None)
        needed[self._shared] = needed[self._shared if wanted is None else wanted] = True

        faces = (
            source.face_starts.astype(np.int32, copy=False),
            source.face_points.astype(np.int32, copy=False),
        )
        room = np.concatenate([[0], np.cumsum(needed * (2 * np.bincount(faces[1], minlength=n_points) + 1))])
        counts, found = np.zeros(n_points, np.int64), np.empty(room[-1], np.uint32)

        def collect(chosen: Ints | slice, slots: Ints, among: Bools) -> None:
            listed, side = (x.astype(np.uint32, copy=False) for x in (mesh.source_face[chosen], slots))
            _collect(*faces, listed, side, among, room, counts, found)

        collect(mesh.boundary_faces, mesh.neighbour[mesh.boundary_faces], needed)
        inner, sides = needed & (self._summed(counts * 1.0) == 0), mesh.adjacency
        collect(sides.face, np.repeat(np.arange(mesh.n_cells, dtype=np.uint32), np.diff(sides.start)), inner)
        # Another rank adds its own cells, but nobody else adds those behind a cyclic face.
        for patch in mesh.patches:
            if patch.coupled and patch.type != "processor":
                collect(patch.faces, mesh.neighbour[patch.faces], inner)

        self._start = np.concatenate([[0], np.cumsum(counts)])
        self._slots, self._weights = np.empty(self._start[-1], np.uint32), np.empty(self._start[-1])
        totals, points = np.empty(n_points), np.ascontiguousarray(source.points, float)
        _weigh(points, mesh.centre, room, found, self._start, self._slots, self._weights, totals)
        self._weights /= np.repeat(self._summed(totals), counts)

    def _find_shared(self, source: PolyMesh, mesh: Mesh) -> None:
        """Numbers the points that several ranks have. Their coordinates are copies, and so equal."""
        faces = [mesh.source_face[patch.faces] for patch in mesh.patches if patch.type == "processor"]
        self._shared = np.unique(corners_of(source, np.concatenate([np.empty(0, int), *faces]))[1]).astype(
            np.int64
        )
        self._labels: Ints = self._shared
        self._count = 0
        if self._communicator.size > 1:
            parts, labels = self._communicator.gather(source.points[self._shared]), []
            if parts:
                first, which = distinct_rows(np.concatenate(parts))
                labels = [(own, len(first)) for own in np.split(which, np.cumsum(list(map(len, parts)))[:-1])]
            self._labels, self._count = self._communicator.scatter(labels)

    def _over_ranks(self, partial: Floats) -> Floats:
        whole = np.zeros((self._count, *partial.shape[1:]))
        whole[self._labels] = partial
        return self._communicator.sum(whole)[self._labels]

    def _summed(self, on_points: Floats) -> Floats:
        if self._count:
            on_points[self._shared] = self._over_ranks(on_points[self._shared])
        return on_points

    def _own_part(self, field: Floats, points: Ints) -> Floats:
        values = np.empty((len(points), *field.shape[1:]))
        arguments = self._start, self._slots, self._weights, as_columns(field), as_columns(values)
        _weighted_sums(points.astype(np.int64, copy=False), *arguments)
        return values

    def at(self, field: Floats, points: Ints) -> Floats:
        values = self._own_part(field, points)
        if self._count:
            whole = self._over_ranks(self._own_part(field, self._shared))
            is_shared = np.isin(points, self._shared)
            values[is_shared] = whole[np.searchsorted(self._shared, points[is_shared])]
        return values
