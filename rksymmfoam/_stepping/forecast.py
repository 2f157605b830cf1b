"""What `D` adds to `D2` in an implicit stage, extrapolated from the last two time levels.

The correction is linear in the velocity and costs as much as ten sweeps. Extrapolating it is the same as
evaluating it at the extrapolated velocity, and takes one evaluation a step.
"""

import numpy as np

from .._jit import indices, kernel
from .._jit.algebra import combine
from .._jit.threads import added, over
from .._jit.vectors import load, zero
from .._mesh import Mesh, Snapshot
from .._operators import Transport
from .._types import Floats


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

    def predict(self, lead: float) -> bool:
        """Give the transport the correction `lead` old steps ahead, if there are levels enough."""
        if len(self._levels) == 2:
            combine(self._transport.correction, (1.0 + lead, self._levels[0]), (-lead, self._levels[1]))
        return len(self._levels) == 2

    def record(self, ratio: float, allowed: Floats) -> None:
        """Take the transport's correction for a time level `ratio` old steps on.

        The forecast may miss each component's `Σ V |rate|` by `allowed`.
        """
        mesh, new = self._mesh, self._transport.correction
        if len(self._levels) == 2:
            miss = added(over(mesh.n_cells, _miss, mesh.volume, ratio, *self._levels, new))
            self.trusted = bool(np.all(mesh.communicator.sum(np.array(miss)) <= allowed))
        self._transport.correction = self._levels.pop() if len(self._levels) == 2 else np.zeros_like(new)
        self._levels.insert(0, new)

    def forget(self) -> None:
        self._levels, self.trusted = [], False

    def save(self, snapshot: Snapshot) -> None:
        form = self._transport.form
        if self._transport.stiffening is not None:
            snapshot.numbers[f"stepper.stiffening.{form}"] = self._transport.stiffening
        if self._levels:
            snapshot.numbers[f"stepper.forecast.{form}"] = float(self.trusted)
        for age, level in enumerate(self._levels):
            snapshot.cells[f"stepper.correction.{form}.{age}"] = level[: self._mesh.n_cells]

    def restore(self, snapshot: Snapshot) -> None:
        transport, form = self._transport, self._transport.form
        if transport.corrected:
            transport.stiffening = snapshot.numbers.get(f"stepper.stiffening.{form}")
            self.trusted = bool(snapshot.numbers.get(f"stepper.forecast.{form}", False))
            levels = (snapshot.cells.get(f"stepper.correction.{form}.{age}") for age in range(2))
            self._levels = [
                np.resize(level, transport.correction.shape) for level in levels if level is not None
            ]
