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

from .._case.coded.files import read_field
from .._errors import CaseError
from .._foam import Dimensions, FileFormat, write_field
from .._types import Floats

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass
class NewField:
    """`values` is lazy, so that a field left over from another mesh can still be overwritten whole."""

    class_name: str
    dimensions: Dimensions
    values: Callable[[], Floats]
    boundary: Any
    extra: dict[str, Any] = field(default_factory=dict)


def stored_field(path: Path, case: Path, n_cells: int) -> NewField:
    file = read_field(path, case)
    written = ("dimensions", "internalField", "boundaryField")
    extra = {key: value for key, value in file.dictionary.items() if key not in written}
    values = functools.partial(file.internal, n_cells)
    return NewField(file.class_name, file.dimensions, values, file.boundary, extra)


def time_folders(case: Path) -> dict[float, Path]:
    """In order of time."""
    return dict(sorted((float(path.name), path) for path in case.iterdir() if _NUMBER.fullmatch(path.name)))


def start_folders(case: Path, time: str | None) -> tuple[Path, Path]:
    """Where the fields of `time`, by default the earliest, are read and where they are written."""
    folder = _time_folder(case, time)
    return folder if folder.is_dir() or folder.name != "0" else case / "0.orig", folder


def _time_folder(case: Path, time: str | None) -> Path:
    times = time_folders(case)
    if (case / "0.orig").is_dir() or not times:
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
