"""Finds the odd-even modes of a pressure, which `G_c` cannot see, from each cell's surroundings alone.

    B p = ½ Σ α (p_i − p_j + d·g_f),    S x = ½ Σ α (x_i − x_j)

`B` is of fourth order for a smooth pressure. For a mode that alternates along `k` directions, however graded,
both give `k` times the mode. So the modes are `q(S) B p`, where the parabola `q` has `q(k) = 1/k` for 1, 2 and 3.
A solve for the pressure that best fits the gradients would spread their errors at a sharp edge over the domain.
"""

from typing import Any

import numpy as np

from .._jit import inline
from .._jit.vectors import dot, load, store
from .._mesh.traversal import Cell, Faces, Side, cell_loop, none
from .._types import Bools, Floats
from .shift import Shift


@inline
def _unexplained(side: Side, total: float, given: Any) -> float:
    centre, origin, g, slope, p, here = given
    there = load(g, side.other)
    rise = dot(load(centre, side.other) - origin, there + side.alpha * (slope - there))
    return total + side.alpha * (here - load(p, side.other) + rise)


@cell_loop
def _misfit(cell: Cell, faces: Faces, data: Any) -> None:
    (centre, g, p, half, out), i = data, cell.index
    given = centre, load(centre, i), g, load(g, i), p, load(p, i)
    store(out, i, load(half, i) * faces(cell, _unexplained, none(cell), given))


@inline
def _fall(side: Side, total: float, given: Any) -> float:
    return total + side.alpha * (given[1] - load(given[0], side.other))


@cell_loop
def _horner(cell: Cell, faces: Faces, data: Any) -> None:
    """`out = a b + c S x`."""
    (a, b, c, half, x, out), i = data, cell.index
    store(out, i, a * load(b, i) + c * load(half, i) * faces(cell, _fall, none(cell), (x, load(x, i))))


class OddEvenModes:
    def __init__(self, shift: Shift, fixed: Bools) -> None:
        """The pressure may be `fixed` on these boundary faces."""
        self._shift, mesh = shift, shift.mesh
        self._centre, inner = mesh.positions(fixed), slice(mesh.n_internal)
        reach = np.bincount(mesh.owner, mesh.alpha, mesh.n_cells).astype(float)
        reach += np.bincount(mesh.neighbour[inner], 1.0 - mesh.alpha[inner], mesh.n_cells)
        reach -= 0.5 * np.bincount(mesh.owner[mesh.boundary_faces], minlength=mesh.n_cells)
        # Less in a cell of many faces, so that the eigenvalues of `S` stay near those that `q` is made for.
        self._half = 0.5 * np.minimum(3.2 / reach, 1.0)
        #: `G_c p`, as last found.
        self.gradient = mesh.new_field(3)
        self._misfit, self._work = mesh.new_field(), mesh.new_field()

    def find(self, p: Floats, out: Floats) -> None:
        """Sets the cells of `out`."""
        mesh, half, misfit, work = self._shift.mesh, self._half, self._misfit, self._work
        self._shift.gradient(p, self.gradient)
        mesh.halo.update(self.gradient)
        _misfit(mesh.traversal, self._centre, self.gradient, p, half, misfit)
        mesh.halo.update(misfit)
        _horner(mesh.traversal, -1.0, misfit, 1 / 6, half, misfit, work)
        mesh.halo.update(work)
        _horner(mesh.traversal, 11 / 6, misfit, 1.0, half, work, out)
