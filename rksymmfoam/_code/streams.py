"""Output: the text that a `#codeStream` stands for, and messages, which are dropped."""

import re
from typing import Any

import numpy as np

from .algebra import Value
from .values import Fault, Field, Items, Object, field_of, is_number, kind_of, numbers_in, uniform


def _number(value: Value) -> str:
    if not np.isfinite(value):
        raise Fault("the result is not finite")
    # A count such as 0.3/0.1 must come out whole, as it does with OpenFOAM's fewer digits.
    nearest = round(float(value))
    return str(nearest) if abs(value - nearest) <= 1e-14 * abs(value) < 10 else repr(float(value))


def as_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if is_number(uniform(value)):
        return _number(value)
    if isinstance(value, tuple):
        return f"({' '.join(map(_number, value))})"
    if isinstance(value, Items):
        return f"\n{len(value)}\n(\n" + "".join(f"{as_text(item)}\n" for item in value) + ")\n"
    if (field := field_of(value)) is None:
        raise ValueError(f"{kind_of(value)} cannot be written")
    if not all(np.isfinite(column).all() for column in field.columns):
        raise Fault("the result is not finite")
    row = " ".join(["%r"] * len(field.columns))
    row = f"({row})\n" if len(field.columns) > 1 else f"{row}\n"
    numbers = np.column_stack(field.columns).ravel().tolist()
    return f"\n{len(field)}\n(\n{row * len(field) % tuple(numbers)})\n"


class Stream(Object):
    title = "a stream"

    def __init__(self) -> None:
        self.pieces: list[str] = []

    def operate(self, operator: str, other: Value, machine: Any) -> Value:
        if operator != "<<":
            return NotImplemented
        if machine.may_change():
            machine.budget.grown += numbers_in(other) + 4
            machine.budget.steps += numbers_in(other) // 4
            machine.budget.check()
            self.pieces.append(as_text(other))
        return self

    def cpp_precision(self, digits: int) -> None:
        """Every digit is always written."""

    def cpp_writeKeyword(self, keyword: str, *, machine: Any) -> Value:
        return self.operate("<<", f"{keyword} ", machine)

    def cpp_writeEntry(self, keyword: str, value: Value, *, machine: Any) -> None:
        write_entry(self, keyword, value, machine=machine)


def write_entry(stream: Stream, *arguments: Value, machine: Any) -> None:
    """`writeEntry(os, keyword, value)`, or without the keyword and the semicolon."""
    *keyword, value = arguments
    pieces = [*keyword, " ", value, ";\n" if keyword else ""]
    if isinstance(field := field_of(value), Field):
        pieces.insert(-2, f"nonuniform List<{field.element.kind}> ")
    for piece in pieces:
        Stream.operate(stream, "<<", piece, machine)


class Messages(Object):
    """`Info` and its kin. An error's stream keeps its words for `exit(FatalError)`."""

    title = "a stream"

    def __init__(self, words: str | None = None) -> None:
        self.words = words

    def operate(self, operator: str, other: Value, machine: Any) -> Value:
        if operator != "<<":
            return NotImplemented
        if self.words is None:
            return self
        if isinstance(other, Messages) and machine.may_change():
            words = re.sub(r"[^ -~]+", " ", self.words).strip()
            raise Fault(f"the code stops with an error of its own: {words[:200]}")
        return Messages(self.words[:200] + (other if isinstance(other, str) else "..."))

    def cpp_precision(self, digits: int) -> None:
        pass
