"""The transport equation of every scalar: `∂x/∂t = F(x) = −(C(φ) x + D x)/V + scheme + source − sink · x`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._boundary import Condition, ScalarBoundary, ScalarRule
from .._jit import inline
from .._jit.algebra import combine, inner_product
from .._jit.runs import either
from .._jit.tallies import Largest
from .._jit.threads import added
from .._jit.vectors import load, plus, store
from .._mesh import Flow, Mesh
from .._mesh.traversal import Cell, Faces, Side, cell_loop, none, sweep_loop
from .._operators import DIFFUSIONS, divergence, exchange
from .._operators.bicgstab import bicgstab
from .._operators.convection import Convection, SchemeTerm
from .._pressure import Solve, Tolerance
from .._pressure.convergence import ROUND_OFF
from .._types import Floats

# Sweeps that shrink the residual by less than this hand over to a Krylov method, but only so many times.
_SLOW, _HANDOVERS = 0.8, 8


@dataclass(frozen=True)
class Transported:
    """What a case says of a scalar. The `values` are a field, which its equation goes on to change."""

    name: str
    values: Floats
    dimensions: tuple[float, ...]
    conditions: Sequence[Condition[ScalarRule]]
    scheme: Convection
    tolerance: Tolerance


@inline
def _taken(side: Side, total: tuple[float, float], given: Any) -> tuple[float, float]:
    """Sums the diagonal, and the coefficients that have the wrong sign."""
    share, leaving = exchange.shares(side, given[0])
    return total[0] + leaving + load(given[1], side.other) * share, total[1] + either(
        side.on_boundary, 0.0, max(-share, 0.0)
    )


@cell_loop
def _weigh(cell: Cell, faces: Faces, data: Any) -> Any:
    """`r`, the inverse of the diagonal. Sums the spread of `x`, and the size of the equation's terms."""
    (terms, counts, sink, tau, mean, x, r), i = data, cell.index
    taken, undamped = faces(cell, _taken, (none(cell), none(cell)), (exchange.at_cell(terms, i), counts))
    stiffness = tau * max(plus(cell.inverse_volume * taken, sink, i), 0.0)
    # With a smaller diagonal, a sweep would multiply the error in each cell along the stream.
    store(r, i, 1.0 / (stiffness + max(0.5 + tau * cell.inverse_volume * undamped, 1.0)))
    here = load(x, i)
    return cell.volume * abs(here - mean), cell.volume * abs(here) * (1.0 + stiffness), Largest(stiffness)


@inline
def _at_least(value: float, floor: Floats | None, i: int) -> float:
    return value if floor is None else max(value, load(floor, i))


@sweep_loop
def _relax(cell: Cell, faces: Faces, data: Any) -> float:
    """A Gauss-Seidel sweep on `x = known + τ F(x)`. Sums the residual that it acts on."""
    (terms, sink, r, known, tau, floor, x), i = data, cell.index
    here = load(x, i)
    rate = exchange.local_rate(cell, faces, terms, x) - plus(0.0, sink, i) * here
    new = _at_least(here + load(r, i) * (load(known, i) + tau * rate - here), floor, i)
    store(x, i, new)
    return cell.volume * abs(new - here) / max(load(r, i), 1e-200)


