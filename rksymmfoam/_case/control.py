"""`system/controlDict`: when a run starts, steps, writes and stops."""

import math
from dataclasses import dataclass, replace

from .._foam import Dictionary, FileFormat, read_file_format
from .._foam.values import describe
from .findings import Findings
from .keywords import Keywords, count, one_of, positive, whole

_STARTS = ("firstTime", "startTime", "latestTime")
_STOPS = ("endTime", "writeNow", "noWriteNow", "nextWrite")
_WRITES = ("timeStep", "runTime", "adjustableRunTime", "adjustable", "cpuTime", "clockTime", "none")
_FIXED_STEP_SOLVERS = ("icoFoam", "pisoFoam")
TIME_FORMATS = {"general": "g", "fixed": "f", "scientific": "e"}


@dataclass(frozen=True)
class Control:
    start_from: str
    start_time: float
    stop_at: str
    end_time: float
    dt: float
    #: None with a fixed step.
    max_courant: float | None
    max_dt: float
    write_control: str
    write_interval: float
    purge: int
    format: FileFormat
    time_format: str
    time_precision: int
    modifiable: bool
    #: Whether a restart with another interval still counts write times from the first start, as openfoam.org does.
    keeps_origin: bool = False

    def starting_at(self, time: float) -> "Control":
        return replace(self, start_from="startTime", start_time=time)


def read_control(source: Dictionary, findings: Findings, foundation: bool = False) -> Control:
    read = Keywords(source, "controlDict", findings)
    start_from = read.optional("startFrom", one_of(_STARTS), "latestTime")
    start_time = read.required("startTime", Dictionary.scalar, 0.0) if start_from == "startTime" else 0.0
    stop_at = read.optional("stopAt", one_of(_STOPS), "endTime")
    end_time = read.required("endTime", Dictionary.scalar, math.inf) if stop_at == "endTime" else math.inf
    dt = read.required("deltaT", positive, 1.0)
    max_courant, max_dt = None, math.inf
    if read.optional("adjustTimeStep", Dictionary.switch, False):
        max_courant = read.optional("maxCo", positive, 1.0)
        max_dt = read.optional("maxDeltaT", positive, math.inf)
        if (solver := describe(source.get("application")).strip('"')) in _FIXED_STEP_SOLVERS:
            message = (
                f"'adjustTimeStep' is obeyed, although {solver} ignores it: set it to 'no' for a fixed step"
            )
            findings.warn(str(source.error("adjustTimeStep", message)))

    write_control = read.optional("writeControl", one_of(_WRITES), "timeStep")
    if max_courant and write_control.startswith("adjustable") and not foundation:
        findings.note(
            "Steps are only ever shortened to meet a write time; openfoam.com's pimpleFoam also lengthens them"
        )
    key = source.first_key("writeInterval", "writeFrequency") or "writeInterval"
    interval = math.inf
    if write_control != "none":
        interval = read.required(key, _steps if write_control == "timeStep" else positive, 1.0)
    purge = read.optional("purgeWrite", whole, 0)
    format = findings.attempt(lambda: read_file_format(source, findings.warn), FileFormat())
    for key, value in (
        ("writeFormat", "binary" if format.binary else "ascii"),
        ("writePrecision", format.precision),
        ("writeCompression", format.compress),
    ):
        findings.record(key, value, "controlDict" if key in source else "default")
    for key in ("beginTime", "deltaTFactor"):
        if foundation and key in source:
            findings.warn(str(source.error(key, f"'{key}' is not used")))
    control = Control(
        start_from=start_from,
        start_time=start_time,
        stop_at=stop_at,
        end_time=end_time,
        dt=dt,
        max_courant=max_courant,
        max_dt=max_dt,
        write_control="adjustableRunTime" if write_control == "adjustable" else write_control,
        write_interval=interval,
        purge=purge,
        format=format,
        time_format=read.optional("timeFormat", one_of(TIME_FORMATS), "general"),
        time_precision=min(read.optional("timePrecision", whole, 6), 17),
        modifiable=read.optional("runTimeModifiable", Dictionary.switch, False),
        keeps_origin=foundation,
    )
    for problem in source.misspellings():
        findings.warn(str(problem))
    return control


def _steps(source: Dictionary, key: str) -> float:
    """OpenFOAM drops the fraction of an interval that counts steps."""
    interval = source.scalar(key)
    return float(math.floor(interval) if interval >= 1 else count(source, key))
