"""Hexahedra over blocks of quadrilaterals: the meshes that most LES is run on.

The span runs along z. Its ends are `front` and `back`, which are cyclic unless `ends` gives another type.
"""

from collections.abc import Sequence

import numpy as np

from rksymmfoam._foam.polymesh import PolyMesh
from rksymmfoam._types import Bools, Floats

from .assembly import PatchRule, assemble, on_planes
from .structured import HEX_CORNERS, HEX_FACES


def graded(start: float, end: float, cells: int, ratio: float = 1.0) -> Floats:
    """The edges of cells of which the last is `ratio` times as wide as the first."""
    ends = np.cumsum([0.0, *np.geomspace(1.0, ratio, cells)])
    return start + (end - start) * ends / ends[-1]


def _graded_both_ways(start: float, end: float, cells: int, ratio: float) -> Floats:
    """The cells in the middle are `ratio` times as wide as those at the ends."""
    ends = np.cumsum([0.0, *ratio ** -abs(np.linspace(-1, 1, cells))])
    return start + (end - start) * ends / ends[-1]


def _everywhere(centres: Floats) -> Bools:
    return np.ones(len(centres), bool)


def _extrude(blocks: Sequence[Floats], levels: Floats, ends: str, sides: Sequence[PatchRule]) -> PolyMesh:
    """Each block is a right-handed grid of points `x + iy`. Cells are numbered as `blockMesh` has them."""
    listed = np.concatenate([block.ravel() for block in blocks])
    _, first, label = np.unique(np.round(listed, 9), return_index=True, return_inverse=True)
    plane = listed[first]
    points = np.stack(np.broadcast_arrays(plane.real, plane.imag, levels[:, None]), -1).reshape(-1, 3)
    hexahedra = []
    for block, own in zip(blocks, np.split(label, np.cumsum([b.size for b in blocks])), strict=False):
        grid = own.reshape(block.shape).T + len(plane) * np.arange(len(levels))[:, None, None]
        nz, ny, nx = np.array(grid.shape) - 1
        hexahedra.append(
            np.stack([grid[k:][:nz, j:][:, :ny, i:][..., :nx].ravel() for i, j, k in HEX_CORNERS], 1)
        )
    corners = np.concatenate(hexahedra).astype(np.int32)
    caps = [
        PatchRule(name, ends, on_planes(2, level), other if ends == "cyclic" else None)
        for name, other, level in (("front", "back", levels[0]), ("back", "front", levels[-1]))
    ]
    cells = np.repeat(np.arange(len(corners)), 6)
    return assemble(points, corners[:, HEX_FACES].reshape(-1, 4), cells, [*caps, *sides])


def o_grid(around: int, outward: int, levels: Floats, ends: str = "cyclic") -> PolyMesh:
    """Round a `cylinder` of unit diameter, out to the `inlet` and `outlet` halves of a circle of radius 15."""
    ring = np.outer(graded(0.5, 15, outward, 120), np.exp(2j * np.pi * np.arange(around + 1) / around))
    sides = [
        PatchRule("cylinder", "wall", lambda centres: np.hypot(centres[:, 0], centres[:, 1]) < 1),
        PatchRule("inlet", "patch", lambda centres: centres[:, 0] < 0),
        PatchRule("outlet", "patch", _everywhere),
    ]
    return _extrude([ring], levels, ends, sides)


def square_prism(side: int, levels: Floats, ends: str = "cyclic") -> PolyMesh:
    """Eight blocks round a unit `prism` with `side` cells on each side, between `inlet`, `outlet` and `sides`."""
    middle, near = _graded_both_ways(-0.5, 0.5, side, 2), round(1.3 * side)
    xs = graded(-5, -0.5, near, 1 / 16), middle, graded(0.5, 15, round(3.2 * side), 24)
    ys = graded(-7, -0.5, near, 1 / 28), middle, graded(0.5, 7, near, 28)
    blocks = [np.add.outer(x, 1j * y) for y in ys for x in xs if x is not y]
    sides = [
        PatchRule("inlet", "patch", on_planes(0, -5)),
        PatchRule("outlet", "patch", on_planes(0, 15)),
        PatchRule("sides", "patch", on_planes(1, -7, 7)),
        PatchRule("prism", "wall", _everywhere),
    ]
    return _extrude(blocks, levels, ends, sides)


def butterfly(side: int, outward: int, levels: Floats, ends: str = "cyclic") -> PolyMesh:
    """A pipe of unit diameter: a rounded core of `side`² cells, and four blocks out to the `wall`."""
    along = np.linspace(-1, 1, side + 1)
    x, y = along[:, None], along[None, :]
    core = 0.27 * (x * (1 - 0.15 * y**2) + 1j * y * (1 - 0.15 * x**2))
    share = graded(0, 1, outward, 1 / 6)[:, None]
    quarter = (1 - share) * core[-1] + share * 0.5 * np.exp(0.25j * np.pi * along)
    blocks = [core, *(quarter * 1j**turn for turn in range(4))]
    return _extrude(blocks, levels, ends, [PatchRule("wall", "wall", _everywhere)])


def hills(along: int, up: int, levels: Floats, ends: str = "cyclic") -> PolyMesh:
    """Cosine hills with the height, width and spacing of ERCOFTAC's case 81, cyclic from `inlet` to `outlet`."""
    x = np.linspace(0, 9, along + 1)[:, None]
    floor = np.cos(0.5 * np.pi * np.minimum(np.minimum(x, 9 - x) / 1.929, 1)) ** 2
    block = x + 1j * (floor + (3.036 - floor) * _graded_both_ways(0, 1, up, 6))
    sides = [
        PatchRule("inlet", "cyclic", on_planes(0, 0), "outlet"),
        PatchRule("outlet", "cyclic", on_planes(0, 9), "inlet"),
        PatchRule("walls", "wall", _everywhere),
    ]
    return _extrude([block], levels, ends, sides)
