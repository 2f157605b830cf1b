"""The norms of `A − B` at each time that both cases have. `B` is the reference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..._errors import CaseError
from ..._foam import FieldFile
from ..._run.folders import field_names
from ..._types import Floats, Ints
from ..logs import SolverLog, find_log, read_log
from ..results import Results, same_time
from .pressure import CheckerboardGauge, is_closed

# Covers points that were written with six digits.
_SAME_PLACE = 2e-5
_PRESSURES = ("p", "pMean")

Pair = tuple[float | None, float | None]


@dataclass(frozen=True)
class Difference:
    """`√(Σ V |A − B|² / Σ V)`, that over the same norm of `B`, and the largest `|A − B|` of a cell."""

    l2: float
    relative_l2: float
    max: float


@dataclass(frozen=True)
class Instant:
    time: float
    fields: dict[str, Difference]
    #: Of `A` and of `B`: the volume mean of `|U|²/2`, and the pressure's checkerboard coefficient.
    energy: Pair
    checkerboard: Pair


@dataclass
class Case:
    name: str
    wall_seconds: float | None
    cpu_seconds: float | None


@dataclass
class Comparison:
    cases: tuple[Case, Case]
    cells: int
    times: list[Instant]
    notes: list[str] = field(default_factory=list)
    verdict: list[str] = field(default_factory=list)

    def worst(self) -> tuple[float, str, float]:
        """The largest relative L2 difference, with its field and time. What is not a number is infinite."""
        return max(
            (math.inf if math.isnan(found.relative_l2) else found.relative_l2, name, instant.time)
            for instant in self.times
            for name, found in instant.fields.items()
        )


def compare_cases(
    a: Path, b: Path, *, fields: Sequence[str] = (), latest: bool = False, checkerboard: bool = True
) -> Comparison:
    """By default every cell field that both have, at every common time."""
    first, second = Results(a), Results(b)
    notes: dict[str, None] = {}
    norms = _Norms(first, second, checkerboard, notes)
    pairs = _common_times(first, second, notes)
    with np.errstate(all="ignore"):
        instants = [norms.at(pair, fields) for pair in pairs[-1 if latest else 0 :]]
    compared = {name for instant in instants for name in instant.fields}
    if missing := [name for name in fields if name not in compared]:
        raise CaseError(f"at no common time do both cases have the field {', '.join(missing)}")
    if not compared:
        raise CaseError("the cases have no field in common")
    return Comparison((_timed(a, notes), _timed(b, notes)), first.mesh.n_cells, instants, list(notes))


def _timed(case: Path, notes: dict[str, None]) -> Case:
    path = find_log(case)
    log = read_log(path) if path else SolverLog()
    if log.compiled:
        notes["The time of rksymmfoam includes compiling its kernels, which a second run does not do."] = None
    notes |= dict.fromkeys(f"{case.name} warned: {text}" for text in log.warnings)
    return Case(str(case), log.wall_seconds, log.cpu_seconds)


def _common_times(first: Results, second: Results, notes: dict[str, None]) -> list[tuple[float, float]]:
    ours, theirs = np.array(list(first.times)), np.array(list(second.times))
    pairs = []
    for time in ours:
        other = theirs[np.abs(theirs - time).argmin()]
        if same_time(time, other) and ours[np.abs(ours - other).argmin()] == time:
            pairs.append((float(time), float(other)))
    # Equal initial fields say nothing about two runs.
    if not any(pair != (0.0, 0.0) for pair in pairs):
        spans = "; ".join(f"{side.case} has {_listed(side)}" for side in (first, second))
        raise CaseError(f"the cases have no common time{' after 0' if pairs else ''}: {spans}")
    if not same_time(ours[-1], theirs[-1]):
        notes[f"A ends at the time {ours[-1]:g}, and B at {theirs[-1]:g}."] = None
    return pairs


def _listed(results: Results) -> str:
    names = [path.name for path in results.times.values()]
    return ", ".join(names if len(names) <= 5 else [*names[:3], "...", names[-1]])


def _matching_cells(first: Results, second: Results) -> Ints | slice:
    """Puts the second case's cells in the order of the first's."""
    different = f"{first.case} and {second.case} have different meshes"
    if first.mesh.n_cells != second.mesh.n_cells:
        raise CaseError(f"{different}: {first.mesh.n_cells} cells against {second.mesh.n_cells}")
    ours, theirs = first.geometry.cell_centres, second.geometry.cell_centres
    allowed = _SAME_PLACE * np.abs(first.mesh.points).max()
    if np.linalg.norm(ours - theirs, axis=1).max() <= allowed:
        return slice(None)
    from scipy.spatial import KDTree

    distances, order = KDTree(theirs).query(ours)
    if distances.max() > allowed or len(np.unique(order)) < len(order):
        raise CaseError(f"{different}: the cells' centres are up to {distances.max():.3g} apart")
    return order


class _Norms:
    def __init__(self, first: Results, second: Results, checkerboard: bool, notes: dict[str, None]) -> None:
        self._sides, self._notes = (first, second), notes
        self._orders = (slice(None), _matching_cells(first, second))
        self._weights = first.geometry.volumes / first.geometry.volumes.sum()
        self._gauges = [CheckerboardGauge(side.mesh) for side in self._sides if checkerboard]

    def at(self, times: tuple[float, float], wanted: Sequence[str]) -> Instant:
        sides = list(zip(self._sides, times, strict=True))
        ours, theirs = (field_names(side.times[time]) for side, time in sides)
        if not wanted:
            for name in sorted({*ours} ^ {*theirs}):
                self._notes[f"{name} is left out where only {'A' if name in ours else 'B'} has it."] = None
        differences: dict[str, Difference] = {}
        energy: Pair = (None, None)
        checkerboard: Pair = (None, None)
        for name in ours:
            if name not in theirs or (wanted and name not in (*wanted, "U", "p")):
                continue
            files = [side.field(time, name) for side, time in sides]
            if files[0].components != files[1].components:
                raise files[1].dictionary.error(
                    None, f"expected a {files[0].class_name}, as in the other case"
                )
            n = len(self._weights)
            a, b = (f.internal(n).reshape(n, -1)[order] for f, order in zip(files, self._orders, strict=True))
            if name == "U":
                energy = (0.5 * self._mean_square(a), 0.5 * self._mean_square(b))
            if name == "p" and self._gauges:
                checkerboard = (self._gauges[0](files[0]), self._gauges[1](files[1]))
            if name in _PRESSURES and "p" in ours and self._is_closed(times[0], files[0], name):
                self._notes["The domain is closed, so each pressure is measured from its mean."] = None
                a, b = a - self._weights @ a, b - self._weights @ b
            if not wanted or name in wanted:
                differences[name] = self._difference(a, b)
        return Instant(times[0], differences, energy, checkerboard)

    def _is_closed(self, time: float, file: FieldFile, name: str) -> bool:
        first = self._sides[0]
        return is_closed(file if name == "p" else first.field(time, "p"), first.mesh)

    def _mean_square(self, values: Floats) -> float:
        return float(self._weights @ np.square(values).sum(axis=1))

    def _difference(self, a: Floats, b: Floats) -> Difference:
        l2, scale = math.sqrt(self._mean_square(a - b)), math.sqrt(self._mean_square(b))
        relative = l2 / scale if scale else math.inf if l2 else 0.0
        return Difference(l2, relative, float(np.linalg.norm(a - b, axis=1).max()))
