"""Reading and writing `constant/polyMesh`. Every index is checked here, before any kernel sees it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import CaseError
from .._types import Floats, Ints
from .dictionary import Dictionary
from .files import StrPath, find_file
from .limits import MAX_LABEL
from .lists import read_binary_faces, read_face_arrays
from .parser import Parser, read_list
from .polymesh import PolyMesh, PolyPatch
from .values import describe, is_long_repeat, numeric_array
from .writer import Chunks, FileFormat, array_chunks, entry_chunks, ragged_chunks, write_file

_PATCH_KEYWORDS = ("type", "nFaces", "startFace", "inGroups")


def read_polymesh(folder: StrPath) -> PolyMesh:
    folder = Path(folder)
    points = _read_points(folder / "points")
    face_starts, face_points = _read_faces(folder / "faces")
    _check_range(face_points, len(points), "point", folder / "faces")
    n_faces = len(face_starts) - 1
    owner, neighbour = read_labels(folder / "owner"), read_labels(folder / "neighbour")
    if len(owner) != n_faces or not n_faces:
        raise CaseError(
            f"expected an owner for each of the {n_faces} faces, found {len(owner)}", folder / "owner"
        )
    if len(neighbour) == n_faces:
        # Old meshes give boundary faces the neighbour -1.
        neighbour = neighbour[: len(np.trim_zeros(neighbour != -1, "b"))]
    n_cells = _count_cells(owner, neighbour, folder)
    patches = read_patches(folder / "boundary", len(neighbour), n_faces)
    zones = read_cell_zones(folder / "cellZones", n_cells)
    return PolyMesh(points, face_starts, face_points, owner, neighbour, n_cells, patches, zones)


def read_labels(path: StrPath) -> Ints:
    return _labels(_open(path).bare_list("label"), path)


def read_cell_set(path: StrPath, n_cells: int = MAX_LABEL) -> Ints:
    """The sorted cells of a file in `polyMesh/sets`."""
    parser = _open(path)
    # A set is text even in a binary file.
    parser.scanner.binary = False
    cells = np.unique(_labels(parser.bare_list("label"), path))
    _check_range(cells, n_cells, "cell", path)
    return cells


def _open(path: StrPath) -> Parser:
    parser = Parser.open(path)
    parser.header()
    return parser


def _as_array(values: Any, kinds: str, shape: tuple[int, ...], expected: str, path: StrPath) -> Any:
    array = numeric_array(values) if len(values) else np.zeros((0, *shape), np.int32)
    if array is None or array.dtype.kind not in kinds or array.shape[1:] != shape:
        raise CaseError(f"expected a list of {expected}, found {describe(values)}", path)
    if is_long_repeat(array):
        raise CaseError(f"expected a list of {expected}, found one value repeated {len(array)} times", path)
    return array


def _labels(values: Any, path: StrPath) -> Ints:
    array = _as_array(values, "i", (), "whole numbers", path)
    if array.itemsize > 4 and len(array) and max(int(array.max()), -int(array.min())) > MAX_LABEL:
        raise CaseError(f"an index is beyond {MAX_LABEL}", path)
    return np.require(array, np.int32, ["C", "A", "W"])


def _check_range(indices: Ints, size: int, what: str, path: StrPath) -> None:
    if len(indices) and (indices.min() < 0 or indices.max() >= size):
        wrong = indices[np.argmax((indices < 0) | (indices >= size))]
        raise CaseError(f"{what} {wrong} is out of range: expected 0 to {size - 1}", path)


def _read_points(path: Path) -> Floats:
    points = _as_array(_open(path).bare_list("vector"), "if", (3,), "points (x y z)", path)
    if not np.isfinite(points).all():
        raise CaseError("a coordinate is not finite", path)
    return np.require(points, np.float64, ["C", "A", "W"])


def _read_faces(path: Path) -> tuple[Ints, Ints]:
    parser = Parser.open(path)
    if parser.header().word("class", "") == "faceCompactList":
        starts, points = (_labels(parser.bare_list("label"), path) for _ in range(2))
    else:
        starts, points = read_face_arrays(parser.scanner) or _read_face_list(parser, path)
    if not len(starts) or starts[0] != 0 or starts[-1] != len(points) or starts.min() < 0:
        raise CaseError(f"expected offsets that run from 0 to {len(points)}", path)
    too_small = np.diff(starts) < 3
    if too_small.any():
        raise CaseError(f"face {np.argmax(too_small)} has fewer than 3 points", path)
    return starts, points


def _read_face_list(parser: Parser, path: Path) -> tuple[Ints, Ints]:
    faces = read_binary_faces(parser.scanner) if parser.scanner.binary else parser.bare_list()
    # The parser takes a number that stands apart from its list for a value of its own.
    faces = [
        item
        for item, following in zip(faces, [*faces[1:], None], strict=False)
        if not (type(item) is int and isinstance(following, list) and item == len(following))
    ]
    for number, face in enumerate(faces):
        if not isinstance(face, list):
            raise CaseError(f"expected face {number} as a count and that many points, as in 3(0 1 2)", path)
    starts = np.cumsum([0, *map(len, faces)], dtype=np.int32)
    return starts, _labels([point for face in faces for point in face], path)


def _count_cells(owner: Ints, neighbour: Ints, folder: Path) -> int:
    if len(neighbour) > len(owner):
        raise CaseError(f"there are {len(neighbour)} neighbours for {len(owner)} faces", folder / "neighbour")
    # A cell has at least four faces, which bounds the count before anything is allocated for it.
    most = (len(owner) + len(neighbour)) // 4
    _check_range(owner, most, "cell", folder / "owner")
    _check_range(neighbour, most, "cell", folder / "neighbour")
    looped = owner[: len(neighbour)] == neighbour
    if looped.any():
        raise CaseError(f"face {np.argmax(looped)} has the same cell on both sides", folder / "neighbour")
    n_cells = int(max(owner.max(), neighbour.max(initial=0))) + 1
    face_counts = np.bincount(owner, minlength=n_cells) + np.bincount(neighbour, minlength=n_cells)
    if face_counts.min() < 4:
        cell = np.argmin(face_counts)
        raise CaseError(f"cell {cell} has {face_counts[cell]} faces: expected at least 4", folder / "owner")
    return n_cells


def _named_dictionaries(path: Path) -> Iterator[Dictionary]:
    for item in read_list(path):
        if isinstance(item, Dictionary) and item.name:
            yield item
        elif not isinstance(item, str):
            raise CaseError(f"expected a name and a dictionary, found {describe(item)}", path)


def read_patches(path: Path, n_internal: int, n_faces: int) -> tuple[PolyPatch, ...]:
    patches: dict[str, PolyPatch] = {}
    start = n_internal
    for entry in _named_dictionaries(path):
        name, size = str(entry.name), entry.integer("nFaces")
        if name in patches:
            raise entry.error(None, f"there are two patches named '{name}'")
        if size < 0 or start + size > n_faces:
            raise entry.error("nFaces", f"patch '{name}' has {size} faces: expected 0 to {n_faces - start}")
        if entry.integer("startFace") != start and size:
            raise entry.error("startFace", f"expected patch '{name}' to start at face {start}")
        others = {key: value for key, value in entry.items() if key not in _PATCH_KEYWORDS}
        groups = tuple(entry.words("inGroups", []))
        patches[name] = PolyPatch(name, entry.word("type"), start, size, groups, others)
        start += size
    if start != n_faces:
        raise CaseError(f"the patches end at face {start}, but the mesh has {n_faces} faces", path)
    return tuple(patches.values())


def read_cell_zones(path: Path, n_cells: int) -> dict[str, Ints]:
    zones = {}
    for entry in _named_dictionaries(path) if find_file(path) else ():
        zones[str(entry.name)] = cells = _labels(entry.list("cellLabels"), path)
        _check_range(cells, n_cells, "cell", path)
    return zones


def read_face_zones(path: Path, n_faces: int) -> dict[str, Any]:
    """For each zone a number on every face: 0 outside it, and else 1, or −1 if the face is flipped."""
    zones = {}
    for entry in _named_dictionaries(path) if find_file(path) else ():
        faces = _labels(entry.list("faceLabels"), path)
        _check_range(faces, n_faces, "face", path)
        flips = [
            describe(flip) in ("1", "true", "yes", "on")
            for flip in np.asarray(entry.list("flipMap", [0] * len(faces))).tolist()
        ]
        if len(flips) != len(faces):
            raise entry.error("flipMap", f"expected a flipMap of {len(faces)} values, found {len(flips)}")
        zones[str(entry.name)] = signs = np.zeros(n_faces, np.int8)
        signs[faces] = np.where(flips, -1, 1)
    return zones


def write_polymesh(folder: StrPath, mesh: PolyMesh, format: FileFormat) -> None:
    folder = Path(folder)
    sizes = (len(mesh.points), mesh.n_cells, len(mesh.owner), len(mesh.neighbour))
    note = "nPoints:{}  nCells:{}  nFaces:{}  nInternalFaces:{}".format(*sizes)

    def write(name: str, class_name: str, body: Chunks, form: FileFormat = format, **notes: str) -> None:
        write_file(folder / name, class_name, body, form, **notes, location="constant/polyMesh")

    # Six digits would visibly warp thin cells.
    point_format = FileFormat(format.binary, max(format.precision, 10))
    write("points", "vectorField", array_chunks(mesh.points, point_format))
    write("faces", "faceCompactList" if format.binary else "faceList", _face_chunks(mesh, format))
    write("owner", "labelList", array_chunks(mesh.owner, format), note=note)
    write("neighbour", "labelList", array_chunks(mesh.neighbour, format), note=note)
    patches = {patch.name: _patch_entries(patch) for patch in mesh.patches}
    write("boundary", "polyBoundaryMesh", _named_chunks(patches, FileFormat()), FileFormat())
    if mesh.cell_zones:
        zones = {
            name: {"type": "cellZone", "cellLabels": ("List<label>", cells)}
            for name, cells in mesh.cell_zones.items()
        }
        write("cellZones", "regIOobject", _named_chunks(zones, format))
    else:
        for name in ("cellZones", "cellZones.gz"):
            (folder / name).unlink(missing_ok=True)


def _patch_entries(patch: PolyPatch) -> dict[str, Any]:
    groups = {"inGroups": ("List<word>", list(patch.groups))} if patch.groups else {}
    return {"type": patch.type, **groups, "nFaces": patch.size, "startFace": patch.start, **patch.entries}


def _named_chunks(dictionaries: dict[str, Any], format: FileFormat) -> Chunks:
    yield f"{len(dictionaries)}\n(\n".encode()
    yield from entry_chunks(dictionaries, format, "    ")
    yield b")\n"


def _face_chunks(mesh: PolyMesh, format: FileFormat) -> Chunks:
    if format.binary:
        yield from array_chunks(mesh.face_starts, format)
        yield from array_chunks(mesh.face_points, format)
    else:
        yield from ragged_chunks(mesh.face_starts, mesh.face_points)
