"""A value that a script gives."""

from .._mesh import Flow, Patch
from .._types import Floats
from .rules import Condition, Rule


class Steered(Condition[Rule]):
    """Takes over a rule that fixes the value. It moves evenly to a new `target` during one step, and stays there.

    A jump would be an impulse in the first stage, and the pressure of the later ones would ring.
    """

    changes = True

    def __init__(self, patch: Patch, value: Floats) -> None:
        super().__init__(patch)
        self.target, self._aim, self._origin = value.copy(), value.copy(), value.copy()
        self._start, self._dt = 0.0, 1.0

    def begin_step(self, flow: Flow, dt: float) -> None:
        self._origin, self._aim = self._aim, self.target
        self._start, self._dt = flow.time, dt

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        rule.value[:] = self._origin + (time - self._start) / self._dt * (self._aim - self._origin)
