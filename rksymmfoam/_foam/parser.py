"""The grammar of dictionaries: entries, values, lists and macros."""

import re
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import CaseError
from . import counts, macros
from .dictionary import Dictionary, Entry
from .directives import Directives
from .embedded import MeshMaker
from .files import StrPath, case_of, environment, load
from .limits import MAX_EXPANDED_ITEMS, MAX_EXPRESSION_LENGTH, MAX_LABEL, MAX_MACRO_NAME, MAX_NESTING
from .lists import ELEMENT_WIDTHS, KERNEL_THRESHOLD, read_array
from .scanner import Scanner, Token
from .values import describe, is_number

# Copying a dictionary takes about as long as copying this many items.
_ITEMS_PER_DICTIONARY = 50


# openfoam.org lets a file's end close its braces. We do for settings, with a warning, but a field may be cut short.
_CLOSED_BY_THEIR_END = ("controlDict", "fvSolution", "fvSchemes")


def read_dictionary(path: StrPath, case: StrPath | None = None) -> Dictionary:
    """Read `path` or `path.gz`, resolving includes and macros. `case` is what `$FOAM_CASE` stands for."""
    return Parser.open(path, case).dictionary()


def parse_dictionary(text: str, name: str = "<text>") -> Dictionary:
    return Parser(Scanner(text.encode(), name), Path.cwd()).dictionary()


def read_list(path: StrPath, case: StrPath | None = None) -> list[Any]:
    """Read a file that holds one list, such as a table or a mesh's `boundary`."""
    parser = Parser.open(path, case)
    parser.header()
    return list(parser.bare_list())


def _without_commas(items: list[Any]) -> list[Any]:
    """`(1, 0, 0)`. Commas between only some of the numbers may be decimal ones, and stay to be refused."""
    if len(items) > 2 and len(items) % 2 and all(type(item) is str and item == "," for item in items[1::2]):
        return items[::2]
    return items


