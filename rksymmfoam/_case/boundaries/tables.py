"""Values on a patch from the files in `constant/boundaryData`."""

import bisect
import functools
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..._boundary.surface import Surface
from ..._boundary.timed import Timed, derived
from ..._errors import CaseError
from ..._foam import Dictionary, expand_path, find_file
from ..._foam.samples import read_samples
from ..._types import Floats
from ..time_functions import read_function
from ..unread import pass_over_usual

_METHODS = ("planarInterpolation", "planar", "nearest", "nearestCell")


class _Table:
    """Linear in time, and constant after the last. Only the times in use are held in memory."""

    def __init__(
        self, entries: Dictionary, name: str, components: int, surface: Surface, case: Path, method: str
    ) -> None:
        from ..._mesh.planar import nearest_weights, planar_weights

        self._components, self._surface = components, surface
        folder = case / "constant/boundaryData" / surface.patch.name
        if "dataDir" in entries:
            folder = case / expand_path(entries.string("dataDir"), case)
        # OpenFOAM smooths only with both a radius and a count.
        entries.pass_over("perturb")
        if entries.scalar("filterRadius", 0.0) <= 0:
            entries.pass_over("filterSweeps")
        pass_over_usual(entries, {"filterSweeps": ("0",)})
        self._sets_average = entries.switch("setAverage", False)
        self._files = _files_by_time(folder, Path(entries.word("sample", ""), name))
        if not self._files:
            found = f"patch '{surface.patch.name}': there are no values of {name}"
            raise entries.error(None, f"{found}: expected files such as {folder / '0' / name}")
        self.times = sorted(self._files)
        points, _ = read_samples(folder / entries.string("points", "points"), 3)
        weigh = planar_weights if entries.word("mapMethod", method, _METHODS)[0] == "p" else nearest_weights
        self._count, (self._corners, self._weights) = len(points), weigh(points, surface.centre)
        self._on_faces = functools.lru_cache(3)(self._read)

    def _read(self, time: float) -> tuple[Floats, Floats]:
        path = self._files[time]
        values, average = read_samples(path, self._components, self._sets_average)
        if len(values) != self._count:
            raise CaseError(
                f"expected a value for each of the {self._count} points, found {len(values)}", path
            )
        return np.einsum("fk,fk...->f...", self._weights, values[self._corners]), average

    def __call__(self, time: float) -> Floats:
        times = self.times
        after = bisect.bisect_right(times, time + 1e-12 * abs(time))
        if not after:
            raise CaseError(
                f"the values begin at {times[0]:g}, after the time {time:g}", self._files[times[0]]
            )
        values, wanted = self._on_faces(times[after - 1])
        if after < len(times):
            share = (time - times[after - 1]) / (times[after] - times[after - 1])
            later, wanted_later = self._on_faces(times[after])
            values, wanted = values + share * (later - values), wanted + share * (wanted_later - wanted)
        if not self._sets_average:
            return values
        found = self._surface.integral(values) / self._surface.total_size
        size = np.linalg.norm(found)
        return values * (np.linalg.norm(wanted) / size) if size > 1e-300 else values + (wanted - found)


def _files_by_time(folder: Path, name: Path) -> dict[float, Path]:
    files = {}
    for child in folder.iterdir() if folder.is_dir() else ():
        with suppress(ValueError):
            if np.isfinite(time := float(child.name)) and (path := find_file(child / name)):
                files[time] = path
    return files


def read_boundary_data(
    entries: Dictionary,
    name: str,
    components: int,
    surface: Surface,
    case: Path,
    start: float,
    method: str = _METHODS[0],
) -> Timed:
    """`name` and `method` hold unless the entries say otherwise."""
    name = entries.word(entries.first_key("fieldTableName") or "fieldTable", name)
    table = _Table(entries, name, components, surface, case, method)
    first = table(start)
    values: Timed = table if table.times[-1] > start else first
    if "offset" in entries:
        return derived(np.add, values, read_function(entries, "offset", components, case))
    return values
