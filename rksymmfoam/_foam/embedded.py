"""Hands the expressions and the C++ in dictionaries to the interpreter, and dictionaries to the C++."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._code import Budget, Expression, Fault, Field, Object, Program, Source, Stream, compile_expression
from .._code.conversions import convert, list_of, type_of
from .._code.kinds import NUMERIC, SCALAR, WHOLE, WIDTHS, Type
from .._errors import CaseError
from .dictionary import Dictionary
from .values import describe, numeric_array

#: Gives code the mesh that a field file belongs to, and tells the budget its size.
MeshMaker = Callable[[Budget], Object]
#: Only the compiler would need these.
COMPILER_KEYS = ("codeOptions", "codeLibs", "name", "redirectType", "verbose")


def read_expression(dictionary: Dictionary, key: str) -> Expression:
    """The entry `key`, with the definitions in the `variables` beside it."""
    text, place = dictionary.string(key), dictionary.error(key, "")
    return compile_expression(text, place.file, place.line, dictionary.words("variables", []))


def read_source(dictionary: Dictionary, key: str) -> Source:
    text, place = dictionary.string(key), dictionary.error(key, "")
    return Source(text, place.file, getattr(dictionary[key][0], "line", None) or place.line or 1)


def read_program(dictionary: Dictionary, key: str, names: Mapping[str, Any], **options: Any) -> Program:
    """The code in the entry `key`, after any `codeInclude` and `localCode` beside it."""
    dictionary.pass_over(*COMPILER_KEYS)
    prologue = [read_source(dictionary, part) for part in ("codeInclude", "localCode") if part in dictionary]
    return Program(read_source(dictionary, key), names, prologue, **options)


def run_stream(code: Dictionary | Source, scopes: Sequence[Dictionary], mesh: MeshMaker | None) -> str:
    """The text that a `#codeStream` or a `#calc` writes."""
    stream, budget = Stream(), Budget()
    names = {"os": stream, "dict": DictionaryView(scopes, mesh and (lambda: mesh(budget)))}
    if isinstance(code, Dictionary):
        program = read_program(code, "code", names, budget=budget)
    else:
        program = Program(code, names, budget=budget)
    program.run()
    return "".join(stream.pieces)


class _EntryView(Object):
    """An entry whose type is told by what it is read into."""

    title = "a dictionary's entry"

    def __init__(self, dictionary: Dictionary, key: str) -> None:
        self._dictionary, self._key = dictionary, key

    def as_type(self, wanted: Type) -> Any:
        try:
            return self._read(wanted, self._dictionary, self._key)
        except CaseError as error:
            raise ValueError(error.message) from None

    @staticmethod
    def _read(wanted: Type, entries: Dictionary, key: str) -> Any:
        if wanted.kind == "word":
            return str(entries.string(key))
        if wanted.kind == "bool":
            return int(entries.switch(key))
        if wanted.kind in WHOLE:
            return entries.integer(key)
        if wanted.kind in WIDTHS:
            return tuple(
                entries.vector(key) if wanted.kind == "vector" else np.array(entries.list(key), float)
            )
        if wanted.kind in NUMERIC:
            return np.float64(entries.scalar(key))
        if wanted.element and wanted.element.kind == "word":
            return list_of(list(map(str, entries.words(key))), wanted.element)
        if wanted.kind != "list" or (values := numeric_array(entries.list(key))) is None:
            raise ValueError(f"reading '{describe(key)}' as a {wanted.name} is not supported")
        return convert(Field.of(values.astype(float)), wanted)

    def operate(self, operator: str, other: Any, machine: Any) -> Any:
        raise ValueError(f"'{operator}' on a dictionary's entry is not supported; use readScalar(...)")


class DictionaryView(Object):
    """The last of `scopes`. `registry` gives what `db()` stands for."""

    title = "a dictionary"

    def __init__(self, scopes: Sequence[Dictionary], registry: Callable[[], Object] | None = None) -> None:
        self._scopes, self._entries, self._registry = scopes, scopes[-1], registry
        self._tested: set[str] = set()

    def _missing(self, key: str) -> ValueError:
        kind = Fault if key in self._tested else ValueError
        return kind(f"{self._entries.name or self._entries.file} has no entry '{describe(key)}'")

    def cpp_found(self, key: str) -> bool:
        self._tested.add(key)
        return key in self._entries

    def cpp_lookup(self, key: str, *, of: Type | None = None) -> Any:
        if key not in self._entries:
            raise self._missing(key)
        entry = _EntryView(self._entries, key)
        return convert(entry, of) if of else entry

    def cpp_lookupOrDefault(self, key: str, default: Any, *, of: Type | None) -> Any:
        wanted = of or type_of(default)
        return convert(self.cpp_lookup(key) if key in self._entries else default, wanted)

    def cpp_readIfPresent(self, key: str, target: Any, *, machine: Any) -> bool:
        if key in self._entries:
            self.cpp_readEntry(key, target, machine=machine)
        return key in self._entries

    def cpp_readEntry(self, key: str, target: Any, *, machine: Any) -> None:
        target.set(machine, self.cpp_lookup(key))

    def cpp_getScalar(self, key: str) -> Any:
        return self.cpp_lookup(key, of=SCALAR)

    def cpp_subDict(self, key: str) -> "DictionaryView":
        if not isinstance(self._entries.get(key), Dictionary):
            raise self._missing(key)
        return DictionaryView([*self._scopes, self._entries.subdict(key)], self._registry)

    def cpp_optionalSubDict(self, key: str) -> "DictionaryView":
        return self.cpp_subDict(key) if key in self._entries else self

    def cpp_parent(self) -> "DictionaryView":
        if len(self._scopes) < 2:
            raise ValueError("the file's own dictionary has no parent()")
        return DictionaryView(self._scopes[:-1], self._registry)

    def cpp_topDict(self) -> "DictionaryView":
        return DictionaryView(self._scopes[:1], self._registry)

    def cpp_dictName(self) -> str:
        return str(self._entries.name)

    def cpp_db(self) -> Object:
        if self._registry is None:
            raise ValueError("db() is known only in the fields of a case that has a mesh")
        return self._registry()

    item = cpp_get = cpp_lookup
    cpp_getOrDefault = cpp_lookupOrDefault
