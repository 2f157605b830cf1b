"""Boundary values given by an expression."""

import numpy as np

from ..._boundary.surface import Surface
from ..._boundary.timed import Timed
from ..._foam import Dictionary, read_expression
from ..._types import Floats


def read_patch_expression(dictionary: Dictionary, key: str, components: int, surface: Surface) -> Timed:
    """Each rank evaluates it on the whole patch, so that `max` and `sum` do not depend on the partition."""
    expression, rows = read_expression(dictionary, key), surface.own_rows
    centre, normal, size = map(surface.joined, (surface.centre, surface.normal, surface.size))
    geometry = {"pos": centre, "normal": normal, "area": size, "face": normal * size[:, None]}
    shape = (len(size),) if components == 1 else (len(size), components)

    def value(time: float) -> Floats:
        # OpenFOAM takes "0" for a zero of any kind.
        if not len(size) or expression.text.strip() == "0":
            return np.zeros((surface.patch.size, *shape[1:]))
        values = expression.evaluate({**geometry, "time": time, "arg": time}, len(size))
        if values.shape != shape:
            kind = "a number" if components == 1 else "a vector, such as vector(1, 0, 0)"
            raise dictionary.error(key, f"patch '{surface.patch.name}': expected '{key}' to give {kind}")
        return values[rows]

    return value if expression.names & {"time", "arg"} else value(0.0)
