"""The nearest matrix of the form `K ⊗ diag(g) + diag(m) ⊗ T`: a plane's times a span's.

It is fitted to the faces' weights, not to the geometry, so it takes in whatever of `r`, of the bounded
Laplacian's factor and of the boundary conditions separates. A mesh with no span is a plane with one layer.
"""

from typing import NamedTuple

import numpy as np

from .._mesh import Mesh
from .._parallel import Communicator
from .._types import Floats, Ints
from .matrix import PoissonMatrix

# Both halves of a coupled pair join the same two cells.
_HALF = 0.5


class Seams(NamedTuple):
    """The plane's faces that join this rank to others. `K` leaves them out."""

    column: Ints
    coupling: Floats
    #: A number that both sides agree on, and the rank beyond.
    key: Ints
    far_rank: Ints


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
    seams: Seams
    #: The share of the faces whose weights are not met, and the largest factor by which one is missed.
    misfit_share: float = 0.0
    worst_misfit: float = 1.0


def _rank_one(weights: Floats, usual: Floats, communicator: Communicator) -> tuple[Floats, Floats]:
    """A factor for each row and one for each layer; the latter are `usual` if there is nothing to fit."""
    layers = communicator.sum(weights.sum(axis=0))
    layers = layers if layers.any() else usual
    layers = layers / layers.mean()
    return weights.mean(axis=1), layers


def _misfits(weights: Floats, rows: Floats, layers: Floats) -> Floats:
    """The factors by which the fit misses weights, where it does."""
    fitted = np.outer(rows, layers)
    missed = abs(weights - fitted) > 1e-3 * fitted
    ratio = np.maximum(weights[missed] / fitted[missed], 1e-30)
    return np.maximum(ratio, 1.0 / ratio)


def _seams(mesh: Mesh, rows: Ints, couplings: Floats) -> tuple[Seams, bool]:
    """Of these rows of coupled faces, a row for each of the plane's. True if the far side has the same rows."""
    halo, n_layers, rows = mesh.halo, rows.shape[1], rows - mesh.n_internal
    far_rank, own = np.full(mesh.n_coupled, -1), np.zeros(mesh.n_coupled)
    for link in halo.links:
        far_rank[link.faces] = link.rank
    own[rows] = np.arange(rows.size).reshape(rows.shape) + (mesh.communicator.rank << 31) * n_layers
    joins = far_rank[rows[:, 0]] >= 0
    alike = bool(np.all(far_rank[rows] == far_rank[rows[:, :1]]))
    far, rows = halo.swap(own)[rows[joins]], rows[joins]
    alike &= bool(np.all(far == far[:, :1] // n_layers * n_layers + np.arange(n_layers)))
    key = np.minimum(own[rows[:, 0]], far[:, 0]).astype(np.int64)
    return Seams(halo.owners[rows[:, 0]] // n_layers, couplings[joins], key, far_rank[rows[:, 0]]), alike


def separate(matrix: PoissonMatrix) -> Separation:
    """Collective."""
    mesh, span, communicator = matrix.mesh, matrix.mesh.span, matrix.mesh.communicator
    n_inner, n_layers = mesh.boundary_faces.start, span.n_layers if span else 1
    weight = np.concatenate([matrix.weight[:n_inner], matrix.leak()])
    beyond = np.concatenate([mesh.neighbour[: mesh.n_internal], mesh.halo.source_cells])
    if span is None:
        leak = np.bincount(mesh.owner[n_inner:], weight[n_inner:], mesh.n_cells).astype(float)
        pairs, one = np.stack([mesh.owner[:n_inner], beyond]), np.ones(1)
        seams, _ = _seams(mesh, np.arange(mesh.n_internal, n_inner)[:, None], weight[mesh.coupled_faces])
        weight[mesh.coupled_faces] *= _HALF
        return Separation(
            pairs, weight[:n_inner], leak, np.zeros(mesh.n_cells), one, np.zeros(2), False, seams
        )

    n_sides = span.n_plane_faces * n_layers
    sides = np.concatenate([weight[:n_sides].reshape(-1, n_layers), weight[span.outer_sides]])
    low, high = weight[span.ends]
    across = np.column_stack([low, weight[n_sides : mesh.n_internal].reshape(span.n_columns, -1), high])
    couplings, layer_mass = _rank_one(sides, span.widths, communicator)
    column_mass, conductance = _rank_one(across, np.ones(n_layers + 1), communicator)
    misfits = np.append(_misfits(sides, couplings, layer_mass), _misfits(across, column_mass, conductance))

    faces = np.append(np.arange(0, n_sides, n_layers), span.outer_sides[:, 0])
    joins = faces < n_inner
    pairs = np.stack([mesh.owner[faces[joins]], beyond[faces[joins]]]) // n_layers
    leak = np.bincount(mesh.owner[faces[~joins]] // n_layers, couplings[~joins], span.n_columns).astype(float)
    is_coupled = span.outer_sides < n_inner
    whole = is_coupled.all(axis=1)
    coupled = span.outer_sides[whole]
    seams, alike = _seams(mesh, coupled, couplings[span.n_plane_faces :][whole])
    # Cyclics may also join the ends of different columns, or the sides of different layers.
    twisted = (
        not alike
        or (not span.periodic and span.ends.min() < n_inner)
        or (is_coupled.any(axis=1) != whole).any()
        or (beyond[coupled] != beyond[coupled[:, :1]] // n_layers * n_layers + np.arange(n_layers)).any()
    )
    couplings = couplings[joins] * np.where(faces[joins] < mesh.n_internal, 1.0, _HALF)
    n_missed, n_faces = communicator.sum((len(misfits), mesh.n_faces))
    worst = communicator.max(np.inf if twisted else float(misfits.max(initial=1.0)))
    span_parts = column_mass, layer_mass, conductance, span.periodic
    return Separation(pairs, couplings, leak, *span_parts, seams, n_missed / n_faces, worst)
