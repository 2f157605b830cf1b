"""The function objects that reduce a field to a number."""

import numpy as np

from ..._foam import matches
from ..._foam.values import describe
from ..._mesh import Patch
from ..._monitors import Monitor
from ..._monitors.extremes import FieldMinMax
from ..._monitors.field_values import Cells, Faces, FieldValue, Reduction, Region
from ..._monitors.function import faces_of
from ..._monitors.reductions import POST_OPERATIONS, SURFACE_OPERATIONS, VOLUME_OPERATIONS, Operation
from ..._monitors.surfaces.shapes import SampledRegion
from .entry import FunctionEntry
from .surfaces import read_sampled

_SELECTORS = ("regionType", "select", "selectionMode", "source")
#: The numbers of components that an operation can take, if not any.
_WIDTHS = dict.fromkeys(("areaNormalAverage", "areaNormalIntegrate"), (3,)) | dict.fromkeys(
    ("uniformity", "sumDirection", "sumDirectionBalance"), (1, 3)
)


def read_volume_value(entry: FunctionEntry) -> Monitor:
    given, mesh = entry.dictionary, entry.context.mesh
    reduction = _read_reduction(entry, VOLUME_OPERATIONS, entry.key("writeVolume", "writeTotalVolume"))
    kind = given.word(
        entry.key(*_SELECTORS), "cellZone" if "cellZone" in given else "all", ("all", "cellZone")
    )
    key = entry.key("cellZone", "name", "sourceName")
    given.pass_over(key)
    zone = given.word(key, choices=[*mesh.cell_zones, "all"]) if kind == "cellZone" else "all"
    if zone not in mesh.cell_zones:
        return FieldValue(entry.controls(), reduction, Cells("all region0", mesh, slice(0, mesh.n_cells)))
    return FieldValue(entry.controls(), reduction, Cells(f"cellZone {zone}", mesh, mesh.cell_zones[zone]))


def read_surface_value(entry: FunctionEntry) -> Monitor:
    given = entry.dictionary
    kind = given.word(entry.key(*_SELECTORS), "faceZone" if "faceZone" in given else "patch", _SURFACES)
    reduction = _read_reduction(entry, SURFACE_OPERATIONS, entry.key("writeArea", "writeTotalArea"))
    # Beside `names`, `name` is only a label.
    given.pass_over("name")
    return FieldValue(entry.controls(), reduction, _SURFACES[kind](entry))


def read_min_max(entry: FunctionEntry) -> Monitor:
    given = entry.dictionary
    by_component = given.word("mode", "magnitude", ("magnitude", "component")) == "component"
    if by_component:
        entry.context.note(f"Function object {entry.name} finds the extremes of each component on its own")
    entry.dictionary.pass_over("write")
    return FieldMinMax(entry.controls(), entry.fields(), by_component, given.switch("location", True))


def _patches(entry: FunctionEntry) -> Region:
    patches = entry.patches(entry.key("patch", "patches", "names", "name", "sourceName"), coupled=True)
    title = " ".join(["patch", *(patch.name for patch in patches if patch.type != "processorCyclic")])
    return Faces(title, entry.context.mesh, faces_of(patches))


def _face_zone(entry: FunctionEntry) -> Region:
    given, mesh, zones = entry.dictionary, entry.context.mesh, entry.context.read_face_zones()
    key = entry.key("faceZone", "names", "name", "sourceName")
    names = [name for name in zones if any(matches(pattern, name) for pattern in given.words(key))]
    if not names:
        raise given.error(
            key,
            f"no face zone matches '{' '.join(given.words(key))}'; the mesh has {', '.join(zones) or 'none'}",
        )
    in_files = np.sign(sum(zones[name] * 1.0 for name in names))
    signs = mesh.flux_from_case(in_files)
    for patch in mesh.patches:
        if patch.coupled and not _is_first_half(patch, entry):
            signs[patch.faces] = 0.0
    faces = np.flatnonzero(signs)
    # openfoam.com turns a flux the zone's way, and openfoam.org leaves that to `orientedSum`.
    flux_signs = signs[faces] * (in_files[mesh.source_face[faces]] if entry.context.foundation else 1.0)
    return Faces(f"faceZone {' '.join(names)}", mesh, faces, signs[faces], flux_signs)


def _is_first_half(patch: Patch, entry: FunctionEntry) -> bool:
    """Of two coupled faces, only one counts."""
    entries, names = patch.source.entries, [patch.name for patch in entry.context.mesh.patches]
    if patch.type.startswith("processor"):
        return int(describe(entries["myProcNo"])) < int(describe(entries["neighbProcNo"]))
    return describe(entries.get("neighbourPatch")) not in names[: names.index(patch.name)]


def _sampled(entry: FunctionEntry) -> Region:
    return SampledRegion(read_sampled(entry))


_SURFACES = {"patch": _patches, "patches": _patches, "faceZone": _face_zone, "sampledSurface": _sampled}


def _read_reduction(entry: FunctionEntry, operations: dict[str, Operation], size_key: str) -> Reduction:
    given = entry.dictionary
    weighted = {
        prefix + name[0].upper() + name[1:]: name
        for prefix in ("weighted", "absWeighted")
        for name in operations
        if name in ("sum", "uniformity") or name.lower().endswith(("average", "integrate"))
    }
    name = given.word("operation", choices=[*operations, *weighted])
    plain, key = weighted.get(name, name), entry.key("weightField", "weightFields")
    # openfoam.org weighs every sum and mean, and openfoam.com those that say so.
    weights = [weight for weight in given.words(key, []) if weight != "none"]
    if weights and not (name in weighted or entry.foundation):
        entry.warn(
            str(given.error(key, f"'{key}' is not used, since the operation {name} is not a weighted one"))
        )
        weights = []
    elif name in weighted and key not in given:
        entry.warn(str(given.error("operation", f"there is no 'weightField', so {name} weighs nothing")))
    after = given.word("postOperation", "none", POST_OPERATIONS)
    entry.unsupported_switch("writeFields", "valueOutput", "writeLocation")
    given.pass_over("surfaceFormat", "formatOptions", "empty-surface")
    # Releases up to v1612 list fluxes apart.
    oriented = given.words("orientedFields", [])
    return Reduction(
        [*(given.words("fields", []) if oriented else entry.fields()), *oriented],
        f"{name}({{}})" if after == "none" else f"{after}({name}({{}}))",
        operations[plain],
        _WIDTHS.get(plain),
        weights,
        name.startswith("abs"),
        given.scalar(entry.key("scaleFactor", "scale"), 1.0),
        entry.direction("direction") if "Direction" in name else np.zeros(3),
        POST_OPERATIONS[after],
        given.switch(size_key, False),
        entry.foundation,
    )
