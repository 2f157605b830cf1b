"""Eigenvalues and pseudo-inverses of many symmetric 3 × 3 tensors."""

import math

import numpy as np

from .._jit import indices, inline, kernel
from .._jit.threads import over
from .._jit.vectors import load, outer, store, triple, zero
from .._types import Floats

# Directions in which a cell's neighbours reach less than this fraction of the best are left out of its fit.
_CUT_OFF = 0.01


@inline
def _rotate(aa: float, bb: float, ab: float, ac: float, bc: float, va: Floats, vb: Floats) -> tuple:
    """The Jacobi rotation that clears the entry `ab` of a symmetric tensor."""
    if abs(ab) <= 1e-16 * (abs(aa) + abs(bb)):
        return aa, bb, 0.0, ac, bc, va, vb
    half = 0.5 * (bb - aa)
    tan = ab / (half + math.copysign(math.sqrt(half * half + ab * ab), half))
    cos = 1.0 / math.sqrt(1.0 + tan * tan)
    sin = tan * cos
    turned = (cos * ac - sin * bc, sin * ac + cos * bc, cos * va - sin * vb, sin * va + cos * vb)
    return (aa - tan * ab, bb + tan * ab, 0.0, *turned)


@kernel
def _diagonalise(first: int, last: int, tensors: Floats, largest: Floats) -> None:
    for i in indices(first, last):
        t = load(tensors, i)
        xx, yy, zz, xy, xz, yz = t[0][0], t[1][1], t[2][2], t[0][1], t[0][2], t[1][2]
        vx, vy, vz = triple(1.0, 0.0, 0.0), triple(0.0, 1.0, 0.0), triple(0.0, 0.0, 1.0)
        for _ in range(10):
            xx, yy, xy, xz, yz, vx, vy = _rotate(xx, yy, xy, xz, yz, vx, vy)
            xx, zz, xz, xy, yz, vx, vz = _rotate(xx, zz, xz, xy, yz, vx, vz)
            yy, zz, yz, xy, xz, vy, vz = _rotate(yy, zz, yz, xy, xz, vy, vz)
            if xy == 0.0 and xz == 0.0:
                break
        largest[i] = max(xx, yy, zz)
        inverse = zero(tensors)
        for value, vector in ((xx, vx), (yy, vy), (zz, vz)):
            if value > _CUT_OFF * largest[i]:
                inverse += outer(vector, vector * (1.0 / value))
        store(tensors, i, inverse)


def invert_in_place(tensors: Floats) -> Floats:
    """Replace symmetric tensors by their pseudo-inverses, and return the largest eigenvalue that each had.

    LAPACK, called once a tensor, takes ten times as long.
    """
    largest = np.empty(len(tensors))
    over(len(tensors), _diagonalise, tensors, largest)
    return largest


def largest_eigenvalues(tensors: Floats) -> Floats:
    """Of symmetric tensors."""
    return invert_in_place(tensors.copy())
