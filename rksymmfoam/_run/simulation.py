"""The time loop, which is also the Python entry point."""

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike

from .._errors import CaseError
from .._jit.threads import threads_for
from .._mesh import Snapshot
from .._monitors import Moment
from .._monitors.function import FunctionObject
from .._monitors.resolution import ResolutionReport
from .._stepping import StepReport
from .._types import Floats
from .lock import case_lock
from .log import Log, Tally
from .monitoring import start_monitors
from .options import Options
from .output import Output
from .setup import begin, set_up
from .stability import Stability
from .steering import Steering, find_patch, require
from .storage import Storage
from .watch import Watch


def _open_storage(case: Path, parallel: bool) -> Storage:
    if not (parallel and case.is_dir()):
        return Storage(case)
    from .._parallel.launch import connect
    from .parallel import open_storage

    return open_storage(case, connect(parallel))


class Simulation:
    """A case, opened at the time that its `controlDict` starts from, and locked until `close`.

    The log goes to the stream `log`, if one is given. Bad input and a diverged run raise `CaseError`.
    If `parallel`, every rank makes the same calls, and arrays cover its own cells and faces.
    """

    def __init__(
        self,
        case: str | os.PathLike[str] | Storage = ".",
        *,
        log: TextIO | None = None,
        threads: int | None = None,
        function_objects: bool = True,
        parallel: bool = False,
    ) -> None:
        self._storage = case if isinstance(case, Storage) else _open_storage(Path(case).absolute(), parallel)
        self._communicator = self._storage.communicator
        self._log = Log(log if self._communicator.rank == 0 else None)
        self._is_logged = bool(self._communicator.max(int(log is not None)))
        self._last_words: list[str] = []
        self._watch, self._tally = Watch(self._storage, self._log), Tally(self._log)
        with ExitStack() as resources:
            self._open(Options(threads, function_objects), resources)
            self._resources: ExitStack | None = resources.pop_all()

    def _open(self, options: Options, resources: ExitStack) -> None:
        storage, log = self._storage, self._log
        findings = begin(storage, log, options)
        if self._communicator.rank == 0:
            resources.enter_context(case_lock(storage.case, log.warn))
        storage.tidy()
        run = set_up(storage, options, findings)
        assert run is not None
        self._run, self._clock, self._stepper = run, run.clock, run.stepper
        self._stability = Stability(run.stepper)
        mesh, control = run.stepper.mesh, run.clock.control
        self._n_cells = self._communicator.sum(mesh.n_cells)
        log.note(f"Mesh: {self._n_cells} cells; threads in use: {threads_for(mesh.n_cells)}")
        log.settings(findings.settings)
        if warning := run.clock.warning():
            log.warn(warning)

        self._steering, self._is_changed = Steering(run), False
        for line in self._steering.restore(run.state):
            log.note(line)
        run.state = Snapshot()
        storage.keep_mesh(control.format)
        self._view = start_monitors(run, storage, log, resources)
        self._output = Output(run, storage, self._view, self._stability, self._steering)
        resources.callback(self._warn_of_unwritten_steps)
        log.note("Starting time loop\n")

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the function objects' files and unlock the case. It writes no time directory."""
        resources, self._resources = self._resources, None
        if resources:
            resources.close()

    @property
    def time(self) -> float:
        return self._clock.time

    @property
    def end_time(self) -> float:
        return self._clock.control.end_time

    @property
    def finished(self) -> bool:
        """Whether `controlDict` says that the run is over."""
        return self._clock.finished

    @property
    def field_names(self) -> list[str]:
        return [*self._view.fields, "phi"]

    def field(self, name: str) -> Floats:
        """A copy of a field's cell values, or of `phi` on all faces, in the order of the case's files."""
        mesh = self._stepper.mesh
        if name == "phi":
            return mesh.flux_to_case(self._stepper.flow.phi)
        if name not in self._view.fields:
            raise KeyError(f"there is no field {name!r}: expected one of {', '.join(self.field_names)}")
        return mesh.cells_to_case(self._view.fields[name][0])

    @property
    def cell_centres(self) -> Floats:
        return self._stepper.mesh.cells_to_case(self._stepper.mesh.centre)

    @property
    def cell_volumes(self) -> Floats:
        return self._stepper.mesh.cells_to_case(self._stepper.mesh.volume)

    def patch_faces(self, patch: str) -> tuple[Floats, Floats]:
        """The centres of a patch's faces, and their area vectors, which point out of the fluid."""
        found, mesh = find_patch(self._stepper.mesh, patch), self._stepper.mesh
        return mesh.centre[found.slots].copy(), mesh.boundary_area[found.boundary].copy()

    def latest(self, name: str) -> dict[str, Any]:
        """A function object's numbers, as it last wrote them. If it has not yet, they are those of the present."""
        objects = {
            monitor.controls.name: monitor
            for monitor in self._run.monitors
            if isinstance(monitor, FunctionObject) and monitor.usable and monitor.reports
        }
        require(name, objects, "function object with numbers named")
        if not (monitor := objects[name]).latest and not monitor.needs_steps:
            monitor.measure(Moment(self._clock.name, self._clock.dt, None, False, False))
        return {
            key: np.array(value) if np.ndim(value) else float(value) for key, value in monitor.latest.items()
        }

    def set_field(self, name: str, values: ArrayLike) -> None:
        """Replace a solved field's cell values. The next step takes out what divergence a new `U` has."""
        self._require_open()
        self._stability.balance.credit(self._steering.set_field(name, values))
        self._view.forget_gradient()
        self._is_changed = True

    def set_patch(self, patch: str, field: str, values: ArrayLike) -> None:
        """Give a patch that fixes `field` new values. It reaches them at the end of the next step, and keeps them."""
        self._require_open()
        self._steering.set_patch(patch, field, values)
        self._is_changed = True

    def set_force(self, values: ArrayLike) -> None:
        """A force per unit mass, besides the case's own, from the next step until it is set again."""
        self._require_open()
        self._steering.set_force(values)
        self._is_changed = True

    def run(
        self, callback: Callable[["Simulation"], object] | None = None, *, max_wall_time: float | None = None
    ) -> None:
        """Step to the end, calling `callback(self)` after each step.

        After a signal, or `max_wall_time` seconds since the case was opened, it writes and raises `Stopped`.
        """
        watch = self._watch
        with watch.attending(math.inf if max_wall_time is None else max_wall_time):
            while not (self.finished or watch.stop):
                self.step()
                if callback:
                    callback(self)
        for line in self._last_words:
            self._log.note(line)
        self._tally.summarise(self._n_cells)
        if watch.stop and not self.finished:
            raise watch.stop
        self._warn_of_unwritten_steps()
        self._log.note("End\n")

    def step(self) -> None:
        """Take one step, run the function objects, and write if `controlDict` says so."""
        self._require_open()
        clock = self._clock
        self._watch.begin_step(clock)
        try:
            report = self._advance()
        except BaseException:
            # The flow is half-way through a step, or has diverged, and must never be written.
            self.close()
            raise
        writes, self._is_changed = self._watch.conclude_step(clock), False
        moment = Moment(clock.name, clock.dt, report, writes, self.finished or self._watch.stop is not None)
        wanted = [name for monitor in self._run.monitors for name in monitor.observe(moment)]
        if writes:
            self._output.write_time(wanted)
        elif wanted:
            self._output.write_only(wanted)
        self._log.times(time.process_time(), self._watch.wall_seconds)

    def write(self) -> Path:
        """Write the present time, unless it is on disk already, and return its folder."""
        self._require_open()
        if self._is_changed or self._output.index != self._clock.index:
            self._output.write_time()
            self._is_changed = False
        return self._storage.root / self._clock.name

    def _warn_of_unwritten_steps(self) -> None:
        clock, output = self._clock, self._output
        if (steps := clock.index - output.index) > 0:
            lost = "the last step is" if steps == 1 else f"the last {steps} steps are"
            self._log.warn(
                f"{lost} not written: the run reached {clock.name}, and a restart begins at {output.name}"
            )

    def _require_open(self) -> None:
        if self._resources is None:
            raise CaseError("this simulation is closed, or its last step failed: open the case again")

    def _advance(self) -> StepReport:
        clock, stepper, stability, began = self._clock, self._stepper, self._stability, time.monotonic()
        adaptive = clock.control.max_courant is not None
        dt = clock.next_step(stepper.flux_summary.max_courant, stability.adaptive_limit)
        if warning := stability.warning(dt, adaptive):
            self._log.warn(warning, "stability")
        clock.advance(dt)
        resolution = ResolutionReport(stepper) if clock.finished and self._is_logged else None
        with np.errstate(all="ignore"):
            report = stepper.advance(dt, clock.time)
        more = [line for model in stepper.models for line in model.log_lines()]
        self._log.step(clock.name, dt, adaptive, report.solves, stepper.flux_summary, more)
        stability.check(report, clock.name)
        self._tally.add(report.solves, time.monotonic() - began)
        self._last_words = resolution.lines(dt) if resolution else []
        return report
