"""Cuts the fields and restart state of a whole mesh into the ranks' pieces, and joins those again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._foam import COMPONENTS, Dictionary, Entry, FieldFile, PolyMesh, PolyPatch
from ..._mesh import Snapshot
from ..._mesh.partition import Part
from ..._types import Floats, Ints
from ..state_file import ForeignState
from ..storage import FieldData

_LIST_TYPES = {width: f"List<{name}>" for name, width in COMPONENTS.items()}


class Piece:
    """Where one rank's cells and faces lie in the whole mesh. It keeps nothing else of either mesh."""

    def __init__(self, part: Part, whole: Sequence[PolyPatch]) -> None:
        self.cells, self.faces, self.flipped, self.points = part.cells, part.faces, part.flipped, part.points
        self.n_internal = len(part.mesh.neighbour)
        self.processor_patches = part.mesh.patches[len(whole) :]
        #: For each patch of the whole mesh, which of its faces this rank has.
        self.rows = {
            patch.name: part.faces[own.start : own.start + own.size] - patch.start
            for patch, own in zip(whole, part.mesh.patches, strict=False)
        }

    def flux(self, whole: Floats, faces: slice = slice(None)) -> Floats:
        return whole[self.faces[faces]] * np.where(self.flipped[faces], -1.0, 1.0)


def _is_list(items: Any) -> bool:
    """Whether an entry's items end in a value for each face."""
    return isinstance(items, tuple) and any(type(item) is str and item == "nonuniform" for item in items[:2])


def _listed(values: Floats) -> tuple[Any, ...]:
    return ("nonuniform", _LIST_TYPES[values.shape[1] if values.ndim > 1 else 1], values)


def _with_entries(dictionary: Dictionary, values: Mapping[str, Any]) -> Dictionary:
    """A dictionary in the same place, with these values in place of or besides its own."""
    result = Dictionary(dictionary.name, dictionary.file, dictionary.line)
    result.header, result.problems = dictionary.header, dictionary.problems
    result.usage.macros = dictionary.usage.macros
    for key, entry in dictionary.entries.items():
        result.add(key, entry)
    for key, value in values.items():
        place = dictionary.entries.get(key, dictionary)
        result.add(key, Entry(value, place.file, place.line), merge=False)
    return result


def _cut_entry(entry: Dictionary, size: int, rows: Ints) -> Dictionary:
    """A patch's entry for some of its faces."""
    cut: dict[str, Any] = {}
    for key, items in entry.items():
        if isinstance(items, Dictionary):
            cut[key] = _cut_entry(items, size, rows)
        elif _is_list(items) and size:
            first = items.index("nonuniform")
            sample = next((item[0] for item in items if isinstance(item, list | np.ndarray) and len(item)), 0)
            width = len(sample) if isinstance(sample, list | np.ndarray) else 1
            values = _with_entries(entry, {key: items[first:]}).field(key, size, width)
            cut[key] = (*items[:first], *_listed(values[rows])) if width in _LIST_TYPES else items
    return _with_entries(entry, cut)


