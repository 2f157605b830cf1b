"""Runs a solver as a whole process, and reads its log."""

import math
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from studies.launcher import ONE_MACHINE

RKSYMMFOAM = (sys.executable, "-m", "rksymmfoam")

# A process inherits its parent's peak memory, so a bare interpreter stands between the benchmark and the solver.
_LAUNCHER = """
import os, sys, time
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(sys.argv[1]):])
began = time.perf_counter()
_, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[2], sys.argv[2:]), 0)
print(time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_bytes: int
    log: str
    #: The mean of the later steps: once kernels are loaded and solvers set up, and before the fields are written.
    step_seconds: float

    def _steps(self) -> list[str]:
        return self.log.split("\nTime = ")[1:]

    @property
    def continuity(self) -> float:
        """The median over the steps of each one's last `sum local` error."""
        return statistics.median(
            float(re.findall(r"sum local = ([^,]+),", step)[-1]) for step in self._steps()
        )

    @property
    def iterations(self) -> float:
        """Of the pressure solver, in a step."""
        return sum(map(int, re.findall(r"Solving for p,.* Iterations (\d+)", self.log))) / len(self._steps())

    @property
    def stepping_seconds(self) -> float:
        """The time in rksymmfoam's steps, without start-up and writing."""
        return float(re.findall(r"steps of \d+ cells in (\S+) s", self.log)[-1])


def clear_results(case: Path) -> None:
    for root in (case, *case.glob("processor*")):
        for folder in root.glob("[0-9]*"):
            if folder.name != "0":
                shutil.rmtree(folder)


def time_run(
    command: Sequence[str],
    case: Path,
    environment: Mapping[str, str],
    cores: int = 1,
    ranks: int = 1,
    spare: int = 0,
) -> Timing:
    """Run the case from its start, with `cores` threads a rank, and `spare` cores more for other runs."""
    clear_results(case)
    environment = {
        # An installed package has its bytecode.
        **{name: value for name, value in environment.items() if name != "PYTHONDONTWRITEBYTECODE"},
        "PWD": str(case.resolve()),
        "OMP_NUM_THREADS": str(cores),
        **ONE_MACHINE,
    }
    if ranks > 1:
        command = ("mpirun", "-np", str(ranks), *command, "-parallel")
    launcher = (sys.executable, "-S", "-c", _LAUNCHER, str(cores * ranks + spare))
    ends = []
    with open(case / "log", "wb") as log, tempfile.TemporaryFile("w+", errors="replace") as errors:
        with subprocess.Popen(
            [*launcher, *command], cwd=case, env=environment, stdout=subprocess.PIPE, stderr=errors
        ) as job:
            for line in job.stdout or ():
                log.write(line)
                if line.startswith(b"ExecutionTime"):
                    ends.append(time.perf_counter())
        errors.seek(0)
        report = errors.read()
    if job.returncode:
        sys.exit(f"{' '.join(command)} failed in {case}:\n{report}")
    (seconds, peak), later = report.split()[-2:], ends[len(ends) // 8 : -1]
    step = (later[-1] - later[0]) / (len(later) - 1) if len(later) > 1 else math.nan
    return Timing(float(seconds), int(peak), (case / "log").read_text(), step)


def median_seconds(timings: Sequence[Timing]) -> float:
    return statistics.median(timing.seconds for timing in timings)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    print("".join(f"\n| {' | '.join(map(str, line))} |" for line in lines), end="\n\n", flush=True)
