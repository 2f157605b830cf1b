"""A parallel run in an ordinary case. Rank 0 reads, splits, joins and writes the whole of everything."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..._case.findings import Findings
from ..._errors import CaseError
from ..._foam import FieldFile, FileFormat, PolyMesh
from ..._mesh import Snapshot
from ..._mesh.partition import Part, assign_ranks, split_mesh
from ..._parallel import Communicator
from ..._types import Ints
from ..clock import Stamp
from ..state_file import ForeignState
from ..storage import FieldData, Storage
from .pieces import Whole

Value = TypeVar("Value")


class PartitionedStorage(Storage):
    def __init__(self, case: Path, communicator: Communicator) -> None:
        super().__init__(case, communicator)
        self._is_first = communicator.rank == 0
        #: On rank 0 alone.
        self._whole: Whole
        #: The whole mesh's number of each of this rank's cells, in ascending order.
        self._cells: Ints

    def _share(self, cut: Callable[[], Iterable[Value]]) -> Value:
        """This rank's piece of what rank 0 reads. If rank 0 finds it faulty, every rank raises the error."""
        pieces: Iterable[Value] = ()
        fault = None
        try:
            pieces = cut() if self._is_first else pieces
        except (CaseError, ForeignState) as error:
            fault = error
        if fault := self.communicator.broadcast(fault):
            raise fault
        return self.communicator.scatter(pieces)

    def tidy(self) -> None:
        if self._is_first:
            super().tidy()
        self.communicator.barrier()

    def read_mesh(self, start: Stamp, findings: Findings) -> PolyMesh:
        def cut() -> Iterable[Part]:
            mesh, count = Storage.read_mesh(self, start, findings), self.communicator.size
            ranks = assign_ranks(mesh, count)
            sizes = np.bincount(ranks)
            findings.note(
                f"There are no processor folders: METIS gives each rank {sizes.min()} to {sizes.max()} cells"
            )
            self._whole = Whole(mesh)
            return map(self._whole.add, split_mesh(mesh, ranks, count))

        part = self._share(cut)
        self._cells = part.cells
        return part.mesh

    def read_field(self, name: str) -> FieldFile | None:
        def cut() -> Iterable[FieldFile | None]:
            file = Storage.read_field(self, name)
            return self._whole.cut_field(file) if file else [None] * self.communicator.size

        return self._share(cut)

    def read_cell_set(self, name: str, n_cells: int) -> Ints:
        def cut() -> Iterable[Ints]:
            chosen = np.zeros(self._whole.n_cells, bool)
            chosen[Storage.read_cell_set(self, name, self._whole.n_cells)] = True
            return [np.flatnonzero(chosen[piece.cells]) for piece in self._whole.pieces]

        return self._share(cut)

    def read_face_zones(self, n_faces: int) -> dict[str, Ints]:
        def cut() -> Iterable[dict[str, Ints]]:
            zones = Storage.read_face_zones(self, self._whole.n_faces)
            return (
                {name: piece.flux(1.0 * signs).astype(np.int8) for name, signs in zones.items()}
                for piece in self._whole.pieces
            )

        return self._share(cut)

    def local_cell(self, label: int) -> int | None:
        found = np.flatnonzero(self._cells == label)
        return int(found[0]) if len(found) else None

    def read_state(self, start: Stamp) -> Snapshot:
        return self._share(lambda: self._whole.cut_state(Storage.read_state(self, start)))

    def _write(self, fields: Iterable[FieldData], write: Callable[[Iterator[FieldData]], None]) -> None:
        """Rank 0 holds one whole field at a time."""
        gathered = map(self.communicator.gather, fields)
        if self._is_first:
            write(map(self._whole.join_field, gathered))
        else:
            deque(gathered, maxlen=0)
        self.communicator.barrier()

    def write_time(
        self, stamp: Stamp, fields: Iterable[FieldData], state: Snapshot, format: FileFormat
    ) -> None:
        states = self.communicator.gather(state)
        self._write(
            fields,
            lambda whole: Storage.write_time(self, stamp, whole, self._whole.join_state(states), format),
        )

    def add_fields(self, stamp: Stamp, fields: Iterable[FieldData], format: FileFormat) -> None:
        self._write(fields, lambda whole: Storage.add_fields(self, stamp, whole, format))

    def remove_time(self, name: str) -> None:
        if self._is_first:
            super().remove_time(name)
