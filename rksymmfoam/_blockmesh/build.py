"""From a `blockMeshDict` to a `PolyMesh`."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from .._foam import CONSTRAINT_TYPES, Dictionary, PolyMesh, PolyPatch, find_file
from .._types import Floats, Ints
from .cyclic import order_cyclics
from .faces import Faces, concatenated, distinct_corners, internal_faces, side_faces
from .joining import Grid, join
from .layout import Layout, LayoutError
from .memory import check_memory
from .points import block_points
from .reading import read_layout

_NOT_COPIED = ("type", "inGroups", "faces", "nFaces", "startFace")


def find_block_mesh_dict(case: Path) -> Path | None:
    """The case's `blockMeshDict`, which old cases keep beside the mesh."""
    return find_file(case / "system/blockMeshDict") or find_file(case / "constant/polyMesh/blockMeshDict")


def build_block_mesh(dictionary: Dictionary, later_bytes_a_cell: float = 0.0) -> PolyMesh:
    """The mesh that a `blockMeshDict` describes, or a `CaseError` that says what is wrong with it.

    A mesh is also refused if there is no room for what its user will need later.
    """
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            layout = read_layout(dictionary)
            check_memory(layout.blocks, later_bytes_a_cell)
            return _mesh(layout)
    except LayoutError as error:
        raise dictionary.error(error.keyword, error.message) from None
    except ArithmeticError:
        raise dictionary.error("blocks", "a coordinate or a grading is too large or too small") from None
    except MemoryError:
        raise dictionary.error("blocks", "there is not enough memory for so many cells") from None


def _mesh(layout: Layout) -> PolyMesh:
    grids = _grids(layout)
    points, beyond = join(layout, grids)
    points *= layout.scale
    parts, neighbours = zip(*(internal_faces(grid, n, beyond) for n, grid in enumerate(grids)), strict=True)
    neighbour = np.concatenate(neighbours)
    boundary = _boundary_faces(layout, grids, points)
    quads, owner = concatenated([*parts, *boundary])
    del parts, neighbours

    patches, start = [], len(neighbour)
    for (name, patch), faces in zip(layout.patches.items(), boundary, strict=True):
        patches.append(_poly_patch(name, patch.entries, start, len(faces.owner)))
        start += len(faces.owner)
    distinct = distinct_corners(quads)
    face_starts = np.zeros(len(quads) + 1, np.int32)
    np.cumsum(distinct.sum(axis=1, dtype=np.int32), out=face_starts[1:])
    n_cells = sum(grid.cells.size for grid in grids)
    zones = _zones(layout, grids)
    return PolyMesh(points, face_starts, quads[distinct], owner, neighbour, n_cells, tuple(patches), zones)


def _grids(layout: Layout) -> list[Grid]:
    grids = []
    n_points = n_cells = 0
    for block in layout.blocks:
        points = block_points(block, layout)
        labels, cells = _counted(n_points, points.shape[:3]), _counted(n_cells, block.counts[::-1])
        grids.append(Grid(points, labels, cells))
        n_points, n_cells = n_points + labels.size, n_cells + cells.size
    return grids


def _counted(first: int, shape: tuple[int, ...]) -> Ints:
    return np.arange(first, first + np.prod(shape), dtype=np.int32).reshape(shape)


def _boundary_faces(layout: Layout, grids: list[Grid], points: Floats) -> list[Faces]:
    faces = {
        name: concatenated([side_faces(grids[block], number) for block, number in patch.sides])
        for name, patch in layout.patches.items()
    }
    order_cyclics(faces, layout.patches, points)
    return list(faces.values())


def _poly_patch(name: str, entries: Dictionary, start: int, size: int) -> PolyPatch:
    kind, groups = entries.word("type"), entries.words("inGroups", [])
    if kind in ("wall", "mappedPatch", *CONSTRAINT_TYPES) and kind not in groups:
        groups.append(kind)
    others = {key: value for key, value in entries.items() if key not in _NOT_COPIED}
    return PolyPatch(name, kind, start, size, tuple(groups), others)


def _zones(layout: Layout, grids: list[Grid]) -> dict[str, Ints]:
    zones = defaultdict(list)
    for block, grid in zip(layout.blocks, grids, strict=True):
        if block.zone:
            zones[block.zone].append(grid.cells.ravel())
    return {name: np.concatenate(cells) for name, cells in zones.items()}
