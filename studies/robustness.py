"""Small seeded cases, run with no `RungeKutta` block beside icoFoam with central differences.

Where the two differ by over 10%, icoFoam on a mesh three times finer (twice in 3D) says who is nearer.
"""

import argparse
import re
import shutil
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rksymmfoam import CaseError, Simulation
from rksymmfoam._foam import PolyMesh, read_field
from rksymmfoam._mesh import build_mesh
from rksymmfoam._mesh.quality import measure_quality
from rksymmfoam._operators.sums import summarise_flux
from rksymmfoam._parallel import Communicator
from rksymmfoam._run.folders import time_names
from rksymmfoam._types import Floats

from . import meshes
from .cases import OUTLET, fixed, write_case
from .openfoam import OpenFoam, OpenFoamFailed, OpenFoamMissing, find_openfoam

STEPS = 100
#: The boundaries drive speeds of about 1. A run that ends above this has blown up.
BLOWN_UP = 10.0
_FLOWS = ("cavity", "ramp", "backflow", "driven")
_SHAPES = ("quads", "quads", "quads", "jittered", "hexahedra", "triangles", "polygons", "tetrahedra")
_OPEN = {"xmin": "patch", "xmax": "patch"}


@dataclass(frozen=True)
class Trial:
    """Every trial starts with an impulse: from rest, or from a uniform flow that the walls stop."""

    seed: int
    flow: str
    shape: str
    grading: float
    angle: float
    diffusion_number: float
    courant: float
    from_rest: bool

    @classmethod
    def draw(cls, seed: int) -> "Trial":
        random = np.random.default_rng(seed)
        flow, shape = str(random.choice(_FLOWS)), str(random.choice(_SHAPES))
        # Mapping unstructured cells as hard would turn some inside out.
        steepest, widest = (1000, 70) if shape in ("quads", "hexahedra") else (4, 40)
        spread = np.exp(random.uniform(np.log([1, 1e-3, 0.01]), np.log([steepest, 1e3, 2])))
        angle = random.uniform(0, widest)
        return cls(seed, flow, shape, spread[0], angle, spread[1], spread[2], bool(random.integers(2)))

    def unit_mesh(self, fineness: int) -> PolyMesh:
        types, n = None if self.flow == "cavity" else _OPEN, fineness
        if self.shape == "triangles":
            return meshes.triangles(0.09 / n, types=types)
        if self.shape == "polygons":
            return meshes.polygons(0.06 / n, seed=self.seed, types=types)
        if self.shape == "tetrahedra":
            return meshes.tetrahedra(0.18 / n, types=types)
        mesh = meshes.box(
            (9 * n, 12 * n, 5 * n) if self.shape == "hexahedra" else (18 * n, 20 * n), types=types
        )
        return meshes.moved(mesh, self._jitter) if self.shape == "jittered" and n == 1 else mesh

    def _jitter(self, points: Floats) -> Floats:
        shifts = np.random.default_rng(self.seed).uniform(-0.013, 0.013, (19, 21, 2))
        i, j = np.rint(points[:, :2] * (18, 20)).astype(int).T
        points[:, :2] += shifts[i, j] * ((points[:, :2] > 0) & (points[:, :2] < 1))
        return points

    def place(self, points: Floats) -> Floats:
        """Grades the unit square to both walls, and shears it or raises its floor."""
        x, y, slope = points[:, 0], points[:, 1], np.tan(np.radians(self.angle))
        rate, near = 2 * np.log(self.grading) + 1e-9, np.minimum(y, 1 - y)
        graded = 0.5 * np.expm1(rate * near) / np.expm1(0.5 * rate)
        y = np.where(y < 0.5, graded, 1 - graded)
        if self.flow != "ramp":
            return np.column_stack([(1 if self.flow == "cavity" else 3) * x + slope * y, y, points[:, 2]])
        length = np.clip(1.2 / max(slope, 1e-9), 0.0, 4.0)
        floor = slope * length * np.clip(x - 1 / 3, 0, 1 / 3)
        return np.column_stack([length * x, floor + (1 - floor) * y, points[:, 2]])

    def _boundary(self) -> dict[str, Any]:
        still = ("uniform", [0, 0, 0])
        if self.flow == "cavity":
            return {"ymax": {"U": fixed((1, 0, 0))}}
        if self.flow == "ramp":
            return {"xmin": {"U": fixed((1, 0, 0))}, "xmax": OUTLET}
        returning = {"U": {"type": "inletOutlet", "inletValue": still, "value": still}, "p": fixed(100)}
        if self.flow == "backflow":
            return {"xmin": {"U": fixed((0.3, 0, 0))}, "xmax": returning, "ymax": {"U": fixed((-1, 0, 0))}}
        total = {"type": "totalPressure", "p0": ("uniform", 100.5), "value": ("uniform", 100.5)}
        return {
            "xmin": {"U": {"type": "pressureInletOutletVelocity", "value": still}, "p": total},
            "xmax": returning,
        }

    def write(self, folder: Path, fineness: int = 1) -> Path:
        coarse = meshes.moved(self.unit_mesh(1), self.place)
        mesh = build_mesh(coarse)
        dt = (
            self.courant
            / summarise_flux(mesh, mesh.area[:, 0] * (2 if self.flow == "ramp" else 1)).max_courant
        )
        thinnest = np.min(mesh.volume[mesh.owner] / np.linalg.norm(mesh.area, axis=1))
        return write_case(
            folder,
            coarse if fineness == 1 else meshes.moved(self.unit_mesh(fineness), self.place),
            nu=self.diffusion_number * thinnest**2 / dt,
            dt=dt / fineness,
            end=STEPS * dt,
            U=(0 if self.from_rest or self.flow == "cavity" else 0.5, 0, 0),
            p=100 if self.flow == "driven" else 0,
            boundary=self._boundary(),
            piso={"nNonOrthogonalCorrectors": 2},
            solvers={"p": {"relTol": 0.05}},
            tolerance=1e-6,
            schemes={"ddtSchemes": {"default": "Euler"}},
        )


