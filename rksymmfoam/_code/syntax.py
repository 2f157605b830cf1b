"""Tokens, and the nodes of the tree that they are parsed into."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .limits import MAX_LENGTH, MAX_NESTING

_TOKEN = re.compile(
    r"""(?P<gap>(?:\s|\\\n|//[^\n]*|/\*.*?(?:\*/|$))+)|(?P<directive>\#(?:\\\n|[^\n])*)"""
    r"""|0[xX][0-9a-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?[fFlLuU]*|\$?[A-Za-z_]\w*"""
    r"""|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|::|->|\+\+|--|<<|>>|&&|\|\||[-+*/%<>=!&|^]=|\S""",
    re.DOTALL | re.ASCII,
)
_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
# OpenFOAM's and the standard headers only declare what is built in here. What a case's own header
# declares stays unknown, and is refused where it is used.
_HEADER = re.compile(r"#\s*(?:include|pragma|line)\b")
_DEFINE = re.compile(r"#\s*define\s+(\w+)(?:\s(.*))?", re.DOTALL)


class Node:
    __slots__ = ("kind", "line", "parts", "value")

    def __init__(self, kind: str, line: int, value: Any = None, *parts: "Node") -> None:
        self.kind, self.line, self.value, self.parts = kind, line, value, parts

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def is_name(self, name: str) -> bool:
        return self.kind == "name" and self.value == name

    def same_as(self, other: "Node") -> bool:
        shapes = [
            [(node.kind, node.value, len(node.parts)) for node in root.walk()] for root in (self, other)
        ]
        return shapes[0] == shapes[1]


def is_name(token: str) -> bool:
    return bool(_NAME.fullmatch(token))


def shown(text: str, room: int = 40) -> str:
    return "".join(c if c.isprintable() else "?" for c in text[:room]) + ("..." if len(text) > room else "")


class Tokens:
    """A position in the tokens of one text. The last token is empty."""

    def __init__(self, cpp: bool, defines: dict[str, list[str]] | None = None) -> None:
        self.cpp = cpp
        self.position = 0
        self._texts, self._lines = [""], [1]
        self._defines = {} if defines is None else defines
        self._depth = 0

    def read(self, text: str, line: int, prologue: bool = False) -> None:
        """Only a `prologue` may include headers: anywhere else they would hold statements."""
        self._texts, self._lines, self.position = [""], [line], 0
        if len(text) > MAX_LENGTH:
            raise ValueError(f"it is longer than {MAX_LENGTH} characters")
        texts: list[str] = []
        lines: list[int] = []
        for found in _TOKEN.finditer(text):
            self._lines[0] = line
            if found["directive"] and self.cpp:
                self._directive(found[0], prologue)
            elif not found["gap"]:
                texts += self._expanded(found[0], len(texts))
                lines += [line] * (len(texts) - len(lines))
            line += found[0].count("\n")
        self._texts, self._lines = [*texts, ""], [*lines, lines[-1] if lines else line]

    def _expanded(self, token: str, count: int) -> list[str]:
        if count > MAX_LENGTH:
            raise ValueError(f"its macros expand to more than {MAX_LENGTH} tokens")
        if not self.cpp and token in ("--", "++"):
            return list(token)
        return self._defines.get(token, [token])

    def _directive(self, text: str, prologue: bool) -> None:
        if define := _DEFINE.fullmatch(text):
            body: list[str] = []
            for found in _TOKEN.finditer(define[2] or ""):
                body += [] if found["gap"] else self._expanded(found[0], len(body))
            self._defines[define[1]] = body
        elif not (_HEADER.match(text) and (prologue or '"' not in text)):
            raise ValueError(f"'{shown(text.strip())}' is not supported")

    @property
    def line(self) -> int:
        return self._lines[self.position]

    def peek(self, ahead: int = 0) -> str:
        return self._texts[min(self.position + ahead, len(self._texts) - 1)]

    def take(self) -> str:
        token = self._texts[self.position]
        self.position += bool(token)
        return token

    def accept(self, *tokens: str) -> str:
        return self.take() if self._texts[self.position] in tokens else ""

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'")

    def name(self, what: str = "a name") -> str:
        if not is_name(self.peek()):
            raise self.unexpected(what)
        return self.take()

    def close_template(self) -> bool:
        """In `List<List<scalar>>`, the last token closes two."""
        if self.peek() == ">>":
            self._texts[self.position : self.position + 1] = ">", ">"
            self._lines.insert(self.position, self.line)
        return bool(self.accept(">"))

    def unexpected(self, expected: str) -> ValueError:
        found = f"'{shown(self.peek())}'" if self.peek() else "the end"
        return ValueError(f"expected {expected}, found {found}")

    @contextmanager
    def nested(self, levels: int = 1) -> Iterator[None]:
        if self._depth + levels > MAX_NESTING:
            raise ValueError(f"it is nested more than {MAX_NESTING} deep")
        self._depth += levels
        try:
            yield
        finally:
            self._depth -= levels
