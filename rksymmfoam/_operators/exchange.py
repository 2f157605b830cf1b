"""Convection and compact diffusion, `−(C(φ) x + D2 x)/V`, of a scalar or a vector."""

from typing import Any

from .._jit import inline
from .._jit.runs import either
from .._jit.vectors import inner, load, plus, store, triple, zero_at
from .._mesh.traversal import Cell, Faces, Side, cell_loop, none, sweep_loop
from .._types import Floats


@inline
def _conductance(side: Side, viscosity: Floats, own: float) -> float:
    """`ν w`. A boundary slot has the face's own viscosity."""
    there = load(viscosity, side.other)
    return side.weight * (there + either(side.on_boundary, 0.0, side.alpha) * (own - there))


@inline
def at_cell(terms: Any, i: int) -> Any:
    convection, phi, diffusion, viscosity, damping, _ = terms
    return convection, phi, diffusion, viscosity, load(viscosity, i), damping


@inline
def shares(side: Side, given: Any) -> tuple[float, float]:
    """The share of the value across a face that it brings, and its outflow."""
    convection, phi, diffusion, viscosity, own, damping = given
    leaving = convection * side.outward * load(phi, side.face)
    # Halves, whatever the spacing, make convection skew-symmetric. A boundary value lies on its face.
    share = diffusion * _conductance(side, viscosity, own) - either(side.on_boundary, 1.0, 0.5) * leaving
    return plus(share, damping, side.face), leaving


@inline
def _exchange(side: Side, total: tuple[Floats, float], given: Any) -> tuple[Floats, float]:
    """Adds what a face brings from across it, and the share of the cell's own value that it takes."""
    share, leaving = shares(side, given[0])
    return total[0] + share * load(given[1], side.other), total[1] + share + leaving


@inline
def local_rate(cell: Cell, faces: Faces, terms: Any, x: Floats) -> Floats:
    i = cell.index
    brought, taken = faces(cell, _exchange, (zero_at(x, i), none(cell)), (at_cell(terms, i), x))
    return plus(cell.inverse_volume * (brought - taken * load(x, i)), terms[5], i)


@cell_loop
def rate(cell: Cell, faces: Faces, data: Any) -> None:
    """`terms` are convection's factor, `φ`, diffusion's factor, `ν`, a scheme's conductance, and a rate to add.

    The last two may be None.
    """
    terms, x, out = data
    store(out, cell.index, local_rate(cell, faces, terms, x))


@sweep_loop
def relax(cell: Cell, faces: Faces, data: Any) -> Any:
    """A Gauss-Seidel sweep on `u = k + τ F(u)`. Sums the residual, its normalisation about `mean`, and `u`."""
    terms, r, k, tau, mean, u = data
    i, centre = cell.index, triple(mean[0], mean[1], mean[2])
    here, given = load(u, i), load(k, i)
    image = here - tau * local_rate(cell, faces, terms, u)
    store(u, i, here + load(r, i) * (given - image))
    return cell.volume * abs(given - image), cell.volume * (abs(image - centre) + abs(given - centre)), here


@inline
def _held_conductance(side: Side, total: float, given: Any) -> float:
    viscosity, own, counts = given
    return total + load(counts, side.other) * _conductance(side, viscosity, own)


@cell_loop
def diagonal(cell: Cell, faces: Faces, data: Any) -> None:
    """`scale` times that of `D2/V`, where each face `counts` by the number across it."""
    viscosity, counts, scale, out = data
    total = faces(cell, _held_conductance, none(cell), (viscosity, load(viscosity, cell.index), counts))
    store(out, cell.index, scale * cell.inverse_volume * total)


@inline
def _friction(side: Side, total: float, given: Any) -> float:
    viscosity, own, u, here = given
    jump = load(u, side.other) - here
    return total + side.alpha * _conductance(side, viscosity, own) * inner(jump, jump)


@cell_loop
def dissipation(cell: Cell, faces: Faces, data: Any) -> float:
    """`Σ ν w |u_j − u_i|²`."""
    (viscosity, u), i = data, cell.index
    return faces(cell, _friction, none(cell), (viscosity, load(viscosity, i), u, load(u, i)))
