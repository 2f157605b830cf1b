"""Makes a velocity's flux divergence-free, and finds the pressure that does so.

With the predictor `p^p` already in `h`, cell weights `r`, and `span = c_i Δt`, the increment `p' = p − p^p`
follows from

    span Σ_f w r_f (p'_j − p'_i) = MΓh,    φ = Γh − span w r_f (p'_j − p'_i),    u = h − span r G_c p'
"""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from .._boundary import Boundary
from .._jit import kernel
from .._jit.algebra import combine
from .._jit.threads import added, over
from .._mesh import Flow
from .._operators import Shift
from .._operators.bounded import pressure_weights
from .._operators.checkerboard import Checkerboard
from .._pressure import PRESSURE_SOLVERS, PoissonMatrix, Solve, Tolerance, choose_solver
from .._pressure.conjugate_gradients import PoissonSolver
from .._pressure.guess import Guess
from .._pressure.matrix import WideMatrix
from .._types import Floats
from .method import Method


@kernel
def _residual(
    first: int,
    last: int,
    divergence: Floats,
    scale: float,
    predicted: Floats,
    source: Floats,
    residual: Floats,
) -> tuple[float, float, float]:
    """Gives `p'` a new source, and keeps `A p' = source − residual` as it is.

    Returns `Σ |r|`, `Σ r` and OpenFOAM's normalisation, `Σ |A p| + |b|`, for the whole pressure.
    """
    divergence, predicted = divergence[first:last], predicted[first:last]
    source, residual = source[first:last], residual[first:last]
    size = net = norm = 0.0
    for i in range(len(source)):
        driven, new = source[i] - residual[i], -scale * divergence[i]
        norm += abs(predicted[i] + driven) + abs(predicted[i] + new)
        source[i], residual[i] = new, new - driven
        size += abs(new - driven)
        net += new - driven
    return size, net, norm


class Equation:
    """One matrix with its solver, which is set up when first used."""

    def __init__(self, matrix: PoissonMatrix, solver_name: str) -> None:
        self.matrix, self._solver_name = matrix, solver_name
        #: `A p^p`, and the step and matrix that it was found for.
        self.predicted = np.zeros(matrix.mesh.n_cells)
        self.predicted_for: Hashable = None

    @cached_property
    def solver(self) -> PoissonSolver:
        return PRESSURE_SOLVERS[self._solver_name](self.matrix)

    @cached_property
    def guess(self) -> Guess | None:
        return None if self.solver.direct else Guess(self.matrix)


