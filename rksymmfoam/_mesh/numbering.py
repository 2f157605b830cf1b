"""Orders cells and faces so that neighbours lie close in memory."""

from typing import NamedTuple

import numpy as np

from .._jit import kernel
from .._types import Bools, Ints
from .adjacency import Adjacency, build_adjacency, half_faces
from .lattice import Grid


class Numbering(NamedTuple):
    """As in `Mesh`; `new_cell` inverts `source_cell`."""

    source_cell: Ints
    new_cell: Ints
    source_face: Ints
    flipped: Bools
    owner: Ints
    neighbour: Ints


def number(
    owner: Ints,
    neighbour: Ints,
    outer: Ints,
    n_cells: int,
    grid: Grid | None,
    columns: Ints | None,
) -> Numbering:
    """Renumber the mesh of the files, whose `outer` faces are to follow the internal ones in the order given.

    It is laid out as a box if it has a `grid`, and else as a span if its cells stand in `columns`.
    """
    n_internal = len(neighbour)
    if grid is not None:
        source_cell = _sorted_order(grid.position.astype(np.uint32), n_cells)
    elif columns is not None:
        source_cell = _column_order(owner[:n_internal], neighbour, columns)
    else:
        source_cell = _banded_order(owner[:n_internal], neighbour, n_cells)
    new_cell = np.empty(n_cells, np.uint32)
    new_cell[source_cell] = np.arange(n_cells, dtype=np.uint32)
    a, b = _gather(new_cell, owner[:n_internal]), _gather(new_cell, neighbour)
    key = np.minimum(a, b)
    if grid is not None:
        order = _sorted_order(key + grid.face_axis.astype(np.uint32) * np.uint32(n_cells), 3 * n_cells)
    elif columns is not None:
        order = _span_order(key, np.maximum(a, b), *columns.shape)
    else:
        order = _sorted_order(key, n_cells)
    a, b = _gather(a, order), _gather(b, order)
    slots = np.arange(n_cells, n_cells + len(outer), dtype=np.uint32)
    new_owner = np.concatenate([np.minimum(a, b), new_cell[owner[outer]]])
    new_neighbour = np.concatenate([np.maximum(a, b), slots])
    return Numbering(source_cell, new_cell, np.concatenate([order, outer]), a > b, new_owner, new_neighbour)


@kernel
def _take(values: Ints, indices: Ints, out: Ints) -> None:
    for k in range(len(indices)):
        out[k] = values[indices[k]]


def _gather(values: Ints, indices: Ints) -> Ints:
    """`values[indices]`, without numpy's 64-bit copy of the indices."""
    out = np.empty(len(indices), values.dtype)
    _take(values, indices, out)
    return out


@kernel
def _search(cells: Adjacency, seed: int, mark: int, marks: Ints, order: Ints, first: int) -> int:
    """Lists the cells that `seed` reaches, breadth first, from `order[first]` on. Returns where the list ends."""
    order[first], marks[seed], last = seed, mark, first + 1
    while first < last:
        for e in half_faces(cells, order[first]):
            if marks[cells.other[e]] != mark:
                order[last], marks[cells.other[e]] = cells.other[e], mark
                last += 1
        first += 1
    return last


def _banded_order(owner: Ints, neighbour: Ints, n_cells: int) -> Ints:
    """The cells in layers from one end of each region, as Cuthill and McKee have them, given the internal faces."""
    cells = build_adjacency(owner, neighbour, n_cells, len(owner))._replace(degree=())
    marks, order = np.zeros(n_cells, np.uint8), np.empty(n_cells, np.uint32)
    done = seed = 0
    while done < n_cells:
        seed += int(np.argmin(marks[seed:]))
        farthest = order[_search(cells, seed, 1, marks, order, done) - 1]
        done = _search(cells, int(farthest), 2, marks, order, done)
    return order


def _column_order(owner: Ints, neighbour: Ints, columns: Ints) -> Ints:
    """The cells column by column, with the plane in a banded order."""
    n_columns = len(columns)
    foot_of = np.full(columns.size, n_columns, np.uint32)
    foot_of[columns[:, 0]] = np.arange(n_columns)
    a, b = _gather(foot_of, owner), _gather(foot_of, neighbour)
    in_plane = np.maximum(a, b) < n_columns
    return columns[_banded_order(a[in_plane], b[in_plane], n_columns)].astype(np.uint32).ravel()


def _span_order(lower: Ints, upper: Ints, n_columns: int, n_layers: int) -> Ints:
    """The faces between these cells: the sides by both columns and then by layer, and last those across."""
    key = lower // np.uint32(n_layers)
    key[key == upper // np.uint32(n_layers)] = n_columns
    by_upper = _sorted_order(upper, n_columns * n_layers)
    return _gather(by_upper, _sorted_order(_gather(key, by_upper), n_columns + 1))


@kernel
def _counting_sort(keys: Ints, cursor: Ints, order: Ints) -> None:
    for key in keys:
        cursor[key + 1] += 1
    for key in range(1, len(cursor)):
        cursor[key] += cursor[key - 1]
    for f in range(len(keys)):
        order[cursor[keys[f]]] = f
        cursor[keys[f]] += 1


def _sorted_order(keys: Ints, n_keys: int) -> Ints:
    """A stable argsort of small unsigned keys, in linear time."""
    order = np.empty(len(keys), np.uint32)
    _counting_sort(keys, np.zeros(n_keys + 1, np.uint32), order)
    return order
