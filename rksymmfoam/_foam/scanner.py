"""Cuts a file's bytes into tokens."""

import re
from typing import Any, NamedTuple

from .._errors import CaseError
from .units import parse_dimensions
from .values import Code, Quoted, describe

# Besides ASCII white space: a no-break space, a stray byte-order mark and DOS's end-of-file mark.
_GAP = re.compile(rb"(?:[\s\x1a]+|//[^\n]*|/\*.*?(?:\*/|\Z)|\xc2\xa0|\xef\xbb\xbf)*", re.DOTALL)
_LETTER = rb"""(?:[^\s"';{}()\[\]/,\x00-\x1f\xc2]|/(?![/*])|\xc2(?!\xa0))"""
_WORD = re.compile(_LETTER + rb"+")
_WORD_PART = re.compile(_LETTER + rb"+|[(),\[\]]")
_NUMBER = re.compile(rb"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
_STRING = re.compile(rb'"((?:[^"\\]|\\.)*)"', re.DOTALL)
_BRACKETS = re.compile(rb"\[([^\[\];]*)\]")
_DIRECTIVE = re.compile(rb"#[ \t]*(\w+)")
_DETACHED_MINUS = re.compile(rb"-(?:[ \t]*\$|[ \t]+-?\.?\d[\d.eE+-]*[\s;)])")
_MACRO_START = re.compile(rb"\$(?:<\w+>)?")
_NESTING = {
    b"{": re.compile(rb"[{}]|#\{.*?(?:#\}|\Z)", re.DOTALL),
    b"(": re.compile(rb'[()]|"[^"]*"|//[^\n]*'),
}


class Token(NamedTuple):
    """`kind` is value, word, macro, directive, end or the punctuation mark itself."""

    kind: str
    value: Any
    start: int

    def __str__(self) -> str:
        return "the end of the file" if self.kind == "end" else f"'{describe(self.value)}'"


def decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


class Scanner:
    """A position in a file. `binary` and the sizes of its numbers are set from the file's header."""

    def __init__(self, data: bytes, file: str, first_line: int = 1):
        self.data = data
        self.file = file
        self.position = 0
        self.binary = False
        self.label_type = "<i4"
        self.scalar_type = "<f8"
        #: Whether code wrote the text, so that all of it counts as standing on the first line.
        self.generated = False
        self._line = first_line
        self._counted = 0

    def line(self, position: int | None = None) -> int:
        position = 0 if self.generated else self.position if position is None else position
        if position >= self._counted:
            self._line += self.data.count(b"\n", self._counted, position)
        else:
            self._line -= self.data.count(b"\n", position, self._counted)
        self._counted = position
        return self._line

    def error(self, message: str, position: int | None = None) -> CaseError:
        return CaseError(message, self.file, self.line(position))

    def peek(self) -> bytes:
        """Skip space and comments, and return the next byte, or none at the end."""
        gap = _GAP.match(self.data, self.position)
        self.position = gap.end() if gap else self.position
        return self.data[self.position : self.position + 1]

    def next(self) -> Token:
        first = self.peek()
        start = self.position
        if not first:
            return Token("end", None, start)
        if first in b"(){};,":
            self.position += 1
            return Token(first.decode(), first.decode(), start)
        if first == b'"':
            text = decode(self._match(_STRING, "this string has no closing quote")[1])
            return Token("value", Quoted(re.sub(r'\\\r?\n|\\(")', r"\1", text)), start)
        if first == b"[":
            text = decode(self._match(_BRACKETS, "this '[' has no closing ']'")[1])
            return Token("value", parse_dimensions(text), start)
        if first == b"#":
            return self._hash(start)
        if first == b"$":
            return Token("macro", self._macro(), start)
        if first == b"-" and _DETACHED_MINUS.match(self.data, start):
            self.position += 1
            return Token("directive", "neg", start)
        text = self._word()
        if not _NUMBER.fullmatch(self.data, start, self.position):
            return Token("word", self._with_arguments(start), start)
        is_integer = len(text) < 19 and text.lstrip("+-").isdigit()
        return Token("value", int(text) if is_integer else float(text), start)

    def enclosed(self) -> str:
        """The text between the bracket at the position and its partner."""
        start, depth = self.position, 0
        opening = self.data[start : start + 1]
        for mark in _NESTING[opening].finditer(self.data, start):
            depth += (mark[0] == opening) - (mark[0] in (b")", b"}"))
            if depth == 0:
                self.position = mark.end()
                return decode(self.data[start + 1 : mark.start()])
        raise self.error(f"this '{opening.decode()}' is never closed")

    def skip_line(self) -> None:
        end = self.data.find(b"\n", self.position)
        self.position = len(self.data) if end < 0 else end

    def plain_word(self) -> str:
        """The next word, up to any parenthesis."""
        self.peek()
        return self._word()

    def _match(self, pattern: re.Pattern[bytes], complaint: str) -> re.Match[bytes]:
        found = pattern.match(self.data, self.position)
        if found is None:
            raise self.error(complaint)
        self.position = found.end()
        return found

    def _word(self) -> str:
        found = _WORD.match(self.data, self.position)
        if found is None:
            character = repr(self.data[self.position : self.position + 1])[1:]
            raise self.error(f"expected a keyword or a value, found {character}")
        self.position = found.end()
        return decode(found[0])

    def _with_arguments(self, start: int) -> str:
        """Extend a word over balanced parentheses, as in `div(phi,U)` but not in `uniform(1 0 0)`."""
        position, depth = self.position, 0
        while part := _WORD_PART.match(self.data, position):
            if depth == 0 and part[0] in b"),[]":
                break
            depth += (part[0] == b"(") - (part[0] == b")")
            position = part.end()
            if depth == 0:
                self.position = position
            elif position - start > 500:
                break
        return decode(self.data[start : self.position])

    def _hash(self, start: int) -> Token:
        if not self.data.startswith(b"#{", start):
            name = self._match(_DIRECTIVE, "expected a directive after '#'; comments start with '//'")[1]
            return Token("directive", name.decode(), start)
        end = self.data.find(b"#}", start)
        if end < 0:
            raise self.error("this '#{' has no closing '#}'")
        self.position = end + 2
        text = decode(self.data[start + 2 : end]).replace("\r\n", "\n")
        return Token("value", Code.at(text, self.line(start)), start)

    def _macro(self) -> str:
        self._match(_MACRO_START, "expected '$'")
        if self.data.startswith(b"{", self.position):
            return self.enclosed()
        return self._word()
