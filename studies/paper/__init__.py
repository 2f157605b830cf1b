"""Redoes the figures and tables of Komen et al. (2021) and of the extensions, resuming if stopped."""

import argparse
import os
import re
import sys
from pathlib import Path

from ..openfoam import OpenFoamMissing, find_openfoam
from ..validation.workspace import PROJECT, Workspace
from . import diffusion, energy, space_order, time_order, tutorial
from .exhibits import Chart, Exhibit
from .runs import Run
from .schedule import Results

#: Each has an `exhibits(quick)` that yields its charts and tables.
PARTS = {
    "tutorial": tutorial,
    "space": space_order,
    "diffusion": diffusion,
    "energy": energy,
    "time": time_order,
}
_PAGES = (PROJECT / "docs/validation.md", PROJECT / "docs/paper.md")


def _options() -> argparse.Namespace:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="one tiny item of each figure and table")
    parser.add_argument("--jobs", type=int, default=cores, help="runs at a time; by default one a core")
    parser.add_argument("--folder", type=Path, default=PROJECT / "run", help="where to put the cases")
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]}: expected any of {', '.join(PARTS)}")
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    return options


def _runs(exhibits: list[Exhibit]) -> list[Run]:
    """Each run that is needed and that this machine can do, once."""
    runs = dict.fromkeys(
        run for exhibit in exhibits for measure in exhibit.measures() for run in measure.runs
    )
    try:
        find_openfoam()
    except OpenFoamMissing as error:
        print(f"{error}, so its runs are left out")
        return [run for run in runs if run.solver != "icoFoam"]
    return list(runs)


def _update_manual(name: str, table: str) -> None:
    """Replace the table that follows the line `<!-- name -->`."""
    for page in _PAGES:
        text = page.read_text(encoding="utf-8")
        text = re.sub(rf"(<!-- {name} -->\n\n)(\|.*\n)+", lambda found: found[1] + table, text)
        page.write_text(text, encoding="utf-8")


def main() -> None:
    options = _options()
    exhibits = [exhibit for name in options.parts or PARTS for exhibit in PARTS[name].exhibits(options.quick)]
    if options.quick:
        exhibits = [exhibit.shortened() for exhibit in exhibits]
    workspace = Workspace.under(options.folder, "paper", options.quick)
    results, runs = Results(workspace.folder), _runs(exhibits)
    try:
        results.complete(runs, options.jobs)
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command goes on from here.")

    (workspace.folder / "tables").mkdir(exist_ok=True)
    for exhibit in exhibits:
        if isinstance(exhibit, Chart):
            workspace.save(exhibit.draw(results), exhibit.name)
        else:
            text = exhibit.markdown(results)
            (workspace.folder / "tables" / f"{exhibit.name}.md").write_text(text, encoding="utf-8")
            print(f"\n{exhibit.title}\n\n{text}")
            if not options.quick and all(measure.available(results) for measure in exhibit.measures()):
                _update_manual(exhibit.name, text)
    if failed := [run for run in runs if run not in results]:
        sys.exit(f"{len(failed)} of {len(runs)} runs failed, and are missing above")
