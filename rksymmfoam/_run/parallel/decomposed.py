"""A case that `decomposePar` has split. Each rank reads and writes only its own `processor` folder."""

import secrets
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..._case.control import Control
from ..._case.findings import Findings
from ..._errors import CaseError
from ..._foam import FieldFile, FileFormat, PolyMesh, find_file, read_dictionary, read_labels
from ..._mesh import Snapshot
from ..._mesh.partition import find_stackings
from ..._mesh.spread import from_parts
from ..._parallel import Communicator
from ..clock import Stamp
from ..storage import FieldData, Storage
from .moving import Moving

_RUN = "rksymmfoamRun"


class Parts(Storage):
    def __init__(self, case: Path, communicator: Communicator) -> None:
        super().__init__(case, communicator)
        self.root = case / f"processor{communicator.rank}"
        self._mesh_folder = self.root / "constant/polyMesh"
        self._extent = f"{self.root.name} of {communicator.size}"
        # A run that is killed while it overwrites a time leaves some ranks with an earlier run's files.
        self._time_entries = {_RUN: communicator.broadcast(f"run{secrets.token_hex(6)}")}
        self._start_files: set[str] = set()

    def tidy(self) -> None:
        # Only rank 0 takes the lock.
        self.communicator.barrier()
        super().tidy()

    def _present_times(self) -> list[str]:
        names = set().union(*self.communicator.gather_all(super()._present_times()))
        return sorted(names, key=lambda name: (float(name), name))

    def whole_times(self) -> list[str]:
        """Those that every rank has, less the latest ones if the ranks have them from different runs."""
        own = super().whole_times()
        common = set(own).intersection(*self.communicator.gather_all(own))
        names = [name for name in own if name in common]
        while len(names) > 1 and not self._written_together(self._time_folder(names[-1])):
            names.pop()
        return names

    def _written_together(self, folder: Path) -> bool:
        stamp = folder / "uniform/time"
        run = read_dictionary(stamp, self.case).word(_RUN, "") if find_file(stamp) else ""
        return len(set(self.communicator.gather_all(run))) == 1

    def _why_not_whole(self, name: str) -> str:
        return f"not every rank has {name} whole"

    def open_start(self, control: Control, findings: Findings) -> Stamp:
        stamp = super().open_start(control, findings)
        if not self._written_together(self._start):
            raise CaseError(
                f"the ranks have the time {stamp.name} from different runs; expected 'startFrom latestTime', "
                "or another startTime",
                self.case / "system/controlDict",
            )
        own = [path.name.removesuffix(".gz") for path in self._start.iterdir()]
        self._start_files = set().union(*self.communicator.gather_all(own))
        return self.communicator.broadcast(stamp)

    def _make_mesh(self, findings: Findings) -> PolyMesh:
        raise CaseError("this rank has no mesh; expected the one that decomposePar writes", self._mesh_folder)

    def read_field(self, name: str) -> FieldFile | None:
        file = super().read_field(name)
        if file is None and name in self._start_files:
            raise CaseError("the file is missing, although other ranks have theirs", self.field_path(name))
        return file

    def local_cell(self, label: int) -> int | None:
        """The cell of the whole mesh, as in a serial run. Without `cellProcAddressing`, that of rank 0."""
        path = self._mesh_folder / "cellProcAddressing"
        if not self.communicator.min(int(bool(find_file(path)))):
            return label if self.communicator.rank == 0 else None
        found = np.flatnonzero(read_labels(path) == label)
        return int(found[0]) if len(found) else None

    def write_time(
        self, stamp: Stamp, fields: Iterable[FieldData], state: Snapshot, format: FileFormat
    ) -> None:
        super().write_time(stamp, fields, state, format)
        # No rank may purge an earlier time, or say that this one is written, until all have it.
        self.communicator.barrier()


class Regrouping(Moving):
    """Where the parts cut through the columns of an extruded mesh, the ranks work on whole ones instead."""

    def read_mesh(self, start: Stamp, findings: Findings) -> PolyMesh:
        read = super().read_mesh
        mesh = self.communicator.together(lambda: read(start, findings))
        home = from_parts(mesh, self.communicator) if self.communicator.size > 1 else None
        stackings = find_stackings(home) if home else []
        if not home or not stackings or any(stacking.whole for stacking in stackings):
            return mesh
        return self._move(
            home, stackings, "The parts cut through columns, which are joined in memory", findings
        )


class DecomposedStorage(Regrouping, Parts):
    pass
