"""The stages of a step, as `docs/method.md` gives them. The paper's implicit stage is in `piso.py`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._boundary import Boundary
from .._jit.algebra import combine
from .._mesh import Flow
from .._models import Model
from .._operators.sums import summarise_flux
from .._pressure import Solve, Tolerance
from .._types import Floats
from .drag import DragWeights
from .equation import Equation
from .forecast import Forecast, total_change
from .levels import OldLevel, TwoOldLevels
from .method import Method
from .momentum import Momentum
from .momentum_solver import MomentumSolver
from .predictor import Predictor
from .projection import Projection
from .rates import Rates

# A stage is repeated only while the error of its advecting flux has a Courant number above this.
_STALE_COURANT = 0.01
# Beyond the first Courant number an extrapolated flux can feed noise. A stage that has no repeats is then given one,
# if that error has passed the second.
_LONG_STEP, _ASTRAY = 2.0, 0.2
# A forecast of the correction to `D2` may miss by this share of what a step changes.
_FORECAST_SHARE = 1e-3


@dataclass
class Step:
    """One time step, and what it did."""

    dt: float
    #: `Δt/Δt_old`; zero if there is no old step.
    ratio: float = 0.0
    #: The `θ` of the pressure predictor.
    theta: float = 1.0
    solves: list[Solve] = field(default_factory=list)
    #: The largest Courant number, as it began.
    courant: float = 0.0


@dataclass(frozen=True)
class Parts:
    """What all stages work with."""

    method: Method
    flow: Flow
    boundary: Boundary
    models: Sequence[Model]
    momentum: Momentum
    old: OldLevel
    rates: Rates
    forecast: Forecast
    predictor: Predictor
    projection: Projection


class Stage:
    """The row `row` of the tableau. One that is all zeros only evaluates the rate of the old time level."""

    def __init__(self, row: int, parts: Parts) -> None:
        self.row, self.parts, self.flow, method = row, parts, parts.flow, parts.method
        self.c = float(method.scheme.times[row])
        last = row == len(method.scheme.times) - 1
        self.pressure_tolerance = method.final_pressure_tolerance if last else method.pressure_tolerance

    def advance(self, step: Step) -> Floats:
        """Bring the flow to this stage's time. Returns the flux that convected the velocity."""
        self.parts.rates.evaluate(self.row, self.flow.phi, self.flow.time)
        return self.flow.phi

    def record_correction(self, step: Step) -> bool:
        """Called after the step, from the last stage back, until one has given the forecast its new level."""
        return False

    def _sum_known(self, dt: float, out: Floats) -> None:
        """`k = uⁿ + Δt (Σ_{γ<i} a_iγ F_γ − c_i G_c p^p)`."""
        parts = self.parts
        parts.predictor.push(self.c * dt, [(1.0, parts.old.u), *parts.rates.before(self.row, dt)], out)

    def _project(
        self,
        step: Step,
        equation: Equation,
        increment: Floats,
        accuracy: Callable[[float], Tolerance] | None = None,
    ) -> None:
        """With the models' constraints, and the boundary's answer to the new flow."""
        parts, flow, span = self.parts, self.flow, self.c * step.dt
        for model in parts.models:
            model.before_projection(flow.u, equation.matrix.cell_weight, span)
        accuracy = accuracy or (lambda _: self.pressure_tolerance)
        step.solves.append(
            parts.projection.project(equation, parts.predictor.pressure, increment, span, accuracy)
        )
        parts.predictor.follow(increment)
        parts.boundary.settle(flow, flow.time + span)
        for model in parts.models:
            model.after_projection(flow.u, span)


class ExplicitStage(Stage):
    def advance(self, step: Step) -> Floats:
        parts, flow = self.parts, self.flow
        time = flow.time + self.c * step.dt
        parts.boundary.update(flow, time)
        self._sum_known(step.dt, flow.u)
        self._project(step, parts.projection.unweighted, parts.predictor.increment(self.row))
        parts.rates.evaluate(self.row, flow.phi, time)
        return flow.phi


