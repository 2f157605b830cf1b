"""Notices edits to a running case's settings."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .._case.control import Control, read_control
from .._case.findings import Findings
from .._case.flavour import is_foundation
from .._case.transport import PROPERTY_FILES
from .._errors import CaseError
from .._foam import Dictionary, find_file
from .._foam.parser import Parser

_CONTROL = "system/controlDict"
_AT_RESTART = "which takes effect only when the run is restarted"
_READ_ONCE = (
    "system/fvSolution", *PROPERTY_FILES, "constant/turbulenceProperties", "constant/momentumTransport",
    "constant/fvOptions", "system/fvOptions", "constant/fvModels", "system/fvConstraints", "system/functions",
)  # fmt: skip


def _version(path: Path) -> tuple[int, ...] | None:
    """Asked at every step, so it spares the cost of `find_file`."""
    for name in (os.fspath(path), f"{path}.gz"):
        with suppress(OSError):
            status = os.stat(name)
            return status.st_mtime_ns, status.st_size, status.st_ino
    return None


class _Watched:
    """A dictionary's file, and those that it includes."""

    def __init__(self, path: Path, case: Path) -> None:
        self._path, self._case = path, case
        self._versions: dict[Path, tuple[int, ...] | None] = {}

    def read(self) -> Dictionary:
        # A file that is being saved just now must count as changed, so its version is taken first.
        self._versions = {path: _version(path) for path in (self._path, *self._versions)}
        parser = Parser.open(self._path, self._case)
        try:
            return parser.dictionary()
        finally:
            self._versions = {path: _version(path) for path in parser.directives.sought} | self._versions

    def changed(self) -> list[Path]:
        """Since the last call."""
        before, self._versions = self._versions, {path: _version(path) for path in self._versions}
        return [path for path in before if before[path] != self._versions[path]]


def _functions(control: Dictionary) -> str:
    """Changes when a function object does."""
    functions = control.get("functions")
    return repr((functions, [call.text for call in getattr(functions, "function_includes", ())]))


class Edits:
    def __init__(self, case: Path, warn: Callable[[str], None]) -> None:
        self._case, self._warn = case, warn
        self._control, self._others, self._functions = _Watched(case / _CONTROL, case), [], ""
        # The set-up reports what is wrong with these files.
        with suppress(CaseError):
            control = self._control.read()
            self._functions = _functions(control)
            calls = getattr(control.get("functions"), "function_includes", ())
            for name in (*_READ_ONCE, *(f"system/{call.name}" for call in calls)):
                if find_file(case / name):
                    self._others.append(_Watched(case / name, case))
                    self._others[-1].read()

    def new_control(self) -> Control | None:
        """The time controls, if `controlDict` has changed since the last call and can be read."""
        for path in (path for other in self._others for path in other.changed()):
            self._warn(f"{os.path.relpath(path, self._case)} has changed, {_AT_RESTART}")
        if not self._control.changed():
            return None
        try:
            source = self._control.read()
            findings = Findings(lambda _: None, self._warn)
            control = read_control(source, findings, is_foundation(self._case, source))
        except CaseError as error:
            self._warn(f"the edited controlDict is not used: {error}")
            return None
        if _functions(source) != self._functions:
            self._warn(f"'functions' in controlDict has changed, {_AT_RESTART}")
        return control
