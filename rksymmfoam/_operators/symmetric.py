"""A Laplacian that is symmetric, positive semi-definite and consistent on any mesh.

It is defined by its quadratic form, with `d = x_j − x_k` and `g_k` the Gauss gradient:

    uᵀ D u = Σ_k ν_k [ V_k |g_k|² + Σ_f α_k w (u_j − u_k − d·g_k)² ]

On skewed faces, fitted slopes carry the values of that gradient to the face's centre, which makes them exact for
linear fields. Differentiating the form gives the flux of `D2` plus a correction, which is found by running the
steps that led to `g_k` backwards. Each cell's term is dissipative by itself, and an orthogonal cell's is that
of `D2`, so only the others are visited.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._jit import inline
from .._jit.algebra import add_rows
from .._jit.runs import either
from .._jit.threads import added
from .._jit.vectors import add_to, dot, inner, load, outer, plus, zero, zero_at
from .._mesh import Mesh
from .._mesh.layouts import Traversal
from .._mesh.traversal import Cell, Faces, Side, cell_loop, no_vector, none, sweep_loop
from .._types import Bools, Floats
from .fit import Fit, fitted_slope, spread_by_fit

#: Drops, from a vector on each boundary face, the components that have a prescribed gradient.
KeepFixedPart = Callable[[Floats], None]


@inline
def _lever(side: Side, offset: Floats) -> Floats:
    """The cell's share of the way that a face's value is carried."""
    return either(side.on_boundary, 1.0, 1.0 - side.alpha) * load(offset, side.face)


@inline
def _carry_to_face(side: Side, _: None, given: Any) -> None:
    offset, slope, carried = given
    add_to(carried, side.face, dot(_lever(side, offset), slope))


@sweep_loop
def _carry(cell: Cell, faces: Faces, data: Any) -> None:
    fit, offset, x, carried = data
    faces(cell, _carry_to_face, None, (offset, fitted_slope(cell, faces, fit, x), carried))


@inline
def _face_value(side: Side, total: Floats, given: Any) -> Floats:
    x, here, carried = given
    return total + outer(side.area, plus(side.alpha * (load(x, side.other) - here), carried, side.face))


@inline
def _gradient(cell: Cell, faces: Faces, x: Floats, carried: Floats | None) -> Floats:
    start = outer(no_vector(cell), zero(x))
    return faces(cell, _face_value, start, (x, load(x, cell.index), carried)) * cell.inverse_volume


@inline
def _misfit(side: Side, given: Any) -> tuple[Floats, Floats]:
    """`d`, and `x_j − x_k − d·g`."""
    centre, origin, x, here, g = given
    across = load(centre, side.other) - origin
    return across, load(x, side.other) - here - dot(across, g)


@inline
def _penalty(side: Side, total: float, given: Any) -> float:
    misfit = _misfit(side, given)[1]
    return total + side.alpha * side.weight * inner(misfit, misfit)


@cell_loop
def _form(cell: Cell, faces: Faces, data: Any) -> float:
    centre, x, carried = data
    i, g = cell.index, _gradient(cell, faces, x, carried)
    return cell.volume * inner(g, g) + faces(
        cell, _penalty, none(cell), (centre, load(centre, i), x, load(x, i), g)
    )


@inline
def _pull(side: Side, total: Floats, given: Any) -> Floats:
    across, misfit = _misfit(side, given)
    return total + outer(side.alpha * side.weight * across, misfit)


@inline
def _note(tractions: Floats | None, face: int, traction: Floats) -> None:
    if tractions is not None:
        add_to(tractions, face, traction)


@inline
def _pass_on(side: Side, total: Floats, given: Any) -> Floats:
    centre, origin, stress, slope, tractions, inverse_volume, out = given
    traction = dot(side.area, stress)
    _note(tractions, side.face, traction)
    flux = side.alpha * (traction - side.weight * dot(load(centre, side.other) - origin, slope))
    add_to(out, side.other, -load(inverse_volume, side.other) * flux)
    return total + flux


@sweep_loop
def _stresses(cell: Cell, faces: Faces, data: Any) -> None:
    """`stress` is the form's half derivative by `V g`."""
    centre, viscosity, u, carried, tractions, inverse_volume, out = data
    i, g = cell.index, _gradient(cell, faces, u, carried)
    origin, nu = load(centre, i), load(viscosity, i)
    pull = faces(cell, _pull, outer(no_vector(cell), zero(u)), (centre, origin, u, load(u, i), g))
    given = centre, origin, nu * (g - pull * cell.inverse_volume), nu * g, tractions, inverse_volume, out
    add_to(out, i, cell.inverse_volume * faces(cell, _pass_on, zero_at(u, i), given))


