"""The models that transport `k` and `ε`."""

import math
from typing import Any, ClassVar

import numpy as np

from ..._types import Floats
from ..eddy_viscosity import ModelSettings
from ..invariants import Invariants
from .model import RasModel

_LEAST = {"kMin": 1e-15, "epsilonMin": 1e-15}


class KEpsilon(RasModel):
    """Launder and Spalding (1974)."""

    transports = ("k", "epsilon")
    defaults: ClassVar[dict[str, Any]] = {
        "Cmu": 0.09, "C1": 1.44, "C2": 1.92, "sigmak": 1.0, "sigmaEps": 1.3, **_LEAST
    }  # fmt: skip

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        self.k, self.epsilon = (self.fields[name][0] for name in self.transports)

    def dissipation_rate(self) -> Floats:
        return self.epsilon[: self.mesh.n_cells]

    def _eddy_viscosity(self, rates: Invariants) -> Floats:
        return self.c.Cmu * self.k**2 / self.epsilon

    def _epsilon_terms(self, rates: Invariants) -> tuple[Floats, Floats]:
        """The source, and the sink for a unit of `ε`."""
        return self.c.C1 * self.c.Cmu * self.k * rates.shear, self.c.C2 * self.epsilon / self.k

    def _transport(self, rates: Invariants, dt: float) -> None:
        production = self.nut * rates.shear
        self._apply_wall_functions(production)
        self._advance("epsilon", dt, self.nu + self.nut / self.c.sigmaEps, *self._epsilon_terms(rates))
        self._advance("k", dt, self.nu + self.nut / self.c.sigmak, production, self.epsilon / self.k)


class RealizableKEpsilon(KEpsilon):
    """Shih et al. (1995)."""

    defaults: ClassVar[dict[str, Any]] = {"A0": 4.0, "C2": 1.9, "sigmak": 1.0, "sigmaEps": 1.2, **_LEAST}

    def _eddy_viscosity(self, rates: Invariants) -> Floats:
        w = math.sqrt(8.0) * rates.cube / (rates.shear * np.sqrt(rates.shear) + 1e-15)
        a_s = math.sqrt(6.0) * np.cos(np.arccos(np.clip(math.sqrt(6.0) * w, -1.0, 1.0)) / 3.0)
        u_s = np.sqrt(0.5 * (rates.shear + rates.spin))
        return self.k**2 / (self.c.A0 * self.epsilon + a_s * u_s * self.k)

    def _epsilon_terms(self, rates: Invariants) -> tuple[Floats, Floats]:
        k, epsilon, shear = self.k, self.epsilon, np.sqrt(rates.shear)
        c1 = np.maximum(shear * k / (5.0 * epsilon + shear * k), 0.43)
        return c1 * shear * epsilon, self.c.C2 * epsilon / (k + np.sqrt(self.nu * epsilon))


class RngKEpsilon(KEpsilon):
    """Yakhot et al. (1992)."""

    defaults: ClassVar[dict[str, Any]] = {
        "Cmu": 0.0845, "C1": 1.42, "C2": 1.68, "sigmak": 0.71942, "sigmaEps": 0.71942, "eta0": 4.38,
        "beta": 0.012, **_LEAST,
    }  # fmt: skip

    def _epsilon_terms(self, rates: Invariants) -> tuple[Floats, Floats]:
        c, eta = self.c, np.sqrt(rates.shear) * self.k / self.epsilon
        source, sink = super()._epsilon_terms(rates)
        return source * (1.0 - eta * (1.0 - eta / c.eta0) / (c.C1 * (1.0 + c.beta * eta**3))), sink


class LaunderSharma(KEpsilon):
    """Launder and Sharma (1974), for resolved walls. Its `ε` leaves out the part that is not zero on a wall."""

    def dissipation_rate(self) -> Floats:
        return (self.epsilon + self._wall_dissipation())[: self.mesh.n_cells]

    def _reynolds(self) -> Floats:
        return self.k**2 / (self.nu * self.epsilon)

    def _wall_dissipation(self) -> Floats:
        return 2.0 * self.nu * self._squared_slope(np.sqrt(self.k))

    def _eddy_viscosity(self, rates: Invariants) -> Floats:
        return np.exp(-3.4 / (1.0 + self._reynolds() / 50.0) ** 2) * super()._eddy_viscosity(rates)

    def _transport(self, rates: Invariants, dt: float) -> None:
        c, k, epsilon, production = self.c, self.k, self.epsilon, self.nut * rates.shear
        self._apply_wall_functions(production)
        curvature = sum(self._squared_slope(x.copy()) for x in self.velocity_gradient.reshape(-1, 9).T)
        source = c.C1 * production * epsilon / k + 2.0 * self.nu * self.nut * curvature
        damping = 1.0 - 0.3 * np.exp(-np.minimum(self._reynolds() ** 2, 50.0))
        self._advance("epsilon", dt, self.nu + self.nut / c.sigmaEps, source, c.C2 * damping * epsilon / k)
        self._advance(
            "k", dt, self.nu + self.nut / c.sigmak, production, (epsilon + self._wall_dissipation()) / k
        )
