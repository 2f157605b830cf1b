"""Where a mesh needs the corrections for skew and for non-orthogonality, which cost time, and can cost accuracy.

`E = Σ S ⊗ σ / V`, with `σ` the offset of a face's centre from the line between the cells', is the error that
the plain operators make in the gradient of a linear field. On a smooth mesh opposite faces cancel in it.
"""

from typing import NamedTuple

import numpy as np

from .._jit import indices, kernel
from .._jit.vectors import add_to, dot, load, outer
from .._mesh import Mesh
from .._types import Bools, Floats, Ints
from .sums import face_sum, laplacian

# Errors of `E` that count: in any cell but a hexahedron, in a hexahedron, and in the diffusion's own gradient.
_UNSTRUCTURED, _ROUGH, _SKEWED = 5e-3, 0.015, 0.02
# Hexahedra count as unstructured where this share of those around is rough. A kink between blocks stays below it.
_CROWDED, _SMOOTHINGS = 0.75, 6
# The sine of the non-orthogonality that counts.
_OBLIQUE = 0.01
# In a wall's layers, two opposite faces conduct this many times better than the others.
_THIN = 3.0


@kernel
def _add_errors(owner: Ints, neighbour: Ints, area: Floats, offset: Floats, out: Floats) -> None:
    for f in indices(0, len(owner)):
        error = outer(load(area, f), load(offset, f))
        add_to(out, owner[f], error)
        add_to(out, neighbour[f], -error)


@kernel
def _mark_oblique(owner: Ints, neighbour: Ints, area: Floats, centre: Floats, out: Bools) -> None:
    for f in indices(0, len(owner)):
        s, d = load(area, f), load(centre, neighbour[f]) - load(centre, owner[f])
        if dot(s, d) ** 2 < (1.0 - _OBLIQUE**2) * dot(s, s) * dot(d, d):
            out[owner[f]] = out[neighbour[f]] = True


def _errors(mesh: Mesh, centre: Floats) -> Floats:
    """The field `E`, with its ghosts."""
    errors = mesh.new_field(3, 3)
    _add_errors(mesh.owner, mesh.neighbour, mesh.area, mesh.offsets(mesh.alpha, centre), errors)
    errors *= mesh.inverse_volume[:, None, None]
    mesh.halo.update(errors)
    return errors


def _size(tensors: Floats) -> Floats:
    return np.sqrt(np.einsum("iab,iab->i", tensors, tensors))


def _with_ghosts(mesh: Mesh, marks: Bools) -> Bools:
    field = mesh.new_field()
    field[: mesh.n_cells] = marks[: mesh.n_cells]
    mesh.halo.update(field)
    return field > 0


def _faces_of(mesh: Mesh, cells: Bools) -> Bools:
    marks = _with_ghosts(mesh, cells)
    return marks[mesh.owner] | marks[mesh.neighbour]


def _irregular_cells(mesh: Mesh) -> tuple[Bools, Bools]:
    """All of them, and those that are no mere kink."""
    n, errors, links = mesh.n_cells, _errors(mesh, mesh.centre), np.ones(mesh.n_faces)
    size, degree, excess = _size(errors[:n]), np.empty(n), np.empty(n)
    face_sum(mesh, links, degree)
    unstructured = (degree != 2 * round(np.trace(mesh.solved))) & (size > _UNSTRUCTURED)

    links[mesh.boundary_faces] = 0.0
    face_sum(mesh, links, degree)
    roughness = np.zeros(n)
    for component in errors.reshape(-1, 9).T:
        laplacian(mesh, links, component.copy(), excess)
        roughness += excess**2
    crowding = mesh.new_field()
    crowding[:n] = np.minimum(np.minimum(size, np.sqrt(roughness) / np.maximum(degree, 1.0)) / _ROUGH, 1.0)
    rough = crowding[:n] == 1.0
    for _ in range(_SMOOTHINGS):
        mesh.halo.update(crowding)
        laplacian(mesh, links, crowding, excess)
        crowding[:n] -= excess / (degree + 1.0)
    unstructured |= crowding[:n] > _CROWDED
    return unstructured | rough, unstructured


def _layer_cells(mesh: Mesh) -> Bools:
    """Thin cells that are stacked on a boundary."""
    start, other, face, _ = mesh.adjacency
    start, counts = start[:-1].astype(np.intp), np.diff(start)
    cell, weight = np.repeat(np.arange(mesh.n_cells), counts), mesh.weight[face]
    weight[other >= mesh.boundary_slots.start] *= 0.5
    pair = []
    for _ in range(2):
        largest = np.maximum.reduceat(weight, start)
        pair.append(np.maximum.reduceat(np.arange(len(face)) * (weight == largest[cell]), start))
        weight[pair[-1]] = 0.0
    a, b = (mesh.area[face[e]] * np.where(other[e] > cell[e], 1.0, -1.0)[:, None] for e in pair)
    opposite = np.einsum("ij,ij->i", a, b) < -0.9 * np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    thin = np.flatnonzero(opposite & (largest * (counts - 2) > _THIN * np.add.reduceat(weight, start)))

    stacked, sides = mesh.new_field(), [other[e[thin]] for e in pair]
    stacked[mesh.boundary_slots] = 1.0
    while True:
        reached = np.maximum(stacked[sides[0]], stacked[sides[1]])
        if not mesh.communicator.max(int(np.any(reached > stacked[thin]))):
            return stacked[: mesh.n_cells] > 0
        stacked[thin] = reached
        mesh.halo.update(stacked)


def misaligned_faces(mesh: Mesh) -> Bools:
    """The faces between cells of which either is not orthogonal."""
    chosen = _faces_of(mesh, ~mesh.aligned)
    chosen[mesh.boundary_faces] = False
    return chosen


class Irregular(NamedTuple):
    """The faces whose flux needs the skew correction, and those of them that are not at a kink between blocks."""

    faces: Bools
    unstructured: Bools


def irregular_faces(mesh: Mesh) -> Irregular:
    """In graded wall layers the correction would spoil the gradient, so they have none."""
    allowed = misaligned_faces(mesh)
    faces, unstructured = (_faces_of(mesh, cells) for cells in _irregular_cells(mesh))
    if mesh.communicator.max(int((allowed & faces).any())):
        allowed &= ~_faces_of(mesh, _layer_cells(mesh))
    return Irregular(allowed & faces, allowed & unstructured)


def oblique_parts(mesh: Mesh, fixed: Bools) -> tuple[Bools, Bools]:
    """The cells whose diffusion needs correcting, and their faces that are too skewed for a plain gradient."""
    centre, oblique = mesh.positions(fixed), np.zeros(mesh.n_slots, bool)
    _mark_oblique(mesh.owner, mesh.neighbour, mesh.area, centre, oblique)
    skewed = oblique & (_size(_errors(mesh, centre)) > _SKEWED)
    return oblique[: mesh.n_cells], _faces_of(mesh, skewed)
