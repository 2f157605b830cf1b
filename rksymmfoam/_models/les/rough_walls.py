"""Conditions for `nut` that give the ground the shear of a rough wall's log law, `u/u* = log(1 + y/z0)/κ`."""

import numpy as np

from ..._boundary import ScalarRule
from ..._boundary.surface import Surface
from ..._boundary.timed import Timed, at
from ..._mesh import Flow, Mesh
from ..._types import Floats
from .wall_functions import EnergyWallFunction


class RoughGround(EnergyWallFunction):
    """`u*` comes from the energy beside the wall or, `from_velocity`, from the velocity there."""

    def __init__(
        self, surface: Surface, mesh: Mesh, law: tuple[float, ...], z0: Timed, from_velocity: bool
    ) -> None:
        """`law` holds `ν`, `κ`, `E` and `Cμ`."""
        super().__init__(surface.patch, mesh, *law)
        self.surface, self.z0, self.from_velocity = surface, z0, from_velocity
        self._y_plus: Floats = np.zeros(surface.patch.size)

    def y_plus(self) -> Floats:
        return self._y_plus if self.from_velocity else super().y_plus()

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        z0 = at(self.z0, time)
        # OpenFOAM adds a tenth of a millimetre in the one form, and not in the other.
        u_plus = np.log(np.maximum((self.y + z0) / (z0 + 1e-4 * self.from_velocity), 1.0001)) / self.kappa
        if self.from_velocity:
            slip = self.surface.tangential(flow.u[self.cells] - flow.u[self.patch.slots])
            self._y_plus = np.linalg.norm(slip, axis=1) / u_plus * self.y / self.nu
        rule.value[:], rule.fixed[:] = self.nu * np.maximum(self.y_plus() / u_plus - 1.0, 0.0), 1.0
