"""Diffusion with a wider face gradient: `(1 + k)(u_j − u_i)/δ − k n·(g_i + g_j)/2`.

`k = 1/6` is the paper's `D4`, whose gradient is of fourth order on a uniform mesh; `k = 1/3` makes the
Laplacian itself so. Boundary faces keep the compact gradient.
"""

from collections.abc import Callable

import numpy as np

from .._jit import indices, kernel
from .._jit.threads import over
from .._jit.vectors import dot, load, store
from .._mesh import Mesh
from .._mesh.layouts import Traversal
from .._types import Floats, Ints
from .gradient import gauss_gradient
from .shift import midpoint_weights
from .sums import divergence


@kernel
def _correction(
    first: int,
    last: int,
    faces: tuple[Ints, Ints, Floats, Floats, Floats],
    share: float,
    viscosity: Floats,
    u: Floats,
    gradient: Floats,
    flux: Floats,
) -> None:
    owner, neighbour, alpha, area, weight = faces
    for f in indices(first, last):
        i, j = owner[f], neighbour[f]
        excess = weight[f] * (load(u, j) - load(u, i))
        excess -= 0.5 * dot(load(area, f), load(gradient, i) + load(gradient, j))
        store(flux, f, share * (alpha[f] * viscosity[i] + (1.0 - alpha[f]) * viscosity[j]) * excess)


class WideGradient:
    def __init__(self, mesh: Mesh, share: float) -> None:
        self.mesh, self._share = mesh, share
        self._midpoints = Traversal(mesh, alpha=midpoint_weights(mesh))
        self._gradient = mesh.new_field(3, 3)
        self._flux = np.zeros((mesh.n_faces, 3))

    def correction(self, u: Floats, viscosity: Floats, _: Callable[[Floats], None], out: Floats) -> None:
        """What the wider gradient adds to `−D2 u / V`."""
        mesh = self.mesh
        gauss_gradient(mesh, u, self._gradient, self._midpoints)
        mesh.halo.update(self._gradient)
        faces = (mesh.owner, mesh.neighbour, mesh.alpha, mesh.area, mesh.weight)
        over(
            mesh.boundary_faces.start,
            _correction,
            faces,
            self._share,
            viscosity,
            u,
            self._gradient,
            self._flux,
        )
        divergence(mesh, self._flux, out)
        out *= mesh.inverse_volume[:, None]
