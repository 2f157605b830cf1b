"""Gradients and interpolation at a few cells, at a cost that does not depend on the size of the mesh."""

from typing import NamedTuple

import numpy as np

from .._jit import indices, inline, kernel
from .._jit.vectors import dot, load, outer, store, zero
from .._mesh import Mesh
from .._mesh.search import find_cells
from .._types import Floats, Ints
from .tensors import as_columns, squared_magnitude

_POINTS_AT_ONCE = 32768


#: Each boundary face's cell, where its entries start, and their other cells and weights.
Weights = tuple[Ints, Ints, Ints, Floats]


@inline
def _gradient(given: Weights, k: int, u: Floats) -> Floats:
    cells, start, other, weights = given
    own = load(u, cells[k])
    total = outer(zero(weights), own)
    for e in indices(start[k], start[k + 1]):
        total += outer(load(weights, e), load(u, other[e]) - own)
    return total


@inline
def strain_on(given: Weights, k: int, u: Floats, normal: Floats) -> Floats:
    """`n · dev(∇u + ∇uᵀ)` on the face `k`."""
    g = _gradient(given, k, u)
    return dot(normal, g) + dot(g, normal) - 2 / 3 * (g[0][0] + g[1][1] + g[2][2]) * normal


@kernel
def _gradients(given: Weights, u: Floats, out: Floats) -> None:
    for k in indices(0, len(out)):
        store(out, k, _gradient(given, k, u))


@kernel
def _strains(given: Weights, u: Floats, normal: Floats, out: Floats) -> None:
    for k in indices(0, len(out)):
        store(out, k, strain_on(given, k, u, load(normal, k)))


@kernel
def _add_differences(start: Ints, other: Ints, weights: Floats, field: Floats, values: Floats) -> None:
    for k in range(len(values)):
        for c in range(values.shape[1]):
            own = values[k, c]
            for e in range(start[k], start[k + 1]):
                values[k, c] += weights[e] * (field[other[e], c] - own)


class Stencil(NamedTuple):
    """The faces of chosen cells. Entries `start[k]:start[k + 1]` belong to `cells[k]`, and have `row` k."""

    cells: Ints
    start: Ints
    row: Ints
    other: Ints
    #: Out of the cell: `S`, and the distance to the face's plane over `δ`.
    area: Floats
    alpha: Floats
    weight: Floats

    @classmethod
    def around(cls, mesh: Mesh, cells: Ints) -> "Stencil":
        cells, adjacency = cells.astype(np.int64), mesh.adjacency
        first, last = (adjacency.start[index].astype(np.int64) for index in (cells, cells + 1))
        start = np.concatenate([[0], np.cumsum(last - first)])
        row = np.repeat(np.arange(len(cells)), last - first)
        entries = first[row] + np.arange(len(row)) - start[row]
        other, face = adjacency.other[entries].astype(np.int64), adjacency.face[entries]
        owned = other > cells[row]
        area = np.where(owned, 1.0, -1.0)[:, None] * mesh.area[face]
        alpha = np.where(owned, mesh.alpha[face], 1.0 - mesh.alpha[face])
        return cls(cells, start, row, other, area, alpha, mesh.weight[face])


