"""The settings that suit OpenFOAM best, which both solvers are given."""

from pathlib import Path
from typing import Any

from rksymmfoam._foam import PolyMesh, read_dictionary, write_dictionary
from studies.cases import write_case

_LOOSE, _FINAL = {"tolerance": 1e-6, "relTol": 0.05}, {"tolerance": 1e-6, "relTol": 0}
_PCG = {"solver": "PCG", "preconditioner": "DIC"}
#: The peer's pressure solvers to choose from. rksymmfoam takes only the tolerances, which are the same in each.
PEER_SOLVERS: dict[str, dict[str, Any]] = {
    "GAMG": {
        "p": {"solver": "GAMG", "smoother": "GaussSeidel", **_LOOSE},
        "pFinal": {"solver": "GAMG", "smoother": "DICGaussSeidel", **_FINAL},
    },
    "GAMG-GaussSeidel": {
        "p": {"solver": "GAMG", "smoother": "GaussSeidel", **_LOOSE},
        "pFinal": {"solver": "GAMG", "smoother": "GaussSeidel", **_FINAL},
    },
    "PCG": {"p": _PCG | _LOOSE, "pFinal": _PCG | _FINAL},
}
_VELOCITY = {"solver": "smoothSolver", "smoother": "symGaussSeidel", "tolerance": 1e-5, "relTol": 0}
SOLVERS = {**PEER_SOLVERS["GAMG"], "U": _VELOCITY, "UFinal": _VELOCITY}


def write(
    folder: Path, mesh: PolyMesh, dt: float, steps: int, orthogonal: bool, nu: float = 1e-3, **case: Any
) -> None:
    correction = "orthogonal" if orthogonal else "corrected"
    schemes = {
        "ddtSchemes": {"default": "Euler"},
        "laplacianSchemes": {"default": ("Gauss", "linear", correction)},
        "snGradSchemes": {"default": correction},
    }
    write_case(folder, mesh, nu=nu, dt=dt, end=steps * dt, schemes=schemes, solvers=SOLVERS, **case)


def adopt(folder: Path, dt: float, steps: int) -> None:
    """Give a ready-made case these solvers, two correctors and no function objects."""
    control = {"deltaT": dt, "endTime": dt * steps, "writeInterval": steps, "writeFormat": "binary"}
    edit(folder / "system/controlDict", functions={}, **control)
    piso = {"nCorrectors": 2, "nNonOrthogonalCorrectors": 0, "pRefCell": 0, "pRefValue": 0}
    write_dictionary(folder / "system/fvSolution", {"solvers": SOLVERS, "PISO": piso})


def edit(file: Path, **entries: Any) -> None:
    """Set entries of a dictionary; None removes one."""
    merged = {**(read_dictionary(file) if file.exists() else {}), **entries}
    write_dictionary(
        file, {key: value for key, value in merged.items() if value is not None and key != "FoamFile"}
    )
