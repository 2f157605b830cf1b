"""What the models need to know of the velocity gradient."""

from typing import NamedTuple

import numpy as np

from .._jit import indices, inline, kernel
from .._jit.threads import over
from .._jit.vectors import dot, inner, load, transpose, triple
from .._types import Floats


@inline
def trace(t: Floats) -> float:
    return t[0][0] + t[1][1] + t[2][2]


@inline
def symmetric(t: Floats) -> Floats:
    return 0.5 * (t + transpose(t))


@inline
def deviatoric(t: Floats) -> Floats:
    mean = trace(t) * (1.0 / 3.0)
    return t - triple(triple(mean, 0.0, 0.0), triple(0.0, mean, 0.0), triple(0.0, 0.0, mean))


class Invariants(NamedTuple):
    #: `2 S:S` and `2 Ω:Ω`.
    strain: Floats
    spin: Floats
    #: `2 S:S` and `(S·S):S` of the deviatoric part. The first is the production for a unit of `nut`.
    shear: Floats
    cube: Floats


@kernel
def _invariants(first: int, last: int, gradient: Floats, out: Invariants) -> None:
    for i in indices(first, last):
        strain = symmetric(load(gradient, i))
        spin, shear = load(gradient, i) - strain, deviatoric(strain)
        out.strain[i], out.spin[i] = 2.0 * inner(strain, strain), 2.0 * inner(spin, spin)
        out.shear[i], out.cube[i] = 2.0 * inner(shear, shear), inner(dot(shear, shear), shear)


def invariants(gradient: Floats) -> Invariants:
    out = Invariants(*np.empty((4, len(gradient))))
    over(len(gradient), _invariants, gradient, out)
    return out
