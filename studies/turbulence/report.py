"""The study's tables and figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..validation.workspace import Workspace
from .batches import pooled, read_batches
from .flows import FLOWS, VELOCITY, hill_data, on_hills

_COLOURS, _LINES = {"rksymmfoam": "C0", "pisoFoam": "C3"}, {"linear": ":", "LUST": "-"}


def _table(kind: str, names: Sequence[str], results: dict[str, Any]) -> str:
    found = [name for name in names if name in results]
    labels = [label for label in results[found[0]] if label != "seconds"]
    measured = [
        f"{FLOWS[kind].measured[label]:g}" if label in FLOWS[kind].measured else "" for label in labels
    ]
    rows = [[kind, "scheme", "solver", "minutes", *labels], ["---"] * (len(labels) + 4)]
    rows.append(["data", "", "", "", *measured])
    for name in found:
        figures = ["{:.3g}±{:.1g}".format(*results[name][label]) for label in labels]
        rows.append([*name.split("-")[1:], f"{results[name]['seconds'] / 60:.1f}", *figures])
    return "\n".join("|" + "|".join(row) + "|" for row in rows)


def _error_against_time(names: Sequence[str], results: dict[str, Any]) -> Figure:
    kinds = list(dict.fromkeys(name.split("-")[0] for name in names))
    figure = Figure(figsize=(1 + 4.2 * len(kinds), 3.6), layout="constrained")
    for kind, axes in zip(kinds, figure.subplots(1, len(kinds), squeeze=False)[0], strict=True):
        for solver, colour in _COLOURS.items():
            for scheme, line in _LINES.items():
                rows = [results[n] for n in names if n.startswith(kind) and n.endswith(f"{scheme}-{solver}")]
                if rows:
                    minutes, errors = [row["seconds"] / 60 for row in rows], [row[VELOCITY] for row in rows]
                    style: dict[str, Any] = {"color": colour, "label": f"{solver}, {scheme}", "capsize": 3}
                    face = colour if line == "-" else "white"
                    axes.errorbar(minutes, *np.transpose(errors), fmt=f"o{line}", mfc=face, **style)
        axes.set(title=kind, xscale="log", xlabel="processor minutes", ylabel="error of the mean velocity, %")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.legend(frameon=False, fontsize=8)
    return figure


def _hill_profiles(names: Sequence[str], workspace: Workspace) -> Figure:
    data, flow = hill_data(), FLOWS["hills"]
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    panels = list(zip(figure.subplots(2), (0, 4), (1.0, 15.0), ("x + u", "x + 15 u′v′"), strict=True))
    stations = [data[data[:, 0] == x] for x in np.unique(data[:, 0])]
    for axes, column, scale, label in panels:
        axes.plot(
            data[:, 0] + scale * data[:, 2 + column], data[:, 1], "k.", markersize=2, label="Rapp's PIV"
        )
        axes.set(xlabel=label, ylabel="y", ylim=(0, 3.036))
    for name in names:
        _, cells, scheme, solver = name.split("-")
        means = pooled(
            read_batches(workspace.folder / name, 0 if workspace.quick else flow.settling * flow.batch)
        )
        style = {"color": _COLOURS[solver], "linestyle": _LINES[scheme], "linewidth": 1}
        for k, rows in enumerate(stations):
            values = on_hills(means, rows[:, :2])
            for axes, column, scale, _ in panels:
                legend = None if k else f"{solver}, {scheme}, {cells}"
                axes.plot(rows[:, 0] + scale * values[:, column], rows[:, 1], label=legend, **style)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return figure


def report(names: Sequence[str], results: dict[str, Any], workspace: Workspace) -> None:
    for kind in FLOWS:
        own = [name for name in names if name.startswith(kind)]
        if any(name in results for name in own):
            print(f"\n{_table(kind, own, results)}\n")
    if waiting := [name for name in names if name not in results]:
        print("Not run yet:", *waiting, sep="\n  ")
    if rated := [name for name in names if VELOCITY in results.get(name, ())]:
        workspace.save(_error_against_time(rated, results), "error-against-time")
    coarsest = [name for name in names if name.split("-")[:2] == names[0].split("-")[:2]]
    if at_hand := [name for name in coarsest if (workspace.folder / name / ".finished").exists()]:
        workspace.save(_hill_profiles(at_hand, workspace), "hills")
