"""The model of Spalart and Allmaras (1994), and its DES forms."""

from typing import Any, ClassVar

import numpy as np

from ..._types import Floats, Ints
from ..eddy_viscosity import ModelSettings
from ..invariants import Invariants, invariants
from . import shielding
from .model import RasModel


def _sixth_power(x: Floats) -> Floats:
    return (x * x * x) ** 2


class SpalartAllmaras(RasModel):
    transports = ("nuTilda",)
    defaults: ClassVar[dict[str, Any]] = {
        "sigmaNut": 0.66666, "kappa": 0.41, "Cb1": 0.1355, "Cb2": 0.622, "Cw2": 0.3, "Cw3": 2.0, "Cv1": 7.1,
        "Cs": 0.3, "ft2": False, "Ct3": 1.2, "Ct4": 0.5,
    }  # fmt: skip

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        self.nu_tilda, c = self.fields["nuTilda"][0], self.c
        self._cw1 = c.Cb1 / c.kappa**2 + (1.0 + c.Cb2) / c.sigmaNut

    def subgrid_energy(self, cells: Ints) -> Floats:
        """Where production and dissipation balance."""
        return self.nut[cells] * np.sqrt(invariants(self.velocity_gradient[cells]).strain / 0.09)

    def dissipation_rate(self) -> Floats:
        return (self.nut * invariants(self.velocity_gradient).strain)[: self.mesh.n_cells]

    def _fv1(self) -> Floats:
        cube = self.nu_tilda**2 * self.nu_tilda
        return cube / (cube + (self.c.Cv1 * self.nu) ** 2 * (self.c.Cv1 * self.nu))

    def _fv2(self, fv1: Floats) -> Floats:
        return 1.0 - self.nu_tilda / (self.nu + self.nu_tilda * fv1)

    def _ft2(self) -> Floats | float:
        return self.c.Ct3 * np.exp(-self.c.Ct4 * (self.nu_tilda / self.nu) ** 2) if self.c.ft2 else 0.0

    def _eddy_viscosity(self, rates: Invariants) -> Floats:
        return self.nu_tilda * self._fv1()

    def length(self, rates: Invariants) -> Floats:
        return self.y

    def _transport(self, rates: Invariants, dt: float) -> None:
        c, ft2, spin = self.c, self._ft2(), np.sqrt(rates.spin)
        wall_rate = self.nu_tilda / (c.kappa * self.length(rates)) ** 2
        shear = np.maximum(spin + self._fv2(self._fv1()) * wall_rate, c.Cs * spin)
        r = np.minimum(wall_rate / np.maximum(shear, 1e-15), 10.0)
        g = r + c.Cw2 * (_sixth_power(r) - r)
        fw = g * np.cbrt(np.sqrt((1.0 + c.Cw3**6) / (_sixth_power(g) + c.Cw3**6)))

        slope = self._slope(self.nu_tilda)
        source = c.Cb1 * (1.0 - ft2) * shear * self.nu_tilda
        source[: len(slope)] += c.Cb2 / c.sigmaNut * np.einsum("ia,ia->i", slope, slope)
        sink = (self._cw1 * c.kappa**2 * fw - c.Cb1 * ft2) * wall_rate
        source -= np.minimum(sink, 0.0) * self.nu_tilda
        self._advance("nuTilda", dt, (self.nu + self.nu_tilda) / c.sigmaNut, source, np.maximum(sink, 0.0))


class SpalartAllmarasDes(SpalartAllmaras):
    kind = "DES"
    defaults: ClassVar[dict[str, Any]] = {
        **SpalartAllmaras.defaults,
        "ft2": True, "CDES": 0.65, "ck": 0.07, "lowReCorrection": True, "fwStar": 0.424,
    }  # fmt: skip
    _length = staticmethod(shielding.detached)

    def subgrid_energy(self, cells: Ints) -> Floats:
        return (self.nut / (self.c.ck * self.length(invariants(self.velocity_gradient))))[cells] ** 2

    def _psi(self) -> Floats | float:
        """Undoes the damping for low Reynolds numbers where the model acts as a subgrid one."""
        if not self.c.lowReCorrection:
            return 1.0
        c, fv1, ft2 = self.c, self._fv1(), self._ft2()
        left = 1.0 - c.Cb1 / (self._cw1 * c.kappa**2 * c.fwStar) * (ft2 + (1.0 - ft2) * self._fv2(fv1))
        return np.sqrt(np.clip(left / np.maximum(fv1 * np.maximum(1.0 - ft2, 1e-10), 1e-15), 1e-15, 100.0))

    def length(self, rates: Invariants) -> Floats:
        psi = self._psi()
        return self._length(self, rates, self.y, psi * self.c.CDES * self.extended(self.width.delta), psi)


class SpalartAllmarasDdes(SpalartAllmarasDes):
    defaults: ClassVar[dict[str, Any]] = {**SpalartAllmarasDes.defaults, "Cd1": 8.0, "Cd2": 3.0}
    _length = staticmethod(shielding.delayed)


class SpalartAllmarasIddes(SpalartAllmarasDes):
    defaults: ClassVar[dict[str, Any]] = {
        **SpalartAllmarasDes.defaults, "Cdt1": 8.0, "Cdt2": 3.0, "Cl": 3.55, "Ct": 1.63, "fe": True
    }  # fmt: skip
    _length = staticmethod(shielding.improved)
