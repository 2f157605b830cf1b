"""The nearest matrix of the form `K ⊗ diag(g) + diag(m) ⊗ T`: a plane's times a span's.

It is fitted to the faces' weights, not to the geometry, so it takes in whatever of `r`, of the bounded
Laplacian's factor and of the boundary conditions separates. A mesh with no span is a plane with one layer.
"""

from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from .matrix import PoissonMatrix

# Both halves of a coupled pair join the same two cells.
_HALF = 0.5


class Separation(NamedTuple):
    #: `K`: the two columns that each of the plane's faces joins, its weight, and what the sides add to the diagonal.
    pairs: Ints
    couplings: Floats
    leak: Floats
    #: `m` and `g`.
    column_mass: Floats
    layer_mass: Floats
    #: `T`, as the weights between the layers, both ends included.
    conductance: Floats
    periodic: bool
    #: The share of the faces whose weights are not met, and the largest factor by which one is missed.
    misfit_share: float = 0.0
    worst_misfit: float = 1.0


def _rank_one(weights: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """A factor for each row and one for each layer; the latter are `usual` if there is nothing to fit."""
    layers = weights.sum(axis=0) if weights.any() else usual
    layers = layers / layers.mean()
    return weights.mean(axis=1), layers


def _misfits(weights: Floats, rows: Floats, layers: Floats) -> Floats:
    """The factors by which the fit misses weights, where it does."""
    fitted = np.outer(rows, layers)
    missed = abs(weights - fitted) > 1e-3 * fitted
    ratio = np.maximum(weights[missed] / fitted[missed], 1e-30)
    return np.maximum(ratio, 1.0 / ratio)


def separate(matrix: PoissonMatrix) -> Separation:
    mesh, span = matrix.mesh, matrix.mesh.span
    n_inner, n_layers = mesh.boundary_faces.start, span.n_layers if span else 1
    weight = np.concatenate([matrix.weight[:n_inner], matrix.leak()])
    beyond = np.concatenate([mesh.neighbour[: mesh.n_internal], mesh.halo.source_cells])
    if span is None:
        leak = np.bincount(mesh.owner[n_inner:], weight[n_inner:], mesh.n_cells).astype(float)
        pairs, one = np.stack([mesh.owner[:n_inner], beyond]), np.ones(1)
        weight[mesh.coupled_faces] *= _HALF
        return Separation(pairs, weight[:n_inner], leak, np.zeros(mesh.n_cells), one, np.zeros(2), False)

    n_sides = span.n_plane_faces * n_layers
    sides = np.concatenate([weight[:n_sides].reshape(-1, n_layers), weight[span.outer_sides]])
    low, high = weight[span.ends]
    across = np.column_stack([low, weight[n_sides : mesh.n_internal].reshape(span.n_columns, -1), high])
    couplings, layer_mass = _rank_one(sides, span.widths)
    column_mass, conductance = _rank_one(across, np.ones(n_layers + 1))
    misfits = np.append(_misfits(sides, couplings, layer_mass), _misfits(across, column_mass, conductance))

    faces = np.append(np.arange(0, n_sides, n_layers), span.outer_sides[:, 0])
    joins = faces < n_inner
    pairs = np.stack([mesh.owner[faces[joins]], beyond[faces[joins]]]) // n_layers
    leak = np.bincount(mesh.owner[faces[~joins]] // n_layers, couplings[~joins], span.n_columns).astype(float)
    # Cyclics may also join the ends of different columns, or the sides of different layers.
    coupled = span.outer_sides[span.outer_sides[:, 0] < n_inner]
    twisted = (
        (not span.periodic and span.ends.min() < n_inner)
        or (coupled >= n_inner).any()
        or (span.outer_sides[span.outer_sides[:, 0] >= n_inner] < n_inner).any()
        or (beyond[coupled] != beyond[coupled[:, :1]] // n_layers * n_layers + np.arange(n_layers)).any()
    )
    couplings = couplings[joins] * np.where(faces[joins] < mesh.n_internal, 1.0, _HALF)
    fit = (1.0, np.inf) if twisted else (len(misfits) / mesh.n_faces, float(misfits.max(initial=1.0)))
    return Separation(pairs, couplings, leak, column_mass, layer_mass, conductance, span.periodic, *fit)
