"""The momentum equation of an implicit stage, `u = k + τ F(u)`."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._jit.algebra import add_weighted, combine, inner_product
from .._mesh import Flow
from .._operators.bicgstab import bicgstab
from .._pressure import Solve, Tolerance
from .._pressure.convergence import ROUND_OFF
from .._types import Floats
from .momentum import Momentum

#: Sets `out = F(u)`, given `u` with its slots filled and the velocity at which to linearise.
Rate = Callable[[Floats, Floats, Floats], None]
# Sweeps that shrink the residual by less than this hand over to a Krylov method.
_SLOW = 0.6
# Each sweep gains a little less than the one before.
_MARGIN = 1.25


class MomentumSolver:
    """Gauss-Seidel sweeps on `flow.u`, helped by BiCGStab where they converge slowly.

    `F` has convection if the stage `convects`, and takes the correction to `D2` as it stands if that is `lagged`.
    """

    def __init__(self, flow: Flow, momentum: Momentum) -> None:
        self.mesh = mesh = flow.mesh
        self._u, self._momentum, self._fill = flow.u, momentum, momentum.transport.boundary.fill
        #: `k`, and the flux that advects. The stage sets them.
        self.known, self.advecting = np.zeros((mesh.n_cells, 3)), flow.phi.copy()
        #: The largest Courant number of that flux, for a unit of time.
        self.max_courant = 0.0
        self._r = np.zeros(mesh.n_cells)
        self._r_made_for: tuple[float, int, bool] | None = None
        self._count = mesh.communicator.sum(mesh.n_cells)
        self._mean: Floats = np.zeros(3)
        #: What normalised the latest sweep's residuals.
        self.norm: Floats = np.zeros(3)

    @cached_property
    def _rate(self) -> Floats:
        return np.zeros((self.mesh.n_cells, 3))

    def _equation(self, time: float, convects: bool, lagged: bool) -> Rate:
        return lambda u, about, out: self._momentum.rate(
            self.advecting, u, about, time, out, convects, True, lagged
        )

    def _weights(self, tau: float, lagged: bool) -> Floats:
        state = (tau, self._momentum.transport.version, lagged)
        if self._r_made_for != state:
            changes = self._momentum.sweep_weights(tau, self._u, self._r, compact=lagged)
            self._r_made_for = None if changes else state
        return self._r

    def jacobi_sweep(self, time: float, tau: float, convects: bool, lagged: bool, r: Floats) -> None:
        """Turn `u` into `h = u + r (k + τ F(u) − u)`, as a corrector of PISO does."""
        self._equation(time, convects, lagged)(self._u, self._u, self._rate)
        combine(self._rate, (tau, self._rate), (1.0, self.known), (-1.0, self._u))
        add_weighted(self._u, 1.0, r, self._rate)

    def solve(
        self, time: float, tau: float, convects: bool, lagged: bool, tolerance: Tolerance
    ) -> list[Solve]:
        """A sweep measures the residual before it; that after it is estimated from the rate. Leaves the slots stale."""
        momentum, relax, k, u = self._momentum, self._momentum.transport.relax, self.known, self._u
        varies = momentum.follows_velocity or (momentum.transport.corrected and not lagged)
        # Across ranks the first sweep's sums travel with those of the second, which is nearly always needed.
        batch = 2 if self.mesh.communicator.size > 1 and tolerance.max_iterations > 1 else 1
        iterations, before, unread = 0, np.inf, list[Floats]()
        # With a smaller diagonal, a sweep at a large Courant number would multiply the error along the stream.
        ballast = None
        if convects and tau * self.max_courant > 1.0:
            ballast = np.maximum(tau * momentum.transport.undamped_convection(self.advecting) - 0.5, 0.0)
        while True:
            if not unread:
                for again in range(1 if iterations else batch):
                    if again:
                        self._fill(u)
                    if varies or not (iterations or again):
                        extra, r = momentum.beyond_compact(u, u, time, lagged), self._weights(tau, lagged)
                        r = r if ballast is None else r / (1.0 + r * ballast)
                    unread.append(relax(self.advecting, extra, r, k, tau, self._mean, u, convection=convects))
                unread = list(self.mesh.communicator.sum(np.array(unread)))
            sums = unread.pop(0)
            size, self.norm, self._mean = sums[:3], sums[3:6], sums[6:] / self._count
            if iterations == 0:
                initial, scale = size, self.norm + 1e-20
                floor = 4 * ROUND_OFF * (scale.sum() + self.mesh.total_volume * np.abs(self._mean).sum())
                target = np.maximum(
                    [tolerance.target(*pair) for pair in zip(initial, scale, strict=True)], floor
                )
            excess = float(np.max(size / target))
            iterations += excess > 1.0
            if excess > 1.0 and np.isfinite(before) and (shrink := _MARGIN * excess / before) * excess <= 1.0:
                size = shrink * size
                break
            if not excess > 1.0 or iterations >= tolerance.max_iterations:
                break
            if not unread:
                self._fill(u)
            if excess > _SLOW * before:
                if size.max() < 1e3 * floor:
                    break  # rounding, magnified by a stiff operator, is all that is left
                rate, limit = self._equation(time, convects, lagged), tolerance.max_iterations - iterations
                iterations += self._bicgstab(rate, k, tau, r, u, max(0.3 / excess, 1e-6), limit)
                self._fill(u)
                excess = np.inf
            before = excess
        met = size <= np.maximum(target, 1e3 * floor)
        return [
            Solve("GaussSeidel", name, initial[a] / scale[a], size[a] / scale[a], iterations, met[a])
            for a, name in enumerate(("Ux", "Uy", "Uz"))
            if self.mesh.solved[a, a] > 1e-6
        ]

    def _bicgstab(
        self, rate: Rate, k: Floats, tau: float, r: Floats, u: Floats, reduction: float, limit: int
    ) -> int:
        """Shrink the residual by `reduction`, in the system that Jacobi's weights scale from the left."""
        n, total = self.mesh.n_cells, self.mesh.communicator.sum
        residual, forcing = self.mesh.new_field(3), self.mesh.new_field(3)

        def apply(x: Floats, out: Floats) -> None:
            self._fill(x)
            rate(x, u, self._rate)
            combine(self._rate, (-tau, self._rate), (tau, forcing), (1.0, x))
            np.multiply(self._rate, r[:n, None], out=out[:n])

        self._fill(still := self.mesh.new_field(3))
        rate(still, u, forcing)
        rate(u, u, self._rate)
        combine(self._rate, (tau, self._rate), (1.0, k), (-1.0, u))
        np.multiply(self._rate, r[:n, None], out=residual[:n])
        start, speed = total((inner_product(residual[:n], residual), inner_product(u[:n], u)))
        if start == 0.0:
            return 0
        # `F(x) − F(0)` keeps its digits only if `x` is as large as the velocity behind `F(0)`.
        gain = max(1.0, (speed / start) ** 0.5)
        change, iterations = bicgstab(self.mesh, apply, gain * residual, reduction, limit)
        combine(u[:n], (1.0, u), (1.0 / gain, change))
        return iterations
