"""Interpolates the fields of one case onto the mesh of another."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from .._errors import CaseError
from .._foam import CONSTRAINT_TYPES, PolyPatch, read_dictionary
from .._mesh import build_mesh
from .._mesh.search import find_cells
from .._monitors.stencils import CellSampler
from .._parallel import Communicator
from .._types import Floats
from .time_folders import StartFields, start_time, time_folders


def map_fields(
    case: Path,
    source_case: Path,
    source_time: str | None = None,
    consistent: bool = False,
    interpolates: bool = True,
    note: Callable[[str], None] = print,
) -> list[Path]:
    """Onto the time that the case starts from; by default from the source's time that is nearest to that."""
    target = StartFields(case, start_time(case), may_be_new=True)
    source = StartFields(source_case, _source_time(source_case, source_time, target.time))
    pairs, cutting = _patch_pairs(case, source, target, consistent)
    sampler = _Sampler(source, interpolates)
    in_cells = sampler.at(target.geometry.cell_centres, consistent)
    on_cuts = [(patch, sampler.at(_centres(target, patch), consistent)) for patch in cutting]
    nearest = [KDTree(_centres(source, theirs)).query(_centres(target, ours))[1] for ours, theirs in pairs]
    note(f"Mapping from the time {source.source.name} of {source_case}")
    if sampler.n_outside:
        note(f"{sampler.n_outside} points lie outside the source's mesh, and keep their values")
    if not (names := [name for name in source.volume_fields() if target.has(name)]):
        raise CaseError(f"it has none of the fields in {source.source}", target.source)
    for name in names:
        new, given = target.edit(name), source.stored(name)
        if new.class_name != given.class_name:
            raise CaseError(f"expected a {given.class_name}, as in the source", target.source / name)
        field = sampler.field(name)
        values = in_cells(field, new.values)
        new.values = values.copy
        for (ours, theirs), faces in zip(pairs, nearest, strict=True):
            if "value" in target.patch_entry(name, ours):
                target.set_on_patch(name, ours, "value", source.on_patch(name, theirs)[faces])
        for patch, on_cut in on_cuts:
            if "value" in target.patch_entry(name, patch):
                values = on_cut(field, partial(target.on_patch, name, patch))
                target.set_on_patch(name, patch, "value", values)
    return target.write()


def _centres(fields: StartFields, patch: PolyPatch) -> Floats:
    return fields.geometry.face_centres[patch.start : patch.start + patch.size]


def _source_time(case: Path, asked: str | None, wanted: float) -> str | None:
    times = time_folders(case)
    if (asked and asked != "latestTime") or not times:
        return None if asked == "latestTime" else asked
    return times[max(times) if asked else min(times, key=lambda time: abs(time - wanted))].name


def _patch_pairs(
    case: Path, source: StartFields, target: StartFields, consistent: bool
) -> tuple[list[tuple[PolyPatch, PolyPatch]], list[PolyPatch]]:
    """The patches that take their values from one of the source, with that, and those that cut through it."""
    ours, theirs = ({patch.name: patch for patch in each.mesh.patches} for each in (target, source))
    names, cutting = [(name, name) for name in ours if name in theirs], []
    if not consistent:
        settings = read_dictionary(case / "system/mapFieldsDict", case)
        listed, cutting = settings.words("patchMap"), settings.words("cuttingPatches")
        names = list(zip(listed[::2], listed[1::2], strict=False))
        if len(listed) % 2 or any(own not in ours or other not in theirs for own, other in names):
            expected = f"pairs of one of {', '.join(ours)} and one of the source's {', '.join(theirs)}"
            raise settings.error("patchMap", f"'patchMap': expected {expected}")
        if any(name not in ours for name in cutting):
            raise settings.error("cuttingPatches", f"'cuttingPatches': expected some of {', '.join(ours)}")
    pairs = [(ours[own], theirs[other]) for own, other in names]
    usable = [pair for pair in pairs if all(p.size and p.type not in CONSTRAINT_TYPES for p in pair)]
    return usable, [ours[name] for name in cutting]


class _Sampler:
    def __init__(self, source: StartFields, interpolates: bool) -> None:
        self._source, self._interpolates = source, interpolates
        self._mesh = build_mesh(source.mesh, Communicator())
        self.n_outside = 0

    def field(self, name: str) -> Floats:
        mesh = self._mesh
        field = mesh.cells_from_case(self._source.stored(name).values())
        for patch in mesh.patches:
            if patch.size:
                field[patch.slots] = self._source.on_patch(name, patch.source)
        if field[0].size <= 3:
            mesh.halo.update(field)
        return field

    def at(self, points: Floats, everywhere: bool) -> Callable[[Floats, Callable[[], Floats]], Floats]:
        """What samples a field. Points outside keep their old values, or `everywhere` take the nearest."""
        mesh = self._mesh
        cells = find_cells(mesh, points)[1]
        inside = cells >= 0
        sampler = CellSampler(mesh, cells[inside], points[inside], self._interpolates)
        nearest = KDTree(mesh.centre[: mesh.n_cells]).query(points[~inside])[1]
        self.n_outside += 0 if everywhere else len(nearest)

        def sample(field: Floats, old: Callable[[], Floats]) -> Floats:
            values = np.empty((len(points), *field.shape[1:]))
            # No new extremes, so that k and its like stay positive.
            values[inside] = np.clip(sampler.sample(field), field.min(axis=0), field.max(axis=0))
            if len(nearest):
                values[~inside] = field[nearest] if everywhere else old()[~inside]
            return values

        return sample
