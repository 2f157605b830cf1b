"""Runs copies of a case with rksymmfoam and with one of OpenFOAM's solvers, and compares them."""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ..._blockmesh import write_block_mesh
from ..._errors import CaseError
from ..._foam import FileFormat, find_file
from ..new_case import require_empty
from ..peer import PEERS, find_project
from . import trials, verdict
from .clones import adapt_to_peer, clone, plan_runs
from .differences import Comparison, compare_cases
from .energy import EnergyGauge

_OURS = "rksymmfoam"
# The copy's folder stays off the module path, and the package is found wherever it is.
_START = "import sys; sys.path[0] = sys.argv.pop(1); from rksymmfoam._cli import main; main()"
_LINES_SHOWN = 12


def compare_against(
    case: Path,
    peer: str,
    say: Callable[[str], None],
    *,
    keep: Path | None = None,
    end_time: float | None = None,
    fields: Sequence[str] = (),
    latest: bool = False,
) -> Comparison:
    """The copies are removed afterwards, unless they are in `keep` or a run has failed."""
    if peer not in PEERS:
        raise CaseError(f"cannot compare against '{peer}': expected {', '.join(PEERS)}")
    environment = {"WM_PROJECT_DIR": str(find_project(peer))}
    plan = plan_runs(case, peer, end_time)
    if keep:
        require_empty(keep)
    folder = keep.resolve() if keep else Path(tempfile.mkdtemp(prefix="rksymmfoam-compare-"))
    ours, theirs = folder / _OURS, folder / peer
    remove = not keep
    try:
        for copy in (ours, theirs):
            clone(case, copy, plan)
        if not any(find_file(path / "owner") for path in ours.glob("*/polyMesh")):
            say("Making the mesh")
            write_block_mesh(ours, FileFormat(binary=True))
            shutil.copytree(ours / "constant/polyMesh", theirs / "constant/polyMesh", dirs_exist_ok=True)
        notes = plan.notes + adapt_to_peer(theirs, peer)
        remove = False
        start = [sys.executable, "-c", _START, str(Path(__file__).parents[3])]
        seconds = [_run(start, ours, {}, say), _run([peer], theirs, environment, say)]
        comparison = compare_cases(ours, theirs, fields=fields, latest=latest)
        for side, name, wall in zip(comparison.cases, (_OURS, peer), seconds, strict=True):
            side.name, side.wall_seconds = name, wall
        say("Taking a few more steps with each, and running rksymmfoam again from a nudged start")
        comparison.verdict = _judge(comparison, ours, theirs, plan.start, environment)
        remove = not keep
    except KeyboardInterrupt:
        remove = not keep
        raise
    finally:
        if remove:
            shutil.rmtree(folder, ignore_errors=True)
    comparison.notes += notes
    return comparison


def _judge(
    comparison: Comparison, ours: Path, theirs: Path, start: str, environment: dict[str, str]
) -> list[str]:
    """A trial that fails costs only its part of the verdict."""
    peer, last, nudged = theirs.name, comparison.times[-1], None
    solvers: dict[Path, Callable[[Path], object]] = {
        ours: trials.run_ours,
        theirs: lambda copy: _run([peer], copy, environment, lambda _: None),
    }
    try:
        gauge, times = EnergyGauge(ours, start), trials.sample_times(ours)
        if peer == "icoFoam" and gauge.has_models:
            raise CaseError("icoFoam solves another case")
        shares = (
            verdict.on_energy(case.name, trials.sample_loss(case, gauge, solve), last.time - float(start))
            for case, solve in solvers.items()
        )
        energy = (
            f"going by the rates at the time{'s' * (len(times) > 1)} {', '.join(times)}, {'; '.join(shares)}"
        )
    except CaseError as error:
        energy = f"not measured, since {error.message.splitlines()[0].partition(', and the copies')[0]}"
    with suppress(CaseError):
        nudged = trials.nudged_distance(ours, start, math.sqrt(2 * (last.energy[0] or 0.0)))
    return [
        verdict.on_speed(comparison, _OURS, peer),
        verdict.on_distance(comparison),
        f"Energy: {energy}.",
        verdict.on_chaos(comparison, verdict.own_spread(ours, last.time), nudged),
    ]


def _run(command: list[str], copy: Path, environment: dict[str, str], say: Callable[[str], None]) -> float:
    """Returns the seconds taken. Function objects are off, since OpenFOAM's can run code."""
    path = copy / f"log.{copy.name}"
    say(f"Running {copy.name}; its log is {path}")
    began = time.perf_counter()
    with path.open("w") as log:
        status = subprocess.run(
            [*command, "-noFunctionObjects"],
            cwd=copy,
            env={**os.environ, **environment, "PWD": str(copy.resolve())},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        ).returncode
    if status:
        lines = [line for line in path.read_text(errors="replace").splitlines() if line.strip()]
        first = next((k for k, line in enumerate(lines) if "FOAM FATAL" in line or "Error: " in line), None)
        shown = lines[-_LINES_SHOWN:] if first is None else lines[first : first + _LINES_SHOWN]
        raise CaseError(f"{copy.name} failed, and the copies are kept:\n    " + "\n    ".join(shown), path)
    return time.perf_counter() - began
