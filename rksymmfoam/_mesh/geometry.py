"""Areas, volumes and centres, as OpenFOAM defines them: faces are triangle fans, cells are pyramids."""

import math
from dataclasses import dataclass

import numpy as np

from .._foam.polymesh import PolyMesh
from .._jit import indices, kernel
from .._jit.threads import over
from .._jit.vectors import cross, dot, load, store, zero
from .._types import Floats, Ints


@dataclass(frozen=True)
class Geometry:
    """In the order of the mesh's files. Area vectors point out of the owner."""

    face_centres: Floats
    face_areas: Floats
    cell_centres: Floats
    volumes: Floats


@kernel
def _faces(
    first: int, last: int, points: Floats, starts: Ints, corners: Ints, centres: Floats, areas: Floats
) -> None:
    for f in indices(first, last):
        apex = zero(points)
        for k in range(starts[f], starts[f + 1]):
            apex += load(points, corners[k])
        apex *= 1.0 / (starts[f + 1] - starts[f])
        area, moment, total = zero(points), zero(points), 0.0
        a = load(points, corners[starts[f + 1] - 1]) - apex
        for k in range(starts[f], starts[f + 1]):
            b = load(points, corners[k]) - apex
            normal = cross(a, b)
            size = math.sqrt(dot(normal, normal))
            area += normal
            moment += size * (a + b)
            total += size
            a = b
        store(centres, f, apex + moment * (1.0 / (3.0 * total) if total > 0.0 else 0.0))
        store(areas, f, 0.5 * area)


@kernel
def _add_apexes(cells: Ints, face_centres: Floats, apexes: Floats, counts: Floats) -> None:
    for f in range(len(cells)):
        store(apexes, cells[f], load(apexes, cells[f]) + load(face_centres, f))
        counts[cells[f]] += 1.0


@kernel
def _add_pyramids(
    cells: Ints, sign: float, centres: Floats, areas: Floats, apexes: Floats, moments: Floats, volumes: Floats
) -> None:
    for f in range(len(cells)):
        i = cells[f]
        height = load(centres, f) - load(apexes, i)
        volume = sign / 3.0 * dot(load(areas, f), height)
        store(moments, i, load(moments, i) + 0.75 * volume * height)
        volumes[i] += volume


def unsigned_labels(labels: Ints) -> Ints:
    """As kernels take them."""
    return np.ascontiguousarray(labels, np.int32).view(np.uint32)


def face_geometry(points: Floats, starts: Ints, corners: Ints) -> tuple[Floats, Floats]:
    """The centres and the area vectors."""
    centres, areas = np.empty((len(starts) - 1, 3)), np.empty((len(starts) - 1, 3))
    labels = unsigned_labels(starts), unsigned_labels(corners)
    over(len(areas), _faces, np.ascontiguousarray(points, float), *labels, centres, areas)
    return centres, areas


def compute_geometry(mesh: PolyMesh) -> Geometry:
    owner, neighbour = unsigned_labels(mesh.owner), unsigned_labels(mesh.neighbour)
    face_centres, face_areas = face_geometry(mesh.points, mesh.face_starts, mesh.face_points)
    centres, moments = np.zeros((mesh.n_cells, 3)), np.zeros((mesh.n_cells, 3))
    counts, volumes = np.zeros(mesh.n_cells), np.zeros(mesh.n_cells)
    for cells in (owner, neighbour):
        _add_apexes(cells, face_centres, centres, counts)
    centres /= np.maximum(counts, 1.0)[:, None]
    for cells, sign in ((owner, 1.0), (neighbour, -1.0)):
        _add_pyramids(cells, sign, face_centres, face_areas, centres, moments, volumes)
    moments /= np.where(volumes == 0.0, 1.0, volumes)[:, None]
    centres += moments
    return Geometry(face_centres, face_areas, centres, volumes)
