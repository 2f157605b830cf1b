"""What the numerics take of the energy with no `RungeKutta` block, and how smooth the written pressure is."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import les
from benchmarks.settings import edit
from rksymmfoam._foam import read_dictionary, read_field, read_polymesh
from rksymmfoam._monitors.energy_budget import COLUMNS
from rksymmfoam._tools.time_folders import time_folders
from rksymmfoam._types import Floats

from ..meshes import cell_geometry
from ..openfoam import find_openfoam
from .workspace import Workspace, copy_case, replace, rksymmfoam

_BUDGET = {"budget": {"type": "energyBudget"}}


def _with_defaults(case: Path, steps: int, dt: float | None = None) -> None:
    control = case / "system/controlDict"
    control.write_text(re.sub(r"#includeFunc.*", "", control.read_text()))
    dt = dt or read_dictionary(control).scalar("deltaT")
    times = {"deltaT": dt, "endTime": steps * dt, "writeControl": "timeStep", "writeInterval": steps}
    edit(control, functions=_BUDGET, **times)
    edit(case / "system/fvSolution", RungeKutta=None)


def _vortex(steps: int, case: Path) -> None:
    replace(copy_case("taylorGreen3D", case) / "system/blockMeshDict", "(128 128 128)", "(48 48 48)")
    _with_defaults(case, steps, 0.0625)
    rksymmfoam(case, "blockMesh")
    rksymmfoam(case, "setExprFields")


def _inviscid(steps: int, case: Path) -> None:
    _with_defaults(copy_case("taylorGreenDistorted", case), steps)
    edit(case / "constant/transportProperties", nu=0)
    rksymmfoam(case, "blockMesh")
    rksymmfoam(case, "setExprFields")


def _tutorial(path: str, steps: int, case: Path) -> None:
    find_openfoam().tutorial(path, case)
    _with_defaults(case, steps)
    rksymmfoam(case, "blockMesh")


def _prism(steps: int, functions: dict, case: Path) -> None:
    les.prism(case, steps, 0.6, find_openfoam())
    edit(case / "system/controlDict", functions=functions)


def _budget(case: Path) -> dict[str, Floats]:
    table = np.loadtxt(case / "postProcessing/budget/0/energyBudget.dat", ndmin=2)
    return dict(zip(("time", *COLUMNS), table.T, strict=False))


def _shares(case: Path) -> tuple[float, float]:
    """Of all the numerics and of the pressure, over the last two thirds of the run, in per cent."""
    mean = {name: column[len(column) // 3 :].mean() for name, column in _budget(case).items()}
    scale = 100 / (mean["viscosity"] + mean["subgrid"])
    return scale * (mean["convection"] + mean["pressure"] + mean["remainder"]), scale * mean["pressure"]


def _roughness(case: Path) -> float:
    """The r.m.s. fourth difference of `p` along the stream, in the block that lies ahead of the prism."""
    centres = cell_geometry(read_polymesh(case / "constant/polyMesh"))[0]
    p = read_field(max(time_folders(case).items())[1] / "p").internal(len(centres))
    ahead = (centres[:, 0] < -0.5) & (abs(centres[:, 1]) < 0.5)
    x, y, z = centres[ahead].round(6).T
    lines = p[ahead][np.lexsort((x, y, z))].reshape(-1, len(np.unique(x)))
    return float(np.sqrt(np.mean(np.diff(lines, 4) ** 2)))


def validate(workspace: Workspace) -> dict[str, float]:
    def steps(whole: int) -> int:
        return 6 if workspace.quick else whole

    makers = {
        "taylorGreen3D": partial(_vortex, steps(192)),
        "channel395": partial(_tutorial, "pimpleFoam/LES/channel395", steps(200)),
        "prism": partial(_prism, steps(300), _BUDGET),
        "pitzDaily": partial(_tutorial, "pisoFoam/LES/pitzDaily", steps(2000)),
    }
    cases = {name: workspace.run(f"dissipation-{name}", make) for name, make in makers.items()}
    results: dict[str, float] = {}
    for name, case in cases.items():
        labels = (f"{name}: {part} over physical dissipation, %" for part in ("numerical", "the pressure's"))
        results |= dict(zip(labels, _shares(case), strict=True))
    peer = workspace.run("dissipation-prism-pisoFoam", partial(_prism, steps(300), {}), "pisoFoam")
    results["prism: fourth difference of p"] = _roughness(cases["prism"])
    results["prism: fourth difference of pisoFoam's p"] = _roughness(peer)
    budget = _budget(workspace.run("dissipation-inviscid", partial(_inviscid, steps(2000))))
    first = budget["energy"][0] - budget["time"][0] * budget["dEdt"][0]
    results["taylorGreenDistorted: relative change of energy"] = budget["energy"][-1] / first - 1
    results["taylorGreenDistorted: that after the first 1% of the steps"] = (
        budget["energy"][-1] / budget["energy"][len(budget["energy"]) // 100] - 1
    )
    return results