class ImplicitStage(Stage):
    """What the two couplings share. All the implicit stages of a scheme have one `solver`."""

    def __init__(self, row: int, parts: Parts, solver: MomentumSolver) -> None:
        super().__init__(row, parts)
        assert isinstance(parts.old, TwoOldLevels)
        self.old, self.solver, method = parts.old, solver, parts.method
        diagonal = method.scheme.diffusion.diagonal()
        self.a, self.convects = float(diagonal[row]), method.scheme.kind != "IMEX"
        last = not diagonal[row + 1 :].any()
        self.velocity_tolerance = method.final_velocity_tolerance if last else method.velocity_tolerance

    def _start_from_old_levels(self, step: Step, lead: float) -> None:
        """Set the boundary, the advecting flux, and a first velocity that is `lead` old steps ahead."""
        self.parts.boundary.update(self.flow, self.flow.time + self.c * step.dt)
        self.old.extrapolate_flux(self.c * step.ratio, self.solver.advecting)
        self.solver.max_courant = step.courant / step.dt
        self.old.extrapolate_velocity(lead, self.flow.u)
        self.parts.boundary.velocity.fill(self.flow.u)

    def _tolerated(self) -> Floats:
        """The `Σ V |residual|` of each component that the velocity's tolerance allows."""
        tolerance = self.parts.method.final_velocity_tolerance.absolute
        return tolerance * self.solver.norm

    def _meets_targets(self, stage: list[Solve], latest: list[Solve]) -> bool:
        """Whether the `latest` outer iteration of a `stage` began with small enough residuals."""

        def initial(name: str, solves: list[Solve]) -> float:
            firsts = {
                solve.field: solve.initial_residual for solve in reversed(solves) if solve.field[0] == name
            }
            return max(firsts.values(), default=0.0)

        targets = self.parts.method.outer_targets
        return bool(targets) and all(
            initial(name, latest) <= target.target(initial(name, stage), 1.0) for name, target in targets
        )


class ConsistentStage(ImplicitStage):
    """Solves the momentum equation with the latest pressure, and projects once."""

    def __init__(self, row: int, parts: Parts, solver: MomentumSolver, drag: DragWeights) -> None:
        super().__init__(row, parts, solver)
        self._drag = drag

    def advance(self, step: Step) -> Floats:
        parts, flow, solver, drag = self.parts, self.flow, self.solver, self._drag
        time, tau, lead = flow.time + self.c * step.dt, self.a * step.dt, self.c * step.ratio
        rate, increment = parts.rates.implicit(self.row), parts.predictor.increment(self.row)
        first = len(step.solves)

        self._start_from_old_levels(step, lead)
        lagged = parts.forecast.trusted and parts.forecast.predict(self.c * step.dt)
        for repeats_left in reversed(range(max(parts.method.n_outer, 1 + (step.courant > _LONG_STEP)))):
            latest = len(step.solves)
            # u* = k + τ F(u*)
            self._sum_known(step.dt, solver.known)
            step.solves += solver.solve(time, tau, self.convects, lagged, self.velocity_tolerance)
            if rate is not None:
                combine(rate, (1.0 / tau, flow.u), (-1.0 / tau, solver.known))
            # u = u* − c Δt R G_c p',  p^p += p'
            drag.update(tau)
            self._project(step, drag.equation, increment)
            if not repeats_left or self._has_settled(step, first, latest):
                break
            solver.advecting[:], increment = flow.phi, np.zeros_like(increment)

        advecting = solver.advecting if self.convects else flow.phi
        # Drag answers the projection at once, and the rate must know it.
        parts.rates.evaluate(self.row, advecting, time, lagged=lagged, implicit=drag.drags)
        return advecting

    def record_correction(self, step: Step) -> bool:
        if self.parts.momentum.transport.corrected and not self.parts.forecast.may_skip(step.dt):
            self.parts.momentum.transport.evaluate_correction(self.flow.u)
            change = total_change(self.flow.mesh, self.flow.u, self.old.u)
            self.parts.forecast.record(step.dt, (self._tolerated() + _FORECAST_SHARE * change) / step.dt)
        return True

    def _has_settled(self, step: Step, first: int, latest: int) -> bool:
        asked = self.parts.method.n_outer > 1
        if asked and self.parts.method.outer_targets:
            return self._meets_targets(step.solves[first:], step.solves[latest:])
        error = summarise_flux(self.flow.mesh, self.flow.phi - self.solver.advecting)
        return step.dt * error.max_courant < (_STALE_COURANT if asked else _ASTRAY)
