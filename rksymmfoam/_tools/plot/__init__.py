"""Figures of a case. Each kind is a function that draws on a figure, and returns lines to print."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from ..figures import new_figure, save_figure
from . import forces, histories, profiles, slices, spectra
from .request import Request

KINDS: dict[str, Callable[[Figure, Request], list[str]]] = {
    "residuals": histories.draw_residuals,
    "courant": histories.draw_courant,
    "energy": histories.draw_energy,
    "forces": forces.draw_forces,
    "probes": histories.draw_probes,
    "spectrum": spectra.draw_spectrum,
    "slice": slices.draw_slice,
    "profile": profiles.draw_profiles,
}


def plot(kind: str, request: Request, path: Path) -> list[str]:
    with new_figure(7.5, 4.2) as figure:
        lines = KINDS[kind](figure, request)
        save_figure(figure, path)
    return lines
