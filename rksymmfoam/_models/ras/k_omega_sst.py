"""Menter's SST model (Menter, Kuntz and Langtry 2003), and its scale-resolving forms."""

from typing import Any, ClassVar

import numpy as np

from ..._operators import divergence
from ..._types import Floats
from ..eddy_viscosity import ModelSettings
from ..invariants import Invariants
from . import shielding
from .model import RasModel


def _blend(f1: Floats, inner: float, outer: float) -> Floats:
    return outer + f1 * (inner - outer)


class KOmegaSst(RasModel):
    transports: ClassVar[tuple[str, ...]] = ("k", "omega")
    defaults: ClassVar[dict[str, Any]] = {
        "alphaK1": 0.85, "alphaK2": 1.0, "alphaOmega1": 0.5, "alphaOmega2": 0.856, "gamma1": 5 / 9,
        "gamma2": 0.44, "beta1": 0.075, "beta2": 0.0828, "betaStar": 0.09, "a1": 0.31, "b1": 1.0, "c1": 10.0,
        "F3": False, "decayControl": False, "kInf": 0.0, "omegaInf": 0.0, "kMin": 1e-15, "omegaMin": 1e-15,
    }  # fmt: skip

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        self.k, self.omega = (self.fields[name][0] for name in ("k", "omega"))

    def dissipation_rate(self) -> Floats:
        return (self.c.betaStar * self.k * self.omega)[: self.mesh.n_cells]

    def _nearness(self, gain: float) -> Floats:
        """The turbulent or the viscous length, over the distance to the wall."""
        turbulent = gain / self.c.betaStar * np.sqrt(self.k)
        return np.maximum(turbulent, 500.0 * self.nu / self.y) / (self.omega * self.y)

    def _f1(self, cross_diffusion: Floats) -> Floats:
        free = 4.0 * self.c.alphaOmega2 * self.k / (np.maximum(cross_diffusion, 1e-10) * self.y**2)
        return np.tanh((np.minimum(np.minimum(self._nearness(1.0), free), 10.0) ** 2) ** 2)

    def _f2(self) -> Floats:
        f2 = np.tanh(np.minimum(self._nearness(2.0), 100.0) ** 2)
        if self.c.F3:
            f2 *= 1.0 - np.tanh(np.minimum(150.0 * self.nu / (self.omega * self.y**2), 10.0) ** 4)
        return f2

    def _frequency(self, rates: Invariants) -> Floats:
        """`k/nut`, which keeps the shear stress within `a1 k`."""
        return np.maximum(self.omega, self.c.b1 / self.c.a1 * self._f2() * np.sqrt(rates.strain))

    def _eddy_viscosity(self, rates: Invariants) -> Floats:
        return self.k / self._frequency(rates)

    def _omega_production(self, rates: Invariants) -> Floats:
        """For a unit of `γ`."""
        return np.minimum(rates.shear, self.c.c1 * self.c.betaStar * self.omega * self._frequency(rates))

    def _decay(self, rates: Invariants, f1: Floats) -> Floats:
        """`ε/k`."""
        return self.c.betaStar * self.omega

    def _omega_source(self, rates: Invariants, gamma: Floats, beta: Floats, dt: float) -> Floats:
        return gamma * self._omega_production(rates)

    def _energy_terms(self, production: Floats, decay: Floats) -> tuple[Floats, Floats]:
        """What is left of them where the flow is not always turbulent."""
        return production, decay

    def _transport(self, rates: Invariants, dt: float) -> None:
        c, k, omega, production = self.c, self.k, self.omega, self.nut * rates.shear
        self._apply_wall_functions(production)
        overlap = self.extended(np.einsum("ia,ia->i", self._slope(k), self._slope(omega)))
        cross_diffusion = 2.0 * c.alphaOmega2 * overlap / omega
        f1, ambient = self._f1(cross_diffusion), c.omegaInf * c.decayControl
        cross_diffusion *= 1.0 - f1

        beta = _blend(f1, c.beta1, c.beta2)
        source = self._omega_source(rates, _blend(f1, c.gamma1, c.gamma2), beta, dt) + beta * ambient**2
        source += np.maximum(cross_diffusion, 0.0)
        sink = beta * omega - np.minimum(cross_diffusion, 0.0) / omega
        self._advance(
            "omega", dt, self.nu + _blend(f1, c.alphaOmega1, c.alphaOmega2) * self.nut, source, sink
        )

        limited = np.minimum(production, c.c1 * c.betaStar * k * omega)
        source, sink = self._energy_terms(limited, self._decay(rates, f1))
        diffusivity = self.nu + _blend(f1, c.alphaK1, c.alphaK2) * self.nut
        self._advance("k", dt, diffusivity, source + c.betaStar * ambient * c.kInf, sink)


