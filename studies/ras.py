"""RAS and DES beside OpenFOAM: its tutorials, a developed channel, and a channel with resolved eddies."""

import re
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from rksymmfoam._foam import parse_dictionary, read_dictionary, read_field, read_polymesh
from rksymmfoam._types import Floats

from .meshes import cell_geometry
from .openfoam import OpenFoam, OpenFoamMissing, find_openfoam
from .ras_channels import write_des_channel, write_ras_channel

_BAFFLES = [("topoSet",), ("createBaffles", "-overwrite")]
#: Each with the commands that follow blockMesh.
TUTORIALS: dict[str, list[tuple[str, ...]]] = {
    "pisoFoam/RAS/cavity": [],
    "pisoFoam/RAS/cavityCoupledU": [],
    "pimpleFoam/RAS/TJunction": [],
    "pimpleFoam/RAS/TJunctionFan": _BAFFLES,
    "pimpleFoam/RAS/pitzDaily": [],
}
#: Each model, and whether it may be resolved to the wall.
_MODELS = {"kEpsilon": False, "realizableKE": False, "kOmegaSST": True, "SpalartAllmaras": True}


class Pair:
    """A case that `peer` runs, and a copy that we run."""

    def __init__(self, openfoam: OpenFoam, peer: str, case: Path) -> None:
        self.theirs, self.ours = case, Path(shutil.copytree(case, case.with_name(f"{case.name}-ours")))
        self.volumes = cell_geometry(read_polymesh(case / "constant/polyMesh"))[1]
        self._end = read_dictionary(case / "system/controlDict").scalar("endTime")
        began = _seconds_used()
        (case / "log").write_text(openfoam.run(peer, case))
        between = _seconds_used()
        with open(self.ours / "log", "w") as log:
            subprocess.run([sys.executable, "-m", "rksymmfoam", "-case", self.ours], stdout=log, check=True)
        self.speed_up = (between - began) / (_seconds_used() - between)

    def field(self, case: Path, name: str) -> Floats:
        values = read_field(case / f"{self._end:g}" / name).internal(len(self.volumes))
        return values.reshape(len(self.volumes), -1)

    def difference(self, name: str) -> float:
        """Relative, in the L2 norm, at the end."""
        ours, theirs = self.field(self.ours, name), self.field(self.theirs, name)
        return float(np.sqrt(np.sum(self.volumes @ (ours - theirs) ** 2) / np.sum(self.volumes @ theirs**2)))

    def driving_forces(self) -> tuple[float, float]:
        """Our last, and theirs. In a developed channel the wall stress balances it."""
        ours, theirs = (
            re.findall(r"pressure gradient = (\S+)", (case / "log").read_text())[-1]
            for case in (self.ours, self.theirs)
        )
        return float(ours), float(theirs)


def _seconds_used() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _refine(case: Path, factor: int) -> None:
    def finer(block: re.Match[str]) -> str:
        counts = (count if count == "1" else str(int(count) * factor) for count in block[2].split())
        return f"{block[1]}({' '.join(counts)})"

    blocks = case / "system/blockMeshDict"
    blocks.write_text(re.sub(r"(hex\s*\([^)]*\)\s*)\(([^)]*)\)", finer, blocks.read_text()))
    _set_control(case, "deltaT", read_dictionary(case / "system/controlDict").scalar("deltaT") / factor)


def _tighten(case: Path) -> None:
    """A residual falls with the step, and below its tolerance OpenFOAM leaves a field as it is: `epsilon` first."""
    file = case / "system/fvSolution"
    file.write_text(
        re.sub(
            r"(\btolerance\s+)([\d.eE+-]+)",
            lambda found: f"{found[1]}{1e-3 * float(found[2]):g}",
            file.read_text(),
        )
    )


def _set_control(case: Path, key: str, value: float) -> None:
    with open(case / "system/controlDict", "a") as file:
        file.write(f"{key} {value};\n")


def _tutorial(
    openfoam: OpenFoam, folder: Path, name: str, refinement: int, end: float | None
) -> Iterator[str]:
    case = openfoam.tutorial(name, folder / f"{Path(name).name}{refinement}")
    if not (case / "0").exists():
        shutil.copytree(case / "0.orig", case / "0")
    if refinement > 1:
        _refine(case, refinement)
        _tighten(case)
    if end:
        _set_control(case, "endTime", end)
    for tool, *arguments in [("blockMesh",), *TUTORIALS[name]]:
        openfoam.run(tool, case, *arguments)
    pair = Pair(openfoam, name.split("/")[0], case)
    differences = ", ".join(f"{field} {pair.difference(field):.2%}" for field in ("U", "nut"))
    yield f"{name}, {len(pair.volumes)} cells: {differences}; {pair.speed_up:.2f} times as fast"


def _channels(openfoam: OpenFoam, folder: Path) -> Iterator[str]:
    for model, resolvable in _MODELS.items():
        for resolved in (False, True)[: 1 + resolvable]:
            label = f"{model}-{'resolved' if resolved else 'wallFunctions'}"
            pair = Pair(openfoam, "pisoFoam", write_ras_channel(folder / label, model, resolved))
            ours, theirs = pair.driving_forces()
            yield f"{label}: wall stress {ours:.5e}, pisoFoam's {theirs:.5e} ({ours / theirs - 1:+.3%})"


def _des(openfoam: OpenFoam, folder: Path) -> Iterator[str]:
    budget = {"budget": parse_dictionary("type energyBudget;")}
    for model in ("SpalartAllmarasDDES", "SpalartAllmarasIDDES"):
        pair = Pair(openfoam, "pisoFoam", write_des_channel(folder / model, model, budget))
        table = next(pair.ours.glob("postProcessing/budget/*/energyBudget.dat"))
        names = [line for line in table.read_text().splitlines() if line.startswith("#")][-1].split()[1:]
        means = dict(zip(names, np.loadtxt(table).mean(axis=0), strict=True))
        taken = {name: means[name] for name in ("viscosity", "subgrid", "scheme")}
        shares = ", ".join(f"{name} {value / sum(taken.values()):.1%}" for name, value in taken.items())
        yield f"{model}: U {pair.difference('U'):.2%}, nut {pair.difference('nut'):.2%}; dissipation by {shares}"


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice([*TUTORIALS, "channel", "des"]))
@click.option(
    "--refine",
    default=1,
    help="Multiplies a tutorial's cells along each edge, divides its step, and tightens its tolerances.",
)
@click.option("--end", type=float, help="Ends a tutorial at this one of its write times.")
@click.option("--folder", type=Path, help="Keeps the cases there.")
def main(parts: tuple[str, ...], refine: int, end: float | None, folder: Path | None) -> None:
    """Run PARTS, or all of them, beside OpenFOAM."""
    try:
        openfoam = find_openfoam()
    except OpenFoamMissing as missing:
        raise click.ClickException(str(missing)) from None
    with tempfile.TemporaryDirectory() as scratch:
        home = folder or Path(scratch)
        for part in parts or (*TUTORIALS, "channel", "des"):
            others = {"channel": _channels, "des": _des}
            lines = (
                others[part](openfoam, home)
                if part in others
                else _tutorial(openfoam, home, part, refine, end)
            )
            for line in lines:
                print(line, flush=True)
