"""The benchmark's cases. Both solvers run the same files."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rksymmfoam._types import Floats
from studies import meshes
from studies.cases import OUTLET, fixed
from studies.openfoam import OpenFoam

from . import les
from .settings import adopt, edit, write

_LID = {"ymax": {"U": fixed((1, 0, 0))}}


@dataclass(frozen=True)
class Case:
    """`write(folder, steps, scale, openfoam)` makes it, with `scale` times the cells along each edge."""

    write: Callable[[Path, int, float, OpenFoam], None]
    steps: int
    peer: str = "icoFoam"


def _towards_walls(points: Floats, dimensions: int) -> Floats:
    """Cells at the walls are a third as wide as those in the middle."""
    points[:, :dimensions] -= 0.5 * np.sin(2 * np.pi * points[:, :dimensions]) / (2 * np.pi)
    return points


def _cavity(
    cells: int, dimensions: int, dt: float, graded: bool
) -> Callable[[Path, int, float, OpenFoam], None]:
    def make(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
        mesh = meshes.box((round(cells * scale),) * dimensions)
        if graded:
            mesh = meshes.moved(mesh, lambda points: _towards_walls(points, dimensions))
        write(folder, mesh, dt / scale, steps, True, boundary=_LID)

    return make


def _tets(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    write(folder, meshes.tetrahedra(0.03 / scale), 0.003 / scale, steps, False, boundary=_LID)
    openfoam.run("renumberMesh", folder, "-overwrite")


def _cylinder(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    mesh = meshes.cylinder(0.006 / scale, refinement=2.0)
    inlet = next(patch for patch in mesh.patches if patch.name == "inlet")
    faces = range(inlet.start, inlet.start + inlet.size)
    y = np.array(
        [mesh.points[mesh.face_points[slice(*mesh.face_starts[f : f + 2])], 1].mean() for f in faces]
    )
    boundary = {"inlet": {"U": fixed(np.outer(6 * y * (0.41 - y) / 0.41**2, (1, 0, 0)))}, "outlet": OUTLET}
    write(folder, mesh, 4e-4 / scale, steps, False, boundary=boundary)
    openfoam.run("renumberMesh", folder, "-overwrite")


def _tutorial(path: str, dt: float) -> Callable[[Path, int, float, OpenFoam], None]:
    """One of OpenFOAM's LES tutorials, with WALE. Its mesh is not scaled."""

    def make(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
        openfoam.tutorial(path, folder)
        if not (folder / "0").exists():
            (folder / "0.orig").rename(folder / "0")
        control = folder / "system/controlDict"
        control.write_text(re.sub(r"#includeFunc.*", "", control.read_text()))
        adopt(folder, dt, steps)
        model = folder / "constant/turbulenceProperties"
        model.write_text(re.sub(r"LESModel\s+\w+;", "LESModel WALE;", model.read_text()))
        openfoam.run("blockMesh", folder)

    return make


def _cylinder_2d2(folder: Path, steps: int, scale: float, openfoam: OpenFoam) -> None:
    """The project's own case, at half its step, which is what icoFoam needs. Its mesh is not scaled."""
    shutil.copytree(Path(__file__).parents[1] / "cases/cylinder2D2", folder)
    adopt(folder, 0.001, steps)
    edit(folder / "system/fvSchemes", ddtSchemes={"default": "Euler"})
    openfoam.run("blockMesh", folder)
    openfoam.run("renumberMesh", folder, "-overwrite")


CASES = {
    "cylinder3d": Case(les.cylinder, 200, "pisoFoam"),
    "prism": Case(les.prism, 200, "pisoFoam"),
    "pipe": Case(les.pipe, 200, "pisoFoam"),
    "hills": Case(les.hills, 200, "pisoFoam"),
    "sphere": Case(les.sphere, 200, "pisoFoam"),
    "pitzDaily": Case(_tutorial("pisoFoam/LES/pitzDaily", 1e-5), 1000, "pisoFoam"),
    "cylinder2D2": Case(_cylinder_2d2, 500),
    "channel": Case(_tutorial("pimpleFoam/LES/channel395", 0.2), 500, "pisoFoam"),
    "cavity2d": Case(_cavity(256, 2, 0.002, False), 300),
    "cavity3d": Case(_cavity(64, 3, 0.0075, False), 200),
    "cavity2dGraded": Case(_cavity(256, 2, 0.001, True), 300),
    "cavity3dGraded": Case(_cavity(64, 3, 0.005, True), 200),
    "tets": Case(_tets, 200),
    "cylinder": Case(_cylinder, 200),
}
