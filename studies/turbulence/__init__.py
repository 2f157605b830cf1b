"""Turbulent flows with WALE and the defaults, beside pisoFoam and against data.

A finished run leaves its figures in results.json, and is not run again; any other goes on from its last batch.
"""

import argparse
import fcntl
import fnmatch
import json
import os
import re
import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.settings import edit

from ..openfoam import OpenFoamMissing
from ..validation.workspace import PROJECT, RunFailed, Workspace
from .batches import read_batches, with_errors
from .flows import FLOWS, Cells, Flow
from .report import report

_SCHEMES = {"linear": ("Gauss", "linear"), "LUST": ("Gauss", "LUST", "grad(U)")}


@dataclass(frozen=True)
class Run:
    kind: str
    flow: Flow
    cells: Cells
    scheme: str
    solver: str

    @property
    def name(self) -> str:
        return f"{self.kind}-{'x'.join(map(str, self.cells))}-{self.scheme}-{self.solver}"


def planned(flows: dict[str, Flow]) -> list[Run]:
    return [
        Run(kind, flow, cells, scheme, solver)
        for kind, flow in flows.items()
        for k, cells in enumerate(flow.meshes)
        for scheme in _SCHEMES
        for solver in ("rksymmfoam", "pisoFoam")[: 1 + (k < flow.peer_meshes)]
    ]


def _shortened(flow: Flow) -> Flow:
    cells, dt = next(iter(flow.meshes.items()))
    return replace(flow, meshes={tuple(n // 4 for n in cells): dt}, batch=2 * dt, settling=1, kept=2)


def _prepare(run: Run, case: Path) -> None:
    flow = run.flow
    flow.write(case, run.cells)
    fields = [
        (name, {"mean": "on", "prime2Mean": "on" if name == "U" else "off", "base": "time"})
        for name in ("U", "p", "nut")
    ]
    average = {"type": "fieldAverage", "libs": ["fieldFunctionObjects"], "writeControl": "writeTime"}
    times = {"deltaT": flow.meshes[run.cells], "endTime": flow.batch * (flow.settling + flow.kept)}
    functions = {"average": average | {"restartOnOutput": "on", "fields": fields}}
    edit(case / "system/controlDict", functions=functions, writeInterval=flow.batch, **times)
    schemes = {"default": _SCHEMES["linear"], "div(phi,U)": _SCHEMES[run.scheme]}
    edit(case / "system/fvSchemes", divSchemes=schemes)
    edit(case / "system/fvSolution", RungeKutta=None)
    model = {"LESModel": "WALE", "turbulence": "on", "delta": "cubeRootVol"}
    edit(case / "constant/turbulenceProperties", simulationType="LES", LES=model)


def _seconds(log: Path) -> float:
    """Of the processor, in all the runs that the log holds."""
    times = [float(found) for found in re.findall(r"^ExecutionTime = (\S+)", log.read_text(), re.M)]
    return sum(time for time, following in zip(times, [*times[1:], 0.0], strict=True) if following < time)


def _measure(run: Run, workspace: Workspace) -> dict[str, Any]:
    case = workspace.run(run.name, partial(_prepare, run), run.solver)
    batches = read_batches(case, run.flow.settling * run.flow.batch)
    return {"seconds": _seconds(case / f"log.{run.solver}"), **with_errors(run.flow.figures, batches)}


def _stored(file: Path, **new: Any) -> dict[str, Any]:
    """Several copies of the study may run side by side."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a+") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX)
        stream.seek(0)
        results = json.loads(stream.read() or "{}") | new
        lines = (f" {json.dumps(name)}: {json.dumps(row)}" for name, row in sorted(results.items()))
        stream.truncate(0)
        stream.write("{\n" + ",\n".join(lines) + "\n}\n")
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", help="patterns such as 'hills-64*LUST*'; by default all")
    parser.add_argument("--again", action="store_true", help="also those that results.json has")
    parser.add_argument("--quick", action="store_true", help="tiny runs that only show that the study works")
    parser.add_argument("--folder", type=Path, default=PROJECT / "run", help="where to put the cases")
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    workspace = Workspace.under(options.folder, "turbulence", options.quick)
    file = (workspace.folder if options.quick else Path(__file__).parent) / "results.json"
    runs = planned({kind: _shortened(flow) if options.quick else flow for kind, flow in FLOWS.items()})
    chosen = [run for run in runs if any(fnmatch.fnmatch(run.name, one) for one in options.runs or "*")]
    if not chosen:
        parser.error(f"no run has such a name: expected one like {runs[0].name}")
    failed = False
    for run in chosen:
        try:
            if options.again or run.name not in _stored(file):
                _stored(file, **{run.name: _measure(run, workspace)})
        except (RunFailed, OpenFoamMissing) as error:
            print(f"  {error}", file=sys.stderr)
            failed = True
    report([run.name for run in runs], _stored(file), workspace)
    sys.exit(int(failed))
