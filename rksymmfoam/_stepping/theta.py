"""Rules for `θ`, the share of the old pressure that a step starts from. The rest is forgotten, odd-even modes too."""

from .._mesh import Flow, Snapshot
from .._operators import Shift
from .._operators.checkerboard import Checkerboard
from .._types import Bools
from .survey import Survey

# The share of the physical dissipation that forgetting may add.
_BUDGET = 0.005
# The most that a step forgets. Faster is of no use, and where viscosity is stiff it shifts the forces on a wall.
_MOST = 0.02
# The modes answer within the steps between two surveys, so a rule that follows them must do so slowly.
_RELAXATION = 0.1
# A cold start forgets the pressure for at most this many steps: until its gradient is steady within a fraction.
_COLD_STEPS, _STEADY = 5, 0.2


class Theta:
    """A constant."""

    def __init__(self, value: float) -> None:
        self.value = value

    def choose(self, survey: Survey | None, dt: float) -> float:
        """For the step that is about to start. Some steps come with a new survey."""
        return self.value

    def trust_start(self) -> None:
        """Called before the first step, if the pressure has been solved for."""

    def save(self, snapshot: Snapshot) -> None:
        """Add what a restart needs."""

    def restore(self, snapshot: Snapshot) -> None:
        """Take back what `save` added, if it is there."""


class DynamicTheta(Theta):
    """`θ = 1 − C`, of Hopman et al. (2025)."""

    def __init__(self, flow: Flow, shift: Shift, fixed: Bools) -> None:
        self._flow, self._checkerboard = flow, Checkerboard(shift, fixed)

    def choose(self, survey: Survey | None, dt: float) -> float:
        return min(max(1.0 - self._checkerboard.coefficient(self._flow.p), 0.0), 1.0)


class BudgetedTheta(Theta):
    """Forgets as much as a small share of the physical dissipation pays for: it costs `(1 − θ) Δt U` in unit time."""

    def __init__(self, *, damped: bool) -> None:
        """In a `damped` flow the odd-even modes are also kept to about half of the pressure, whatever that costs.

        Behind a sharp edge they drive a sawtooth in the velocity, of which a convection scheme takes far more.
        """
        super().__init__(0.0)
        self._damped = damped
        self._cold_steps, self._seen = _COLD_STEPS, 0.0

    def choose(self, survey: Survey | None, dt: float) -> float:
        if survey is None:
            return self.value
        steady = abs(survey.seen - self._seen) < _STEADY * survey.seen
        self._cold_steps, self._seen = 0 if steady else self._cold_steps, survey.seen
        if self._cold_steps:
            self._cold_steps -= 1
            return 0.0
        affordable = _BUDGET * survey.dissipation / (dt * survey.unseen) if survey.unseen else 1.0
        forgotten = min(survey.checkerboard, affordable, _MOST)
        if self._damped:
            before = 1.0 - (self.value or 1.0)
            forgotten = max(forgotten, before + _RELAXATION * (2.0 * survey.checkerboard - 1.0 - before))
        self.value = 1.0 - forgotten
        return self.value

    def trust_start(self) -> None:
        self._cold_steps = 0

    def save(self, snapshot: Snapshot) -> None:
        state = {"value": self.value, "cold_steps": self._cold_steps, "seen": self._seen}
        snapshot.numbers |= {f"stepper.theta.{key}": number for key, number in state.items()}

    def restore(self, snapshot: Snapshot) -> None:
        stored = snapshot.numbers
        # A run that another rule began is warm.
        cold_steps = 0 if stored.get("stepper.old_dt") else _COLD_STEPS
        self._cold_steps = int(stored.get("stepper.theta.cold_steps", cold_steps))
        self.value, self._seen = stored.get("stepper.theta.value", 1.0), stored.get("stepper.theta.seen", 0.0)
