"""The multigrid solver.

Its conjugate gradients work within the cycle's finest level: in that order, scaling and precision. An iteration
then costs little more than the cycle, and takes one reduction (Chronopoulos and Gear, 1989).
"""

import numpy as np

from .._jit import indices, kernel
from .._jit.threads import added, over
from .._parallel import Communicator
from .._types import Floats
from .conjugate_gradients import ConjugateGradients, Preconditioner
from .matrix import PoissonMatrix
from .multigrid import Cycle, Level, Multigrid

# Single precision can shrink a residual by about this much.
_DEEPEST = 3e-6


@kernel
def _products(
    first: int, last: int, vectors: Floats, z: Floats, swept: Floats, product: Floats
) -> tuple[float, float, float]:
    """Turns `product` into `A z`. Returns `z·r`, `z·A z`, and `z·A p` for the last direction."""
    diagonal, residual, image = vectors[0], vectors[1], vectors[2]
    slope = curvature = overlap = 0.0
    for i in indices(first, last):
        product[i] = swept[i] - product[i]
        weighted = diagonal[i] * z[i]
        slope += weighted * residual[i]
        curvature += weighted * product[i]
        overlap += weighted * image[i]
    return slope, curvature, overlap


@kernel
def _advance(
    first: int, last: int, vectors: Floats, beta: float, step: float, z: Floats, product: Floats, b: Floats
) -> float:
    """Returns the new `Σ |residual|`."""
    diagonal, residual, image, direction, x = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    for i in indices(first, last):
        direction[i] = z[i] + beta * direction[i]
        x[i] += step * direction[i]
    size = 0.0
    for i in indices(first, last):
        image[i] = product[i] + beta * image[i]
        b[i] = residual[i] = residual[i] - step * image[i]
        size += abs(diagonal[i] * residual[i])
    return size


class SingleIteration:
    def __init__(self, cycle: Cycle, level: Level, communicator: Communicator) -> None:
        self._cycle, self._level, self._communicator, layout = cycle, level, communicator, level.layout
        #: The diagonal; the residual and `A p`, both over the diagonal; the direction `p`; the solution.
        self._vectors = np.zeros((5, len(layout.b)), np.float32)
        self._vectors[0, layout.place] = 1.0 / np.where(layout.scale > 0, layout.scale, np.inf)
        self._product = np.zeros_like(layout.b)

    def solve(self, size: float, target: float, limit: int) -> tuple[Floats, float, int]:
        """As `ConjugateGradients._first_pass`."""
        level, vectors, product, total = self._level, self._vectors, self._product, self._communicator.sum
        b, z, target = level.layout.b, level.layout.x, max(0.97 * target, _DEEPEST * size)
        self._cycle.load()
        vectors[1], vectors[2:] = b, 0.0
        iterations, curvature, own_size, rate = 0, np.inf, 0.0, 0.0
        while iterations < limit:
            self._cycle.run()
            level.neglected(product)
            sums = added(over(len(b), _products, vectors, z, level.residual, product))
            slope, own_curvature, overlap, last_size = total((*sums, own_size))
            beta = -overlap / curvature
            curvature = own_curvature + beta * overlap
            if not curvature > 0.0:
                break
            weights = np.float32(beta), np.float32(slope / curvature)
            own_size = added(over(len(b), _advance, vectors, *weights, z, product, b))
            if iterations:
                rate, size = last_size / size, last_size
            iterations += 1
            # The size comes with the next reduction, and gets one of its own only when the end seems near.
            near = self._communicator.size == 1 or (rate or 0.03) * size < 2.0 * target
            if near and total(own_size) <= target:
                break
        z[:] = vectors[4]
        return self._cycle.unload(), 1.0 / self._cycle.unit, iterations


class MultigridSolver(ConjugateGradients):
    def __init__(self, matrix: PoissonMatrix) -> None:
        self._single: SingleIteration | None = None
        super().__init__("multigrid", matrix, self._precondition)

    def _precondition(self, matrix: PoissonMatrix) -> Preconditioner:
        communicator = matrix.mesh.communicator
        if communicator.size == 1:
            cycle: Cycle = Multigrid(matrix.assemble())
        else:
            from .petsc_matrix import assemble
            from .petsc_multigrid import SharedMultigrid

            cycle = SharedMultigrid(*assemble(matrix), matrix.singular, communicator)
        self._single = SingleIteration(cycle, cycle.finest, communicator) if cycle.finest else None
        return cycle

    def _first_pass(self, size: float, target: float, limit: int) -> tuple[Floats, float, int] | None:
        return self._single.solve(size, target, limit) if self._single else None
