"""Watches for energy that nothing supplied, which is how an instability shows long before any number overflows.

Convection and pressure make no energy, so `dE/dt + ε` cannot exceed the power of the boundaries and the sources.
Both sides are estimated with a wide margin, from the flow at the end of a step.
"""

import numpy as np

from .._operators.checkerboard import squared_norm
from .stepper import Stepper

# The shares of the estimated dissipation and supply that are counted.
_DISSIPATION, _SUPPLY = 0.25, 2.0
# A calm flow is looked at once in so many steps; it is calm until its Courant number rises by this factor.
_INTERVAL, _RISE = 16, 1.2
# An impulse also brings energy that the end of a step does not show, but not this many times in a row.
_STRIKES = 3


class EnergyBalance:
    def __init__(self, stepper: Stepper) -> None:
        self._stepper, flow = stepper, stepper.flow
        self._time, self._index, self._courant = flow.time, flow.index, 0.0
        self._energy = self._reference = stepper.mesh.communicator.sum(0.5 * squared_norm(flow.mesh, flow.u))
        self._unexplained, self._strikes = 0.0, 0

    def excess(self) -> float:
        """The energy that keeps appearing from nowhere, over what the flow had before. Call it after every step."""
        stepper, flow = self._stepper, self._stepper.flow
        suspect = self._strikes and self._unexplained > 1e-3 * self._reference
        if (
            suspect
            or flow.index - self._index >= _INTERVAL
            or stepper.flux_summary.max_courant > _RISE * self._courant
        ):
            self._look()
        return self._unexplained / self._reference if self._strikes >= _STRIKES and self._reference else 0.0

    def credit(self, energy: float) -> None:
        """What a script has put into the flow is no sign of an instability."""
        self._energy += energy

    def _look(self) -> None:
        stepper, flow, mesh = self._stepper, self._stepper.flow, self._stepper.mesh
        sums = (0.5 * squared_norm(mesh, flow.u), stepper.transport.dissipation(flow.u), *self._supplies())
        energy, dissipation, *supplies = mesh.communicator.sum(sums)
        power = _SUPPLY * sum(map(abs, supplies)) - _DISSIPATION * dissipation
        gain = energy - self._energy - (flow.time - self._time) * power
        self._unexplained, self._strikes = (
            max(self._unexplained + gain, 0.0),
            (self._strikes + 1) * (gain > 0),
        )
        if not self._strikes and self._unexplained < energy:
            self._reference = energy
        self._energy, self._time, self._index = energy, flow.time, flow.index
        self._courant = stepper.flux_summary.max_courant

    def _supplies(self) -> tuple[float, ...]:
        """This rank's power of inflow, of the pressure on open boundaries, of moving walls, and of the sources."""
        stepper, flow, mesh = self._stepper, self._stepper.flow, self._stepper.mesh
        flux, edge = flow.phi[mesh.boundary_faces], flow.u[mesh.boundary_slots]
        square = np.einsum("ij,ij->i", edge, edge)
        slip = edge - flow.u.take(mesh.owner[mesh.boundary_faces], axis=0)
        dragging = np.abs(np.einsum("ij,ij->i", edge, slip)) @ stepper.transport.boundary_conductance
        forced = 0.0
        if stepper.models:
            force = np.zeros((mesh.n_cells, 3))
            for model in stepper.models:
                model.add_rate(flow.u, flow.u, flow.time, force)
            forced = mesh.volume @ np.maximum(np.einsum("ij,ij->i", force, flow.u[: mesh.n_cells]), 0.0)
        pushing = flow.p[mesh.boundary_slots] @ flux
        return float(0.5 * square @ np.maximum(-flux, 0.0)), float(pushing), float(dragging), float(forced)