class ScalarEquation:
    """Its owner sets the coefficients, calls `freeze`, and then asks for the `rate` or has it `solve`."""

    def __init__(self, mesh: Mesh, field: Transported) -> None:
        self.mesh, self.field, self.x = mesh, field, field.values
        self.boundary = ScalarBoundary(mesh, field.name, field.conditions)
        #: A field, whose boundary slots have the faces' own values.
        self.diffusivity = mesh.new_field()
        self.source: Floats | None = None
        self.sink: Floats | None = None
        #: The cells that `solve` leaves as they are.
        self.held = np.zeros(0, np.intp)
        self._floor: Floats | None = None
        self._r = np.zeros(mesh.n_cells)
        # How much of the value across a face is not the cell's own.
        self._counts = np.ones(mesh.n_slots)
        self._counts[mesh.n_cells : mesh.boundary_slots.start] = ~mesh.joins_itself()

    def start(self, flow: Flow, diffusion: str) -> None:
        """`diffusion` is the velocity's form of it, which a scalar follows as far as it can."""
        self.boundary.start(flow)
        self.boundary.fill(self.x)
        self._term = SchemeTerm(self.field.scheme, self.boundary)
        form = diffusion if diffusion in ("D2", "symmetricCorrected") else "adaptive"
        self._corrector = DIFFUSIONS[form](self.mesh, self.boundary)

    def freeze(self, flow: Flow, time: float, span: float) -> None:
        """Set the boundary, and the scheme's term from the present `x`, for a time `span` from now."""
        self.boundary.update(flow, time)
        self.boundary.fill(self.x)
        self._phi, self._sink = flow.phi, self.sink
        self._term.freeze(self.x, flow.phi, span)
        self._conductance, self._scheme_force = self._scheme_parts(span)
        if self.field.scheme.advective:
            divergence(self.mesh, flow.phi, sink := np.empty(self.mesh.n_cells))
            sink /= -self.mesh.volume
            self._sink = sink if self.sink is None else sink + self.sink
        self._gather_forces()

    def _scheme_parts(self, span: float) -> tuple[Floats | None, Floats | None]:
        return self._term.conductance, self._term.force

    def _correction(self, x: Floats) -> Floats | None:
        if not self._corrector:
            return None
        out = self.mesh.new_field()
        self._corrector.correction(x, self.diffusivity, self.boundary.keep_fixed_part, out)
        return out

    def _gather_forces(self) -> None:
        """Sum what `F` has beyond its compact part."""
        parts = [x for x in (self.source, self._scheme_force, self._correction(self.x)) if x is not None]
        self._forces = parts[0] if parts else None
        if len(parts) > 1:
            self._forces = np.empty(self.mesh.n_cells)
            combine(self._forces, *((1.0, part) for part in parts))

    def _terms(self, forces: Floats | None) -> Any:
        return 1.0, self._phi, 1.0, self.diffusivity, self._conductance, forces

    def _rate(self, x: Floats, forces: Floats | None, out: Floats) -> None:
        n = self.mesh.n_cells
        exchange.rate(self.mesh.traversal, self._terms(forces), x, out)
        if self._sink is not None:
            out[:n] -= self._sink * x[:n]

    def rate(self, out: Floats) -> None:
        """`F` at the frozen `x`."""
        self._rate(self.x, self._forces, out)

    def supply(self) -> float:
        """This rank's part of `Σ V F`, without the fluxes between cells, which cancel."""
        mesh, x, faces, slots = self.mesh, self.x, self.mesh.boundary_faces, self.mesh.boundary_slots
        conducted = (self.diffusivity[slots] * mesh.weight[faces]) @ (x[slots] - x[mesh.owner[faces]])
        total = float(conducted - self._phi[faces] @ x[slots])
        if self._forces is not None:
            total += inner_product(mesh.volume, self._forces)
        return total if self._sink is None else total - inner_product(mesh.volume * self._sink, x)

    def _prepare_sweeps(self, tau: float) -> tuple[float, float, float]:
        """Returns what normalises a residual, the least that rounding leaves of one, and the largest `τ · diagonal`."""
        mesh, communicator = self.mesh, self.mesh.communicator
        mean = communicator.sum(inner_product(mesh.volume, self.x)) / mesh.total_volume
        self._counts[mesh.boundary_slots] = self.boundary.rule.fixed
        given = self._terms(None), self._counts, self._sink, tau, mean, self.x, self._r
        tallies = _weigh(mesh.traversal, *given)
        self._r[self.held] = 0.0
        spread, size = communicator.sum(added(tallies)[:2])
        return 2.0 * spread, 4.0 * ROUND_OFF * size, communicator.max(max(tally[2] for tally in tallies))

    def solve(self, known: Floats, tau: float, *, from_old_level: bool = False) -> Solve:
        """`x = known + τ F(x)`. The correction to `D2` stays as it was frozen, unless it is stiff.

        Where `x` comes `from_old_level` that would cost an order in time, so a Jacobi step first brings it nearer.
        """
        mesh, tolerance = self.mesh, self.field.tolerance
        spread, rounding, stiffness = self._prepare_sweeps(tau)
        corrects = bool(self._corrector) and self._floor is None and stiffness > 1.0
        if self._corrector and from_old_level:
            self.x += self._scaled_residual(known, tau, self._r)
            self.boundary.fill(self.x)
            self._gather_forces()
        iterations, handovers, before = 0, 0, np.inf
        while True:
            given = self._terms(self._forces), self._sink, self._r, known, tau, self._floor, self.x
            size = mesh.communicator.sum(added(_relax(mesh.traversal, *given))[0])
            self.boundary.fill(self.x)
            if not iterations:
                initial, scale = size, spread + size + 1e-200
                target = max(tolerance.target(initial, scale), rounding)
            iterations += 1
            if not size > target or iterations >= tolerance.max_iterations:
                break
            slow, before = size > _SLOW * before, size
            if slow and size < 1e3 * rounding:
                break
            if corrects:
                self._gather_forces()
            if slow and handovers < _HANDOVERS:
                limit = tolerance.max_iterations - iterations
                iterations += self._krylov(known, tau, max(0.3 * target / size, 1e-6), limit, corrects)
                handovers, before = handovers + 1, np.inf
        met = size <= max(target, 1e3 * rounding)
        return Solve("GaussSeidel", self.field.name, initial / scale, size / scale, iterations, met)

    def _scaled_residual(self, known: Floats, tau: float, r: Floats) -> Floats:
        self.rate(residual := self.mesh.new_field())
        cells = residual[: self.mesh.n_cells]
        combine(cells, (tau, cells), (1.0, known), (-1.0, self.x))
        cells *= r
        return residual

    def _krylov(self, known: Floats, tau: float, reduction: float, limit: int, corrects: bool) -> int:
        mesh, n, x = self.mesh, self.mesh.n_cells, self.x
        r = self._r if self._floor is None else self._r * (x[:n] > self._floor)

        def apply(change: Floats, out: Floats) -> None:
            self.boundary.fill(change, homogeneous=True)
            self._rate(change, self._correction(change) if corrects else None, out)
            combine(out[:n], (-tau, out), (1.0, change))
            out[:n] *= r

        change, iterations = bicgstab(mesh, apply, self._scaled_residual(known, tau, r), reduction, limit)
        x[:n] += change[:n]
        self.boundary.fill(x)
        if corrects:
            self._gather_forces()
        return iterations


