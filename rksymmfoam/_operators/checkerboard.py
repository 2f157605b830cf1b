"""How much of a pressure field the cell gradient cannot see (Hopman et al., J. Comput. Phys. 521, 2025)."""

import numpy as np

from .._jit import indices, kernel
from .._jit.threads import added, over
from .._jit.vectors import dot, load
from .._mesh import Mesh
from .._types import Bools, Floats
from .shift import Shift
from .sums import laplacian
from .symmetric import SymmetricForm


@kernel
def _squared_norm(first: int, last: int, volume: Floats, vectors: Floats) -> float:
    total = 0.0
    for i in indices(first, last):
        total += volume[i] * dot(load(vectors, i), load(vectors, i))
    return total


def squared_norm(mesh: Mesh, vectors: Floats) -> float:
    """This rank's `Σ V |v|²`."""
    return added(over(mesh.n_cells, _squared_norm, mesh.volume, vectors))


class Checkerboard:
    """`C_cb = 1 − Σ V |G_c p|² / pᵀQp`: near 0 for a smooth pressure, and 1 for a pure odd-even mode.

    `Q` is the symmetric corrected form; the compact one alone would take a mesh's skew for checkerboarding.
    """

    def __init__(self, shift: Shift, fixed: Bools) -> None:
        self.mesh = mesh = shift.mesh
        self._shift, self._gradient = shift, np.empty((mesh.n_cells, 3))
        self._form = None if mesh.orthogonal else SymmetricForm(mesh, fixed)
        self._work = np.empty(mesh.n_cells)

    def coefficient(self, p: Floats) -> float:
        mesh, gradient = self.mesh, self._gradient
        self._shift.gradient(p, gradient)
        if self._form:
            whole = self._form.value(p)
        else:
            # `Σ w (p_j − p_i)²` is `p·Lp` with the terms of the boundary values added.
            faces, values = mesh.boundary_faces, p[mesh.boundary_slots]
            whole = laplacian(mesh, mesh.weight, p, self._work)[0]
            whole += float((mesh.weight[faces] * values) @ (values - p.take(mesh.owner[faces])))
        seen, whole = mesh.communicator.sum((squared_norm(mesh, gradient), whole))
        return 1.0 - seen / whole if whole > 0 else 0.0
