"""A function of time of the type `coded`."""

import numpy as np

from ..._boundary.timed import Timed
from ..._code.algebra import to_array, width
from ..._code.values import is_numeric
from ..._foam import Dictionary
from ..._foam.embedded import read_program
from ..._types import Floats


def coded_function(entries: Dictionary, components: int) -> Timed:
    program = read_program(entries, "code", {"x": np.float64(0)})
    program.run(trial=True)

    def value(time: float) -> Floats:
        program.define("x", np.float64(time))
        result = program.run()
        if not is_numeric(result) or width(result) != components or not np.isfinite(result).all():
            kind = "number" if components == 1 else "vector"
            raise program.error(f"expected it to return a finite {kind} for x = {time:g}")
        return to_array(result)[()]

    return value
