"""The velocity's convection scheme, as a term beside central differences that is frozen for each step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._jit.algebra import combine
from .._mesh import Flow, Snapshot
from .._operators import Transport
from .._operators.convection import Convection, SchemeTerm, add_conduction
from .._operators.sums import face_sum, summarise_flux
from .._types import Floats
from .eddy_viscosity import EddyViscosityModel
from .invariants import invariants
from .model import Model


@dataclass(frozen=True)
class HybridBlend:
    """`σ` of Travin et al. (2002): near 0 where eddies are resolved, and 1 in RAS regions and irrotational flow."""

    model: EddyViscosityModel
    width: Floats
    c_des: float
    speed: float
    length: float
    least: float
    most: float
    least_spin: float

    def __call__(self) -> Floats:
        model, mesh, rate = self.model, self.model.mesh, self.speed / self.length
        rates = invariants(model.velocity_gradient[: mesh.n_cells])
        strain, spin = np.sqrt(rates.strain), np.sqrt(rates.spin)
        square = 0.5 * (rates.strain + rates.spin)
        b = 2.0 * spin * np.maximum(strain, spin) / np.maximum(square, (self.least_spin * rate) ** 2 + 1e-300)
        viscosity = model.transport.viscosity[: mesh.n_cells]
        mixing_length = np.sqrt(viscosity / (0.09**1.5 * np.maximum(np.sqrt(square), 0.1 * rate)))
        resolved = np.maximum(mixing_length * np.tanh(np.square(b * b)), 1e-15 * self.length)
        a = np.maximum(self.c_des * self.width / resolved - 0.5, 0.0)
        return model.extended(np.maximum(self.most * np.tanh(a * a * a), self.least))


class SchemeDissipation(Model):
    """Of one scheme, or of two with a `blend` that gives the second's share. Transport applies the conductance."""

    follows_velocity, damps_wiggles = False, True

    def __init__(
        self, budget_share: str, schemes: Sequence[Convection], blend: Callable[[], Floats] | None = None
    ) -> None:
        self.budget_share, self.schemes, self.blend = budget_share, schemes, blend

    def start(self, flow: Flow, transport: Transport) -> None:
        self._mesh, self._transport = flow.mesh, transport
        self._terms = [SchemeTerm(scheme, transport.boundary, 3) for scheme in self.schemes]
        forces = [term.force for term in self._terms if term.force is not None]
        self._forces = forces if len(forces) > 1 else []
        self.frozen_force = forces[0] if len(forces) == 1 else np.zeros((flow.mesh.n_cells, 3))
        self._conductance: Floats | None = None
        self._diagonal = np.zeros(flow.mesh.n_cells)
        #: The conductance that each limiter had in the step before, by its name in a snapshot.
        self._earlier: dict[str, Floats] = {}

    def begin_step(self, flow: Flow, dt: float) -> None:
        second = self.blend() if self.blend else None
        shares = [None] if second is None else [1.0 - second, second]
        for term, share in zip(self._terms, shares, strict=True):
            term.freeze(flow.u, flow.phi, dt, share)
        self._calm_limiters(flow, dt)
        if self._forces:
            assert self.frozen_force is not None
            combine(self.frozen_force, *((1.0, force) for force in self._forces))
        parts = [term.conductance for term in self._terms if term.conductance is not None]
        self._conductance = sum(parts[1:], parts[0]) if parts else None
        self._transport.set_damping(self, self._conductance)
        if self._conductance is not None:
            mesh, edge = self._mesh, self._mesh.boundary_faces
            # With upwinding, what the boundary lets through is a large part of its cell's diagonal.
            self._conductance[edge] = 0.5 * np.abs(flow.phi[edge])
            face_sum(mesh, np.maximum(self._conductance, 0.0), self._diagonal)
            self._conductance[edge] = 0.0
            self._diagonal /= mesh.volume

    def _limited(self) -> dict[str, Floats]:
        return {
            f"{self.budget_share}.conductance{k}": term.conductance
            for k, term in enumerate(self._terms)
            if term.scheme.limiter not in (None, "upwind") and term.conductance is not None
        }

    def _calm_limiters(self, flow: Flow, dt: float) -> None:
        """Above a Courant number of 1 a frozen limiter would flip in every step, so it moves only part of the way."""
        if limited := self._limited():
            share = 1.0 / max(dt * summarise_flux(flow.mesh, flow.phi).max_courant, 1.0)
            for name, conductance in limited.items():
                if share < 1.0 and name in self._earlier:
                    combine(conductance, (share, conductance), (1.0 - share, self._earlier[name]))
                self._earlier[name] = conductance.copy()

    def save(self, snapshot: Snapshot) -> None:
        snapshot.fluxes |= self._earlier

    def restore(self, snapshot: Snapshot) -> None:
        # A face that has been turned over gives a flux the other sign.
        self._earlier = {
            name: np.abs(snapshot.fluxes[name]) for name in self._limited() if name in snapshot.fluxes
        }

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        assert self.frozen_force is not None
        cells = rate[: self._mesh.n_cells]
        combine(cells, (1.0, cells), (1.0, self.frozen_force))
        if self._conductance is not None:
            add_conduction(self._mesh, self._conductance, u, rate)

    def add_drag(self, u: Floats, drag: Floats) -> bool:
        if self._conductance is not None:
            drag[: self._mesh.n_cells] += self._diagonal
        return False

    def add_resistance(self, u: Floats, tensors: Floats) -> bool:
        """None: a uniform change of the velocity meets no resistance."""
        return False
