"""`kEqn` and `dynamicKEqn`: `nut = Ck Δ √k`, with `k` transported."""

import math
from typing import Any

import numpy as np

from ..._jit import indices, kernel
from ..._jit.threads import over
from ..._jit.vectors import inner, load
from ..._types import Floats, Ints
from ..eddy_viscosity import EddyViscosityModel, ModelSettings
from ..invariants import deviatoric, symmetric
from .dynamic import DynamicCoefficients


@kernel
def _sources(first: int, last: int, given: Any, production: Floats, decay: Floats) -> None:
    gradient, nut, k, delta, ce = given
    for i in indices(first, last):
        strain = deviatoric(symmetric(load(gradient, i)))
        production[i] = 2.0 * nut[i] * inner(strain, strain)
        decay[i] = ce[i] * math.sqrt(k[i]) / delta[i]


class OneEquationModel(EddyViscosityModel):
    """Its coefficients are dynamic unless the settings give `Ck` and `Ce`."""

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        mesh, given, self.k = self.mesh, settings.coefficients, self.fields["k"][0]
        self._dynamic = None if "Ck" in given else DynamicCoefficients(mesh)
        self._ck, self._ce = (np.full(mesh.n_cells, given.get(key, 0.0)) for key in ("Ck", "Ce"))

    def _set_cells(self, dt: float) -> None:
        n, flow, gradient, delta = self.mesh.n_cells, self.flow, self.velocity_gradient, self.width.delta
        self._take_gradient()
        viscosity = self.nu + self.nut
        if self._dynamic:
            self._dynamic.update(flow.u, gradient, delta, viscosity, self._ck, self._ce)
        if dt:
            production, decay = np.empty((2, n))
            over(n, _sources, (gradient, self.nut, self.k, delta, self._ce), production, decay)
            self.solves = [self._equations["k"].advance(flow, dt, viscosity, production, decay)]
        self.nut[:n] = self._ck * delta * np.sqrt(self.k[:n])

    def subgrid_energy(self, cells: Ints) -> Floats:
        return self.k[cells]
