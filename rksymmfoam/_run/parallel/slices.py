"""Gives each rank a slice of a mesh's lists, or of a field's. Rank 0 streams the file, and holds one slice at a time.

What is laid out oddly, or is faulty, rank 0 reads whole with the ordinary readers, which also word the errors.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import CaseError
from ..._foam import FieldFile, PolyMesh, PolyPatch, find_file
from ..._foam.fields import parse_field
from ..._foam.files import open_bytes
from ..._foam.mesh_files import read_cell_zones, read_patches
from ..._foam.parser import Parser
from ..._foam.streams import Irregular, ListStream
from ..._parallel import Communicator
from ..._parallel.routes import even_bounds
from ..._types import Floats, Ints

_FAULTS = (Irregular, CaseError, OSError, EOFError, zlib.error)


class _SharedFile:
    """Every method is collective, and raises `Irregular` on all ranks or on none."""

    def __init__(self, stream: Any, communicator: Communicator) -> None:
        self._stream, self._communicator = stream, communicator

    def ask(self, question: Callable[[ListStream], Any]) -> Any:
        with _irregular_if_faulty():
            return self._communicator.from_first(lambda: question(self._stream), _FAULTS)

    def read(self, element: str, bounds: Callable[[int], Ints]) -> tuple[Any, int]:
        """This rank's slice of the next list, whose `bounds` depend on its length; and that length."""
        count = self.ask(ListStream.open_list)
        counts = np.diff(limits := bounds(count)).tolist()
        _require(limits[0] == 0 and limits[-1] == count and min(counts) >= 0)
        with _irregular_if_faulty():
            piece = self._communicator.share(lambda: self._stream.pieces(element, counts), _FAULTS)
            return self._communicator.together(piece.parse, _FAULTS), count


@contextmanager
def _irregular_if_faulty() -> Iterator[None]:
    try:
        yield
    except _FAULTS:
        raise Irregular from None


def _require(condition: Any) -> None:
    if not condition:
        raise Irregular


@contextmanager
def _opened(path: Path, communicator: Communicator) -> Iterator[_SharedFile]:
    source: AbstractContextManager[Any] = nullcontext()
    stream = None

    def begin() -> None:
        nonlocal source, stream
        file = find_file(path) or path
        stream = ListStream(source := open_bytes(file), str(file))

    try:
        with _irregular_if_faulty():
            communicator.from_first(begin, _FAULTS)
        yield _SharedFile(stream, communicator)
    finally:
        source.__exit__(None, None, None)


def clipped(patch: PolyPatch, faces: range) -> PolyPatch:
    """Its faces within a slice, counted from the start of that."""
    first, last = (
        min(max(face - faces.start, 0), len(faces)) for face in (patch.start, patch.start + patch.size)
    )
    return replace(patch, start=first, size=last - first)


def _zones_within(zones: dict[str, Ints], first: int, last: int) -> dict[str, Ints]:
    return {name: cells[(cells >= first) & (cells < last)] - first for name, cells in zones.items()}


def _stream_faces(path: Path, communicator: Communicator) -> tuple[Ints, Ints, int]:
    """The sizes and the points of this rank's faces, and the count of all."""
    parts = communicator.size
    with _opened(path, communicator) as file:
        if file.ask(lambda stream: stream.class_name) != "faceCompactList":
            (starts, corners), count = file.read("face", lambda count: even_bounds(count, parts))
            return np.diff(starts), corners, count
        # The last offset goes to the last rank.
        starts, count = file.read("label", lambda count: np.append(even_bounds(count - 1, parts)[:-1], count))
        _require(count > parts)
        ends = communicator.gather_all(starts[[0, -1]])
        bounds = np.array([first for first, _ in ends] + [ends[-1][1]])
        corners, _ = file.read("label", lambda _: bounds)
        own = starts if communicator.rank == parts - 1 else np.append(starts, bounds[communicator.rank + 1])
        return np.diff(own), corners, count - 1


def _within(labels: Ints, size: int) -> bool:
    return labels.dtype.kind == "i" and labels.min(initial=0) >= 0 and labels.max(initial=0) < size


