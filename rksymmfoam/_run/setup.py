"""From a case's files to a stepper that is ready to run. Nothing here writes."""

import functools
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from .._boundary import Boundary
from .._case.boundaries import read_scalar_conditions, read_velocity_conditions
from .._case.context import Context
from .._case.control import read_control
from .._case.convection import read_convection
from .._case.findings import Findings
from .._case.flavour import is_foundation
from .._case.jumps import read_jumps
from .._case.scope import check_patches, check_physics
from .._case.solution import Reference, read_solution
from .._case.sources import read_sources
from .._case.transport import Fluid, read_fluid
from .._errors import CaseError
from .._foam import Dictionary, FieldFile, PolyMesh, find_file, read_dictionary
from .._jit.cache import on_first_compile
from .._jit.threads import set_threads
from .._mesh import Flow, Mesh, Snapshot, build_mesh
from .._models import Model
from .._monitors import Monitor
from .._monitors.monitor import OutputField
from .._operators import divergence
from .._parallel.launch import launched_as
from .._pressure import plan_solver
from .._stepping import Method, Stepper
from .._stepping.jump import PressureJump
from .._types import Floats
from . import fields
from .clock import Clock, Stamp
from .fields import Entries
from .log import Log
from .options import Options, choose_threads
from .state_file import STATE_FILE, ForeignState
from .storage import Storage


@dataclass
class Run:
    """What the time loop works with."""

    clock: Clock
    stepper: Stepper
    monitors: list[Monitor]
    #: The cell fields that every time directory gets, and the boundary entries that they came with.
    fields: dict[str, OutputField]
    entries: dict[str, Entries]
    #: Of the start time, until all parts have taken theirs.
    state: Snapshot


@dataclass
class _Inputs:
    """What is left of the files once they are read, so that their memory is free for the stepper."""

    flow: Flow
    boundary: Boundary | None = None
    has_flux: bool = False
    state: Snapshot = field(default_factory=Snapshot)
    models: list[Model] = field(default_factory=list)
    turbulence: Any = None
    monitors: list[Monitor] = field(default_factory=list)
    entries: dict[str, Entries] = field(default_factory=dict)


def begin(storage: Storage, log: Log, options: Options, *, keep_going: bool = False) -> Findings:
    """What a run and a dry run both do first."""
    if not os.path.isdir(storage.case / "system"):
        raise CaseError(
            "this is not a case: expected a folder with system/controlDict (see -case)", storage.case
        )
    log.note(f"rksymmfoam {__version__}\nCase   : {storage.case}\nnProcs : {storage.communicator.size}\n")
    on_first_compile(lambda: log.note("Compiling kernels, once for this machine; this takes up to a minute"))
    findings = Findings(log.note, log.warn, keep_going=keep_going)
    threads, origin = choose_threads(options.threads, max(storage.communicator.size, launched_as()[1]))
    set_threads(threads)
    findings.record("threads", threads, origin)
    return findings


def set_up(
    storage: Storage, options: Options, findings: Findings, inspect: Callable[[PolyMesh], None] | None = None
) -> Run | None:
    """None only in a dry run that found problems. It may `inspect` the mesh before that is judged."""
    folder = storage.case
    control_file, solution = (
        _read_settings(folder, name, findings) for name in ("controlDict", "fvSolution")
    )
    if control_file is None:
        return None
    solution = solution or Dictionary()
    check_physics(folder, control_file, findings)
    control = read_control(control_file, findings, is_foundation(folder, control_file))
    if options.stored_time is not None:
        control = control.starting_at(float(options.stored_time))
    nu, law = findings.attempt(lambda: read_fluid(folder, findings), Fluid(0.0))
    method, reference = read_solution(solution, control_file, findings)
    opened = findings.attempt(lambda: storage.open_start(control, findings), None)
    start = opened or Stamp("0", 0.0)

    def context_with(source: PolyMesh, mesh: Mesh) -> Context:
        return Context(
            folder=folder,
            control=control_file,
            solution=solution,
            source_mesh=source,
            mesh=mesh,
            nu=nu,
            law=law,
            start_time=start.time,
            read_field=functools.cache(storage.read_field),
            read_cell_set=lambda name: storage.read_cell_set(name, source.n_cells),
            note=findings.note,
            warn=findings.warn,
            check=findings.check,
            read_face_zones=lambda: storage.read_face_zones(len(source.owner)),
            calls=options.calls,
        )

    def open_mesh() -> Context | None:
        source = storage.read_mesh(start, findings)
        check_patches(source, findings)
        if inspect:
            inspect(source)
        # With no start folder, every field would be reported missing too.
        return context_with(source, build_mesh(source, storage.communicator)) if opened else None

    if (context := findings.attempt(open_mesh, None)) is None:
        from .._case.meshless import NO_MESH, check_without_mesh

        check_without_mesh(context_with(NO_MESH, NO_MESH), options.function_objects)
        if warning := Clock(control, start).warning():
            findings.warn(warning)
        return None
    with findings.check():
        _warn_of_mesh(context.mesh, findings)
        inputs = _read_inputs(context, method, storage, start, options, findings)
        context.read_field.cache_clear()  # type: ignore[attr-defined]
        del context
        if inputs.boundary is not None:
            return _assemble(inputs, Clock(control, start), nu, method, reference, storage, findings)
    return None


