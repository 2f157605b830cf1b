"""A passive scalar, which takes the stages of the flow's own tableau with each stage's flux."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._boundary.timed import Timed, at
from .._jit import indices, inline, kernel
from .._jit.algebra import combine, inner_product
from .._jit.threads import added, over
from .._models.equation import ScalarEquation, Transported
from .._models.sources import Region
from .._types import Floats
from .stepper import Stepper


@dataclass(frozen=True)
class Injection:
    """`explicit + implicit · x` in a region, per unit volume."""

    region: Region
    explicit: Timed
    implicit: Timed


@dataclass(frozen=True)
class HeldValue:
    region: Region
    value: Timed


@dataclass(frozen=True)
class Diffusivity:
    """`constant + molecular · ν + turbulent · nut`."""

    constant: float = 0.0
    molecular: float = 0.0
    turbulent: float = 0.0


@inline
def _room(old: float, new: float, bound: float) -> float:
    return min(abs(new - old), abs(bound - new))


@kernel
def _clip(
    first: int, last: int, volume: Floats, old: Floats, low: float, high: float, x: Floats
) -> tuple[float, float, float]:
    """Returns the new integral, and the room that there is to lower it and to raise it."""
    integral = below = above = 0.0
    for i in indices(first, last):
        x[i] = low if x[i] < low else high if x[i] > high else x[i]
        integral += volume[i] * x[i]
        below += volume[i] * _room(old[i], x[i], low)
        above += volume[i] * _room(old[i], x[i], high)
    return integral, below, above


@kernel
def _use_room(first: int, last: int, old: Floats, bound: float, share: float, x: Floats) -> None:
    for i in indices(first, last):
        x[i] += share * _room(old[i], x[i], bound)


class PassiveScalar:
    def __init__(
        self,
        stepper: Stepper,
        field: Transported,
        diffusivity: Diffusivity,
        sources: Sequence[Injection | HeldValue],
    ) -> None:
        self._stepper, self._flow, self._diffusivity, mesh = stepper, stepper.flow, diffusivity, stepper.mesh
        self._injections = [source for source in sources if isinstance(source, Injection)]
        self._holds = [source for source in sources if isinstance(source, HeldValue)]
        self.equation = ScalarEquation(mesh, field)
        self.equation.start(stepper.flow, "D2" if diffusivity == Diffusivity() else stepper.method.diffusion)
        self.equation.diffusivity[:] = diffusivity.constant
        self._cells, self._table = field.values[: mesh.n_cells], stepper.method.scheme.diffusion
        self._old, self._known = np.zeros((2, mesh.n_cells))
        needed = [row for row in range(len(self._table)) if self._table[row + 1 :, row].any()]
        self._rates = {row: np.zeros(mesh.n_cells) for row in needed}
        # The time of the latest stage, as a fraction of the step, and this rank's part of what `Σ V x` must become.
        self._c = self._integral = 0.0

    def advance(self, row: int, time: float) -> None:
        """Take the stage that the flow has just taken."""
        equation, step, table = self.equation, self._stepper.step, self._table
        if row == 0:
            self._begin_step()
        tau, c, weight = table[row, row] * step.dt, table[row].sum(), table[-1, row] * step.dt
        earlier = [(step.dt * table[row, k], rate) for k, rate in self._rates.items() if k < row]
        if tau:
            combine(self._known, (1.0, self._old), *earlier)
            if self._c:
                combine(self._cells, (c / self._c, self._cells), (1.0 - c / self._c, self._old))
        else:
            combine(self._cells, (1.0, self._old), *earlier)
        self._set_sources(time)
        if tau or row in self._rates:
            equation.freeze(self._flow, time, tau)
        else:
            equation.boundary.update(self._flow, time)
        if tau:
            step.solves.append(equation.solve(self._known, tau, from_old_level=not self._c))
            self._integral += weight * equation.supply()
            if row in self._rates:
                combine(self._rates[row], (1.0 / tau, self._cells), (-1.0 / tau, self._known))
        elif row in self._rates:
            equation.rate(self._rates[row])
            self._integral += weight * inner_product(self._flow.mesh.volume, self._rates[row])
        self._c = c
        if equation.field.scheme.monotone:
            self._widen_bounds(step.dt)
        if row == len(table) - 1:
            self._end_step(time)

    def _begin_step(self) -> None:
        equation, given, transport = self.equation, self._diffusivity, self._stepper.transport
        equation.boundary.begin_step(self._flow, self._stepper.step.dt)
        self._old[:] = self._cells
        self._c, self._integral = 0.0, inner_product(self._flow.mesh.volume, self._old)
        self._low, self._high, self._growth = -math.inf, math.inf, [0.0, 0.0]
        if equation.field.scheme.monotone:
            self._low, self._high = self._old.min(initial=math.inf), self._old.max(initial=-math.inf)
        if given.molecular or given.turbulent:
            combine(equation.diffusivity, (given.turbulent, transport.viscosity))
            equation.diffusivity += (given.molecular - given.turbulent) * transport.molecular

    def _set_sources(self, time: float) -> None:
        equation = self.equation
        if self._injections:
            equation.source, equation.sink = np.zeros((2, len(self._cells)))
            for injection in self._injections:
                if injection.region.is_active(time):
                    cells = injection.region.cells if len(injection.region.cells) < len(self._cells) else ...
                    equation.source[cells] += at(injection.explicit, time)
                    equation.sink[cells] -= at(injection.implicit, time)
        self._active = [hold for hold in self._holds if hold.region.is_active(time)]
        equation.held = np.concatenate([equation.held[:0], *(hold.region.cells for hold in self._active)])
        self._hold(time)

    def _hold(self, time: float) -> None:
        for hold in self._active:
            self._cells[hold.region.cells] = at(hold.value, time)

    def _widen_bounds(self, dt: float) -> None:
        """By what this stage's boundary and sources can bring."""
        equation, rule = self.equation, self.equation.boundary.rule
        reached = [rule.value[rule.fixed > 0], self._cells[equation.held]]
        gradient = rule.gradient[rule.fixed < 1]
        reached.append(np.copysign(math.inf, gradient[gradient != 0]))
        if equation.source is not None and equation.sink is not None:
            rates = -equation.source.min(initial=0.0), equation.source.max(initial=0.0)
            self._growth = [max(known, dt * rate) for known, rate in zip(self._growth, rates, strict=True)]
            reached.append(np.zeros(int(equation.sink.any())))
            if equation.sink.min(initial=0.0) < 0:
                reached.append(np.array([-math.inf, math.inf]))
        values = np.concatenate(reached)
        self._low, self._high = values.min(initial=self._low), values.max(initial=self._high)

    def _end_step(self, time: float) -> None:
        """Cut off what a frozen limiter and a long step let past the bounds.

        That, and what the solver's tolerance left of the balance, go to the cells that the step has changed.
        """
        mesh, cells, communicator = self._flow.mesh, self._cells, self._flow.mesh.communicator
        if self._holds:
            self._integral = inner_product(mesh.volume, cells)
        low, high, fall, rise = communicator.max((-float(self._low), float(self._high), *self._growth))
        low, high = -low - fall, high + rise
        integral, below, above = added(over(len(cells), _clip, mesh.volume, self._old, low, high, cells))
        missing, below, above = communicator.sum((self._integral - integral, below, above))
        bound, room = (high, above) if missing > 0 else (low, below)
        if room > 0:
            over(len(cells), _use_room, self._old, bound, min(max(missing / room, -1.0), 1.0), cells)
        self._hold(time)
        self.equation.boundary.fill(self.equation.x)
