"""A mesh as the ranks have read it: in slices of its lists, or in the parts that `decomposePar` made."""

from dataclasses import dataclass, replace

import numpy as np

from .._foam.polymesh import PolyMesh, PolyPatch
from .._parallel import Communicator
from .._parallel.routes import Blocks, distinct
from .._types import Bools, Floats, Ints
from .coupling import COUPLED_TYPES, couple, cyclic_twins, referred_patch
from .geometry import face_geometry
from .mesh import Patch

#: In place of a patch's number: a face between two cells, and the second half of a processor face.
INTERNAL, COPY = -1, -2


@dataclass(frozen=True)
class Spread:
    """Each rank has a block of the cells, of the faces and of the points. Labels count through all the ranks."""

    mesh: PolyMesh
    cells: Blocks
    faces: Blocks
    points: Blocks
    #: Of each face: its centre and area vector; its patch in the whole mesh; the cell beyond it, and its other
    #: half if it is coupled, or else −1.
    centres: Floats
    areas: Floats
    patch: Ints
    across: Ints
    twin: Ints
    #: The points that another rank has too.
    shared_points: Bools

    @property
    def patches(self) -> tuple[PolyPatch, ...]:
        """Those of the whole mesh, with this rank's share of their faces."""
        return tuple(patch for patch in self.mesh.patches if not patch.type.startswith("processor"))


def _blocks(mesh: PolyMesh, communicator: Communicator) -> list[Blocks]:
    return [Blocks(communicator, size) for size in (mesh.n_cells, len(mesh.owner), len(mesh.points))]


def _patch_numbers(mesh: PolyMesh) -> Ints:
    sizes = [len(mesh.neighbour), *(patch.size for patch in mesh.patches)]
    return np.repeat(np.arange(INTERNAL, len(mesh.patches), dtype=np.int32), sizes)


def _pair_cyclics(mesh: PolyMesh, faces: Blocks, centres: Floats, areas: Floats) -> tuple[Ints, Ints]:
    """This rank's cyclic faces, and the other half of each. Rank 0 matches them."""
    communicator, cyclics = faces.communicator, [patch for patch in mesh.patches if patch.type == "cyclic"]
    rows = np.concatenate([np.zeros(0, int), *(np.arange(p.start, p.start + p.size) for p in cyclics)])
    sizes = communicator.sum(np.array([patch.size for patch in cyclics], int))
    gathered = communicator.gather((rows + faces.first, centres[rows], areas[rows]))

    def twins() -> list[Ints]:
        numbers, *geometry = map(np.concatenate, zip(*gathered, strict=True))
        starts = (np.cumsum(sizes) - sizes).tolist()
        patches = [
            replace(p, start=a, size=n) for p, a, n in zip(cyclics, starts, sizes.tolist(), strict=True)
        ]
        ends = np.cumsum([len(piece[0]) for piece in gathered])
        return np.split(numbers[cyclic_twins(patches, *geometry)[1]], ends[:-1])

    return rows, communicator.share(twins)


def from_slices(mesh: PolyMesh, communicator: Communicator) -> Spread:
    """`mesh` has a slice of each of the whole mesh's lists."""
    cells, faces, points = _blocks(mesh, communicator)
    used, corners = distinct(mesh.face_points)
    centres, areas = face_geometry(points.route(used).fetch(mesh.points), mesh.face_starts, corners)
    across, twin = np.full((2, faces.size), -1, np.int32)
    across[: len(mesh.neighbour)] = mesh.neighbour
    rows, twins = _pair_cyclics(mesh, faces, centres, areas)
    twin[rows], across[rows] = twins, faces.route(twins).fetch(mesh.owner)
    unshared = np.zeros(points.size, bool)
    return Spread(mesh, cells, faces, points, centres, areas, _patch_numbers(mesh), across, twin, unshared)


def from_parts(mesh: PolyMesh, communicator: Communicator) -> Spread | None:
    """`mesh` is this rank's own, with processor patches. None if values turn as they cross a patch."""
    cells, faces, points = _blocks(mesh, communicator)
    centres, areas = face_geometry(mesh.points, mesh.face_starts, mesh.face_points)
    spans = [slice(patch.start, patch.start + patch.size) for patch in mesh.patches]
    patches = [Patch(p, s, s, s, p.type in COUPLED_TYPES) for p, s in zip(mesh.patches, spans, strict=True)]
    outer = slice(len(mesh.neighbour), faces.size)
    halo = couple(patches, outer, mesh.owner, centres, areas, mesh.n_cells, communicator)
    if communicator.max(len(halo.rotations)):
        return None

    owner, numbers = mesh.owner + np.int64(cells.first), np.arange(faces.size) + faces.first
    across, twin = (
        np.append(mesh.neighbour + np.int64(cells.first), halo.swap(1.0 * x[outer])) for x in (owner, numbers)
    )
    across, twin, patch = across.astype(np.int64), twin.astype(np.int64), _patch_numbers(mesh)
    twin[: outer.start], on_seam = -1, np.zeros(faces.size, bool)
    for own in patches:
        on_seam[own.faces] = own.type.startswith("processor")
        if not own.coupled:
            across[own.faces] = twin[own.faces] = -1
        elif own.type == "processor":
            patch[own.faces] = np.where(twin[own.faces] > numbers[own.faces], INTERNAL, COPY)
        elif own.type == "processorCyclic":
            patch[own.faces] = mesh.patches.index(referred_patch(own, patches))
    shared = np.zeros(points.size, bool)
    shared[mesh.face_points[np.repeat(on_seam, np.diff(mesh.face_starts))]] = True
    mesh = replace(mesh, owner=owner, face_points=mesh.face_points + np.int64(points.first))
    return Spread(mesh, cells, faces, points, centres, areas, patch, across, twin, shared)
