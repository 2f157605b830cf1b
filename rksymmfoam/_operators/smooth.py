"""The part of a pressure that the flow feels.

`G_c` cannot see odd-even modes. A smooth pressure's differences across the faces match the cell gradients
`g = G_c p`.
"""

from typing import Any

import numpy as np

from .._jit import inline
from .._jit.algebra import combine
from .._jit.vectors import dot, load, store
from .._mesh import Mesh
from .._mesh.layouts import Traversal
from .._mesh.traversal import Cell, Faces, Side, cell_loop, none
from .._types import Bools, Floats
from .shift import Shift


@inline
def _felt_drive(side: Side, total: float, given: Any) -> float:
    weight, centre, origin, g, here = given
    there = load(g, side.other)
    rise = dot(load(centre, side.other) - origin, there + side.alpha * (here - there))
    return total - load(weight, side.face) * rise


@cell_loop
def _felt(cell: Cell, faces: Faces, data: Any) -> None:
    (weight, centre, g, out), i = data, cell.index
    store(out, i, faces(cell, _felt_drive, none(cell), (weight, centre, load(centre, i), g, load(g, i))))


def felt_outflow(mesh: Mesh, weight: Floats, gradient: Floats, out: Floats) -> None:
    """`out = −Σ w (x_j − x_i)·g_f`: what `A p` would be if `p` had just these gradients, whose ghosts are set."""
    _felt(mesh.traversal, weight, mesh.centre, gradient, out)


@inline
def _unfelt_drive(side: Side, total: tuple[float, float], given: Any) -> tuple[float, float]:
    weight, centre, origin, g, slope, p, here = given
    drive = load(weight, side.face) * (here - load(p, side.other))
    return total[0] + drive - _felt_drive(side, 0.0 * here, (weight, centre, origin, g, slope)), total[
        1
    ] + load(weight, side.face)


@cell_loop
def _ripple(cell: Cell, faces: Faces, data: Any) -> None:
    (weight, centre, g, p, viscosity, dt, out), i = data, cell.index
    given = weight, centre, load(centre, i), g, load(g, i), p, load(p, i)
    unfelt, diagonal = faces(cell, _unfelt_drive, (none(cell), none(cell)), given)
    stiffness = dt * load(viscosity, i) * diagonal * cell.inverse_volume
    store(out, i, unfelt / max(diagonal * (1.0 + stiffness), 1e-300))


class RippleFilter:
    """Half a Jacobi sweep towards the smooth pressure, in the unstructured `cells`.

    There the skew-corrected `G_c` half sees odd-even modes, and makes errors of them. Where viscosity is
    stiff a projection moves the pressure less, and so does the filter.
    """

    def __init__(self, shift: Shift, cells: Bools, weight: Floats, viscosity: Floats) -> None:
        self._viscosity, self._cells = viscosity, Traversal(shift.mesh, cells)
        self._shift, self._weight, self._mesh = shift, weight, shift.mesh
        self._gradient, self._ripple = shift.mesh.new_field(3), np.zeros(shift.mesh.n_cells)

    def apply(self, p: Floats, dt: float) -> None:
        """Leaves the slots stale."""
        shift, mesh = self._shift, self._mesh
        shift.gradient_with(None, p, self._gradient)
        mesh.halo.update(self._gradient)
        _ripple(self._cells, self._weight, mesh.centre, self._gradient, p, self._viscosity, dt, self._ripple)
        combine(p[: mesh.n_cells], (1.0, p), (-0.5, self._ripple))
