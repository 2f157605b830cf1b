"""`Ck` and `Ce` from the resolved flow (Kim and Menon), with OpenFOAM's `simple` test filter.

As in OpenFOAM, the filter width on a boundary face is zero, so a cell that has one gets `Ce = 0`.
"""

import math
from typing import Any

import numpy as np

from ..._jit import indices, inline, kernel
from ..._jit.threads import over
from ..._jit.vectors import inner, load, outer, store, zero
from ..._mesh import Adjacency, Mesh
from ..._mesh.adjacency import half_faces
from ..._types import Floats
from ..invariants import deviatoric, symmetric, trace
from .formulas import SMALL

# The cells' faces, the filter's weight for what lies across each, and the first boundary slot.
_Filter = tuple[Adjacency, Floats, int]


@kernel
def _test_scale(first: int, last: int, test: _Filter, given: Any, out: Any) -> None:
    """What lies between the two filters. Variances come from differences, which keep their digits."""
    cells, weights, _ = test
    u, gradient, delta, viscosity = given
    leonard, modelled, dissipation, scale = out
    for i in indices(first, last):
        strain = deviatoric(symmetric(load(gradient, i)))
        shift, stress, strain_shift, variance = zero(u), zero(gradient), zero(gradient), 0.0
        for e in half_faces(cells, i):
            j, w = cells.other[e], weights[e]
            rise, strain_rise = load(u, j) - load(u, i), deviatoric(symmetric(load(gradient, j))) - strain
            shift += w * rise
            stress += outer(w * rise, rise)
            strain_shift += w * strain_rise
            variance += w * inner(strain_rise, strain_rise)
        stress -= outer(shift, shift)
        energy = max(0.5 * trace(stress), SMALL)
        store(leonard, i, deviatoric(stress))
        store(modelled, i, -2.0 * delta[i] * math.sqrt(energy) * (strain + strain_shift))
        dissipation[i] = viscosity[i] * (variance - inner(strain_shift, strain_shift))
        scale[i] = energy * math.sqrt(energy) / (2.0 * delta[i])


@inline
def _filtered(test: _Filter, x: Floats, i: int) -> Any:
    """A boundary face holds its cell's value."""
    cells, weights, end = test
    total = here = load(x, i)
    for e in half_faces(cells, i):
        if cells.other[e] < end:
            total += weights[e] * (load(x, cells.other[e]) - here)
    return total


@kernel
def _contract(first: int, last: int, test: _Filter, given: Any, above: Floats, below: Floats) -> None:
    for i in indices(first, last):
        leonard, modelled = _filtered(test, given[0], i), _filtered(test, given[1], i)
        above[i], below[i] = 0.5 * inner(leonard, modelled), inner(modelled, modelled)


@kernel
def _ratio(first: int, last: int, test: _Filter, above: Floats, below: Floats, out: Floats) -> None:
    for i in indices(first, last):
        out[i] = max(_filtered(test, above, i), 0.0) / (_filtered(test, below, i) + 1e-300)


def filter_weights(mesh: Mesh) -> Floats:
    """Of what lies across each face of each cell."""
    start, other, face, _ = mesh.adjacency
    cell = np.repeat(np.arange(mesh.n_cells), np.diff(start))
    size = np.linalg.norm(mesh.area, axis=1)[face]
    reach = np.where(other > cell, mesh.alpha[face], 1.0 - mesh.alpha[face])
    return size * reach / np.bincount(cell, size)[cell]


class DynamicCoefficients:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self._filter = (mesh.adjacency, filter_weights(mesh), mesh.boundary_slots.start)
        self._test_scale = (mesh.new_field(3, 3), mesh.new_field(3, 3), mesh.new_field(), mesh.new_field())

    def update(
        self, u: Floats, gradient: Floats, delta: Floats, viscosity: Floats, ck: Floats, ce: Floats
    ) -> None:
        mesh, n, fields = self.mesh, self.mesh.n_cells, self._test_scale
        over(n, _test_scale, self._filter, (u, gradient, delta, viscosity), fields)
        for field in fields:
            mesh.halo.update(field)
        above, below = fields[2:]
        over(n, _ratio, self._filter, above, below, ce)
        ce[mesh.owner[mesh.boundary_faces]] = 0.0
        over(n, _contract, self._filter, fields[:2], above, below)
        mesh.halo.update(above)
        mesh.halo.update(below)
        over(n, _ratio, self._filter, above, below, ck)
