"""What a convection scheme adds to central differences, for a scalar or the velocity.

That is a conductance on the faces, which implicit stages solve for, and a force, which they take as it stands.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._boundary import ScalarBoundary, VelocityBoundary
from .._jit import inline
from .._jit.vectors import add_to, load, zero_at
from .._mesh import Mesh
from .._mesh.traversal import Cell, Faces, Side, cell_loop
from .._types import Floats
from .fourth_difference import FourthDifference
from .gradient import gauss_gradient
from .limiters import LIMITERS, conductance_loop
from .sums import face_sum, weighted_shift

#: The strengths of the fourth difference in `linearUpwind` and in `LUST`.
LINEAR_UPWIND, LUST = 1 / 4, 1 / 16


@dataclass(frozen=True)
class Convection:
    """A scheme has a limiter, or a fourth difference, or is central."""

    name: str = "linear"
    limiter: str | None = None
    coefficients: tuple[float, float] = (0.0, 0.0)
    fourth: float = 0.0
    #: Beyond these values a limited scheme is upwind.
    bounds: tuple[float, float] | None = None
    #: Whether a vector is limited by the rise of its square, and not along its own rise.
    by_magnitude: bool = False
    #: OpenFOAM's `bounded`: a uniform field stays so, whatever divergence the pressure's tolerance leaves.
    advective: bool = False

    @property
    def central(self) -> bool:
        return not (self.limiter or self.fourth)

    @property
    def monotone(self) -> bool:
        return self.limiter is not None and LIMITERS[self.limiter].monotone


@inline
def _conducted(side: Side, total: Floats, given: Any) -> Floats:
    conductance, x, here = given
    return total + load(conductance, side.face) * (load(x, side.other) - here)


@cell_loop
def _conduct(cell: Cell, faces: Faces, data: Any) -> None:
    (conductance, sign, x, out), i = data, cell.index
    total = faces(cell, _conducted, zero_at(x, i), (conductance, x, load(x, i)))
    add_to(out, i, sign * cell.inverse_volume * total)


def add_conduction(mesh: Mesh, conductance: Floats, x: Floats, out: Floats, sign: float = 1.0) -> None:
    """`out ± Σ b (x_j − x_i)/V`."""
    _conduct(mesh.traversal, conductance, sign, x, out)


class SchemeTerm:
    def __init__(self, scheme: Convection, boundary: ScalarBoundary | VelocityBoundary, *shape: int) -> None:
        """For a field of that `shape`, whose conditions have been started."""
        self.scheme, self.mesh = scheme, boundary.mesh
        #: As last frozen. The conductance is zero on the boundary.
        self.conductance: Floats | None = np.zeros(self.mesh.n_faces) if scheme.limiter else None
        self.force: Floats | None = self.mesh.new_field(*shape) if scheme.fourth else None
        self._fourth = FourthDifference(boundary) if scheme.fourth else None

    def freeze(self, x: Floats, phi: Floats, span: float, share: Floats | None = None) -> None:
        """For a time `span` from now. `share` is a field of how far the scheme acts in each cell."""
        if self._fourth:
            self._freeze_fourth(self._fourth, x, phi, span, share)
        elif self.scheme.limiter:
            assert self.conductance is not None
            self._limit(self.scheme.limiter, x, phi, span, self.conductance)
            if share is not None:
                weighted_shift(self.mesh, self.mesh.alpha, self.conductance, share, self.conductance)

    def _freeze_fourth(
        self, fourth: FourthDifference, x: Floats, phi: Floats, span: float, share: Floats | None
    ) -> None:
        """Upwinding stands in for what a cell cannot afford."""
        assert self.force is not None
        mesh, c, self.conductance = self.mesh, self.scheme.fourth, None
        if (kept := fourth.affordable(phi, c, span)) is not None:
            wanted = 1.0 if share is None else share
            share, self.conductance = wanted * kept, 0.5 * c / LINEAR_UPWIND * np.abs(phi)
            self.conductance[mesh.boundary_faces] = 0.0
            weighted_shift(mesh, mesh.alpha, self.conductance, wanted - share, self.conductance)
        if span * mesh.communicator.max(fourth.force(x, phi, c, share, self.force)) > 1.0:
            stabiliser = self._stabiliser(phi, span, c * (1.0 if share is None else share[: mesh.n_cells]))
            add_conduction(mesh, stabiliser, x, self.force, -1.0)
            self.conductance = stabiliser if self.conductance is None else stabiliser + self.conductance

    def dominant(self, x: Floats, phi: Floats, span: float) -> tuple[Floats | None, Floats | None]:
        """The frozen term as a conductance that makes the diagonal dominant at any Courant number, and a force."""
        if self.scheme.limiter == "upwind":
            return self.conductance, None
        least = self._stabiliser(phi, span, LINEAR_UPWIND)
        own = 0.0 if self.conductance is None else self.conductance
        deferred = np.maximum(least - own, 0.0) * (least > 0)
        force = self.mesh.new_field() if self.force is None else self.force.copy()
        add_conduction(self.mesh, deferred, x, force, -1.0)
        return own + deferred, force

    def _limit(self, limiter: str, x: Floats, phi: Floats, span: float, out: Floats) -> None:
        mesh, scheme, gradient = self.mesh, self.scheme, None
        # The velocity's term must not add energy, and a scalar's must leave its matrix a strong diagonal.
        sharpest = 0.0 if x.ndim > 1 else 0.2 / max(span, 1e-100)
        if x.ndim > 1 and scheme.by_magnitude:
            x = np.einsum("ij,ij->i", x, x)
        if LIMITERS[limiter].two_sided:
            gauss_gradient(mesh, x, gradient := mesh.new_field(3, *x.shape[1:]))
            mesh.halo.update(gradient)
        given = phi, mesh.centre, x, gradient, scheme.coefficients, scheme.bounds, sharpest, out
        conductance_loop(limiter)(mesh.traversal, *given)
        if mesh.n_coupled:
            faces = mesh.coupled_faces
            own = out[faces] * (phi[faces] > 0)
            out[faces] = own + mesh.halo.swap(own)

    def _stabiliser(self, phi: Floats, span: float, strength: Floats | float) -> Floats:
        """A conductance that outweighs the part of the fourth difference that is too fast to be frozen.

        It acts only on the change since then, so it leaves a steady state as it is.
        """
        mesh, passing, excess = self.mesh, np.abs(phi), self.mesh.new_field()
        passing[mesh.boundary_faces] = 0.0
        cells = excess[: mesh.n_cells]
        face_sum(mesh, passing, cells)
        affordable = mesh.volume / np.maximum(4.0 * span * cells, 1e-200)
        cells[:] = 2.0 * np.maximum(strength - affordable, 0.0)
        mesh.halo.update(excess)
        weighted_shift(mesh, mesh.alpha, passing, excess, passing)
        return passing
