"""Writes dictionaries and lists in OpenFOAM's layout."""

import gzip
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import CaseError
from .._types import Ints
from .dictionary import Dictionary
from .files import StrPath
from .lists import KERNEL_THRESHOLD
from .values import COMPONENTS, Code, Dimensions, Quoted, describe

Chunks = Iterator[bytes | memoryview]
_ELEMENTS = {width: name for name, width in COMPONENTS.items()}
_INDENT = "    "
_LABEL_DIGITS = 10
_CHUNK_ROWS = 32768


@dataclass(frozen=True)
class FileFormat:
    """`writeFormat`, `writePrecision` and `writeCompression`. The precision applies to arrays."""

    binary: bool = False
    precision: int = 6
    compress: bool = False

    @property
    def digits(self) -> int:
        """The precision as `%g` takes it. Seventeen digits already give back every double."""
        return min(max(self.precision, 1), 17)


_EXACT_ASCII = FileFormat(precision=17)


def read_file_format(control: Dictionary, warn: Callable[[str], None] = lambda _: None) -> FileFormat:
    """The format that a `controlDict` asks for. As in OpenFOAM, a word that is not known means the default."""
    binary, compress = (
        False,
        {"compressed": True, "uncompressed": False}.get(describe(control.get("writeCompression"))),
    )
    try:
        binary = control.word("writeFormat", "ascii", choices=("ascii", "binary")) == "binary"
    except CaseError as error:
        warn(f"{error}; files are written as ascii")
    try:
        compress = control.switch("writeCompression", False) if compress is None else compress
    except CaseError as error:
        warn(f"{error}; files are not compressed")
    return FileFormat(binary, control.integer("writePrecision", 6), bool(compress))


def format_dictionary(mapping: Mapping[str, Any]) -> str:
    """A tuple is written as items side by side, a list in parentheses and an array as a field."""
    return b"".join(entry_chunks(mapping, _EXACT_ASCII)).decode()


def write_dictionary(path: StrPath, mapping: Mapping[str, Any], class_name: str = "dictionary") -> None:
    write_file(path, class_name, entry_chunks(mapping, _EXACT_ASCII), _EXACT_ASCII)


def write_file(
    path: StrPath,
    class_name: str,
    body: Iterable[bytes | memoryview],
    format: FileFormat,
    **notes: str | None,
) -> None:
    """Write a header and a body, and remove a twin of the other compression, which would be stale."""
    plain, zipped = Path(path), Path(f"{path}.gz")
    plain.parent.mkdir(parents=True, exist_ok=True)
    with (
        gzip.GzipFile(zipped, "wb", compresslevel=1, mtime=0) if format.compress else plain.open("wb") as file
    ):
        for chunk in chain([preamble(plain.name, class_name, format, **notes)], body, [b"\n", _RULE]):
            file.write(chunk)
    (plain if format.compress else zipped).unlink(missing_ok=True)


_RULE = b"// " + b"*" * 73 + b" //\n"


def preamble(name: str, class_name: str, format: FileFormat, **notes: str | None) -> bytes:
    header: dict[str, Any] = {"version": 2.0, "format": "binary" if format.binary else "ascii"}
    if format.binary:
        header["arch"] = Quoted("LSB;label=32;scalar=64")
    header["class"] = class_name
    header |= {key: Quoted(text) for key, text in notes.items() if text is not None}
    header["object"] = name
    lines = "".join(f"{_INDENT}{key:<11} {_text(value)};\n" for key, value in header.items())
    return f"FoamFile\n{{\n{lines}}}\n// {'* ' * 37}//\n\n".encode()


def entry_chunks(mapping: Mapping[str, Any], format: FileFormat, indent: str = "") -> Chunks:
    for number, (key, value) in enumerate(mapping.items()):
        if number and not indent:
            yield b"\n"
        if isinstance(value, Mapping):
            yield f"{indent}{_text(key)}\n".encode()
            yield from _item_chunks(value, format, indent, lead=indent)
            yield b"\n"
            continue
        yield f"{indent}{_text(key):<15} ".encode()
        items = field_items(value, format) if isinstance(value, np.ndarray) else value
        yield from _item_chunks(items, format, indent)
        yield b";\n"


def field_items(values: NDArray[Any], format: FileFormat, may_be_uniform: bool = True) -> tuple[Any, ...]:
    """`uniform x` or `nonuniform List<..> ...`."""
    if may_be_uniform and len(values) and (values[-1] == values[0]).all() and (values == values[0]).all():
        digits = 17 if format.binary else format.digits
        first = [float(f"{number:.{digits}g}") for number in np.ravel(values[0])]
        parts = [int(number) if number.is_integer() and abs(number) < 1e6 else number for number in first]
        return ("uniform", parts if values.ndim > 1 else parts[0])
    element = _ELEMENTS[1 if values.ndim == 1 else values.shape[1]]
    return ("nonuniform", f"List<{element}>", np.asarray(values, float))


