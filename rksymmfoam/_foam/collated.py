"""Collated files, which hold each rank's file as a block of bytes. Only the first block has a header."""

import re
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from .._errors import CaseError

#: The block that stands for a collated file in this process. With None, such files are refused.
own_block: ContextVar[int | None] = ContextVar("own_block", default=None)
CLASS = "decomposedBlockData"
_LOOK = 4096
_HEADER = re.compile(rb'(?:\s|//[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)*FoamFile\s*\{(?:[^}"]|"[^"]*")*\}')
_COLLATED = re.compile(rb"[\s;{]class\s+%b\s*;" % CLASS.encode())
_OPENING = re.compile(rb"(?:[\s;]|//[^\n]*\n|processor\d+\s)*(\d+)\s*\(")


def read_block(source: BinaryIO, number: int, file: Path) -> bytes | None:
    """The block as a file of its own; None if the file is not collated."""
    outer = _HEADER.match(source.read(_LOOK))
    if not outer or not _COLLATED.search(outer[0]):
        return None
    position, header = outer.end(), b""
    for k in range(number + 1):
        source.seek(position)
        if not (opening := _OPENING.match(source.read(_LOOK))):
            raise CaseError(f"expected a block for processor{number}, but the file has {k} blocks", file)
        start, size = position + opening.end(), int(opening[1])
        source.seek(start)
        if k == 0 and (first := _HEADER.match(source.read(min(size, _LOOK)))):
            header = first[0] + b"\n"
        position = start + size + 1
    source.seek(position - 1)
    if source.read(1) != b")":
        raise CaseError(f"the block of processor{number} is cut short or damaged", file)
    source.seek(start)
    block = source.read(size)
    return block if _HEADER.match(block[:_LOOK]) else header + block


def block_chunks(blocks: Iterable[bytes]) -> Iterator[bytes]:
    for number, block in enumerate(blocks):
        yield from (b"\n// Processor%d\n\n%d\n(" % (number, len(block)), block, b")\n")
