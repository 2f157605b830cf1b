"""Time directories on disk: finding them, and making and removing them whole.

Work in progress has a hidden name that no tool takes for a time, so a kill at any moment leaves every time
directory either complete or absent.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import CaseError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_UNFINISHED, _REPLACED = ".rksymmfoam-unfinished-", ".rksymmfoam-replaced-"


def time_names(root: Path) -> list[str]:
    """The time directories of `root`, earliest first."""
    names = (entry.name for entry in os.scandir(root) if _NUMBER.fullmatch(entry.name) and entry.is_dir())
    return sorted(names, key=lambda name: (float(name), name))


def _hidden(target: Path) -> Path:
    """The process is part of the name, since what another user's killed run has left may not be ours to remove."""
    return target.with_name(f"{_UNFINISHED}{target.name}-{os.getpid()}")


@contextmanager
def whole_folder(target: Path) -> Iterator[Path]:
    """Yields a folder to fill, which then becomes `target`. Other files of an earlier `target` are kept."""
    staging = _hidden(target)
    try:
        staging.mkdir()
        yield staging
        for path in (*staging.rglob("*"), staging):
            _sync(path)
        _put_in_place(staging, target)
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
