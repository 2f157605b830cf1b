"""What `D` adds to `D2` in an implicit stage, extrapolated from two earlier time levels.

The correction is linear in the velocity and costs as much as ten sweeps. Extrapolating it is the same as
evaluating it at the extrapolated velocity, and takes one evaluation a step, or fewer while the forecasts are good.
"""

import numpy as np

from .._jit import indices, kernel
from .._jit.algebra import combine
from .._jit.threads import added, over
from .._jit.vectors import load, zero
from .._mesh import Mesh, Snapshot
from .._operators import Transport
from .._types import Floats

# At most this many steps lie between evaluations. That rises after a miss below the first share of what is allowed,
# and falls after one above the second.
_LONGEST, _GOOD, _POOR = 6, 0.4, 0.8
_CLOCK = ("gap", "age", "interval", "wait")


@kernel
def _miss(
    first: int, last: int, volume: Floats, ratio: float, old: Floats, older: Floats, new: Floats
) -> tuple[float, float, float]:
    total = zero(new)
    for i in indices(first, last):
        total += volume[i] * abs(load(new, i) - (1.0 + ratio) * load(old, i) + ratio * load(older, i))
    return total[0], total[1], total[2]


def total_change(mesh: Mesh, new: Floats, old: Floats) -> float:
    """`Σ V |new − old|`, over all ranks and components."""
    return mesh.communicator.sum(sum(added(over(mesh.n_cells, _miss, mesh.volume, 0.0, old, old, new))))


class Forecast:
    def __init__(self, transport: Transport) -> None:
        self._transport, self._mesh = transport, transport.mesh
        #: The correction at the latest time levels, newest first.
        self._levels: list[Floats] = []
        #: Whether the latest forecast came true within the velocity's tolerance.
        self.trusted = False
        #: The time between the levels and since the newer; the steps between evaluations, and until the next.
        self._gap, self._age, self._interval, self._wait = 0.0, 0.0, 1, 1

    def predict(self, ahead: float) -> bool:
        """Give the transport the correction for the time `ahead` of the step's start, if there are levels enough."""
        if len(self._levels) == 2:
            lead = (self._age + ahead) / self._gap
            combine(self._transport.correction, (1.0 + lead, self._levels[0]), (-lead, self._levels[1]))
        return len(self._levels) == 2

    def may_skip(self, dt: float) -> bool:
        """Whether the step `dt` that has just ended can go without `record`."""
        self._wait -= 1
        self._age += dt * (self._wait > 0)
        return self._wait > 0

    def record(self, dt: float, allowed: Floats) -> None:
        """Take the transport's correction for the end of the step `dt`.

        The forecast may miss each component's `Σ V |rate|` by `allowed`.
        """
        mesh, new, gap = self._mesh, self._transport.correction, self._age + dt
        if len(self._levels) == 2:
            miss = added(over(mesh.n_cells, _miss, mesh.volume, gap / self._gap, *self._levels, new))
            share = float(np.max(mesh.communicator.sum(np.array(miss)) / (allowed + 1e-300)))
            # A miss grows as the square of the interval.
            self.trusted = share <= (gap / dt) ** 2
            self._interval += (share < _GOOD) - (share > _POOR)
            self._interval = min(max(self._interval, 1), _LONGEST) if share <= 2.0 else 1
        self._transport.correction = self._levels.pop() if len(self._levels) == 2 else np.zeros_like(new)
        self._levels.insert(0, new)
        self._gap, self._age, self._wait = gap, 0.0, self._interval

    def forget(self) -> None:
        self._levels, self.trusted = [], False

    def save(self, snapshot: Snapshot) -> None:
        form = self._transport.form
        if self._transport.stiffening is not None:
            snapshot.numbers[f"stepper.stiffening.{form}"] = self._transport.stiffening
        if self._levels:
            snapshot.numbers[f"stepper.forecast.{form}"] = float(self.trusted)
            clock = zip(_CLOCK, (self._gap, self._age, self._interval, self._wait), strict=True)
            snapshot.numbers |= {f"stepper.forecast.{form}.{key}": value for key, value in clock}
        for age, level in enumerate(self._levels):
            snapshot.cells[f"stepper.correction.{form}.{age}"] = level[: self._mesh.n_cells]

    def restore(self, snapshot: Snapshot) -> None:
        transport, form = self._transport, self._transport.form
        if transport.corrected:
            transport.stiffening = snapshot.numbers.get(f"stepper.stiffening.{form}")
            self.trusted = bool(snapshot.numbers.get(f"stepper.forecast.{form}", False))
            usual = zip(_CLOCK, (snapshot.numbers.get("stepper.old_dt", 0.0), 0.0, 1, 1), strict=True)
            clock = [snapshot.numbers.get(f"stepper.forecast.{form}.{key}", value) for key, value in usual]
            self._gap, self._age, self._interval, self._wait = (
                clock[0],
                clock[1],
                int(clock[2]),
                int(clock[3]),
            )
            levels = (snapshot.cells.get(f"stepper.correction.{form}.{age}") for age in range(2))
            self._levels = [
                np.resize(level, transport.correction.shape) for level in levels if level is not None
            ]
