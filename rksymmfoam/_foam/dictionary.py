"""A parsed dictionary, with OpenFOAM's look-up rules and getters that say what they expected."""

from __future__ import annotations

import builtins
import difflib
import functools
import re
import warnings
from collections.abc import Callable, Collection, ItemsView, Iterator, Mapping
from typing import Any, NamedTuple

from .._errors import CaseError
from .._types import Floats
from . import conversions
from .limits import MAX_PATTERNS
from .values import Dimensions, Quoted, describe

_REQUIRED: Any = object()
_LITERAL = re.compile(r"[\w-]*")
_POSIX_CLASSES = {"alpha": "A-Za-z", "digit": "0-9", "alnum": "A-Za-z0-9", "upper": "A-Z", "lower": "a-z"}


class Entry(NamedTuple):
    value: Any
    file: str
    line: int | None


class FunctionInclude(NamedTuple):
    """One `#includeFunc name(arguments, keyword=value)` line. `text` is the call without its spaces."""

    name: str
    arguments: tuple[Any, ...]
    keywords: Dictionary
    file: str
    line: int
    text: str


class Usage:
    """The keywords that were looked for, those that were read, and those that need no reading."""

    __slots__ = ("asked", "macros", "passed_over", "read", "referred", "remarks")

    def __init__(self) -> None:
        self.asked: set[str] = set()
        self.read: set[str] = set()
        self.passed_over: set[str] = set()
        self.macros: set[str] = set()
        #: What the user should know of how an entry was taken.
        self.remarks: dict[str, str] = {}
        self.referred: list[Dictionary] = []


@functools.lru_cache(maxsize=4096)
def _compiled(pattern: str) -> re.Pattern[str] | None:
    for name, characters in _POSIX_CLASSES.items():
        pattern = pattern.replace(f"[:{name}:]", characters)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return re.compile(pattern)
    except (re.error, RecursionError, OverflowError):
        return None


def matches(pattern: str, name: str) -> bool:
    """Whether a word equals `name`, or a quoted regular expression matches the whole of it."""
    regex = _compiled(pattern) if isinstance(pattern, Quoted) else None
    return pattern == name or bool(regex and regex.fullmatch(name))


