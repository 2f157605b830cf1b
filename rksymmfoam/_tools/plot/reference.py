"""Reads a table of someone's data, as papers, databases and spreadsheets have them."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._errors import CaseError
from ..._types import Floats

_COMMENT = ("#", "%", "//")


@dataclass(frozen=True)
class Reference:
    path: Path
    #: Empty if no line names each column.
    names: list[str]
    rows: Floats

    def column(self, key: str) -> Floats:
        """By its name, or by its number from 1."""
        if key in self.names:
            return self.rows[:, self.names.index(key)]
        if key.isdecimal() and 1 <= int(key) <= self.rows.shape[1]:
            return self.rows[:, int(key) - 1]
        named = f", or any of {', '.join(self.names)}" * bool(self.names)
        raise CaseError(f"there is no column '{key}': expected 1 to {self.rows.shape[1]}{named}", self.path)


def read_reference(path: Path) -> Reference:
    """Text may stand above the numbers. Its last line that fits them names the columns."""
    data = path.read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    above: list[str] = []
    rows: list[list[float]] = []
    separator = ""
    for number, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1):
        if line.startswith(_COMMENT) or not line.strip(",;\t "):
            above += [line.lstrip("#%/ ")] * (not rows)
            continue
        separator = separator if rows else _separator(line)
        if (row := _numbers(line.partition("#")[0], separator)) is None and not rows:
            above.append(line)
        elif row is None or (rows and len(row) > len(rows[0])):
            raise CaseError(f"expected {len(rows[0])} numbers, found '{line[:60]}'", path, number)
        else:
            rows.append(row + [math.nan] * (len(rows[0]) - len(row) if rows else 0))
    if not rows or len(rows[0]) < 2:
        raise CaseError("expected rows of two numbers or more", path)
    headers = (_cells(line, separator) for line in reversed(above))
    return Reference(path, next((h for h in headers if len(h) == len(rows[0])), []), np.array(rows))


def _separator(line: str) -> str:
    """Beside a semicolon or a tab, a comma is a decimal one."""
    return next((mark for mark in ";\t," if mark in line.replace(",\t", ",")), " ")


def _cells(line: str, separator: str) -> list[str]:
    cells = next(
        csv.reader([line.replace("\0", "")[:100_000]], delimiter=separator, skipinitialspace=True), []
    )
    return [cell.strip() for cell in cells if cell.strip() or separator != " "]


def _numbers(line: str, separator: str) -> list[float] | None:
    try:
        words = (word for cell in _cells(line, separator) for word in cell.split() or ["nan"])
        return [float(word.replace(",", ".").replace("−", "-").replace("D", "E")) for word in words]
    except ValueError:
        return None
