"""`surfaces`, and the sampled surface of a `surfaceFieldValue`."""

from dataclasses import replace

import numpy as np

from ..._errors import CaseError
from ..._foam import Dictionary, matches
from ..._foam.values import numeric_array
from ..._monitors import Monitor
from ..._monitors.function import faces_of
from ..._monitors.surfaces import formats
from ..._monitors.surfaces.points import PointInterpolation
from ..._monitors.surfaces.shapes import IsoShape, NearPatchShape, PatchShape, PlaneShape, Shape, Surface
from ..._monitors.surfaces.writing import Surfaces
from ..._monitors.tensors import magnitude
from ..._types import Bools, Floats
from .entry import FunctionEntry
from .listing import folder_name
from .sampling import interpolates

_PLANES = ("plane", "cuttingPlane", "cutPlane")
_ISO_SURFACES = ("isoSurface", "isoSurfaceCell", "isoSurfaceTopo", "isoSurfacePoint")
_KINDS = (*_PLANES, *_ISO_SURFACES, "patch", "patchInternalField")
#: These choose among OpenFOAM's ways to cut and to store. Here each cell gives one polygon.
_HARMLESS = (
    "triangulate", "regularise", "average", "isoMethod", "algorithm", "filtering", "mergeTol", "snap", "invariant",
    "simpleSubMesh", "exposedPatchName", "store", "name",
)  # fmt: skip


def read_surfaces(entry: FunctionEntry) -> Monitor:
    given = entry.dictionary
    given.pass_over(
        "sampleOnExecute", "store", "writeEmpty", *"xyz", "patchSurface", "isosurface", "cuttingPlane"
    )
    at_vertices, at_faces = (
        interpolates(given, "interpolationScheme", "cellPoint"),
        interpolates(given, "sampleScheme", "cell"),
    )
    # openfoam.org's templates describe their one surface beside the other keywords.
    listed = [(given.word("surfaceName"), given)] if "surfaceName" in given else entry.parts("surfaces")
    surfaces, problems = [], []
    for name, own in listed:
        try:
            if own.switch("enabled", True):
                smooth = own.switch("interpolate", False) and at_vertices
                values = "vertices" if smooth else "means" if at_faces else "cells"
                kind = own.word("surfaceName" if own is given else "type", choices=_KINDS)
                surfaces.append(read_surface(replace(entry, type=kind, dictionary=own), name, values))
                continue
        except CaseError as error:
            problems.append(error)
        own.pass_over(*own)
    if not surfaces:
        raise problems[0] if problems else given.error("surfaces", "'surfaces': expected a name and its { }")
    for problem in problems:
        entry.warn(f"a surface is left out: {problem}")
    return Surfaces(entry.controls(), entry.fields(), surfaces, *_read_format(entry))


def read_sampled(entry: FunctionEntry) -> Surface:
    own = entry.dictionary.subdict("sampledSurfaceDict")
    kind = own.word("type", choices=_KINDS)
    # openfoam.com takes the cells' values whatever this says.
    values = "means" if own.switch("interpolate", False) and entry.context.foundation else "cells"
    return read_surface(
        replace(entry, type=kind, dictionary=own), entry.dictionary.word("name", kind), values
    )


def _read_format(entry: FunctionEntry) -> tuple[formats.Writer, bool]:
    given, foundation = entry.dictionary, entry.context.foundation
    form = given.word("surfaceFormat", "vtk")
    if form not in ("vtk", "vtp", "raw", "boundaryData", "none"):
        message = (
            f"surfaceFormat '{form}' is not supported, so it writes 'vtk'; expected vtk, raw or boundaryData"
        )
        entry.warn(str(given.error("surfaceFormat", message)))
    given.pass_over("formatOptions")
    options = given.subdict("formatOptions", {}).subdict(form, {})
    entry.opened.append((f"formatOptions/{form}", options))
    options.pass_over("precision", "verbose")
    binary = options.word("format", given.word("writeFormat", "binary"), ("ascii", "binary")) == "binary"
    writers: dict[str, formats.Writer] = {
        "raw": formats.write_raw_together if foundation else formats.write_raw,
        "boundaryData": formats.write_boundary_data,
        "none": lambda folder, sheet: None,
    }
    vtk = formats.write_legacy if options.switch("legacy", entry.foundation) else formats.write_xml
    return writers.get(form, vtk), binary


