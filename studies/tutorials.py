"""Runs two of OpenFOAM's tutorials to their end, and measures how far we are from it and it is from itself."""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from rksymmfoam import Simulation
from rksymmfoam._foam import read_dictionary, read_field
from rksymmfoam._types import Floats

from .openfoam import OpenFoam, OpenFoamMissing, find_openfoam

#: What is laid over the tutorial's `fvSchemes`. `central` is the nearest that OpenFOAM has to our method.
_SCHEMES = {
    "unedited": "",
    "central": "ddtSchemes {default backward;} divSchemes {div(phi,U) Gauss linear;}",
    "linearUpwind": "divSchemes {div(phi,U) Gauss linearUpwind grad(U);}",
}
_PAIRS = (
    ("rksymmfoam", "unedited"),
    ("central", "unedited"),
    ("linearUpwind", "unedited"),
    ("rksymmfoam", "central"),
)
#: Each tutorial's solver, and the commands that prepare it.
TUTORIALS: dict[str, tuple[str, list[tuple[str, ...]]]] = {
    "icoFoam/elbow": ("icoFoam", [("fluentMeshToFoam", "elbow.msh")]),
    "pisoFoam/laminar/porousBlockage": ("pisoFoam", [("blockMesh",), ("topoSet",)]),
}


def _prepare(openfoam: OpenFoam, name: str, folder: Path) -> Path:
    case = openfoam.tutorial(name, folder)
    for tool, *arguments in TUTORIALS[name][1]:
        openfoam.run(tool, case, *arguments)
    return case


def _velocities(case: Path, size: int) -> Floats:
    end = read_dictionary(case / "system/controlDict").scalar("endTime")
    return np.array([read_field(case / f"{time:g}" / "U").internal(size) for time in (end / 10, end)])


def differences(openfoam: OpenFoam, name: str, folder: Path, method: str = "") -> dict[str, Floats]:
    """Volume-weighted relative L2 differences in `U`, after a tenth of the run and at its end."""
    solver = TUTORIALS[name][0]
    case = _prepare(openfoam, name, folder / "case")
    with open(shutil.copytree(case, folder / "rksymmfoam") / "system/fvSolution", "a") as file:
        file.write(f"\nRungeKutta {{ {method} }}\n" if method else "")
    with Simulation(folder / "rksymmfoam") as run:
        run.run()
    volumes = run.cell_volumes
    for label, schemes in _SCHEMES.items():
        with open(shutil.copytree(case, folder / label) / "system/fvSchemes", "a") as file:
            file.write(f"\n{schemes}\n")
        openfoam.run(solver, folder / label)
    u = {label: _velocities(folder / label, len(volumes)) for label in ("rksymmfoam", *_SCHEMES)}

    def norm(values: Floats) -> Floats:
        return np.sqrt(np.sum(values**2, axis=2) @ volumes)

    return {f"{a} - {b}": norm(u[a] - u[b]) / norm(u[b]) for a, b in _PAIRS}


def main() -> None:
    try:
        openfoam = find_openfoam()
    except OpenFoamMissing as missing:
        sys.exit(str(missing))
    for name in TUTORIALS:
        with tempfile.TemporaryDirectory() as folder:
            for label, (early, late) in differences(openfoam, name, Path(folder)).items():
                print(f"{name:34}{label:32}{early:8.2%}{late:8.2%}", flush=True)
