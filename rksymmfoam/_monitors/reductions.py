"""The operations of `volFieldValue` and `surfaceFieldValue`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._parallel import Communicator
from .._types import Floats
from .tensors import magnitude


class Sample(NamedTuple):
    """A field on this rank's cells or faces, one row each."""

    communicator: Communicator
    x: Floats
    #: Volumes or areas, and the product of the weight fields.
    sizes: Floats
    weights: Floats
    #: Of faces: their unit normals, 1 or −1 by the way that they count, and the keyword `direction`.
    normals: Floats
    signs: Floats
    direction: Floats

    def sum(self, weights: Floats) -> Floats:
        return self.communicator.sum(weights @ self.x)

    def mean(self, weights: Floats) -> Floats:
        return self.sum(weights) / (self.communicator.sum(float(weights.sum())) or np.inf)

    def max(self) -> Floats:
        return self.communicator.max(np.array([column.max(initial=-np.inf) for column in self.x.T]))

    def min(self) -> Floats:
        return self.communicator.min(np.array([column.min(initial=np.inf) for column in self.x.T]))

    def of(self, x: Floats) -> "Sample":
        return self._replace(x=x if x.ndim > 1 else x[:, None])

    @property
    def normal_part(self) -> "Sample":
        return self.of(np.einsum("ij,ij->i", self.x, self.normals))


def _variation(s: Sample) -> Floats:
    mean = s.mean(s.sizes)
    return np.sqrt(s.of((s.x - mean) ** 2).mean(s.sizes)) / np.where(mean == 0, np.inf, mean)


def _uniformity(s: Sample) -> Floats:
    s = s.of(s.weights[:, None] * (s.normal_part if s.x.shape[1] == 3 else s).x)
    mean = s.mean(s.sizes)
    return np.clip(1.0 - s.of(np.abs(s.x - mean)).mean(s.sizes) / (2 * np.abs(mean) + 1e-300), 0.0, 1.0)


def _sum_along(s: Sample, against: float) -> Floats:
    """What goes along the direction, and `against` times what goes the other way."""
    if s.x.shape[1] == 3:
        return s.of(np.maximum(s.x @ s.direction, 0.0)).sum(np.ones(len(s.x))) * s.direction
    return s.of(np.abs(s.x)).sum(np.where(s.x[:, 0] * (s.normals @ s.direction) >= 0, 1.0, against))


def _normal_average(s: Sample) -> Floats:
    size = s.communicator.sum(float(s.sizes @ np.abs(s.weights)))
    return s.normal_part.sum(s.sizes * s.weights) / (size or np.inf)


Operation = Callable[[Sample], Floats]

_OPERATIONS: dict[str, Operation] = {
    "min": Sample.min,
    "max": Sample.max,
    "minMag": lambda s: s.of(magnitude(s.x)).min(),
    "maxMag": lambda s: s.of(magnitude(s.x)).max(),
    "sum": lambda s: s.sum(s.weights),
    "average": lambda s: s.mean(s.weights),
    "CoV": _variation,
}
VOLUME_OPERATIONS: dict[str, Operation] = _OPERATIONS | {
    "sumMag": lambda s: s.of(np.abs(s.x)).sum(np.ones(len(s.x))),
    "volAverage": lambda s: s.mean(s.sizes * s.weights),
    "volIntegrate": lambda s: s.sum(s.sizes * s.weights),
}
SURFACE_OPERATIONS: dict[str, Operation] = _OPERATIONS | {
    "sumMag": lambda s: s.of(np.abs(s.x)).sum(s.weights),
    "orientedSum": lambda s: s.sum(s.signs * s.weights),
    "sumDirection": lambda s: _sum_along(s, 0.0),
    "sumDirectionBalance": lambda s: _sum_along(s, -1.0),
    "areaAverage": VOLUME_OPERATIONS["volAverage"],
    "areaIntegrate": VOLUME_OPERATIONS["volIntegrate"],
    "areaNormalAverage": _normal_average,
    "areaNormalIntegrate": lambda s: s.normal_part.sum(s.sizes * s.weights),
    "uniformity": _uniformity,
}
POST_OPERATIONS: dict[str, Callable[[Floats], Floats]] = {
    "none": np.asarray,
    "mag": lambda result: magnitude(result[None]),
    "sqrt": lambda result: np.sqrt(np.abs(result)),
}
