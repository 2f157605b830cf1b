"""The flow of OpenFOAM's `cavity` tutorial: how far each method ends from icoFoam on a much finer mesh."""

from collections.abc import Iterator
from dataclasses import replace

from .exhibits import Exhibit, Measure, Table
from .norms import distance
from .runs import Result, Run, keywords
from .templates import cavity

_CELLS = 20


def _distance(coarse: Result, fine: Result) -> str:
    ratio = round(len(fine["U"]) ** 0.5) // _CELLS
    means = fine["U"].reshape(_CELLS, ratio, _CELLS, ratio, 3).mean(axis=(1, 3))
    return f"{100 * distance(coarse, means.reshape(-1, 3)):.2g}%"


def exhibits(quick: bool) -> Iterator[Exhibit]:
    peer = Run(cavity("uniform", _CELLS, 0.1), 0.01, 0.5, 100, keywords(ddt="Euler"), "icoFoam", fields=True)
    ratio = 2 if quick else 5
    fine = replace(peer, template=cavity("uniform", ratio * _CELLS, 0.1), steps=ratio * 100, tolerance=1e-7)
    runs = {
        "the defaults": replace(peer, solver="rksymmfoam", keywords=()),
        "coupling PISO": replace(peer, solver="rksymmfoam", keywords=keywords(coupling="PISO")),
        "icoFoam": peer,
    }
    row: list[str | Measure] = ["error of U", *(Measure(_distance, run, fine) for run in runs.values())]
    yield Table("tutorial", "The cavity tutorial against a finer mesh", ["", *runs], [row])
