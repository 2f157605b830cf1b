"""One Runge-Kutta step with a projection in every stage. One routine serves every tableau."""

import functools
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from .._boundary import Boundary
from .._jit.algebra import combine
from .._mesh import Flow, Snapshot
from .._models import Model
from .._operators import Transport, make_shift
from .._operators.checkerboard import squared_norm
from .._operators.smooth import RippleFilter
from .._operators.sums import FluxSummary, promise_flux_summary, summarise_flux
from .._types import Floats
from .drag import DragWeights
from .forecast import Forecast
from .levels import OldLevel, TwoOldLevels
from .method import Method
from .momentum import Momentum
from .momentum_solver import MomentumSolver
from .piso import PisoStage, PisoWeights
from .predictor import ExtrapolatedPredictor, Predictor, RunningPredictor
from .projection import Projection
from .rates import Rates
from .reported import ReportedPressure, SmoothPressure
from .stages import ConsistentStage, ExplicitStage, Parts, Stage, Step
from .start import ColdStart
from .survey import Surveyor
from .theta import BudgetedTheta, DynamicTheta, Theta

# The largest share by which a script may change the velocity with no new start.
_KICK = 0.01


class _Kept(Protocol):
    def save(self, snapshot: Snapshot) -> None: ...
    def restore(self, snapshot: Snapshot) -> None: ...


