"""The files of `boundaryData`: a list of values, with or without a header and their average."""

from pathlib import Path
from typing import Any

import numpy as np

from .._errors import CaseError
from .._types import Floats
from .parser import Parser
from .values import COMPONENTS, is_long_repeat, numeric_array


def read_samples(path: Path, components: int, with_average: bool = False) -> tuple[Floats, Floats]:
    """The values, and their average as the file gives it; zero if it is not asked for."""
    element = next(name for name, width in COMPONENTS.items() if width == components)
    parser, shape = Parser.open(path), () if components == 1 else (components,)

    def numbers(items: Any, rows: int, expected: str) -> Floats:
        array = None if items is None else numeric_array(items)
        fits = array is not None and array.ndim == rows + len(shape) and array.shape[rows:] == shape
        if (
            array is None
            or not fits
            or not array.size
            or is_long_repeat(array)
            or not np.isfinite(array).all()
        ):
            raise CaseError(f"expected {expected}", path)
        return array.astype(float)

    def single() -> Any:
        token = parser.scanner.next()
        return parser.value(token)[0] if token.kind == "(" else token.value

    # Old releases put the average first.
    is_old = "Average" in parser.header().word("class", "")
    average = single() if is_old else None
    values = numbers(parser.bare_list(element), 1, f"a list of {element}s")
    if not with_average:
        return values, np.zeros(shape)
    expected = f"the average, a {element}, after the list, since setAverage is on"
    return values, numbers([average if is_old else single()], 1, expected)[0]
