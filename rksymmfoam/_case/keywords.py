"""Reads keywords that have a default or may stand in several places, and records where each came from."""

import difflib
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from .._foam import Dictionary
from .._foam.values import describe
from .findings import Findings

Value = TypeVar("Value")
Getter = Callable[[Dictionary, str], Value]


def suggestion(word: str, choices: Collection[str], likeness: float = 0.7) -> str:
    """` (did you mean 'x'?)` if one of the choices is close."""
    by_lower_case = {choice.lower(): choice for choice in sorted(choices)}
    close = difflib.get_close_matches(word.lower(), by_lower_case, 1, likeness)
    return f" (did you mean '{by_lower_case[close[0]]}'?)" if close else ""


def one_of(choices: Collection[str]) -> Getter[str]:
    def get(source: Dictionary, key: str) -> str:
        word = source.word(key)
        if word not in choices:
            found = f"'{key}' cannot be {describe(word)}{suggestion(word, choices)}"
            raise source.error(key, f"{found}: expected one of {', '.join(choices)}")
        return str(word)

    return get


def _bounded(get: Getter[Any], holds: Callable[[float], bool], expected: str) -> Callable[..., Any]:
    def checked(source: Dictionary, key: str, default: float | None = None) -> Any:
        value = get(source, key) if default is None or key in source else default
        if not holds(value):
            raise source.error(key, f"'{key}': expected {expected}, found {value:g}")
        return value

    return checked


positive: Callable[..., float] = _bounded(Dictionary.scalar, lambda value: value > 0, "a number above 0")
not_negative: Callable[..., float] = _bounded(Dictionary.scalar, lambda value: value >= 0, "0 or more")
count: Getter[int] = _bounded(Dictionary.integer, lambda value: value >= 1, "1 or more")
whole: Getter[int] = _bounded(Dictionary.integer, lambda value: value >= 0, "0 or more")


class Keywords:
    """The keywords of one dictionary, which the log calls `origin`."""

    def __init__(self, source: Dictionary, origin: str, findings: Findings) -> None:
        self.source, self.origin, self.findings = source, origin, findings

    def optional(
        self, key: str, get: Getter[Value], default: Value, otherwise: tuple[Dictionary, str] | None = None
    ) -> Value:
        """The value of `key`, else that of a key in another dictionary, else the default."""
        if key in self.source:
            value, origin = self.findings.attempt(lambda: get(self.source, key), default), self.origin
        elif otherwise and otherwise[1] in otherwise[0]:
            value = self.findings.attempt(lambda: get(*otherwise), default)
            origin = f"{otherwise[1]} in {otherwise[0].name}"
        else:
            value, origin = default, "default"
        self.findings.record(key, value, origin)
        return value

    def required(self, key: str, get: Getter[Value], stand_in: Value) -> Value:
        """A dry run goes on with `stand_in` if the value is missing or wrong."""
        value = self.findings.attempt(lambda: get(self.source, key), stand_in)
        self.findings.record(key, value, self.origin)
        return value
