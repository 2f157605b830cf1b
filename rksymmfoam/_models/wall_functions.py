"""Conditions for `nut` that give a wall the shear of the law of the wall."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._boundary import ScalarRule
from .._boundary.surface import Surface
from .._boundary.timed import Timed, at
from .._jit import kernel
from .._mesh import Flow, Mesh, Patch, Snapshot
from .._mesh.wall_distance import normal_distances
from .._types import Floats
from .eddy_viscosity import ModelCondition

# Between these values of `Ks⁺` a wall turns from smooth to fully rough.
_SMOOTH, _ROUGH = 2.25, 90.0


@dataclass(frozen=True)
class LogLaw:
    """`u⁺ = log(E y⁺)/κ`, and `u_τ² = √Cμ k`."""

    kappa: float = 0.41
    e: float = 9.8
    c_mu: float = 0.09

    @cached_property
    def sublayer_edge(self) -> float:
        edge = 11.0
        for _ in range(10):
            edge = math.log(max(self.e * edge, 1.0)) / self.kappa
        return edge


class WallFunction(ModelCondition):
    def __init__(self, patch: Patch, mesh: Mesh, law: LogLaw) -> None:
        super().__init__(patch)
        self.law, self.cells, self.y = law, mesh.owner[patch.faces], normal_distances(mesh, patch.faces)

    @property
    def nu(self) -> Floats:
        return self.model.nu[self.patch.slots]

    def slip(self) -> Floats:
        """The speed of the cells beside the wall, relative to it."""
        relative = self.model.flow.u[self.cells] - self.model.flow.u[self.patch.slots]
        return np.sqrt(np.einsum("ij,ij->i", relative, relative))

    def friction_velocity(self) -> Floats:
        """As the cells' turbulent energy has it."""
        return self.law.c_mu**0.25 * np.sqrt(self.model.subgrid_energy(self.cells))

    def y_plus(self) -> Floats:
        return self.friction_velocity() * self.y / self.nu

    def value(self) -> Floats:
        """On the wall's faces."""
        raise NotImplementedError

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        rule.value[:], rule.fixed[:] = self.value(), 1.0


@kernel
def _spalding(reynolds: Floats, kappa: float, e: float, ratio: Floats) -> None:
    for b in range(len(reynolds)):
        ratio[b] = 0.0
        if reynolds[b] > 1e-4:
            # `log(u⁺ y⁺)` is convex in `log u⁺`, so Newton's method converges from anywhere.
            u_plus = min(math.sqrt(reynolds[b]), 20.0)
            for _ in range(30):
                x = kappa * u_plus
                tail = math.expm1(x) - x - 0.5 * x * x
                y_plus = u_plus + (tail - x * x * x / 6.0) / e
                step = math.log(u_plus * y_plus / reynolds[b]) / (1.0 + (u_plus + x * tail / e) / y_plus)
                u_plus *= math.exp(-step)
                if abs(step) < 1e-6:
                    break
            ratio[b] = max(reynolds[b] / (u_plus * u_plus) - 1.0, 0.0)


class SpaldingWallFunction(WallFunction):
    """From the velocity beside the wall, by Spalding's law, which holds at any `y⁺`."""

    def value(self) -> Floats:
        _spalding(self.slip() * self.y / self.nu, self.law.kappa, self.law.e, ratio := np.empty(len(self.y)))
        return self.nu * ratio


class LogWallFunction(WallFunction):
    """By the log law at its `y_plus`; zero in the viscous sublayer."""

    def value(self) -> Floats:
        law, y_plus = self.law, self.y_plus()
        ratio = law.kappa * y_plus / np.log(np.maximum(law.e * y_plus, 1.0001)) - 1.0
        return self.nu * np.maximum(ratio, 0.0) * (y_plus > law.sublayer_edge)


class EnergyWallFunction(LogWallFunction):
    """From the turbulent energy beside the wall."""


