"""Residuals, the Courant number, the energy budget and probes, against time."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._errors import CaseError
from ..._monitors.tensors import COMPONENT_NAMES
from ..._types import Floats
from ..figures import add_legend, look_past_start
from ..logs import History, SolverLog, find_log, read_log
from .request import NothingToPlot, Request
from .tables import Table, find_table, named

_NO_LOG = "there is no log with time steps: run 'rksymmfoam > log', or name one with -log"
_PHYSICAL = ("viscosity", "subgrid", "sources", "boundaries")
_NUMERICAL = ("convection", "pressure", "remainder")
_MOST_LABELS = 10


def _read_log(request: Request) -> SolverLog:
    path = request.log or find_log(request.case)
    return read_log(path) if path else SolverLog()


def _draw_histories(axes: Axes, histories: Mapping[str, History], request: Request) -> None:
    if not histories:
        raise NothingToPlot(_NO_LOG, request.log or request.case)
    for name, history in histories.items():
        times, values = np.array(sorted(history.items())).T
        shown = times >= (-np.inf if request.start is None else request.start)
        if shown.any():
            axes.plot(times[shown], values[shown], label=name)
    if not axes.lines:
        raise NothingToPlot(f"the log has no steps from {request.start:g} on", request.log or request.case)


def draw_residuals(figure: Figure, request: Request) -> list[str]:
    histories = _read_log(request).residuals
    if not histories and not request.log:
        table = find_table(request, [named("solverInfo.dat", "residuals.dat")], _NO_LOG)
        histories = {
            name.removesuffix("_initial"): dict(zip(table.times, values, strict=True))
            for name, values in table.columns.items()
            if name.endswith("_initial") or table.path.name == "residuals.dat"
        }
    axes = figure.subplots()
    _draw_histories(axes, histories, request)
    if any(value > 0 for history in histories.values() for value in history.values()):
        axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="time", title="initial residual of each step's first solve")
    add_legend(axes)
    return []


def draw_courant(figure: Figure, request: Request) -> list[str]:
    axes = figure.subplots()
    _draw_histories(axes, _read_log(request).courant, request)
    axes.set(xlabel="time", title="Courant number", ylim=(0, None))
    add_legend(axes)
    return [f"The largest Courant number is {np.max(axes.lines[0].get_ydata()):.3g}"]


def draw_energy(figure: Figure, request: Request) -> list[str]:
    advice = (
        "there is no energy budget: put 'functions { budget { type energyBudget; } }' in controlDict, and run"
    )
    table = find_table(request, [named("energyBudget.dat")], advice)
    figure.set_size_inches(9, 5.2)
    panels = {
        "kinetic energy": ("energy",),
        "its physical rates of change": _PHYSICAL,
        "checkerboard coefficient": ("checkerboard",),
        "its numerical rates of change": _NUMERICAL,
    }
    for axes, (title, names) in zip(figure.subplots(2, 2, sharex=True).flat, panels.items(), strict=True):
        for name in [name for name in names if table.column(name).any()] or names[:1]:
            axes.plot(table.times, table.column(name), label=name)
        axes.set(title=title, xlabel="time" if axes.get_subplotspec().is_last_row() else "")
        axes.ticklabel_format(axis="y", scilimits=(-3, 4))
        if len(names) > 1:
            look_past_start(axes)
            add_legend(axes)
    steps = np.diff(table.times, prepend=2 * table.times[0] - table.times[min(1, len(table.times) - 1)])
    totals = {name: float(steps @ table.column(name)) for name in (*_PHYSICAL, *_NUMERICAL)}
    lines = [f"From the time {table.times[0]:g} to {table.times[-1]:g} the mean kinetic energy changed by:"]
    lines += [f"    {name:<11}{total:+.3e}" for name, total in totals.items() if total]
    if physical := totals["viscosity"] + totals["subgrid"]:
        fraction = sum(totals[name] for name in _NUMERICAL) / physical
        lines.append(f"Numerical over physical dissipation: {fraction:.3g}")
    return lines if len(steps) > 1 else []


def _is_probes(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(7) == b"# Probe" and ".old" not in path.suffix


def find_probes(request: Request) -> tuple[Table, list[str], Floats]:
    """The table, the places, and the values by time, place and component."""
    names = [request.field] if request.field else ["U", "p", None]
    wanted = [lambda path, name=name: name in (None, path.name) and _is_probes(path) for name in names]
    subject = f" of {request.field}" if request.field else ""
    table = find_table(
        request, wanted, f"there are no probes{subject}: add a 'probes' function object, and run"
    )
    places = [line[line.index("(") :] for line in table.header if line.startswith("Probe") and "(" in line]
    width, rest = divmod(table.values.shape[1], max(len(places), 1))
    if rest or not places:
        raise CaseError(f"expected the values of {len(places)} probes on each line", table.path)
    return table, places, table.values.reshape(len(table.times), len(places), width)


def draw_probes(figure: Figure, request: Request) -> list[str]:
    table, places, values = find_probes(request)
    width = values.shape[2]
    # A 2D flow's third component is round-off.
    sizes = np.nan_to_num(np.abs(values)).max(axis=(0, 1))
    parts = [k for k in range(width) if sizes[k] >= 1e-12 * sizes.max()]
    figure.set_size_inches(7.5, 2.2 + 1.6 * len(parts))
    for axes, k in zip(figure.subplots(len(parts), sharex=True, squeeze=False).flat, parts, strict=True):
        for place, history in zip(places, values[:, :, k].T, strict=True):
            axes.plot(table.times, history, label=place)
        axes.set(ylabel=f"{table.path.name}{COMPONENT_NAMES.get(width, range(width))[k]}")
        look_past_start(axes)
    figure.axes[-1].set(xlabel="time")
    if len(places) <= _MOST_LABELS:
        add_legend(figure.axes[0])
    return []