def _item_chunks(item: Any, format: FileFormat, indent: str, lead: str = "") -> Chunks:
    if isinstance(item, Mapping):
        yield f"{lead}{{\n".encode()
        yield from entry_chunks(item, format, indent + _INDENT)
        yield f"{indent}}}".encode()
    elif isinstance(item, tuple):
        for number, part in enumerate(item):
            if number:
                yield b" "
            if number and isinstance(item[number - 1], str) and item[number - 1].startswith("List<"):
                yield from _typed_list_chunks(item[number - 1][5:-1], part, format, indent)
            else:
                yield from _item_chunks(part, format, indent)
    elif isinstance(item, np.ndarray):
        yield from _item_chunks(item.tolist(), format, indent)
    elif isinstance(item, list):
        inner = indent + _INDENT
        one_line = not any(isinstance(part, Mapping | list | tuple) for part in item)
        yield b"("
        for number, part in enumerate(item):
            yield (" " * bool(number) if one_line else f"\n{inner}").encode()
            yield from _item_chunks(part, format, inner)
        yield b")" if one_line else f"\n{indent})".encode()
    else:
        yield _text(item).encode()


def _typed_list_chunks(element: str, values: Any, format: FileFormat, indent: str) -> Chunks:
    """What follows `List<..>` needs its count, and is binary in a binary file."""
    if isinstance(values, Iterator):
        yield from values
    elif not isinstance(values, list | np.ndarray):
        yield from _item_chunks(values, format, indent)
    elif element in COMPONENTS or element == "label":
        yield from array_chunks(np.asarray(values, np.int32 if element == "label" else float), format)
    else:
        yield str(len(values)).encode()
        yield from _item_chunks(values, format, indent)


def array_chunks(values: NDArray[Any], format: FileFormat) -> Chunks:
    """A counted list of integers, numbers or rows of numbers."""
    return list_chunks(len(values), row_chunks(values, format), format)


def list_chunks(count: int, rows: Iterable[bytes | memoryview], format: FileFormat) -> Chunks:
    if not count:
        yield b"0" if format.binary else b"0()"
        return
    yield f"\n{count}\n(".encode() + (b"" if format.binary else b"\n")
    yield from rows
    yield b")\n"


def row_chunks(values: NDArray[Any], format: FileFormat) -> Chunks:
    is_integer = values.dtype.kind in "iu"
    for start in range(0, len(values), _CHUNK_ROWS):
        rows = values[start : start + _CHUNK_ROWS]
        if format.binary:
            yield np.ascontiguousarray(rows, "<i4" if is_integer else "<f8").data.cast("B")
        else:
            yield _format_rows(rows, _LABEL_DIGITS if is_integer else format.digits, values.size)


def ragged_chunks(starts: Ints, labels: Ints) -> Chunks:
    """An ASCII list of counted lists of labels, such as faces."""
    yield f"\n{len(starts) - 1}\n(\n".encode()
    for first in range(0, len(starts) - 1, _CHUNK_ROWS):
        offsets = starts[first : first + _CHUNK_ROWS + 1]
        sizes, chunk = np.diff(offsets), labels[offsets[0] : offsets[-1]]
        if sizes.min() == sizes.max() > 1:
            text = _format_rows(chunk.reshape(len(sizes), -1), _LABEL_DIGITS, len(labels))
            yield bytes(text).replace(b"(", b"%d(" % sizes[0])
        else:
            templates = {size: f"{size}({' '.join(['%d'] * size)})\n" for size in set(sizes.tolist())}
            yield ("".join(map(templates.__getitem__, sizes.tolist())) % tuple(chunk.tolist())).encode()
    yield b")\n"


def _format_rows(rows: NDArray[Any], precision: int, total: int) -> bytes | memoryview:
    if total >= KERNEL_THRESHOLD:
        from .decimal_powers import power_table
        from .write_kernels import BYTES_BESIDES_DIGITS, format_rows

        numbers = np.require(rows, np.float64, ["C", "A", "W"]).reshape(len(rows), -1)
        text = np.empty(rows.size * (precision + BYTES_BESIDES_DIGITS), np.uint8)
        length = format_rows(numbers, numbers.view(np.int64), precision, power_table(), text)
        if length >= 0:
            return text[:length].data
    number = f"%.{precision}g"
    row = number if rows.ndim == 1 else f"({' '.join([number] * rows.shape[1])})"
    return (f"{row}\n" * len(rows) % tuple(rows.ravel().tolist())).encode()


def _text(item: Any) -> str:
    if isinstance(item, bool | np.bool_):
        return "true" if item else "false"
    if isinstance(item, Code):
        return f"#{{{item}#}}"
    if isinstance(item, Dimensions):
        return str(item)
    if isinstance(item, str) and (isinstance(item, Quoted) or re.search(r"""^$|^#|[\s"';{}/]""", item)):
        return '"' + item.replace('"', '\\"') + '"'
    return str(item)
