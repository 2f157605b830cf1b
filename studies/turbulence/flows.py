"""The study's flows and meshes, and how each is held against its data. Errors are in per cent."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import griddata

from benchmarks.settings import SOLVERS, edit
from rksymmfoam._foam import FileFormat, write_field
from rksymmfoam._types import Floats

from .. import meshes
from ..cases import OUTLET, SLIP, fixed, write_case
from ..validation.workspace import REFERENCE, copy_case, replace, rksymmfoam
from .batches import Means

Cells = tuple[int, ...]
VELOCITY, STRESS = "mean velocity", "Reynolds stresses"


@dataclass(frozen=True)
class Flow:
    #: Writes the case with these cells.
    write: Callable[[Path, Cells], None]
    #: The time step of each mesh, from the coarsest.
    meshes: dict[Cells, float]
    #: How many of them pisoFoam finishes in about an hour.
    peer_meshes: int
    #: A batch's length, and how many are left out at the start and then kept.
    batch: float
    settling: int
    kept: int
    figures: Callable[[Means], dict[str, float]]
    #: What has been measured of those figures that are no errors. The hills' and the prism's are as commonly
    #: quoted, and have not been checked against the papers.
    measured: dict[str, float]


def _rms(differences: Floats) -> float:
    return float(np.sqrt(np.mean(differences**2)))


def _where_it_turns_forward(x: Floats, u: Floats) -> float:
    """The last place downstream of the strongest backflow, before the flow is at its fastest."""
    span = slice(int(u.argmin()), int(u.argmin()) + int(u[u.argmin() :].argmax()) + 1)
    backward = np.flatnonzero(u[span][:-1] < 0)
    if not len(backward):
        return np.nan
    pair = slice(span.start + backward[-1], span.start + backward[-1] + 2)
    return float(np.interp(0.0, u[pair], x[pair]))


def _bundled(name: str, usual: str, start: str) -> Callable[[Path, Cells], None]:
    def write(case: Path, cells: Cells) -> None:
        replace(copy_case(name, case) / "system/blockMeshDict", usual, f"({' '.join(map(str, cells))})")
        rksymmfoam(case, "blockMesh")
        rksymmfoam(case, start)

    return write


def hill_data() -> Floats:
    """Rows of `x y u v uu vv uv`."""
    lines = (REFERENCE / "periodic_hill_re10600_rapp2009.csv").read_text().splitlines()
    return np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",")


def on_hills(means: Means, places: Floats) -> Floats:
    """Rows of `u v uu vv uv`. The flow repeats, and a place nearer a wall than any centre takes the nearest."""
    points = np.concatenate([means.points + np.array([shift, 0]) for shift in (-9, 0, 9)])
    values = np.tile(np.column_stack([means.u[:, :2], means.stresses[:, [0, 1, 3]]]), (3, 1))
    linear, nearest = (griddata(points, values, places, method) for method in ("linear", "nearest"))
    return np.where(np.isnan(linear), nearest, linear)


def _hills(means: Means) -> dict[str, float]:
    data, (x, y) = hill_data(), means.points.T
    misses = on_hills(means, data[:, :2]) - data[:, 2:]
    floor = np.flatnonzero((x > 2) & (x < 7) & (y < 1.6 * y[(x > 2) & (x < 7)].min()))
    floor = floor[np.argsort(x[floor])]
    friction = 2 / 10600 * means.u[floor, 0] / y[floor]
    return {
        VELOCITY: 100 * _rms(misses[:, 0]),
        STRESS: 100 * _rms(misses[:, 2:]) / _rms(data[:, 4:]),
        "reattachment": _where_it_turns_forward(x[floor], friction),
        "least friction × 1000": 1000 * friction.min(),
    }


def _channel(means: Means) -> dict[str, float]:
    dns = np.loadtxt(REFERENCE / "channel180_vreman_kuerten2014.dat", comments="%")
    _, first, layer = np.unique(means.points[:, 1].round(5), return_index=True, return_inverse=True)
    heights = means.points[first, 1]
    u, products = (
        np.array([x[layer == k].mean(axis=0) for k in range(len(heights))]) for x in (means.u, means.products)
    )
    stresses = Means(heights, u, products, means.p, means.nut).stresses
    both = np.column_stack([u[:, 0], stresses])
    folded = 0.5 * (both + both[::-1] * (1, 1, 1, 1, -1))
    y = np.linspace(0.01, 0.99, 99)
    ours = np.column_stack([np.interp(y, [0, *heights], [0, *column]) for column in folded.T])
    columns = dns[:, 1], *(dns[:, 4:7] ** 2).T, dns[:, 8]
    theirs = np.column_stack([np.interp(y, dns[:, 0] / 180, column) for column in columns])
    return {
        VELOCITY: 100 * _rms(ours[:, 0] - theirs[:, 0]) / float(theirs[:, 0].mean()),
        STRESS: 100 * _rms(ours[:, 1:] - theirs[:, 1:]) / _rms(theirs[:, 1:]),
        "bulk velocity": trapezoid([0, *u[:, 0], 0], [0, *heights, 2]) / 2,
        "wall stress": folded[0, 0] / heights[0] / 180,
    }


def _write_prism(case: Path, cells: Cells) -> None:
    mesh = meshes.square_prism(cells[0], meshes.graded(0, 4, cells[1]))

    def start(centres: Floats) -> Floats:
        x, y, z = centres.T
        swirl = 0.2 * np.exp(-((x - 2) ** 2) - y**2)
        return np.column_stack([np.ones(len(x)), swirl, swirl * np.sin(np.pi * z / 2 + x)])

    boundary = {"inlet": {"U": fixed((1, 0, 0))}, "outlet": OUTLET, "sides": SLIP}
    write_case(case, mesh, nu=1 / 22000, dt=1, end=1, U=start, boundary=boundary, solvers=SOLVERS)
    kinds = {"cyclic": "cyclic", "wall": "nutUSpaldingWallFunction", "patch": "zeroGradient"}
    conditions = {patch.name: {"type": kinds[patch.type], "value": ("uniform", 0)} for patch in mesh.patches}
    nut, dimensions = np.zeros(mesh.n_cells), (0, 2, -1, 0, 0, 0, 0)
    write_field(case / "0/nut", "volScalarField", dimensions, nut, conditions, FileFormat(True))
    edit(case / "system/controlDict", writeControl="runTime")


def _prism(means: Means) -> dict[str, float]:
    x, y = means.points.T
    line = np.linspace(0.55, 8, 300)
    axis = griddata(
        means.points, np.column_stack([means.u[:, 0], means.stresses[:, 1]]), np.outer(line, (1, 0))
    )
    faces = []
    for side in (-1, 1):
        beyond = (side * x > 0.5) & (abs(y) < 0.5)
        row = np.flatnonzero(beyond & (side * x < (side * x[beyond]).min() + 1e-5))
        faces.append(
            np.interp(np.linspace(-0.5, 0.5, 200), np.sort(y[row]), means.p[row][np.argsort(y[row])])
        )
    return {
        "drag": 2 * float(np.mean(faces[0] - faces[1])),
        "wake's end": _where_it_turns_forward(line, axis[:, 0]),
        "least u on the axis": axis[:, 0].min(),
        "largest vv on the axis": axis[:, 1].max(),
    }


FLOWS = {
    # Rapp and Manhart, Exp. Fluids 51 (2011) 247.
    "hills": Flow(
        _bundled("periodicHills", "(64 40 20)", "setExprFields"),
        {(64, 40, 20): 0.05, (96, 56, 28): 0.036, (128, 80, 40): 0.025},
        1, 45, 2, 8, _hills, {"reattachment": 4.21},
    ),
    # Vreman and Kuerten, Phys. Fluids 26 (2014) 015102.
    "channel": Flow(
        _bundled("channel180", "(40 44 72)", "perturbU"),
        {(48, 32, 32): 0.01, (64, 40, 38): 0.0075, (80, 56, 64): 0.006},
        2, 3, 8, 8, _channel, {"bulk velocity": 15.70, "wall stress": 1.0},
    ),
    # Lyn, Einav, Rodi and Park, J. Fluid Mech. 304 (1995) 285. The cells are those on a side, and along the span.
    "prism": Flow(_write_prism, {(16, 16): 0.02}, 1, 20, 2, 8, _prism, {"drag": 2.1, "wake's end": 1.38}),
}  # fmt: skip
