"""Conditions for open boundaries, which respond to the flow through them."""

from typing import Literal

import numpy as np

from .._mesh import Flow, Patch, Snapshot
from .._types import Floats
from .basic import held, set_parts
from .rules import Condition, Rule, ScalarRule, VelocityRule
from .surface import Surface
from .timed import Timed, at

# A flux that is entirely fixed could not be scaled to match the inflow.
_NEARLY_FIXED = 0.999
#: The velocity on a patch, its normal part, or the flux over the area.
Speed = Literal["whole", "normal", "flux"]


def _solved_field(flow: Flow, components: int) -> Floats:
    return flow.p if components == 1 else flow.u


class Switched(Condition[Rule]):
    """Holds `value` where the flow enters (or else where it leaves), and has a zero gradient elsewhere.

    `parts` names the parts of the rule that are switched on, and how far.
    """

    follows_flow = True

    def __init__(self, patch: Patch, value: Timed, parts: dict[str, Timed], *, on_inflow: bool = True):
        super().__init__(patch)
        self.value, self.parts, self.on_inflow = value, parts, on_inflow

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        on = (flow.phi[self.patch.faces] < 0) == self.on_inflow
        set_parts(rule, time, value=self.value, switches=True)
        set_parts(rule, time, **{name: on * at(part, time) for name, part in self.parts.items()})


class IntensityInlet(Switched[ScalarRule]):
    """Inflow brings the kinetic energy of fluctuations that are a fraction `intensity` of its speed."""

    def __init__(self, patch: Patch, intensity: float) -> None:
        super().__init__(patch, 0.0, {"fixed": 1.0})
        self.intensity = intensity

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        self.value = 1.5 * self.intensity**2 * np.square(flow.u[self.patch.slots]).sum(axis=1)
        super().update(rule, flow, time)


class Outflow(Condition[VelocityRule]):
    """A zero gradient that keeps backflow at an outlet from feeding on itself.

    Fluid that comes back with its cell's velocity brings energy in, and central differences take none out.
    Half that velocity brings none; less is taken away the more viscosity does.
    """

    changes = True

    def __init__(self, surface: Surface, nu: float) -> None:
        super().__init__(surface.patch)
        self.surface, self._viscous_speed = surface, nu * surface.nearness
        self._fraction: Floats | float = 0.0

    def begin_step(self, flow: Flow, dt: float) -> None:
        speed = self.surface.normal_speed(flow.phi)
        self._fraction = 0.0
        if self.surface.integral(speed) > 0:
            excess = np.maximum(-0.5 * speed - self._viscous_speed, 0.0)
            self._fraction = excess / np.maximum(-speed, 1e-150)

    def update(self, rule: VelocityRule, flow: Flow, time: float) -> None:
        rule.normal_fixed[:] = rule.tangent_fixed[:] = self._fraction


class VelocityFromFlux(Condition[VelocityRule]):
    """The velocity follows the flux, which the pressure drives. `direction` is that for a unit outflow speed."""

    follows_flow = True

    def __init__(self, surface: Surface, *, inflow_only: bool, direction: Floats | None = None) -> None:
        super().__init__(surface.patch)
        self.surface, self.inflow_only = surface, inflow_only
        self.direction = surface.normal if direction is None else direction

    def update(self, rule: VelocityRule, flow: Flow, time: float) -> None:
        speed = self.surface.normal_speed(flow.phi)
        rule.value[:] = speed[:, None] * self.direction
        rule.normal_fixed[:] = rule.tangent_fixed[:] = speed < 0 if self.inflow_only else 1.0
        rule.switches[:] = self.inflow_only