class RoughEnergyWallFunction(EnergyWallFunction):
    """For sand of this `height`. In one step `nut` changes by at most a factor of two."""

    def __init__(
        self, patch: Patch, mesh: Mesh, law: LogLaw, height: Floats, constant: Floats, first: Floats
    ) -> None:
        super().__init__(patch, mesh, law)
        self._height, self._constant, self._before = height, constant, first

    def begin_step(self, flow: Flow, dt: float) -> None:
        self._before[:] = self.model.nut[self.patch.slots]

    def value(self) -> Floats:
        law, y_plus, before = self.law, self.y_plus(), np.maximum(self._before, self.nu)
        height = np.maximum(y_plus * self._height / self.y, _SMOOTH)
        partly = (height - _SMOOTH) / (_ROUGH - _SMOOTH) + self._constant * height
        partly = np.where(height > _SMOOTH, partly, 1.0) ** np.sin(0.4258 * (np.log(height) - 0.811))
        e = law.e / np.where(height < _ROUGH, partly, 1.0 + self._constant * height)
        nut = self.nu * (law.kappa * y_plus / np.log(np.maximum(e * y_plus, 1.0001)) - 1.0)
        return np.clip(nut, 0.5 * before, 2.0 * before)

    def save(self, snapshot: Snapshot) -> None:
        snapshot.patches[self.patch.name, "nut.before"] = self._before

    def restore(self, snapshot: Snapshot) -> None:
        self._before[:] = snapshot.patches.get((self.patch.name, "nut.before"), self._before)


class VelocityWallFunction(LogWallFunction):
    """From the velocity beside the wall. Newton's method stops where OpenFOAM's does."""

    _tolerance = 0.01

    def _roughness(self, y_plus: Floats) -> tuple[Floats | float, Floats | float]:
        """What roughness takes from `κ u⁺`, and the derivative of that by `log y⁺`."""
        return 0.0, 0.0

    def y_plus(self) -> Floats:
        law, goal = self.law, self.law.kappa * self.slip() * self.y / self.nu
        y_plus, moving = np.full(len(goal), law.sublayer_edge), np.ones(len(goal), bool)
        for _ in range(10):
            loss, slope = self._roughness(y_plus)
            new = (goal + y_plus * (1.0 - slope)) / (1.0 + np.log(law.e * y_plus) - loss - slope)
            change, y_plus = np.abs(new - y_plus), np.where(moving, np.maximum(new, 1e-200), y_plus)
            moving &= (change > self._tolerance * law.sublayer_edge) & (new > 0)
            if not moving.any():
                break
        return y_plus


class RoughVelocityWallFunction(VelocityWallFunction):
    _tolerance = 1e-4

    def __init__(self, patch: Patch, mesh: Mesh, law: LogLaw, height: Floats, constant: Floats) -> None:
        super().__init__(patch, mesh, law)
        self._height, self._constant = height, constant

    def _roughness(self, y_plus: Floats) -> tuple[Floats, Floats]:
        height = np.maximum(y_plus * self._height / self.y, _SMOOTH)
        fully, pace = 1.0 + self._constant * height, 0.5 * math.pi / math.log(_ROUGH / _SMOOTH)
        gain = (1.0 / (_ROUGH - _SMOOTH) + self._constant) * height
        partly = np.where(height > _SMOOTH, gain - _SMOOTH / (_ROUGH - _SMOOTH), 1.0)
        angle = pace * np.log(height / _SMOOTH)
        slope = np.sin(angle) * gain / partly + pace * np.log(partly) * np.cos(angle)
        loss = np.where(height < _ROUGH, np.log(partly) * np.sin(angle), np.log(fully))
        return loss, np.where(height < _ROUGH, slope, 1.0 - 1.0 / fully)

    def value(self) -> Floats:
        y_plus, reynolds = self.y_plus(), self.slip() * self.y / self.nu + 1e-150
        return self.nu * np.maximum(y_plus**2 / reynolds - 1.0, 0.0) * (y_plus > self.law.sublayer_edge)


class RoughGround(EnergyWallFunction):
    """`u/u* = log(1 + y/z0)/κ`, with `u*` from the energy beside the wall or, `from_velocity`, from the velocity."""

    def __init__(self, surface: Surface, mesh: Mesh, law: LogLaw, z0: Timed, from_velocity: bool) -> None:
        super().__init__(surface.patch, mesh, law)
        self.surface, self.z0, self.from_velocity = surface, z0, from_velocity

    def _u_plus(self) -> Floats:
        z0 = at(self.z0, self.model.flow.time)
        # OpenFOAM adds a tenth of a millimetre in the one form, and not in the other.
        return np.log(np.maximum((self.y + z0) / (z0 + 1e-4 * self.from_velocity), 1.0001)) / self.law.kappa

    def friction_velocity(self) -> Floats:
        if not self.from_velocity:
            return super().friction_velocity()
        slip = self.surface.tangential(self.model.flow.u[self.cells] - self.model.flow.u[self.patch.slots])
        return np.linalg.norm(slip, axis=1) / self._u_plus()

    def value(self) -> Floats:
        return self.nu * np.maximum(self.y_plus() / self._u_plus() - 1.0, 0.0)
