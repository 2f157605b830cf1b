"""The parts of a mesh that no face joins to each other."""

from dataclasses import dataclass

import numpy as np

from .._jit import inline, kernel
from .._parallel import Communicator
from .._types import Floats, Ints
from .mesh import Mesh


@dataclass(frozen=True)
class Regions:
    """They are numbered alike on all ranks."""

    count: int
    of_cell: Ints
    #: One cell of each region, which on all ranks but one is -1.
    anchor: Ints
    communicator: Communicator

    def total(self, values: Floats, cells: Ints | slice = slice(None)) -> Floats:
        """Each region's sum of the values at these cells. Collective."""
        return self.communicator.sum(np.bincount(self.of_cell[cells], values, self.count).astype(float))


@inline
def _root(parent: Ints, i: int) -> int:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@kernel
def _join(first: Ints, second: Ints, parent: Ints) -> None:
    """Unites the sets of each pair."""
    for k in range(len(first)):
        a, b = _root(parent, parent[first[k]]), _root(parent, parent[second[k]])
        parent[max(a, b)] = min(a, b)


@kernel
def _number(parent: Ints) -> int:
    """Replaces each item's parent by the number of its set, in the order of their first items."""
    count = 0
    for i in range(len(parent)):
        if parent[i] == i:
            parent[i] = count
            count += 1
        else:
            parent[i] = parent[parent[i]]
    return count


def _components(size: int, *pairs: tuple[Ints, Ints]) -> tuple[int, Ints]:
    label = np.arange(size, dtype=np.uint32)
    for pair in pairs:
        first, second = (np.ascontiguousarray(items, np.uint32) for items in pair)
        _join(first, second, label)
    return _number(label), label


def find_regions(mesh: Mesh) -> Regions | None:
    """None for a mesh in one piece. Collective."""
    if mesh.lattice is not None:
        return None
    halo, communicator, weight = mesh.halo, mesh.communicator, mesh.weight[: mesh.n_internal]
    # A face with no area, as between the layers of a 2D mesh, joins nothing.
    inner = slice(mesh.n_internal) if weight.all() else np.flatnonzero(weight)
    n_pieces, piece = _components(
        mesh.n_cells, (mesh.owner[inner], mesh.neighbour[inner]), (halo.owners, halo.source_cells)
    )
    # Each rank's pieces are numbered after those of the ranks before, and then joined across processor faces.
    counts = communicator.gather_all(n_pieces)
    offset = sum(counts[: communicator.rank])
    near = piece[halo.owners] + float(offset)
    far = halo.swap(near)
    links = np.unique(np.stack([near, far], axis=1)[near < far], axis=0)
    first, second = np.concatenate(communicator.gather_all(links)).T
    count, region = _components(sum(counts), (first, second))
    if count == 1:
        return None
    first_cells = np.full(sum(counts), -1)
    first_cells[offset : offset + n_pieces] = np.unique(piece, return_index=True)[1]
    anchor = first_cells[np.unique(region, return_index=True)[1]]
    return Regions(count, region[offset + piece].astype(np.int32), anchor, communicator)
