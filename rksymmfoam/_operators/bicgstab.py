"""A Krylov method for the transport equations, where their sweeps converge slowly."""

from collections.abc import Callable

import numpy as np

from .._jit.algebra import combine, inner_product
from .._mesh import Mesh
from .._types import Floats


def bicgstab(
    mesh: Mesh, apply: Callable[[Floats, Floats], None], residual: Floats, reduction: float, limit: int
) -> tuple[Floats, int]:
    """The change that shrinks the field `residual` by `reduction`, and how many iterations that took.

    `apply(x, out)` fills the slots of `x`, and sets the cells of `out = A x`.
    """
    n, total = mesh.n_cells, mesh.communicator.sum
    shadow, direction = residual[:n].copy(), residual.copy()
    image, second, change = (np.zeros_like(residual) for _ in range(3))
    rho = start = total(inner_product(shadow, shadow))
    iterations = 0
    while start > 0.0 and iterations < limit:
        iterations += 1
        apply(direction, image)
        alpha = rho / (total(inner_product(shadow, image)) or np.inf)
        combine(residual[:n], (1.0, residual), (-alpha, image))
        apply(residual, second)
        overlap, length = total((inner_product(second[:n], residual), inner_product(second[:n], second)))
        omega = overlap / length if length > 0 else 0.0
        combine(change[:n], (1.0, change), (alpha, direction), (omega, residual))
        combine(residual[:n], (1.0, residual), (-omega, second))
        left, new_rho = total((inner_product(residual[:n], residual), inner_product(shadow, residual)))
        if not left > reduction**2 * start or omega * new_rho * alpha == 0.0:
            break
        beta, rho = new_rho / rho * alpha / omega, new_rho
        combine(direction[:n], (beta, direction), (1.0, residual), (-beta * omega, image))
    return change, iterations