class Parser:
    """Reads one file and those that it includes."""

    def __init__(self, scanner: Scanner, case: Path):
        self.scanner = scanner
        self.case = case
        self.root = Dictionary("", scanner.file)
        self.mesh: MeshMaker | None = None
        self.scopes = [self.root]
        # A reference cycle would keep a large file's bytes alive until the next garbage collection.
        self.directives = Directives(weakref.proxy(self))
        self._depth = 0
        self._expanded = 0

    @classmethod
    def open(cls, path: StrPath, case: StrPath | None = None) -> "Parser":
        data, file = load(path)
        return cls(Scanner(data, str(file)), case_of(file) if case is None else Path(case))

    def dictionary(self) -> Dictionary:
        self.root.header = self.header()
        self.entries()
        return self.root

    def header(self) -> Dictionary:
        """Read the `FoamFile` block, if there is one, and take the binary layout from it."""
        scanner = self.scanner
        scanner.peek()
        if not re.match(rb"FoamFile\b", scanner.data[scanner.position : scanner.position + 9]):
            return Dictionary("FoamFile", scanner.file)
        scanner.next()
        opening = scanner.next()
        if opening.kind != "{":
            raise scanner.error(f"expected '{{' after FoamFile, found {opening}")
        header = self.subdictionary("FoamFile", opening.start)
        if header.word("class", "") == "decomposedBlockData":
            raise scanner.error(
                "collated files are read only by a run with -parallel: run OpenFOAM's reconstructPar first"
            )
        scanner.binary = header.word("format", "ascii") == "binary"
        arch = header.string("arch", "")
        order = ">" if "MSB" in arch else "<"
        scanner.label_type = order + ("i8" if "label=64" in arch else "i4")
        scanner.scalar_type = order + ("f4" if "scalar=32" in arch else "f8")
        return header

    def entries(self, opened_at: int | None = None) -> None:
        """Read entries into the innermost scope, up to its '}' or else to the end of the file."""
        scanner = self.scanner
        while True:
            token = scanner.next()
            if token.kind == "end" and opened_at is not None:
                unclosed = scanner.error(f"the '{{' of '{self.scopes[-1].name}' is never closed", opened_at)
                if Path(self.root.file).name not in _CLOSED_BY_THEIR_END:
                    raise unclosed
                self.root.problems.append(unclosed)
            if token.kind == "end" or (token.kind == "}" and (opened_at is not None or not scanner.peek())):
                return
            if token.kind == "directive":
                self.directives.at_keyword(token)
            elif token.kind == "macro":
                self._macro_at_keyword(token)
            elif token.kind == "word" or (token.kind == "value" and isinstance(token.value, str)):
                self._entry(token.value, token.start)
            elif is_number(token.value):
                self._entry(str(token.value), token.start)
            elif token.kind != ";":
                raise scanner.error(f"expected a keyword, found {token}", token.start)

    def items(self, closer: str, opened_at: int, what: str, counted: bool = True) -> list[Any]:
        """Read values up to `closer`: ';', ')', '}' or 'end'."""
        scanner = self.scanner
        items: list[Any] = []
        while (token := scanner.next()).kind != closer:
            if type(token.value) is int and counted:
                self._integer(token, items, closer)
            elif token.kind == "(" and counts.starts_grading(items):
                with self.nested():
                    items.append(self.items(")", token.start, "this list", counted=False))
            elif token.kind in ("end", ")", "}") or (token.kind == ";" and closer == "}"):
                expected = "a value" if closer == "end" else f"'{closer}' to end {what}"
                found = f"{token} on line {scanner.line(token.start)}"
                raise scanner.error(f"expected {expected}, found {found}", opened_at)
            elif token.kind == "{":
                name = items[-1] if items and isinstance(items[-1], str) else ""
                items.append(self.subdictionary(name, token.start))
            elif token.kind != ";":
                items.extend(self.value(token))
            elif closer == ")" and not (items and isinstance(items[-1], Dictionary | list)):
                raise scanner.error(f"expected ')' to end {what}, found ';'", opened_at)
        return _without_commas(items) if closer == ")" else items

    def value(self, token: Token) -> tuple[Any, ...]:
        """The items that a token stands for."""
        if token.kind in ("value", "word", ","):
            return (token.value,)
        with self.nested():
            if token.kind == "(":
                return (self.items(")", token.start, "this list"),)
            if token.kind == "directive":
                return self.directives.at_value(token)
            if token.kind != "macro":
                raise self.scanner.error(f"expected a value, found {token}", token.start)
            if token.value.startswith("{"):
                return self.directives.evaluate(token.value[1:-1], token)
            value = self.resolve(token.value)
        if value is None:
            # Old releases let an undefined macro pass, so it is an error only where it is used.
            return (f"${token.value}",)
        return (value.copy(),) if isinstance(value, Dictionary) else value

    def bare_list(self, element: str | None = None) -> Any:
        """Read a list that has no keyword. With an `element` type it may come back as an array."""
        scanner = self.scanner
        token = scanner.next()
        if token.kind == "(":
            return self.value(token)[0]
        if type(token.value) is not int:
            raise scanner.error(f"expected a list, found {token}", token.start)
        return self._counted(token, element)

    def resolve(self, name: str, patterns: bool = False) -> Any:
        """A macro's value from the dictionary, another file or the environment; None if it has none."""
        name = self.substitute(name) if "$" in name else name
        if len(name) > MAX_MACRO_NAME:
            raise self.scanner.error(f"a macro's name is longer than {MAX_MACRO_NAME} characters")
        name, has_default, default = name.partition(":-")
        value = macros.look_up(name, self.scopes, patterns)
        if value is None and "!" in name[1:]:
            value = self.directives.from_other_file(*name.split("!", 1))
        if value is None and name.isidentifier():
            text = environment(name, self.case) or (default if has_default else None)
            value = None if text is None else self.items_of(text) if "/" not in text else (text,)
        if value is not None:
            self._charge(value, self._depth)
        return value

    def substitute(self, text: str, expression: bool = False) -> str:
        render = macros.as_expression if expression else macros.as_text
        text = macros.substitute(text, self.resolve, render)
        if len(text) > MAX_EXPRESSION_LENGTH:
            raise self.scanner.error(f"this text expands to more than {MAX_EXPRESSION_LENGTH} characters")
        return text

    def items_of(self, text: str) -> tuple[Any, ...]:
        with self.nested(), self.reading(Scanner(text.encode(), self.scanner.file, self.scanner.line())):
            return tuple(self.items("end", 0, "the value"))

    @contextmanager
    def reading(self, scanner: Scanner) -> Iterator[None]:
        outer, self.scanner = self.scanner, scanner
        try:
            yield
        finally:
            self.scanner = outer

    @contextmanager
    def nested(self, scope: Dictionary | None = None) -> Iterator[None]:
        if self._depth >= MAX_NESTING:
            raise self._too_deep()
        outer = self.scopes
        self.scopes = outer if scope is None else [*outer, scope]
        self._depth += 1
        try:
            yield
        finally:
            self.scopes = outer
            self._depth -= 1

    def _too_deep(self) -> CaseError:
        return self.scanner.error(f"lists and dictionaries are nested more than {MAX_NESTING} deep")

    def _charge(self, value: Any, depth: int) -> None:
        """Count what a macro expands to against the limits."""
        self._expanded += 1 + (len(value) // 16 if isinstance(value, str) else 0)
        if self._expanded > MAX_EXPANDED_ITEMS:
            raise self.scanner.error(f"macros expand to more than {MAX_EXPANDED_ITEMS} items")
        if depth > MAX_NESTING:
            raise self._too_deep()
        if isinstance(value, Dictionary):
            self._expanded += (
                _ITEMS_PER_DICTIONARY
                + len(value.problems)
                + len(value.etc_includes)
                + len(value.function_includes)
            )
            value = [entry.value for entry in value.entries.values()]
        if isinstance(value, tuple | list):
            for item in value:
                self._charge(item, depth + isinstance(value, list))

    def subdictionary(self, name: str, opened_at: int) -> Dictionary:
        child = Dictionary(name, self.scanner.file, self.scanner.line(opened_at))
        with self.nested(child):
            self.entries(opened_at)
            macros.expand_expressions(child, lambda text: self.substitute(text, expression=True))
        return child

    def _entry(self, key: str, start: int) -> None:
        scanner = self.scanner
        line, mode = scanner.line(start), self.directives.take_mode()
        value: Any
        if scanner.peek() == b"{":
            scanner.next()
            value = self.subdictionary(key, start)
        else:
            value = tuple(self.items(";", start, f"the entry '{describe(key)}'"))
            if len(value) == 1 and isinstance(value[0], Dictionary):
                value = value[0]
                value.name = key
        scope = self.scopes[-1]
        if key in scope.entries and mode == "error":
            raise scanner.error(f"'{key}' is defined twice, which #inputMode error forbids", start)
        if key != "FoamFile" and (key not in scope.entries or mode in ("merge", "overwrite")):
            scope.add(key, Entry(value, scanner.file, line), merge=mode == "merge")

    def _macro_at_keyword(self, token: Token) -> None:
        value = self.resolve(token.value, patterns=self.scanner.peek() != b"{")
        if isinstance(value, Dictionary):
            self.scopes[-1].merge(value)
        elif value and len(value) == 1 and isinstance(value[0], str) and self.scanner.peek() != b";":
            self._entry(value[0], token.start)
        else:
            error = self.scanner.error(f"${describe(token.value)} names no dictionary", token.start)
            if self.scanner.peek() != b";":
                raise error
            # OpenFOAM passes over this; the getters will report whatever is then missing.
            self.scopes[-1].problems.append(error)

    def _integer(self, token: Token, items: list[Any], closer: str) -> None:
        """Append an integer, or the list that it is the count of."""
        scanner = self.scanner
        end = scanner.position
        following = scanner.peek()
        gap, previous = scanner.data[end : scanner.position], counts.word_before(items)
        if previous.startswith("List<") or (following == b"{" and (not gap or previous == "nonuniform")):
            items.append(self._counted(token, previous[5:-1]))
            return
        if following != b"(" or counts.ends_edge(items):
            items.append(token.value)
            return
        values = self.value(scanner.next())[0]
        if closer != ")" and (previous or not items):
            is_count = counts.length(values) in (token.value, None)
            if not is_count and (not gap or b"\n" in gap):
                raise self._miscounted(token, values)
        else:
            is_placed = bool(previous) or counts.laid_out_as_count(gap, values)
            is_count = is_placed and counts.length(values) == token.value
        items.extend([values] if is_count else [token.value, values])

    def _counted(self, count: Token, element: str | None) -> Any:
        scanner = self.scanner
        following = scanner.peek()
        if following == b"{":
            return self._repeated(count)
        if following != b"(":
            if count.value == 0:
                return []
            raise scanner.error(f"expected '(' after the count {count.value}, found {scanner.next()}")
        if element in ELEMENT_WIDTHS and (array := read_array(scanner, count.value, element)) is not None:
            return array
        values = self.value(scanner.next())[0]
        if (len(values) if element in ELEMENT_WIDTHS else counts.length(values)) not in (count.value, None):
            raise self._miscounted(count, values)
        return values

    def _repeated(self, count: Token) -> Any:
        """`100{0}`. A long one is a view, which takes no memory until its size has been checked."""
        with self.nested():
            items = self.items("}", self.scanner.next().start, "the repeated value")
        if len(items) == 1 and 0 <= count.value < KERNEL_THRESHOLD:
            self._charge(items * count.value, self._depth)
            return items * count.value
        parts = items[0] if items and isinstance(items[0], list) else items
        if len(items) != 1 or not 0 <= count.value <= MAX_LABEL or not all(map(is_number, parts)):
            raise self.scanner.error(
                f"expected a count up to {MAX_LABEL} and one value in {{ }}", count.start
            )
        return np.broadcast_to(items[0], (count.value, *np.shape(items[0])))

    def _miscounted(self, count: Token, values: list[Any]) -> CaseError:
        message = (
            f"the list has {counts.length(values) or len(values)} values but its count says {count.value}"
        )
        return self.scanner.error(message, count.start)