def read_surface(entry: FunctionEntry, name: str, values: str) -> Surface:
    """`entry` has the surface's own type and dictionary."""
    given, source, mesh = entry.dictionary, entry.context.source_mesh, entry.context.mesh
    given.pass_over(*_HARMLESS)
    shape: Shape
    if entry.type == "patch":
        patches = entry.patches(entry.key("patches", "patch"), coupled=True)
        shape = PatchShape(source, mesh, patches, values != "cells")
    elif entry.type == "patchInternalField":
        patches = entry.patches(entry.key("patches", "patch"))
        mode = given.word("offsetMode", "normal" if "distance" in given else "uniform", ("normal", "uniform"))
        area = mesh.area[faces_of(patches)]
        inward = -area / np.maximum(magnitude(area), 1e-300)[:, None]
        shift = given.scalar("distance") * inward if mode == "normal" else given.vector("offset")
        shape = NearPatchShape(source, mesh, patches, shift, values != "cells")
    elif entry.type in _PLANES:
        normal, point = _read_plane(entry)
        offsets = entry.numbers("offsets") if "offsets" in given else np.zeros(1)
        shape = PlaneShape(
            source, mesh, normal, (normal @ point + offsets).tolist(), _chosen_cells(entry), values != "cells"
        )
    else:
        levels = entry.numbers("isoValues").tolist() if "isoValues" in given else [given.scalar("isoValue")]
        field, chosen = given.word("isoField"), _chosen_cells(entry)
        shape = IsoShape(source, mesh, field, levels, chosen, PointInterpolation(source, mesh))
    return Surface(folder_name(name), shape, values)


def _read_plane(entry: FunctionEntry) -> tuple[Floats, Floats]:
    """Its unit normal, and a point in it."""
    kind = entry.dictionary.word(
        "planeType", "pointAndNormal", ("pointAndNormal", "embeddedPoints", "planeEquation")
    )
    given: Dictionary = entry.dictionary.subdict(f"{kind}Dict", entry.dictionary)
    if kind == "pointAndNormal":
        point = given.vector(given.first_key("point", "basePoint") or "point")
        normal = given.vector(given.first_key("normal", "normalVector") or "normal")
        given.pass_over("basePoint", "normalVector")
    elif kind == "embeddedPoints":
        point, second, third = (given.vector(f"point{number}") for number in "123")
        normal = np.cross(second - point, third - second)
    else:
        normal = np.array([given.scalar(key) for key in "abc"])
        point = -given.scalar("d") * normal / max(float(normal @ normal), 1e-300)
    if not np.linalg.norm(normal) > 0:
        raise given.error(None, "expected a plane, but its normal is zero")
    return normal / np.linalg.norm(normal), point


def _chosen_cells(entry: FunctionEntry) -> Bools | None:
    """By `zones` and `bounds`, in the order of the mesh's files."""
    given, mesh = entry.dictionary, entry.context.mesh
    key = entry.key("zones", "zone")
    if not (patterns := given.words(key, [])) and "bounds" not in given:
        return None
    chosen = np.full(mesh.n_cells, not patterns)
    for pattern in patterns:
        if not (zones := [cells for name, cells in mesh.cell_zones.items() if matches(pattern, name)]):
            raise given.error(
                key, f"there is no cell zone '{pattern}'; the mesh has {', '.join(mesh.cell_zones) or 'none'}"
            )
        chosen[np.concatenate(zones)] = True
    if "bounds" in given:
        box = None if isinstance(given["bounds"], Dictionary) else numeric_array([*given["bounds"]])
        if box is None or box.shape != (2, 3):
            raise given.error("bounds", "'bounds': expected two corners, as (0 0 0) (1 1 1)")
        centres = mesh.centre[: mesh.n_cells]
        chosen &= ((centres >= box[0]) & (centres <= box[1])).all(axis=1)
    return mesh.cells_to_case(chosen * 1.0) > 0
