"""Figures that go to a file, with no display, and whose labels are plain text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# What matplotlib calls a line with no label.
_UNNAMED = re.compile(r"(_child\d+)?")


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context({"text.usetex": False, "axes.grid": True, "grid.alpha": 0.3}):
        yield Figure(figsize=(width, height), layout="constrained")


def add_legend(axes: Axes) -> None:
    if lines := [line for line in axes.lines if not _UNNAMED.fullmatch(str(line.get_label()))]:
        # Given after the legend is made, a label may begin with an underscore.
        legend = axes.legend(lines, ["-"] * len(lines), fontsize="small")
        for text, line in zip(legend.get_texts(), lines, strict=True):
            text.set_text(line.get_label())


def look_past_start(axes: Axes) -> None:
    """Let the spike of an impulsive start leave the axes, where it would flatten the rest."""
    curves = [np.asarray(line.get_ydata()) for line in axes.lines]
    whole, later = (np.concatenate([y[int(skip * len(y)) :] for y in curves]) for skip in (0, 0.05))
    whole, later = whole[np.isfinite(whole)], later[np.isfinite(later)]
    if len(later) and 0 < (span := np.ptp(later)) < 0.2 * np.ptp(whole):
        axes.set_ylim(later.min() - 0.2 * span, later.max() + 0.2 * span)


def save_figure(figure: Figure, path: Path) -> None:
    """The labels come from the case, so a `$` in one is no mathematics."""
    for axes in figure.axes:
        legend = axes.get_legend()
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label, *(legend.get_texts() if legend else ())):
            text.set_parse_math(False)
    path.parent.mkdir(parents=True, exist_ok=True)
    # A viewer that follows the file must never find half of it.
    partial = path.with_name(f".{path.name}")
    figure.savefig(partial, dpi=100, bbox_inches="tight")
    partial.replace(path)