class BoundaryGradient:
    """OpenFOAM's gradient on boundary faces: the cell's `Gauss linear` one, with the face's normal slope."""

    def __init__(self, mesh: Mesh, faces: Ints) -> None:
        self.slots, self.area = mesh.neighbour[faces], mesh.area[faces]
        self.size = np.linalg.norm(self.area, axis=1)
        self.normal = self.area / np.where(self.size > 0, self.size, 1.0)[:, None]
        self.inverse_distance = mesh.weight[faces] / np.where(self.size > 0, self.size, 1.0)
        stencil = Stencil.around(mesh, mesh.owner[faces])
        row, normal = stencil.row, self.normal[stencil.row]
        weights = stencil.area * (stencil.alpha / mesh.volume[stencil.cells[row]])[:, None]
        slope = (stencil.other == self.slots[row]) * self.inverse_distance[row]
        weights += normal * (slope - np.einsum("ij,ij->i", normal, weights))[:, None]
        self.weights: Weights = stencil.cells, stencil.start, stencil.other, weights

    def of(self, u: Floats) -> Floats:
        """`[f, a, c]` is the derivative of component `c` along `a`."""
        _gradients(self.weights, u, out := np.empty((len(self.slots), 3, *u.shape[1:])))
        return out

    def traction(self, u: Floats, viscosity: Floats | float) -> Floats:
        """`n · ν dev(∇u + ∇uᵀ)`: the viscous stress that the boundary exerts on the fluid."""
        strain = np.empty_like(self.normal)
        _strains(self.weights, u, self.normal, strain)
        return np.reshape(viscosity, (-1, 1)) * strain


class CellSampler:
    """Values at points in known cells: the cells' values or, if it `interpolates`, second-order ones."""

    def __init__(self, mesh: Mesh, cells: Ints, points: Floats, interpolates: bool) -> None:
        self._cells, self._pieces = cells, []
        for first in range(0, len(cells) * interpolates, _POINTS_AT_ONCE):
            rows = slice(first, first + _POINTS_AT_ONCE)
            stencil = Stencil.around(mesh, cells[rows])
            self._pieces.append(
                (rows, stencil.start, stencil.other, _interpolation(mesh, stencil, points[rows]))
            )

    def sample(self, field: Floats) -> Floats:
        values = field[self._cells]
        for rows, start, other, weights in self._pieces:
            _add_differences(start, other, weights, as_columns(field), as_columns(values[rows]))
        return values


class PointSampler:
    """Values at fixed points, wherever they lie."""

    def __init__(self, mesh: Mesh, points: Floats, interpolates: bool) -> None:
        ranks, cells = find_cells(mesh, points)
        self._communicator, self.found, self._own = mesh.communicator, ranks >= 0, cells >= 0
        self._sampler = CellSampler(mesh, cells[self._own], points[self._own], interpolates)

    def sample(self, field: Floats) -> Floats:
        """On every rank; zero where a point was not found."""
        values = np.zeros((len(self.found), *field.shape[1:]))
        values[self._own] = self._sampler.sample(field)
        return self._communicator.sum(values)


def _interpolation(mesh: Mesh, stencil: Stencil, points: Floats) -> Floats:
    """A least-squares slope, bent to meet the value on the nearest face. It is exact for linear fields."""
    row, centres = stencil.row, mesh.centre[stencil.cells]

    def by_point(reduce: np.ufunc, values: Floats) -> Floats:
        """Over the entries of each point. A lone cell with only `empty` faces has none."""
        return (
            reduce.reduceat(values, stencil.start[:-1])
            if len(row)
            else np.zeros((len(points), *values.shape[1:]))
        )

    offset = (points - centres) @ mesh.solved
    spans = (mesh.centre[stencil.other] - centres[row]) @ mesh.solved
    # How far the point lies towards each neighbour, along the face's normal.
    along = np.einsum("ea,ea->e", stencil.area, offset[row]) * stencil.weight
    along /= np.maximum(squared_magnitude(stencil.area), 1e-300)
    nearness = along / np.maximum(stencil.alpha, 1e-12)
    # Faces that are equally near take equal parts, or the mesh's numbering would choose among them.
    nearest = 1.0 * (nearness > by_point(np.maximum, nearness)[row] - 1e-6)
    along *= nearest / by_point(np.add, nearest)[row]
    scaled = spans / np.maximum(squared_magnitude(spans), 1e-300)[:, None]
    moments = by_point(np.add, spans[:, :, None] * scaled[:, None, :])
    rest = offset - by_point(np.add, along[:, None] * spans)
    slope = np.einsum("kab,kb->ka", np.linalg.pinv(moments, 1e-12, hermitian=True), rest)
    return along + np.einsum("ea,ea->e", slope[row], scaled)
