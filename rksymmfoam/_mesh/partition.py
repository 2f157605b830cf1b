"""Splits a whole mesh among ranks with METIS, into meshes like those that `decomposePar` writes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._errors import CaseError
from .._foam.polymesh import PolyMesh, PolyPatch
from .._parallel.launch import import_extra
from .._types import Bools, Ints
from .coupling import cyclic_twins
from .geometry import compute_geometry


@dataclass(frozen=True)
class Part:
    """One rank's mesh: every patch of the whole, perhaps with no faces, and then its processor patches."""

    mesh: PolyMesh
    #: The index in the whole mesh of each cell and face, and the processor faces that point the other way.
    cells: Ints
    faces: Ints
    flipped: Bools
    points: Ints


def assign_ranks(mesh: PolyMesh, count: int) -> Ints:
    """A rank for each cell. The two cells of a cyclic pair stay together, so no cyclic patch is cut."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components

    pymetis = import_extra("pymetis", "a parallel run with no processor folders")

    def graph(a: Ints, b: Ints, size: int) -> csr_matrix:
        a, b = a[a != b], b[a != b]
        return csr_matrix((np.ones(2 * len(a), np.int32), (np.append(a, b), np.append(b, a))), (size, size))

    n_groups, group = mesh.n_cells, np.arange(mesh.n_cells, dtype=np.int32)
    if any(patch.is_cyclic for patch in mesh.patches):
        geometry = compute_geometry(mesh)
        faces, twins = cyclic_twins(mesh.patches, geometry.face_centres, geometry.face_areas)
        n_groups, group = connected_components(graph(mesh.owner[faces], mesh.owner[twins], mesh.n_cells))
    rank = np.arange(n_groups)
    if n_groups > count:
        joined = graph(group[mesh.owner[: len(mesh.neighbour)]], group[mesh.neighbour], n_groups)
        if hasattr(pymetis, "CSRAdjacency"):
            edges = {"adjacency": pymetis.CSRAdjacency(joined.indptr, joined.indices)}
        else:
            # Before pymetis 2025.2.
            edges = {"xadj": joined.indptr, "adjncy": joined.indices}
        weights = {"vweights": np.bincount(group), "eweights": joined.data if joined.nnz else None}
        rank = np.asarray(pymetis.part_graph(count, **edges, **weights)[1])
    if np.bincount(rank, minlength=count).min() == 0:
        raise CaseError(
            f"the mesh's {mesh.n_cells} cells leave some of the {count} ranks with none; expected fewer ranks"
        )
    return rank.astype(np.int32)[group]


def _grouped(keys: Ints, count: int) -> list[Ints]:
    """The indices that hold each key, in ascending order."""
    ends = np.cumsum(np.bincount(keys, minlength=count))
    return np.split(np.argsort(keys, kind="stable").astype(np.int32), ends[:-1])


def _corners(mesh: PolyMesh, faces: Ints, flipped: Bools) -> tuple[Ints, Ints]:
    """The offsets and the points of some faces."""
    first, after = mesh.face_starts[faces], mesh.face_starts[faces + 1]
    sizes = after - first
    starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
    along = np.arange(starts[-1], dtype=np.int32) - np.repeat(starts[:-1], sizes)
    along[np.repeat(flipped, sizes)] *= -1
    return starts, mesh.face_points[np.repeat(np.where(flipped, after - 1, first), sizes) + along]


def split_mesh(mesh: PolyMesh, ranks: Ints, count: int) -> Iterator[Part]:
    """Each rank's part in turn, given the rank of each cell."""
    n_internal = len(mesh.neighbour)
    near, far = ranks[mesh.owner], ranks[mesh.neighbour]
    cut = np.flatnonzero(near[:n_internal] != far)
    local = np.empty(mesh.n_cells, np.int32)
    for rank, (cells, owned) in enumerate(zip(_grouped(ranks, count), _grouped(near, count), strict=True)):
        local[cells] = np.arange(len(cells))
        inner, outer = np.split(owned, [np.searchsorted(owned, n_internal)])
        inner = inner[far[inner] == rank]
        shared = cut[(near[cut] == rank) | (far[cut] == rank)]
        across = near[shared] + far[shared] - rank
        shared = shared[np.argsort(across, kind="stable")]

        patches = []
        for patch in mesh.patches:
            first, last = np.searchsorted(outer, [patch.start, patch.start + patch.size]).tolist()
            patches.append(replace(patch, start=len(inner) + first, size=last - first))
        start = len(inner) + len(outer)
        for other, size in np.transpose(np.unique(across, return_counts=True)).tolist():
            entries = {"myProcNo": rank, "neighbProcNo": other}
            patches.append(PolyPatch(f"procBoundary{rank}to{other}", "processor", start, size, (), entries))
            start += size

        faces = np.concatenate([inner, outer, shared])
        flipped = near[faces] != rank
        owner = mesh.owner[faces]
        owner[flipped] = mesh.neighbour[faces[flipped]]
        starts, corners = _corners(mesh, faces, flipped)
        points, corners = np.unique(corners, return_inverse=True)
        zones = {name: local[zone[ranks[zone] == rank]] for name, zone in mesh.cell_zones.items()}
        topology = (starts, corners.astype(np.int32), local[owner], local[mesh.neighbour[inner]], len(cells))
        yield Part(
            PolyMesh(mesh.points[points], *topology, tuple(patches), zones), cells, faces, flipped, points
        )
