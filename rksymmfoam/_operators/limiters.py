"""Limited convection: central differences, plus a conductance `(1 − ψ) |φ|/2` on each face.

A limiter gives `ψ`, which is 0 for upwind and 1 for central, from two ratios: the rise across the face that the
upwind cell's gradient predicts, and that the downwind cell's does, each over the true rise. Sweby's `r` is
`2 up − 1`.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from .._jit import inline
from .._jit.runs import either
from .._jit.vectors import dot, inner, load, store
from .._mesh.traversal import Cell, Faces, Side, sweep_loop
from .._types import Floats
from .gradient import cell_gradient

_Pair = tuple[float, float]


@inline
def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@inline
def _upwind(up: float, down: float, c: _Pair) -> float:
    return 0.0


@inline
def _limited_linear(up: float, down: float, c: _Pair) -> float:
    """`c[0]` is the slope in `r`: 1 makes it Minmod."""
    return _within(c[0] * (2.0 * up - 1.0), 0.0, 1.0)


@inline
def _van_leer(up: float, down: float, c: _Pair) -> float:
    r = max(2.0 * up - 1.0, 0.0)
    return 2.0 * r / (1.0 + r)


@inline
def _muscl(up: float, down: float, c: _Pair) -> float:
    return _within(min(4.0 * up - 2.0, up), 0.0, 2.0)


@inline
def _upwind_slope(up: float, down: float, c: _Pair) -> float:
    """Linear upwind, but never beyond the central value."""
    return _within(up, 0.0, 1.0)


@inline
def _filtered(up: float, down: float, c: _Pair) -> float:
    misfit = min(abs(1.0 - up), abs(1.0 - down))
    return _within(2.0 - 0.5 * misfit / (max(abs(up), abs(down)) + 1e-15), 0.8, 1.0)


@inline
def _filtered2(up: float, down: float, c: _Pair) -> float:
    zigzag = max(1.0 - 2.0 * max(up, down), 0.0) / max(2.0 * max(abs(up), abs(down)), 1.0)
    return _within(1.0 + c[1] - c[0] * zigzag, 0.0, 1.0)


class Limiter(NamedTuple):
    function: Callable[..., float]
    #: Whether it makes no new extrema, and whether it looks at the downwind cell's gradient.
    monotone: bool = True
    two_sided: bool = False


LIMITERS = {
    "upwind": Limiter(_upwind),
    "limitedLinear": Limiter(_limited_linear),
    "vanLeer": Limiter(_van_leer),
    "MUSCL": Limiter(_muscl),
    "linearUpwindV": Limiter(_upwind_slope, monotone=False),
    "filteredLinear": Limiter(_filtered, monotone=False, two_sided=True),
    "filteredLinear2": Limiter(_filtered2, monotone=False, two_sided=True),
}


@inline
def _far_slope(gradient: Floats | None, other: int, own: Floats) -> Floats:
    return own if gradient is None else load(gradient, other)


@inline
def _unless_outside(psi: float, bounds: _Pair | None, here: float, there: float) -> float:
    if bounds is None:
        return psi
    return either(max(bounds[0] - here, 0.0) + max(there - bounds[1], 0.0), 0.0, psi)


@functools.cache
def conductance_loop(name: str) -> Callable[..., Any]:
    """Each cell sets the faces through which the flow leaves it. `ψ > 1` may give as little as `−sharpest · V`."""
    limiter = LIMITERS[name].function

    def limit(side: Side, _: None, given: Any) -> None:
        (phi, centre, x, gradient, c, bounds, sharpest, out), origin, here, slope, volume = given
        there, across = load(x, side.other), load(centre, side.other) - origin
        rise, leaving = there - here, side.outward * load(phi, side.face)
        scale = 1.0 / (inner(rise, rise) + 1e-290)
        up = scale * inner(rise, dot(across, slope))
        down = scale * inner(rise, dot(across, _far_slope(gradient, side.other, slope)))
        psi = _unless_outside(limiter(up, down, c), bounds, here, there)
        conductance = either(side.on_boundary, 0.0, 0.5) * max((1.0 - psi) * leaving, -sharpest * volume)
        store(out, side.face, either(min(leaving, 0.0), load(out, side.face), conductance))

    limit = inline(limit)

    def visit(cell: Cell, faces: Faces, data: Any) -> None:
        centre, x, i = data[1], data[2], cell.index
        faces(
            cell, limit, None, (data, load(centre, i), load(x, i), cell_gradient(cell, faces, x), cell.volume)
        )

    # The name tells the limiters apart in the kernel cache.
    visit.__name__ = visit.__qualname__ = f"_conductance_{name}"
    return sweep_loop(visit)
