"""A storage whose cells are worked on by other ranks than those that read and write them."""

from collections.abc import Iterable

import numpy as np

from ..._case.findings import Findings
from ..._errors import CaseError
from ..._foam import FieldFile, FileFormat, PolyMesh
from ..._mesh import Snapshot
from ..._mesh.migration import migrate
from ..._mesh.partition import Stacking, assign_ranks
from ..._mesh.spread import Spread
from ..._types import Ints
from ..clock import Stamp
from ..state_file import ForeignState
from ..storage import FieldData, Storage
from .moves import Moves


class Moving(Storage):
    """Comes before a storage that reads and writes each rank's home. Until `_move` is called it changes nothing."""

    _moves: Moves | None = None

    def _move(self, home: Spread, stackings: list[Stacking], reason: str, findings: Findings) -> PolyMesh:
        part = migrate(home, assign_ranks(home, stackings))
        self._moves, sizes = Moves(home, part), self.communicator.gather_all(part.mesh.n_cells)
        findings.note(f"{reason}: each rank takes {min(sizes)} to {max(sizes)} cells")
        return part.mesh

    def read_field(self, name: str) -> FieldFile | None:
        read = super().read_field
        if not self._moves:
            return read(name)
        file = self.communicator.together(lambda: read(name))
        return file and self._moves.field_to_part(file)

    def _cells_here(self, moves: Moves, at_home: Ints | list[int]) -> Ints:
        chosen = np.zeros(moves.n_cells, bool)
        chosen[at_home] = True
        return np.flatnonzero(moves.cells.fetch(chosen))

    def read_cell_set(self, name: str, n_cells: int) -> Ints:
        read, moves = super().read_cell_set, self._moves
        if not moves:
            return read(name, n_cells)
        return self._cells_here(moves, self.communicator.together(lambda: read(name, moves.n_cells)))

    def read_face_zones(self, n_faces: int) -> dict[str, Ints]:
        read, moves = super().read_face_zones, self._moves
        if not moves:
            return read(n_faces)
        zones = self.communicator.together(lambda: read(moves.n_faces))
        return {name: moves.flux_to_part(signs) for name, signs in zones.items()}

    def local_cell(self, label: int) -> int | None:
        cell = super().local_cell(label)
        if not self._moves:
            return cell
        found = self._cells_here(
            self._moves, [] if cell is None or not 0 <= cell < self._moves.n_cells else [cell]
        )
        return int(found[0]) if len(found) else None

    def read_state(self, start: Stamp) -> Snapshot:
        read = super().read_state
        if not self._moves:
            return read(start)
        return self._moves.state_to_part(
            self.communicator.together(lambda: read(start), (CaseError, ForeignState))
        )

    def write_time(
        self, stamp: Stamp, fields: Iterable[FieldData], state: Snapshot, format: FileFormat
    ) -> None:
        if self._moves:
            fields, state = map(self._moves.field_home, fields), self._moves.state_home(state)
        super().write_time(stamp, fields, state, format)

    def add_fields(self, stamp: Stamp, fields: Iterable[FieldData], format: FileFormat) -> None:
        super().add_fields(stamp, map(self._moves.field_home, fields) if self._moves else fields, format)
