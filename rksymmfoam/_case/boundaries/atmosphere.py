"""The inlets of a neutral atmospheric boundary layer, after Richards and Hoxey."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._boundary import Condition
from ..._boundary.inlets import Wind
from ..._boundary.timed import Timed, at, derived
from ..._types import Floats
from ..keywords import positive
from .common import fixed
from .entry import Builder, PatchEntry

_BELOW_GROUND = {"Velocity": "Ulower", "K": "kLower", "Epsilon": "epsilonLower"}


class _Layer(NamedTuple):
    friction_speed: Floats
    #: Above the ground, plus the roughness length.
    height: Floats
    logarithm: Floats
    #: Yang's fit of `k` to the height, by `C1` and `C2`.
    fit: Floats
    kappa: float
    c_mu: float


_PROFILES: dict[str, Callable[[_Layer], Floats]] = {
    "Velocity": lambda x: x.friction_speed / x.kappa * x.logarithm,
    "K": lambda x: x.friction_speed**2 / np.sqrt(x.c_mu) * x.fit,
    "Epsilon": lambda x: x.friction_speed**3 / (x.kappa * x.height) * x.fit,
    "Omega": lambda x: x.friction_speed / (x.kappa * np.sqrt(x.c_mu) * x.height),
}


def _direction(entry: PatchEntry, key: str) -> Timed:
    def unit(vector: Floats) -> Floats:
        if not vector.any():
            raise entry.error(key, f"'{key}': expected a vector that is not zero")
        return vector / np.linalg.norm(vector)

    return derived(unit, entry.function(key, 3))


def _ground(entry: PatchEntry, up: Timed) -> Timed:
    """`zGround` is a height. Its successor `d` counts from the lowest corner of the patch's bounding box."""
    if "d" not in entry.dictionary or (entry.context.foundation and "zGround" in entry.dictionary):
        return entry.varying("zGround", 1)
    lowest, _ = entry.bounds()
    entry.dictionary.pass_over("zGround")
    return derived(lambda up, d: up @ lowest + d, up, entry.varying("d", 1))


def _inlet(entry: PatchEntry, quantity: str) -> Condition[Any]:
    entries, surface = entry.dictionary, entry.surface
    wind, up = _direction(entry, "flowDir"), _direction(entry, "zDir")
    kappa, c_mu = positive(entries, "kappa", 0.41), positive(entries, "Cmu", 0.09)
    c1, c2 = entries.scalar("C1", 0.0), entries.scalar("C2", 1.0)
    lower = entries.scalar(_BELOW_GROUND.get(quantity, "omegaLower"), 0.0) if "Ulower" in entries else None
    entries.pass_over("initABL", *_BELOW_GROUND.values())

    def value(wind: Floats, up: Floats, speed: float, reference: float, z0: Floats, ground: Floats) -> Floats:
        if np.any(z0 <= 0) or reference <= 0:
            raise entry.error("z0", "expected z0 and Zref to be above 0")
        above = surface.centre @ up - ground
        height = np.maximum(above, 0.0) + z0
        logarithm = np.log(height / z0)
        fit = np.sqrt(np.maximum(c1 * logarithm + c2, 0.0))
        values = _PROFILES[quantity](
            _Layer(kappa * speed / np.log1p(reference / z0), height, logarithm, fit, kappa, c_mu)
        )
        if quantity == "Velocity":
            return np.outer(values + (lower or 0.0), wind)
        return values if lower is None else np.where(above < 0, lower, values)

    settings = (entry.function("Uref", 1), entry.function("Zref", 1), entry.varying("z0", 1))
    values = derived(value, wind, up, *settings, _ground(entry, up))
    leeward = surface.joined(surface.normal_part(at(wind, entry.context.start_time))).max(initial=-1) >= -1e-9
    return (
        Wind(surface, entry.components, values, wind) if callable(wind) or leeward else fixed(entry, values)
    )


def _builder(quantity: str) -> Builder[Any]:
    return lambda entry: _inlet(entry, quantity)


ATMOSPHERIC_INLETS = {f"atmBoundaryLayerInlet{quantity}": _builder(quantity) for quantity in _PROFILES}