class TotalPressure(Condition[ScalarRule]):
    """`p = p0 − ½|u|²` where the flow enters, and `p0` where it leaves.

    Where the flow outruns a cell in one step, a face that got its whole change of `½|u|²` at once would overshoot. It
    gets the patch's mean change, and a share of the rest. A steady flow is as it would be.
    """

    changes = True

    def __init__(self, surface: Surface, total: Timed, speed: Speed = "whole") -> None:
        super().__init__(surface.patch)
        self.surface, self.total, self.speed = surface, total, speed
        self._dynamic, self._share = np.zeros(surface.patch.size), np.ones(surface.patch.size)
        self._key = surface.patch.name, "p.dynamic"

    def begin_step(self, flow: Flow, dt: float) -> None:
        passing = dt * np.abs(self.surface.normal_speed(flow.phi)) * self.surface.nearness
        self._share = 1.0 / np.maximum(passing, 1.0)

    def save(self, snapshot: Snapshot) -> None:
        snapshot.patches[self._key] = self._dynamic

    def restore(self, snapshot: Snapshot) -> None:
        self._dynamic[:] = snapshot.patches.get(self._key, self._dynamic)

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        speed, u = self.surface.normal_speed(flow.phi), flow.u[self.patch.slots]
        if self.speed == "whole":
            square = np.einsum("ij,ij->i", u, u)
        else:
            square = np.square(speed if self.speed == "flux" else self.surface.normal_part(u))
        change = 0.5 * (speed < 0) * square - self._dynamic
        mean = self.surface.integral(change) / self.surface.total_size
        self._dynamic += mean + self._share * (change - mean)
        self._dynamic *= speed < 0
        rule.value[:] = at(self.total, time) - self._dynamic
        rule.fixed[:] = 1.0


class FanPressure(TotalPressure):
    """A fan adds the pressure `curve(flow rate)`. It blows along `direction`: -1 is in, and 1 out."""

    def __init__(self, surface: Surface, total: Timed, curve: Timed, direction: float) -> None:
        super().__init__(surface, total)
        self.curve, self.direction = curve, direction

    def update(self, rule: ScalarRule, flow: Flow, time: float) -> None:
        super().update(rule, flow, time)
        rate = self.direction * self.surface.communicator.sum(float(flow.phi[self.patch.faces].sum()))
        rule.value[:] -= self.direction * at(self.curve, max(rate, 0.0))


class Freestream(Condition[Rule]):
    """Blends by the flow's angle: the velocity is held where it enters, the pressure where it leaves."""

    follows_flow = True

    def __init__(self, surface: Surface, components: int, value: Timed, *, with_cells: bool = False) -> None:
        """The angle is that of the velocity on the patch, or `with_cells` of its mean with the cells'."""
        super().__init__(surface.patch)
        self.surface, self.components, self.value, self.with_cells = surface, components, value, with_cells

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        u = flow.u[self.patch.slots]
        if self.with_cells:
            u = u + flow.u[self.surface.cells]
        cosine = self.surface.normal_part(u) / np.maximum(np.linalg.norm(u, axis=1), 1e-150)
        fraction = np.clip(0.5 + (0.5 if self.components == 1 else -0.5) * cosine, 0.0, 1.0)
        set_parts(rule, time, value=self.value, switches=True, **held(self.components, fraction))


class FixedMean(Condition[Rule]):
    """The cells' values, scaled or shifted to a given mean over the patch."""

    changes = True

    def __init__(self, surface: Surface, components: int, mean: Timed) -> None:
        super().__init__(surface.patch)
        self.surface, self.components, self.mean = surface, components, mean

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        surface = self.surface
        values = _solved_field(flow, self.components)[surface.cells]
        wanted, found = at(self.mean, time), surface.integral(values) / surface.total_size
        # Scaling keeps the profile's shape, but only mends a mean that is roughly right already.
        if np.vdot(found, wanted) > 0.5 * np.vdot(wanted, wanted) > 0:
            values *= np.linalg.norm(wanted) / np.linalg.norm(found)
        else:
            values += wanted - found
        set_parts(rule, time, value=values, **held(self.components, 1.0))


class Advective(Condition[Rule]):
    """`∂x/∂t + w ∂x/∂n = w (far − x)/length` at the outflow speed `w`, by backward Euler to each stage."""

    changes = True

    def __init__(self, surface: Surface, components: int, far: Floats | float, length: float) -> None:
        super().__init__(surface.patch)
        self.surface, self.components, self.far, self.length = surface, components, far, length
        self._old: tuple[float, Floats] | None = None

    def _level(self, flow: Flow) -> tuple[float, Floats]:
        return flow.time, _solved_field(flow, self.components)[self.patch.slots].copy()

    def begin_step(self, flow: Flow, dt: float) -> None:
        self._old = self._level(flow)

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        old_time, old = self._old or self._level(flow)
        travel = (time - old_time) * np.maximum(self.surface.normal_speed(flow.phi), 0.0)
        pull = 1.0 + travel / self.length
        fraction = pull / (pull + travel * self.surface.nearness)
        parts = held(self.components, fraction)
        if self.components > 1:
            parts["flux_fixed"] = np.minimum(fraction, _NEARLY_FIXED)
        set_parts(rule, time, value=self.far + ((old - self.far).T / pull).T, switches=True, **parts)
