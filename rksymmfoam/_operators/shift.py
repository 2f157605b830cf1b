"""The shift `Γ` from cell velocities to face fluxes, and the gradient `G_c`, minus the adjoint of `MΓ`."""

from typing import Any

import numpy as np

from .._jit import inline
from .._jit.algebra import combine
from .._jit.runs import either
from .._jit.vectors import dot, load, plus, store, times
from .._mesh import Mesh
from .._mesh.layouts import Traversal
from .._mesh.traversal import Cell, Faces, Side, no_vector, none, sweep_loop
from .._types import Floats
from .skew import SkewCorrection


@inline
def _flux(side: Side, total: float, given: Any) -> float:
    u, here, phi, skew = given
    there = load(u, side.other)
    leaving = dot(side.area, there + side.alpha * (here - there))
    owners = either(side.on_boundary, load(phi, side.face), plus(side.outward * leaving, skew, side.face))
    if side.may_own:
        store(phi, side.face, owners)
    return total + side.outward * owners


@sweep_loop
def _flux_and_divergence(cell: Cell, faces: Faces, data: Any) -> None:
    u, phi, skew, out = data
    store(out, cell.index, faces(cell, _flux, none(cell), (u, load(u, cell.index), phi, skew)))


@inline
def _push(side: Side, total: Floats, given: Any) -> Floats:
    """Adds `α S Δp`. If there is a `φ`, the face's owner adds `scale · w Δp` to it meanwhile."""
    p, here, scale, weight, phi = given
    rise = load(p, side.other) - here
    _drive_flux(side, scale * rise, weight, phi)
    return total + side.alpha * rise * side.area


@inline
def _drive_flux(side: Side, rise: float, weight: Floats, phi: Floats | None) -> None:
    if phi is not None:  # noqa: SIM102, as numba prunes only a plain test
        if side.may_own:
            driven = 0.5 * (1.0 + side.outward) * load(weight, side.face) * rise
            store(phi, side.face, load(phi, side.face) + driven)


@sweep_loop
def _gradient(cell: Cell, faces: Faces, data: Any) -> None:
    """`out = base + scale · r G_c p`, where `base` and `r` may be None."""
    p, skew, scale, r, base, out, weight, phi = data
    i = cell.index
    total = plus(faces(cell, _push, no_vector(cell), (p, load(p, i), scale, weight, phi)), skew, i)
    store(out, i, plus(times(scale * cell.inverse_volume, r, i) * total, base, i))


def midpoint_weights(mesh: Mesh) -> Floats:
    alpha = np.ones(mesh.n_faces)
    alpha[: mesh.boundary_faces.start] = 0.5
    return alpha


class Shift:
    """`u_f = α_i u_i + α_j u_j`, with the owner's `α` given on each face, and any `skew` correction."""

    def __init__(self, mesh: Mesh, alpha: Floats, skew: SkewCorrection | None = None) -> None:
        self.mesh, self.alpha, self.skew = mesh, alpha, skew
        self._cells = mesh.traversal if alpha is mesh.alpha else Traversal(mesh, alpha=alpha)

    def flux(self, u: Floats, phi: Floats) -> None:
        """`φ = Γu`, but for boundary faces. Reads the ghosts of `u`, not its boundary values."""
        self.flux_and_divergence(u, phi, np.empty(self.mesh.n_cells))

    def flux_and_divergence(self, u: Floats, phi: Floats, out: Floats) -> None:
        """`φ = Γu` and `out = Mφ`, where `φ` already holds the boundary's flux."""
        _flux_and_divergence(self._cells, u, phi, self.skew and self.skew.flux(u), out)

    def gradient(self, p: Floats, out: Floats, scale: float = 1.0, base: Floats | None = None) -> None:
        """`out = base + scale · G_c p`."""
        self.gradient_with(self.skew.gradient(p) if self.skew else None, p, out, scale, base)

    def gradient_with(
        self, skew: Floats | None, p: Floats, out: Floats, scale: float = 1.0, base: Floats | None = None
    ) -> None:
        """The same, given what the skew correction adds."""
        _gradient(self._cells, p, skew, scale, None, base, out, p, None)

    def correct(
        self, q: Floats, scale: float, r: Floats | None, weight: Floats, u: Floats, phi: Floats
    ) -> None:
        """`u −= scale · r G_c q` and `φ −= scale · weight (q_j − q_i)`."""
        _gradient(self._cells, q, self.skew and self.skew.gradient(q), -scale, r, u, u, weight, phi)


class RunningGradient:
    """`G_c` of a pressure that changes only by the increments that `shift` corrects with.

    The skew correction costs four times the rest, and is linear, so its share is added up and not found again.
    """

    def __init__(self, shift: Shift) -> None:
        self._shift, self._skew = shift, shift.mesh.new_field(3) if shift.skew else None

    def start(self, p: Floats) -> None:
        if self._shift.skew and self._skew is not None:
            combine(self._skew, (1.0, self._shift.skew.gradient(p)))

    def follow(self) -> None:
        """Called when an increment has just been corrected with."""
        if self._shift.skew and self._skew is not None:
            combine(self._skew, (1.0, self._skew), (1.0, self._shift.skew.latest_gradient))

    def apply(self, p: Floats, out: Floats, scale: float, base: Floats) -> None:
        """`out = base + scale · G_c p`."""
        self._shift.gradient_with(self._skew, p, out, scale, base)
