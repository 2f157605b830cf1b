"""Runs the validation cases, skipping those that have finished, and redraws their figures."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

from ..openfoam import OpenFoamFailed, OpenFoamMissing
from .workspace import PROJECT, RunFailed, Workspace

#: Each is a module of this package with a `validate(workspace)` that returns its figures by name.
VALIDATIONS = {
    "cavity": "cavity",
    "cylinder": "cylinder",
    "dissipation": "dissipation",
    "taylorGreen3D": "taylor_green_3d",
    "channel180": "channel180",
    "channel395": "channel395",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(VALIDATIONS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="tiny runs that only show that a study works")
    parser.add_argument("--folder", type=Path, default=PROJECT / "run", help="where to put the cases")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in VALIDATIONS]:
        parser.error(f"there is no study {unknown[0]}: expected any of {', '.join(VALIDATIONS)}")

    workspace = Workspace.under(options.folder, "validation", options.quick)
    failed = False
    for name in options.names or VALIDATIONS:
        print(name, flush=True)
        try:
            results = import_module(f"{__name__}.{VALIDATIONS[name]}").validate(workspace)
        except (RunFailed, OpenFoamFailed, OpenFoamMissing) as error:
            print(f"  {error}", file=sys.stderr)
            failed = True
            continue
        for label, value in results.items():
            print(f"  {label:64}{value:12.5g}")
    sys.exit(int(failed))
