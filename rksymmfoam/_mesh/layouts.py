"""The tables that the loops of `traversal` read: columns wherever the mesh has a span, and lists for the rest."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._jit import kernel
from .._jit.ranked import WIDTH
from .._types import Bools, Floats, Ints
from .adjacency import Adjacency, build_adjacency, with_degree

if TYPE_CHECKING:
    from .mesh import Mesh


class Lists(NamedTuple):
    """Any cells. `sides` has a row for each, and the geometry is the mesh's own."""

    cells: Ints
    sides: Adjacency
    area: Floats
    alpha: Floats
    weight: Floats
    volume: Floats
    inverse_volume: Floats
    first_boundary_slot: int


class Columns(NamedTuple):
    #: Of each column: its first cell, the face above that, the faces at its two ends, and its cross-section.
    foot: Ints
    first_floor: Ints
    ends: Ints
    section: Floats
    inverse_section: Floats
    #: Column `c` has the inner sides from `start[2c]` on, and the outer ones from `start[2c + 1]` on.
    start: Ints
    #: Of each side, at the foot and for a unit width. An outer side's `face` is where its `outer_faces` begin.
    other: Ints
    face: Ints
    outward: Floats
    area: Floats
    alpha: Floats
    weight: Floats
    outer_faces: Ints
    #: One row: the direction of the span.
    axis: Floats
    #: Of each layer.
    width: Floats
    inverse_width: Floats
    #: `α` and `1/δ` below each layer, and then above each.
    along: Floats
    nearness: Floats
    n_layers: int
    face_to_slot: int
    first_boundary_slot: int


class Part(NamedTuple):
    layout: Lists | Columns
    #: How many cells or columns it lists, and how many cells that makes.
    size: int
    n_cells: int
    #: Two of those that are further apart in the list share no face and no neighbour.
    reach: int


class Traversal:
    """Visits the `chosen` cells, by default all, with the owners' shares `alpha`, by default the mesh's."""

    def __init__(self, mesh: "Mesh", chosen: Bools | None = None, alpha: Floats | None = None) -> None:
        alpha = mesh.alpha if alpha is None else alpha
        left = np.ones(mesh.n_cells, bool) if chosen is None else chosen[: mesh.n_cells].copy()
        self.parts: list[Part] = []
        if mesh.span and mesh.span.n_layers >= WIDTH:
            by_column = left.reshape(mesh.span.n_columns, -1)
            whole = np.flatnonzero(_regular(mesh) & by_column.all(axis=1))
            if len(whole):
                visited = mesh.span.n_layers // WIDTH * WIDTH
                by_column[whole, :visited] = False
                columns = _columns(mesh, whole, alpha)
                self.parts.append(Part(columns, len(whole), len(whole) * visited, _reach(mesh, columns.foot)))
        if left.any() or not self.parts:
            lists = _lists(mesh, left, alpha)
            self.parts.append(Part(lists, len(lists.cells), len(lists.cells), _reach(mesh, lists.cells)))


def _reach(mesh: "Mesh", cells: Ints) -> int:
    band = (mesh.neighbour[: mesh.n_internal] - mesh.owner[: mesh.n_internal]).max(initial=0)
    return int((np.searchsorted(cells, cells + 2 * band, "right") - np.arange(len(cells))).max(initial=0))


@kernel
def _copy_rows(whole: Adjacency, cells: Ints, some: Adjacency) -> None:
    for k in range(len(cells)):
        for e in range(some.start[k], some.start[k + 1]):
            source = whole.start[cells[k]] + e - some.start[k]
            some.other[e], some.face[e] = whole.other[source], whole.face[source]


def _lists(mesh: "Mesh", chosen: Bools, alpha: Floats) -> Lists:
    cells = np.flatnonzero(chosen).astype(np.uint32)
    if len(cells) == mesh.n_cells:
        sides = mesh.adjacency
    else:
        whole = build_adjacency(mesh.owner, mesh.neighbour, mesh.n_cells, mesh.n_internal)._replace(degree=())
        start = np.append(0, np.cumsum(np.diff(whole.start)[cells])).astype(np.uint32)
        sides = Adjacency(start, np.empty(start[-1], np.uint32), np.empty(start[-1], np.uint32))
        _copy_rows(whole, cells, sides)
        sides = with_degree(sides)
    geometry = mesh.area, alpha, mesh.weight, mesh.volume, mesh.inverse_volume
    return Lists(cells, sides, *geometry, mesh.boundary_slots.start)


def _regular(mesh: "Mesh") -> Bools:
    """The exact columns, but for any with a side that is partly coupled and partly boundary."""
    assert mesh.span
    regular, rows = mesh.span.exact.copy(), mesh.span.outer_sides
    on_boundary = rows >= mesh.boundary_faces.start
    regular[mesh.owner[rows[on_boundary.any(axis=1) != on_boundary.all(axis=1), 0]] // mesh.span.n_layers] = (
        False
    )
    return regular


def _columns(mesh: "Mesh", chosen: Ints, alpha: Floats) -> Columns:
    span = mesh.span
    assert span
    n, widths, n_plane = span.n_layers, span.widths, span.n_plane_faces
    plane, outer = np.arange(n_plane) * n, span.outer_sides[:, 0]
    face = np.concatenate([plane, plane, outer])
    sign = np.repeat([1.0, -1.0, 1.0], [n_plane, n_plane, len(outer)])
    cell, other = (np.where(sign * way > 0, mesh.owner[face], mesh.neighbour[face]) for way in (1, -1))
    listed = np.concatenate([plane, plane, np.arange(len(outer)) * n])

    position = np.full(span.n_columns, -1)
    position[chosen] = np.arange(len(chosen))
    key = 2 * position[cell // n] + (face >= mesh.n_internal)
    order = np.argsort(key, kind="stable")[np.count_nonzero(key < 0) :]
    face, sign = face[order], sign[order]

    first_floor, section = n_plane * n + chosen * (n - 1), mesh.volume[chosen * n] / widths[0]
    floors, (bottom, top) = first_floor[0] + np.arange(n - 1), span.ends[:, chosen[0]]
    levels = np.concatenate([[bottom], floors, floors, [top]])
    along = alpha[levels]
    along[1:n] = 1.0 - along[1:n]
    return Columns(
        foot=(chosen * n).astype(np.uint32),
        first_floor=first_floor.astype(np.uint32),
        ends=span.ends[:, chosen].T.astype(np.uint32).ravel(),
        section=section,
        inverse_section=1.0 / section,
        start=np.searchsorted(key[order], np.arange(2 * len(chosen) + 1)).astype(np.uint32),
        other=other[order].astype(np.uint32),
        face=listed[order].astype(np.uint32),
        outward=sign,
        area=mesh.area[face] * (sign / widths[0])[:, None],
        alpha=np.where(sign > 0, alpha[face], 1.0 - alpha[face]),
        weight=mesh.weight[face] / widths[0],
        outer_faces=span.outer_sides.astype(np.uint32).ravel(),
        axis=np.array([span.axis @ mesh.solved]),
        width=np.array(widths),
        inverse_width=1.0 / widths,
        along=along,
        nearness=mesh.weight[levels] / section[0],
        n_layers=n,
        face_to_slot=mesh.n_cells - mesh.n_internal,
        first_boundary_slot=mesh.boundary_slots.start,
    )