class Stepper:
    """Advances `flow` in place. Between steps its slots are filled and its flux is divergence-free."""

    def __init__(
        self,
        flow: Flow,
        boundary: Boundary,
        nu: float,
        method: Method,
        models: Sequence[Model] = (),
        *,
        has_flux: bool,
    ) -> None:
        """Unless the flow `has_flux` already, it is given `Γu`."""
        self.flow, self.boundary, self.method, self.models = flow, boundary, method, list(models)
        self.mesh = mesh = flow.mesh
        self.shift = make_shift(mesh, method.interpolation)
        self._start_flow(has_flux)
        self.transport = Transport(mesh, boundary.velocity, nu, method.diffusion)
        self.momentum = Momentum(self.transport, self.models)
        self.projection = Projection(flow, self.shift, boundary, method)
        for model in models:
            model.start(flow, self.transport)
        #: Of the current flux.
        self.flux_summary: FluxSummary = summarise_flux(mesh, flow.phi)
        #: Called after each stage with its row, its time, and the flux that convected `flow.u` in it.
        self.stage_observers: list[Callable[[int, float, Floats], None]] = []

        #: The step that is being taken, or else the latest.
        self.step = Step(0.0, 0.0, 0.0)
        #: Since this run began.
        self.steps_taken = 0

        self._consistent = method.coupling == "consistent"
        explicit = method.scheme.kind == "explicit"
        self.old = OldLevel(flow) if explicit else TwoOldLevels(flow, method)
        self.forecast = Forecast(self.transport)
        self.predictor, self._theta = self._choose_predictor()
        self.surveyor = Surveyor(self.projection, self.transport)
        self.pressure = (SmoothPressure if self._consistent else ReportedPressure)(self.projection, method)
        self._stages = self._choose_stages()
        self._kept: tuple[_Kept, ...] = (
            *models,
            self.old,
            self.forecast,
            self.predictor,
            self._theta,
            self.surveyor,
        )

    def _start_flow(self, has_flux: bool) -> None:
        flow, mesh = self.flow, self.mesh
        if np.trace(mesh.solved) < 2.5:
            flow.u[:] = flow.u @ mesh.solved
        if not has_flux:
            # Conditions that switch on the flux need a first one.
            faces = mesh.boundary_faces
            flow.phi[faces] = np.einsum("ij,ij->i", flow.u[mesh.owner[faces]], mesh.boundary_area)
        self.boundary.start(flow)
        if not has_flux:
            self.shift.flux(flow.u, flow.phi)
            self.boundary.set_flux(flow.u, flow.phi, balanced=False)
        # A boundary that cannot balance is refused before the first step.
        self.boundary.set_flux(flow.u, np.empty(mesh.n_faces))

    def _choose_predictor(self) -> tuple[Predictor, Theta]:
        choice, given = self.method.pressure_predictor, (self.flow, self.shift, self.boundary)
        if choice == "extrapolated":
            return ExtrapolatedPredictor(*given), Theta(1.0)
        ripples = self._ripple_filter() if choice == "budget" else None
        predictor = RunningPredictor(*given, ripples) if self._consistent else Predictor(*given)
        if choice == "dynamic":
            return predictor, DynamicTheta(self.flow, self.shift, self.boundary.pressure.may_be_fixed())
        if choice == "budget":
            return predictor, BudgetedTheta(damped=any(model.damps_wiggles for model in self.models))
        return predictor, Theta(float(choice))

    def _ripple_filter(self) -> RippleFilter | None:
        skew, weight = self.shift.skew, self.projection.compact.matrix.weight
        if skew and self.mesh.communicator.max(int(skew.unstructured.any())):
            return RippleFilter(self.shift, skew.unstructured, weight, self.transport.viscosity)
        return None

    def _choose_stages(self) -> list[Stage]:
        scheme, projection, momentum = self.method.scheme, self.projection, self.momentum
        parts = Parts(
            self.method, self.flow, self.boundary, self.models, momentum, self.old,
            Rates(scheme, momentum, self.flow), self.forecast, self.predictor, projection,
        )  # fmt: skip
        # Stages with the same diagonal entry share a pressure equation.
        drag = functools.cache(lambda a: DragWeights(projection, momentum))
        weights = functools.cache(lambda a: PisoWeights(projection, momentum))
        solver = functools.cache(lambda: MomentumSolver(self.flow, momentum))

        def stage(row: int, a: float, c: float) -> Stage:
            if not a:
                return ExplicitStage(row, parts) if c else Stage(row, parts)
            if self._consistent:
                return ConsistentStage(row, parts, solver(), drag(a))
            return PisoStage(row, parts, solver(), weights(a))

        return [stage(row, scheme.diffusion[row, row], c) for row, c in enumerate(scheme.times)]

    def advance(self, dt: float, new_time: float | None = None) -> Step:
        """Take one step. `new_time` is `flow.time + dt` as the caller's clock has it."""
        self.step = step = self._begin_step(dt)
        for stage in self._stages:
            advecting = stage.advance(step)
            for observer in self.stage_observers:
                observer(stage.row, self.flow.time + stage.c * dt, advecting)
        self._end_step(step, self.flow.time + dt if new_time is None else new_time)
        return step

    def _begin_step(self, dt: float) -> Step:
        flow, self.steps_taken = self.flow, self.steps_taken + 1
        start = None if self.old.dt else ColdStart(self.projection, self.momentum, self.method)
        if start:
            self.flux_summary = start.fit_to_boundaries(self.flux_summary)
        self.boundary.begin_step(flow, dt)
        for model in self.models:
            model.begin_step(flow, dt)
            if not self._consistent:
                model.equalise_drag(flow, dt)
        if start and self.method.pressure_predictor == "budget" and start.is_smooth(dt):
            start.solve_for_pressure()
            self._theta.trust_start()
        self.old.keep(dt, self.flux_summary)
        theta, courant = self._theta.choose(self.surveyor.take(dt), dt), dt * self.flux_summary.max_courant
        if self.method.pressure_predictor == "budget":
            theta = min([theta, *(model.largest_theta(courant) for model in self.models)])
        step = Step(dt, dt / self.old.dt if self.old.dt else 0.0, theta, courant=courant)
        self.projection.norm = (
            self.surveyor.norm if self.old.dt and (step.theta or not self._consistent) else 0.0
        )
        self.predictor.begin_step(step.theta, dt, step.ratio)
        return step

    def _end_step(self, step: Step, new_time: float) -> None:
        flow = self.flow
        self.predictor.end_step()
        flux_summary = promise_flux_summary(self.mesh, flow.phi)
        self.pressure.pin(flow.p)
        flow.time, flow.index, self.old.dt = new_time, flow.index + 1, step.dt
        self.flux_summary = flux_summary()
        for model in self.models:
            model.end_step(flow, step.dt)
            step.solves += model.solves
        for stage in reversed(self._stages):
            if stage.record_correction(step):
                break

    def add_force(self, model: Model) -> None:
        """Between steps. The stages share the list; they were chosen for models that drag, so this one must not."""
        self.models.append(model)
        self._kept += (model,)

    def replace_velocity(self, cells: Floats) -> float:
        """Between steps. Returns the energy that this adds.

        A small change counts as the kick of a force. After any other, the old levels no longer lead to the flow.
        """
        flow, mesh, u = self.flow, self.mesh, self.flow.u[: self.mesh.n_cells]
        combine(change := np.empty_like(u), (1.0, cells), (-1.0, u))
        before, after, moved = mesh.communicator.sum(tuple(squared_norm(mesh, x) for x in (u, cells, change)))
        former = None if self.old.dt and moved < _KICK**2 * before else flow.u.copy()
        u[:] = cells
        self.boundary.velocity.fill(flow.u)
        if former is not None:
            self.shift.flux(flow.u - former, added := np.zeros(mesh.n_faces))
            flow.phi += added
            self.boundary.set_flux(flow.u, flow.phi, balanced=False)
            self.flux_summary, self.old.dt = summarise_flux(mesh, flow.phi), 0.0
            self.forecast.forget()
            for model in self.models:
                model.restore(Snapshot())
        return 0.5 * (after - before)

    def fastest_decay(self) -> float:
        """An upper estimate of the fastest rate at which viscosity and drag damp a disturbance."""
        return self.mesh.communicator.max(float(self.decay_rates().max(initial=0.0)))

    def decay_rates(self) -> Floats:
        """That estimate in each cell."""
        rates = self.transport.decay_rates()
        self.momentum.add_drag(self.flow.u, rates)
        return rates

    def save(self, snapshot: Snapshot) -> None:
        """Add what the next step needs besides `flow`. The arrays are not copied."""
        self.boundary.save(self.flow, snapshot)
        for part in self._kept:
            part.save(snapshot)

    def restore(self, snapshot: Snapshot) -> None:
        """Continue from what `save` added. Whatever is missing starts afresh."""
        self.boundary.restore(self.flow, snapshot)
        for part in self._kept:
            part.restore(snapshot)
