"""The SST model with the `γ-Reθ` model of transition (Langtry and Menter 2009)."""

from typing import Any, ClassVar

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..._mesh import Snapshot
from ..._types import Floats
from ..eddy_viscosity import ModelSettings
from ..invariants import Invariants
from .k_omega_sst import KOmegaSst

# The iteration for the pressure gradient's parameter shrinks its error several times with each turn.
_MOST_TURNS = 50


def _critical_reynolds(onset: Floats) -> Floats:
    """Where the intermittency begins to grow."""
    lead = polyval(onset, (3.96035, -120.656e-4, 868.230e-6, -696.506e-9, 174.105e-12))
    return onset - np.where(onset <= 1870.0, lead, 593.11 + 0.482 * (onset - 1870.0))


def _growth(onset: Floats) -> Floats:
    """`F_length`."""
    early = polyval(onset, (39.8189, -119.270e-4, -132.567e-6))
    middle = polyval(onset, (263.404, -1.23939, 194.548e-5, -101.695e-8))
    return np.select(
        [onset < 400, onset < 596, onset < 1200], [early, middle, 0.5 - 3e-4 * (onset - 596)], 0.3188
    )


def _free_stream_onset(intensity: Floats, acceleration: Floats, tolerance: float) -> Floats:
    """`Reθt`, from the intensity in percent and `ν (dU/ds)/U²`."""
    calm = 1173.51 - 589.428 * intensity + 0.2196 / intensity**2
    flat_plate = np.where(intensity <= 1.3, calm, 331.5 * (np.maximum(intensity, 1.3) - 0.5658) ** -0.671)
    adverse, favourable = np.exp(-((intensity / 1.5) ** 1.5)), 0.275 * np.exp(-2.0 * intensity)
    onset, pressure, active = flat_plate.copy(), np.zeros(len(intensity)), np.arange(len(intensity))
    for _ in range(_MOST_TURNS):
        old = pressure[active]
        slowed = adverse[active] * polyval(old, (0.0, 12.986, 123.66, 405.689))
        change = np.where(old <= 0, slowed, favourable[active] * (1.0 - np.exp(-35.0 * old)))
        onset[active] = flat_plate[active] * (1.0 + change)
        pressure[active] = np.clip(onset[active] ** 2 * acceleration[active], -0.1, 0.1)
        if not len(active := active[np.abs(pressure[active] - old) > tolerance]):
            break
    return np.maximum(onset, 20.0)


class KOmegaSstLm(KOmegaSst):
    transports = ("ReThetat", "gammaInt", "k", "omega")
    defaults: ClassVar[dict[str, Any]] = {
        **KOmegaSst.defaults, "ca1": 2.0, "ca2": 0.06, "ce1": 1.0, "ce2": 50.0, "cThetat": 0.03,
        "sigmaThetat": 2.0, "lambdaErr": 1e-6,
    }  # fmt: skip

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        # The intermittency with that of separation. As in OpenFOAM, the first step has none.
        self._effective = self.mesh.new_field()

    def save(self, snapshot: Snapshot) -> None:
        super().save(snapshot)
        snapshot.cells["transition.effective"] = self._effective[: self.mesh.n_cells]

    def restore(self, snapshot: Snapshot) -> None:
        n = self.mesh.n_cells
        self._effective[:n] = snapshot.cells.get("transition.effective", self._effective)[:n]
        super().restore(snapshot)

    def _f1(self, cross_diffusion: Floats) -> Floats:
        laminar_layer = np.exp(-((self.y * np.sqrt(self.k) / (120.0 * self.nu)) ** 8))
        return np.maximum(super()._f1(cross_diffusion), laminar_layer)

    def _energy_terms(self, production: Floats, decay: Floats) -> tuple[Floats, Floats]:
        return self._effective * production, np.clip(self._effective, 0.1, 1.0) * decay

    def _transport(self, rates: Invariants, dt: float) -> None:
        super()._transport(rates, dt)
        self.nut[:] = self._eddy_viscosity(rates)
        c, nu, y, u = self.c, self.nu, self.y, self.flow.u
        onset, gamma = self.fields["ReThetat"][0], self.fields["gammaInt"][0]
        strain, spin = np.sqrt(rates.strain), np.sqrt(rates.spin)
        speed2 = np.maximum(np.einsum("ia,ia->i", u, u), 1e-30)
        re_omega, re_strain, re_turbulent = (
            y**2 * self.omega / nu,
            y**2 * strain / nu,
            self.k / (nu * self.omega),
        )

        depth = np.minimum(speed2 / np.maximum(375.0 * spin * nu * onset, 1e-100), 10.0)
        in_layer = np.exp(-((re_omega / 1e5) ** 2) - depth**4)
        in_layer = np.maximum(in_layer, 1.0 - ((c.ce2 * gamma - 1.0) / (c.ce2 - 1.0)) ** 2)
        intensity = np.maximum(100.0 * np.sqrt(2.0 / 3.0 * self.k / speed2), 0.027)
        acceleration = nu * np.einsum("ia,iab,ib->i", u, self.velocity_gradient, u) / speed2**2
        pull = c.cThetat * speed2 / (500.0 * nu) * (1.0 - in_layer)
        wanted = _free_stream_onset(intensity, acceleration, c.lambdaErr)
        self._advance("ReThetat", dt, c.sigmaThetat * (nu + self.nut), pull * wanted, pull)

        excess, sublayer = re_strain / _critical_reynolds(onset), np.exp(-((re_omega / 200.0) ** 2))
        trigger = np.minimum(np.maximum(excess / 2.193, (excess / 2.193) ** 4), 2.0)
        trigger = np.maximum(trigger - np.maximum(1.0 - (re_turbulent / 2.5) ** 3, 0.0), 0.0)
        rise = (
            c.ca1 * (_growth(onset) * (1.0 - sublayer) + 40.0 * sublayer) * strain * np.sqrt(gamma * trigger)
        )
        fall = c.ca2 * spin * np.exp(-((re_turbulent / 4.0) ** 4)) * gamma
        self._advance("gammaInt", dt, nu + self.nut, rise + fall, c.ce1 * rise + c.ce2 * fall)

        separated = 2.0 * np.maximum(excess / 3.235 - 1.0, 0.0) * np.exp(-((re_turbulent / 20.0) ** 4))
        self._effective = np.maximum(gamma, np.minimum(separated, 2.0) * in_layer)
