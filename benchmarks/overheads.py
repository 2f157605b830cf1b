"""What a moved point, the usual function objects, a scalar and LUST add to our own time."""

import shutil
import statistics
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rksymmfoam._foam import (
    CONSTRAINT_TYPES,
    FileFormat,
    read_dictionary,
    read_polymesh,
    write_field,
    write_polymesh,
)
from studies import meshes

from .bench import Bench
from .settings import SOLVERS, edit
from .timing import RKSYMMFOAM, clear_results, print_table, time_run


def move_a_point(case: Path) -> None:
    """By a twentieth of its shortest edge."""
    folder = case / "constant/polyMesh"
    write_polymesh(folder, meshes.with_a_moved_point(read_polymesh(folder), 0, 0.05), FileFormat(True))


def add_monitors(case: Path) -> None:
    """Means and variances of `U` and `p`, the forces on all walls, and ten probes, all at every step."""
    mesh = read_polymesh(case / "constant/polyMesh")
    walls = [patch.name for patch in mesh.patches if patch.type == "wall"]
    points = meshes.cell_geometry(mesh)[0][:: mesh.n_cells // 10][:10]
    moments = {"mean": "on", "prime2Mean": "on", "base": "time"}
    functions = {
        "averages": {
            "type": "fieldAverage",
            "writeControl": "writeTime",
            "fields": ["U", moments, "p", moments],
        },
        "forces": {"type": "forces", "patches": walls, "rho": "rhoInf", "rhoInf": 1, "CofR": [0, 0, 0]},
        "probes": {"type": "probes", "fields": ["U", "p"], "probeLocations": points.tolist()},
    }
    edit(case / "system/controlDict", functions=functions)


def add_surfaces(case: Path) -> None:
    """A plane and an iso-surface of `Q`, with `U` and `p` at their vertices, every tenth step."""
    middle = read_polymesh(case / "constant/polyMesh").points.mean(axis=0).tolist()
    shapes = {
        "plane": {"type": "cuttingPlane", "point": middle, "normal": [0, 0, 1], "interpolate": True},
        "vortices": {"type": "isoSurface", "isoField": "Q", "isoValue": 0.5, "interpolate": True},
    }
    functions = {
        "Q": {"type": "Q", "executeInterval": 10, "writeControl": "none"},
        "surfaces": {"type": "surfaces", "writeInterval": 10, "fields": ["U", "p"], "surfaces": shapes},
    }
    edit(case / "system/controlDict", functions=functions)


def _set_scheme(case: Path, field: str, *scheme: object) -> None:
    file = case / "system/fvSchemes"
    schemes = {**read_dictionary(file).subdict("divSchemes"), f"div(phi,{field})": ("Gauss", *scheme)}
    edit(file, divSchemes=schemes)


def add_scalar(case: Path) -> None:
    """Stripes of dye, with a limiter and the diffusivity of the flow."""
    mesh = read_polymesh(case / "constant/polyMesh")
    x = meshes.cell_geometry(mesh)[0][:, 0]
    walls = {p.name: {"type": p.type if p.type in CONSTRAINT_TYPES else "zeroGradient"} for p in mesh.patches}
    stripes = np.sin(4 * np.pi * x / np.ptp(x)) ** 2
    write_field(case / "0/s", "volScalarField", (0,) * 7, stripes, walls, FileFormat(True))
    _set_scheme(case, "s", "limitedLinear", 1)
    solution = case / "system/fvSolution"
    edit(solution, solvers={**read_dictionary(solution).subdict("solvers"), "s": SOLVERS["U"]})
    edit(case / "system/controlDict", functions={"dye": {"type": "scalarTransport", "field": "s"}})


CHANGES: dict[str, Callable[[Path], None]] = {
    "moved": move_a_point,
    "monitors": add_monitors,
    "surfaces": add_surfaces,
    "scalar": add_scalar,
    "LUST": lambda case: _set_scheme(case, "U", "LUST", "grad(U)"),
}


def overhead(bench: Bench, variant: str, change: str, runs: int) -> None:
    """The time of the changed case over that of the plain one; medians of the rounds' ratios."""
    plain, changed = bench.folder_of(variant), bench.folder / f"{variant}-{change}"
    clear_results(plain)
    shutil.rmtree(changed, ignore_errors=True)
    shutil.copytree(plain, changed)
    CHANGES[change](changed)
    rounds = [
        (bench.run(variant), time_run(RKSYMMFOAM, changed, bench.openfoam.environment)) for _ in range(runs)
    ]
    if rounds:
        whole = statistics.median(after.seconds / before.seconds for before, after in rounds)
        steps = statistics.median(
            after.stepping_seconds / before.stepping_seconds for before, after in rounds
        )
        header = ("case", "change", "whole process", "steps alone", "iterations before", "iterations after")
        iterations = (f"{timing.iterations:.1f}" for timing in rounds[-1])
        print_table(header, [[f"`{bench.name}`", change, f"{whole:.2f}", f"{steps:.2f}", *iterations]])
