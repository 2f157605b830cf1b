"""Runs function objects on stored times. It takes no lock, so that it can look at a case that is running."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import TextIO

from .._case.findings import Findings
from .._errors import CaseError
from .._foam import matches
from .._models.eddy_viscosity import EddyViscosityModel
from .._monitors import Moment, RunView
from .._monitors.function import FunctionObject, Unusable
from .._monitors.monitor import OutputField, in_starting_order
from . import fields
from .clock import Stamp
from .log import Log
from .options import Options
from .output import field_files
from .setup import Run, begin, set_up
from .storage import Storage


@dataclass(frozen=True)
class Times:
    """OpenFOAM's selection: `ranges` and the `latest` add up, and with neither it is every time."""

    ranges: Sequence[tuple[float, float]] = ()
    latest: bool = False
    zero: bool = True

    def among(self, names: list[str]) -> list[str]:
        chosen = set(names[-1:] if self.latest else () if self.ranges else names)
        for first, last in self.ranges if names else ():
            if first == last:
                chosen.add(min(names, key=lambda name: abs(float(name) - first)))
            chosen.update(name for name in names if first <= float(name) <= last)
        return [name for name in names if name in chosen and (self.zero or float(name))]


class _StoredFields(dict[str, OutputField]):
    """Besides the solver's fields, any that the time holds. Those are read when all ranks first ask for them."""

    def __init__(self, run: Run, storage: Storage) -> None:
        flow = run.stepper.flow
        super().__init__(run.fields, p=(flow.p, fields.PRESSURE))
        self._storage, self._mesh = storage, flow.mesh
        self._from_files: set[str] = set()
        self._unread: set[str] = set()

    def turn_to(self, names: Sequence[str]) -> None:
        for name in self._from_files:
            del self[name]
        self._unread = set(names) - self.keys()
        self._from_files = set(self._unread)
        self.update(dict.fromkeys(sorted(self._unread), self["p"]))

    def __setitem__(self, name: str, field: OutputField) -> None:
        """What an object makes hides what an earlier one has stored."""
        self._from_files.discard(name)
        self._unread.discard(name)
        super().__setitem__(name, field)

    def __getitem__(self, name: str) -> OutputField:
        if name in self._unread and (file := self._storage.read_field(name)):
            self._unread.remove(name)
            self.update(
                {name: (fields.load_stored_field(file, self._mesh), tuple(file.dimensions.exponents))}
            )
        return super().__getitem__(name)

    def __missing__(self, name: str) -> OutputField:
        raise Unusable(f"there is no field {name}")


def post_process(storage: Storage, stream: TextIO, options: Options, times: Times) -> None:
    log = Log(stream if storage.communicator.rank == 0 else None)
    findings = begin(storage, log, options)
    if not (names := times.among(whole := storage.whole_times())):
        known = f"the case has {', '.join(whole[-5:])}" if whole else "expected a folder with U and p"
        raise CaseError(f"no time is selected: {known}", storage.root)
    run = set_up(storage, replace(options, stored_time=names[0]), findings)
    assert run is not None
    storage.keep_mesh(format := run.clock.control.format)
    held, available = {name: storage.cell_fields(name) for name in names}, _StoredFields(run, storage)
    view = RunView(
        run.stepper, available, storage.case / "postProcessing", names[0], format.digits, log.note, log.warn,
        stored=frozenset().union(*held.values()),
    )  # fmt: skip
    waiting = [monitor for monitor in run.monitors if isinstance(monitor, FunctionObject)]
    started: list[FunctionObject] = []
    with ExitStack() as resources:
        for name in names:
            log.note(f"\nTime = {name}")
            stamp = load_time(run, storage, name, findings)
            available.turn_to(held[name])
            view.forget_gradient()
            moment, wanted = Moment(name, stamp.dt or run.clock.control.dt, None, True, name == names[-1]), []
            for monitor in [each for each in started if _finds_more(each, available)]:
                monitor.close()
                started.remove(monitor)
                waiting.append(monitor)
            for monitor in started:
                wanted += _observe(monitor, moment)
            # One that lacks a field may find it at a later time.
            for monitor in in_starting_order(list(waiting), view):
                monitor.start(replace(view, start_name=name))
                if monitor.usable:
                    resources.callback(monitor.close)
                    waiting.remove(monitor)
                    started.append(monitor)
                    wanted += _observe(monitor, moment)
            if wanted:
                log.note(f"    writing {', '.join(dict.fromkeys(wanted))}")
                storage.add_fields(stamp, field_files(wanted, run, view), format)
    if not started:
        raise CaseError("no function object has run: expected one with -func, or in controlDict's functions")
    for folder in (view.folder / monitor.controls.name for monitor in started):
        if folder.is_dir():
            log.note(f"Wrote into {folder.relative_to(storage.case)}")
    log.note("\nEnd\n")


def _finds_more(monitor: FunctionObject, available: _StoredFields) -> bool:
    """Such as a mean that the first time did not have yet."""
    return not monitor.makes_fields and any(
        matches(wish, name) for wish in monitor.lacking for name in available
    )


def _observe(monitor: FunctionObject, moment: Moment) -> list[str]:
    try:
        return monitor.observe(moment)
    except Unusable as reason:
        monitor.warn(f"the time {moment.time_name} is left out: {reason}")
        return []


def load_time(run: Run, storage: Storage, name: str, findings: Findings) -> Stamp:
    """A boundary has its stored values, and where there are none those of its condition."""
    stepper, flow, mesh = run.stepper, run.stepper.flow, run.stepper.mesh
    stamp = storage.open_start(run.clock.control.starting_at(float(name)), findings)
    flow.time, flow.index = stamp.time, stamp.index
    own = {key: values for key, (values, _) in run.fields.items()} | {"p": flow.p}
    files = {key: file for key in own if (file := storage.read_field(key))}
    for key in ("U", "p"):
        if key not in files:
            raise CaseError("the file is missing", storage.field_path(key))
        fields.check_kind(key, files[key])

    for key, file in files.items():
        if file.components != math.prod(own[key].shape[1:]):
            raise file.dictionary.error(None, f"expected {key} to be of the same kind at every time")
        own[key][:] = fields.load_stored_field(file, mesh)
    flux = None
    if phi := storage.read_field("phi"):
        fields.check_kind("phi", phi)
        flux = fields.load_flux(phi, mesh)
    has_flux = mesh.communicator.min(int(flux is not None))
    if has_flux:
        flow.phi[:] = flux
    stepper.boundary.start(flow)
    for key in ("U", "p"):
        fields.load_slots(files[key], mesh, own[key])
    if not has_flux:
        stepper.shift.flux(flow.u, flow.phi)
        stepper.boundary.set_flux(flow.u, flow.phi, balanced=False)
    for model in stepper.models:
        if isinstance(model, EddyViscosityModel):
            model.end_step(flow, 0.0)
    for key in [key for key in files if key not in ("U", "p")]:
        own[key][:] = fields.load_stored_field(files[key], mesh)
    return stamp
