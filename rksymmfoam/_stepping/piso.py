"""The implicit stage of Komen et al. (2021): PISO's correctors, with the weights `r = 1/B`."""

import numpy as np

from .._jit.algebra import add_weighted, combine
from .._pressure import Tolerance
from .._types import Floats
from .momentum import Momentum
from .momentum_solver import MomentumSolver
from .projection import Projection
from .stages import ImplicitStage, Parts, Step

# While `B − 1` is below this everywhere, each corrector at least halves the error of a lagged correction.
_MILD_DIFFUSION = 1.0


class PisoWeights:
    """The pressure equation of stages with one diagonal entry: `r = 1/B`, `B = 1 + τ diag/V`."""

    def __init__(self, projection: Projection, momentum: Momentum) -> None:
        self._flow, self._momentum = projection.flow, momentum
        self.equation, self.r = projection.new_equation(), projection.flow.mesh.new_field()
        self.mild = False
        self._made_for: tuple[float, ...] = ()

    def update(self, tau: float, old_u: Floats) -> None:
        mesh, state = self._flow.mesh, (tau, self._momentum.transport.version)
        if self._made_for not in (state, (*state, self._flow.index)):
            cells = self.r[: mesh.n_cells]
            changes = self._momentum.sweep_weights(tau, old_u, cells)
            self._made_for = (*state, self._flow.index) if changes else state
            self.mild = mesh.communicator.min(float(cells.min())) > 1.0 / (1.0 + _MILD_DIFFUSION)
            self.equation.matrix.set_cell_weight(self.r)


class PisoStage(ImplicitStage):
    def __init__(self, row: int, parts: Parts, solver: MomentumSolver, weights: PisoWeights) -> None:
        super().__init__(row, parts, solver)
        self._weights, self._increment = weights, parts.predictor.increment(row)

    @property
    def lags(self) -> bool:
        """Whether a corrector keeps one correction to `D2` throughout."""
        return (
            self.parts.momentum.transport.corrected and self.parts.method.n_inner > 1 and self._weights.mild
        )

    def advance(self, step: Step) -> Floats:
        parts, flow, solver, method = self.parts, self.flow, self.solver, self.parts.method
        lead, first, settled = self.c * step.ratio, len(step.solves), False

        self._start_from_old_levels(step, lead if method.momentum_predictor else 0.0)
        self._weights.update(self.a * step.dt, self.old.u)
        self._sum_known(step.dt, solver.known)
        foreseen = self.lags and parts.forecast.predict(self.c * step.dt)
        for outer in range(method.n_outer):
            closing, latest = settled or outer == method.n_outer - 1, len(step.solves)
            if outer:
                solver.advecting[:] = flow.phi
            for inner in range(method.n_inner):
                if self.lags and not (foreseen and (parts.forecast.trusted or outer == inner == 0)):
                    parts.momentum.transport.evaluate_correction(flow.u)
                if inner == 0 and method.momentum_predictor:
                    self._predict_momentum(
                        step, self.velocity_tolerance if closing else method.velocity_tolerance
                    )
                else:
                    solver.jacobi_sweep(*self._momentum_equation(step), self._weights.r)
                if self._correct(step, inner == method.n_inner - 1, closing):
                    break
            if closing:
                break
            settled = self._meets_targets(step.solves[first:], step.solves[latest:])

        advecting = solver.advecting if self.convects else flow.phi
        parts.rates.evaluate(self.row, advecting, flow.time + self.c * step.dt, lagged=self.lags)
        return advecting

    def record_correction(self, step: Step) -> bool:
        forecast = self.parts.forecast
        if not self.lags:
            forecast.forget()
            return True
        # Where the last corrector has just evaluated it at the new time, that will do.
        if forecast.trusted or self.row < len(self.parts.method.scheme.times) - 1:
            self.parts.momentum.transport.evaluate_correction(self.flow.u)
        forecast.record(step.dt, self._tolerated() / step.dt)
        return True

    def _momentum_equation(self, step: Step) -> tuple[float, float, bool, bool]:
        return self.flow.time + self.c * step.dt, self.a * step.dt, self.convects, self.lags

    def _predict_momentum(self, step: Step, tolerance: Tolerance) -> None:
        """It feels the latest pressure, which is taken out again for the corrector."""
        known, r, n = self.solver.known, self._weights.r, self.flow.mesh.n_cells
        unpressed, force = known.copy(), np.empty((n, 3))
        self.parts.projection.shift.gradient(self._increment, force)
        combine(known, (1.0, known), (-self.c * step.dt, force))
        step.solves += self.solver.solve(*self._momentum_equation(step), tolerance)
        add_weighted(self.flow.u, self.c * step.dt, r, force)
        self.solver.known = unpressed

    def _correct(self, step: Step, last: bool, closing: bool) -> bool:
        """Project. Returns whether the inner loop ends: at its `last` turn, or once the pressure has settled."""
        method = self.parts.method

        def ends(initial_residual: float) -> bool:
            return last or initial_residual < method.inner_tolerance

        def accuracy(initial_residual: float) -> Tolerance:
            return (
                self.pressure_tolerance if closing and ends(initial_residual) else method.pressure_tolerance
            )

        self._project(step, self._weights.equation, self._increment, accuracy)
        return ends(step.solves[-1].initial_residual)
