"""Convergence in space of a decaying vortex on irregular meshes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rksymmfoam._types import Floats

from .exhibits import Chart, Curve, Exhibit, Measure, Panel, Table
from .methods import PEER_STYLE, style
from .norms import distance, order
from .runs import Result, Run, keywords
from .templates import Template, vortex, vortex_on_tetrahedra, vortex_on_triangles, vortex_velocity

# What each variant changes in a run with the defaults.
_VARIANTS: dict[str, dict[str, Any]] = {
    "defaults (DIRK2)": {},
    "defaults, Kutta": {"keywords": keywords(scheme="Kutta"), "adaptive": True},
    "volume": {"keywords": keywords(interpolation="volume")},
    "volume, D2, θ = 1": {"keywords": keywords(interpolation="volume", diffusion="D2", pnPredCoef=1)},
    "icoFoam": {"solver": "icoFoam", "keywords": keywords(nNonOrthogonalCorrectors=1)},
}


@dataclass(frozen=True)
class _Family:
    name: str
    dimensions: int
    wavenumber: float
    nu: float
    end: float
    #: Each mesh with its count of steps.
    meshes: Sequence[tuple[Template, int]]

    def runs(self, variant: str) -> list[Run]:
        runs = (Run(mesh, self.nu, self.end, n, tolerance=1e-7, fields=True) for mesh, n in self.meshes)
        return [replace(run, **_VARIANTS[variant]) for run in runs]

    def errors(self, *results: Result) -> tuple[Floats, Floats]:
        """The cells along a side of a cube or square with as many, and the errors of the velocity."""
        decay = np.exp(-2 * self.nu * self.wavenumber**2 * self.end)
        errors = [
            distance(result, decay * vortex_velocity(result["centres"], self.wavenumber))
            if np.isnan(result["diverged_at"])
            else np.nan
            for result in results
        ]
        return np.array([len(result["U"]) for result in results]) ** (1 / self.dimensions), np.array(errors)

    def panel(self) -> Panel:
        looks = [*(style(colour, colour < 2) for colour in range(len(_VARIANTS) - 1)), PEER_STYLE]
        curves = [
            Curve(
                variant, Measure(self.errors, *self.runs(variant)), look | {"marker": ".", "linewidth": 1.3}
            )
            for variant, look in zip(_VARIANTS, looks, strict=True)
        ]
        return Panel(self.name, curves, slopes=(-1, -2))

    def _text(self, *results: Result) -> str:
        """The error on one mesh, or the order over several."""
        counts, errors = self.errors(*results)
        return f"{100 * errors[0]:#.3g}%" if len(results) == 1 else f"{order(1 / counts, errors):.2f}"

    def rows(self) -> Iterator[list[str | Measure]]:
        def label(name: str, result: Result) -> str:
            return f"{name}, {len(result['U']):,} cells"

        columns = [self.runs(variant) for variant in _VARIANTS]
        for runs in zip(*columns, strict=True):
            yield [Measure(partial(label, self.name), runs[0]), *(Measure(self._text, run) for run in runs)]
        yield [f"{self.name}, order", *(Measure(self._text, *runs) for runs in columns)]


def exhibits(quick: bool) -> Iterator[Exhibit]:
    counts = (8, 16) if quick else (16, 32, 64)
    cubes = [(vortex_on_tetrahedra(size), round(1.2 / size)) for size in (0.17, 0.1, 0.06)]
    families = [
        _Family("triangles", 2, 1.0, 0.1, 1.0, [(vortex_on_triangles(n), 4 * n) for n in counts]),
        _Family("tetrahedra", 3, np.pi, 0.03, 0.3, cubes),
        _Family("distorted", 2, 1.0, 0.1, 1.0, [(vortex("distorted", 3 * n // 2), 2 * n) for n in counts]),
    ]
    axes = {
        "xscale": "log",
        "yscale": "log",
        "xlabel": "cells along a side",
        "ylabel": "relative L2 error of U",
    }
    yield Chart("space-order", "A decaying vortex", [family.panel() for family in families], axes)
    rows = [row for family in families for row in family.rows()]
    yield Table("space-errors", "Relative L2 error of the velocity", ["", *_VARIANTS], rows)
