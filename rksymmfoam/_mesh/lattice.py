"""Recognises a tensor-product mesh from its geometry, whatever its numbering, blocks or orientation."""

from dataclasses import dataclass

import numpy as np

from .._foam.polymesh import PolyMesh
from .._jit import kernel
from .._types import Floats, Ints
from .geometry import Geometry

# Centres lie in one plane if they are this close, as a fraction of the smallest gap between cells.
_COPLANAR = 1e-3


@dataclass(frozen=True)
class Grid:
    """Where each cell lies in a box. Axis 0 varies slowest; in 2D, axis 1 is the empty direction."""

    shape: tuple[int, int, int]
    axes: Floats
    flat: bool
    #: Each cell's position in the box, counted in C order.
    position: Ints
    #: The axis along which each internal face points.
    face_axis: Ints


@dataclass(frozen=True)
class Lattice:
    """A box whose cells are numbered in C order, and whose internal faces by axis and then by owner.

    `widths[a]` are the cells' sizes along axis `a`. `sides[a]` holds the slots beyond the box's low and high
    ends, with shape (2, ...) over the other two axes; it is None for an empty direction.
    """

    shape: tuple[int, int, int]
    axes: Floats
    widths: tuple[Floats, ...]
    periodic: tuple[bool, ...]
    sides: tuple[Ints | None, ...]


@kernel
def _face_axes(areas: Floats, axes: Floats, out: Ints) -> None:
    """The axis along which each face points, or 3 if it is oblique."""
    for f in range(len(areas)):
        x, y, z = areas[f, 0], areas[f, 1], areas[f, 2]
        out[f] = 3
        for a in range(3):
            along = x * axes[a, 0] + y * axes[a, 1] + z * axes[a, 2]
            if along * along > (1.0 - 1e-10) * (x * x + y * y + z * z):
                out[f] = a


def _frame(areas: Floats) -> Floats | None:
    """Three axes along the area vectors of one cell, each as near to x, y and z as it can be."""
    normals = areas / np.linalg.norm(areas, axis=1, keepdims=True)
    axes: list[Floats] = []
    for normal in normals:
        if all(abs(normal @ axis) < 1e-5 for axis in axes):
            axes.append(normal * np.sign(normal[np.argmax(np.abs(normal))]))
    if len(areas) != 6 or len(axes) != 3:
        return None
    frame = np.array(sorted(axes, key=lambda axis: int(np.argmax(np.abs(axis)))))
    return np.eye(3) if np.allclose(frame, np.eye(3), rtol=0, atol=1e-6) else frame


def find_grid(mesh: PolyMesh, geometry: Geometry, smallest_gap: float, solved: Floats) -> Grid | None:
    """The box that the cell centres form, if they form one."""
    centres, areas = geometry.cell_centres, geometry.face_areas
    cyclic_areas = np.vstack([areas[:0], *(areas[p.start :][: p.size] for p in mesh.patches if p.is_cyclic)])
    axes = _frame(np.vstack([areas[np.flatnonzero(cells == 0)] for cells in (mesh.owner, mesh.neighbour)]))
    if axes is None or np.trace(solved) < 1.5:
        return None
    planes = []
    for axis in axes:
        ordered = np.sort(centres @ axis)
        starts = np.flatnonzero(np.diff(ordered) > _COPLANAR * smallest_gap)
        planes.append(0.5 * (ordered[starts] + ordered[starts + 1]))
    counts = [len(between) + 1 for between in planes]
    if counts[0] * counts[1] * counts[2] != len(centres):
        return None
    # Baffles leave fewer faces.
    if len(mesh.neighbour) != sum(len(centres) - len(centres) // count for count in counts):
        return None

    # The pressure solver eliminates along the slowest axis, which should be the walled, most graded one.
    def claim_to_be_slowest(a: int) -> tuple[bool, float, int]:
        walled = not np.any(np.abs(cyclic_areas @ axes[a]) > 0.5 * np.linalg.norm(cyclic_areas, axis=1))
        gaps = np.diff(planes[a]) if counts[a] > 2 else np.ones(1)
        return walled, round(float(gaps.max() / gaps.min()), 2), a

    empty = [a for a in range(3) if axes[a] @ solved @ axes[a] < 0.5]
    others = [a for a in (2, 1, 0) if a not in empty]
    slowest = max(others, key=claim_to_be_slowest)
    order = [slowest, *empty, *(a for a in others if a != slowest)]
    position = np.zeros(len(centres), np.int64)
    for a in order:
        position *= counts[a]
        position += np.searchsorted(planes[a], centres @ axes[a])
    face_axis = np.empty(len(mesh.neighbour), np.uint8)
    _face_axes(areas[: len(face_axis)], axes[order], face_axis)
    if np.bincount(position).max() > 1 or any(counts[a] > 1 for a in empty) or np.any(face_axis == 3):
        return None
    shape = counts[order[0]], counts[order[1]], counts[order[2]]
    return Grid(shape, axes[order], bool(empty), position, face_axis)


def describe_lattice(
    grid: Grid, owner: Ints, areas: Floats, volume: Floats, n_internal: int, ghost_sources: Ints
) -> Lattice | None:
    """The lattice of a mesh that is numbered by `grid`, if its faces close that box and nothing else."""
    shape, n_cells = grid.shape, len(volume)
    active = [0, 2] if grid.flat else [0, 1, 2]
    cells = np.arange(n_cells, dtype=np.uint32).reshape(shape)
    outer_owner, outer_areas = owner[n_internal:], areas[n_internal:]
    along = outer_areas @ grid.axes.T
    outer_axis = np.argmax(np.abs(along), axis=1)
    sides: list[Ints | None] = [None] * 3
    periodic = [False] * 3
    widths = [np.ones(1)] * 3
    for a in active:
        ends = np.stack([cells.take(0, a), cells.take(-1, a)])
        faces = np.empty(ends.shape, np.int64)
        for end, sign in enumerate((-1.0, 1.0)):
            chosen = np.flatnonzero((outer_axis == a) & (sign * along[:, a] > 0))
            chosen = chosen[np.argsort(outer_owner[chosen])]
            if not np.array_equal(outer_owner[chosen], ends[end].ravel()):
                return None
            faces[end] = chosen.reshape(ends[end].shape)
        coupled = faces < len(ghost_sources)
        periodic[a] = bool(coupled.any())
        if periodic[a] and not (coupled.all() and np.array_equal(ghost_sources[faces], ends[::-1])):
            return None
        sides[a] = (faces + n_cells).astype(np.uint32)
        line = np.moveaxis(cells, a, 0)[:, 0, 0]
        widths[a] = volume[line] / abs(along[faces[0, 0, 0], a])
    if grid.flat:
        widths[1] = volume[:1] / (widths[0][0] * widths[2][0])
    return Lattice(shape, grid.axes, tuple(widths), tuple(periodic), tuple(sides))
