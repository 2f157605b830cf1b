"""Finds the cells that hold given points, or that a line crosses."""

import math

import numpy as np

from .._jit import inline, kernel
from .._jit.vectors import dot, load
from .._types import Floats, Ints
from .adjacency import Adjacency, outward, own_share
from .mesh import Mesh

# A point this far outside a cell, as a fraction of the cell's size, still counts as in it. That covers points
# on faces, and on a curved wall that the faces cut short.
_MARGIN = 0.05
# A walk from cell to cell that has not arrived after this many steps gives way to a search of every cell.
_LONGEST_WALK = 2000
_FEW_POINTS = 20
# `S`, `α` and `w` on the faces, and the cells' centres.
_Planes = tuple[Floats, Floats, Floats, Floats]


@inline
def _beyond(planes: _Planes, i: int, j: int, f: int, point: Floats) -> float:
    """How far a point lies beyond the plane of the face between `i` and `j`, in units of `δ`."""
    area, alpha, weight, centre = planes
    if not weight[f] > 0.0:
        return -1.0
    along = dot(point - load(centre, i), load(area, f)) * weight[f] / dot(load(area, f), load(area, f))
    return outward(i, j) * along - own_share(alpha[f], i, j)


@inline
def _best_cell(cells: Adjacency, planes: _Planes, at: Floats, i: int) -> tuple[int, float]:
    """The cell that the point lies least outside of, and by how much. It looks near cell `i` first."""
    count = len(cells.start) - 1
    for _ in range(_LONGEST_WALK):
        if not 0 <= i < count:
            break
        towards, outside = -1, -np.inf
        for e in range(cells.start[i], cells.start[i + 1]):
            beyond = _beyond(planes, i, cells.other[e], cells.face[e], at)
            if beyond > outside:
                towards, outside = cells.other[e], beyond
        if outside < 0.0:
            return i, outside
        i = towards

    best, least = -1, np.inf
    for i in range(count):
        outside = -np.inf
        for e in range(cells.start[i], cells.start[i + 1]):
            beyond = _beyond(planes, i, cells.other[e], cells.face[e], at)
            # Every face that the point is beyond counts, or the cells along a flat wall would tie.
            outside = math.hypot(outside, beyond) if min(outside, beyond) > 0.0 else max(outside, beyond)
            if outside > least:
                break
        if outside < least:
            best, least = i, outside
    return best, least


@kernel
def _best_cells(cells: Adjacency, planes: _Planes, points: Floats, found: Ints, outside: Floats) -> None:
    for k in range(len(points)):
        found[k], outside[k] = _best_cell(cells, planes, load(points, k), found[k - 1] if k else 0)


@kernel
def _clip_line(cells: Adjacency, planes: _Planes, ends: Floats, spans: Floats) -> None:
    for i in range(len(spans)):
        enter, leave = -np.inf, np.inf
        for e in range(cells.start[i], cells.start[i + 1]):
            beyond = _beyond(planes, i, cells.other[e], cells.face[e], load(ends, 0))
            rise = _beyond(planes, i, cells.other[e], cells.face[e], load(ends, 1)) - beyond
            if rise > 1e-9:
                leave = min(leave, -beyond / rise)
            elif rise < -1e-9:
                enter = max(enter, -beyond / rise)
            elif beyond > 0.0:
                leave = -np.inf
        spans[i, 0], spans[i, 1] = enter, leave


def _planes(mesh: Mesh) -> _Planes:
    return mesh.area, mesh.alpha, mesh.weight, mesh.centre


def _nudge(mesh: Mesh) -> Floats:
    """A shift that takes points off faces and edges."""
    return 1e-6 * mesh.communicator.min(float(mesh.volume.min())) ** (1 / 3) * np.array([[1.0, 0.37, 0.13]])


def cross_cells(mesh: Mesh, start: Floats, end: Floats) -> Floats:
    """Where a line enters and leaves each cell that it crosses, from 0 at `start` to 1 at `end`.

    The rows are in order along the line, and the same on every rank.
    """
    spans, nudge = np.empty((mesh.n_cells, 2)), _nudge(mesh)
    # On a line along a wall, one of the two shifts stays inside. They differ from that of `find_cells`, which
    # would otherwise put a crossing back exactly on its face.
    for share in (0.5, -0.5):
        _clip_line(mesh.adjacency, _planes(mesh), np.array([start, end]) - share * nudge, spans)
        enter, leave = spans.T
        crossed = spans[np.isfinite(spans).all(axis=1) & (enter < leave) & (enter < 1.0) & (leave > 0.0)]
        crossed = np.concatenate(mesh.communicator.gather_all(crossed))
        # The nudge clips a corner off each cell that the line only touches.
        crossed = crossed[np.ptp(crossed, axis=1) * np.linalg.norm(end - start) > 100 * nudge.max()]
        if len(crossed):
            break
    return crossed[np.argsort(crossed[:, 0])]


def _within_reach(mesh: Mesh, points: Floats) -> Ints:
    """The points that are not plainly outside. Each one outside would cost a search of every cell."""
    if len(points) <= _FEW_POINTS:
        return np.arange(len(points))
    # The slots hold the centres of the outer faces, and no corner is further from those than cells are apart.
    centres, points = mesh.centre @ mesh.solved, points @ mesh.solved
    reach = np.array([np.abs(x[mesh.neighbour] - x[mesh.owner]).max(initial=0.0) for x in centres.T])
    reach = 3 * reach + 1e-9 * np.abs(points).max()
    inside = (points >= centres.min(axis=0) - reach) & (points <= centres.max(axis=0) + reach)
    return np.flatnonzero(inside.all(axis=1))


def find_cells(mesh: Mesh, points: Floats) -> tuple[Ints, Ints]:
    """For each point, the one rank that holds it and its cell there; -1 and -1 if it is outside the mesh.

    The cell is -1 on the other ranks too. In 2D the empty direction is ignored. A point on a face goes to the
    same cell however the mesh is numbered or split.
    """
    cells, outside = np.full(len(points), -1), np.full(len(points), np.inf)
    communicator, near = mesh.communicator, _within_reach(mesh, points)
    found, by = cells[near], outside[near]
    _best_cells(mesh.adjacency, _planes(mesh), points[near] - _nudge(mesh), found, by)
    cells[near], outside[near] = found, by
    least = communicator.min(outside)
    ranks = communicator.min(np.where(outside == least, communicator.rank, communicator.size))
    ranks[least > _MARGIN] = -1
    return ranks, np.where(ranks == communicator.rank, cells, -1)
