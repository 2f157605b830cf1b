"""Makes a velocity's flux divergence-free, and finds the pressure that does so.

With the predictor `p^p` already in `h`, cell weights `r`, and `span = c_i Δt`, the increment `p' = p − p^p`
follows from

    span Σ_f w r_f (p'_j − p'_i) = MΓh,    φ = Γh − span w r_f (p'_j − p'_i),    u = h − span r G_c p'
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from .._boundary import Boundary
from .._mesh import Flow
from .._operators import Shift
from .._operators.bounded import pressure_weights
from .._pressure import PoissonMatrix, Solve, Tolerance, choose_solver
from .._pressure.matrix import WideMatrix
from .._types import Floats
from .equation import Equation
from .method import Method


class Projection:
    def __init__(self, flow: Flow, shift: Shift, boundary: Boundary, method: Method) -> None:
        self.flow, self.shift, self.boundary = flow, shift, boundary
        self._kind = WideMatrix if method.pressure_laplacian == "wide" else PoissonMatrix
        bounded = method.pressure_laplacian != "compact"
        self._weight = pressure_weights(flow.mesh, shift, boundary.pressure.may_be_fixed(), bounded=bounded)
        matrix = PoissonMatrix(shift, boundary, self._weight)
        self.solver_name = choose_solver(method.pressure_solver, matrix)
        #: The equation of the compact Laplacian with `r = 1`.
        self.compact = Equation(matrix, self.solver_name)
        self._divergence = np.zeros(flow.mesh.n_cells)
        #: What residuals are measured against: OpenFOAM's normalisation, for the whole pressure.
        self.norm = 0.0

    @cached_property
    def unweighted(self) -> Equation:
        """The equation of all stages with `r = 1`."""
        return self.compact if self._kind is PoissonMatrix else self.new_equation()

    def new_equation(self) -> Equation:
        return Equation(self._kind(self.shift, self.boundary, self._weight), self.solver_name)

    def project(
        self,
        equation: Equation,
        predictor: Floats,
        increment: Floats,
        span: float,
        accuracy: Callable[[float], Tolerance],
    ) -> Solve:
        """Project `flow.u` in place and set `flow.phi`. `increment` comes as a guess, and leaves as `p'`."""
        u, phi = self.flow.u, self.flow.phi
        # Flux
        self.flow.mesh.halo.update(u)
        self.boundary.set_flux(u, phi)
        self.shift.flux_and_divergence(u, phi, self._divergence)
        # Solve
        fill = partial(self.boundary.pressure.fill_increment, base=predictor)
        solve = equation.solve(increment, fill, -1.0 / span, self._divergence, self.norm, accuracy)
        # Correct
        equation.matrix.correct(increment, span, u, phi)
        return solve
