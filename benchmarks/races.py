"""Whole-process times beside OpenFOAM's: at one size, and as the mesh grows."""

import re
import statistics
from collections.abc import Sequence

from rksymmfoam._tools.compare import compare_cases

from .bench import Bench
from .timing import Timing, median_seconds, print_table

_HEADER = ("case", "solver", "seconds", "ratio", "peak MB", "continuity", "iterations", "`U` differs")


def _row(
    bench: Bench, solver: str, timings: Sequence[Timing], ratio: str = "", difference: str = ""
) -> list[str]:
    last = timings[-1]
    figures = [f"{last.peak_bytes / 1e6:.0f}", f"{last.continuity:.1e}", f"{last.iterations:.1f}"]
    return [f"`{bench.name}`", solver, f"{median_seconds(timings):.2f}", ratio, *figures, difference]


def _difference(bench: Bench, variant: str) -> str:
    if bench.ranks > 1:
        return ""
    comparison = compare_cases(
        bench.folder_of(variant), bench.peer, fields=("U",), latest=True, checkerboard=False
    )
    return f"{comparison.times[-1].fields['U'].relative_l2:.1%}"


def race(bench: Bench, variants: Sequence[str], runs: int, peer_solver: str | None = None) -> None:
    """The ratio is the median of the rounds' ratios. With no runs the case is only made ready."""
    bench.choose_peer_solver(peer_solver)
    rounds = [(bench.run_peer(), *map(bench.run_to_peers_continuity, variants)) for _ in range(runs)]
    if rounds:
        peer, *ours = zip(*rounds, strict=True)
        rows = [_row(bench, f"{bench.case.peer}, {bench.notes['solver']}", peer)]
        for variant, timings in zip(variants, ours, strict=True):
            ratio = statistics.median(a.seconds / b.seconds for a, b in zip(peer, timings, strict=True))
            rows.append(_row(bench, variant, timings, f"{ratio:.1f}", _difference(bench, variant)))
        print(f"{bench.name}: {bench.notes['cells']} cells, {bench.steps} steps; {bench.notes}")
        if bench.ranks > 1:
            ratios = (a.step_seconds / b.step_seconds for a, b in zip(peer, ours[0], strict=True))
            print(f"A step of {variants[0]} is {statistics.median(ratios):.1f} times faster")
        print_table(_HEADER, rows)


def pressure_solvers(bench: Bench, runs: int) -> None:
    """Ours and pyamg's, with the same tolerances. No peer runs."""
    variants = ("defaults", "multigrid", "pyamg", "pyamgAggregation")
    rounds = [list(map(bench.run, variants)) for _ in range(runs)]
    rows = []
    for timings in zip(*rounds, strict=True):
        step = statistics.median(timing.step_seconds for timing in timings)
        used, last = re.findall(r"(\w+):  Solving for p,", timings[-1].log)[-1], timings[-1]
        rows.append(
            [
                f"`{bench.name}`",
                used,
                f"{1e3 * step:.0f}",
                f"{last.iterations:.1f}",
                f"{last.peak_bytes / 1e6:.0f}",
            ]
        )
    print_table(("case", "solver", "ms a step", "iterations", "peak MB"), rows)


def growth(benches: Sequence[Bench], variants: Sequence[str], peer_solver: str) -> None:
    """One run of each size. The steps' time leaves out start-up and writing, but not the pressure solver's set-up."""
    rows = []
    for bench in benches:
        bench.choose_peer_solver(peer_solver)
        cells = bench.notes["cells"]
        work = cells * (bench.steps or 0) / 1e9
        for solver in (bench.case.peer, *variants):
            timing = bench.run(solver) if solver in variants else bench.run_peer()
            steps = f"{timing.stepping_seconds / work:.0f}" if solver in variants else ""
            peaks = f"{timing.peak_bytes / 1e6:.0f}", f"{timing.peak_bytes / cells:.0f}"
            rows.append([f"`{bench.name}`", cells, solver, f"{timing.seconds / work:.0f}", steps, *peaks])
    header = (
        "case",
        "cells",
        "solver",
        "ns a cell and step",
        "in the steps alone",
        "peak MB",
        "bytes a cell",
    )
    print_table(header, rows)
