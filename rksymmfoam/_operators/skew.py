"""Carries the volume-weighted velocity on to the face's centre by least-squares slopes `s`:

    u_f = α_i (u_i + e·s_i) + α_j (u_j + e·s_j),    e = x_f − α_i x_i − α_j x_j

It is exact for linear fields, and so `MΓ` converges on irregular cells. Each cell works out its own half.
"""

from typing import Any

import numpy as np

from .._jit import inline
from .._jit.vectors import add_to, dot, load, outer
from .._mesh import Mesh
from .._mesh.layouts import Traversal
from .._mesh.traversal import Cell, Faces, Side, no_tensor, sweep_loop
from .._types import Floats
from .fit import Fit, fitted_slope, spread_by_fit
from .regularity import Irregular


@inline
def _carried_flux(side: Side, _: None, given: Any) -> None:
    offset, slope, out = given
    add_to(out, side.face, side.outward * side.alpha * dot(side.area, dot(load(offset, side.face), slope)))


@sweep_loop
def _half_fluxes(cell: Cell, faces: Faces, data: Any) -> None:
    fit, offset, u, out = data
    faces(cell, _carried_flux, None, (offset, fitted_slope(cell, faces, fit, u), out))


@inline
def _by_slope(side: Side, total: Floats, given: Any) -> Floats:
    offset, p, here = given
    return total + outer(load(offset, side.face), side.alpha * (load(p, side.other) - here) * side.area)


@sweep_loop
def _half_gradients(cell: Cell, faces: Faces, data: Any) -> None:
    """The derivatives of a cell's halves of `Σ φ (p_j − p_i)`, by the velocities that its slope is fitted to."""
    fit, offset, p, out = data
    by_slope = faces(cell, _by_slope, no_tensor(cell), (offset, p, load(p, cell.index)))
    spread_by_fit(cell, faces, fit, by_slope, None, out)


class SkewCorrection:
    """On the `chosen` faces. The arrays that it returns are its own, and last until the next call."""

    def __init__(self, mesh: Mesh, chosen: Irregular) -> None:
        self.mesh = mesh
        self.offset = mesh.offsets(1.0 - mesh.alpha) * chosen.faces[:, None]
        self.cells = Traversal(mesh, mesh.beside(chosen.faces))
        #: Those of the cells that are no mere kink.
        self.unstructured = mesh.beside(chosen.unstructured)
        self.fit = Fit.to(self.cells, mesh, mesh.centre, with_boundary=False)
        self._flux, self.latest_gradient = np.zeros(mesh.n_faces), mesh.new_field(3)

    def flux(self, u: Floats) -> Floats:
        """What it adds to `Γu`."""
        flux, coupled = self._flux, self.mesh.coupled_faces
        flux.fill(0.0)
        _half_fluxes(self.cells, self.fit, self.offset, u, flux)
        flux[coupled] -= self.mesh.halo.swap(flux[coupled])
        return flux

    def gradient(self, p: Floats) -> Floats:
        """What it adds to `V G_c p`."""
        self.latest_gradient.fill(0.0)
        _half_gradients(self.cells, self.fit, self.offset, p, self.latest_gradient)
        self.mesh.halo.collect(self.latest_gradient)
        return self.latest_gradient
