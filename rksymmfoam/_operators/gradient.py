"""Cell gradients of scalar and vector fields, for corrections, models and monitors."""

from typing import Any

from .._jit import inline
from .._jit.vectors import load, outer, store, zero
from .._mesh import Mesh
from .._mesh.layouts import Traversal
from .._mesh.traversal import Cell, Faces, Side, cell_loop, no_vector
from .._types import Floats


@inline
def _face_value(side: Side, total: Floats, given: Any) -> Floats:
    x, here = given
    return total + outer(side.alpha * side.area, load(x, side.other) - here)


@inline
def cell_gradient(cell: Cell, faces: Faces, x: Floats) -> Floats:
    """The Gauss gradient of a scalar or a vector."""
    start = outer(no_vector(cell), zero(x))
    return faces(cell, _face_value, start, (x, load(x, cell.index))) * cell.inverse_volume


@cell_loop
def _gauss(cell: Cell, faces: Faces, data: Any) -> None:
    x, out = data
    store(out, cell.index, cell_gradient(cell, faces, x))


def gauss_gradient(mesh: Mesh, x: Floats, out: Floats, cells: Traversal | None = None) -> None:
    """OpenFOAM's `Gauss linear`: `out[i, a]` is the derivative along `a`. `cells` may have other weights."""
    _gauss(cells or mesh.traversal, x, out)
