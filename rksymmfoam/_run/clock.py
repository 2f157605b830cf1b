"""The run's time: the size of each step, its name, and whether it is written or the last."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .._case.control import TIME_FORMATS, Control
from .._mesh import Snapshot


@dataclass(frozen=True)
class Stamp:
    """What `uniform/time` says of a time directory. A step that is not known is None."""

    name: str
    time: float
    index: int = 0
    dt: float | None = None
    old_dt: float | None = None


def time_name(time: float, dt: float, control: Control) -> str:
    """As `timeFormat` and `timePrecision` ask, with more digits where those would not tell steps apart."""
    tolerance = min(10.0**-control.time_precision, 0.1 * dt)
    if abs(time) < 1e-9 * dt:
        time = 0.0
    for precision in range(control.time_precision, 18):
        name = f"{time:.{precision}{TIME_FORMATS[control.time_format]}}"
        if abs(float(name) - time) <= max(tolerance, 1e-14 * abs(time)):
            break
    return name


class Clock:
    """Follows OpenFOAM's rules, but multiplies rather than adds equal steps, so that times do not drift."""

    def __init__(self, control: Control, start: Stamp) -> None:
        self.control = control
        self.name, self.time, self.index = start.name, start.time, start.index
        #: The latest step, or before the first one the step to begin from.
        self.dt = start.dt if start.dt and control.max_courant else control.dt
        self._old_dt = start.dt or self.dt
        #: Write times are counted from here; a restart keeps that of the run that it continues.
        self._origin = start.time
        self._equal_steps = (start.time, 0)
        self._intervals = 0
        self._stopped = False

    @property
    def stamp(self) -> Stamp:
        return Stamp(self.name, self.time, self.index, self.dt, self._old_dt)

    @property
    def finished(self) -> bool:
        dt = self.dt if self.control.max_courant else self.control.dt
        return self._stopped or self.time >= self.control.end_time - 0.5 * dt

    def next_step(self, courant_rate: float, stable_dt: Callable[[], float]) -> float:
        """The coming step, given the largest Courant number per unit time and the most that is stable."""
        control = self.control
        if control.max_courant is None:
            return control.dt
        room = control.max_courant / (courant_rate * self.dt + 1e-15)
        growth = min(room, 1.0 + 0.1 * room, 1.2) if self.index else min(room, 1.0)
        dt = min(growth * self.dt, control.max_dt, stable_dt())
        if control.write_control == "adjustableRunTime":
            left = self._next_write_time() - self.time
            if 0 < left < 1e9 * dt:
                dt = left / math.ceil(left / dt * (1 - 1e-12))
        return dt

    def advance(self, dt: float) -> None:
        since, steps = self._equal_steps if dt == self.dt else (self.time, 0)
        self._equal_steps = (since, steps + 1)
        self.time = since + (steps + 1) * dt
        if self.control.write_control == "adjustableRunTime":
            due = self._next_write_time()
            self.time = due if abs(self.time - due) < 1e-9 * dt else self.time
        self._old_dt, self.dt = self.dt, dt
        self.index += 1
        self.name = time_name(self.time, dt, self.control)

    def conclude_step(self, wall_seconds: float, cpu_seconds: float) -> bool:
        """Whether the step that has just ended is to be written. Also settles `finished`."""
        control = self.control
        if control.write_control == "timeStep":
            due = self.index % control.write_interval == 0
        else:
            passed = self._intervals_passed(wall_seconds, cpu_seconds)
            due, self._intervals = passed > self._intervals, passed
        self._stopped = control.stop_at in ("writeNow", "noWriteNow") or (
            control.stop_at == "nextWrite" and due
        )
        return due or control.stop_at == "writeNow"

    def change_control(self, control: Control, wall_seconds: float, cpu_seconds: float) -> None:
        """Go on under an edited `controlDict`."""
        old, self.control = self.control, control
        if (old.write_control, old.write_interval) != (control.write_control, control.write_interval):
            self._intervals = self._intervals_passed(wall_seconds, cpu_seconds)

    def warning(self) -> str | None:
        """What to tell a user whose run will not end with a time directory."""
        end = self.control.end_time
        if self.finished:
            return f"there is nothing to do: the run starts at {self.name}, and endTime is {end:g}"
        if not self._writes_at_end():
            return f"endTime {end:g} is not a write time, so the last step will not be written"
        return None

    def _writes_at_end(self) -> bool:
        """False if it is already certain that the last step will not be written."""
        control = self.control
        steps = (control.end_time - self.time) / control.dt
        if control.write_control in ("cpuTime", "clockTime") or not steps < 1e15:
            return True
        if control.max_courant:
            return control.write_control == "timeStep" or self._is_write_time(control.end_time, self._origin)
        steps = math.ceil(steps - 0.5)
        if control.write_control == "timeStep":
            return (self.index + steps) % control.write_interval == 0
        span = self.time - self._origin + steps * control.dt
        before, after = ((span + side * control.dt) // control.write_interval for side in (-0.5, 0.5))
        return after > before

    def _is_write_time(self, time: float, origin: float) -> bool:
        interval = self.control.write_interval
        return interval < math.inf and abs(math.remainder(time - origin, interval)) < 0.5 * self.dt

    @property
    def _time_between_writes(self) -> float:
        """Zero unless it is the flow's time that counts."""
        in_time = self.control.write_control in ("runTime", "adjustableRunTime")
        return self.control.write_interval if in_time else 0.0

    def _next_write_time(self) -> float:
        return self._origin + (self._intervals + 1) * self.control.write_interval

    def _intervals_passed(self, wall_seconds: float, cpu_seconds: float) -> int:
        machine = {"clockTime": wall_seconds, "cpuTime": cpu_seconds}
        span = machine.get(self.control.write_control, self.time - self._origin + 0.5 * self.dt)
        return int(min(span / self.control.write_interval, 1e300))

    def save(self, snapshot: Snapshot) -> None:
        snapshot.numbers["clock.origin"] = self._origin
        snapshot.numbers["clock.interval"] = self._time_between_writes

    def restore(self, snapshot: Snapshot) -> None:
        """The same interval keeps the write times of the run that is continued. Another counts from here."""
        origin, end = snapshot.numbers.get("clock.origin", self._origin), self.control.end_time
        if (interval := snapshot.numbers.get("clock.interval")) is not None:
            same = interval == self._time_between_writes
        else:
            # The state does not say, so go by which choice has the end written.
            same = (
                end == math.inf or self._is_write_time(end, origin) or not self._is_write_time(end, self.time)
            )
        if same or self.control.keeps_origin:
            self._origin = origin
        self._intervals = self._intervals_passed(0.0, 0.0)
