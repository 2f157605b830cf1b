"""The old time levels, and what is extrapolated from them."""

import numpy as np

from .._jit.algebra import combine
from .._mesh import Flow, Snapshot
from .._operators.sums import FluxSummary
from .._types import Floats
from .method import Method

# A flux is extrapolated from only if its divergence is below this fraction of what passes through.
_SOLENOIDAL = 1e-5
# Between these Courant numbers the flux's extrapolation fades out: the flow outruns it, and it destabilises.
_FADING_COURANT = {"consistent": (4.0, 6.0), "PISO": (3.0, 5.0)}


def is_solenoidal(flux: FluxSummary) -> bool:
    return flux.local_error < _SOLENOIDAL * flux.mean_courant


class OldLevel:
    """`uⁿ` and the step that led to it, which is all that explicit stages need."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self.u = flow.u.copy()
        self.dt = 0.0

    def keep(self, dt: float, flux: FluxSummary) -> None:
        """Copy the flow, from which a step `dt` is about to start."""
        combine(self.u, (1.0, self._flow.u))

    def save(self, snapshot: Snapshot) -> None:
        snapshot.numbers["stepper.old_dt"] = self.dt

    def restore(self, snapshot: Snapshot) -> None:
        self.dt = snapshot.numbers.get("stepper.old_dt", 0.0)


class TwoOldLevels(OldLevel):
    """Also `φⁿ`, and the level before. A `lead` is a time after `tⁿ`, in units of the old step."""

    def __init__(self, flow: Flow, method: Method) -> None:
        super().__init__(flow)
        self._extrapolates_flux, self._fading = method.extrapolate_flux, _FADING_COURANT[method.coupling]
        self._older_u, self._phi, self._older_phi = flow.u.copy(), flow.phi.copy(), flow.phi.copy()
        self._phi_is_sound, self._reach = False, 0.0

    def keep(self, dt: float, flux: FluxSummary) -> None:
        self.u, self._older_u = self._older_u, self.u
        self._phi, self._older_phi = self._older_phi, self._phi
        super().keep(dt, flux)
        combine(self._phi, (1.0, self._flow.phi))
        fading = float(np.interp(dt * flux.max_courant, self._fading, (1.0, 0.0)))
        self._reach = fading if self._extrapolates_flux and self._phi_is_sound else 0.0
        self._phi_is_sound = self.dt > 0 or is_solenoidal(flux)

    def extrapolate_flux(self, lead: float, out: Floats) -> None:
        lead *= self._reach
        combine(out, (1.0 + lead, self._phi), (-lead, self._older_phi))

    def extrapolate_velocity(self, lead: float, out: Floats) -> None:
        combine(out, (1.0 + lead, self.u), (-lead, self._older_u))

    def save(self, snapshot: Snapshot) -> None:
        super().save(snapshot)
        snapshot.cells["stepper.old_u"] = self.u[: self._flow.mesh.n_cells]
        if self._phi_is_sound:
            snapshot.fluxes["stepper.old_phi"] = self._phi

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        n = self._flow.mesh.n_cells
        self.u[:n] = snapshot.cells.get("stepper.old_u", self.u)[:n]
        if "stepper.old_phi" in snapshot.fluxes:
            self._phi[:], self._phi_is_sound = snapshot.fluxes["stepper.old_phi"], True
