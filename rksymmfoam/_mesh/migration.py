"""Sends each cell of a spread mesh to its rank, which gets a mesh like those that `decomposePar` writes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._foam.polymesh import PolyMesh, PolyPatch
from .._jit import kernel
from .._parallel.routes import Route, distinct, grouped
from .._types import Bools, Floats, Ints
from .spread import COPY, INTERNAL, Spread


@dataclass(frozen=True)
class Part:
    """One rank's mesh: every patch of the whole, perhaps with no faces, and then its processor patches."""

    mesh: PolyMesh
    #: The spread mesh's number of each cell and face, and the processor faces that point the other way.
    cells: Ints
    faces: Ints
    flipped: Bools
    #: The spread mesh's points that are used, and what each has become.
    points: Ints
    point_places: Ints


class _Faces(NamedTuple):
    """As their new rank is to see them."""

    number: Ints
    flipped: Bools
    patch: Ints
    owner: Ints
    across: Ints
    far_rank: Ints
    #: The same on both halves of a coupled face.
    pair: Ints
    sizes: Ints
    corners: Ints


@kernel
def _copy_corners(starts: Ints, corners: Ints, faces: Ints, flipped: Bools, out: Ints) -> None:
    filled = 0
    for k in range(len(faces)):
        first, last = starts[faces[k]], starts[faces[k] + 1]
        for j in range(last - first):
            out[filled + j] = corners[last - 1 - j if flipped[k] else first + j]
        filled += last - first


def _corners(starts: Ints, corners: Ints, faces: Ints, flipped: Bools) -> tuple[Ints, Ints]:
    """The sizes and the points of some faces."""
    sizes = np.diff(starts).astype(np.int32).take(faces)
    out = np.empty(sizes.sum(), corners.dtype)
    _copy_corners(starts.astype(np.int64), corners, faces.astype(np.int64, copy=False), flipped, out)
    return sizes, out


def _send_faces(spread: Spread, ranks: Ints) -> _Faces:
    mesh, joins = spread.mesh, spread.across >= 0
    near, far = np.split(
        spread.cells.look_up(ranks, np.append(mesh.owner, np.where(joins, spread.across, mesh.owner))), 2
    )
    kept, cut = (
        np.flatnonzero(spread.patch != COPY),
        np.flatnonzero((spread.patch == INTERNAL) & (near != far)),
    )
    faces, flipped = np.append(kept, cut), np.arange(len(kept) + len(cut)) >= len(kept)

    def parcel(faces: Ints, flipped: Bools) -> _Faces:
        number, patch = faces + spread.faces.first, spread.patch[faces]
        owner, across, far_rank, turned = mesh.owner[faces], spread.across[faces], far[faces], faces[flipped]
        owner[flipped], across[flipped], far_rank[flipped] = (
            spread.across[turned],
            mesh.owner[turned],
            near[turned],
        )
        pair = np.where((patch >= 0) & joins[faces], np.minimum(number, spread.twin[faces]), number)
        corners = _corners(mesh.face_starts, mesh.face_points, faces, flipped)
        return _Faces(number, flipped, patch, owner, across, far_rank, pair, *corners)

    parts = grouped(np.append(near[kept], far[cut]))
    parcels = spread.cells.communicator.trade({to: parcel(faces[k], flipped[k]) for to, k in parts.items()})
    return _Faces(*map(np.concatenate, zip(*parcels.values(), strict=True)))


def _lay_out(
    faces: _Faces, whole: tuple[PolyPatch, ...], rank: int
) -> tuple[Ints, int, tuple[PolyPatch, ...]]:
    """The order of the faces, how many are internal, and the patches."""
    is_inner = (faces.patch == INTERNAL) & (faces.far_rank == rank)
    inner, outer = np.flatnonzero(is_inner), np.flatnonzero(~is_inner)
    # Processor patches come by neighbour, each plain one before those that are part of a cyclic.
    period, patch, far_rank = len(whole) + 1, faces.patch[outer].astype(np.int64), faces.far_rank[outer]
    key = np.where(far_rank == rank, patch, (far_rank + 1) * period + patch + 1)
    sizes = dict.fromkeys(range(len(whole)), 0) | dict(
        np.transpose(np.unique(key, return_counts=True)).tolist()
    )
    patches, start = [], len(inner)
    for number, size in sizes.items():
        other, through = number // period - 1, number % period - 1
        name, entries = f"procBoundary{rank}to{other}", {"myProcNo": rank, "neighbProcNo": other}
        if other < 0:
            patches.append(replace(whole[number], start=start, size=size))
        elif through < 0:
            patches.append(PolyPatch(name, "processor", start, size, (), entries))
        else:
            entries["referPatch"] = cyclic = whole[through].name
            patches.append(PolyPatch(f"{name}through{cyclic}", "processorCyclic", start, size, (), entries))
        start += size
    return np.append(inner, outer[np.lexsort((faces.pair[outer], key))]), len(inner), tuple(patches)


def _joined_points(route: Route, spread: Spread) -> tuple[Floats, Ints]:
    """The positions of the points that `route` leads to, and their numbers once copies are merged."""
    positions, shared = route.fetch(spread.mesh.points), np.flatnonzero(route.fetch(spread.shared_points))
    same = np.arange(len(positions))
    if len(shared):
        _, first, inverse = np.unique(positions[shared], return_index=True, return_inverse=True, axis=0)
        same[shared] = shared[first][inverse.ravel()]
    kept, places = distinct(same)
    return positions.take(kept, axis=0), places


def migrate(spread: Spread, ranks: Ints) -> Part:
    """`ranks` has one for each cell of this rank's block."""
    faces = _send_faces(spread, ranks)
    order, n_internal, patches = _lay_out(faces, spread.patches, spread.cells.communicator.rank)
    cells, labels = distinct(np.append(faces.owner[order], faces.across[order[:n_internal]]))
    owner, neighbour = np.split(labels, [len(order)])
    sizes, corners = _corners(
        np.append(0, np.cumsum(faces.sizes)), faces.corners, order, np.zeros(len(order), bool)
    )
    used, corners = distinct(corners)
    points, places = _joined_points(spread.points.route(used), spread)

    zones: dict[str, Ints] = {}
    route = spread.cells.route(cells)
    for name in spread.cells.communicator.broadcast(list(spread.mesh.cell_zones)):
        chosen = np.zeros(spread.cells.size, bool)
        chosen[spread.mesh.cell_zones.get(name, [])] = True
        zones[name] = np.flatnonzero(route.fetch(chosen)).astype(np.int32)
    starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
    mesh = PolyMesh(points, starts, places.take(corners), owner, neighbour, len(cells), patches, zones)
    return Part(mesh, cells, faces.number[order], faces.flipped[order], used, places)