def _read_settings(folder: Path, name: str, findings: Findings) -> Dictionary | None:
    with findings.check():
        dictionary = read_dictionary(folder / "system" / name, folder)
        _warn_of_problems(dictionary, findings)
        return dictionary
    return None


def _warn_of_problems(dictionary: Dictionary, findings: Findings) -> None:
    """Such as a `$name;` that stands for nothing. Function objects and `RungeKutta` judge their own."""
    for problem in dictionary.problems:
        findings.warn(str(problem))
    for key, inner in dictionary.items():
        if isinstance(inner, Dictionary) and key not in ("functions", "RungeKutta"):
            _warn_of_problems(inner, findings)


def _count_open_cells(mesh: Mesh) -> int:
    """A quick test for gross faults, such as a face that is missing or turned over."""
    if mesh.lattice is not None:
        return 0
    leak = np.empty(mesh.n_cells)
    divergence(mesh, mesh.area @ (mesh.solved @ (0.8, 0.53, 0.29)), leak)
    return int(np.count_nonzero(np.abs(leak * leak * leak) > 1e-6 * mesh.volume**2))


def _warn_of_mesh(mesh: Mesh, findings: Findings) -> None:
    n_limited, n_open = mesh.communicator.sum((mesh.n_limited, _count_open_cells(mesh)))
    advice = "rksymmfoam -dry-run reports the mesh's quality"
    if n_limited:
        findings.warn(
            f"on {n_limited:.0f} faces a cell's centre lies on the wrong side, so their weights are limited "
            f"and the solution is less accurate there; {advice}"
        )
    if n_open:
        findings.warn(f"{n_open:.0f} cells are open, so that even a uniform flow is not kept there; {advice}")


def _read_inputs(
    context: Context, method: Method, storage: Storage, start: Stamp, options: Options, findings: Findings
) -> _Inputs:
    mesh = context.mesh
    flow = Flow(mesh, mesh.new_field(3), mesh.new_field(), np.zeros(mesh.n_faces), start.time, start.index)
    inputs = _Inputs(flow)

    # The model comes first: a RAS case is refused as that, not for a condition that only RAS cases have.
    with findings.check():
        inputs.turbulence = _read_turbulence(context)
    conditions: dict[str, Any] = {}
    earlier_problems = len(findings.problems)
    for name, read_conditions in (("U", read_velocity_conditions), ("p", read_scalar_conditions)):
        with findings.check():
            file = _required_field(name, context, storage)
            _warn_of_problems(file.dictionary, findings)
            conditions[name] = read_conditions(file, context)
            setattr(flow, name.lower(), fields.load_field(file, mesh))
            inputs.entries[name] = fields.boundary_entries(file, mesh)
    if len(findings.problems) == earlier_problems:
        inputs.boundary = Boundary(mesh, conditions["U"], conditions["p"])
    if find_file(context.folder / "system/setExprFieldsDict") and not mesh.communicator.max(
        int(flow.u[: mesh.n_cells].any())
    ):
        findings.warn(
            "U is zero, and the case has a setExprFieldsDict: run 'rksymmfoam setExprFields' first?"
        )
    if options.stored_time is None:
        with findings.check():
            _read_flux_and_state(inputs, storage, start, findings)
    with findings.check():
        inputs.models = list(read_sources(context))
    if inputs.boundary is not None:
        with findings.check():
            inputs.models += read_jumps(context)
    with findings.check():
        inputs.models += read_convection(context, method, inputs.turbulence)
    if inputs.turbulence is not None:
        inputs.models.insert(0, inputs.turbulence)
    if options.function_objects and (options.calls or _has_functions(context)):
        with findings.check():
            inputs.monitors = _read_monitors(context)
    continued = [name for monitor in inputs.monitors for name in monitor.continued]
    for name in (*(inputs.turbulence.fields if inputs.turbulence else ()), *continued):
        with findings.check():
            if stored := context.read_field(name):
                inputs.entries[name] = fields.boundary_entries(stored, mesh)
    return inputs


