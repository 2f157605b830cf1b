"""Channels of half-height 1 and bulk speed 1, for RAS and DES models."""

from pathlib import Path
from typing import Any

import numpy as np

from rksymmfoam._case.turbulence.ras import MODELS
from rksymmfoam._foam import (
    CONSTRAINT_TYPES,
    FileFormat,
    PolyMesh,
    parse_dictionary,
    write_dictionary,
    write_field,
)
from rksymmfoam._types import Floats

from .cases import Entries, write_case
from .meshes import box, moved

#: Each field's power of length and of time, its starting value, and its condition on the walls.
_FIELDS = {
    "k": (2, -2, 4e-3, "kqRWallFunction"),
    "epsilon": (2, -3, 3e-4, "epsilonWallFunction"),
    "omega": (0, -1, 1.0, "omegaWallFunction"),
    "nuTilda": (2, -1, 1e-3, "fixedValue"),
    "nut": (2, -1, 0.0, "nutkWallFunction"),
}
_SOLVER = {"solver": "PBiCGStab", "preconditioner": "DILU", "tolerance": 1e-8, "relTol": 0}


def _mesh(cells: tuple[int, ...], stretch: float) -> PolyMesh:
    def towards_walls(points: Floats) -> Floats:
        points[:, 1] = 1 + np.tanh(stretch * (points[:, 1] - 1)) / np.tanh(stretch)
        return points

    return moved(box(cells, (6.0, 2.0, 3.0)[: len(cells)], periodic="xz"[: len(cells) - 1]), towards_walls)


def _write(folder: Path, mesh: PolyMesh, model: str, walls: dict[str, str], scheme: str, **case: Any) -> Path:
    div = f'default Gauss linear; div(phi,U) Gauss {scheme}; "div.phi,[^U].*" Gauss limitedLinear 1;'
    schemes = {"divSchemes": parse_dictionary(div), "wallDist": {"method": "meshWave", "nRequired": "yes"}}
    solvers = {f"{name}{final}": _SOLVER for name in ("U", *_FIELDS) for final in ("", "Final")}
    write_case(folder, mesh, schemes=schemes | case.pop("schemes", {}), solvers=solvers, **case)
    kind = "RAS" if MODELS[model].kind == "RAS" else "LES"
    width = {"delta": "IDDESDelta" if "IDDES" in model else "maxDeltaxyz"} if kind == "LES" else {}
    settings = {"simulationType": kind, kind: {f"{kind}Model": model, "turbulence": "on", **width}}
    write_dictionary(folder / "constant/turbulenceProperties", settings)
    drive = "type meanVelocityForce; selectionMode all; fields (U); Ubar (1 0 0);"
    write_dictionary(folder / "constant/fvOptions", {"drive": parse_dictionary(drive)})
    for name in (*MODELS[model].transports, "nut"):
        length, time, start, usual = _FIELDS[name]
        wall = walls.get(name, usual)
        on_wall = parse_dictionary(f"type {wall}; value uniform {0 if wall == 'fixedValue' else start};")
        patches = {p.name: {"type": p.type} if p.type in CONSTRAINT_TYPES else on_wall for p in mesh.patches}
        dimensions, values = (0, length, time, 0, 0, 0, 0), np.full(mesh.n_cells, start)
        write_field(folder / "0" / name, "volScalarField", dimensions, values, patches, FileFormat(True))
    return folder


def write_ras_channel(folder: Path, model: str, resolved: bool) -> Path:
    """`Re_τ` is near 550 and the first cell's `y⁺` 0.4 if `resolved`; else they are near 2000 and 50."""
    walls = {"nut": "nutUSpaldingWallFunction"} if model == "SpalartAllmaras" else {}
    if resolved:
        walls = {"nut": "nutLowReWallFunction", "k": "fixedValue"}
    # With a longer step, the resolved wall layer swings from step to step in both solvers.
    mesh, nu, dt, end = (
        (_mesh((2, 120), 2.5), 1e-4, 0.04, 120) if resolved else (_mesh((2, 40), 0.01), 2.3e-5, 1, 500)
    )
    euler = {"ddtSchemes": {"default": "Euler"}}
    return _write(folder, mesh, model, walls, "linear", nu=nu, dt=dt, end=end, U=(1, 0, 0), schemes=euler)


def write_des_channel(folder: Path, model: str, functions: Entries) -> Path:
    """Large eddies on a turbulent profile, followed for less time than chaos needs to part two runs."""

    def velocity(centres: Floats) -> Floats:
        x, y, z = centres.T * np.array([[2 * np.pi / 3], [np.pi / 2], [4 * np.pi / 3]])
        mean = 8 / 7 * (1 - np.abs(centres[:, 1] - 1)) ** (1 / 7)
        rolls = [
            np.sin(y) ** 2 * np.cos(z),
            np.sin(y) ** 2 * np.cos(z + x),
            -0.375 * np.sin(2 * y) * np.sin(z + x),
        ]
        return np.stack([mean + 0.1 * rolls[0], 0.1 * rolls[1], 0.1 * rolls[2]], axis=1)

    width = "hmax" if "IDDES" in model else "delta"
    scheme = f"DEShybrid linear linearUpwind grad(U) {width} 0.65 1 1 0 1 1e-3"
    settings: dict[str, Any] = {
        "nu": 1.4e-4,
        "dt": 0.05,
        "end": 4,
        "U": velocity,
        "tolerance": 1e-7,
        "functions": functions,
    }
    settings["control"] = {"libs": ["turbulenceModelSchemes"]}
    return _write(
        folder, _mesh((24, 32, 20), 2.2), model, {"nut": "nutUSpaldingWallFunction"}, scheme, **settings
    )