class Outcome(NamedTuple):
    trial: Trial
    #: Whether each solver ran.
    ours: bool
    peer: bool
    non_orthogonality: float
    courant: float
    difference: float = np.nan
    #: Of us and of the peer, from the finer mesh.
    errors: tuple[float, float] = (np.nan, np.nan)


def _sound(u: Floats) -> Floats | None:
    return u if np.all(np.abs(u) < BLOWN_UP) else None


def run_ours(case: Path) -> Floats | None:
    try:
        with Simulation(case, threads=1) as simulation:
            simulation.run()
            return _sound(simulation.field("U"))
    except CaseError:
        return None


def _run_peer(openfoam: OpenFoam, case: Path, n_cells: int) -> tuple[Floats | None, float]:
    """Its velocity, and its last Courant number."""
    try:
        log = openfoam.run("icoFoam", case)
    except OpenFoamFailed:
        return None, np.nan
    courant = float(re.findall(r"Courant Number mean: \S+ max: (\S+)", log)[-1])
    return _sound(read_field(case / time_names(case)[-1] / "U").internal(n_cells)), courant


def judge(trial: Trial, openfoam: OpenFoam, folder: Path) -> Outcome:
    unit = trial.unit_mesh(1)
    mesh = meshes.moved(unit, trial.place)
    volume, case = meshes.cell_geometry(mesh)[1], trial.write(folder / "ours")
    peer, courant = _run_peer(openfoam, shutil.copytree(case, folder / "peer"), mesh.n_cells)
    ours, angle = run_ours(case), measure_quality(mesh, Communicator()).max_non_orthogonality
    outcome = Outcome(trial, ours is not None, peer is not None, angle, courant)
    if ours is None or peer is None:
        return outcome

    def distance(u: Floats, reference: Floats) -> float:
        return float(np.sqrt(np.sum(volume @ (u - reference) ** 2) / np.sum(volume @ reference**2)))

    outcome = outcome._replace(difference=distance(ours, peer))
    if outcome.difference <= 0.1:
        return outcome
    fineness = 2 if trial.shape in ("hexahedra", "tetrahedra") else 3
    fine = trial.unit_mesh(fineness)
    truth, _ = _run_peer(openfoam, trial.write(folder / "fine", fineness), fine.n_cells)
    if truth is None:
        return outcome
    parent = KDTree(meshes.cell_geometry(unit)[0]).query(meshes.cell_geometry(fine)[0])[1]
    weight = meshes.cell_geometry(meshes.moved(fine, trial.place))[1]
    sums = np.stack([np.bincount(parent, weight * part, mesh.n_cells) for part in (1.0, *truth.T)], axis=1)
    truth = sums[:, 1:] / np.maximum(sums[:, :1], 1e-300)
    return outcome._replace(errors=(distance(ours, truth), distance(peer, truth)))


def _verdict(outcome: Outcome) -> str:
    if not (outcome.ours and outcome.peer):
        return "only we ran" if outcome.ours else "ONLY icoFoam ran" if outcome.peer else "neither ran"
    if outcome.difference <= 0.1:
        return "within 10%"
    if np.isnan(outcome.errors[0]):
        return "apart, and icoFoam failed on the finer mesh"
    return (
        "apart, and we are nearer"
        if outcome.errors[0] <= outcome.errors[1]
        else "apart, and icoFoam is nearer"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=range(240), help="by default 0 to 239")
    seeds = parser.parse_args().seeds
    try:
        openfoam = find_openfoam()
    except OpenFoamMissing as missing:
        sys.exit(str(missing))
    print("seed flow     shape      grading angle  nu dt/h²  Courant  apart   ours  icoFoam")
    verdicts: Counter[str] = Counter()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            trial = Trial.draw(seed)
            outcome = judge(trial, openfoam, Path(folder))
        verdicts[_verdict(outcome)] += 1
        figures = "".join(
            f"{x:7.1%}" if np.isfinite(x) else " " * 7 for x in (outcome.difference, *outcome.errors)
        )
        print(
            f"{seed:4} {trial.flow:8} {trial.shape:10} {trial.grading:7.0f} {outcome.non_orthogonality:5.0f} "
            f"{trial.diffusion_number:9.3g} {outcome.courant:8.3g}{figures}  {_verdict(outcome)}",
            flush=True,
        )
    print("", *(f"{count:4} {verdict}" for verdict, count in verdicts.most_common()), sep="\n")
    return int(verdicts["ONLY icoFoam ran"] > 0)
