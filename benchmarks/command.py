"""The benchmark's command line."""

import subprocess
from pathlib import Path

import click

from studies.openfoam import OpenFoamMissing, find_openfoam

from .accuracy import time_to_accuracy
from .bench import VARIANTS, Bench
from .cases import CASES
from .decomposing import METHODS
from .kernels import profile
from .overheads import CHANGES, overhead
from .parallel import share_of_ceiling
from .races import growth, pressure_solvers, race
from .settings import PEER_SOLVERS
from .timing import RKSYMMFOAM

#: Each study's usual cases.
_STUDIES = {
    "race": tuple(CASES),
    "moved": ("cavity2d", "cavity3d", "cylinder3d"),
    "solvers": ("cylinder3d",),
    "monitors": ("cylinder3d", "channel", "sphere"),
    "surfaces": ("cylinder3d",),
    "scalar": ("cylinder3d", "channel"),
    "LUST": ("cylinder3d", "channel"),
    "growth": ("cylinder3d", "cavity3d", "sphere"),
    "threads": ("channel", "cylinder3d", "pipe", "sphere"),
    "ranks": ("channel", "cylinder3d", "pipe", "sphere"),
    "kernels": ("cylinder3d", "sphere"),
    "accuracy": (),
}


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
@click.option(
    "--study", type=click.Choice(list(_STUDIES)), default="race", show_default=True, help="What to measure."
)
@click.option(
    "--variant",
    "variants",
    type=click.Choice(list(VARIANTS)),
    multiple=True,
    default=["defaults"],
    show_default=True,
    help="How to run ours.",
)
@click.option("--peer-solver", type=click.Choice(list(PEER_SOLVERS)), help="Instead of trying each.")
@click.option("--runs", default=3, show_default=True, help="Rounds of alternating runs; 0 only prepares.")
@click.option("--workers", default=2, show_default=True, help="Threads or ranks, for those studies.")
@click.option("--scale", default=1.0, show_default=True, help="Multiplies the cells along each edge.")
@click.option("--steps", type=int, help="Instead of each case's own number.")
@click.option(
    "--folder", type=Path, default=Path(__file__).parents[1] / "run/benchmark", help="For the cases."
)
def main(
    cases: tuple[str, ...],
    study: str,
    variants: tuple[str, ...],
    peer_solver: str | None,
    runs: int,
    workers: int,
    scale: float,
    steps: int | None,
    folder: Path,
) -> None:
    """Time rksymmfoam beside OpenFOAM on CASES, or on all of them. Run nothing else meanwhile.

    Cases and their tuning are kept in the folder; delete it to start afresh.
    """
    try:
        openfoam = find_openfoam()
    except OpenFoamMissing as missing:
        raise click.ClickException(str(missing)) from None
    subprocess.run([*RKSYMMFOAM, "warmup"], check=True, stdout=subprocess.DEVNULL)
    folder.mkdir(parents=True, exist_ok=True)
    if study == "accuracy":
        return time_to_accuracy(folder, openfoam, folder / "time-to-accuracy.png", quick=scale < 1)
    for name in cases or _STUDIES[study]:
        if study == "growth":
            sizes = [
                Bench(name, folder, openfoam, scale * factor, steps or 20) for factor in (1, 10 ** (1 / 3))
            ]
            growth(sizes, variants, peer_solver or "GAMG")
            continue
        bench = Bench(name, folder, openfoam, scale, steps)
        if study == "race":
            race(bench, variants, runs, peer_solver)
        elif study == "solvers":
            pressure_solvers(bench, runs)
        for variant in () if study in ("race", "solvers") else variants:
            if study == "kernels":
                profile(bench, variant)
            elif study in CHANGES:
                overhead(bench, variant, study, runs)
            elif study == "threads":
                share_of_ceiling(bench, [], variant, workers, runs)
            else:
                splits = [Bench(name, folder, openfoam, scale, steps, workers, way) for way in METHODS]
                share_of_ceiling(bench, splits, variant, workers, runs)
                race(splits[0], [variant], runs, peer_solver)
