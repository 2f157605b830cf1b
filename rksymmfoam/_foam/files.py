"""Finding files and loading their bytes."""

import codecs
import gzip
import os
import re
import zlib
from pathlib import Path
from typing import BinaryIO, cast

from .._errors import CaseError
from .collated import own_block, read_block

StrPath = str | os.PathLike[str]
_CASE_FOLDERS = {"<case>": "", "<constant>": "/constant", "<system>": "/system"}


def find_file(path: StrPath) -> Path | None:
    """`path` or its gzipped twin, whichever is a regular file."""
    return next((Path(name) for name in (path, f"{path}.gz") if os.path.isfile(name)), None)


def open_bytes(file: Path) -> BinaryIO:
    """To read it uncompressed, a part at a time."""
    with file.open("rb") as probe:
        zipped = probe.read(2) == b"\x1f\x8b"
    return cast(BinaryIO, gzip.open(file)) if zipped else file.open("rb")


def load(path: StrPath) -> tuple[bytes, Path]:
    """The uncompressed content with no byte-order mark, and the file that it came from."""
    found = find_file(path)
    if found is None:
        raise CaseError("the file is missing", path)
    try:
        if (number := own_block.get()) is not None:
            with open_bytes(found) as source:
                if (block := read_block(source, number, found)) is not None:
                    return block, found
        data = found.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        data = _as_utf8(data)
    except (OSError, EOFError, zlib.error, UnicodeError, MemoryError) as error:
        reason = getattr(error, "strerror", None) or str(error) or "out of memory"
        raise CaseError(f"the file cannot be read: {reason}", found) from None
    if data.startswith(b"version https://git-lfs"):
        raise CaseError("this is a Git LFS pointer: fetch the file itself with 'git lfs pull'", found)
    return data, found


def _as_utf8(data: bytes) -> bytes:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        data = data.decode("utf-32").encode()
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16").encode()
    elif data[:4].count(0) == 2:
        data = data.decode("utf-16-le" if data[0] else "utf-16-be").encode()
    if b"\r" in data[:1000] and b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    return data.removeprefix(codecs.BOM_UTF8)


def case_of(path: StrPath) -> Path:
    """The nearest folder above `path` that has a `system` folder."""
    file = Path(os.path.abspath(path))
    return next((folder for folder in file.parents[:4] if os.path.isdir(folder / "system")), file.parent)


def environment(name: str, case: Path) -> str | None:
    own = {"FOAM_CASE": os.path.abspath(case), "FOAM_CASENAME": os.path.basename(os.path.abspath(case))}
    if name == "FOAM_EXECUTABLE":
        return _solver_replaced(case)
    return own.get(name) or os.environ.get(name)


def _solver_replaced(case: Path) -> str:
    """Some cases choose their settings by solver. `controlDict` may do so itself, so it is not parsed."""
    control = find_file(case / "system/controlDict")
    named = (
        re.search(rb"(?m)^[ \t]*application\s+(icoFoam|pisoFoam)\b", load(control)[0]) if control else None
    )
    return named[1].decode() if named else "pimpleFoam"


def expand_path(text: str, case: Path) -> Path:
    """Expand `<case>`, `<constant>`, `<system>`, `~` and environment variables. It may stay relative."""
    for tag, folder in _CASE_FOLDERS.items():
        if text.startswith(tag):
            text = "${FOAM_CASE}" + folder + text[len(tag) :]
    text = re.sub(r"\$(\w+)|\$\{(\w+)\}", lambda m: environment(m[1] or m[2], case) or m[0], text)
    return Path(os.path.expanduser(text.replace("\0", "")))
