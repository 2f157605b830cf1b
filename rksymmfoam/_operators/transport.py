"""Convection and diffusion of the velocity: `−(C(φ) u + D u)/V`."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .._boundary import ScalarBoundary, VelocityBoundary
from .._jit.threads import added
from .._mesh import Mesh
from .._types import Floats
from . import exchange
from .high_order import WideGradient
from .regularity import oblique_parts
from .sums import face_sum
from .symmetric import SymmetricForm

_POWER_ITERATIONS = 12


class _Correction(Protocol):
    def correction(
        self, u: Floats, viscosity: Floats, keep_fixed_part: Callable[[Floats], None], out: Floats, /
    ) -> None: ...


def _where_oblique(mesh: Mesh, boundary: ScalarBoundary | VelocityBoundary) -> SymmetricForm | None:
    if mesh.orthogonal:
        return None
    fixed = boundary.always_fixed()
    cells, skewed = oblique_parts(mesh, fixed)
    return SymmetricForm(mesh, fixed, cells, skewed) if mesh.communicator.max(int(cells.any())) else None


#: What each form of diffusion adds to `D2`.
DIFFUSIONS: dict[str, Callable[[Mesh, ScalarBoundary | VelocityBoundary], _Correction | None]] = {
    "adaptive": _where_oblique,
    "symmetricCorrected": lambda mesh, boundary: (
        None if mesh.orthogonal else SymmetricForm(mesh, boundary.always_fixed())
    ),
    "D2": lambda mesh, boundary: None,
    "D4": lambda mesh, boundary: WideGradient(mesh, 1 / 6),
    "fourthOrder": lambda mesh, boundary: WideGradient(mesh, 1 / 3),
}


class Transport:
    def __init__(self, mesh: Mesh, boundary: VelocityBoundary, nu: float, diffusion: str) -> None:
        """The conditions of `boundary` must have been started."""
        self.mesh, self.boundary, self.nu, self.form = mesh, boundary, nu, diffusion
        #: The field `ν + nut`, and a count of its changes, for those who keep something made from it.
        self.viscosity, self.version = np.full(mesh.n_slots, float(nu)), 0
        #: `ν`, which the model of a non-Newtonian fluid replaces by a field.
        self.molecular: Floats | float = float(nu)
        self._dampings: dict[object, Floats | None] = {}
        self._damping: Floats | None = None
        # A face adds nothing to the diagonal if it joins a cell to itself, or if nothing is held on it.
        self._counts: Floats = np.concatenate(
            [np.ones(mesh.n_cells), ~mesh.joins_itself(), boundary.may_be_fixed()]
        )
        self.corrector = DIFFUSIONS[diffusion](mesh, boundary)
        self.corrected = self.corrector is not None
        #: The field `−(D − D2) u / V`, as last evaluated or forecast.
        self.correction: Floats = np.zeros((mesh.n_slots if self.corrector else 0, 3))
        #: How much `D`'s diagonal must be raised for sweeps to converge; found when first needed.
        self.stiffening: float | None = None if self.corrector else 1.0

    def set_eddy_viscosity(self, nut: Floats) -> None:
        """Diffuse with `ν + nut` from now on. The boundary slots of `nut` give its value on those faces."""
        np.add(nut, self.molecular, out=self.viscosity)
        self.version += 1

    def set_damping(self, owner: object, conductance: Floats | None) -> None:
        """A convection scheme's conductance on the faces, which takes the place of that `owner`'s last."""
        self._dampings[owner] = conductance
        parts = [part for part in self._dampings.values() if part is not None]
        self.version += bool(parts) or self._damping is not None
        self._damping = sum(parts[1:], parts[0]) if parts else None

    def rate(
        self, phi: Floats, u: Floats, out: Floats, *, convection: bool = True, diffusion: bool = True
    ) -> None:
        """`out = −(C(φ) u + D u)/V`, or part of it."""
        extra = self.evaluate_correction(u) if diffusion and self.corrected else None
        terms = float(convection), phi, float(diffusion), self.viscosity, None, extra
        exchange.rate(self.mesh.traversal, terms, u, out)

    def compact_rate(
        self, phi: Floats, u: Floats, extra: Floats | None, out: Floats, *, convection: bool, diffusion: bool
    ) -> None:
        """`out = −(C(φ) u + D2 u)/V + extra`, or part of it. The schemes' damping goes with `D2`."""
        damping = self._damping if diffusion else None
        terms = float(convection), phi, float(diffusion), self.viscosity, damping, extra
        exchange.rate(self.mesh.traversal, terms, u, out)

    def relax(
        self,
        phi: Floats,
        extra: Floats | None,
        r: Floats,
        k: Floats,
        tau: float,
        mean: Floats,
        u: Floats,
        *,
        convection: bool,
    ) -> Floats:
        """One sweep `u += r (k + τ F − u)` with that rate. Returns this rank's sums, as `exchange.relax` has them."""
        terms = float(convection), phi, 1.0, self.viscosity, self._damping, extra
        return np.array(added(exchange.relax(self.mesh.traversal, terms, r, k, tau, mean, u)))

    def evaluate_correction(self, u: Floats, viscosity: Floats | None = None) -> Floats:
        if self.corrector and (self.nu > 0 or self.version > 0 or viscosity is not None):
            viscosity = self.viscosity if viscosity is None else viscosity
            self.corrector.correction(u, viscosity, self.boundary.keep_fixed_part, self.correction)
        elif self.corrector:
            self.correction.fill(0.0)
        return self.correction

    @property
    def boundary_conductance(self) -> Floats:
        """`ν w` on the boundary faces."""
        return self.viscosity[self.mesh.boundary_slots] * self.mesh.weight[self.mesh.boundary_faces]

    def dissipation(self, u: Floats, *, molecular: bool = False) -> float:
        """This rank's part of the energy that `D2` takes in unit time, with `ν + nut` or the `molecular` `ν`."""
        viscosity = np.full(self.mesh.n_slots, self.molecular) if molecular else self.viscosity
        return added(exchange.dissipation(self.mesh.traversal, viscosity, u))[0]

    def compact_diagonal(self, out: Floats, scale: float = 1.0) -> None:
        """`scale` times the diagonal of `D2/V`."""
        exchange.diagonal(self.mesh.traversal, self.viscosity, self._counts, scale, out)

    def diagonal(self, out: Floats) -> None:
        """A diagonal of `D/V` that makes sweeps converge."""
        self.compact_diagonal(out, self._stiffening())

    def undamped_convection(self, phi: Floats) -> Floats:
        """In each cell, about the sum of the coefficients of `(C + D2)/V` that have the wrong sign."""
        excess = 0.5 * np.abs(phi) - (0.0 if self._damping is None else self._damping)
        face_sum(self.mesh, np.maximum(excess, 0.0), sums := np.empty(self.mesh.n_cells))
        return 0.5 * sums / self.mesh.volume

    def decay_rates(self) -> Floats:
        """In each cell, an upper estimate of the eigenvalues of `D/V`, which limit an explicit step."""
        rates, counts = np.empty(self.mesh.n_cells), self._counts.copy()
        counts[self.mesh.boundary_slots] *= 0.5
        exchange.diagonal(self.mesh.traversal, self.viscosity, counts, 2.0 * self._stiffening(), rates)
        return rates

    def _stiffening(self) -> float:
        if self.stiffening is None:
            self.stiffening = max(1.0, 0.5 * self._largest_eigenvalue())
        return self.stiffening

    def _largest_eigenvalue(self) -> float:
        """Of `D` over the diagonal of `D2`, by power iteration at a uniform viscosity."""
        mesh, total, kept = self.mesh, self.mesh.communicator.sum, self.correction
        diagonal, ones, self.correction = np.empty(mesh.n_cells), np.ones(mesh.n_slots), mesh.new_field(3)
        exchange.diagonal(mesh.traversal, ones, self._counts, 1.0, diagonal)
        diagonal[diagonal == 0] = 1.0
        u, image = mesh.new_field(3), np.empty((mesh.n_cells, 3))
        cells = u[: mesh.n_cells]
        # Noise made from the positions is the same however the mesh is numbered or split.
        size = (mesh.total_volume / total(mesh.n_cells)) ** (1 / 3)
        waves = np.array([[37.1, 11.3, 53.9], [17.9, 43.7, 23.3], [29.3, 59.1, 13.7]]) / size
        cells[:] = np.sin(mesh.centre[: mesh.n_cells] @ waves) @ mesh.solved
        eigenvalue, mass = 0.0, diagonal * mesh.volume
        for _ in range(_POWER_ITERATIONS):
            self.boundary.fill(u, homogeneous=True)
            exchange.rate(
                mesh.traversal,
                (0.0, mesh.weight, 1.0, ones, None, self.evaluate_correction(u, ones)),
                u,
                image,
            )
            image /= -diagonal[:, None]
            before, after = total(tuple(float(np.einsum("ij,ij->i", x, x) @ mass) for x in (cells, image)))
            if after == 0:
                break
            eigenvalue = (after / before) ** 0.5
            np.divide(image, eigenvalue, out=cells)
        self.correction = kept
        return eigenvalue
