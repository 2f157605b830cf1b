"""What goes into a time directory, and which directories are kept."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from .._mesh import Snapshot
from .._monitors import RunView
from . import fields
from .setup import Run
from .stability import Stability
from .steering import Steering
from .storage import FieldData, Storage


class Output:
    def __init__(self, run: Run, storage: Storage, view: RunView, stability: Stability, steering: Steering):
        """`view` holds the run's own fields and those of its function objects."""
        self._run, self._storage, self._view, self._stability = run, storage, view, stability
        self._steering = steering
        self._written: deque[str] = deque()
        #: The index and the name of the latest step that is on disk.
        self.index, self.name = run.clock.index, run.clock.name
        stability.last_written = self.name

    def write_time(self, extra: Sequence[str] = ()) -> None:
        """All that a restart needs, and the `extra` fields. `purgeWrite` removes only what this run wrote."""
        run, clock, state = self._run, self._run.clock, Snapshot()
        clock.save(state)
        run.stepper.save(state)
        self._steering.save(state)
        for monitor in run.monitors:
            monitor.save(state)
        continued = [name for monitor in run.monitors for name in monitor.continued]
        self._storage.write_time(
            clock.stamp,
            self._data([*run.fields, "phi", *extra, *continued]),
            fields.state_to_case(state, run.stepper.mesh),
            clock.control.format,
        )
        # A time that a script has changed is written again, and must not be purged for that.
        self._written.extend([clock.name] * (clock.index != self.index))
        self.index, self.name = clock.index, clock.name
        self._stability.last_written = clock.name
        while 0 < clock.control.purge < len(self._written):
            self._storage.remove_time(self._written.popleft())

    def write_only(self, names: Sequence[str]) -> None:
        clock = self._run.clock
        self._storage.add_fields(clock.stamp, self._data(names), clock.control.format)

    def _data(self, names: Sequence[str]) -> Iterator[FieldData]:
        run, clock = self._run, self._run.clock
        for data in field_files(names, run, self._view):
            arrays = [data.internal, *(entry.get("value", 0.0) for entry in data.boundary.values())]
            if not run.stepper.mesh.communicator.min(int(all(np.isfinite(x).all() for x in arrays))):
                raise self._stability.diverged(f"{data.name} is no longer finite", clock.dt, clock.name)
            yield data


def field_files(names: Sequence[str], run: Run, view: RunView) -> Iterator[FieldData]:
    flow = run.stepper.flow
    for name in dict.fromkeys(names):
        if name in view.point_fields:
            yield fields.point_data(name, *view.point_fields[name], flow.mesh)
        elif name == "phi":
            yield fields.flux_data(flow.phi, flow.mesh)
        else:
            yield fields.field_data(name, *view.fields[name], flow.mesh, run.entries.get(name))
