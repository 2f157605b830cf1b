"""Threads and ranks, against the ceiling: what as many serial runs at once achieve, in the same round."""

import shutil
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from .bench import Bench
from .timing import RKSYMMFOAM, Timing, median_seconds, print_table, time_run


def _side_by_side(serial: Bench, variant: str, copies: int) -> Timing:
    """Their mean times."""
    folders = [serial.folder / f"{variant}-copy{k}" for k in range(copies)]
    for folder in folders:
        if not folder.exists():
            shutil.copytree(serial.folder_of(variant), folder)
    with ThreadPoolExecutor(copies) as pool:
        runs = pool.map(
            lambda case: time_run(RKSYMMFOAM, case, serial.openfoam.environment, spare=copies - 1), folders
        )
        seconds, steps = zip(*((timing.seconds, timing.step_seconds) for timing in runs), strict=True)
    return Timing(statistics.mean(seconds), 0, "", statistics.mean(steps))


def share_of_ceiling(serial: Bench, splits: Sequence[Bench], variant: str, workers: int, runs: int) -> None:
    """Of threads; and given the case as `decomposePar` has split it, of ranks."""
    ways: dict[str, Callable[[], Timing]] = {
        f"{workers} serial runs at once": lambda: _side_by_side(serial, variant, workers),
        f"{workers} threads": lambda: serial.run(variant, workers),
    }
    if splits:
        whole, environment = serial.folder_of(variant), serial.openfoam.environment
        ways[f"{workers} ranks"] = lambda: time_run(RKSYMMFOAM, whole, environment, ranks=workers)
        ways |= {f"{workers} ranks, {split.method}": partial(split.run, variant) for split in splits}
    rounds = [[run() for run in ways.values()] for _ in range(runs)]
    rows = []
    for k, way in enumerate(ways if rounds else ()):
        timings, cores = [times[k] for times in rounds], workers if k else 1
        shares = (
            statistics.median(getattr(times[0], part) / getattr(times[k], part) / cores for times in rounds)
            for part in ("seconds", "step_seconds")
        )
        step = statistics.median(timing.step_seconds for timing in timings)
        figures = f"{median_seconds(timings):.2f}", f"{1e3 * step:.1f}", *(f"{share:.0%}" for share in shares)
        rows.append([f"`{serial.name}`", way, *figures])
    print_table(("case", "run", "seconds", "ms a step", "share of the ceiling", "in a step"), rows)
