"""Functions of time (OpenFOAM's `Function1`), in the spellings of both flavours and of old releases."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._boundary.timed import Timed, at, derived
from .._errors import CaseError
from .._foam import Dictionary, Dimensions, Entry
from .._foam.values import describe, numeric_array
from .._types import Floats
from .flavour import is_foundation
from .keywords import positive
from .time_tables import read_table, read_units
from .unread import remark_if_given

# A function whose coefficients lie beside it can name itself as one of them.
_MAX_DEPTH = 20


@dataclass(frozen=True)
class _Function:
    """One function's entry. `inline` holds what follows its type on the same line."""

    key: str
    kind: str
    inline: tuple[Any, ...]
    coefficients: Dictionary
    place: CaseError
    components: int
    case: Path
    #: The unit of values that name none.
    unit: float
    depth: int

    @property
    def foundation(self) -> bool:
        return is_foundation(self.case, Dictionary())

    def error(self, message: str) -> CaseError:
        return CaseError(f"'{self.key}': {message}", self.place.file, self.place.line)

    def part(self, key: str) -> Timed:
        """A function of the same kind and unit as this one."""
        return self._inner(key, self.components, self.unit)

    def factor(self, key: str, default: float | None = None) -> Timed:
        return self._inner(key, 1, 1.0) if default is None or key in self.coefficients else default

    def _inner(self, key: str, components: int, unit: float) -> Timed:
        if self.depth > _MAX_DEPTH:
            raise self.error("the function is defined in terms of itself")
        return read_function(self.coefficients, key, components, self.case, unit, self.depth + 1)

    def remark_on(self, *, not_in_org: tuple[str, ...] = (), not_in_com: tuple[str, ...] = ()) -> None:
        keys, who = (not_in_org, "openfoam.org") if self.foundation else (not_in_com, "openfoam.com")
        remark_if_given(self.coefficients, keys, who, f"in a '{self.kind}'")

    def with_data(self, key: str) -> "_Function":
        """Itself, with any inline data filed under `key`, where the dictionary form has them."""
        if not self.inline:
            return self
        data = Dictionary()
        data.add(key, Entry(self.inline, str(self.place.file), self.place.line))
        return replace(self, coefficients=self.coefficients.overlaid(data))

    def positive(self, key: str, default: float | None = None) -> float:
        return positive(self.coefficients, key) if default is None or key in self.coefficients else default


def read_function(
    dictionary: Dictionary, key: str, components: int, case: Path, unit: float = 1.0, depth: int = 0
) -> Timed:
    """The entry `key`: a number or a vector, or a function of time that gives one. `unit` is its default."""
    items, place = dictionary.get(key), dictionary.error(key, "")
    if isinstance(items, Dictionary):
        kind, inline, home = items.word("type"), (), items
    elif items and isinstance(items[0], str) and items[0] != key and not items[0].startswith("$"):
        kind, inline, home = items[0], items[1:], dictionary
    else:
        return _plain(dictionary, key, components, unit)
    for name in (f"{key}Coeffs", f"{kind}Coeffs"):
        if isinstance(home.get(name), Dictionary):
            home = home.subdict(name)
    function = _Function(key, kind, inline, home, place, components, case, unit, depth)
    if kind == "coded":
        from .coded.functions import coded_function

        return coded_function(home, components)
    if kind not in _FUNCTIONS:
        raise function.error(
            f"the function '{describe(kind)}' is not supported; "
            f"expected a value or one of {', '.join(_FUNCTIONS)}"
        )
    return _FUNCTIONS[kind](function)


def _plain(dictionary: Dictionary, key: str, components: int, unit: float) -> Timed:
    return dictionary.scalar(key, unit=unit) if components == 1 else dictionary.vector(key, unit=unit)


def _constant(function: _Function) -> Timed:
    key = function.key if function.inline else "value"
    return _plain(function.with_data(key).coefficients, key, function.components, function.unit)


def _filled(value: float) -> Callable[[_Function], Timed]:
    return lambda function: function.unit * (value if function.components == 1 else np.full(3, value))


def _table(function: _Function) -> Timed:
    if function.inline:
        function.remark_on(not_in_org=("outOfBounds", "interpolationScheme", "units"))
    function.remark_on(not_in_com=("units", "columns"))
    if any(isinstance(item, Dimensions) for item in function.inline):
        raise function.error("expected a table's units in its dictionary, as in 'units ([s] [rpm]);'")
    entries, kind = function.with_data("values").coefficients, "inline" if function.inline else function.kind
    return read_table(entries, kind, function.components, function.case, function.unit)


