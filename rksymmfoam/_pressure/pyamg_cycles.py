"""pyamg's V-cycles as preconditioners. They share nothing with our own multigrid, and so can check it."""

from typing import Any

import numpy as np

from .._types import Floats
from .matrix import PoissonMatrix

_COARSEST = 200
_SMOOTHERS = {
    "presmoother": ("gauss_seidel", {"sweep": "forward"}),
    "postsmoother": ("gauss_seidel", {"sweep": "backward"}),
}


class _Cycle:
    direct = False

    def __init__(self, matrix: PoissonMatrix, kind: str, **options: Any) -> None:
        import pyamg

        assembled = matrix.assemble().to_scipy()
        assembled.data /= assembled.diagonal().mean() or 1.0
        if matrix.singular:
            # Otherwise rounding decides whether the coarsest matrix has a null space.
            assembled[0, 0] *= 2.0
        hierarchy = getattr(pyamg, kind)(
            assembled, max_levels=30, max_coarse=_COARSEST, **_SMOOTHERS, **options
        )
        self._cycle = hierarchy.aspreconditioner()
        self.source: Floats = np.zeros(matrix.mesh.n_cells)

    def apply(self) -> Floats:
        return self._cycle.matvec(self.source)


def classical_cycle(matrix: PoissonMatrix) -> _Cycle:
    return _Cycle(matrix, "ruge_stuben_solver")


def aggregation_cycle(matrix: PoissonMatrix) -> _Cycle:
    # Stretched cells need a threshold. The usual weighting draws random numbers, so no two runs would agree.
    return _Cycle(
        matrix,
        "smoothed_aggregation_solver",
        strength=("symmetric", {"theta": 0.04}),
        smooth=("jacobi", {"weighting": "local", "omega": 4 / 3}),
    )
