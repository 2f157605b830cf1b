"""The mesh and the fields that a run of any solver has written.

They go through our own reader. fluidfoam passes a file's `dimensions` line to Python's `eval`, so it reads
only files that the tests wrote.
"""

from functools import cached_property
from pathlib import Path

import numpy as np

from .._case.coded.files import read_field
from .._errors import CaseError
from .._foam import FieldFile, find_file, read_polymesh
from .._mesh.geometry import Geometry, compute_geometry
from .._monitors.tensors import COMPONENT_NAMES
from .._run.folders import field_names
from .time_folders import time_folders


class Results:
    def __init__(self, case: Path) -> None:
        if not case.is_dir():
            raise CaseError("expected a case's folder", case)
        self.case = case
        #: The folders that hold fields, in order of time.
        self.times = _with_fields(case)
        part = _with_fields(case / "processor0")
        if part and (not self.times or max(part) > max(self.times) == min(self.times)):
            raise CaseError("the results are in processor folders: run reconstructPar first", case)
        if not self.times:
            raise CaseError("there is no time folder with fields: run the case first", case)
        meshes = [case / "constant", *time_folders(case).values()]
        meshes = [folder / "polyMesh" for folder in meshes if find_file(folder / "polyMesh/owner")]
        if not meshes:
            raise CaseError("there is no mesh: run the case, or blockMesh", case / "constant/polyMesh")
        self.mesh = read_polymesh(meshes[-1])
        if meshes[-1].parent.name != "constant":
            self.times = {t: path for t, path in self.times.items() if t >= float(meshes[-1].parent.name)}

    @cached_property
    def geometry(self) -> Geometry:
        return compute_geometry(self.mesh)

    def field(self, time: float, name: str) -> FieldFile:
        """A field on cells."""
        folder = self.times[time]
        if name not in (names := field_names(folder)):
            raise CaseError(f"there is no cell field '{name}': expected {', '.join(names)}", folder)
        return read_field(folder / name, self.case)

    @cached_property
    def flat_axis(self) -> int | None:
        """The direction that a 2D mesh leaves out."""
        starts = [
            patch.start for patch in self.mesh.patches if patch.size and patch.type in ("empty", "wedge")
        ]
        return int(np.abs(self.geometry.face_areas[starts[0]]).argmax()) if starts else None

    def find_component(self, time: float, wanted: str) -> tuple[str, int | None]:
        """The field, and the component's number if `wanted` ends in one, as `Ux` and `UPrime2Meanxy` do."""
        names = field_names(self.times[time])
        for name in [wanted[:-length] for length in (1, 2) if wanted not in names]:
            parts = COMPONENT_NAMES[self.field(time, name).components] if name in names else []
            if (part := wanted[len(name) :]) in parts:
                return name, parts.index(part)
        return wanted, None

    def find_time(self, wanted: float | None) -> float:
        """By default the latest."""
        if wanted is None:
            return max(self.times)
        nearest = min(self.times, key=lambda time: abs(time - wanted))
        if not same_time(nearest, wanted):
            nearby = f"the nearest is {self.times[nearest].name}"
            raise CaseError(f"there are no fields at the time {wanted:g}: {nearby}", self.case)
        return nearest


def _with_fields(case: Path) -> dict[float, Path]:
    times = time_folders(case) if case.is_dir() else {}
    return {time: path for time, path in times.items() if path.is_dir() and field_names(path)}


def same_time(first: float, second: float) -> bool:
    """Whether they agree to the digits of the shorter: names drift, and `timePrecision` may differ."""
    digits = min(len(f"{abs(time):.11e}".partition("e")[0].rstrip("0")) - 1 for time in (first, second))
    return f"{first + 0.0:.{max(digits, 6)}g}" == f"{second + 0.0:.{max(digits, 6)}g}"
