"""Running means and variances of fields: `fieldAverage`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._jit import kernel
from .._jit.threads import over
from .._jit.vectors import load, store, triple
from .._mesh import Snapshot
from .._types import Floats
from .function import Controls, FunctionObject, Unusable
from .monitor import Moment
from .tensors import update_ghosts

#: Under a time's `uniform`. With the fields it is enough to continue, for OpenFOAM and on another partition.
PROGRESS_FILE = "functionObjects/functionObjectProperties"


@kernel
def _update_scalars(first: int, last: int, share: float, x: Floats, mean: Floats, variance: Floats) -> None:
    """`variance` may be empty."""
    x, mean, variance = x[first:last], mean[first:last], variance[first:last]
    for i in range(len(variance)):
        variance[i] = (1.0 - share) * (variance[i] + share * (x[i] - mean[i]) ** 2)
    for i in range(len(x)):
        mean[i] += share * (x[i] - mean[i])


@kernel
def _update_vectors(first: int, last: int, share: float, x: Floats, mean: Floats, variance: Floats) -> None:
    """`variance` has two rows for each value: xx xy xz, and yy yz zz."""
    for i in range(first, last):
        change = load(x, i) - load(mean, i)
        store(mean, i, load(mean, i) + share * change)
        a, b = share * change[0], share * change[1]
        store(variance, 2 * i, (1.0 - share) * (load(variance, 2 * i) + a * change))
        lower = triple(b * change[1], b * change[2], share * change[2] * change[2])
        store(variance, 2 * i + 1, (1.0 - share) * (load(variance, 2 * i + 1) + lower))


@dataclass
class Average:
    """What is averaged of one field, and how far that has come."""

    source: str
    has_variance: bool = False
    by_steps: bool = False
    #: Older values fade once this long has been averaged.
    window: float = math.inf
    suffix: str = ""
    prefix: str = ""
    #: Whether a restart continues it.
    resumes: bool = True
    #: What has been averaged so far.
    time: float = 0.0
    steps: float = 0.0
    #: The mean and the variance by their names, with slots.
    results: dict[str, Floats] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [
            f"{self.prefix}{self.source}{kind}{self.suffix}"
            for kind in ("Mean", "Prime2Mean")[: 1 + self.has_variance]
        ]

    def restart(self) -> None:
        """The next value replaces the results."""
        self.time = self.steps = 0.0

    def progress(self) -> dict[str, Any]:
        """As OpenFOAM records it."""
        window: dict[str, Any] = {"windowTimes": [], "windowFieldNames": []} if self.window < math.inf else {}
        return {"totalIter": int(self.steps), "totalTime": self.time, **window}

    def add(self, x: Floats, dt: float) -> None:
        step, total = (1.0, self.steps) if self.by_steps else (dt, self.time)
        share = min(step / (self.window if total >= self.window else total + step), 1.0)
        self.time, self.steps = self.time + dt, self.steps + 1
        mean, variance = (*self.results.values(), np.empty(0))[:2]
        if variance.ndim == 2:
            over(len(x), _update_vectors, share, x, mean, variance.reshape(-1, 3))
        else:
            over(x.size, _update_scalars, share, x.reshape(-1), mean.reshape(-1), variance)


@dataclass(frozen=True)
class Restarts:
    """When averaging begins anew."""

    on_restart: bool = False
    on_output: bool = False
    period: float = math.inf
    time: float = math.inf

    def epoch(self, time: float, dt: float) -> float:
        """A step that ends a period belongs to it, but the step that ends at `time` is the first of a new average."""
        return math.floor((time - 0.5 * dt) / self.period) + (time + 1e-6 * dt >= self.time)


class FieldAverage(FunctionObject):
    makes_fields = True

    def __init__(self, controls: Controls, averages: Sequence[Average], restarts: Restarts) -> None:
        """An average may come with `results` and its progress, to continue from."""
        super().__init__(controls)
        self._averages, self._restarts = list(averages), restarts
        self.sources = [average.source for average in averages]
        self._epoch: float | None = None
        self._snapshot = Snapshot()

    def prepare(self) -> None:
        fields = self.find_fields(self.sources)
        self._averages = [average for average in self._averages if average.source in fields]
        if self.run.stored is not None:
            self._begin_on_stored_times(self.run.stored)
        for average in self._averages:
            x, dimensions = self.run.fields[average.source]
            if average.has_variance and x.shape[1:] in ((6,), (9,)):
                self.warn(
                    f"prime2Mean of the tensor {average.source} is left out; expected a scalar or a vector"
                )
                average.has_variance = False
            fresh = [x.copy(), self.mesh.new_field(*(6,) * (x.ndim - 1))]
            self._resume(average, dict(zip(average.names, fresh, strict=False)))
            for power, (name, result) in enumerate(average.results.items(), 1):
                self.run.fields[name] = result, tuple(power * exponent for exponent in dimensions)
        self._snapshot = Snapshot()

    def _begin_on_stored_times(self, stored: frozenset[str]) -> None:
        """Each time counts the same. What a run has averaged over all its steps could not be made again."""
        if taken := [name for average in self._averages for name in average.names if name in stored]:
            raise Unusable(f"it would replace the stored {taken[0]}; 'useNamePrefix yes' keeps both")
        self._restarts = Restarts()
        for average in self._averages:
            average.by_steps, average.window, average.results = True, math.inf, {}

    def _resume(self, average: Average, fresh: dict[str, Floats]) -> None:
        """Continue from the snapshot, else from the results that it came with, else from `fresh`."""
        snapshot, mesh = self._snapshot, self.mesh
        key = self._key(average.names[0])
        is_stored = f"{key}.time" in snapshot.numbers and all(self._key(n) in snapshot.cells for n in fresh)
        if is_stored and average.resumes:
            average.time, average.steps = (
                snapshot.numbers[f"{key}.time"],
                snapshot.numbers.get(f"{key}.steps", 0.0),
            )
            average.results = fresh
            for name, result in fresh.items():
                result[: mesh.n_cells] = snapshot.cells[self._key(name)][: mesh.n_cells]
                for patch in mesh.patches:
                    result[patch.slots] = snapshot.patches.get(
                        (patch.name, self._key(name)), result[patch.slots]
                    )
        elif {n: r.shape for n, r in average.results.items()} != {n: r.shape for n, r in fresh.items()}:
            average.restart()
            average.results = fresh
        for result in average.results.values():
            update_ghosts(mesh, result)

    def execute(self, moment: Moment) -> None:
        before, self._epoch = self._epoch, self._restarts.epoch(self.flow.time, moment.dt)
        for average in self._averages:
            if before not in (None, self._epoch):
                average.restart()
            average.add(self.run.fields[average.source][0], moment.dt)

    def write(self, moment: Moment) -> list[str]:
        for average in self._averages if self._restarts.on_output else ():
            average.restart()
        return [name for average in self._averages for name in average.results]

    def _key(self, name: str) -> str:
        return f"{self.controls.name}.{name}"

    def save(self, snapshot: Snapshot) -> None:
        super().save(snapshot)
        if self._epoch is None:
            started = [average for average in self._averages if average.steps]
        else:
            started, snapshot.numbers[self._key("epoch")] = self._averages, self._epoch
        for average in started if self.usable else ():
            key = self._key(average.names[0])
            snapshot.numbers.update({f"{key}.time": average.time, f"{key}.steps": average.steps})
            progress = snapshot.dictionaries.setdefault(PROGRESS_FILE, {}).setdefault(self.controls.name, {})
            progress[average.source] = average.progress()
            for name, result in average.results.items():
                snapshot.cells[self._key(name)] = result[: self.mesh.n_cells]
                for patch in self.mesh.patches:
                    if not patch.coupled:
                        snapshot.patches[patch.name, self._key(name)] = result[patch.slots]

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        if not self._restarts.on_restart:
            self._snapshot, self._epoch = snapshot, snapshot.numbers.get(self._key("epoch"))
