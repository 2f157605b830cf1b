"""The cells or boundary faces that a region of `setFieldsDict` selects."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._case.keywords import not_negative, positive, suggestion
from .._case.sources.zones import generate_zone, in_boxes
from .._foam import Dictionary, PolyMesh, matches, read_cell_set
from .._foam.values import numeric_array
from .._mesh.geometry import Geometry
from .._types import Bools, Floats


@dataclass(frozen=True)
class Places:
    case: Path
    mesh: PolyMesh
    geometry: Geometry

    def select(self, kind: str, region: Dictionary) -> tuple[Bools, bool]:
        """Which are chosen, and whether those are faces."""
        shape, _, target = kind.rpartition("To")
        on_faces = target == "Face"
        if kind not in _KINDS:
            found = f"the region '{kind}' is not supported{suggestion(kind, _KINDS)}"
            raise region.error(None, f"{found}: expected one of {', '.join(_KINDS)}")
        centres = self.geometry.face_centres if on_faces else self.geometry.cell_centres
        if shape in _SHAPES:
            return _SHAPES[shape](region, centres), on_faces
        chosen = np.zeros(len(centres), bool)
        for part in self._named(shape, region):
            chosen[part] = True
        return chosen, on_faces

    def generate(self, zone: Dictionary) -> Bools:
        """A zone as openfoam.org describes one since release 13."""
        if zone.word("type", "lookup") == "lookup":
            return np.isin(np.arange(self.mesh.n_cells), self._zones([zone.name], zone)[0])
        return generate_zone(zone, self.geometry.cell_centres)

    def _named(self, shape: str, region: Dictionary) -> list[Any]:
        mesh = self.mesh
        if shape == "label":
            labels = numeric_array(region.list("value"))
            if (
                labels is None
                or labels.dtype.kind != "i"
                or not ((labels >= 0) & (labels < mesh.n_cells)).all()
            ):
                raise region.error("value", f"expected a list of cells from 0 to {mesh.n_cells - 1}")
            return [labels]
        single = {"cell": "set"}.get(shape, shape)
        names = region.words(region.first_key(f"{single}s", f"{single}es", "name") or single)
        if shape == "cell":
            return [
                read_cell_set(self.case / "constant/polyMesh/sets" / name, mesh.n_cells) for name in names
            ]
        if shape == "zone":
            return self._zones(names, region)
        found = [
            p for p in mesh.patches if any(matches(n, own) for n in names for own in (p.name, *p.groups))
        ]
        if not found:
            raise region.error(None, f"expected one of the patches {', '.join(p.name for p in mesh.patches)}")
        return [slice(patch.start, patch.start + patch.size) for patch in found]

    def _zones(self, names: list[str], region: Dictionary) -> list[Any]:
        zones = self.mesh.cell_zones
        if found := [cells for zone, cells in zones.items() if any(matches(name, zone) for name in names)]:
            return list(found)
        raise region.error(
            None, f"there is no cellZone {' '.join(names)}; the mesh has {', '.join(zones) or 'none'}"
        )


def _between_radii(region: Dictionary, distances: Floats) -> Bools:
    outer = positive(region, region.first_key("outerRadius") or "radius")
    return (not_negative(region, "innerRadius", 0.0) <= distances) & (distances <= outer)


def _in_sphere(region: Dictionary, centres: Floats) -> Bools:
    middle = region.vector(region.first_key("origin") or "centre")
    return _between_radii(region, np.linalg.norm(centres - middle, axis=1))


def _in_cylinder(region: Dictionary, centres: Floats) -> Bools:
    base, top = (region.vector(region.first_key(f"point{end}") or f"p{end}") for end in (1, 2))
    if not (length := np.linalg.norm(top - base)):
        raise region.error(None, "expected the cylinder's two ends to differ")
    axis, arms = (top - base) / length, centres - base
    along = arms @ axis
    return (
        (along > 0) & (along < length) & _between_radii(region, np.linalg.norm(np.cross(arms, axis), axis=1))
    )


def _in_rotated_box(region: Dictionary, centres: Floats) -> Bools:
    edges = np.array([region.vector(key) for key in "ijk"])
    if not np.linalg.det(edges):
        raise region.error("i", "expected i, j and k to span a volume")
    shares = (centres - region.vector("origin")) @ np.linalg.inv(edges)
    return np.abs(shares - 0.5).max(axis=1) <= 0.5


_SHAPES: dict[str, Callable[[Dictionary, Floats], Bools]] = {
    "box": in_boxes,
    "rotatedBox": _in_rotated_box,
    "sphere": _in_sphere,
    "cylinder": _in_cylinder,
    "cylinderAnnulus": _in_cylinder,
}
_KINDS = (
    *(f"{shape}ToCell" for shape in (*_SHAPES, "zone", "cell", "label")),
    *(f"{shape}ToFace" for shape in (*_SHAPES, "patch")),
)