class Whole:
    """The whole mesh as rank 0 knows it: its sizes, its patches and every rank's piece."""

    def __init__(self, mesh: PolyMesh) -> None:
        self.n_cells, self.n_internal, self.n_faces = mesh.n_cells, len(mesh.neighbour), len(mesh.owner)
        self.patches, self.n_points = mesh.patches, len(mesh.points)
        #: Fields have no values on `empty` patches.
        self.sizes = {patch.name: 0 if patch.type == "empty" else patch.size for patch in mesh.patches}
        self.pieces: list[Piece] = []

    def add(self, part: Part) -> Part:
        self.pieces.append(Piece(part, self.patches))
        return part

    def cut_field(self, file: FieldFile) -> list[FieldFile]:
        on_faces = file.class_name.startswith("surface")
        values = file.internal(self.n_internal if on_faces else self.n_cells)
        entries = {patch.name: file.patch_entry(patch) for patch in self.patches}
        blank = Dictionary("boundaryField", file.boundary.file, file.boundary.line)
        blank.problems = file.boundary.problems
        files = []
        for piece in self.pieces:
            own = {
                name: _cut_entry(entry, self.sizes[name], piece.rows[name]) for name, entry in entries.items()
            }
            for patch in piece.processor_patches:
                items: dict[str, Any] = {"type": ("processor",)}
                if on_faces and file.components == 1:
                    items["value"] = _listed(piece.flux(values, slice(patch.start, patch.start + patch.size)))
                own[patch.name] = _with_entries(Dictionary(patch.name, blank.file, blank.line), items)
            boundary = _with_entries(blank, own)
            internal = _listed(values[piece.faces[: piece.n_internal] if on_faces else piece.cells])
            dictionary = _with_entries(
                file.dictionary, {"internalField": internal, "boundaryField": boundary}
            )
            files.append(replace(file, boundary=boundary, dictionary=dictionary))
        return files

    def cut_state(self, state: Snapshot) -> list[Snapshot]:
        sizes = [
            *((values, self.n_cells) for values in state.cells.values()),
            *((values, self.n_faces) for values in state.fluxes.values()),
            *((values, self.sizes.get(name)) for (name, _), values in state.patches.items()),
        ]
        if any(values.shape[:1] != (size,) for values, size in sizes):
            raise ForeignState("it is that of another mesh")
        return [
            Snapshot(
                {key: values[piece.cells] for key, values in state.cells.items()},
                {key: piece.flux(values) for key, values in state.fluxes.items()},
                {key: values[piece.rows[key[0]][: len(values)]] for key, values in state.patches.items()},
                state.numbers,
            )
            for piece in self.pieces
        ]

    def _join(self, size: int, rows: Sequence[Ints], parts: Sequence[Floats]) -> Floats:
        whole = np.zeros((size, *parts[0].shape[1:]), parts[0].dtype)
        for chosen, values in zip(rows, parts, strict=True):
            whole[chosen[: len(values)]] = values
        return whole

    def _join_cells(self, parts: Sequence[Floats]) -> Floats:
        return self._join(self.n_cells, [piece.cells for piece in self.pieces], parts)

    def _join_patch(self, name: str, parts: Sequence[Floats]) -> Floats:
        return self._join(self.sizes[name], [piece.rows[name] for piece in self.pieces], parts)

    def _join_flux(self, parts: Sequence[Floats]) -> Floats:
        """A processor face takes the value of the rank on which it points the whole mesh's way."""
        rows = [piece.faces[~piece.flipped] for piece in self.pieces]
        kept = [values[~piece.flipped] for piece, values in zip(self.pieces, parts, strict=True)]
        return self._join(self.n_faces, rows, kept)

    def _join_entry(self, name: str, parts: Sequence[Any]) -> Any:
        first = parts[0]
        if isinstance(first, Mapping):
            return {key: self._join_entry(name, [part[key] for part in parts]) for key in first}
        if isinstance(first, np.ndarray):
            return self._join_patch(name, parts)
        if _is_list(first) and self.sizes[name] and isinstance(first[-1], np.ndarray):
            return (*first[:-1], self._join_patch(name, [part[-1] for part in parts]))
        return first

    def join_field(self, parts: Sequence[FieldData]) -> FieldData:
        if parts[0].class_name.startswith("surface"):
            fluxes = []
            for piece, data in zip(self.pieces, parts, strict=True):
                fluxes.append(flux := np.zeros(len(piece.faces)))
                flux[: piece.n_internal] = data.internal
                for patch in piece.processor_patches:
                    flux[patch.start : patch.start + patch.size] = data.boundary[patch.name]["value"]
            internal = self._join_flux(fluxes)[: self.n_internal]
        elif parts[0].class_name.startswith("point"):
            internal = self._join(
                self.n_points, [piece.points for piece in self.pieces], [data.internal for data in parts]
            )
        else:
            internal = self._join_cells([data.internal for data in parts])
        boundary = {
            name: self._join_entry(name, [data.boundary[name] for data in parts]) for name in self.sizes
        }
        return replace(parts[0], internal=internal, boundary=boundary)

    def join_state(self, parts: Sequence[Snapshot]) -> Snapshot:
        first = parts[0]
        return Snapshot(
            {key: self._join_cells([part.cells[key] for part in parts]) for key in first.cells},
            {key: self._join_flux([part.fluxes[key] for part in parts]) for key in first.fluxes},
            {
                key: self._join_patch(key[0], [part.patches[key] for part in parts])
                for key in first.patches
                if key[0] in self.sizes
            },
            first.numbers,
            first.dictionaries,
        )
