"""Initial guesses by projection onto the changes that earlier solves made (Fischer, 1998).

The guess is the best in the energy norm, so unlike extrapolation it never magnifies the noise that inexact
solves leave, and all the solves of a step learn from each other. It halves the iterations.
"""

import numpy as np

from .._jit import kernel
from .._jit.algebra import combine
from .._jit.threads import added, over
from .._types import Floats
from .matrix import PoissonMatrix

# When the basis is full it is cut down to the span of this many of the latest changes.
_CAPACITY, _KEPT = 16, 11
# Kernels read this many rows of the basis at once: several streams come from memory faster than one.
_ROWS = 4
_BLOCK = 8192


@kernel
def _add_overlaps(first: int, last: int, basis: Floats, size: int, x: Floats, out: Floats) -> None:
    x = x[first:last]
    for k in range(0, size, _ROWS):
        a, b, c, d = (
            basis[k, first:last],
            basis[k + 1, first:last],
            basis[k + 2, first:last],
            basis[k + 3, first:last],
        )
        with_a = with_b = with_c = with_d = 0.0
        for i in range(len(x)):
            with_a += a[i] * x[i]
            with_b += b[i] * x[i]
            with_c += c[i] * x[i]
            with_d += d[i] * x[i]
        out[k], out[k + 1], out[k + 2], out[k + 3] = with_a, with_b, with_c, with_d


def _overlaps(first: int, last: int, basis: Floats, size: int, x: Floats) -> Floats:
    out = np.zeros(_CAPACITY)
    _add_overlaps(first, last, basis, size, x, out)
    return out[:size]


@kernel
def _add_combination(first: int, last: int, basis: Floats, size: int, weights: Floats, x: Floats) -> None:
    x = x[first:last]
    for k in range(0, size, _ROWS):
        a, b, c, d = (
            basis[k, first:last],
            basis[k + 1, first:last],
            basis[k + 2, first:last],
            basis[k + 3, first:last],
        )
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for i in range(len(x)):
            x[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]


@kernel
def _change(
    first: int, last: int, x: Floats, residual: Floats, vector: Floats, image: Floats
) -> tuple[float, float, float]:
    """Turns the old `x` and residual into `v` and `A v`. Returns `v·A v`, `Σ v` and `Σ A v`."""
    x, residual, vector, image = x[first:last], residual[first:last], vector[first:last], image[first:last]
    energy = net = image_net = 0.0
    for i in range(len(x)):
        vector[i], image[i] = x[i] - vector[i], image[i] - residual[i]
        energy += vector[i] * image[i]
        net += vector[i]
        image_net += image[i]
    return energy, net, image_net


@kernel
def _normalise(first: int, last: int, vector: Floats, mean: float, scale: float, out: Floats) -> None:
    vector, out = vector[first:last], out[first:last]
    for i in range(len(out)):
        out[i] = scale * (vector[i] - mean)


class Guess:
    """Keeps a basis, in single precision, whose rows have about unit energy and are nearly orthogonal."""

    def __init__(self, matrix: PoissonMatrix) -> None:
        self._matrix, self._n = matrix, matrix.mesh.n_cells
        self._total = matrix.mesh.communicator.sum
        self._count = self._total(self._n)
        self._basis = np.zeros((_CAPACITY, self._n), np.float32)
        self._size = 0
        #: `V A Vᵀ`, and the matrix that its oldest entries were found with.
        self._gram, self._gram_for = np.zeros((_CAPACITY, _CAPACITY)), matrix.version
        self._inverse = np.zeros((0, 0))
        #: The latest changes, as weights on the basis; the first is that of the solve under way.
        self._changes = np.zeros((_KEPT, _CAPACITY))
        self._vector, self._image = matrix.mesh.new_field(), np.zeros(self._n)

    def improve(self, x: Floats, residual: Floats) -> bool:
        """Move `x` to the guess, given its residual. False if there is nothing to guess from."""
        if self._size == _CAPACITY:
            self._compress()
        basis = self._basis, self._size
        self._changes = np.roll(self._changes, 1, axis=0)
        self._changes[0] = 0.0
        if self._size:
            weights = self._changes[0]
            weights[: self._size] = self._inverse @ self._total(
                added(over(self._n, _overlaps, *basis, residual))
            )
            over(self._n, _add_combination, *basis, weights, x)
        return self._size > 0

    def mark(self, x: Floats, residual: Floats) -> None:
        """Note where the solver starts from."""
        combine(self._vector[: self._n], (1.0, x))
        combine(self._image, (1.0, residual))

    def learn(self, x: Floats, residual: Floats) -> None:
        """Add what the solver has changed since `mark` to the basis."""
        k, n = self._size, self._n
        own = added(over(n, _change, x, residual, self._vector, self._image))
        sums = self._total(np.append(own, added(over(n, _overlaps, self._basis, k, self._image))))
        energy, net, image_net = sums[:3].tolist()
        mean = net / self._count if self._matrix.singular else 0.0
        energy -= mean * image_net
        if 0.0 < energy < np.inf:
            self._changes[0, k] = length = energy**0.5
            over(n, _normalise, self._vector, mean, 1.0 / length, self._basis[k])
            self._size += 1
            self._set_gram_row(k, np.append(sums[3:] / length, 1.0))
            self._invert()

    def _set_gram_row(self, k: int, row: Floats) -> None:
        self._gram[k, : k + 1] = self._gram[: k + 1, k] = row

    def _invert(self) -> None:
        values, vectors = np.linalg.eigh(self._gram[: self._size, : self._size])
        # Directions that single precision cannot tell apart are left out.
        useful = values > 1e-4
        self._orthonormal = vectors[:, useful] / np.sqrt(values[useful])
        self._inverse = self._orthonormal @ self._orthonormal.T

    def _compress(self) -> None:
        coordinates = self._changes @ self._gram @ self._orthonormal
        directions, _ = np.linalg.qr(coordinates.T)
        mixing = (self._orthonormal @ directions).T.astype(np.float32)
        self._size = size = len(mixing)
        over(self._n, self._mix, mixing)
        self._changes[:] = 0.0
        self._changes[:, :size] = coordinates @ directions
        self._gram[:size, :size] = np.eye(size)
        if self._gram_for != self._matrix.version:
            self._gram_for = self._matrix.version
            for k in range(size):
                self._vector[: self._n] = self._basis[k]
                self._matrix.multiply(self._vector, self._image)
                self._set_gram_row(
                    k, self._total(added(over(self._n, _overlaps, self._basis, k + 1, self._image)))
                )
        self._invert()

    def _mix(self, first: int, last: int, mixing: Floats) -> None:
        for start in range(first, last, _BLOCK):
            block = self._basis[:, start : min(start + _BLOCK, last)]
            block[: len(mixing)] = mixing @ block
