"""What goes into a time directory, and which directories are kept."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._mesh import Snapshot
from .._monitors.monitor import OutputField
from . import fields
from .setup import Run
from .stability import Stability
from .storage import FieldData, Storage


class Output:
    def __init__(
        self, run: Run, storage: Storage, available: Mapping[str, OutputField], stability: Stability
    ):
        """`available` holds the run's own fields and those of its function objects."""
        self._run, self._storage, self._available, self._stability = run, storage, available, stability
        self._written: deque[str] = deque()
        #: The index and the name of the latest step that is on disk.
        self.index, self.name = run.clock.index, run.clock.name

    def write_time(self, extra: Sequence[str] = ()) -> None:
        """All that a restart needs, and the `extra` fields. `purgeWrite` removes only what this run wrote."""
        run, clock, state = self._run, self._run.clock, Snapshot()
        clock.save(state)
        run.stepper.save(state)
        for monitor in run.monitors:
            monitor.save(state)
        self._storage.write_time(
            clock.stamp,
            self._data([*run.fields, "phi", *extra]),
            fields.state_to_case(state, run.stepper.mesh),
            clock.control.format,
        )
        self.index, self.name = clock.index, clock.name
        self._written.append(clock.name)
        while 0 < clock.control.purge < len(self._written):
            self._storage.remove_time(self._written.popleft())

    def write_only(self, names: Sequence[str]) -> None:
        clock = self._run.clock
        self._storage.add_fields(clock.stamp, self._data(names), clock.control.format)

    def _data(self, names: Sequence[str]) -> Iterator[FieldData]:
        flow, clock = self._run.stepper.flow, self._run.clock
        for name in dict.fromkeys(names):
            values = flow.phi if name == "phi" else self._available[name][0]
            if not flow.mesh.communicator.min(int(np.isfinite(values).all())):
                raise self._stability.diverged(f"{name} is no longer finite", clock.dt, clock.name)
            if name == "phi":
                yield fields.flux_data(values, flow.mesh)
            else:
                yield fields.field_data(name, *self._available[name], flow.mesh, self._run.entries.get(name))
