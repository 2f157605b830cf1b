"""The kinds of mesh that LES users make, each with WALE and about 150,000 cells, from a disturbed start."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rksymmfoam._foam import FileFormat, PolyMesh, read_polymesh, write_dictionary, write_field
from rksymmfoam._types import Floats
from studies import meshes
from studies.cases import OUTLET, SLIP, fixed
from studies.openfoam import OpenFoam

from .settings import write

_STREAM = {"inlet": {"U": fixed((1, 0, 0))}, "outlet": OUTLET}


def _eddies(centres: Floats, lengths: tuple[float, float, float]) -> Floats:
    """A seeded sum of solenoidal waves that repeat after `lengths`, with a root mean square of about 0.1."""
    random = np.random.default_rng(0)
    velocity = np.zeros_like(centres)
    for _ in range(12):
        wave = 2 * np.pi * random.choice([-3, -2, -1, 1, 2, 3], 3) / lengths
        direction = np.cross(wave, random.normal(size=3))
        phase = centres @ wave + random.uniform(0, 2 * np.pi)
        velocity += np.outer(np.sin(phase), 0.04 * direction / np.linalg.norm(direction))
    return velocity


def _past_a_body(distance: Callable[[Floats], Floats], span: float) -> Callable[[Floats], Floats]:
    """A unit stream that slows towards the body, with eddies round it."""

    def velocity(centres: Floats) -> Floats:
        away = np.maximum(distance(centres), 0)[:, None]
        return np.tanh(10 * away) * ((1, 0, 0) + np.exp(-0.25 * away**2) * _eddies(centres, (3, 3, span)))

    return velocity


def _write(
    folder: Path,
    mesh: PolyMesh,
    dt: float,
    steps: int,
    openfoam: OpenFoam,
    bulk: tuple[float, float, float] | None = None,
    orthogonal: bool = False,
    **case: Any,
) -> None:
    """With WALE, and a force that holds the mean velocity at `bulk`."""
    write(folder, mesh, dt, steps, orthogonal, **case)
    model = {"LESModel": "WALE", "turbulence": "on", "delta": "cubeRootVol"}
    write_dictionary(folder / "constant/turbulenceProperties", {"simulationType": "LES", "LES": model})
    conditions = {p.name: {"type": p.type if p.type == "cyclic" else "zeroGradient"} for p in mesh.patches}
    nut = np.zeros(mesh.n_cells)
    write_field(folder / "0/nut", "volScalarField", (0, 2, -1, 0, 0, 0, 0), nut, conditions, FileFormat(True))
    if bulk:
        drive = {"type": "meanVelocityForce", "selectionMode": "all", "fields": ["U"], "Ubar": list(bulk)}
        write_dictionary(folder / "constant/fvOptions", {"drive": drive})
    openfoam.run("renumberMesh", folder, "-overwrite")


def _span(length: float, layers: float) -> Floats:
    return meshes.graded(0, length, round(layers))


def cylinder(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    """At a Reynolds number of 3,900."""
    mesh = meshes.o_grid(4 * round(26 * scale), round(60 * scale), _span(np.pi, 24 * scale))
    start = _past_a_body(lambda centres: np.hypot(centres[:, 0], centres[:, 1]) - 0.5, np.pi)
    _write(folder, mesh, 0.01 / scale, steps, openfoam, nu=1 / 3900, U=start, boundary=_STREAM)


def prism(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    """At a Reynolds number of 2,000."""
    mesh = meshes.square_prism(round(20 * scale), _span(4, 20 * scale))
    start = _past_a_body(lambda centres: abs(centres[:, :2]).max(axis=1) - 0.5, 4)
    boundary = _STREAM | {"sides": SLIP}
    _write(folder, mesh, 0.01 / scale, steps, openfoam, orthogonal=True, nu=5e-4, U=start, boundary=boundary)


def pipe(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    """At a bulk Reynolds number of 5,300."""

    def start(centres: Floats) -> Floats:
        profile = 1 - (2 * np.hypot(centres[:, 0], centres[:, 1])[:, None]) ** 8
        return profile * np.add((0, 0, 1.25), _eddies(centres, (1, 1, 5)))

    mesh = meshes.butterfly(round(22 * scale), round(21 * scale), _span(5, 64 * scale))
    _write(folder, mesh, 0.025 / scale, steps, openfoam, (0, 0, 1), nu=1 / 5300, U=start)


def hills(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    """At a Reynolds number of 10,600. The stream starts above the crests, over still valleys."""

    def start(centres: Floats) -> Floats:
        profile = np.maximum(1 - ((centres[:, 1:2] - 2.018) / 1.018) ** 8, 0)
        return profile * np.add((1.125, 0, 0), _eddies(centres, (9, 3, 4.5)))

    mesh = meshes.hills(round(96 * scale), round(48 * scale), _span(4.5, 32 * scale))
    _write(folder, mesh, 0.04 / scale, steps, openfoam, (0.72, 0, 0), nu=1 / 10600, U=start)


_CENTRE = [4.0, 4.0, 4.0]
_QUALITY = {
    "maxNonOrtho": 65, "maxBoundarySkewness": 20, "maxInternalSkewness": 4, "maxConcave": 80, "minVol": 1e-13,
    "minTetQuality": 1e-15, "minArea": -1, "minTwist": 0.02, "minDeterminant": 0.001, "minFaceWeight": 0.05,
    "minVolRatio": 0.01, "minTriangleTwist": -1, "nSmoothScale": 4, "errorReduction": 0.75,
}  # fmt: skip
_LAYERS = {
    "layers": {"sphere": {"nSurfaceLayers": 3}}, "relativeSizes": True, "expansionRatio": 1.2,
    "finalLayerThickness": 0.5, "minThickness": 0.05, "nGrow": 0, "featureAngle": 120, "nRelaxIter": 3,
    "nSmoothSurfaceNormals": 1, "nSmoothNormals": 3, "nSmoothThickness": 10, "maxFaceThicknessRatio": 0.5,
    "maxThicknessToMedialRatio": 0.3, "minMedialAxisAngle": 90, "minMedianAxisAngle": 90,
    "nBufferCellsNoExtrude": 0, "nLayerIter": 50,
}  # fmt: skip
_SNAPPY = {
    "castellatedMesh": True,
    "snap": True,
    "addLayers": True,
    "mergeTolerance": 1e-6,
    "geometry": {
        "sphere": {"type": "searchableSphere", "centre": _CENTRE, "radius": 0.5},
        "wake": {"type": "searchableBox", "min": [3, 3, 3], "max": [9, 5, 5]},
    },
    "castellatedMeshControls": {
        "maxLocalCells": 10**8,
        "maxGlobalCells": 10**8,
        "minRefinementCells": 0,
        "nCellsBetweenLevels": 3,
        "features": [],
        "refinementSurfaces": {"sphere": {"level": [4, 4], "patchInfo": {"type": "wall"}}},
        "refinementRegions": {"wake": {"mode": "inside", "levels": [[1, 2]]}},
        "resolveFeatureAngle": 30,
        "locationInMesh": [1.01, 1.02, 1.03],
        "allowFreeStandingZoneFaces": True,
    },
    "snapControls": {"nSmoothPatch": 3, "tolerance": 2, "nSolveIter": 30, "nRelaxIter": 5},
    "addLayersControls": _LAYERS,
    "meshQualityControls": _QUALITY,
}


def sphere(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    """By snappyHexMesh, with three layers, at a Reynolds number of 1,000."""
    sides = [axis + end for axis in "xyz" for end in ("min", "max")]
    across = round(25 * scale)
    background = meshes.box((2 * across, across, across), (16, 8, 8), types=dict.fromkeys(sides, "patch"))
    write(folder, background, 1, 1, True)
    write_dictionary(folder / "system/snappyHexMeshDict", _SNAPPY)
    shutil.rmtree(folder / "0")
    openfoam.run("snappyHexMesh", folder, "-overwrite")
    mesh = read_polymesh(folder / "constant/polyMesh")
    shutil.rmtree(folder)
    boundary = dict.fromkeys(sides, SLIP) | {"xmin": _STREAM["inlet"], "xmax": OUTLET}
    start = _past_a_body(lambda centres: np.linalg.norm(centres - _CENTRE, axis=1) - 0.5, 3)
    _write(folder, mesh, 0.007 / scale, steps, openfoam, nu=1e-3, U=start, boundary=boundary)
