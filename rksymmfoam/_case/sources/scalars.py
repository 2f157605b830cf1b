"""The sources and constraints of passive scalars."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._boundary.timed import derived
from ..._stepping.scalar import HeldValue, Injection
from ..time_functions import read_function
from .entry import SourceEntry
from .kinds import FIXED_VALUES, SEMI_IMPLICIT, explicit_and_implicit, rates_of, volume_scale


def _injection(entry: SourceEntry, field: str) -> Iterator[Injection]:
    if field in (fields := rates_of(entry)):
        parts = explicit_and_implicit(entry, fields, field, 1)
        yield Injection(entry.region, *(derived(np.multiply, part, volume_scale(entry)) for part in parts))
        fields.pass_over(*fields)


def _held_value(entry: SourceEntry, field: str) -> Iterator[HeldValue]:
    if field in (values := entry.dictionary.subdict("fieldValues")):
        if "fraction" in entry.dictionary:
            raise entry.error("fraction", "'fraction' is not supported; expected the whole value to be held")
        yield HeldValue(entry.region, read_function(values, field, 1, entry.context.folder))
        values.pass_over(*values)


SCALAR_SOURCES: dict[str, Callable[[SourceEntry, str], Iterator[Injection | HeldValue]]] = {
    **dict.fromkeys(SEMI_IMPLICIT, _injection),
    **dict.fromkeys(FIXED_VALUES, _held_value),
}
