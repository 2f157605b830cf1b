"""Tables of values in time: written inline, in a file of OpenFOAM's format, or in a CSV file."""

import csv
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import CaseError
from .._foam import Dictionary, Dimensions, expand_path, read_list
from .._foam.files import load
from .._foam.scanner import decode
from .._foam.values import describe, is_number
from .._types import Floats

# The clock's rounding must not take a run that ends with its table out of bounds.
_SLACK = 1e-9
_FORMATS = ("foam", "openFoam", "csv", "embedded")


def read_table(
    entries: Dictionary, kind: str, components: int, case: Path, unit: float
) -> Callable[[float], Floats]:
    """`kind` is the function's type, or `inline`. `unit` is that of the values, unless the table has its own."""
    form = (
        "embedded"
        if kind == "inline"
        else entries.word(entries.first_key("readerType") or "format", "foam", _FORMATS)
    )
    if form != "embedded" and (file_key := entries.first_key("file", "fileName")):
        path = case / expand_path(entries.string(file_key), case)
        if kind == "csvFile" or form == "csv":
            rows = _csv_rows(path, entries, components)
        else:
            rows = _chosen_columns(read_list(path, case), entries)
        place = CaseError("", path)
    else:
        if any(isinstance(item, Dimensions) for item in entries.get("values", ())):
            raise entries.error("values", "expected a table's units apart, as in 'units ([s] [rpm]);'")
        rows, place = entries.list("values"), entries.error("values", "")

    def error(message: str) -> CaseError:
        return CaseError(message, place.file, place.line)

    table = _as_array(rows, components, error)
    time_unit, value_unit = read_units(entries, unit)
    times, values = time_unit * table[:, 0], value_unit * (table[:, 1] if components == 1 else table[:, 1:])
    outside = entries.word("outOfBounds", "clamp", ("clamp", "warn", "error", "repeat", "zero"))
    linear = entries.word("interpolationScheme", "linear", ("linear", "step")) == "linear"
    first, last = times[0], times[-1]

    def value(time: float) -> Floats:
        if max(first - time, time - last) > _SLACK * (last - first):
            if outside == "error":
                raise error(f"the time {time:g} is outside the table, which runs from {first:g} to {last:g}")
            if outside == "zero":
                return 0.0 * values[0]
            if outside == "repeat" and last > first:
                time = first + (time - first) % (last - first)
        after = int(np.searchsorted(times, time, "right"))
        if not (linear and 0 < after < len(times)):
            return values[max(after - 1, 0)]
        share = (time - times[after - 1]) / (times[after] - times[after - 1])
        return values[after - 1] + share * (values[after] - values[after - 1])

    return value


def _flat(row: Any) -> list[Any]:
    row = row.tolist() if isinstance(row, np.ndarray) else row
    return [item for part in row for item in _flat(part)] if isinstance(row, list) else [row]


def _as_array(rows: list[Any], components: int, error: Callable[[str], CaseError]) -> Floats:
    form = "(time value)" if components == 1 else "(time (x y z))"
    flat = [_flat(row) for row in rows]
    for row, numbers in zip(rows, flat, strict=True):
        if len(numbers) != 1 + components or not all(is_number(x) and math.isfinite(x) for x in numbers):
            raise error(f"expected each row of the table to be {form}, found {describe(row)}")
    if not rows:
        raise error(f"expected a table of one or more rows {form}")
    table = np.array(flat, float)
    if len(late := np.flatnonzero(np.diff(table[:, 0]) <= 0)):
        raise error(
            f"expected the table's times to rise, but row {late[0] + 2} has {table[late[0] + 1, 0]:g}"
        )
    return table


def _chosen_columns(rows: list[Any], entries: Dictionary) -> list[Any]:
    if "columns" not in entries:
        return rows
    columns = entries.list("columns")
    try:
        return [[row[column] for column in columns] for row in rows]
    except (IndexError, TypeError):
        raise entries.error(
            "columns", "'columns': expected those of the time and the value, from 0"
        ) from None


def read_units(entries: Dictionary, value_unit: float) -> tuple[float, float]:
    """The sizes of the units of the time and of the value."""
    units = entries.list("units", [Dimensions(), Dimensions(scale=value_unit)])
    if len(units) != 2 or not all(isinstance(unit, Dimensions) and not unit.unreadable for unit in units):
        raise entries.error("units", "'units': expected those of the time and the value, as in ([ms] [m/s])")
    return units[0].scale, units[1].scale


def _csv_rows(path: Path, entries: Dictionary, components: int) -> list[list[float]]:
    if "columns" in entries:
        key, columns = "columns", _flat(entries.list("columns"))
    else:
        key = entries.first_key("valueColumns") or "componentColumns"
        columns = [entries.integer(entries.first_key("timeColumn") or "refColumn"), *entries.list(key)]
    if len(columns) != 1 + components or not all(isinstance(k, int) and k >= 0 for k in columns):
        raise entries.error(key, f"'{key}': expected {components} column number(s) for the value, from 0")
    skipped = entries.integer("nHeaderLine", int(entries.switch("hasHeaderLine", False)))
    lines = decode(load(path)[0]).lstrip("\ufeff").replace("\u2212", "-").splitlines()
    sample = "".join(lines[skipped : skipped + 5])
    found = next((mark for mark in ",;\t" if mark in sample), ",")
    separator = entries.string("separator", found).replace("\\t", "\t")[:1] or ","
    merge = entries.switch("mergeSeparators", False)
    rows, gap = [], None
    for number, line in enumerate(lines, 1):
        if number <= skipped:
            continue
        try:
            cells = [
                cell.strip()
                for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "))
            ]
            if not any(cells):
                gap = gap or (None if separator in line else number)
                continue
            cells = [cell for cell in cells if cell or not merge]
            rows.append([float(cells[column]) for column in columns])
        except (IndexError, ValueError, csv.Error):
            message = f"expected numbers in the columns {describe(columns)}, found '{describe(line)}'"
            raise CaseError(message + _csv_advice(line, separator, first=not rows), path, number) from None
        if gap:
            key = entries.first_key("file") or "fileName"
            entries.remark(key, f"the whole table is read, but OpenFOAM stops at its blank line {gap}")
    return rows


def _csv_advice(line: str, separator: str, *, first: bool) -> str:
    if other := next((mark for mark in ";\t" if mark in line and mark != separator), None):
        return f' (should the separator be "{repr(other)[1:-1]}"?)'
    if re.search(r"\d,\d" if separator != "," else r'"[-+]?\d+,\d+"', line):
        return " (write numbers with a decimal point, and no commas)"
    return (
        " (if this is a heading, raise nHeaderLine)"
        if first and not re.search(r"(^|[,;\t])\s*[-+.]?\d", line)
        else ""
    )
