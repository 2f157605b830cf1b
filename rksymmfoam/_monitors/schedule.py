"""When a function object acts."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from .._mesh import Flow
from .monitor import Moment

CONTROLS = (
    "timeStep",
    "writeTime",
    "runTime",
    "runTimes",
    "clockTime",
    "cpuTime",
    "onStart",
    "onEnd",
    "none",
)
_CLOCKS = {"clockTime": time.monotonic, "cpuTime": time.process_time}


@dataclass
class Schedule:
    """One of `CONTROLS`, with its interval in steps, writes or seconds."""

    control: str = "timeStep"
    interval: float = 1.0
    #: For `runTimes`.
    times: Sequence[float] = ()
    #: Where the clock started, and the intervals or writes that have passed since.
    origin: float | None = None
    count: float = 0.0

    @property
    def restartable(self) -> bool:
        return self.control in ("writeTime", "runTime")

    def start(self, flow: Flow) -> None:
        if self.origin is None:
            self.origin = self._clock(flow)

    def may_be_due(self, index: int) -> bool:
        """Whether step `index` may turn out to be due, as far as is known before it is taken."""
        return self.control != "none" and (self.control != "timeStep" or self._divides(index))

    def due(self, flow: Flow, moment: Moment) -> bool:
        """To be asked once after each step, on all ranks."""
        if self.control in ("timeStep", "none"):
            return self.may_be_due(flow.index)
        if self.control == "onEnd":
            return moment.last
        if self.control == "writeTime":
            self.count += moment.writes
            return moment.writes and self._divides(self.count)
        passed = 1.0
        if self.control == "runTimes":
            first, last = (self.origin or 0.0) + 0.5 * moment.dt, flow.time + 0.5 * moment.dt
            passed = sum(first <= time < last for time in self.times)
        elif self.control != "onStart":
            elapsed = self._clock(flow) - (self.origin or 0.0)
            passed = math.floor((elapsed + 0.5 * moment.dt * (self.control == "runTime")) / self.interval)
        before, self.count = self.count, passed
        return passed > before

    def _divides(self, number: float) -> bool:
        return self.interval < 2 or number % int(self.interval) == 0

    def _clock(self, flow: Flow) -> float:
        if self.control in _CLOCKS:
            communicator = flow.mesh.communicator
            return communicator.sum(_CLOCKS[self.control]() if communicator.rank == 0 else 0.0)
        return flow.time
