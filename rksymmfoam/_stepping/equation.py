"""The pressure equation `A x = b`: its residual, its initial guess and its solver."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._jit import kernel
from .._jit.threads import added, over
from .._pressure import PRESSURE_SOLVERS, PoissonMatrix, Solve, Tolerance
from .._pressure.conjugate_gradients import PoissonSolver
from .._pressure.guess import Guess
from .._types import Floats


@kernel
def _subtract_from_source(
    first: int, last: int, scale: float, source: Floats, image: Floats
) -> tuple[float, float, float]:
    """Turns `image = A x` into the residual. Returns `Σ |r|`, `Σ r` and `Σ |A x| + |b|`."""
    source, image = source[first:last], image[first:last]
    size = net = terms = 0.0
    for i in range(len(source)):
        terms += abs(image[i]) + abs(scale * source[i])
        image[i] = scale * source[i] - image[i]
        size += abs(image[i])
        net += image[i]
    return size, net, terms


class Equation:
    """One matrix with its solver, which is set up when first used."""

    def __init__(self, matrix: PoissonMatrix, solver_name: str) -> None:
        self.matrix, self._solver_name = matrix, solver_name
        self._total = matrix.mesh.communicator.sum
        self._count = self._total(matrix.mesh.n_cells)
        self._residual = np.zeros(matrix.mesh.n_cells)

    @cached_property
    def solver(self) -> PoissonSolver:
        return PRESSURE_SOLVERS[self._solver_name](self.matrix)

    @cached_property
    def _guess(self) -> Guess | None:
        return None if self.solver.direct else Guess(self.matrix)

    def solve(
        self,
        x: Floats,
        fill: Callable[[Floats], None],
        scale: float,
        source: Floats,
        norm: float,
        accuracy: Callable[[float], Tolerance],
        *,
        learn: bool = True,
    ) -> Solve:
        """Improve `x`, whose slots `fill` sets, for `b = scale · source`. `accuracy` is given the initial residual.

        Residuals are reported over `norm`, or over the size of the terms if that is larger.
        """
        residual, guess = self._residual, self._guess if learn else None
        fill(x)
        initial, terms = self._measure(x, scale, source)
        norm = max(norm, terms) + 1e-20
        tolerance = accuracy(initial / norm)
        size, iterations, target = initial, 0, tolerance.target(initial, norm)
        if guess and size > target and guess.improve(x, residual):
            fill(x)
            size = self._measure(x, scale, source)[0]
        if size > target:
            if guess:
                guess.mark(x, residual)
            size, iterations = self.solver.solve(x, residual, size, target, tolerance.max_iterations)
            if guess:
                guess.learn(x, residual)
            fill(x)
        return Solve(self.solver.name, "p", initial / norm, size / norm, iterations, size <= target)

    def _measure(self, x: Floats, scale: float, source: Floats) -> tuple[float, float]:
        """Find the residual. Returns its `Σ |r|`, and the size of the equation's terms."""
        residual = self._residual
        self.matrix.outflow(x, residual)
        size, net, terms = self._total(
            added(over(len(residual), _subtract_from_source, scale, source, residual))
        )
        # What the boundary's fluxes leave unbalanced, no pressure can remove.
        if self.matrix.singular:
            residual -= net / self._count
            if abs(net) > 1e-3 * size:
                size = self._total(float(abs(residual).sum()))
        return size, terms