def _polynomial(function: _Function) -> Timed:
    entries = function.with_data("coeffs").coefficients
    if any(isinstance(item, Dimensions) for item in entries.get("coeffs", ())):
        raise function.error("expected a polynomial's units in its dictionary, as in 'units ([s] [rpm]);'")
    time_unit, value_unit = read_units(entries, function.unit)
    function.remark_on(not_in_com=("units",))
    if time_unit != 1:
        entries.remark("units", "the time is taken in these units; openfoam.org divides by them once more")
    rows = [numeric_array(row) for row in entries.list("coeffs")]
    shapes, shape = {getattr(row, "shape", None) for row in rows}, () if function.components == 1 else (3,)
    if shapes == {(2, *shape)}:
        factors, powers = np.array(rows).swapaxes(0, 1)
    elif shapes == {shape}:
        factors, powers = np.array(rows), np.arange(len(rows)).reshape(-1, *(1 for _ in shape))
    else:
        raise function.error("expected a list of (coefficient exponent) pairs, or of coefficients")

    def value(time: float) -> Floats:
        with np.errstate(all="ignore"):
            total = value_unit * (factors * np.float64(time / time_unit) ** powers).sum(axis=0)
        if not np.isfinite(total).all():
            raise function.error(f"the polynomial is not finite at the time {time:g}")
        return total

    return value


def _wave(function: _Function, form: Callable[[float], float]) -> Timed:
    """`form` has the period 1. With a `scale` the amplitude is a number; without, it is the whole value."""
    entries = function.coefficients
    if "scale" in entries:
        amplitude = derived(np.multiply, function.factor("amplitude", 1.0), function.part("scale"))
    else:
        amplitude = function.part("amplitude")
    if "period" not in entries or (function.foundation and "frequency" in entries):
        frequency = function.factor("frequency")
    else:
        period = function.factor("period")
        frequency = derived(np.reciprocal, period if callable(period) else function.positive("period"))
    spellings = ("start", "t0") if function.foundation else ("t0", "start")
    start, level = entries.scalar(entries.first_key(*spellings) or "t0", 0.0), function.part("level")
    if spellings[0] not in entries:
        function.remark_on(not_in_org=("t0",), not_in_com=("start",) if "scale" in entries else ())
    function.remark_on(not_in_org=("scale", "mark", "space"))
    return lambda time: at(level, time) + at(amplitude, time) * form(at(frequency, time) * (time - start))


def _square(function: _Function) -> Timed:
    mark = function.positive(function.coefficients.first_key("mark") or "markSpace", 1.0)
    share = mark / (mark + function.positive("space", 1.0))
    return _wave(function, lambda cycles: 1.0 if cycles % 1.0 < share else -1.0)


def _factor(function: _Function, form: Callable[[float], float]) -> Timed:
    """`form` of the time since `start`."""
    if function.components != 1:
        raise function.error(f"'{function.kind}' gives a number; expected it as the 'scale' of a 'scale'")
    start = function.coefficients.scalar("start", 0.0)
    return lambda time: function.unit * form(time - start)


def _ramp(form: Callable[[float], float]) -> Callable[[_Function], Timed]:
    def build(function: _Function) -> Timed:
        duration = function.positive("duration")
        return _factor(function, lambda age: form(min(max(age / duration, 0.0), 1.0)))

    return build


def _pulse(function: _Function) -> Timed:
    duration = function.positive("duration", math.inf)
    return _factor(function, lambda age: float(0.0 <= age < duration))


def _scale(function: _Function) -> Timed:
    scale, value, pace = function.factor("scale"), function.part("value"), function.factor("xScale", 1.0)
    function.remark_on(not_in_com=("xScale",))

    def scaled(time: float) -> Floats:
        time *= at(pace, time)
        return at(scale, time) * at(value, time)

    return scaled if callable(scale) or callable(value) else scale * value


_FUNCTIONS: dict[str, Callable[[_Function], Timed]] = {
    "constant": _constant,
    "uniform": _constant,
    "zero": _filled(0.0),
    "one": _filled(1.0),
    "table": _table,
    "tableFile": _table,
    "csvFile": _table,
    "polynomial": _polynomial,
    "sine": lambda function: _wave(function, lambda cycles: math.sin(math.tau * cycles)),
    "cosine": lambda function: _wave(function, lambda cycles: math.cos(math.tau * cycles)),
    "square": _square,
    "linearRamp": _ramp(lambda x: x),
    "quadraticRamp": _ramp(lambda x: x * x),
    "halfCosineRamp": _ramp(lambda x: 0.5 - 0.5 * math.cos(math.pi * x)),
    "quarterSineRamp": _ramp(lambda x: math.sin(0.5 * math.pi * x)),
    "quarterCosineRamp": _ramp(lambda x: 1.0 - math.cos(0.5 * math.pi * x)),
    "step": _pulse,
    "squarePulse": _pulse,
    "scale": _scale,
}
