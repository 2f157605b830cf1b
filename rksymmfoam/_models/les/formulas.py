"""The algebraic models: the eddy viscosity of one cell, from its velocity gradient and its filter width.

Each takes `(g, delta, shapes, i, c)`: the gradient, the width, the cells' shape tensors with this cell's
index, and the coefficients in the order of its entry in `FORMULAS`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..._jit import inline
from ..._jit.vectors import cross, dot, inner, load, transpose, triple
from ..._types import Floats
from ..invariants import deviatoric, symmetric, trace

#: OpenFOAM's `SMALL`. It has no units, so the models that add it must too if they are to agree.
SMALL = 1e-15
_TINY = 1e-300
_Coefficients = tuple[float, ...]


@inline
def _determinant(t: Floats) -> float:
    return dot(t[0], cross(t[1], t[2]))


@inline
def _second_invariant(t: Floats) -> float:
    """Of a symmetric tensor, by its minors, which keep their digits where it is nearly of rank one."""
    return cross(t[1], t[2])[0] + cross(t[2], t[0])[1] + cross(t[0], t[1])[2]


@inline
def smagorinsky(g: Floats, delta: float, shapes: Floats, i: int, c: _Coefficients) -> float:
    """`Ck Δ √k`, where `k` balances production and dissipation."""
    ck, ce = c
    strain, expansion = deviatoric(symmetric(g)), trace(g) * (1.0 / 3.0)
    root = math.sqrt(expansion * expansion + 2.0 * ck * ce * inner(strain, strain))
    return ck / ce * delta * delta * (root - expansion)


@inline
def wale(g: Floats, delta: float, shapes: Floats, i: int, c: _Coefficients) -> float:
    """Nicoud and Ducros (1999)."""
    strain, square = symmetric(g), deviatoric(symmetric(dot(g, g)))
    s, d = inner(strain, strain), inner(square, square)
    root = math.sqrt(d)
    below = s * s * math.sqrt(s) + d * math.sqrt(root)
    return c[0] * c[0] * delta * delta * d * root / math.sqrt(below * below + SMALL)


@inline
def sigma(g: Floats, delta: float, shapes: Floats, i: int, c: _Coefficients) -> float:
    """Nicoud et al. (2011): `σ₃ (σ₁ − σ₂)(σ₂ − σ₃)/σ₁²`, from the singular values of the gradient."""
    size = math.sqrt(inner(g, g))
    g = g * (1.0 / max(size, 1e-100))
    cofactors = triple(cross(g[1], g[2]), cross(g[2], g[0]), cross(g[0], g[1]))
    pairs, product = inner(cofactors, cofactors), abs(_determinant(g))
    spread = math.sqrt(max(1.0 / 9.0 - pairs / 3.0, 1e-100))
    skew = (1.0 / 27.0 - pairs / 6.0 + 0.5 * product * product) / (spread * spread * spread)
    largest = 1.0 / 3.0 + 2.0 * spread * math.cos(math.acos(min(max(skew, -1.0), 1.0)) / 3.0)
    # The cubic's other roots lose their digits near a wall, so they come from the invariants instead.
    s1 = math.sqrt(largest)
    both = product / s1
    squares = max(pairs - both * both, 0.0) / largest
    gap = math.sqrt(max(squares - 2.0 * both, 0.0))
    s2 = 0.5 * (math.sqrt(squares + 2.0 * both) + gap)
    return c[0] * delta * delta * size * both / (s2 + _TINY) * max(s1 - s2, 0.0) * gap / largest


@inline
def qr(g: Floats, delta: float, shapes: Floats, i: int, c: _Coefficients) -> float:
    """Verstappen (2011): `max(r, 0)/q`, with `r = −det S` and `q = S:S/2`."""
    strain = deviatoric(symmetric(g))
    return c[0] * delta * delta * max(-_determinant(strain), 0.0) / (0.5 * inner(strain, strain) + _TINY)


@inline
def _gradient_model(g: Floats, shapes: Floats, i: int) -> Floats:
    """`Σ_k (Δ_k/Δ)² ∂_k u ⊗ ∂_k u`."""
    return dot(transpose(g), dot(load(shapes, i), g))


@inline
def amd(g: Floats, delta: float, shapes: Floats, i: int, c: _Coefficients) -> float:
    """Rozema et al. (2015)."""
    production = -inner(_gradient_model(g, shapes, i), g)
    return c[0] * delta * delta * max(production, 0.0) / (inner(g, g) + _TINY)


@inline
def vreman(g: Floats, delta: float, shapes: Floats, i: int, c: _Coefficients) -> float:
    """Vreman (2004)."""
    invariant = max(_second_invariant(_gradient_model(g, shapes, i)), 0.0)
    return c[0] * delta * delta * math.sqrt(invariant / (inner(g, g) + _TINY))


class Formula(NamedTuple):
    viscosity: Callable[..., float]
    #: The coefficients' keywords and defaults.
    defaults: dict[str, float]
    needs_shapes: bool = False


#: Relate `nut` to the subgrid energy and its dissipation: `nut = Ck Δ √k`, `ε = Ce k^1.5/Δ`.
ENERGY_COEFFICIENTS = {"Ck": 0.094, "Ce": 1.048}

FORMULAS = {
    "Smagorinsky": Formula(smagorinsky, ENERGY_COEFFICIENTS),
    "WALE": Formula(wale, {"Cw": 0.325}),
    "sigma": Formula(sigma, {"Csigma": 1.68}),
    "QR": Formula(qr, {"Cqr": 0.024}),
    "AMD": Formula(amd, {"Camd": 0.3}, needs_shapes=True),
    "Vreman": Formula(vreman, {"Cv": 0.07}, needs_shapes=True),
}
