"""Body forces and porous resistance."""

import math
from collections.abc import Callable

import numpy as np

from ..._boundary.timed import Timed, at
from ..._jit import indices, kernel
from ..._jit.threads import over
from ..._jit.vectors import dot, load, store
from ..._mesh import Flow
from ..._operators import Transport
from ..._types import Floats, Ints
from ..model import Model
from .region import Region

# The product of a resistance and the step, beyond which a scalar cannot stand for the tensor.
_STIFF = 0.5
# Beyond this the user is told, and how often it is looked for.
_TOO_STIFF, _CHECK_INTERVAL = 2.5, 20


@kernel
def _add_scaled(first: int, last: int, cells: Ints, scale: float, u: Floats, rate: Floats) -> None:
    for k in indices(first, last):
        store(rate, cells[k], load(rate, cells[k]) + scale * load(u, cells[k]))


@kernel
def _resist(
    first: int,
    last: int,
    cells: Ints,
    linear: Floats,
    quadratic: Floats,
    u: Floats,
    about: Floats,
    rate: Floats,
) -> None:
    for k in range(first, last):
        i, t = cells[k], k if len(linear) > 1 else 0
        speed = math.sqrt(dot(load(about, i), load(about, i)))
        for a in range(3):
            for b in range(3):
                rate[i, a] -= (linear[t, a, b] + speed * quadratic[t, a, b]) * u[i, b]


@kernel
def _hold_back(
    first: int, last: int, cells: Ints, inertia: Floats, old: Floats, u: Floats, rate: Floats
) -> None:
    for k in indices(first, last):
        for a in range(3):
            for b in range(3):
                rate[cells[k], a] -= inertia[k, a, b] * (u[cells[k], b] - old[k, b])


class _Source(Model):
    """Knows the times that the step spans, over which its drag must be bounded."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self._span = (0.0, 0.0)

    def start(self, flow: Flow, transport: Transport) -> None:
        self._span = (flow.time, flow.time)

    def begin_step(self, flow: Flow, dt: float) -> None:
        self._span = (flow.time, flow.time + dt)

    def _acts_in_step(self) -> bool:
        return self.region.start <= self._span[1] and self._span[0] <= self.region.end


class BodyForce(_Source):
    """`force + slope · u`, per unit mass."""

    def __init__(self, region: Region, force: Timed, slope: Timed) -> None:
        super().__init__(region)
        self.force, self.slope = force, slope
        self.follows_velocity = callable(slope) or bool(slope)
        self.may_drag = callable(slope) or bool(slope < 0)

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        region = self.region
        if region.is_active(time):
            region.add(at(self.force, time) @ region.mesh.solved, rate)
            if slope := float(at(self.slope, time)):
                over(len(region.cells), _add_scaled, region.cells, slope, u, rate)

    def add_drag(self, u: Floats, drag: Floats) -> bool:
        if self._acts_in_step():
            drag[self.region.cells] += max(0.0, *(-at(self.slope, time) for time in self._span))
        return callable(self.slope) or bool(self.slope < 0 and not self.region.lasts)


class Porosity(_Source):
    """Darcy and Forchheimer's `−(linear + |u| quadratic) u`. Tensors are one a cell, or one for all."""

    may_drag = True

    def __init__(
        self, region: Region, linear: Floats, quadratic: Floats, warn: Callable[[float], None]
    ) -> None:
        """`warn` is called at most once, with the largest product of a resistance and the step."""
        super().__init__(region)
        self._warn: Callable[[float], None] | None = warn
        solved = region.mesh.solved
        self.linear, self.quadratic = solved @ linear @ solved, solved @ quadratic @ solved
        self._largest = [np.linalg.eigvalsh(tensor)[:, -1] for tensor in (self.linear, self.quadratic)]
        self._nonlinear = bool(region.mesh.communicator.max(int(self.quadratic.any())))
        self._spare = [
            largest[:, None, None] * solved - tensor
            for largest, tensor in zip(self._largest, (self.linear, self.quadratic), strict=True)
        ]
        self._isotropic = all(
            np.abs(spare).max(initial=0.0) <= 1e-9 * largest.max(initial=0.0)
            for spare, largest in zip(self._spare, self._largest, strict=True)
        )
        self._inertia: tuple[Floats, Floats] | None = None

    def equalise_drag(self, flow: Flow, dt: float) -> None:
        """PISO's projection knows one resistance a cell, the largest, and overshoots along weaker directions.

        Where that is stiff, those directions get the missing part as a drag on the change within the step.
        It slows their transients, and leaves steady flow as it is.
        """
        self._inertia = None
        warn = None if flow.index % _CHECK_INTERVAL else self._warn
        if self._isotropic and not warn:
            return
        old = flow.u[self.region.cells]
        speed = np.linalg.norm(old, axis=1)
        stiffness = dt * (self._largest[0] + speed * self._largest[1])
        if warn and (worst := flow.mesh.communicator.max(float(stiffness.max(initial=0.0)))) > _TOO_STIFF:
            warn(worst)
            self._warn = None
        share = 1.0 - _STIFF / np.maximum(stiffness, _STIFF)
        if share.any() and not self._isotropic:
            spare = self._spare[0] + speed[:, None, None] * self._spare[1]
            self._inertia = share[:, None, None] * spare, old

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        if self.region.is_active(time):
            cells = self.region.cells
            over(len(cells), _resist, cells, self.linear, self.quadratic, u, about, rate)
            if self._inertia:
                over(len(cells), _hold_back, cells, *self._inertia, u, rate)

    def add_drag(self, u: Floats, drag: Floats) -> bool:
        if self._acts_in_step():
            cells, (linear, quadratic) = self.region.cells, self._largest
            speed = np.linalg.norm(u[cells], axis=1) if self._nonlinear else 0.0
            drag[cells] += linear + 2.0 * quadratic * speed
        return self._nonlinear or not self.region.lasts

    def add_resistance(self, u: Floats, tensors: Floats) -> bool:
        if self._acts_in_step():
            cells = self.region.cells
            tensors[cells] += self.linear + np.linalg.norm(u[cells], axis=1)[:, None, None] * self.quadratic
        return self._nonlinear or not self.region.lasts
