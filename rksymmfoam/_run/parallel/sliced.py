"""A parallel run in an ordinary case. Each rank is the home of a slice of every list."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..._case.findings import Findings
from ..._foam import FieldFile, FileFormat, PolyMesh, find_file, write_field
from ..._foam.streams import Irregular
from ..._foam.writer import list_chunks, row_chunks
from ..._mesh.partition import find_stackings
from ..._mesh.spread import from_slices
from ..._types import Floats, Ints
from ..clock import Stamp
from ..storage import FieldData, Storage
from .entries import face_values, listed, map_arrays, with_items, with_values
from .moving import Moving
from .one_writer import OneWriter
from .slices import slices_of, stream_field, stream_mesh


class _Slices(OneWriter):
    def _read_slice(self, start: Stamp, findings: Findings) -> PolyMesh:
        communicator = self.communicator
        self._find_mesh(start, findings)
        try:
            mesh, self._patches = stream_mesh(self._mesh_folder, communicator)
        except Irregular:
            mesh, self._patches = communicator.share(
                lambda: slices_of(self._whole_mesh(findings), communicator.size)
            )
        self._measure_shares(mesh)
        self._cell_bounds, self._face_bounds = (
            np.cumsum([0, *n]) for n in (self._cell_counts, self._face_counts)
        )
        self._n_internal = communicator.sum(len(mesh.neighbour))
        return mesh

    def _bounds(self, class_name: str) -> Ints:
        on_faces = class_name.startswith("surface")
        return np.minimum(self._face_bounds, self._n_internal) if on_faces else self._cell_bounds

    def _read_whole_field(self, name: str) -> Iterator[tuple[FieldFile, Floats | None]]:
        file = Storage.read_field(self, name)
        assert file
        bounds, items = self._bounds(file.class_name), file.dictionary.get("internalField")
        if isinstance(items, tuple) and items and isinstance(items[0], str) and items[0] == "uniform":
            return ((file, None) for _ in bounds[1:])
        values = file.internal(int(bounds[-1]))
        rest = with_values(file, values[:0], dict(file.boundary.items()))
        return ((rest, part) for part in np.split(values, bounds[1:-1]))

    def read_field(self, name: str) -> FieldFile | None:
        communicator, path = self.communicator, self.field_path(name)
        if not communicator.broadcast(bool(find_file(path))):
            return None
        internal: Floats | None
        try:
            file, internal = stream_field(path, self.case, self._bounds, communicator)
        except Irregular:
            file, internal = communicator.share(lambda: self._read_whole_field(name))
        entries, (first, last) = {}, self._face_bounds[communicator.rank :][:2]
        for patch in self._patches:
            entry, rows = (
                file.patch_entry(patch),
                slice(max(first - patch.start, 0), max(last - patch.start, 0)),
            )
            lists = (
                (keys, v)
                for keys, v in face_values(entry)
                if v.varies and patch.size and patch.type != "empty"
            )
            entries[patch.name] = with_items(
                entry, {k: (*v.prefix, *listed(v.array(patch.size)[rows])) for k, v in lists}
            )
        return with_values(file, internal, entries)

    def read_cell_set(self, name: str, n_cells: int) -> Ints:
        def pieces() -> Iterable[Ints]:
            cells, bounds = Storage.read_cell_set(self, name, self._cell_bounds[-1]), self._cell_bounds
            return map(np.subtract, np.split(cells, np.searchsorted(cells, bounds[1:-1])), bounds)

        return self.communicator.share(pieces)

    def read_face_zones(self, n_faces: int) -> dict[str, Ints]:
        def pieces() -> Iterable[dict[str, Ints]]:
            zones, bounds = Storage.read_face_zones(self, self._face_bounds[-1]), self._face_bounds
            return ({name: signs[a:b] for name, signs in zones.items()} for a, b in pairwise(bounds))

        return self.communicator.share(pieces)

    def local_cell(self, label: int) -> int | None:
        return int(label - self._cell_bounds[self.communicator.rank])

    def _write_field(self, folder: Path, stamp: Stamp, data: FieldData, format: FileFormat) -> None:
        communicator = self.communicator

        def joined(own: Floats) -> Any:
            return np.concatenate(communicator.gather(own) or [own])

        boundary, count = map_arrays(data.boundary, joined), communicator.sum(len(data.internal))
        rows = communicator.in_turn(b"".join(row_chunks(data.internal, format)))
        if self._writes:
            internal = (*listed(data.internal)[:2], list_chunks(count, rows, format))
            write_field(
                folder / data.name,
                data.class_name,
                data.dimensions,
                internal,
                boundary,
                format,
                stamp.name,
                data.extra,
            )


class SlicedStorage(Moving, _Slices):
    def read_mesh(self, start: Stamp, findings: Findings) -> PolyMesh:
        home = from_slices(self._read_slice(start, findings), self.communicator)
        return self._move(home, find_stackings(home), "There are no processor folders", findings)
