"""One source's entry, and the cells and times that it selects."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._errors import CaseError
from ..._foam import Dictionary, find_file, matches
from ..._foam.values import numeric_array
from ..._mesh.search import find_cells
from ..._models.sources import Region
from ..._types import Ints
from ..context import Context
from ..unread import pass_over_usual, remark_if_given, report_unread
from .zones import generate_zone

NEW_FILES = ("constant/fvModels", "system/fvConstraints")
#: A source on one of these would change the flow.
SOLVED = ("U", "p", "k", "epsilon", "omega", "nuTilda", "nut")
_SELECTIONS = ("all", "cellZone", "cellSet", "points")
_SELECTING = ("selectionMode", "select", "cellZone", "cellSet", "points")
_FIELD_NAMES = ("U", "UNames", "fields", "fieldNames")


def has_no_switches(context: Context) -> bool:
    """Whether the case is for a release of openfoam.org whose sources are always on."""
    return any(find_file(context.folder / name) for name in (*NEW_FILES, "constant/physicalProperties"))


class SourceEntry:
    """`dictionary` has the source's own keywords, overlaid with those of its `Coeffs` if it has any."""

    def __init__(self, name: str, kind: str, dictionary: Dictionary, context: Context) -> None:
        self.name, self.context = name, context
        self.dictionary = with_coefficients(dictionary, kind)
        self._kind, self._outer = kind, dictionary

    def report_leftovers(self) -> None:
        outer, subject = self._outer, f"source '{self.name}' ({self._kind})"
        inner = outer.find(f"{self._kind}Coeffs")
        # Releases before 4 had the selection and the times outside.
        if inner and isinstance(inner.value, Dictionary) and any(key in inner.value for key in _SELECTING):
            outside = outer.usage.read - inner.value.entries.keys() - {"type", "active", inner.value.name}
            remark_if_given(outer, sorted(outside), "OpenFOAM", f"outside {inner.value.name}")
            outer.pass_over(*(key for key in _SELECTING if key in inner.value))
        if has_no_switches(self.context):
            remark_if_given(self.dictionary, ("timeStart", "duration"), "openfoam.org", "since release 9")
        self.dictionary.pass_over("log", "updateSelection")
        pass_over_usual(self.dictionary, dict.fromkeys(_FIELD_NAMES, ("U", "(U)")))
        refused = () if "emiImplicit" in self._kind else _FIELD_NAMES
        report_unread(outer, subject, self.context.warn, refused)

    def error(self, key: str | None, message: str) -> CaseError:
        return self.dictionary.error(key, f"source '{self.name}': {message}")

    def pass_over_other_fields(self, fields: Dictionary, names: Sequence[str]) -> None:
        """Those that it names, but cannot act on here. openfoam.org's passive scalars read their own sources."""
        from ..functions.listing import transported_scalars

        for name in names:
            if name in SOLVED:
                raise fields.error(name, f"source '{self.name}': a {self._kind} of '{name}' is not supported")
            fields.pass_over(name)
            if name not in transported_scalars(self.context):
                self.context.warn(f"source '{self.name}' does nothing to '{name}', which is not solved for")
            elif not self.context.foundation:
                where = "expected it in the fvOptions of scalarTransport"
                self.context.warn(f"source '{self.name}' does nothing to '{name}': {where}")

    @cached_property
    def region(self) -> Region:
        start, end = self.dictionary.scalar("timeStart", -1.0), math.inf
        # A negative start, or none, means always.
        if start < 0:
            start = -math.inf
        else:
            end = start + self.dictionary.scalar("duration")
        region = Region(self.context.mesh, np.unique(self._cells()).astype(np.int32), start, end)
        if not region.volume > 0:
            raise self.error(None, "it selects no cells")
        return region

    def _cells(self) -> Ints:
        entries, mesh = self.dictionary, self.context.mesh
        if key := entries.first_key(*("selectionMode", "select")[:: -1 if self.context.foundation else 1]):
            mode = entries.word(key, choices=_SELECTIONS)
        elif not (mode := entries.first_key("points", "cellSet", "cellZone", "cellZones") or ""):
            raise self.error(None, f"expected a selectionMode: one of {', '.join(_SELECTIONS)}")
        if mode == "all":
            return np.arange(mesh.n_cells, dtype=np.int32)
        if mode == "cellSet":
            chosen = np.isin(mesh.source_cell, self.context.read_cell_set(entries.word("cellSet")))
            return np.flatnonzero(chosen).astype(np.int32)
        return self._point_cells() if mode == "points" else self._zone_cells()

    def _zone_cells(self) -> Ints:
        mesh, key = self.context.mesh, self.dictionary.first_key("cellZones") or "cellZone"
        if isinstance(self.dictionary.get(key), Dictionary):
            chosen = generate_zone(self.dictionary.subdict(key), mesh.centre[: mesh.n_cells])
            return np.flatnonzero(chosen).astype(np.int32)
        zones = {"all": np.arange(mesh.n_cells), **mesh.cell_zones}
        cells: list[Ints] = [np.empty(0, np.int32)]
        for pattern in self.dictionary.words(key):
            names = [name for name in mesh.cell_zones if matches(pattern, name)] or [pattern]
            if names[0] not in zones:
                known = ", ".join(mesh.cell_zones) or "none; topoSet, createZones or blockMesh makes them"
                raise self.error(key, f"the mesh has no cell zone '{pattern}' (it has {known})")
            cells += [zones[name] for name in names]
        return np.concatenate(cells)

    def _point_cells(self) -> Ints:
        points = numeric_array(self.dictionary.list("points"))
        if points is None or points.shape[1:] != (3,) or not np.isfinite(points).all():
            raise self.error("points", "'points': expected a list of points (x y z)")
        ranks, cells = find_cells(self.context.mesh, points.astype(float))
        for point in points[ranks < 0]:
            self.context.warn(f"source '{self.name}': the point {tuple(point.tolist())} is outside the mesh")
        return cells[cells >= 0]


def with_coefficients(dictionary: Dictionary, kind: str) -> Dictionary:
    """Releases differ in which keywords go in a sub-dictionary, and in whether its name ends in `Coeffs`."""
    merged = dictionary
    for name in (f"{kind}Coeffs", kind):
        if isinstance(dictionary.get(name), Dictionary):
            merged = merged.overlaid(dictionary.subdict(name))
    return merged
