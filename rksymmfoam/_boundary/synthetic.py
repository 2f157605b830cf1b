"""Inflow with a given mean and given Reynolds stresses, made from noise."""

from collections.abc import Callable

import numpy as np

from .._types import Floats
from .noise import Noise
from .surface import Surface
from .timed import Timed, at, derived

_TENSOR = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
# Eddies as wide as the patch cannot keep their strength at a fixed flux, and are not forced to.
_LARGEST_GAIN = 3.0


def as_matrices(stresses: Floats) -> Floats:
    return stresses[..., _TENSOR]


def plane_axes(surface: Surface) -> Floats:
    """Rows: the mean normal into the domain, the coordinate axis most across it, and a third."""
    inward = -surface.integral(surface.normal)
    inward /= np.linalg.norm(inward)
    first = np.eye(3)[np.argmin(np.abs(inward).round(6))]
    first -= (first @ inward) * inward
    first /= np.linalg.norm(first)
    return np.array([inward, first, np.cross(inward, first)])


def _lund_factors(stresses: Floats, axes: Floats) -> Floats:
    """`A` with `A Aᵀ = R`, whose first column alone crosses the plane. `R` may be singular."""
    rest = axes @ as_matrices(stresses) @ axes.T
    factors, small = np.zeros_like(rest), 1e-12 * np.abs(rest).max(axis=(1, 2))
    for k in range(3):
        pivot = rest[:, k, k]
        factors[:, :, k] = rest[:, k] / np.sqrt(np.where(pivot > small, pivot, np.inf))[:, None]
        rest = rest - factors[:, :, None, k] * factors[:, None, :, k]
    return axes.T @ factors


class SyntheticVelocity:
    """The velocity as a function of time. `make_noise` is given `arrays`, which have a row for each face."""

    def __init__(
        self,
        surface: Surface,
        mean: Timed,
        stresses: Timed,
        make_noise: Callable[..., Noise],
        arrays: tuple[Floats, ...],
        start: float,
        holds_flux: bool = True,
    ) -> None:
        self._surface, self._mean, self._holds_flux = surface, mean, holds_flux
        axes, shape = plane_axes(surface), (surface.patch.size, 6)
        self._factors = derived(lambda r: _lund_factors(np.broadcast_to(r, shape), axes), stresses)
        self._noise = make_noise(*arrays)
        if holds_flux:
            whole = self._noise
            if surface.communicator.size > 1:
                whole = make_noise(*map(surface.joined, arrays))
            weights = surface.joined(self._flux_weights(at(self._factors, start))[0])
            self._gain = _gains(whole, weights)[surface.own_rows]

    def _flux_weights(self, factors: Floats) -> Floats:
        """The inflow through each face for a unit of each component of the noise."""
        return -np.einsum("f,fi,fik->kf", self._surface.size, self._surface.normal, factors)

    def __call__(self, time: float) -> Floats:
        factors, noise = at(self._factors, time), self._noise.at(time)
        if self._holds_flux:
            noise[0] *= self._gain
            weights = self._flux_weights(factors)
            excess, total = self._surface.communicator.sum((np.vdot(weights, noise), weights[0].sum()))
            noise[0] -= excess / total if total else 0.0
        return at(self._mean, time) + np.einsum("fik,kf->fi", factors, noise)


def _gains(noise: Noise, weights: Floats) -> Floats:
    """Holding the flux takes the mean out of the noise. These gains leave it a variance of one all the same."""
    gain, weights = np.ones(len(weights)), weights / (weights.sum() or 1.0)
    for _ in range(40):
        with_mean = noise.covariance_with(weights * gain)
        of_mean = (weights * gain) @ with_mean
        gain = np.clip(with_mean + np.sqrt(np.maximum(with_mean**2 + 1.0 - of_mean, 0.0)), 0.0, _LARGEST_GAIN)
    return gain
