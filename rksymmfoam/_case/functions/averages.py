"""`fieldAverage`, and the averages that the start time holds in OpenFOAM's form."""

import math
from pathlib import Path

from ..._errors import CaseError
from ..._foam import Dictionary, FieldFile, find_file, read_dictionary
from ..._monitors import Monitor
from ..._monitors.averages import PROGRESS_FILE, Average, FieldAverage, Restarts
from ..._types import Floats
from ..context import Context
from .entry import FunctionEntry
from .listing import folder_name


def read_averages(entry: FunctionEntry) -> Monitor:
    given, controls = entry.dictionary, entry.controls()
    averages: dict[str, Average] = {}
    for name, own in entry.parts("fields", bare=True):
        settings = given.overlaid(own)
        if settings.switch("mean", True) | settings.switch("prime2Mean", False):
            average = _read_average(name, settings, entry.prefix)
            if averages.setdefault(average.names[0], average) is not average:
                entry.warn(str(given.error("fields", f"{name} is listed twice, and only the first counts")))
        settings.pass_over("base", "window", "windowType", "windowName", "allowRestart")
    is_periodic = given.switch("periodicRestart", False) and given.scalar("restartPeriod") > 0
    given.pass_over("restartPeriod")
    restarts = Restarts(
        given.switch(entry.key("restartOnRestart", "resetOnRestart", "cleanRestart"), False),
        given.switch(entry.key("restartOnOutput", "resetOnOutput"), False),
        entry.positive("restartPeriod") if is_periodic else math.inf,
        given.scalar("restartTime", math.inf),
    )
    for average in () if restarts.on_restart or restarts.on_output else averages.values():
        try:
            _continue_openfoam(entry, average)
        except CaseError as error:
            entry.warn(f"the earlier average of {average.source} cannot be continued: {error}")
    return FieldAverage(controls, list(averages.values()), restarts)


def _read_average(name: str, given: Dictionary, prefix: str) -> Average:
    by_steps = given.word("base", "time", ("time", "iteration")) == "iteration"
    average = Average(str(name), given.switch("prime2Mean", False), by_steps, prefix=prefix)
    windowed = given.scalar("window", 0.0) > 0
    if windowed and given.word("windowType", "approximate", ("approximate", "none")) != "none":
        label = given.word("windowName", "")
        average.window, average.suffix = given.scalar("window"), label and f"_{folder_name(label)}"
        average.resumes = given.switch("allowRestart", True)
    return average


def _continue_openfoam(entry: FunctionEntry, average: Average) -> None:
    context = entry.context
    mean = context.read_field(folder_name(average.names[0])) if average.resumes else None
    progress = mean and _read_progress(Path(mean.dictionary.file).parent / "uniform", entry.name)
    if not (mean and progress and average.source in progress):
        return
    time, steps = (
        max(progress.subdict(average.source).scalar(key), 0.0) for key in ("totalTime", "totalIter")
    )
    files = [mean, *map(context.read_field, average.names[1:])]
    if not all(files):
        raise CaseError(f"there is no {average.names[-1]}")
    results = [_with_slots(file, context) for file in files if file]
    average.time, average.steps, average.results = time, steps, dict(zip(average.names, results, strict=True))


def _read_progress(folder: Path, name: str) -> Dictionary | None:
    """How long each field has been averaged: in the file of openfoam.com, of openfoam.org or of 2.x."""
    if path := find_file(folder / PROGRESS_FILE):
        return read_dictionary(path).subdict(name, {})
    path = find_file(folder / f"{name}Properties") or find_file(folder / "fieldAveragingProperties")
    return read_dictionary(path) if path else None


def _with_slots(file: FieldFile, context: Context) -> Floats:
    mesh = context.mesh
    field = mesh.cells_from_case(file.internal(mesh.n_cells))
    for patch in mesh.patches:
        if patch.size and not patch.coupled:
            inside = field[mesh.owner[patch.faces]]
            field[patch.slots] = file.patch_entry(patch.source).field(
                "value", patch.size, file.components, inside
            )
    return field
