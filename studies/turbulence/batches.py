"""Means over time and span, in batches, and their sampling error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rksymmfoam._foam import read_field, read_polymesh
from rksymmfoam._tools.time_folders import time_folders
from rksymmfoam._types import Floats

from ..meshes import cell_geometry

# The components xx, yy, zz and xy of a symmetric tensor, and the velocities that make them.
_STRESSES, _LEFT, _RIGHT = [0, 3, 5, 1], [0, 1, 2, 0], [0, 1, 2, 1]


@dataclass(frozen=True)
class Means:
    """At the points of the plane. `products` are the means of `uu`, `vv`, `ww` and `uv`, about zero."""

    points: Floats
    u: Floats
    products: Floats
    p: Floats
    nut: Floats

    @property
    def stresses(self) -> Floats:
        return self.products - self.u[:, _LEFT] * self.u[:, _RIGHT]


def read_batches(case: Path, start: float) -> list[Means]:
    """Those that end after `start`. Each time folder holds the average since the one before."""
    centres = cell_geometry(read_polymesh(case / "constant/polyMesh"))[0]
    keys = np.round(centres[:, :2] * 1e5 + 0.123).astype(np.int64)
    _, first, column = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    by_column = np.argsort(column.ravel(), kind="stable").reshape(len(first), -1)

    def batch(folder: Path) -> Means:
        u, about_u, p, nut = (
            read_field(folder / name).internal(len(centres))
            for name in ("UMean", "UPrime2Mean", "pMean", "nutMean")
        )
        products = about_u[:, _STRESSES] + u[:, _LEFT] * u[:, _RIGHT]
        return Means(centres[first, :2], *(x[by_column].mean(axis=1) for x in (u, products, p, nut)))

    return [batch(folder) for time, folder in time_folders(case).items() if time > start * (1 + 1e-6)]


def pooled(batches: Sequence[Means]) -> Means:
    names = ("u", "products", "p", "nut")
    return Means(batches[0].points, *(np.mean([getattr(b, name) for b in batches], axis=0) for name in names))


def with_errors(
    figures: Callable[[Means], dict[str, float]], batches: Sequence[Means]
) -> dict[str, tuple[float, float]]:
    """Each figure of the pooled batches, and its standard error by the jackknife."""
    n = len(batches)
    others = [figures(pooled([*batches[:k], *batches[k + 1 :]])) for k in range(n)]
    return {
        name: (float(value), float(np.sqrt(n - 1) * np.std([one[name] for one in others])))
        for name, value in figures(pooled(batches)).items()
    }
