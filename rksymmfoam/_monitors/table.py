"""The text files under `postProcessing`."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._errors import CaseError
from .._types import Floats


def format_value(value: Any, precision: int) -> str:
    """Text as it is, a number, or a vector or tensor in parentheses."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray) and value.ndim:
        return "(" + " ".join([f"{number + 0.0:.{precision}g}" for number in value.ravel().tolist()]) + ")"
    return f"{value + 0.0:.{precision}g}"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CaseError(f"cannot write this file: {error.strerror or error}", path) from None


@contextmanager
def whole_file(path: Path, binary: bool = False) -> Iterator[IO[Any]]:
    """The file appears complete or not at all, so that it can be looked at during the run."""
    partial = path.with_name(f".{path.name}")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") if binary else partial.open("w", encoding="utf-8", errors="replace") as file:
            yield file
        partial.replace(path)


def coordinate_digits(points: Floats, precision: int) -> int:
    """Points that lie close together far from the origin need more digits than the values at them."""
    extent = float(np.ptp(points, axis=0).max()) if len(points) else 0.0
    return (
        min(precision + int(math.log10(max(np.abs(points).max() / extent, 1.0))), 17) if extent else precision
    )


class Table:
    """A file that grows by whole lines, so it can be read during the run and after a kill.

    A file that an earlier run left under the same name is kept, as `NAME.old1` and so on. With no path, as
    on the ranks that do not write, nothing is written.
    """

    def __init__(self, path: Path | None, header: Iterable[str], precision: int) -> None:
        self._path, self._precision = path, precision
        self.muted = False
        if path:
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.exists():
                    spares = (path.with_name(f"{path.name}.old{k}") for k in itertools.count(1))
                    path.rename(next(spare for spare in spares if not spare.exists()))
                self._file = path.open("wb", buffering=0)
            self._append("".join(f"# {' '.join(line.splitlines())}\n" for line in header))

    def add_row(self, time_name: str, values: Iterable[Any]) -> None:
        if self._path and not self.muted:
            cells = [format_value(value, self._precision) for value in values]
            self._append("\t".join([f"{time_name:<13}", *cells]) + "\n")

    def _append(self, text: str) -> None:
        assert self._path
        data = text.encode(errors="replace")
        with writing(self._path):
            while data:
                data = data[self._file.write(data) :]

    def close(self) -> None:
        if self._path:
            self._file.close()


def column_line(columns: Sequence[str]) -> str:
    return "\t".join([f"{'Time':<11}", *columns])
