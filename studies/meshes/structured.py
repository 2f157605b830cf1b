"""Boxes of hexahedra, and changes to the points or the numbering of any mesh."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rksymmfoam._foam.polymesh import PolyMesh
from rksymmfoam._types import Floats

from .assembly import assemble, box_patches

HEX_CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))
HEX_FACES = np.array([[0, 4, 7, 3], [1, 2, 6, 5], [0, 1, 5, 4], [3, 7, 6, 2], [0, 3, 2, 1], [4, 5, 6, 7]])


def box(
    cells: Sequence[int],
    lengths: float | Sequence[float] = 1.0,
    *,
    grading: float | Sequence[float] = 1.0,
    periodic: str = "",
    types: Mapping[str, str] | None = None,
    thickness: float = 0.1,
) -> PolyMesh:
    """A box with a corner at the origin, numbered with x fastest; two counts make it two-dimensional.

    `grading` is the last cell's width over the first's, `periodic` names the cyclic axes ("xz"), and `types`
    gives the patches that are not walls (`{"xmin": "patch"}`).
    """
    dimensions = len(cells)
    nx, ny, nz = counts = [*cells, 1][:3]
    sizes = [*np.broadcast_to(lengths, dimensions), thickness][:3]
    ratios = [*np.broadcast_to(grading, dimensions), 1.0][:3]
    lines = []
    for count, size, ratio in zip(counts, sizes, ratios, strict=True):
        ends = np.cumsum([0.0, *np.geomspace(1.0, ratio, count)])
        lines.append(ends / ends[-1] * size)
    points = np.stack(np.meshgrid(*lines[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    label = np.arange(len(points), dtype=np.int32).reshape(nz + 1, ny + 1, nx + 1)
    corners = np.stack([label[k : k + nz, j : j + ny, i : i + nx].ravel() for i, j, k in HEX_CORNERS], 1)
    return assemble(
        points,
        corners[:, HEX_FACES].reshape(-1, 4),
        np.repeat(np.arange(len(corners)), 6),
        box_patches(sizes, dimensions, periodic, types),
    )


def moved(mesh: PolyMesh, function: Callable[[Floats], Floats]) -> PolyMesh:
    """The mesh with its (n, 3) array of points passed through `function`, which may change it in place."""
    return replace(mesh, points=np.ascontiguousarray(function(mesh.points.copy()), np.float64))


def with_a_moved_point(mesh: PolyMesh, seed: int, fraction: float = 0.1) -> PolyMesh:
    """An inner point, or in 2D a pair, goes `fraction` of the way to its nearest neighbour, in any direction."""
    random = np.random.default_rng(seed)
    flat = any(patch.type == "empty" for patch in mesh.patches)
    used = slice(2 if flat else 3)
    outer = [
        mesh.face_points[mesh.face_starts[patch.start] : mesh.face_starts[patch.start + patch.size]]
        for patch in mesh.patches
        if patch.type != "empty"
    ]
    chosen = random.choice(np.setdiff1d(np.arange(len(mesh.points)), np.concatenate(outer)))
    distance = np.linalg.norm(mesh.points[:, used] - mesh.points[chosen, used], axis=1)
    direction = random.normal(size=used.stop)

    def move(points: Floats) -> Floats:
        points[distance == 0, used] += (
            fraction * distance[distance > 0].min() * direction / np.linalg.norm(direction)
        )
        return points

    return moved(mesh, move)


def distorted(points: Floats, amplitude: float = 0.6) -> Floats:
    """Maps [0, 2π]² onto itself, with an edge ratio of 4 on the mid-planes and 34° of non-orthogonality."""
    x, y, z = points.T
    dx, dy = np.sin(x) * np.sin(y / 2) ** 2, np.sin(y) * np.sin(x / 2) ** 2
    return np.column_stack([x + amplitude * dx, y + amplitude * dy, z])


def shuffled(mesh: PolyMesh, seed: int = 0) -> PolyMesh:
    """The mesh with cell `c` renamed `default_rng(seed).permutation(n_cells)[c]`; patch faces keep order."""
    name = np.random.default_rng(seed).permutation(mesh.n_cells).astype(np.int32)
    n_internal = len(mesh.neighbour)
    owner, neighbour = name[mesh.owner], name[mesh.neighbour]
    flipped = np.zeros(len(owner), bool)
    flipped[:n_internal] = owner[:n_internal] > neighbour
    owner[:n_internal], neighbour = np.sort([owner[:n_internal], neighbour], axis=0)
    order = np.arange(len(owner))
    order[:n_internal] = np.lexsort((neighbour, owner[:n_internal]))

    sizes = np.diff(mesh.face_starts)[order]
    starts = np.concatenate([[0], np.cumsum(sizes)])
    source = np.repeat(order, sizes)
    corner = np.arange(starts[-1]) - np.repeat(starts[:-1], sizes)
    corner = np.where(flipped[source], -corner % np.repeat(sizes, sizes), corner)
    return replace(
        mesh,
        face_starts=starts.astype(np.int32),
        face_points=mesh.face_points[mesh.face_starts[source] + corner],
        owner=owner[order],
        neighbour=neighbour[order[:n_internal]],
        cell_zones={zone: np.sort(name[cells]) for zone, cells in mesh.cell_zones.items()},
    )
