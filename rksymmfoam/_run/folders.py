"""Time directories on disk: finding them, and making and removing them whole.

Work in progress has a hidden name that no tool takes for a time, so a kill at any moment leaves every time
directory either complete or absent.
"""

import gzip
import os
import re
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from .._errors import CaseError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_UNFINISHED, _REPLACED = ".rksymmfoam-unfinished-", ".rksymmfoam-replaced-"
_BACKUPS = ("~", ".orig", ".org", ".bak", ".old", "_0")
_CELL_CLASS = re.compile(rb"\bclass\s+vol(Scalar|Vector|SymmTensor|Tensor)Field\s*;")
_HEADER_BYTES = 16384


def time_names(root: Path) -> list[str]:
    """The time directories of `root`, earliest first."""
    names = (entry.name for entry in os.scandir(root) if _NUMBER.fullmatch(entry.name) and entry.is_dir())
    return sorted(names, key=lambda name: (float(name), name))


def field_names(folder: Path) -> list[str]:
    """The fields on cells, `U` and `p` first."""
    files = (path for path in folder.iterdir() if path.is_file() and _holds_cells(path))
    names = {path.name.removesuffix(".gz") for path in files}
    wanted = (name for name in names if not name.endswith(_BACKUPS) and not name.startswith("."))
    return sorted(wanted, key=lambda name: (name not in ("U", "p"), name))


def _holds_cells(path: Path) -> bool:
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            return bool(_CELL_CLASS.search(file.read(_HEADER_BYTES)))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise CaseError("this is not a whole gzip file", path) from None


def _hidden(target: Path) -> Path:
    """The process is part of the name, since what another user's killed run has left may not be ours to remove."""
    return target.with_name(f"{_UNFINISHED}{target.name}-{os.getpid()}")


def whole_folder(target: Path) -> AbstractContextManager[Path]:
    """Yields a folder to fill, which then becomes `target`. Other files of an earlier `target` are kept."""
    return _staged(target, _put_in_place)


def more_files(target: Path) -> AbstractContextManager[Path]:
    """Likewise, but a `target` that is there stays where it is, for whoever is reading it."""
    return _staged(target, _move_files if target.is_dir() else _put_in_place)


def _move_files(staging: Path, target: Path) -> None:
    for path in list(staging.iterdir()):
        shutil.move(path, target / path.name)
        twin = path.stem if path.suffix == ".gz" else f"{path.name}.gz"
        (target / twin).unlink(missing_ok=True)


@contextmanager
def _staged(target: Path, finish: Callable[[Path, Path], None]) -> Iterator[Path]:
    staging = _hidden(target)
    try:
        staging.mkdir()
        yield staging
        for path in (*staging.rglob("*"), staging):
            _sync(path)
        finish(staging, target)
    except OSError as error:
        message = f"this time cannot be written: {error.strerror or error}. Earlier times are intact"
        raise CaseError(message, target) from None
    finally:
        _discard(staging)


def remove_folder(target: Path) -> None:
    doomed = _hidden(target)
    with suppress(OSError):
        target.rename(doomed)
    _discard(doomed)


def tidy(root: Path) -> None:
    """Clear up after a run that was killed. Only the holder of the case's lock may."""
    for path in root.glob(_UNFINISHED + "*"):
        _discard(path)
    for path in root.glob(_REPLACED + "*"):
        _settle(path, root / path.name.removeprefix(_REPLACED))


def _put_in_place(staging: Path, target: Path) -> None:
    replaced = target.with_name(_REPLACED + target.name)
    try:
        if target.is_dir():
            target.rename(replaced)
        staging.rename(target)
        _sync(target.parent)
    finally:
        if replaced.exists():
            _settle(replaced, target)


def _settle(replaced: Path, target: Path) -> None:
    """Bring back a folder that was moved aside, or if its successor arrived, what that lacks."""
    if not target.exists():
        replaced.rename(target)
        return
    if not replaced.is_symlink():
        _move_missing(replaced, target)
    _discard(replaced)


def _move_missing(source: Path, target: Path) -> None:
    # OpenFOAM would take the `U_0` of another run for the old time level of our `U`.
    written = {path.name.removesuffix(".gz") for path in target.iterdir()}
    for path in list(source.iterdir()):
        if path.name.removesuffix(".gz").removesuffix("_0") not in written:
            path.rename(target / path.name)
        elif path.is_dir() and not path.is_symlink() and (target / path.name).is_dir():
            _move_missing(path, target / path.name)


def _discard(path: Path) -> None:
    if path.is_symlink():
        path.unlink()
    shutil.rmtree(path, ignore_errors=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError:
        # Some file systems cannot do this for a folder.
        if not path.is_dir():
            raise
    finally:
        os.close(descriptor)
