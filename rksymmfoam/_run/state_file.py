"""The file that holds a `Snapshot` inside a time directory. `docs/running.md` describes its format."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._errors import CaseError
from .._foam.files import find_file, open_bytes
from .._mesh import Snapshot
from .._types import Floats

FORMAT = 1
STATE_FILE = "uniform/rksymmfoamState.npz"
WHOLE_MESH = "the whole mesh"
_FLOW = ("U", "p", "phi")


class ForeignState(Exception):
    """The state cannot be used with the fields beside it. `changed` names those that were edited since."""

    def __init__(self, reason: str, changed: tuple[str, ...] = ()) -> None:
        super().__init__(reason)
        self.changed = changed


class Pieces(NamedTuple):
    """An array to write, of which only some rows are in memory at a time."""

    shape: tuple[int, ...]
    dtype: Any
    rows: Iterable[Floats]


def _checksum(file: Path) -> int:
    total = 0
    with open_bytes(file) as source:
        while chunk := source.read(1 << 20):
            total = zlib.crc32(chunk, total)
    return total


def _checksums(folder: Path) -> dict[str, int]:
    return {name: _checksum(file) for name in _FLOW if (file := find_file(folder / name))}


def _store(archive: zipfile.ZipFile, name: str, array: Any) -> None:
    """As `np.savez` does."""
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        header = {"descr": np.dtype(array.dtype).str, "fortran_order": False, "shape": array.shape}
        np.lib.format.write_array_header_1_0(member, header)
        for rows in array.rows if isinstance(array, Pieces) else [array]:
            member.write(np.ascontiguousarray(rows, array.dtype).reshape(-1).view(np.uint8).data)


def write_state(folder: Path, time: float, state: Snapshot, extent: str = WHOLE_MESH) -> None:
    """Call it once the fields are in `folder`."""
    arrays = [*state.cells.values(), *state.fluxes.values(), *state.patches.values()]
    manifest = {
        "format": FORMAT,
        "time": time,
        "extent": extent,
        "checksums": _checksums(folder),
        "numbers": {key: float(number) for key, number in state.numbers.items()},
        "cells": list(state.cells),
        "fluxes": list(state.fluxes),
        "patches": list(state.patches),
    }
    text = np.frombuffer(json.dumps(manifest).encode(), np.uint8)
    with zipfile.ZipFile(folder / STATE_FILE, "w") as archive:
        _store(archive, "manifest", text)
        for number, array in enumerate(arrays):
            _store(archive, f"arr_{number}", array)


@contextmanager
def _foreign_if_damaged() -> Iterator[None]:
    try:
        yield
    except (
        OSError, EOFError, ValueError, LookupError, TypeError, AttributeError, RuntimeError, MemoryError,
        zipfile.BadZipFile, zlib.error,
    ):  # fmt: skip
        raise ForeignState("it is damaged") from None


def read_state(folder: Path, time: float, extent: str = WHOLE_MESH, load: bool = True) -> Snapshot:
    """An empty snapshot if the folder has no state. Without `load`, names for `read_pieces` stand for the arrays."""
    path = folder / STATE_FILE
    if not path.is_file():
        return Snapshot()
    with _foreign_if_damaged(), path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        manifest = json.loads(stored["manifest"].tobytes())
        if manifest["format"] > FORMAT:
            message = f"this state has format {manifest['format']}, from a later rksymmfoam"
            raise CaseError(f"{message}: upgrade, or delete the file to restart from the fields", path)
        # decomposePar and reconstructPar copy the file along with the rest of `uniform`.
        if manifest.get("extent", WHOLE_MESH) != extent:
            raise ForeignState(f"it is that of {manifest.get('extent', WHOLE_MESH)}")
        now = _checksums(folder)
        if changed := tuple(name for name in _FLOW if now.get(name) != manifest["checksums"][name]):
            raise ForeignState(f"{', '.join(changed)} changed after it was written", changed)
        if manifest["time"] != time:
            raise ForeignState(f"it is that of the time {manifest['time']:g}")
        names = (f"arr_{number}" for number in range(len(stored.files)))
        arrays: Iterator[Any] = map(stored.__getitem__, names) if load else names
        return Snapshot(
            cells={key: next(arrays) for key in manifest["cells"]},
            fluxes={key: next(arrays) for key in manifest["fluxes"]},
            patches={(patch, key): next(arrays) for patch, key in manifest["patches"]},
            numbers={key: float(number) for key, number in manifest["numbers"].items()},
        )


def read_pieces(folder: Path, name: str, counts: Sequence[int]) -> Iterator[Floats]:
    """A stored array, in pieces of these lengths."""
    with (
        _foreign_if_damaged(),
        zipfile.ZipFile(folder / STATE_FILE) as archive,
        archive.open(f"{name}.npy") as member,
    ):
        np.lib.format.read_magic(member)
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(member)
        if shape[0] not in (sum(counts), 0) or by_columns:
            raise ForeignState("it is that of another mesh")
        for count in counts:
            own = (count if shape[0] else 0, *shape[1:])
            yield np.frombuffer(bytearray(member.read(math.prod(own) * dtype.itemsize)), dtype).reshape(own)
