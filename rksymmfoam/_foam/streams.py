"""The long lists of a file, a piece at a time, for runs in which no process may hold one whole."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .lists import ELEMENT_WIDTHS, read_face_arrays
from .parser import Parser
from .scanner import Scanner

_HEAD, _CHUNK = 1 << 16, 1 << 20
_OPENING = re.compile(rb"(\d+)\s*\(")
_INTERNAL = re.compile(
    rb"(?m)^internalField\s+nonuniform\s+List<(scalar|vector|symmTensor|tensor)>\s*(?=\d+\s*\()"
)


class Irregular(Exception):
    """The file is not laid out as OpenFOAM writes it, so only the general parser can read it, or say what is wrong."""


class Piece(NamedTuple):
    """Some rows of a list, as they stand in the file. `binary_type` is empty for text."""

    rows: bytes
    length: int
    element: str
    binary_type: str

    def parse(self) -> Any:
        """An array; or for faces, their offsets and points."""
        width = ELEMENT_WIDTHS.get(self.element, 1)
        shape = (self.length, width) if width > 1 else (self.length,)
        if self.binary_type:
            return np.frombuffer(self.rows, self.binary_type).reshape(shape)
        parser = Parser(Scanner(b"%d(%b)" % (self.length, self.rows), "a slice"), Path())
        if self.element == "face":
            return read_face_arrays(parser.scanner, least=0) or _refuse()
        values = np.asarray(parser.bare_list(self.element)) if self.length else np.zeros(shape, np.int32)
        return values if values.shape == shape and values.dtype.kind in "if" else _refuse()


def _refuse() -> Any:
    raise Irregular


class ListStream:
    def __init__(self, source: BinaryIO, name: str) -> None:
        self._source, self._ahead = source, source.read(_HEAD)
        parser = Parser(Scanner(self._ahead, name), Path())
        self.class_name, self._layout = parser.header().word("class", ""), parser.scanner
        #: What has been passed so far, without the rows of the lists, and how many lines those took.
        self.skeleton, self.lines_skipped = self._take(parser.scanner.position), 0

    def _take(self, size: int) -> bytes:
        taken, self._ahead = self._ahead[:size], self._ahead[size:]
        return taken + self._source.read(size - len(taken))

    def _take_through(self, mark: bytes, count: int) -> bytes:
        """Up to and with the `count`-th `mark`."""
        parts = []
        while (found := self._ahead.count(mark)) < count:
            parts.append(self._ahead)
            self._ahead, count = self._source.read(_CHUNK) or _refuse(), count - found
        if count:
            parts.append(
                self._take(np.flatnonzero(np.frombuffer(self._ahead, np.uint8) == mark[0])[count - 1] + 1)
            )
        return b"".join(parts)

    def _next_token(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        self._ahead += self._source.read(_HEAD)
        (scanner := Scanner(self._ahead, "")).peek()
        found = pattern.match(self._ahead, scanner.position) or _refuse()
        self._take(found.end())
        return found

    def seek_internal_field(self) -> str:
        """Move to its list. Returns the type of its elements."""
        found = _INTERNAL.search(self._ahead) or _refuse()
        self.skeleton += self._take(found.end())
        return found[1].decode()

    def open_list(self) -> int:
        """Returns the count."""
        found = self._next_token(_OPENING)
        self.lines_skipped += found.string.count(b"\n", 0, found.end())
        return int(found[1])

    def pieces(self, element: str, counts: list[int]) -> Iterator[Piece]:
        """The list that has just been opened, which the `counts` must add up to."""
        layout, width = self._layout, ELEMENT_WIDTHS.get(element, 0)
        kind = (layout.label_type if element == "label" else layout.scalar_type) if layout.binary else ""
        if kind and not width:
            raise Irregular
        if not kind and width == 1:
            self.lines_skipped += 1 if self._take_through(b"\n", 1).isspace() else _refuse()
        for count in counts:
            if kind:
                size = count * width * np.dtype(kind).itemsize
                rows = taken if len(taken := self._take(size)) == size else _refuse()
            else:
                rows = self._take_through(b"\n" if width == 1 else b")", count)
            self.lines_skipped += rows.count(b"\n")
            yield Piece(rows, count, element, kind)
        closing = self._take(1) if kind else self._take_through(b")", 1)
        self.lines_skipped += closing.count(b"\n") if closing.strip() == b")" else _refuse()

    def rest(self) -> Scanner:
        """Of the whole file with an empty list, whose lines keep their numbers."""
        empty = b"0" if self._layout.binary else b"0()"
        scanner = _Shortened(self.skeleton + empty + self._ahead + self._source.read(), self._layout.file)
        scanner.gap, scanner.lines_skipped = len(self.skeleton), self.lines_skipped
        return scanner


class _Shortened(Scanner):
    gap = lines_skipped = 0

    def line(self, position: int | None = None) -> int:
        position = self.position if position is None else position
        return super().line(position) + self.lines_skipped * (position > self.gap)
