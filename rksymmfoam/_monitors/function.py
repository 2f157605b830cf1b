"""What all function objects share: a name, their schedules, their files and their log lines."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._foam import matches
from .._mesh import Patch, Snapshot
from .._types import Floats, Ints
from .monitor import Moment, Monitor, RunView
from .schedule import Schedule
from .table import Table, format_value


def faces_of(patches: Sequence[Patch]) -> Ints:
    return np.concatenate([np.arange(patch.faces.start, patch.faces.stop) for patch in patches])


class Unusable(Exception):
    """Raised by `prepare`, on all ranks, to have the function object skipped with this reason."""


@dataclass(frozen=True)
class Controls:
    name: str
    type: str = ""
    execute: Schedule = field(default_factory=Schedule)
    write: Schedule = field(default_factory=Schedule)
    start: float = -math.inf
    end: float = math.inf
    log: bool = False
    to_file: bool = True
    #: Significant digits, if not the case's.
    precision: int | None = None
    #: openfoam.org's objects keep strictly within `start` and `end`, and do not execute for a write's sake.
    foundation: bool = False


class FunctionObject(Monitor):
    """Calls `execute` and `write` when their schedules say so."""

    #: Whether it follows the steps themselves, so that stored times are of no use to it.
    needs_steps = False
    #: Whether it has numbers for `latest`, and its `write` does nothing but find them and add them to its tables.
    reports = False

    def __init__(self, controls: Controls) -> None:
        self.controls = controls
        self._tables: list[Table] = []
        self.usable = False
        #: What it last reported.
        self.latest: dict[str, Any] = {}
        #: The names and patterns that selected no field.
        self.lacking: set[str] = set()

    def prepare(self) -> None:
        """Find the fields, add its own to `run.fields`, and open the files."""

    def execute(self, moment: Moment) -> None:
        """Bring its fields up to date."""

    def write(self, moment: Moment) -> list[str]:
        """Write to its files. Returns the fields that belong in this time's folder."""
        return []

    def start(self, run: RunView) -> None:
        self.run, self.flow, self.mesh = run, run.stepper.flow, run.stepper.mesh
        self.precision = self.controls.precision or run.precision
        self.lacking.clear()
        for schedule in self._schedules().values():
            schedule.start(self.flow)
        try:
            if self.needs_steps and run.stored is not None:
                raise Unusable("it follows the steps of a run, which stored times do not hold")
            self.prepare()
            self.usable = True
        except Unusable as reason:
            self.warn(f"it is skipped: {reason}")

    def observe(self, moment: Moment) -> list[str]:
        controls, slack = self.controls, (1e-6 if self.controls.foundation else 0.5) * moment.dt
        if not (self.usable and controls.start - slack <= self.flow.time <= controls.end + slack):
            return []
        writes = self.run.stored is not None or controls.write.due(self.flow, moment)
        forced = self.run.stored is not None or (writes and not controls.foundation)
        if controls.execute.due(self.flow, moment) or forced:
            self.execute(moment)
        return self.write(moment) if writes else []

    def measure(self, moment: Moment) -> None:
        """Bring `latest` up to date between steps, with nothing written."""
        for table in self._tables:
            table.muted = True
        try:
            self.execute(moment)
            self.write(moment)
        finally:
            for table in self._tables:
                table.muted = False

    def close(self) -> None:
        while self._tables:
            self._tables.pop().close()

    def save(self, snapshot: Snapshot) -> None:
        for key, schedule in self._schedules().items():
            if schedule.restartable and schedule.origin is not None:
                snapshot.numbers.update({f"{key}.origin": schedule.origin, f"{key}.count": schedule.count})

    def restore(self, snapshot: Snapshot) -> None:
        for key, schedule in self._schedules().items():
            schedule.origin = snapshot.numbers.get(f"{key}.origin")
            schedule.count = snapshot.numbers.get(f"{key}.count", 0.0)

    def _schedules(self) -> dict[str, Schedule]:
        """Keyed so that a schedule that was edited before a restart starts afresh."""
        both = {"execute": self.controls.execute, "write": self.controls.write}
        return {f"{self.controls.name}.{use}.{s.control}.{s.interval:g}": s for use, s in both.items()}

    @property
    def writes_files(self) -> bool:
        return self.controls.to_file and self.mesh.communicator.rank == 0 and not self.run.dry

    def open_table(self, file_name: str, header: Iterable[str]) -> Table:
        path = self.run.folder / self.controls.name / self.run.start_name / file_name
        self._tables.append(Table(path if self.writes_files else None, header, self.precision))
        return self._tables[-1]

    def values(self, name: str) -> Floats:
        """A field with its slots, as it is now. It is not to be kept from step to step."""
        return self.run.fields[name][0]

    def find_fields(self, patterns: Sequence[str], more: Sequence[str] = ()) -> list[str]:
        """The run's fields, and any `more`, that the names or patterns select. Warns of those that miss."""
        fields = [*self.run.fields, *more]
        found = list(dict.fromkeys(name for pattern in patterns for name in fields if matches(pattern, name)))
        missing = [pattern for pattern in patterns if not any(matches(pattern, name) for name in found)]
        problem = f"there is no field {' or '.join(missing)}; expected any of {', '.join(fields)}"
        self.lacking.update(missing)
        if not found:
            raise Unusable(problem if missing else "it names no field")
        if missing:
            self.warn(problem)
        return found

    def find_field(self, name: str, components: int | None) -> Floats:
        values = self.values(self.find_fields([str(name)])[0])
        if components not in (None, math.prod(values.shape[1:])):
            raise Unusable(f"expected {name} to be a {'scalar' if components == 1 else 'vector'} field")
        return values

    def add_field(self, name: str, values: Floats, dimensions: tuple[float, ...]) -> None:
        if name in ("U", "p", "phi", "uniform") or any(
            name in getattr(model, "fields", ()) for model in self.run.stepper.models
        ):
            raise Unusable(f"its result would replace the solver's {name}")
        self.run.fields[name] = values, dimensions

    def viscosity(self, slots: Ints) -> Floats:
        """The molecular and the eddy viscosity together."""
        return self.run.stepper.transport.viscosity[slots]

    def warn(self, message: str) -> None:
        self.run.warn(f"function object '{self.controls.name}': {message}")

    def report(self, values: Iterable[tuple[str, Any]]) -> None:
        self.latest = dict(values)
        if self.controls.log or self.run.stored is not None:
            self.run.note(f"{self.controls.type} {self.controls.name} write:")
            for label, value in self.latest.items():
                self.run.note(f"    {label} = {format_value(value, self.precision)}")
