"""Face weights for a compact Laplacian that is never weaker than the wide one.

Let `c_fk` be the weight of cell `k` in the velocity of face `f`, and `λ_k` the largest eigenvalue of
`(1/V_k) Σ_f |c_fk| δ A n nᵀ`. By Cauchy–Schwarz, `Σ V |G_c p|² ≤ Σ_f (Σ_k |c_fk| λ_k) w (p_j − p_i)²`. With
that factor on `w`, a projection cannot add energy.
"""

import numpy as np

from .._jit import inline, kernel
from .._jit.vectors import dot, load, outer, store
from .._mesh import Adjacency, Mesh
from .._mesh.adjacency import own_share
from .._types import Bools, Floats, Ints
from .eigenvalues import invert_in_place
from .fit import Fit
from .shift import Shift


@inline
def _add_stiffness(tensors: Floats, k: int, share: float, area: Floats, weight: float) -> None:
    if weight > 0.0:
        store(tensors, k, load(tensors, k) + outer(area, abs(share) / weight * area))


@inline
def _fit_weight(fit: Fit, end: int, i: int, j: int) -> Floats:
    """What `x_j − x_i` adds to the slope of cell `i`. The slots from `end` on take no part."""
    across = load(fit.centre, j) - load(fit.centre, i)
    return dot(load(fit.inverse, i), across) * ((j < end) / dot(across, across))


@kernel
def _spread_fit(
    cells: Adjacency,
    alpha: Floats,
    area: Floats,
    weight: Floats,
    offset: Floats,
    fit: Fit,
    end: int,
    shares: Floats,
    tensors: Floats,
) -> None:
    """Adds the fit's weights to the `shares` of a face's own two cells, and the others' to `tensors`."""
    for i in range(len(cells.start) - 1):
        for e in range(cells.start[i], cells.start[i + 1]):
            j, f = cells.other[e], cells.face[e]
            lever = own_share(alpha[f], i, j) * load(offset, f)
            if dot(lever, lever) == 0.0:
                continue
            side = 0 if j > i else 1
            for g in range(cells.start[i], cells.start[i + 1]):
                share = dot(lever, _fit_weight(fit, end, i, cells.other[g]))
                shares[side, f] -= share
                if g == e:
                    shares[1 - side, f] += share
                else:
                    _add_stiffness(tensors, cells.other[g], share, load(area, f), weight[f])


@kernel
def _gather_fit(
    cells: Adjacency,
    alpha: Floats,
    offset: Floats,
    fit: Fit,
    end: int,
    largest: Floats,
    out: Floats,
) -> None:
    """`Σ |c_fk| λ_k` over the cells beyond a face's own two."""
    for i in range(len(cells.start) - 1):
        for e in range(cells.start[i], cells.start[i + 1]):
            j, f = cells.other[e], cells.face[e]
            lever = own_share(alpha[f], i, j) * load(offset, f)
            if dot(lever, lever) == 0.0:
                continue
            for g in range(cells.start[i], cells.start[i + 1]):
                if g != e:
                    out[f] += (
                        abs(dot(lever, _fit_weight(fit, end, i, cells.other[g]))) * largest[cells.other[g]]
                    )


@kernel
def _add_own_faces(
    owner: Ints, neighbour: Ints, area: Floats, weight: Floats, shares: Floats, tensors: Floats
) -> None:
    for f in range(len(owner)):
        _add_stiffness(tensors, owner[f], shares[0, f], load(area, f), weight[f])
        _add_stiffness(tensors, neighbour[f], shares[1, f], load(area, f), weight[f])


def pressure_weights(mesh: Mesh, shift: Shift, open_faces: Bools, *, bounded: bool) -> Floats:
    """`w` for the pressure equation: zero on boundary faces other than `open_faces`, and raised if `bounded`."""
    weight = mesh.weight.copy()
    weight[mesh.boundary_faces] *= open_faces
    if not bounded or (mesh.orthogonal and shift.alpha is mesh.alpha):
        return weight
    halo, coupled, n_cells = mesh.halo, mesh.coupled_faces, mesh.n_cells
    skew, end = shift.skew, mesh.boundary_slots.start
    shares = np.stack([shift.alpha, 1.0 - shift.alpha])
    tensors = mesh.new_field(3, 3)
    if skew:
        fitted = np.zeros_like(shares)
        _spread_fit(
            mesh.adjacency, shift.alpha, mesh.area, weight, skew.offset, skew.fit, end, fitted, tensors
        )
        # Each half of a coupled face has seen its own cell's fit alone.
        fitted[:, coupled] += [halo.swap(fitted[1, coupled]), halo.swap(fitted[0, coupled])]
        halo.collect(tensors)
        shares += fitted
    _add_own_faces(mesh.owner, mesh.neighbour, mesh.area, weight, shares, tensors)
    largest = mesh.new_field()
    largest[:n_cells] = invert_in_place(tensors[:n_cells]) / mesh.volume
    halo.update(largest)

    factor = np.zeros(mesh.n_faces)
    if skew:
        _gather_fit(mesh.adjacency, shift.alpha, skew.offset, skew.fit, end, largest, factor)
        factor[coupled] += halo.swap(factor[coupled])
    factor += np.abs(shares[0]) * largest[mesh.owner] + np.abs(shares[1]) * largest[mesh.neighbour]
    return weight * np.maximum(factor, 1.0)
