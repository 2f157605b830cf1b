"""Watches for what reaches a run from outside: signals, the wall clock and edits to `controlDict`."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import Stopped
from .clock import Clock
from .edits import Edits
from .log import Log
from .signals import Signals
from .storage import Storage

# The run is incomplete, and can be continued: EX_TEMPFAIL.
_OUT_OF_TIME = 75


class Watch:
    def __init__(self, storage: Storage, log: Log) -> None:
        self._communicator, self._log = storage.communicator, log
        self._edits = Edits(storage.case, log.warn)
        self._began, self._wall_after_last_step = time.monotonic(), math.inf
        self._signals = Signals()
        self._max_wall_time = math.inf
        #: Set if the run is to end after the latest step.
        self.stop: Stopped | None = None

    @property
    def wall_seconds(self) -> float:
        return time.monotonic() - self._began

    @contextmanager
    def attending(self, max_wall_time: float) -> Iterator[None]:
        """Signals and the limit on wall time count only inside."""
        self._max_wall_time, self.stop = max_wall_time, None
        try:
            with self._signals.caught():
                yield
        finally:
            self._max_wall_time = math.inf

    def begin_step(self, clock: Clock) -> None:
        """The ranks agree on the news with the reduction that ends the step."""
        is_reader = clock.control.modifiable and self._communicator.rank == 0

        def news() -> tuple[float, ...]:
            self._edited = self._edits.new_control() if is_reader else None
            flags = (self._signals.received, bool(self._edited), bool(self._log.failure))
            return (*flags, self.wall_seconds, time.process_time())

        self._news = self._communicator.gather_later(news)

    def conclude_step(self, clock: Clock) -> bool:
        """Whether to write this step; also settles `stop`."""
        number, reread, mute, wall, cpu = self._news().max(axis=0).tolist()
        if reread:
            control = self._communicator.broadcast(self._edited)
            assert control is not None
            clock.change_control(control, wall, cpu)
            self._log.note("controlDict has changed: its new time and write controls are in force")
            if not clock.finished and (warning := clock.warning()):
                self._log.warn(warning)
        wall_after_next_step = wall + max(wall - self._wall_after_last_step, 0.0)
        self._wall_after_last_step, self.stop = wall, None
        if number:
            self._ask_to_stop(signal.Signals(int(number)).name, 128 + int(number), clock)
        elif mute:
            self._ask_to_stop(f"a log that cannot be written ({self._log.failure})", 1, clock)
        elif wall_after_next_step > self._max_wall_time:
            self._ask_to_stop("its wall-time limit", _OUT_OF_TIME, clock)
        return clock.conclude_step(wall, cpu) or self.stop is not None

    def _ask_to_stop(self, cause: str, status: int, clock: Clock) -> None:
        message = f"The run was stopped by {cause}, and wrote the time {clock.name}"
        self.stop = Stopped(f"{message}. With 'startFrom latestTime' it continues from there", status)
