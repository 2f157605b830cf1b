"""Conditions for `nut` that give a wall the shear of the law of the wall."""

import math
from collections.abc import Callable

import numpy as np

from ..._boundary import Condition, ScalarRule
from ..._jit import kernel
from ..._jit.vectors import dot, load
from ..._mesh import Flow, Mesh, Patch
from ..._mesh.wall_distance import normal_distances
from ..._types import Floats, Ints


class _WallFunction(Condition[ScalarRule]):
    changes = True

    def __init__(self, patch: Patch, mesh: Mesh, nu: float, kappa: float, e: float) -> None:
        super().__init__(patch)
        self.nu, self.kappa, self.e = nu, kappa, e
        self.cells, self.y = mesh.owner[patch.faces], normal_distances(mesh, patch.faces)


@kernel
def _spalding(
    cells: Ints, y: Floats, u: Floats, wall_u: Floats, nu: float, kappa: float, e: float, nut: Floats
) -> None:
    for b in range(len(cells)):
        slip = load(u, cells[b]) - load(wall_u, b)
        reynolds = math.sqrt(dot(slip, slip)) * y[b] / nu
        nut[b] = 0.0
        if reynolds > 1e-4:
            # `log(u⁺ y⁺)` is convex in `log u⁺`, so Newton's method converges from anywhere.
            u_plus = min(math.sqrt(reynolds), 20.0)
            for _ in range(30):
                x = kappa * u_plus
                tail = math.expm1(x) - x - 0.5 * x * x
                y_plus = u_plus + (tail - x * x * x / 6.0) / e
                step = math.log(u_plus * y_plus / reynolds) / (1.0 + (u_plus + x * tail / e) / y_plus)
                u_plus *= math.exp(-step)
                if abs(step) < 1e-6:
                    break
            nut[b] = nu * max(reynolds / (u_plus * u_plus) - 1.0, 0.0)


class SpaldingWallFunction(_WallFunction):
    """From the velocity beside the wall, by Spalding's law, which holds at any `y⁺`."""

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        wall_u = flow.u[self.patch.slots]
        _spalding(self.cells, self.y, flow.u, wall_u, self.nu, self.kappa, self.e, rule.value)
        rule.fixed[:] = 1.0


class EnergyWallFunction(_WallFunction):
    """From the subgrid energy beside the wall, by the log law; zero in the viscous sublayer."""

    #: Set by the model.
    subgrid_energy: Callable[[Ints], Floats]

    def __init__(self, patch: Patch, mesh: Mesh, nu: float, kappa: float, e: float, c_mu: float) -> None:
        super().__init__(patch, mesh, nu, kappa, e)
        self._y_plus_per_speed = c_mu**0.25 * self.y / nu
        self.sublayer_edge = 11.0
        for _ in range(10):
            self.sublayer_edge = math.log(max(e * self.sublayer_edge, 1.0)) / kappa

    def y_plus(self) -> Floats:
        return self._y_plus_per_speed * np.sqrt(self.subgrid_energy(self.cells))

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        y_plus = self.y_plus()
        logarithmic = y_plus > self.sublayer_edge
        y_plus = y_plus[logarithmic]
        rule.value[:], rule.fixed[:] = 0.0, 1.0
        rule.value[logarithmic] = self.nu * np.maximum(self.kappa * y_plus / np.log(self.e * y_plus) - 1, 0)
