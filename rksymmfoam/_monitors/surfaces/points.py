"""From cells to the mesh's points, as OpenFOAM does it: weighted by inverse distance."""

import numpy as np

from ..._foam import PolyMesh
from ..._jit import indices, kernel
from ..._mesh import Mesh
from ..._types import Bools, Floats, Ints
from ..tensors import as_columns, magnitude


@kernel
def _weighted_sums(
    points: Ints, start: Ints, slots: Ints, weights: Floats, field: Floats, out: Floats
) -> None:
    for c in indices(0, out.shape[1]):
        for k in indices(0, len(points)):
            total = 0.0
            for e in indices(start[points[k]], start[points[k] + 1]):
                total += weights[e] * field[slots[e], c]
            out[k, c] = total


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

        def pairs(faces: Ints, among: Bools, *sides: Ints) -> Ints:
            """Each point of the faces with the slot on each side, as one number."""
            starts, points = corners_of(source, mesh.source_face[faces])
            kept = np.flatnonzero(among[points])
            face, points = (
                faces[np.repeat(np.arange(len(faces)), np.diff(starts))[kept]],
                points[kept].astype(np.int64),
            )
            keys = np.sort(np.concatenate([points * mesh.n_slots + side[face] for side in sides]))
            return keys[np.diff(keys, prepend=-1) > 0]

        outer = pairs(np.arange(mesh.boundary_faces.start, mesh.n_faces), needed, mesh.neighbour)
        inner = needed & (self._summed(np.bincount(outer // mesh.n_slots, minlength=n_points) * 1.0) == 0)
        # Another rank adds its own cells, but nobody else adds those behind a cyclic face.
        behind = np.ones(mesh.n_faces, bool)
        for patch in mesh.patches:
            behind[patch.faces] = patch.type != "processor"
        sides = mesh.owner, np.where(behind, mesh.neighbour, mesh.owner)
        touching = np.logical_or.reduceat(inner[source.face_points], source.face_starts[:-1])[
            mesh.source_face
        ]
        keys = np.concatenate([outer, pairs(np.flatnonzero(touching), inner, *sides)])
        points, slots = np.divmod(np.sort(keys, kind="stable"), mesh.n_slots)
        weights: Floats = 1.0 / np.maximum(magnitude(mesh.centre[slots] - source.points[points]), 1e-150)
        self._weights = weights / self._summed(np.bincount(points, weights, n_points).astype(float))[points]
        self._start = np.concatenate([[0], np.cumsum(np.bincount(points, minlength=n_points))])
        self._slots = slots.astype(np.uint32)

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