class Projection:
    def __init__(self, shift: Shift, boundary: Boundary, method: Method) -> None:
        self.mesh = mesh = shift.mesh
        self.shift, self.boundary, self.method = shift, boundary, method
        self._open = boundary.pressure.may_be_fixed()
        self._open_faces = np.flatnonzero(self._open)
        self._open_cells, self._open_cell_of_face = np.unique(
            boundary.pressure.faces.owner[self._open_faces], return_inverse=True
        )
        self._weight = pressure_weights(
            mesh, shift, self._open, bounded=method.pressure_laplacian != "compact"
        )
        self.solver_name = choose_solver(method.pressure_solver, PoissonMatrix(shift, boundary, self._weight))
        self._count = mesh.communicator.sum(mesh.n_cells)
        self._checkerboard: Checkerboard | None = None
        self._step = 0
        #: `p^p`, the latest `p'`, and `G_c p^p` as a factor and an array.
        self.predictor, self.increment = mesh.new_field(), mesh.new_field()
        self.gradient_factor, self.gradient = 1.0, np.zeros((mesh.n_cells, 3))
        #: Whether `p'` is known to be zero.
        self.unchanged = True
        # Whether this step has projected yet, and then `G_c p'` if the shift has kept it.
        self._projected = False
        self._kept: Floats | None = None
        self._spare_gradient = np.zeros((mesh.n_cells, 3))
        #: `pⁿ⁻¹`, kept only for the extrapolated predictor.
        self.older_pressure: Floats | None = None
        self._divergence, self._source, self._residual = np.zeros((3, mesh.n_cells))
        # The equation, step and matrix for which `A p' = source − residual` holds.
        self._solved_for: Hashable = None
        self._any_open = bool(mesh.communicator.max(len(self._open_faces)))

    def new_equation(self) -> Equation:
        kind = WideMatrix if self.method.pressure_laplacian == "wide" else PoissonMatrix
        return Equation(kind(self.shift, self.boundary, self._weight), self.solver_name)

    def checkerboard(self, p: Floats, gradient: Floats) -> float:
        """The checkerboard coefficient of `p`, given `G_c p`."""
        self._checkerboard = self._checkerboard or Checkerboard(self.mesh, self._open)
        return self._checkerboard.coefficient(p, gradient)

    def begin_step(self, p: Floats, step_ratio: float) -> float:
        """Set the predictor from `pⁿ`, given `Δt/Δt_old`. Returns `θ`."""
        choice = self.method.pressure_predictor
        self._step += 1
        if choice == "extrapolated":
            if self.older_pressure is None:
                self.older_pressure = p.copy()
            combine(self.predictor, (1.0 + step_ratio, p), (-step_ratio, self.older_pressure))
            self.older_pressure[:] = p
            self.shift.gradient(self.predictor, self.gradient)
            theta = 1.0
        else:
            if self._kept is not None and choice != 0:
                combine(self.gradient, (self.gradient_factor, self.gradient), (1.0, self._kept))
            elif choice != 0:
                self.shift.gradient(p, self.gradient)
            dynamic = isinstance(choice, str)
            theta = (
                min(max(1.0 - self.checkerboard(p, self.gradient), 0.0), 1.0) if dynamic else float(choice)
            )
            combine(self.predictor, (theta, p))
        self.gradient_factor, self.unchanged = theta, theta == 1.0 and choice != "extrapolated"
        self._kept, self._projected = None, False
        if self.unchanged:
            self.increment.fill(0.0)
        else:
            combine(self.increment, (1.0, p), (-1.0, self.predictor))
        return theta

    def increment_gradient(self) -> tuple[float, Floats]:
        """`G_c p'`, as a factor and an array."""
        if self._kept is not None:
            return 1.0, self._kept
        if not self._projected and self.method.pressure_predictor not in (0, "extrapolated"):
            return 1.0 - self.gradient_factor, self.gradient
        self.shift.gradient(self.increment, self._spare_gradient)
        return 1.0, self._spare_gradient

    def end_step(self, p: Floats) -> None:
        """Set the new pressure; if only its differences are defined, the reference cell gets its value."""
        combine(p, (1.0, self.predictor), (1.0, self.increment))
        self.boundary.set_level(p, self.method.reference_cell, self.method.reference_pressure)

    def project(
        self, flow: Flow, equation: Equation, span: float, ending: Tolerance, last: bool
    ) -> tuple[Solve, bool]:
        """Project `flow.u` in place, set `flow.phi`, and leave the slots of `flow.u` stale.

        The solve that ends its loop gets the tolerance `ending`: the `last`, or one that finds the pressure
        settled. Also returns whether this is that solve.
        """
        matrix, increment = equation.matrix, self.increment
        self.mesh.halo.update(flow.u)
        self.boundary.set_flux(flow.u, flow.phi)
        self.shift.flux_and_divergence(flow.u, flow.phi, self._divergence)

        if equation.predicted_for != (self._step, matrix.version):
            equation.predicted_for = self._step, matrix.version
            matrix.outflow(self.predictor, equation.predicted)
        initial, scale = self._measure(equation, span, self._solved_for == (equation, equation.predicted_for))
        self._solved_for = equation, equation.predicted_for
        if not matrix.singular:
            scale += self._boundary_norm(equation)
        last = last or initial < self.method.inner_tolerance * scale
        tolerance = ending if last else self.method.pressure_tolerance
        target = tolerance.target(initial, scale)

        size, iterations, solver, guess = initial, 0, equation.solver, equation.guess
        self.unchanged = self.unchanged and size <= target and matrix.singular
        if guess and size > target and guess.improve(increment, self._residual):
            size, _ = self._measure(equation, span, False)
        if size > target:
            if guess:
                guess.mark(increment, self._residual)
            size, iterations = solver.solve(increment, self._residual, size, target, tolerance.max_iterations)
            if guess:
                guess.learn(increment, self._residual)

        self.boundary.pressure.fill_increment(increment, self.predictor)
        matrix.correct(increment, span, flow.u, flow.phi)
        self._projected, self._kept = True, self.shift.kept_gradient if matrix.compact else None
        return Solve(solver.name, "p", initial / scale, size / scale, iterations, size <= target), last

    def _measure(self, equation: Equation, span: float, known: bool) -> tuple[float, float]:
        """Find the residual of the increment. Returns its `Σ |r|`, and the sum that normalises that.

        If `A p'` is `known` from the last solve it is not found again, unless boundary values have moved.
        """
        mesh, matrix, total, residual = self.mesh, equation.matrix, self.mesh.communicator.sum, self._residual
        if self._any_open or not matrix.compact:
            before = self.increment[mesh.boundary_slots].copy()
            self.boundary.pressure.fill_increment(self.increment, self.predictor)
            known = known and matrix.compact and np.array_equal(before, self.increment[mesh.boundary_slots])
        elif not known:
            mesh.halo.update(self.increment)
        if not known:
            residual.fill(0.0)
            if self.unchanged and matrix.singular:
                self._source.fill(0.0)
            else:
                matrix.outflow(self.increment, self._source)
        terms = (self._divergence, 1.0 / span, equation.predicted, self._source)
        size, net, norm = total(added(over(mesh.n_cells, _residual, *terms, residual)))
        # What the boundary's fluxes leave unbalanced, no pressure can remove.
        if matrix.singular and abs(net) > 1e-7 * size:
            residual -= net / self._count
            self._source -= net / self._count
            if abs(net) > 1e-3 * size:
                size = total(float(np.abs(residual).sum()))
        return size, norm + 1e-20

    def _boundary_norm(self, equation: Equation) -> float:
        """What fixed pressures add to the normalisation, which measures from the mean pressure."""
        n, total, faces, cells = (
            self.mesh.n_cells,
            self.mesh.communicator.sum,
            self._open_faces,
            self._open_cells,
        )
        mean = total(float(self.predictor[:n].sum() + self.increment[:n].sum())) / self._count
        pull = equation.matrix.leak(faces) * (self.boundary.pressure.rule.value[faces] - mean)
        source = self._source[cells]
        terms = equation.predicted[cells] + np.stack([source - self._residual[cells], source])
        return total(
            float((np.abs(terms + np.bincount(self._open_cell_of_face, pull)) - np.abs(terms)).sum())
        )