def stream_mesh(folder: Path, communicator: Communicator) -> tuple[PolyMesh, tuple[PolyPatch, ...]]:
    """This rank's slice, with the whole mesh's labels; and the whole mesh's patches. May raise `Irregular`."""
    rank, parts = communicator.rank, communicator.size
    with _opened(folder / "points", communicator) as file:
        points, n_points = file.read("vector", lambda count: even_bounds(count, parts))
    sizes, corners, n_faces = _stream_faces(folder / "faces", communicator)
    bounds = even_bounds(n_faces, parts)
    with _opened(folder / "owner", communicator) as file:
        owner, _ = file.read("label", lambda _: bounds)
    with _opened(folder / "neighbour", communicator) as file:
        neighbour, n_internal = file.read("label", lambda count: np.minimum(bounds, count))
    most = (n_faces + n_internal) // 4
    sound = (
        np.isfinite(points).all()
        and sizes.min(initial=3) >= 3
        and _within(corners, n_points) and _within(owner, most) and _within(neighbour, most)
        and not (owner[: len(neighbour)] == neighbour).any()
    )  # fmt: skip
    _require(communicator.min(int(sound)) and n_faces)

    n_cells = communicator.max(int(max(owner.max(initial=0), neighbour.max(initial=0)))) + 1
    cells = even_bounds(n_cells, parts).tolist()
    patches = communicator.from_first(lambda: read_patches(folder / "boundary", n_internal, n_faces))

    def zones() -> Iterator[dict[str, Ints]]:
        whole = read_cell_zones(folder / "cellZones", n_cells)
        return (_zones_within(whole, *cells[k : k + 2]) for k in range(parts))

    starts = np.append(0, np.cumsum(sizes))
    starts, corners, owner, neighbour = (np.array(x, np.int32) for x in (starts, corners, owner, neighbour))
    own_patches = tuple(clipped(patch, range(*bounds[rank : rank + 2])) for patch in patches)
    lists = np.array(points, float), starts, corners, owner, neighbour
    return PolyMesh(*lists, cells[rank + 1] - cells[rank], own_patches, communicator.share(zones)), patches


def slices_of(mesh: PolyMesh, parts: int) -> Iterator[tuple[PolyMesh, tuple[PolyPatch, ...]]]:
    """What `stream_mesh` gives each rank, of a mesh that is whole."""
    bounds = [even_bounds(n, parts).tolist() for n in (len(mesh.points), len(mesh.owner), mesh.n_cells)]
    for rank in range(parts):
        points, faces, cells = (slice(*limits[rank : rank + 2]) for limits in bounds)
        starts = mesh.face_starts[faces.start : faces.stop + 1]
        lists = (
            starts - starts[0],
            mesh.face_points[starts[0] : starts[-1]],
            mesh.owner[faces],
            mesh.neighbour[faces],
        )
        patches = tuple(clipped(patch, range(faces.start, faces.stop)) for patch in mesh.patches)
        zones = _zones_within(mesh.cell_zones, cells.start, cells.stop)
        yield PolyMesh(mesh.points[points], *lists, cells.stop - cells.start, patches, zones), mesh.patches


def stream_field(
    path: Path, case: Path, bounds: Callable[[str], Ints], communicator: Communicator
) -> tuple[FieldFile, Floats]:
    """The file with an empty `internalField`, and this rank's slice of that, between the `bounds` of its class."""

    def skeleton(stream: ListStream) -> FieldFile:
        scanner = stream.rest()
        # Code would ask for the mesh, and a macro for the list.
        _require(b"#codeStream" not in scanner.data and b"$internalField" not in scanner.data)
        found = parse_field(Parser(scanner, case))
        _require(found.dictionary["internalField"][0] == "nonuniform" and not len(found.internal(0)))
        return found

    with _opened(path, communicator) as file:
        element, class_name = file.ask(lambda stream: (stream.seek_internal_field(), stream.class_name))
        values, _ = file.read(element, lambda _: bounds(class_name))
        rest = file.ask(skeleton)
    shape = (rest.components,) * (rest.components > 1)
    _require(communicator.min(int(values.shape[1:] == shape and np.isfinite(values).all())))
    return rest, np.asarray(values, float)