class Dictionary(Mapping[str, Any]):
    """Keywords in file order. A look-up tries the exact key, then the quoted keys as patterns, last first.

    A raw value is a Dictionary or a tuple of items. A getter, `[]` or `get` counts as reading an entry;
    `in`, `first_key`, `find` and `items` do not.
    """

    def __init__(self, name: str = "", file: str = "<text>", line: int | None = None):
        self.name = name
        self.file = file
        self.line = line
        self.entries: dict[str, Entry] = {}
        self.header: Dictionary | None = None
        self.function_includes: builtins.list[FunctionInclude] = []
        self.etc_includes: builtins.list[str] = []
        self.problems: builtins.list[CaseError] = []
        self.usage = Usage()
        self._patterns: dict[str, None] = {}
        self._layers: tuple[Dictionary, ...] = ()

    def __getitem__(self, key: str) -> Any:
        entry = self._read(key)
        if entry is None:
            raise KeyError(key)
        return entry.value

    def __contains__(self, key: object) -> bool:
        self._note_asked(str(key))
        return self._stored_key(str(key)) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return f"Dictionary({dict(self.items())!r})"

    def items(self) -> ItemsView[str, Any]:
        return {key: entry.value for key, entry in self.entries.items()}.items()

    def find(self, key: str) -> Entry | None:
        stored = self._stored_key(key)
        return None if stored is None else self.entries[stored]

    def _stored_key(self, key: str) -> str | None:
        if key in self.entries:
            return key
        return next((pattern for pattern in reversed(self._patterns) if matches(pattern, key)), None)

    def _note_asked(self, key: str) -> None:
        self.usage.asked.add(key)
        for layer in self._layers:
            layer._note_asked(key)

    def _read(self, key: str) -> Entry | None:
        self._note_asked(key)
        if (stored := self._stored_key(key)) is None:
            return None
        self.usage.read.add(stored)
        if layer := self._layer_of(stored):
            layer._read(stored)
        return self.entries[stored]

    def _layer_of(self, key: str) -> Dictionary | None:
        return next((layer for layer in reversed(self._layers) if key in layer.entries), None)

    def remark(self, key: str, text: str) -> None:
        self.usage.remarks[key] = text
        if layer := self._layer_of(key):
            layer.remark(key, text)

    def refer_to(self, other: Dictionary) -> None:
        """Count a dictionary of another file among those that this one opened."""
        (self._layers[0].refer_to if self._layers else self.usage.referred.append)(other)

    def pass_over(self, *keys: str) -> None:
        """Count these entries, and all inside them, as read: they make no difference."""
        self.usage.passed_over.update(keys)
        for layer in self._layers:
            layer.pass_over(*keys)

    def unread(self) -> builtins.list[str]:
        """Not those that a macro used, nor the others of an included file that holds such a one."""
        usage = self.usage
        stores = {entry.file for key, entry in self.entries.items() if key in usage.macros} - {self.file}
        used = usage.read | usage.passed_over | usage.macros
        return [key for key, entry in self.entries.items() if key not in used and entry.file not in stores]

    def misspellings(self) -> Iterator[CaseError]:
        """For a file that may hold anything: the unread keywords that are nearly one that was missed."""
        missed = {key.lower(): key for key in sorted(self.usage.asked - self.entries.keys())}
        for key in self.unread():
            for close in difflib.get_close_matches(key.lower(), missed, 1, 0.9):
                yield self.error(key, f"'{describe(key)}' is not used (did you mean '{missed[close]}'?)")

    def opened(self) -> Iterator[Dictionary]:
        """Itself, and the sub-dictionaries at any depth that were read."""
        yield self
        for other in self.usage.referred:
            yield from other.opened()
        for key, value in self.items():
            if isinstance(value, Dictionary) and key in self.usage.read and key not in self.usage.passed_over:
                yield from value.opened()

    def overlaid(self, other: Dictionary) -> Dictionary:
        """A view of both, in which the entries of `other` win. What is read of it counts as read of them."""
        view = Dictionary(self.name, self.file, self.line)
        view._layers = (self, other)
        for layer in view._layers:
            for key, entry in layer.entries.items():
                view.add(key, entry, merge=False)
        return view

    def add(self, key: str, entry: Entry, merge: bool = True) -> None:
        """Set an entry. With `merge`, a sub-dictionary is merged into an earlier one of the same name."""
        earlier = self.entries[key].value if merge and key in self.entries else None
        if isinstance(earlier, Dictionary) and isinstance(entry.value, Dictionary):
            earlier.merge(entry.value)
            return
        self.entries[key] = entry
        if isinstance(key, Quoted) and not _LITERAL.fullmatch(key):
            self._patterns.pop(key, None)
            self._patterns[key] = None
            if len(self._patterns) > MAX_PATTERNS:
                raise self.error(key, f"a dictionary has more than {MAX_PATTERNS} quoted patterns")

    def remove(self, key: str) -> None:
        del self.entries[key]
        self._patterns.pop(key, None)

    def merge(self, other: Dictionary) -> None:
        """Add copies of the entries of `other`, which win over ours."""
        for key, entry in builtins.list(other.entries.items()):
            if isinstance(entry.value, Dictionary):
                entry = entry._replace(value=entry.value.copy())
            self.add(key, entry)
        self.function_includes += other.function_includes
        self.etc_includes += other.etc_includes
        self.problems += other.problems
        self.usage.macros |= other.usage.macros

    def copy(self) -> Dictionary:
        duplicate = Dictionary(self.name, self.file, self.line)
        duplicate.merge(self)
        return duplicate

    def error(self, key: str | None, message: str) -> CaseError:
        """An error placed at the entry `key`, or at this dictionary if it has none."""
        place = (self.find(key) if key else None) or self
        return CaseError(message, place.file, place.line)

    def first_key(self, *keys: str) -> str | None:
        return next((key for key in keys if key in self), None)

    def subdict(self, key: str, default: Any = _REQUIRED) -> Dictionary:
        """The sub-dictionary `key`. A default of `{}` gives an empty Dictionary."""
        if isinstance(default, dict) and not default:
            default = Dictionary(key, self.file, self.line)
        return self._get(key, default, "a dictionary in { }", _as_dictionary)

    def word(self, key: str, default: Any = _REQUIRED, choices: Collection[str] | None = None) -> str:
        expected = "a word" if choices is None else f"one of {', '.join(choices)}"
        return self._get(key, default, expected, lambda items: conversions.word(items, choices))

    def string(self, key: str, default: Any = _REQUIRED) -> str:
        return self._get(key, default, "a string", conversions.word)

    def scalar(self, key: str, default: Any = _REQUIRED, unit: float = 1.0) -> float:
        """In SI units. `unit` is the size of the one that is meant where the entry names none."""
        return self._get(key, default, "a number", lambda items: conversions.scalar(items, unit))

    def integer(self, key: str, default: Any = _REQUIRED) -> int:
        return self._get(key, default, "a whole number", conversions.integer)

    def switch(self, key: str, default: Any = _REQUIRED) -> bool:
        return self._get(key, default, "on, off, yes, no, true or false", conversions.switch)

    def vector(self, key: str, default: Any = _REQUIRED, unit: float = 1.0) -> Floats:
        return self._get(key, default, "a vector (x y z)", lambda items: conversions.vector(items, unit))

    def dimensions(self, key: str, default: Any = _REQUIRED) -> Dimensions:
        return self._get(key, default, "dimensions such as [0 1 -1 0 0 0 0]", conversions.dimensions)

    def list(self, key: str, default: Any = _REQUIRED) -> builtins.list[Any]:
        return self._get(key, default, "a list in ( )", conversions.sequence)

    def words(self, key: str, default: Any = _REQUIRED) -> builtins.list[str]:
        """A list of words or quoted patterns; a single one needs no parentheses."""
        return self._get(key, default, "a list of names", conversions.words)

    def field(self, key: str, size: int, components: int, default: Any = _REQUIRED) -> Floats:
        """A new float64 array of shape (size,) or (size, components)."""
        one = "a number" if components == 1 else f"{components} numbers in ( )"
        expected = f"'uniform' and {one}, or 'nonuniform' and a list of {size} such values"
        return self._get(key, default, expected, lambda items: conversions.field(items, size, components))

    def _get(self, key: str, default: Any, expected: str, convert: Callable[[Any], Any]) -> Any:
        entry = self._read(key)
        subject = f"'{key}' in '{self.name}'" if self.name else f"'{key}'"
        if entry is None:
            if default is not _REQUIRED:
                return default
            close = difflib.get_close_matches(key, self.entries, 1, 0.8)
            hint = f" (is '{close[0]}' a misspelling?)" if close else ""
            raise self.error(None, f"{subject} is missing: expected {expected}{hint}")
        try:
            if isinstance(entry.value, Dictionary) and convert is not _as_dictionary:
                raise conversions.Mismatch
            return convert(entry.value)
        except conversions.Mismatch as mismatch:
            hint = str(mismatch) or conversions.hint(entry.value)
            found = describe(entry.value) + (f" ({hint})" if hint else "")
            raise self.error(key, f"{subject}: expected {expected}, found {found}") from None


def _as_dictionary(value: Any) -> Dictionary:
    if not isinstance(value, Dictionary):
        raise conversions.Mismatch
    return value
