"""Prints a line for each case: its outcome, its kind, its name and the first problem."""

import argparse
import shutil
from collections import Counter
from pathlib import Path

import numpy as np

from rksymmfoam import CaseError, Simulation
from studies.openfoam import OpenFoam, OpenFoamFailed, find_openfoam

from .preparing import prepare, run_ours


def outcome(original: Path, openfoam: OpenFoam, steps: int) -> tuple[str, str]:
    meshed, case = (original.with_name(f"{original.name}.{part}") for part in ("meshed", "run"))
    try:
        if not (meshed / "prepared").exists():
            _copy(original, meshed)
            prepare(meshed, openfoam)
            (meshed / "prepared").touch()
    except (CaseError, OpenFoamFailed) as error:
        return "no mesh", str(error).rpartition("FATAL")[2]
    _copy(meshed, case)
    if problem := run_ours(case):
        return "refused", problem
    verdict = "refused"
    try:
        with (case / "log.study").open("w") as log, Simulation(case, log=log) as run:
            verdict = "failed"
            for _ in range(steps):
                run.step()
            run.write()
            return "runs", f"{len(run.cell_volumes)} cells, max |U| {np.abs(run.field('U')).max():.3g}"
    except CaseError as error:
        return verdict, str(error).replace(f"{case}/", "")


def _copy(source: Path, target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(source, target, ignore_dangling_symlinks=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.public")
    parser.add_argument("checkouts", type=Path)
    parser.add_argument("--list", type=Path, default=Path(__file__).with_name("cases.tsv"))
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the names of the cases to run")
    parser.add_argument("--steps", type=int, default=50)
    options, openfoam, verdicts = parser.parse_args(), find_openfoam(), Counter[str]()
    for row in options.list.read_text().splitlines():
        repository, _, kind, path = row.split("\t")
        if any(part in (name := f"{repository}/{path}") for part in options.only):
            try:
                verdict, detail = outcome((options.checkouts / name).resolve(), openfoam, options.steps)
            except Exception as error:
                verdict, detail = "crashed", repr(error)
            verdicts[verdict] += 1
            print(verdict, kind, name, " ".join(detail.split())[:300], sep="\t", flush=True)
    print(dict(verdicts))


main()
