"""Inlets whose velocity depends on the flow or on their own past."""

from collections.abc import Callable

import numpy as np

from .._code.chance import scrambled
from .._mesh import Flow
from .._mesh.keys import position_keys
from .._types import Floats
from .basic import held, set_parts
from .rules import Condition, Rule, VelocityRule
from .surface import Surface
from .timed import Timed, at


class ExtrapolatedFlowRate(Condition[VelocityRule]):
    """The cells' profile, brought to a given rate of flow along `direction`: -1 is in, and 1 out."""

    changes = True

    def __init__(self, surface: Surface, rate: Timed, direction: float) -> None:
        super().__init__(surface.patch)
        self.surface, self.rate, self.direction = surface, rate, direction

    def update(self, rule: VelocityRule, flow: Flow, time: float) -> None:
        surface, wanted = self.surface, at(self.rate, time)
        u = flow.u[surface.cells]
        speed = np.maximum(self.direction * surface.normal_part(u), 0.0)
        found = surface.integral(speed)
        if found > 0.5 * wanted > 0:
            speed *= wanted / found
        else:
            speed += (wanted - found) / surface.total_size
        value = surface.tangential(u) + surface.along_normal(self.direction * speed)
        set_parts(rule, time, value=value, **held(3, 1.0))


class TurbulentInlet(Condition[VelocityRule]):
    """A mean velocity with noise that is renewed by the share `renewal` each step.

    The noise is a hash of the face's position and the step's index, so no restart, numbering or partition
    changes it. Its r.m.s. is `scale` times the mean speed, and it varies linearly within a step.
    """

    changes = True

    def __init__(self, surface: Surface, first: Floats, mean: Floats, scale: Floats, renewal: float) -> None:
        super().__init__(surface.patch)
        self.mean, self.renewal = mean, renewal
        # Uniform noise has the variance 1/12, of which the filter lets renewal/(2 − renewal) through.
        self._width = np.sqrt(12.0 * (2.0 - renewal) / renewal) * np.outer(
            np.linalg.norm(mean, axis=1), scale
        )
        self._old = self._new = first
        self._old_time, self._dt = 0.0, 1.0

        smallest = surface.communicator.min(float(surface.size[surface.size > 0].min(initial=1e6)))
        keys = position_keys(surface.centre, smallest)
        self._keys = scrambled(keys[:, None] + np.arange(3, dtype=np.uint64))

    def begin_step(self, flow: Flow, dt: float) -> None:
        noise = scrambled(self._keys + np.uint64(flow.index)) * 2.0**-64 - 0.5
        self._old, self._old_time, self._dt = flow.u[self.patch.slots].copy(), flow.time, dt
        self._new = self._old + self.renewal * (self.mean + self._width * noise - self._old)

    def update(self, rule: VelocityRule, flow: Flow, time: float) -> None:
        share = (time - self._old_time) / self._dt
        set_parts(rule, time, value=self._old + share * (self._new - self._old), **held(3, 1.0))


class Recycled(Condition[Rule]):
    """Values that are sampled from the field itself, and brought to the mean `average` if there is one."""

    changes = reads_field = True

    def __init__(
        self, surface: Surface, first: Floats, sample: Callable[[Floats], Floats], average: Timed | None
    ) -> None:
        super().__init__(surface.patch)
        self.surface, self.first, self.sample, self.average = surface, first, sample, average
        self._components = 1 if first.ndim == 1 else 3

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        field = flow.u if self._components == 3 else self.field
        values = self.first if field is None else self.sample(field)
        if self.average is not None:
            wanted, found = at(self.average, time), self.surface.integral(values) / self.surface.total_size
            if np.linalg.norm(found) > 0.5 * np.linalg.norm(wanted) > 0:
                values = values * (np.linalg.norm(wanted) / np.linalg.norm(found))
            else:
                values = values + (wanted - found)
        set_parts(rule, time, value=values, **held(self._components, 1.0))


class Wind(Condition[Rule]):
    """Holds `value` where the wind, which is a direction, blows in; elsewhere only where the flow enters."""

    follows_flow = True

    def __init__(self, surface: Surface, components: int, value: Timed, direction: Timed) -> None:
        super().__init__(surface.patch)
        self.surface, self.components, self.value, self.direction = surface, components, value, direction

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        windward = self.surface.normal_part(at(self.direction, time)) < -1e-9
        parts = held(self.components, 1.0 * (windward | (flow.phi[self.patch.faces] < 0)))
        if self.components == 3:
            parts["flux_fixed"] = 1.0 * windward
        set_parts(rule, time, value=self.value, switches=True, **parts)
