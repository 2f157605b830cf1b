"""Every mesh, field and time directory that a run reads or writes goes through `Storage`."""

import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._case.coded.files import read_field
from .._case.control import Control
from .._case.findings import Findings
from .._errors import CaseError
from .._foam import (
    FieldFile,
    FileFormat,
    PolyMesh,
    Quoted,
    find_file,
    read_cell_set,
    read_dictionary,
    read_polymesh,
    write_dictionary,
    write_field,
)
from .._foam.mesh_files import read_face_zones
from .._mesh import Snapshot
from .._parallel import Communicator
from .._types import Floats, Ints
from . import folders
from .clock import Stamp
from .state_file import WHOLE_MESH, read_state, write_state

# No run has been seen to take less.
_LEAST_BYTES_A_CELL = 400


@dataclass(frozen=True)
class FieldData:
    """A field to write. `boundary` has each patch's entries, whose arrays have one row for each face."""

    name: str
    class_name: str
    dimensions: tuple[float, ...]
    internal: Floats
    boundary: dict[str, dict[str, Any]]
    extra: dict[str, Any] = field(default_factory=dict)


class Storage:
    """An ordinary, undecomposed case on one rank.

    All that passes in or out is numbered as the `PolyMesh` that `read_mesh` returned. Every rank calls every
    method, in the same order.
    """

    def __init__(self, case: Path, communicator: Communicator | None = None) -> None:
        self.case = case
        self.communicator = communicator or Communicator()
        #: Holds the time directories and `constant/polyMesh`.
        self.root = case
        self._start = case / "0"
        self._mesh_folder = case / "constant/polyMesh"
        self._unwritten_mesh: PolyMesh | None = None
        #: What the restart state covers, and what `uniform/time` holds besides the stamp.
        self._extent = WHOLE_MESH
        self._time_entries: dict[str, str] = {}

    def tidy(self) -> None:
        """Clear up after a killed run. Called with the lock held, before anything is read."""
        folders.tidy(self.root)

    @property
    def _writes(self) -> bool:
        """Whether this rank makes files."""
        return True

    def _time_names(self) -> list[str]:
        return folders.time_names(self.root)

    def _time_folder(self, name: str) -> Path:
        """To read from."""
        return self.root / name

    def _present_times(self) -> list[str]:
        return self._time_names()

    def _why_not_whole(self, name: str) -> str:
        return f"{name} lacks U or p"

    def whole_times(self) -> list[str]:
        """The times that a run can start from, earliest first."""
        names = self._time_names()
        return [name for name in names if all(find_file(self._time_folder(name) / key) for key in ("U", "p"))]

    def open_start(self, control: Control, findings: Findings) -> Stamp:
        """Choose the time that fields are then read from."""
        present, whole = self._present_times(), self.whole_times()
        if control.start_from == "startTime":
            near = [name for name in present if _same_time(float(name), control.start_time, control.dt)]
            name = min(near, key=lambda name: abs(float(name) - control.start_time), default=None)
            name = name or f"{control.start_time:g}"
        else:
            latest = control.start_from == "latestTime"
            name = (whole or present or ["0"])[-1 if latest else 0]
            if latest and present and name != present[-1]:
                findings.warn(f"starting from the time {name}, since {self._why_not_whole(present[-1])}")
        self._start = self._time_folder(name)
        if float(name) == 0 and not find_file(self._start / "U"):
            for original in (self.root / "0.orig", self.root / "0.org"):
                if original.is_dir():
                    findings.note(f"There is no 0/U: the fields are read from {original.name}")
                    self._start = original
                    break
        if not self._start.is_dir():
            choices = f"the case has {', '.join(whole[-5:])}" if whole else "expected it to hold U and p"
            raise CaseError(f"the folder of the start time is missing: {choices}", self._start)
        return self._read_stamp(name)

    def _read_stamp(self, name: str) -> Stamp:
        if not find_file(self._start / "uniform/time"):
            return Stamp(name, float(name))
        stored = read_dictionary(self._start / "uniform/time", self.case)
        time, dt = stored.scalar("value", float(name)), stored.scalar("deltaT", 0.0)
        if dt <= 0 or not math.isclose(time, float(name), rel_tol=1e-5, abs_tol=0.5 * dt):
            # The folder was copied from another time.
            return Stamp(name, float(name))
        return Stamp(name, time, max(stored.integer("index", 0), 0), dt)

    def read_mesh(self, start: Stamp, findings: Findings) -> PolyMesh:
        """The latest mesh up to the start time. Where there is none, `blockMeshDict` is meshed."""
        self._find_mesh(start, findings)
        return self._whole_mesh(findings)

    def _find_mesh(self, start: Stamp, findings: Findings) -> None:
        for name in self._time_names():
            if float(name) <= float(start.name) and find_file(self._time_folder(name) / "polyMesh/points"):
                self._mesh_folder = self._time_folder(name) / "polyMesh"
        if self._mesh_folder.parent.name != "constant":
            findings.note(f"The mesh is that of the time {self._mesh_folder.parent.name}")

    def _whole_mesh(self, findings: Findings) -> PolyMesh:
        if any(find_file(self._mesh_folder / name) for name in ("points", "faces", "owner")):
            return read_polymesh(self._mesh_folder)
        return self._make_mesh(findings)

    def _make_mesh(self, findings: Findings) -> PolyMesh:
        from .._blockmesh import build_block_mesh, find_block_mesh_dict

        dictionary = find_block_mesh_dict(self.case)
        if dictionary is None:
            raise CaseError(
                "there is no mesh, and no system/blockMeshDict to make one from", self._mesh_folder
            )
        findings.note(f"There is no mesh: making it from {dictionary.relative_to(self.case)}")
        layout = read_dictionary(dictionary, self.case)
        for problem in layout.problems:
            findings.warn(str(problem))
        self._unwritten_mesh = build_block_mesh(layout, _LEAST_BYTES_A_CELL / self.communicator.size)
        for problem in layout.misspellings():
            findings.warn(str(problem))
        return self._unwritten_mesh

    def keep_mesh(self, format: FileFormat) -> None:
        """Write a mesh that `read_mesh` had to make. Called once the case is known to run."""
        if self._unwritten_mesh is not None:
            from .._blockmesh.writing import replace_mesh

            replace_mesh(self.case, self._unwritten_mesh, format)
            self._unwritten_mesh = None

    def field_path(self, name: str) -> Path:
        path = self._start / name
        # As in openfoam.org, where U.orig stands in for a missing U.
        original = self._start / f"{name}.orig"
        return original if find_file(original) and not find_file(path) else path

    def read_field(self, name: str) -> FieldFile | None:
        """A field of the start time, or None if it has no file."""
        path = self.field_path(name)
        return read_field(path, self.case) if find_file(path) else None

    def cell_fields(self, time_name: str) -> list[str]:
        """The names of a time's fields on cells."""
        return self.communicator.broadcast(folders.field_names(self._time_folder(time_name)))

    def read_cell_set(self, name: str, n_cells: int) -> Ints:
        return read_cell_set(self._mesh_folder / "sets" / name, n_cells)

    def read_face_zones(self, n_faces: int) -> dict[str, Ints]:
        return read_face_zones(self._mesh_folder / "faceZones", n_faces)

    def local_cell(self, label: int) -> int | None:
        """This rank's number for the cell that the user calls `label`, if it may have it."""
        return label

    def read_state(self, start: Stamp) -> Snapshot:
        """The start time's restart state, empty if it has none. May raise `ForeignState`."""
        return read_state(self._start, start.time, self._extent)

    def write_time(
        self, stamp: Stamp, fields: Iterable[FieldData], state: Snapshot, format: FileFormat
    ) -> None:
        """The time directory appears whole or not at all. `fields` are made one at a time, to save memory."""
        with self._staged(folders.whole_folder, stamp.name) as folder:
            for data in fields:
                self._write_field(folder, stamp, data, format)
            entries = {"value": stamp.time, "name": Quoted(stamp.name), "index": stamp.index}
            entries |= {"deltaT": stamp.dt, "deltaT0": stamp.old_dt, **self._time_entries}
            for path, content in {"time": entries, **state.dictionaries}.items() if self._writes else ():
                write_dictionary(folder / "uniform" / path, content)
            self._write_state(folder, stamp.time, state)

    def add_fields(self, stamp: Stamp, fields: Iterable[FieldData], format: FileFormat) -> None:
        """Write the fields of function objects at a time that is not a write time, or that is on disk."""
        with self._staged(folders.more_files, stamp.name) as folder:
            for data in fields:
                self._write_field(folder, stamp, data, format)

    def remove_time(self, name: str) -> None:
        folders.remove_folder(self.root / name)

    def _staged(
        self, stage: Callable[[Path], AbstractContextManager[Path]], name: str
    ) -> AbstractContextManager[Path]:
        return stage(self.root / name)

    def _write_field(self, folder: Path, stamp: Stamp, data: FieldData, format: FileFormat) -> None:
        content = (data.class_name, data.dimensions, data.internal, data.boundary)
        write_field(folder / data.name, *content, format, stamp.name, data.extra)

    def _write_state(self, folder: Path, time: float, state: Snapshot) -> None:
        write_state(folder, time, state, self._extent)


def _same_time(first: float, second: float, dt: float) -> bool:
    """Names drift, and users shorten them."""
    return abs(first - second) <= max(1e-3 * dt, min(1e-5 * abs(second), 0.5 * dt))
