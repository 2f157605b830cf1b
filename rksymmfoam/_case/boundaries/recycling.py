"""`mapped` and its kin, which take an inlet's values from further downstream."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..._boundary import Condition
from ..._boundary.inlets import Recycled
from ..._foam import Dictionary, Entry
from ..._foam.values import numeric_array
from ..._mesh import Mesh
from ..._mesh.coupling import BOUNDARY_FILE
from ..._mesh.search import find_cells
from ..._monitors.stencils import CellSampler
from ..._types import Floats, Ints
from .entry import PatchEntry

_MODES = ("nearestCell", "nearestOnlyCell", "nearestPatchFace", "nearestPatchFaceAMI")
_SCHEMES = ("cell", "cellPoint", "cellPointFace", "cellPatchConstrained", "cellPointWallModified")


def recycled(entry: PatchEntry) -> Condition[Any]:
    entries = entry.dictionary
    for key in ("field", "fieldName"):
        if entries.word(key, entry.field_name) != entry.field_name:
            raise entry.error(
                key, f"mapping from another field is not supported; expected {entry.field_name}"
            )
    average = None
    if entries.switch("setAverage", "average" in entries):
        average = entry.function("average")
    entries.pass_over("average")
    return Recycled(entry.surface, entry.values("value", 0.0), _sampler(entry), average)


def _mapping(entry: PatchEntry) -> Dictionary:
    """The patch's entries in the mesh, which the condition's own override."""
    in_mesh = Dictionary(entry.patch.name, BOUNDARY_FILE)
    for key, value in entry.patch.source.entries.items():
        in_mesh.add(key, Entry(value, BOUNDARY_FILE, None))
    return in_mesh.overlaid(entry.dictionary)


def _sampler(entry: PatchEntry) -> Callable[[Floats], Floats]:
    mesh, surface, mapping = entry.context.mesh, entry.surface, _mapping(entry)
    for key in ("sampleRegion", "neighbourRegion"):
        if mapping.word(key, "") not in ("", "region0"):
            raise mapping.error(key, f"patch '{entry.patch.name}': expected region0, since there is no other")
    if mapping.word("sampleWorld", ""):
        raise mapping.error(
            "sampleWorld", f"patch '{entry.patch.name}': coupling to another run is not supported"
        )
    from_patch = entry.dictionary.word("type") == "mappedValue" or "neighbourPatch" in mapping
    mode = mapping.word("sampleMode", _MODES[2 * from_patch], _MODES)
    points = surface.joined(surface.centre + _offsets(entry, mapping, "Patch" in mode))
    interpolates = mapping.word("interpolationScheme", "cell", _SCHEMES) != "cell"
    if "Patch" in mode:
        slots, interpolates = _nearest(mesh, _slots_of_patch(entry, mapping), points), False
    else:
        mapping.pass_over("samplePatch")
        ranks, slots = find_cells(mesh, points)
        if (outside := ranks < 0).any():
            slots[outside] = _nearest(mesh, np.arange(mesh.n_cells), points[outside])
            entry.context.warn(
                f"patch '{entry.patch.name}': {outside.sum()} of its faces map to points outside the mesh, "
                "and take the nearest cell"
            )
    here, rows = slots >= 0, surface.own_rows
    sampler = CellSampler(mesh, slots[here], points[here], interpolates)

    def sample(field: Floats) -> Floats:
        values = np.zeros((len(points), *field.shape[1:]))
        values[here] = sampler.sample(field)
        return mesh.communicator.sum(values)[rows]

    return sample


def _offsets(entry: PatchEntry, mapping: Dictionary, optional: bool) -> Floats:
    keys = {"uniform": "offset", "direction": "offset", "nonuniform": "offsets", "normal": "distance"}
    key = keys.get(mapping.word("offsetMode", "", keys)) or mapping.first_key(*keys.values())
    mapping.pass_over(*keys.values())
    if key == "distance":
        return entry.surface.along_normal(mapping.scalar(key))
    if key == "offsets":
        offsets = numeric_array(mapping[key][-1]) if key in mapping else None
        if offsets is None or offsets.shape != (entry.patch.size, 3):
            raise mapping.error(key, f"patch '{entry.patch.name}': expected an offset for each of its faces")
        return offsets
    if key is None and not optional:
        raise entry.error("type", f"expected an offset or a distance, here or in {BOUNDARY_FILE}")
    if mapping.word("transformType", "none", ("none", "translational")) != "none":
        return -mapping.vector("separation")
    return mapping.vector("offset") if key else np.zeros(3)


def _slots_of_patch(entry: PatchEntry, mapping: Dictionary) -> Ints:
    mesh = entry.context.mesh
    names = [patch.name for patch in mesh.patches if patch.type != "empty"]
    patch = mesh.patch(mapping.word(mapping.first_key("neighbourPatch") or "samplePatch", choices=names))
    if not mesh.communicator.sum(patch.size):
        raise entry.error("type", f"the patch '{patch.name}' has no faces to map from")
    return np.arange(patch.slots.start, patch.slots.stop)


def _nearest(mesh: Mesh, slots: Ints, points: Floats) -> Ints:
    """For each point the nearest of all ranks' `slots`, or -1 if another rank has that."""
    communicator, distance, found = mesh.communicator, np.full(len(points), np.inf), np.full(len(points), -1)
    if len(slots):
        distance, index = KDTree(mesh.centre[slots]).query(points)
        found = slots[index]
    rank = communicator.min(
        np.where(distance == communicator.min(distance), communicator.rank, communicator.size)
    )
    return np.where(rank == communicator.rank, found, -1)
