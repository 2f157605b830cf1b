"""Keeps a second run out of a case."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import CaseError
from .._parallel.launch import launched_as

LOCK_FILE = ".rksymmfoam.lock"


@contextmanager
def case_lock(case: Path, warn: Callable[[str], None]) -> Iterator[None]:
    """The system lifts the lock when its process ends, so a file left by a dead run blocks nothing."""
    path = case / LOCK_FILE
    descriptor = _acquire(path, warn)
    try:
        with suppress(OSError):
            # Whatever the umask, others must be able to tell whether this run is alive.
            os.fchmod(descriptor, 0o666)
        with suppress(OSError):
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"process {os.getpid()} on {os.uname().nodename}".encode())
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _open(path: Path) -> int:
    """A file that another user's run has left may be closed to writing, and can still be locked."""
    if not os.access(path.parent, os.W_OK, effective_ids=True):
        raise CaseError("the case cannot be written to: expected a folder with write permission", path.parent)
    try:
        with suppress(PermissionError):
            return os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        return os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
    except OSError as error:
        advice = ". If no run is alive in this case, remove it" if os.path.lexists(path) else ""
        raise CaseError(f"the lock file cannot be written or read: {error.strerror}{advice}", path) from None


def _acquire(path: Path, warn: Callable[[str], None]) -> int:
    while True:
        descriptor = _open(path)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.read(descriptor, 200).decode(errors="replace") or "another process"
            os.close(descriptor)
            message = f"rksymmfoam is already running in this case ({holder}): stop it, or run a copy"
            if (count := launched_as()[1]) > 1:
                message += f". For one run on {count} ranks, add -parallel"
            raise CaseError(message, path.parent) from None
        except OSError:
            warn("this file system has no locks, so nothing keeps a second run out of the case")
            return descriptor
        # The run that held it may have removed the file just before we got the lock.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
