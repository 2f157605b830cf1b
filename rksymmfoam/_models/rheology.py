"""Generalised Newtonian fluids: the viscosity as a function of the strain rate `√(2 S:S)`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._types import Floats

_AT_REST = 1e-200


def _power_law(rate: Floats, k: float, n: float, least: float, most: float) -> Floats:
    return np.clip(k * np.maximum(rate, 1e-15) ** (n - 1.0), least, most)


def _cross(rate: Floats, at_rest: float, limit: float, time: float, n: float) -> Floats:
    return limit + (at_rest - limit) / (1.0 + (time * rate) ** n)


def _carreau(rate: Floats, at_rest: float, limit: float, time: float, n: float, a: float) -> Floats:
    return limit + (at_rest - limit) * (1.0 + (time * rate) ** a) ** ((n - 1.0) / a)


def _casson(rate: Floats, m: float, yield_stress: float, least: float, most: float) -> Floats:
    return np.clip((np.sqrt(yield_stress / np.maximum(rate, _AT_REST)) + np.sqrt(m)) ** 2, least, most)


def _herschel_bulkley(rate: Floats, at_rest: float, yield_stress: float, k: float, n: float) -> Floats:
    return np.minimum((yield_stress + k * rate**n) / np.maximum(rate, _AT_REST), at_rest)


class Law(NamedTuple):
    function: Callable[..., Floats]
    #: The keywords of its arguments.
    keys: tuple[str, ...]


LAWS = {
    "powerLaw": Law(_power_law, ("k", "n", "nuMin", "nuMax")),
    "CrossPowerLaw": Law(_cross, ("nu0", "nuInf", "m", "n")),
    "BirdCarreau": Law(_carreau, ("nu0", "nuInf", "k", "n", "a")),
    "Casson": Law(_casson, ("m", "tau0", "nuMin", "nuMax")),
    "HerschelBulkley": Law(_herschel_bulkley, ("nu0", "tau0", "k", "n")),
}


@dataclass(frozen=True)
class ViscosityLaw:
    name: str
    coefficients: Mapping[str, float]

    def __call__(self, rate: Floats) -> Floats:
        law = LAWS[self.name]
        return law.function(rate, *(self.coefficients[key] for key in law.keys))

    def describe(self) -> str:
        return f"{self.name} ({', '.join(f'{key} {value:g}' for key, value in self.coefficients.items())})"
