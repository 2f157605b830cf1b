"""Refuses a mesh that cannot fit in memory, before any of it is made."""

import math
import os
import resource
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .layout import Block, LayoutError

# Meshing's measured peak, rounded down: for each cell, each point, and each division of a block's edge.
_BYTES_A_CELL, _BYTES_A_POINT, _BYTES_A_DIVISION = 175, 40, 1400
# The rest is the program's own.
_SHARE = 0.9
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """The least of the machine's memory, its container's, and the limits of this process."""
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    with suppress(OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min((limit for limit in limits if limit > 0), default=math.inf)


def check_memory(blocks: Sequence[Block], later_bytes_a_cell: float) -> None:
    n_cells = sum(math.prod(block.counts) for block in blocks)
    n_points = sum(math.prod(count + 1 for count in block.counts) for block in blocks)
    longest = max(sum(block.counts) for block in blocks)
    meshing = _BYTES_A_CELL * n_cells + _BYTES_A_POINT * n_points + _BYTES_A_DIVISION * longest
    needed, limit = max(meshing, later_bytes_a_cell * n_cells), memory_limit()
    if needed > _SHARE * limit:
        raise LayoutError(
            "blocks",
            f"there is not enough memory for {n_cells:,} cells: they need at least {needed / 1e9:.1f} GB "
            f"besides the program itself, and the limit is {limit / 1e9:.1f} GB",
        )
