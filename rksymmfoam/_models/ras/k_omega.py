"""Wilcox's (1998) model."""

from typing import Any, ClassVar

from ..._types import Floats
from ..eddy_viscosity import ModelSettings
from ..invariants import Invariants
from .model import RasModel


class KOmega(RasModel):
    transports = ("k", "omega")
    defaults: ClassVar[dict[str, Any]] = {
        "betaStar": 0.09, "beta": 0.072, "gamma": 0.52, "alphaK": 0.5, "alphaOmega": 0.5, "kMin": 1e-15,
        "omegaMin": 1e-15,
    }  # fmt: skip

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        self.k, self.omega = (self.fields[name][0] for name in self.transports)

    def dissipation_rate(self) -> Floats:
        return (self.c.betaStar * self.k * self.omega)[: self.mesh.n_cells]

    def _eddy_viscosity(self, rates: Invariants) -> Floats:
        return self.k / self.omega

    def _transport(self, rates: Invariants, dt: float) -> None:
        c, production = self.c, self.nut * rates.shear
        self._apply_wall_functions(production)
        self._advance(
            "omega", dt, self.nu + c.alphaOmega * self.nut, c.gamma * rates.shear, c.beta * self.omega
        )
        self._advance("k", dt, self.nu + c.alphaK * self.nut, production, c.betaStar * self.omega)