class PositiveEquation(ScalarEquation):
    """For a turbulence model's fields: one backward Euler step after the flow's, which keeps `x ≥ least`."""

    def __init__(self, mesh: Mesh, field: Transported, least: float) -> None:
        super().__init__(mesh, field)
        self.least, self._floor = least, np.zeros(mesh.n_cells)
        np.maximum(self.x, least, out=self.x)

    def start(self, flow: Flow, diffusion: str) -> None:
        super().start(flow, diffusion)
        np.maximum(self.x, self.least, out=self.x)

    def advance(self, flow: Flow, dt: float, diffusivity: Floats, source: Floats, sink: Floats) -> Solve:
        n = self.mesh.n_cells
        self.diffusivity, self.source, self.sink = diffusivity, source[:n], sink[:n]
        self.boundary.begin_step(flow, dt)
        self.freeze(flow, flow.time, dt)
        old, ceiling = self.x[:n].copy(), self._ceiling(dt)
        solve = self.solve(old, dt)
        np.clip(self.x, self.least, ceiling, out=self.x)
        return solve

    def _ceiling(self, dt: float) -> float:
        """The most that the sources and the boundary can make of `x`. A frozen limiter may overshoot it."""
        assert self.source is not None and self.sink is not None
        grown = (self.x[: self.mesh.n_cells] + dt * self.source) / (1.0 + dt * self.sink)
        bounded = self.field.scheme.monotone and not self.boundary.rule.gradient.any()
        highest = max(grown.max(initial=self.least), self.x.max(initial=0.0)) if bounded else np.inf
        return self.mesh.communicator.max(float(highest))

    def _scheme_parts(self, span: float) -> tuple[Floats | None, Floats | None]:
        return self._term.dominant(self.x, self._phi, span)

    def _gather_forces(self) -> None:
        """What drains a cell does so in proportion to its new value."""
        super()._gather_forces()
        assert self._forces is not None and self._sink is not None
        self._sink = self._sink + np.maximum(-self._forces, 0.0) / (self.x[: self.mesh.n_cells] + 1e-100)
        self._forces = np.maximum(self._forces, 0.0)

    def _prepare_sweeps(self, tau: float) -> tuple[float, float, float]:
        """A cell keeps `r x` if it gets nothing. Only a scheme's overshoot could take it far below that."""
        measures = super()._prepare_sweeps(tau)
        self._floor = np.maximum(0.1 * self._r * self.x[: self.mesh.n_cells], self.least)
        return measures
