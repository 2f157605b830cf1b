"""A comparison as a table, as JSON and as a figure."""

import json
import math
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .differences import Case, Comparison


def as_json(comparison: Comparison) -> str:
    return json.dumps(_finite(asdict(comparison)), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(comparison: Comparison) -> str:
    differences = [["time", "field", "L2 of A-B", "relative L2", "max of A-B"]]
    states = [["time", "energy A", "energy B", "checkerboard A", "checkerboard B"]]
    for instant in comparison.times:
        time = f"{instant.time:.8g}"
        for name, found in instant.fields.items():
            differences.append([time, name, *(f"{x:.3e}" for x in (found.l2, found.relative_l2, found.max))])
        energies = ["-" if x is None else f"{x:.6e}" for x in instant.energy]
        states.append([time, *energies, *("-" if x is None else f"{x:.4f}" for x in instant.checkerboard)])
    largest, name, when = comparison.worst()
    return "\n".join(
        [
            *_aligned(differences),
            "",
            *_aligned(states),
            "",
            *(
                f"{label}: {case.name}, {_timing(case)}"
                for label, case in zip("AB", comparison.cases, strict=True)
            ),
            f"On {comparison.cells} cells the largest relative L2 difference is {largest:.3g}, "
            f"in {name} at the time {when:.8g}.",
            *comparison.notes,
            "",
            *(textwrap.fill(line, 100, subsequent_indent="    ") for line in comparison.verdict),
        ]
    )


def _timing(case: Case) -> str:
    if case.wall_seconds is None:
        return "no log with its times"
    return f"{round(case.wall_seconds, 2):g} s on the clock, {case.cpu_seconds:g} s of CPU"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]


def plot_comparison(comparison: Comparison, path: Path) -> None:
    from ..figures import add_legend, new_figure, save_figure

    with new_figure(10, 3.2) as figure:
        gaps, energy, checkerboard = figure.subplots(1, 3, sharex=True)
        instants = comparison.times
        for name in dict.fromkeys(name for instant in instants for name in instant.fields):
            points = [(i.time, i.fields[name].relative_l2) for i in instants if name in i.fields]
            if points := [point for point in points if 0 < point[1] < math.inf]:
                gaps.semilogy(*zip(*points, strict=True), ".-", label=name)
        times = [instant.time for instant in instants]
        for side, (case, colour) in enumerate(zip(comparison.cases, ("C3", "k"), strict=True)):
            for axes, pairs in (
                (energy, [i.energy for i in instants]),
                (checkerboard, [i.checkerboard for i in instants]),
            ):
                values = [math.nan if pair[side] is None else pair[side] for pair in pairs]
                axes.plot(times, values, ".-" + "-" * side, color=colour, label=case.name)
        titles = ("relative L2 difference", "kinetic energy", "checkerboard coefficient")
        for axes, title in zip((gaps, energy, checkerboard), titles, strict=True):
            axes.set(xlabel="time", title=title)
            add_legend(axes)
        save_figure(figure, path)