def _read_turbulence(context: Context) -> Any:
    from .._case.turbulence import read_turbulence

    return read_turbulence(context)


def _read_monitors(context: Context) -> list[Monitor]:
    from .._case.functions import read_monitors

    return read_monitors(context)


def _has_functions(context: Context) -> bool:
    return "functions" in context.control or bool(find_file(context.folder / "system/functions"))


def _required_field(name: str, context: Context, storage: Storage) -> FieldFile:
    file, path = context.read_field(name), storage.field_path(name)
    if file is None:
        raise CaseError("the file is missing", path)
    if path.name != name:
        context.note(f"There is no {path.parent.name}/{name}: it is read from {path.name}")
    fields.check_kind(name, file)
    return file


def _read_flux_and_state(inputs: _Inputs, storage: Storage, start: Stamp, findings: Findings) -> None:
    mesh, foreign = inputs.flow.mesh, None
    try:
        inputs.state = fields.state_from_case(storage.read_state(start), mesh)
    except ForeignState as error:
        foreign = (str(error), error.changed)
    flux_is_stale = False
    if refusals := [refusal for refusal in mesh.communicator.gather_all(foreign) if refusal]:
        inputs.state = Snapshot()
        flux_is_stale = any("U" in changed and "phi" not in changed for _, changed in refusals)
        findings.warn(
            f"{start.name}/{STATE_FILE} is not used, since {refusals[0][0]}. "
            "The run starts from the fields alone" + (", with the flux of the new U" if flux_is_stale else "")
        )
    flux: Floats | None = None
    if not flux_is_stale and (file := storage.read_field("phi")):
        fields.check_kind("phi", file)
        flux = fields.load_flux(file, mesh)
    inputs.has_flux = bool(mesh.communicator.min(int(flux is not None)))
    if flux is not None and inputs.has_flux:
        inputs.flow.phi = flux


def _reference_cell(reference: Reference, mesh: Mesh, storage: Storage) -> int | None:
    if reference.point is not None:
        from .._mesh.search import find_cells

        cell = int(find_cells(mesh, reference.point[None])[1][0])
        return cell if cell >= 0 else None
    label = storage.local_cell(reference.cell)
    if label is None or not 0 <= label < mesh.n_cells:
        return None
    return int(np.argmax(mesh.source_cell == label))


def _assemble(
    inputs: _Inputs,
    clock: Clock,
    nu: float,
    method: Method,
    reference: Reference,
    storage: Storage,
    findings: Findings,
) -> Run:
    flow, mesh = inputs.flow, inputs.flow.mesh
    assert inputs.boundary is not None
    method = replace(method, reference_cell=_reference_cell(reference, mesh, storage))
    steps = clock.index + (clock.control.end_time - clock.time) / clock.dt
    solver = plan_solver(method.pressure_solver, inputs.boundary, steps)
    method = replace(method, pressure_solver=solver.name)
    stepper = Stepper(flow, inputs.boundary, nu, method, inputs.models, has_flux=inputs.has_flux)
    for model in inputs.models:
        if isinstance(model, PressureJump):
            model.join(stepper)
    is_pinned = mesh.communicator.max(int(method.reference_cell is not None))
    if inputs.boundary.closed and not is_pinned and reference.if_outside:
        findings.refuse(reference.if_outside)
    clock.restore(inputs.state)
    stepper.restore(inputs.state)
    for monitor in inputs.monitors:
        monitor.restore(inputs.state)

    written: dict[str, OutputField] = {
        "U": (flow.u, fields.VELOCITY),
        "p": (stepper.pressure.field, fields.PRESSURE),
    }
    if inputs.turbulence is not None:
        written |= inputs.turbulence.fields
    findings.note(f"Turbulence: {inputs.turbulence.describe() if inputs.turbulence else 'none (laminar)'}")
    findings.note(f"Pressure solver: {solver.name} ({solver.reason})")
    return Run(clock, stepper, inputs.monitors, written, inputs.entries, inputs.state)
