"""The items that an entry's value is made of, besides numbers, words, lists and arrays."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .limits import MAX_EXPANDED_ITEMS

COMPONENTS = {"scalar": 1, "vector": 3, "symmTensor": 6, "tensor": 9}
SWITCHES = dict.fromkeys(("on", "yes", "true", "y", "t"), True) | dict.fromkeys(
    ("off", "no", "false", "n", "f", "none"), False
)


class Quoted(str):
    """A string in double quotes. As a keyword it is a regular expression."""


class Code(str):
    """The verbatim text between `#{` and `#}`."""

    line: int | None = None

    @classmethod
    def at(cls, text: str, line: int | None) -> "Code":
        code = cls(text)
        code.line = line
        return code


@dataclass(frozen=True)
class Dimensions:
    """Exponents of kg, m, s, K, mol, A and cd, and the factor that takes a value to SI units.

    `unreadable` holds the text of brackets that are not understood; it is an error only where it is used.
    """

    exponents: tuple[float, ...] = (0,) * 7
    scale: float = 1.0
    unreadable: str | None = None
    text: str = field(default="", compare=False)

    def __str__(self) -> str:
        # Exponents cannot say that a value is in radians.
        if self.unreadable or self.scale != 1 or "rad" in self.text:
            return f"[{self.unreadable or self.text}]"
        return f"[{' '.join(f'{power:g}' for power in self.exponents)}]"


def is_number(item: Any) -> bool:
    return isinstance(item, int | float | np.number) and not isinstance(item, bool)


def is_long_repeat(item: Any) -> bool:
    """Whether this is an `N{value}` too long to be written out unless its size is known to be right."""
    return isinstance(item, np.ndarray) and item.size > MAX_EXPANDED_ITEMS and item.strides[0] == 0


def numeric_array(item: Any) -> NDArray[Any] | None:
    """A number, a list of numbers or a list of equally long rows as an array; None for anything else."""
    if isinstance(item, np.ndarray):
        return item
    rows = item if isinstance(item, list) else [item]
    if rows and isinstance(rows[0], list):
        if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
            return None
        rows = [number for row in rows for number in row]
    return np.asarray(item) if all(map(is_number, rows)) else None


def describe(value: Any, room: int = 60) -> str:
    """A short, printable rendering of a value for an error message."""
    if isinstance(value, np.ndarray):
        return f"a list of {len(value)} values"
    if isinstance(value, tuple | list):
        text = " ".join(describe(item) for item in value[:10]) + (" ..." if len(value) > 10 else "")
        text = f"({text})" if isinstance(value, list) else text or "nothing"
    elif hasattr(value, "keys"):
        text = "{ ... }"
    else:
        text = f'"{value}"' if isinstance(value, Quoted) else str(value)
    return "".join(c if c.isprintable() else "?" for c in text[:room]) + ("..." if len(text) > room else "")
