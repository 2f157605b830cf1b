"""The boundary conditions of the transported turbulence fields, but for those that any scalar may have."""

from collections.abc import Callable

import numpy as np

from ..._boundary import ScalarRule
from ..._mesh import Flow, Mesh, Patch
from ..._types import Floats
from ..eddy_viscosity import ModelCondition
from ..wall_functions import LogLaw, WallFunction


class Calculated(ModelCondition):
    """`nut` is what the model's formula makes of the other fields' boundary values."""

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        rule.value[:], rule.fixed[:] = self.model.nut[self.patch.slots], 1.0


class MixingLengthInlet(ModelCondition):
    """Inflow brings `Cμ^¾ k^1.5/L` of `ε`, or that over `Cμ k` of `ω`."""

    def __init__(self, patch: Patch, length: float, c_mu: float, field: str) -> None:
        super().__init__(patch)
        self._length, self._c_mu, self._field = length, c_mu, field

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        k = self.model.fields["k"][0][self.patch.slots]
        omega = np.sqrt(k) / (self._c_mu**0.25 * self._length)
        rule.value[:] = omega if self._field == "omega" else self._c_mu * k * omega
        rule.fixed[:], rule.switches[:] = flow.phi[self.patch.faces] < 0, True


class LowReEnergy(WallFunction):
    """`k` on the wall, from fits to the sublayer and to the log layer."""

    def __init__(self, patch: Patch, mesh: Mesh, law: LogLaw, fit: tuple[float, ...]) -> None:
        super().__init__(patch, mesh, law)
        self._fit = fit

    def value(self) -> Floats:
        (c_eps2, slope, level, c), law, y_plus = self._fit, self.law, self.y_plus()
        viscous = 2400.0 / c_eps2**2 * ((y_plus + c) ** -2.0 + 2.0 * y_plus / c**3 - c**-2.0)
        logarithmic = slope / law.kappa * np.log(np.maximum(y_plus, 1.0)) + level
        k_plus = np.where(y_plus > law.sublayer_edge, logarithmic, viscous)
        return np.maximum(k_plus * self.friction_velocity() ** 2, 1e-15)


def _binomial(viscous: Floats, logarithmic: Floats, n: float) -> Floats:
    return (viscous**n + logarithmic**n) ** (1.0 / n)


def _tanh(wall: "WallCells", viscous: Floats, logarithmic: Floats) -> Floats:
    share = np.tanh((0.1 * wall.y_plus()) ** 4)
    return share * (viscous + logarithmic) + (1.0 - share) * _binomial(viscous, logarithmic, 1.2)


def _exponential(wall: "WallCells", viscous: Floats, logarithmic: Floats) -> Floats:
    gamma = wall.gamma[0] * wall.y_plus() ** 4 / (1.0 + wall.gamma[1] * wall.y_plus())
    return viscous * np.exp(-gamma) + logarithmic * np.exp(-1.0 / (gamma + 1e-150))


#: How a wall cell's value comes from the sublayer's and the log layer's.
BLENDINGS: dict[str, Callable[["WallCells", Floats, Floats], Floats]] = {
    "stepwise": lambda wall, viscous, logarithmic: np.where(wall.laminar(), viscous, logarithmic),
    "max": lambda wall, viscous, logarithmic: np.maximum(viscous, logarithmic),
    "binomial": lambda wall, viscous, logarithmic: _binomial(viscous, logarithmic, wall.n),
    "exponential": _exponential,
    "tanh": _tanh,
}


class WallCells(WallFunction):
    """Holds `ε` or `ω` in the cells beside a wall, and gives their production. The gradient at the wall is zero."""

    changes = False
    #: The constants of the exponential blending.
    gamma: tuple[float, float]
    #: The power of the binomial one.
    n: float

    def __init__(
        self, patch: Patch, mesh: Mesh, law: LogLaw, blending: str, n: float, has_sublayer: bool
    ) -> None:
        """Without `has_sublayer` every cell counts as in the log layer."""
        super().__init__(patch, mesh, law)
        self._blend, self.n, self._has_sublayer = BLENDINGS[blending], n, has_sublayer

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        pass

    def laminar(self) -> Floats:
        return 1.0 * (self._has_sublayer & (self.y_plus() <= self.law.sublayer_edge))

    def production(self, own: Floats) -> Floats:
        """Of `k`, where `own` is what the cells' gradients give."""
        stress = (self.nu + self.model.nut[self.patch.slots]) * self.slip() / self.y
        return (1.0 - self.laminar()) * stress * self.friction_velocity() / (self.law.kappa * self.y)


class EpsilonWall(WallCells):
    gamma = (0.001, 1.0)

    def value(self) -> Floats:
        viscous = 2.0 * self.nu * self.model.subgrid_energy(self.cells) / self.y**2
        return self._blend(self, viscous, self.friction_velocity() ** 3 / (self.law.kappa * self.y))


class OmegaWall(WallCells):
    gamma, beta = (0.01, 5.0), 0.075

    def _layers(self, friction_velocity: Floats) -> tuple[Floats, Floats]:
        logarithmic = friction_velocity / (self.law.c_mu**0.5 * self.law.kappa * self.y)
        return 6.0 * self.nu / (self.beta * self.y**2), logarithmic

    def value(self) -> Floats:
        return self._blend(self, *self._layers(self.friction_velocity()))


class FoundationOmegaWall(OmegaWall):
    """openfoam.org's. Without `has_sublayer` it fades from one layer to the other."""

    def _state(self) -> tuple[Floats, Floats]:
        """The sublayer's share, and the friction velocity."""
        share = (
            self.laminar() if self._has_sublayer else np.exp(-self.y_plus() / (11.0 * self.law.c_mu**0.25))
        )
        stress = share * self.nu * self.slip() / self.y + (1.0 - share) * self.friction_velocity() ** 2
        return share, np.sqrt(stress)

    def value(self) -> Floats:
        share, friction_velocity = self._state()
        viscous, logarithmic = self._layers(friction_velocity)
        return share * viscous + (1.0 - share) * logarithmic

    def production(self, own: Floats) -> Floats:
        (share, friction_velocity), law, y_plus = self._state(), self.law, np.maximum(self.y_plus(), 1.0)
        stress = friction_velocity * self.slip() * law.kappa / np.log(law.e * y_plus)
        return share * own + (1.0 - share) * stress**2 / (self.nu * law.kappa * y_plus)
