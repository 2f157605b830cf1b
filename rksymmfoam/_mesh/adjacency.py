"""The faces of each cell, for kernels that gather."""

import math
from typing import NamedTuple

import numpy as np

from .._jit import indices, inline, kernel, signed
from .._types import Ints

#: The numbers of faces that have kernels of their own: triangles, tetrahedra or quadrilaterals, and hexahedra.
UNROLLED = (3, 4, 6)


class Adjacency(NamedTuple):
    """Entries `start[i]:start[i + 1]` hold the faces of cell `i`, and the cell or slot across each."""

    start: Ints
    other: Ints
    face: Ints
    #: One item for each face of a cell, where all cells have as many; otherwise empty. A tuple's length is part
    #: of its type, so kernels are compiled for it and unroll their loops over faces.
    degree: tuple[int, ...] = ()


@inline
def half_faces(cells: Adjacency, i: int) -> range:
    """The entries of cell `i`."""
    degree = len(cells.degree)
    if degree:
        return indices(degree * signed(i), degree * signed(i) + degree)
    return indices(cells.start[i], cells.start[i + 1])


@inline
def outward(i: int, j: int) -> float:
    """The sign that turns the area vector or flux of the face between `i` and `j` out of `i`."""
    # A comparison would become a branch, which the processor gets wrong half of the time.
    return math.copysign(1.0, signed(j) - signed(i))


@inline
def outward_share(alpha: float, i: int, j: int) -> float:
    """`α_i` of the face between `i` and `j`, from its owner's `alpha`, times `outward`."""
    return alpha + 0.5 * (outward(i, j) - 1.0)


@inline
def own_share(alpha: float, i: int, j: int) -> float:
    """`α_i` itself."""
    return outward(i, j) * outward_share(alpha, i, j)


@kernel
def _fill_adjacency(owner: Ints, neighbour: Ints, n_internal: int, cells: Adjacency) -> None:
    # `start` runs two entries ahead while it counts, and one while it serves as each row's cursor.
    start = cells.start
    for f in range(len(owner)):
        start[owner[f] + 2] += 1
        if f < n_internal:
            start[neighbour[f] + 2] += 1
    for i in range(2, len(start)):
        start[i] += start[i - 1]
    for f in range(len(owner)):
        i, j = owner[f], neighbour[f]
        cells.other[start[i + 1]], cells.face[start[i + 1]] = j, f
        start[i + 1] += 1
        if f < n_internal:
            cells.other[start[j + 1]], cells.face[start[j + 1]] = i, f
            start[j + 1] += 1


def build_adjacency(owner: Ints, neighbour: Ints, n_cells: int, n_internal: int) -> Adjacency:
    size = len(owner) + n_internal
    cells = Adjacency(np.zeros(n_cells + 2, np.uint32), np.empty(size, np.uint32), np.empty(size, np.uint32))
    _fill_adjacency(owner, neighbour, n_internal, cells)
    return with_degree(cells._replace(start=cells.start[:-1]))


def with_degree(cells: Adjacency) -> Adjacency:
    counts = np.diff(cells.start)
    degree = int(counts[0]) if len(counts) and counts.min() == counts.max() else 0
    return cells._replace(degree=(0,) * degree * (degree in UNROLLED))
