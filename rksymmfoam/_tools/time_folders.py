"""Finds time folders for the tools, and replaces fields in them."""

import functools
import os
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .._case.coded.files import read_field
from .._errors import CaseError
from .._foam import (
    COMPONENTS,
    Dictionary,
    Dimensions,
    Entry,
    FieldFile,
    FileFormat,
    PolyPatch,
    find_file,
    read_dictionary,
    read_file_format,
    read_polymesh,
    write_field,
)
from .._foam.parser import Parser
from .._foam.writer import field_items
from .._mesh.geometry import compute_geometry
from .._types import Floats

VOLUME_CLASSES = {width: f"vol{name[0].upper()}{name[1:]}Field" for name, width in COMPONENTS.items()}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass
class NewField:
    """`values` is lazy, so that a field left over from another mesh can still be overwritten whole."""

    class_name: str
    dimensions: Dimensions
    values: Callable[[], Floats]
    boundary: Any
    extra: dict[str, Any] = field(default_factory=dict)

    @property
    def components(self) -> int:
        return next(width for width, name in VOLUME_CLASSES.items() if name == self.class_name)


def stored_field(path: Path, case: Path, n_cells: int) -> NewField:
    file = read_field(path, case)
    written = ("dimensions", "internalField", "boundaryField")
    extra = {key: value for key, value in file.dictionary.items() if key not in written}
    values = functools.partial(file.internal, n_cells)
    return NewField(file.class_name, file.dimensions, values, file.boundary, extra)


class StartFields:
    """The mesh, and the fields of one time as they are edited. Nothing changes on disk before `write`."""

    def __init__(self, case: Path, time: str | None, may_be_new: bool = False) -> None:
        """A time that `may_be_new` and has no folder starts as a copy of the earliest."""
        self.case = case
        self._format = read_file_format(read_dictionary(case / "system/controlDict", case))
        if may_be_new and time is not None and float(time) not in time_folders(case):
            self.source, self.folder = start_folders(case, None)[0], case / time
        else:
            self.source, self.folder = start_folders(case, time)
        self.time = float(self.folder.name)
        self.mesh = read_polymesh(case / "constant/polyMesh")
        self.geometry = compute_geometry(self.mesh)
        self.changed: dict[str, NewField] = {}
        self._read: dict[str, NewField] = {}

    def path(self, name: str) -> Path:
        return find_file(self.source / name) or find_file(self.source / f"{name}.orig") or self.source / name

    def has(self, name: str) -> bool:
        return name in self.changed or ("/" not in name and self.path(name).is_file())

    def volume_fields(self) -> list[str]:
        names = sorted({path.name.removesuffix(".gz") for path in self.source.iterdir() if path.is_file()})
        return [name for name in names if _class_of(self.source / name) in VOLUME_CLASSES.values()]

    def stored(self, name: str) -> NewField:
        if name in self.changed:
            return self.changed[name]
        if name not in self._read:
            found = self._read[name] = stored_field(self.path(name), self.case, self.mesh.n_cells)
            if found.class_name not in VOLUME_CLASSES.values():
                raise CaseError(f"expected a field of cells, found a {found.class_name}", self.path(name))
        return self._read[name]

    def edit(self, name: str) -> NewField:
        return self.changed.setdefault(name, self.stored(name))

    def patch_entry(self, name: str, patch: PolyPatch) -> Dictionary:
        found = self.stored(name)
        file = FieldFile(found.class_name, found.components, found.dimensions, found.boundary, Dictionary())
        return file.patch_entry(patch)

    def on_patch(self, name: str, patch: PolyPatch) -> Floats:
        """The patch's `value`, or else its cells'."""
        found, entry = self.stored(name), self.patch_entry(name, patch)
        if "value" in entry and entry.word("type") != "zeroGradient":
            return entry.field("value", patch.size, found.components)
        beside = found.values()[self.mesh.owner[patch.start : patch.start + patch.size]]
        return np.zeros_like(beside) if entry.word("type") == "noSlip" else beside

    def set_on_patch(self, name: str, patch: PolyPatch, key: str, values: Floats) -> None:
        """The patch gets an entry of its own, if it shared one."""
        entry = self.patch_entry(name, patch).copy()
        entry.add(key, Entry(field_items(values, self._format), entry.file, entry.line))
        self.edit(name).boundary.add(patch.name, Entry(entry, entry.file, entry.line), merge=False)

    def write(self) -> list[Path]:
        replace_fields(self.changed, self.source, self.folder, self._format)
        return [self.folder / name for name in self.changed]


def _class_of(path: Path) -> str:
    try:
        return Parser.open(path).header().word("class", "")
    except CaseError:
        return ""


def start_time(case: Path) -> str | None:
    """The time that `controlDict` starts from; None for the earliest."""
    control, times = read_dictionary(case / "system/controlDict", case), time_folders(case)
    start_from = control.word("startFrom", "latestTime", ("startTime", "firstTime", "latestTime"))
    if start_from == "startTime":
        return f"{control.scalar('startTime', 0.0):.12g}"
    return times[max(times)].name if start_from == "latestTime" and times else None


def time_folders(case: Path) -> dict[float, Path]:
    """In order of time."""
    return dict(sorted((float(path.name), path) for path in case.iterdir() if _NUMBER.fullmatch(path.name)))


def start_folders(case: Path, time: str | None) -> tuple[Path, Path]:
    """Where the fields of `time`, by default the earliest, are read and where they are written."""
    folder = _time_folder(case, time)
    return folder if folder.is_dir() or folder.name != "0" else _original(case), folder


def _original(case: Path) -> Path:
    return case / ("0.org" if (case / "0.org").is_dir() and not (case / "0.orig").is_dir() else "0.orig")


def _time_folder(case: Path, time: str | None) -> Path:
    times = time_folders(case)
    if _original(case).is_dir() or not times:
        times.setdefault(0.0, case / "0")
    if time is None:
        return times[min(times)]
    if not _NUMBER.fullmatch(time) or float(time) not in times:
        raise CaseError(f"there is no folder for the time {time}", case)
    return times[float(time)]


def replace_fields(fields: dict[str, NewField], source: Path, folder: Path, format: FileFormat) -> None:
    """The old files stay until all the new ones are on disk."""
    try:
        _write(fields, source, folder, format)
    except OSError as error:
        raise CaseError(f"the fields cannot be written: {error.strerror or error}", folder) from None


def _write(fields: dict[str, NewField], source: Path, folder: Path, format: FileFormat) -> None:
    with TemporaryDirectory(prefix=".fields-", dir=folder.parent) as staging:
        for name, new in fields.items():
            path, values = Path(staging, name), new.values()
            write_field(
                path, new.class_name, new.dimensions, values, new.boundary, format, folder.name, new.extra
            )
        if source != folder and source.is_dir():
            shutil.copytree(source, folder)
        folder.mkdir(exist_ok=True)
        for name in fields:
            written, stale = (f"{name}.gz", name) if format.compress else (name, f"{name}.gz")
            os.replace(Path(staging, written), folder / written)
            (folder / stale).unlink(missing_ok=True)
