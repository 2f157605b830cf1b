"""The entries of a field's patches, some of which have a value for each face."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._foam import COMPONENTS, Dictionary, Entry, FieldFile
from ..._types import Floats

_LIST_TYPES = {width: f"List<{name}>" for name, width in COMPONENTS.items()}
#: The keywords that lead to an entry, through subdictionaries.
Keys = tuple[str, ...]


def listed(values: Floats) -> tuple[Any, ...]:
    return ("nonuniform", _LIST_TYPES[values.shape[1] if values.ndim > 1 else 1], values)


def with_entries(dictionary: Dictionary, values: Mapping[str, Any]) -> Dictionary:
    """A dictionary in the same place, with these values in place of or besides its own."""
    result = Dictionary(dictionary.name, dictionary.file, dictionary.line)
    result.header, result.problems = dictionary.header, dictionary.problems
    result.usage.macros = dictionary.usage.macros
    for key, entry in dictionary.entries.items():
        result.add(key, entry)
    for key, value in values.items():
        place = dictionary.entries.get(key, dictionary)
        result.add(key, Entry(value, place.file, place.line), merge=False)
    return result


def new_entry(file: FieldFile, name: str, values: Mapping[str, Any]) -> Dictionary:
    return with_entries(Dictionary(name, file.boundary.file, file.boundary.line), values)


def with_values(file: FieldFile, internal: Floats | None, patches: Mapping[str, Dictionary]) -> FieldFile:
    """With just these patches, and this `internalField` unless that is None."""
    blank = Dictionary("boundaryField", file.boundary.file, file.boundary.line)
    blank.problems = file.boundary.problems
    boundary = with_entries(blank, patches)
    values = {"boundaryField": boundary} | ({} if internal is None else {"internalField": listed(internal)})
    return replace(file, boundary=boundary, dictionary=with_entries(file.dictionary, values))


class FaceValues:
    """An entry's items that end in `uniform …` or `nonuniform …`."""

    def __init__(self, entry: Dictionary, key: str, start: int) -> None:
        self._entry, self._key, self.prefix, self.items = entry, key, entry[key][:start], entry[key][start:]
        self.varies = self.items[0] == "nonuniform"
        lists = [item for item in self.items if isinstance(item, list | np.ndarray) and len(item)]
        sample = (lists[0][0] if self.varies else lists[0]) if lists else 0
        self.width = len(sample) if isinstance(sample, list | np.ndarray) else 1

    def array(self, size: int) -> Floats:
        return with_entries(self._entry, {self._key: self.items}).field(self._key, size, self.width)


def face_values(entry: Dictionary, keys: Keys = ()) -> Iterator[tuple[Keys, FaceValues]]:
    for key, items in entry.items():
        if isinstance(items, Dictionary):
            yield from face_values(items, (*keys, key))
            continue
        starts = [
            k for k, item in enumerate(items[:2]) if type(item) is str and item in ("uniform", "nonuniform")
        ]
        if starts and (values := FaceValues(entry, key, starts[-1])).width in _LIST_TYPES:
            yield (*keys, key), values


def with_items(entry: Dictionary, items: Mapping[Keys, tuple[Any, ...]]) -> Dictionary:
    changed: dict[str, Any] = {keys[0]: value for keys, value in items.items() if len(keys) == 1}
    for key, inner in entry.items():
        if isinstance(inner, Dictionary):
            changed[key] = with_items(
                inner, {keys[1:]: value for keys, value in items.items() if keys[0] == key}
            )
    return with_entries(entry, changed)


def map_arrays(entry: Any, change: Callable[[Floats], Floats]) -> Any:
    """An entry that is to be written, with each array of values on the faces changed."""
    if isinstance(entry, Mapping):
        return {key: map_arrays(items, change) for key, items in entry.items()}
    if isinstance(entry, np.ndarray):
        return change(entry)
    varies = isinstance(entry, tuple) and any(
        type(item) is str and item == "nonuniform" for item in entry[:2]
    )
    return (*entry[:-1], change(entry[-1])) if varies and isinstance(entry[-1], np.ndarray) else entry
