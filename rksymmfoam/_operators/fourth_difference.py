"""A dissipation of the smallest scales alone, which is symmetric and so can never add energy.

It is defined by its quadratic form, over each cell `k` and its faces but those on the boundary:

    xᵀ A x = Σ_k c_k Σ_f |φ| (x_j − x_k − d·g_k)²

On a uniform mesh that is the fourth difference `c |φ| δ⁴/2`, which `linearUpwind` has with `c = 1/4`. The gradient
`g` is Gauss's or, where the mesh is too irregular for that to be exact for linear fields, a fitted one.
"""

from typing import Any

import numpy as np

from .._boundary import ScalarBoundary, VelocityBoundary
from .._jit import inline
from .._jit.algebra import add_rows
from .._jit.runs import either
from .._jit.tallies import Largest
from .._jit.vectors import add_to, dot, load, outer, times, zero, zero_at
from .._mesh.traversal import Cell, Faces, Side, no_vector, none, sweep_loop
from .._types import Floats
from .fit import Fit, fitted_slope, spread_by_fit
from .gradient import cell_gradient
from .regularity import irregular_faces
from .sums import face_sum

# Cells at a time, which bounds the memory of the set-up.
_BATCH = 20_000
# The squared gain is 1 on a uniform mesh, and stays below this on ordinary graded and bent ones.
_ORDINARY = 2.0


@inline
def _misfit(side: Side, given: Any) -> tuple[Floats, float, Floats]:
    """`d`, `|φ|` and `x_j − x_k − d·g`."""
    phi, centre, origin, x, here, g = given
    across = load(centre, side.other) - origin
    passing = either(side.on_boundary, 0.0, 1.0) * abs(load(phi, side.face))
    return across, passing, load(x, side.other) - here - dot(across, g)


@inline
def _pull(side: Side, total: tuple[Floats, float], given: Any) -> tuple[Floats, float]:
    across, passing, misfit = _misfit(side, given)
    return total[0] + outer(passing * across, misfit), total[1] + passing


@inline
def _pass_on(side: Side, total: Floats, given: Any) -> Floats:
    stencil, strength, by_area, inverse_volume, out = given
    _, passing, misfit = _misfit(side, stencil)
    flux = strength * (passing * misfit - dot(side.alpha * side.area, by_area))
    add_to(out, side.other, -load(inverse_volume, side.other) * flux)
    return total + flux


@inline
def _slope(cell: Cell, faces: Faces, fit: Fit | None, x: Floats) -> Floats:
    return cell_gradient(cell, faces, x) if fit is None else fitted_slope(cell, faces, fit, x)


@inline
def _through_slope(cell: Cell, faces: Faces, fit: Fit | None, pull: Floats, given: Any) -> Floats:
    """A fit passes its `pull` on at once. Gauss's gradient does so through the faces' areas, as returned."""
    strength, inverse_volume, out = given
    if fit is None:
        return pull * cell.inverse_volume
    spread_by_fit(cell, faces, fit, strength * pull, inverse_volume, out)
    return 0.0 * pull


@sweep_loop
def _force(cell: Cell, faces: Faces, data: Any) -> Largest:
    (phi, centre, fit, c, share, x, inverse_volume, out), i = data, cell.index
    strength = times(c, share, i)
    stencil = phi, centre, load(centre, i), x, load(x, i), _slope(cell, faces, fit, x)
    pull, passing = faces(cell, _pull, (outer(no_vector(cell), zero(x)), none(cell)), stencil)
    by_area = _through_slope(cell, faces, fit, pull, (strength, inverse_volume, out))
    gained = faces(cell, _pass_on, zero_at(x, i), (stencil, strength, by_area, inverse_volume, out))
    add_to(out, i, cell.inverse_volume * gained)
    return Largest(4.0 * strength * passing * cell.inverse_volume)


class FourthDifference:
    def __init__(self, boundary: ScalarBoundary | VelocityBoundary) -> None:
        """The conditions of `boundary` must have been started."""
        self._boundary, mesh = boundary, boundary.mesh
        self._fit: Fit | None = None
        if not mesh.orthogonal and mesh.communicator.max(int(irregular_faces(mesh).unstructured.any())):
            centre = mesh.positions(boundary.always_fixed())
            self._fit = Fit.to(mesh.traversal, mesh, centre, with_boundary=True)
        self._excess: Floats | None = None
        if not mesh.orthogonal:
            batches = [
                self._gains(first, min(first + _BATCH, mesh.n_cells))
                for first in range(0, mesh.n_cells, _BATCH)
            ]
            excess = np.maximum(np.concatenate(batches) ** 2 - _ORDINARY, 0.0)
            self._excess = excess / mesh.volume if mesh.communicator.max(int(excess.any())) else None

    def _gains(self, first: int, last: int) -> Floats:
        """The largest misfit that differences of 1 across a cell's faces can make.

        It is large in a thin cell along a curved wall, whose neighbour lies many of its thicknesses to the side.
        """
        mesh, start = (
            self._boundary.mesh,
            self._boundary.mesh.adjacency.start[first : last + 1].astype(np.intp),
        )
        other, face = (part[start[0] : start[-1]] for part in mesh.adjacency[1:3])
        counts, start = np.diff(start), start[:-1] - start[0]
        cell = np.repeat(np.arange(first, last), counts)
        across = (self._fit or mesh).centre[other] - mesh.centre[cell]
        if self._fit:
            lever = across / np.einsum("ea,ea->e", across, across)[:, None]
            weights = np.einsum("eab,eb->ea", self._fit.inverse[cell], lever)
        else:
            weights = mesh.area[face] * ((mesh.alpha[face] - (other < cell)) / mesh.volume[cell])[:, None]
        gains, own, entries = np.zeros(len(cell)), np.repeat(start, counts), np.arange(len(cell))
        for k in range(counts.max()):
            rows = slice(None) if k < counts.min() else np.repeat(counts > k, counts)
            term = np.einsum("ea,ea->e", across[rows], weights.take(own[rows] + k, axis=0))
            gains[rows] += np.abs((own[rows] + k == entries[rows]) - term)
        return np.maximum.reduceat(gains * (other < mesh.boundary_slots.start), start)

    def affordable(self, phi: Floats, c: float, span: float) -> Floats | None:
        """A field of the share of `c` that such cells can have frozen for that long, or None if all have the whole."""
        if self._excess is None:
            return None
        mesh, burden = self._boundary.mesh, self._boundary.mesh.new_field()
        face_sum(mesh, np.abs(phi), burden[: mesh.n_cells])
        burden[: mesh.n_cells] *= span * c * self._excess
        if not mesh.communicator.max(float(burden.max())) > 1.0:
            return None
        mesh.halo.update(burden)
        return 1.0 / np.maximum(burden, 1.0)

    def force(self, x: Floats, phi: Floats, c: float, share: Floats | None, out: Floats) -> float:
        """The field `out = −A x/V`, with `c_k = c · share`. Returns this rank's estimate of the fastest decay."""
        mesh = self._boundary.mesh
        scale = mesh.inverse_volume
        out.fill(0.0)
        tallies = _force(mesh.traversal, phi, mesh.centre, self._fit, float(c), share, x, scale, out)
        mesh.halo.collect(out, scale)
        # What was passed to the boundary comes back, but for the part that is held there.
        passed = out[mesh.boundary_slots]
        self._boundary.keep_fixed_part(held := -passed)
        add_rows(out, mesh.owner[mesh.boundary_faces], passed + held, scale)
        return max(tally[0] for tally in tallies)
