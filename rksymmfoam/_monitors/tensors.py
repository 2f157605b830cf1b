"""Fields hold a symmetric tensor as 6 components and any other as 9, in OpenFOAM's order."""

import numpy as np

from .._mesh import Mesh
from .._types import Floats

#: What each component is called, by their number.
COMPONENT_NAMES = {
    1: [""],
    3: ["x", "y", "z"],
    6: ["xx", "xy", "xz", "yy", "yz", "zz"],
    9: [a + b for a in "xyz" for b in "xyz"],
}
_FULL = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]
# A symmetric tensor holds each entry off its diagonal once.
_MULTIPLICITY = {1: np.ones(1), 3: np.ones(3), 6: np.array([1.0, 2, 2, 1, 2, 1]), 9: np.ones(9)}


def as_columns(x: Floats) -> Floats:
    return x if x.ndim > 1 else x[:, None]


def upper_triangle(tensors: Floats) -> Floats:
    return tensors[:, [0, 0, 0, 1, 1, 2], [0, 1, 2, 1, 2, 2]]


def squared_magnitude(x: Floats) -> Floats:
    return np.square(columns := as_columns(x)) @ _MULTIPLICITY[columns.shape[1]]


def magnitude(x: Floats) -> Floats:
    return np.sqrt(squared_magnitude(x))


def update_ghosts(mesh: Mesh, field: Floats) -> None:
    if field.shape[1:] != (6,):
        mesh.halo.update(field.reshape(-1, 3, 3) if field.shape[1:] == (9,) else field)
    elif mesh.n_coupled:
        far = mesh.halo.swap(field[mesh.halo.owners][:, _FULL])
        field[mesh.n_cells : mesh.boundary_slots.start] = upper_triangle(far)