@inline
def _by_slope(side: Side, total: Floats, given: Any) -> Floats:
    offset, tractions = given
    return total - outer(_lever(side, offset), load(tractions, side.face))


@sweep_loop
def _uncarry(cell: Cell, faces: Faces, data: Any) -> None:
    """The adjoint of `_carry`."""
    fit, offset, tractions, inverse_volume, out = data
    by_slope = faces(cell, _by_slope, outer(no_vector(cell), zero(out)), (offset, tractions))
    spread_by_fit(cell, faces, fit, by_slope, inverse_volume, out)


class SymmetricForm:
    """The form in the `chosen` cells, with values carried on the `skewed` faces, which must be theirs.

    By default that is all of each. Values are held on the `fixed` boundary faces; on any other, the value is
    taken to lie at the foot of the normal from the cell's centre.
    """

    def __init__(
        self, mesh: Mesh, fixed: Bools, chosen: Bools | None = None, skewed: Bools | None = None
    ) -> None:
        self.mesh = mesh
        self._cells = mesh.traversal if chosen is None or chosen.all() else Traversal(mesh, chosen)
        self._centre = centre = mesh.positions(fixed)
        self._carriers: Traversal | None = None
        if skewed is None or mesh.communicator.max(int(skewed.any())):
            self._offset = mesh.offsets(mesh.alpha, centre)
            if skewed is not None:
                self._offset *= skewed[:, None]
            self._carriers = mesh.traversal if skewed is None else Traversal(mesh, mesh.beside(skewed))
            self._fit = Fit.to(self._carriers, mesh, centre, with_boundary=True)

    def _join(self, values: Floats, keep_fixed_part: KeepFixedPart | None) -> None:
        """Add the far halves of coupled faces. A held component, such as a slip wall's normal one, is not carried."""
        mesh = self.mesh
        values[mesh.coupled_faces] += mesh.halo.swap(values[mesh.coupled_faces])
        if keep_fixed_part:
            keep_fixed_part(fixed := values[mesh.boundary_faces].copy())
            values[mesh.boundary_faces] -= fixed

    def _carried(self, x: Floats, keep_fixed_part: KeepFixedPart | None) -> Floats | None:
        if self._carriers is None:
            return None
        carried = np.zeros((self.mesh.n_faces, *x.shape[1:]))
        _carry(self._carriers, self._fit, self._offset, x, carried)
        self._join(carried, keep_fixed_part)
        return carried

    def value(self, x: Floats, keep_fixed_part: KeepFixedPart | None = None) -> float:
        """This rank's part of the form, with `ν = 1`."""
        return added(_form(self._cells, self._centre, x, self._carried(x, keep_fixed_part)))[0]

    def correction(self, u: Floats, viscosity: Floats, keep_fixed_part: KeepFixedPart, out: Floats) -> None:
        """The field `out = −(D − D2) u / V`. A component with a prescribed gradient keeps its flux at the boundary."""
        mesh, scale, carried = self.mesh, self.mesh.inverse_volume, self._carried(u, keep_fixed_part)
        tractions = None if carried is None else np.zeros_like(carried)
        out.fill(0.0)
        _stresses(self._cells, self._centre, viscosity, u, carried, tractions, scale, out)
        if tractions is not None:
            self._join(tractions, keep_fixed_part)
            _uncarry(self._carriers, self._fit, self._offset, tractions, scale, out)
        mesh.halo.collect(out, scale)
        # What was passed to the boundary comes back, but for the part that is held there.
        passed = out[mesh.boundary_slots]
        keep_fixed_part(held := -passed)
        add_rows(out, mesh.owner[mesh.boundary_faces], passed + held, scale)
