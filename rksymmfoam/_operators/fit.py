"""Slopes fitted to a cell's neighbours by least squares, with weights `1/|d|²`, and the adjoint of that fit."""

from typing import Any, NamedTuple

import numpy as np

from .._jit import inline
from .._jit.runs import either
from .._jit.vectors import add_to, dot, load, outer, store, times, zero, zero_at
from .._mesh import Mesh
from .._mesh.layouts import Traversal
from .._mesh.traversal import Cell, Faces, Side, cell_loop, no_tensor, no_vector
from .._types import Floats
from .eigenvalues import invert_in_place


class Fit(NamedTuple):
    """The slope is `inverse · Σ (d/|d|²) ⊗ (x_j − x_i)`."""

    #: A field that says where each value lies.
    centre: Floats
    inverse: Floats
    #: 1 if boundary values take part, and otherwise 0.
    boundary_weight: float

    @classmethod
    def to(cls, cells: Traversal, mesh: Mesh, centre: Floats, *, with_boundary: bool) -> "Fit":
        fit = cls(centre, np.zeros((mesh.n_cells, 3, 3)), float(with_boundary))
        _normal_matrices(cells, fit)
        # Projecting the centres instead would make cells coincide that lie stacked in a 2D mesh.
        if np.trace(mesh.solved) < 2.5:
            fit.inverse[:] = mesh.solved @ fit.inverse @ mesh.solved
        invert_in_place(fit.inverse)
        return fit


@inline
def _lever(side: Side, fit: Fit, origin: Floats) -> Floats:
    """`d/|d|²`."""
    across = load(fit.centre, side.other) - origin
    return across * (either(side.on_boundary, fit.boundary_weight, 1.0) / dot(across, across))


@inline
def _moment(side: Side, total: Floats, given: Any) -> Floats:
    fit, origin, x, here = given
    return total + outer(_lever(side, fit, origin), load(x, side.other) - here)


@cell_loop
def _normal_matrices(cell: Cell, faces: Faces, data: Any) -> None:
    fit, i = data[0], cell.index
    origin = load(fit.centre, i)
    store(fit.inverse, i, faces(cell, _moment, no_tensor(cell), (fit, origin, fit.centre, origin)))


@inline
def fitted_slope(cell: Cell, faces: Faces, fit: Fit, x: Floats) -> Floats:
    i, start = cell.index, outer(no_vector(cell), zero(x))
    return dot(load(fit.inverse, i), faces(cell, _moment, start, (fit, load(fit.centre, i), x, load(x, i))))


@inline
def _hand_over(side: Side, total: Floats, given: Any) -> Floats:
    fit, origin, by_moment, scale, out = given
    share = dot(_lever(side, fit, origin), by_moment)
    add_to(out, side.other, times(1.0, scale, side.other) * share)
    return total - share


@inline
def spread_by_fit(
    cell: Cell, faces: Faces, fit: Fit, by_slope: Floats, scale: Floats | None, out: Floats
) -> None:
    """Add the derivatives of `by_slope : slope` by the fitted vectors to `out`, each times its `scale`, if any."""
    i = cell.index
    given = fit, load(fit.centre, i), dot(load(fit.inverse, i), by_slope), scale, out
    add_to(out, i, times(1.0, scale, i) * faces(cell, _hand_over, zero_at(out, i), given))
