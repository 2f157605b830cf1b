"""Keys for random numbers, which no numbering or partition of the mesh changes."""

from typing import Any

import numpy as np

from .._code.chance import scrambled
from .._types import Floats


def position_keys(centres: Floats, smallest_area: float) -> Any:
    """A hash of each centre, which is the same if that is only rounded otherwise."""
    # Bins of an irrational width, so that rounding moves no centre of a regular mesh across an edge.
    width = np.pi * 2.0 ** np.floor(0.5 * np.log2(smallest_area) - 12.3)
    keys = np.ones(len(centres), np.uint64)
    for bins in np.rint(centres / width).astype(np.int64).T:
        keys = scrambled(keys + bins.astype(np.uint64))
    return keys
