"""Conjugate gradients in double precision around a preconditioner, which may be in single."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from .._jit import kernel
from .._jit.algebra import inner_product
from .._jit.threads import added, over
from .._types import Floats
from .matrix import PoissonMatrix

# A preconditioner for an older matrix is replaced once it has wasted about what a new one costs to build.
_REBUILD_AFTER = 60.0


class PoissonSolver(Protocol):
    name: str

    @property
    def direct(self) -> bool:
        """Whether an iteration or two solve the equation, so that a better guess would save nothing."""

    def solve(self, x: Floats, residual: Floats, size: float, target: float, limit: int) -> tuple[float, int]:
        """Improve the cells of `x` until `Σ |residual|`, now `size`, is at most `target`.

        `residual` is `b − A x` before and after, with next to no mean if the matrix is singular.
        Returns the sum reached and the iterations taken, at most `limit`. Sums are over all ranks.
        """


class Preconditioner(Protocol):
    #: Set by the caller, with entries of about 1; `apply` may overwrite it.
    source: Floats
    #: Whether it all but inverts the matrix.
    direct: bool

    def apply(self) -> Floats:
        """Any fixed positive multiple of about `A⁻¹ source`."""


@kernel
def _narrow(first: int, last: int, residual: Floats, scale: float, out: Floats) -> None:
    residual, out = residual[first:last], out[first:last]
    for i in range(len(out)):
        # The offset keeps the far field of a local disturbance clear of slow subnormal numbers.
        out[i] = scale * residual[i] + 1e-20


@kernel
def _turn(first: int, last: int, z: Floats, beta: float, residual: Floats, direction: Floats) -> float:
    z, residual, direction = z[first:last], residual[first:last], direction[first:last]
    slope = 0.0
    for i in range(len(z)):
        direction[i] = z[i] + beta * direction[i] if beta != 0.0 else z[i]
        slope += direction[i] * residual[i]
    return slope


@kernel
def _descend(
    first: int,
    last: int,
    step: float,
    direction: Floats,
    image: Floats,
    mean: float,
    x: Floats,
    residual: Floats,
) -> tuple[float, float]:
    direction, image, x, residual = (
        direction[first:last],
        image[first:last],
        x[first:last],
        residual[first:last],
    )
    size = net = 0.0
    for i in range(len(x)):
        x[i] += step * direction[i]
        residual[i] -= step * image[i] + mean
        size += abs(residual[i])
        net += residual[i]
    return size, net


class KeptPreconditioner:
    """An iterative solver that keeps its preconditioner while the matrix drifts, until that stops paying."""

    def __init__(self, matrix: PoissonMatrix) -> None:
        self._matrix = matrix
        self._count = matrix.mesh.communicator.sum(matrix.mesh.n_cells)
        self._rebuild()

    def _set_up(self) -> None:
        """Build the preconditioner for the matrix as it is now."""
        raise NotImplementedError

    def _iterate(
        self, x: Floats, residual: Floats, size: float, target: float, limit: int
    ) -> tuple[float, int]:
        """`solve`, with the preconditioner as it is."""
        raise NotImplementedError

    def _rebuild(self) -> None:
        self._set_up()
        self._built_for, self._built_singular = self._matrix.version, self._matrix.singular
        self._fresh_rate, self._wasted = 0.0, 0.0

    def solve(self, x: Floats, residual: Floats, size: float, target: float, limit: int) -> tuple[float, int]:
        if self._wasted > _REBUILD_AFTER or self._matrix.singular != self._built_singular:
            self._rebuild()
        reached, iterations = self._iterate(x, residual, size, target, limit)
        if iterations and 0.0 < reached < size:
            self._count_waste(math.log(size / reached), iterations)
        return reached, iterations

    def _count_waste(self, gain: float, iterations: int) -> None:
        """Compare a solve with the first that this preconditioner made."""
        if self._fresh_rate == 0.0 or self._built_for == self._matrix.version:
            self._fresh_rate = gain / iterations
        else:
            self._wasted = max(0.0, self._wasted + iterations - 1.5 * gain / self._fresh_rate - 1.0)


class ConjugateGradients(KeptPreconditioner):
    """The flexible form, which tolerates the preconditioner's rounding."""

    def __init__(
        self, name: str, matrix: PoissonMatrix, build: Callable[[PoissonMatrix], Preconditioner]
    ) -> None:
        self.name, self._build = name, build
        self._direction, self._image = matrix.mesh.new_field(), np.zeros(matrix.mesh.n_cells)
        super().__init__(matrix)

    def _set_up(self) -> None:
        self._preconditioner = self._build(self._matrix)

    @property
    def direct(self) -> bool:
        return self._preconditioner.direct

    def _first_pass(self, size: float, target: float, limit: int) -> tuple[Floats, float, int] | None:
        """A quicker way to about `A⁻¹ source` while the matrix is the preconditioner's, if there is one.

        `size` is `Σ |source|`. Returns a vector, the factor that it lacks, and the iterations taken.
        """
        return None

    def _iterate(
        self, x: Floats, residual: Floats, size: float, target: float, limit: int
    ) -> tuple[float, int]:
        matrix, n, scale, taken = self._matrix, len(residual), self._count / size, 0
        if matrix.compact and self._built_for == matrix.version and limit:
            over(n, _narrow, residual, scale, self._preconditioner.source)
            if found := self._first_pass(self._count, scale * target, limit):
                z, factor, taken = found
                over(n, _turn, z, 0.0, residual, self._direction)
                matrix.multiply(self._direction, self._image)
                sums = over(n, _descend, factor / scale, self._direction, self._image, 0.0, x, residual)
                size = matrix.mesh.communicator.sum(added(sums)[0])
        size, iterations = self._refine(x, residual, size, target, limit - taken)
        return size, taken + iterations

    def _refine(
        self, x: Floats, residual: Floats, size: float, target: float, limit: int
    ) -> tuple[float, int]:
        matrix, direction, image = self._matrix, self._direction, self._image
        n, total, preconditioner = matrix.mesh.n_cells, matrix.mesh.communicator.sum, self._preconditioner
        iterations, curvature, net = 0, 0.0, 0.0
        while size > target and iterations < limit:
            over(n, _narrow, residual, self._count / size, preconditioner.source)
            z = preconditioner.apply()
            beta = -total(inner_product(z, image)) / curvature if iterations else 0.0
            slope = added(over(n, _turn, z, beta, residual, direction))
            slope, curvature, image_net = total((slope, *matrix.multiply(direction, image)))
            if not curvature > 0.0:
                break
            step = slope / curvature
            # Rounding feeds the null space of a singular matrix, where nothing else would remove it.
            mean = (net - step * image_net) / self._count if matrix.singular else 0.0
            size, net = total(added(over(n, _descend, step, direction, image, mean, x, residual)))
            iterations += 1
        return size, iterations