class KOmegaSstSas(KOmegaSst):
    """Egorov and Menter (2008): more `ω` where the resolved eddies are smaller than the modelled ones."""

    defaults: ClassVar[dict[str, Any]] = {
        **KOmegaSst.defaults, "Cs": 0.11, "kappa": 0.41, "zeta2": 3.51, "sigmaPhi": 2 / 3, "C": 2.0
    }  # fmt: skip

    def _curvature(self) -> Floats:
        """`|∇²U|`."""
        mesh, u, parts = self.mesh, self.flow.u, np.empty((3, self.mesh.n_cells))
        for part, rise in zip(parts, (u[mesh.neighbour] - u[mesh.owner]).T, strict=True):
            divergence(mesh, mesh.weight * rise, part)
        return self.extended(np.linalg.norm(parts, axis=0) / mesh.volume)

    def _omega_source(self, rates: Invariants, gamma: Floats, beta: Floats, dt: float) -> Floats:
        c, k, omega = self.c, self.k, self.omega
        least = (
            c.Cs * np.sqrt(c.kappa * c.zeta2 / (beta / c.betaStar - gamma)) * self.extended(self.width.delta)
        )
        karman = np.maximum(c.kappa * np.sqrt(rates.strain) / (self._curvature() + 1e-100), least)
        gain = c.zeta2 * c.kappa * rates.strain * k / (np.sqrt(c.betaStar) * (omega * karman) ** 2)
        steepness = np.maximum(self._squared_slope(omega) / omega**2, self._squared_slope(k) / k**2)
        adaptive = np.clip(gain - 2.0 * c.C / c.sigmaPhi * k * steepness, 0.0, 10.0 * omega / dt)
        return super()._omega_source(rates, gamma, beta, dt) + adaptive


class KOmegaSstDes(KOmegaSst):
    """Strelets (2001)."""

    kind = "DES"
    defaults: ClassVar[dict[str, Any]] = {
        **KOmegaSst.defaults,
        "kappa": 0.41,
        "CDESkom": 0.82,
        "CDESkeps": 0.6,
    }
    _length = staticmethod(shielding.detached)

    def _omega_production(self, rates: Invariants) -> Floats:
        return rates.shear

    def _decay(self, rates: Invariants, f1: Floats) -> Floats:
        c, speed = self.c, np.sqrt(self.k)
        les = _blend(f1, c.CDESkom, c.CDESkeps) * self.extended(self.width.delta)
        return speed / self._length(self, rates, speed / (c.betaStar * self.omega), les, 1.0)


class KOmegaSstDdes(KOmegaSstDes):
    defaults: ClassVar[dict[str, Any]] = {**KOmegaSstDes.defaults, "Cd1": 20.0, "Cd2": 3.0}
    _length = staticmethod(shielding.delayed)


class KOmegaSstIddes(KOmegaSstDes):
    defaults: ClassVar[dict[str, Any]] = {
        **KOmegaSstDes.defaults, "Cdt1": 20.0, "Cdt2": 3.0, "Cl": 5.0, "Ct": 1.87, "fe": True
    }  # fmt: skip
    _length = staticmethod(shielding.improved)


class ZonalKOmegaSstDes(KOmegaSst):
    """openfoam.org's `kOmegaSSTDES`, which nothing, `F1` or `F2` shields, as `FSST` is 0, 1 or 2."""

    kind = "DES"
    defaults: ClassVar[dict[str, Any]] = {**KOmegaSst.defaults, "CDES": 0.61, "FSST": 2}

    def _decay(self, rates: Invariants, f1: Floats) -> Floats:
        released = 1.0 - (0.0, f1, self._f2())[self.c.FSST]
        resolved = released * np.sqrt(self.k) / (self.c.CDES * self.extended(self.width.delta))
        return np.maximum(resolved, self.c.betaStar * self.omega)
