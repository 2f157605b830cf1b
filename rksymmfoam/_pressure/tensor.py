"""A direct solver for tensor-product meshes, in single precision.

There the matrix is a sum of Kronecker products. It is diagonalised along the two fast axes, by Fourier or
cosine transforms where a long axis is uniform and by dense eigenvectors otherwise, which leaves independent
tridiagonal systems along the slow axis. Cell weights that vary along that axis alone are inverted exactly.
"""

from typing import Any

import numpy as np

from .._boundary import Boundary
from .._jit import kernel
from .._jit.threads import share, threads_for
from .._mesh.lattice import Lattice
from .._types import Floats
from .matrix import PoissonMatrix

# From this length a fast transform beats a dense product, by enough to repay importing it.
_FAST_TRANSFORM = 192


def _side_fixed(boundary: Boundary, lattice: Lattice, axis: int) -> list[Floats]:
    """How far the pressure is fixed on each face at the two ends of a walled axis."""
    slots = lattice.sides[axis]
    if slots is None or lattice.periodic[axis]:
        return [np.zeros(1), np.zeros(1)]
    return list(boundary.pressure.rule.fixed[slots - boundary.mesh.boundary_slots.start])


def is_separable(boundary: Boundary) -> bool:
    """Whether the mesh is a box on each side of which the pressure has one kind of condition."""
    lattice = boundary.mesh.lattice
    return lattice is not None and all(
        np.ptp(fixed) == 0 for axis in range(3) for fixed in _side_fixed(boundary, lattice, axis)
    )


def _conductances(width: Floats, r: Floats, periodic: bool, fixed: tuple[float, float]) -> Floats:
    """`r_f/δ` on the faces along an axis, both ends included."""
    wrapped, moment = (np.concatenate([x[-1:], x, x[:1]]) for x in (width, width * r))
    conductance = 2.0 * (moment[:-1] + moment[1:]) / (wrapped[:-1] + wrapped[1:]) ** 2
    if not periodic:
        conductance[[0, -1]] = 2.0 * np.array(fixed) * r[[0, -1]] / width[[0, -1]]
    return conductance


def _is_uniform_ring(mass: Floats, periodic: bool) -> bool:
    return periodic and np.ptp(mass) < 1e-9 * mass[0]


def line_modes(conductance: Floats, mass: Floats, periodic: bool) -> tuple[Floats, Floats]:
    """The `λ` and `v` of `T v = λ diag(mass) v`, in ascending order, with `vᵀ diag(mass) v` the mean mass."""
    n = len(mass)
    stiffness, cells = np.diag(conductance[:-1] + conductance[1:]), np.arange(n if periodic else n - 1)
    for pair in ((cells, (cells + 1) % n), ((cells + 1) % n, cells)):
        np.subtract.at(stiffness, pair, conductance[cells + 1])
    root = np.sqrt(mass / mass.mean())
    values, vectors = np.linalg.eigh(stiffness / np.outer(root, root) / mass.mean())
    if periodic or not conductance[[0, -1]].any():
        values[0] = 0.0
    return values, vectors / root[:, None]


class _Modes:
    """Transforms to and from the modes along one axis."""

    def __init__(self, conductance: Floats, mass: Floats, periodic: bool, axis: int) -> None:
        n, self.axis, self.periodic = len(mass), axis, periodic
        inner = conductance if periodic else conductance[1:-1]
        self.fast = (
            n >= _FAST_TRANSFORM
            and max(np.ptp(mass) / mass[0], np.ptp(inner) / inner[0]) < 1e-6
            and (periodic or not conductance[[0, -1]].any())
        )
        if self.fast:
            # The real transform's output runs: mean, then each wave's cosine and sine.
            angles = np.pi / n * (2 * ((np.arange(n) + 1) // 2) if periodic else np.arange(n))
            self.values = 4.0 * inner[0] / mass[0] * np.sin(0.5 * angles) ** 2
            return
        self.values, vectors = line_modes(conductance, mass, periodic)
        vectors = vectors.astype(np.float32)
        self._vectors, self._transposed = vectors, np.ascontiguousarray(vectors.T)

    def widen(self, odd_even: float) -> None:
        """Take the wide Laplacian's `sin²θ` for the compact `4 sin²(θ/2)`, which peaks at `odd_even`."""
        factor = 1.0 - self.values / odd_even
        self.values = self.values * np.where(factor > 1e-8, factor, 0.0)

    def transform(self, source: Floats, out: Floats, forward: bool) -> None:
        """Along this axis of a block of the box."""
        if self.fast:
            from scipy import fft, fftpack

            if self.periodic:
                out[...] = (fftpack.rfft if forward else fftpack.irfft)(
                    source, axis=self.axis, overwrite_x=True
                )
            else:
                out[...] = (fft.dct if forward else fft.idct)(source, axis=self.axis, overwrite_x=True)
        elif self.axis == 2:
            rows = (-1, source.shape[2])
            np.matmul(
                source.reshape(rows), self._vectors if forward else self._transposed, out=out.reshape(rows)
            )
        else:
            if self.axis == 0:
                source, out = source.transpose(1, 0, 2), out.transpose(1, 0, 2)
            np.matmul(self._transposed if forward else self._vectors, source, out=out)


@kernel
def _factorise(conductance: Floats, mass: Floats, values: Floats, floating: bool, inverse: Floats) -> None:
    """The inverse pivots of `T + λ diag(mass)` for each `λ`, free of the cancellation in the usual form."""
    n = len(mass)
    for m in range(len(values)):
        held = conductance[0]
        for k in range(n):
            held += values[m] * mass[k]
            pivot = held + conductance[k + 1]
            inverse[k, m] = 0.0 if floating and values[m] == 0.0 and k == n - 1 else 1.0 / pivot
            held *= conductance[k + 1] / pivot


@kernel
def _eliminate(first: int, last: int, conductance: Floats, inverse: Floats, x: Floats) -> None:
    """Thomas's algorithm on many systems side by side."""
    n = len(x)
    for k in range(n):
        row, before, pivots = x[k, first:last], x[max(k - 1, 0), first:last], inverse[k, first:last]
        coupling = conductance[k] if k else np.float32(0.0)
        for m in range(len(row)):
            row[m] = (row[m] + coupling * before[m]) * pivots[m]
    for k in range(n - 2, -1, -1):
        row, after, pivots = x[k, first:last], x[k + 1, first:last], inverse[k, first:last]
        coupling = conductance[k + 1]
        for m in range(len(row)):
            row[m] += coupling * pivots[m] * after[m]


class TensorSolver:
    def __init__(self, matrix: PoissonMatrix) -> None:
        mesh, lattice = matrix.mesh, matrix.mesh.lattice
        assert lattice is not None
        shape = lattice.shape
        self._parts = threads_for(mesh.n_cells)
        r = np.ones((shape[0], 1)) if matrix.cell_weight is None else matrix.cell_weight[: mesh.n_cells]
        r = r.reshape(shape[0], -1)
        self.direct = matrix.compact and is_separable(matrix.boundary)

        # Lengths are scaled to about 1, which single precision needs and the caller does not mind.
        unit = float(lattice.widths[0].mean())
        lines = []
        for axis, width in enumerate(lattice.widths):
            weight = r.mean(axis=1) if axis == 0 else np.ones(len(width))
            low, high = (float(fixed.mean()) for fixed in _side_fixed(matrix.boundary, lattice, axis))
            conductance = _conductances(width / unit, weight, lattice.periodic[axis], (low, high))
            lines.append((conductance, width / unit * weight, lattice.periodic[axis]))
        middle, fast = _Modes(*lines[1], 1), _Modes(*lines[2], 2)
        self._planes = [fast, middle] if shape[1] > 1 else [fast]
        conductance, mass, periodic = lines[0]
        self._slow = _Modes(*lines[0], 0) if periodic else None
        if self._slow and not matrix.compact and all(_is_uniform_ring(*line[1:]) for line in lines):
            self.direct = matrix.cell_weight is None
            for modes, line in zip((self._slow, middle, fast), lines, strict=True):
                modes.widen(4.0 * line[0].mean() / line[1].mean())
        values = np.add.outer(middle.values, fast.values).ravel()

        if self._slow:
            sums = np.add.outer(self._slow.values, values)
            self._inverse = np.divide(1.0, sums, out=np.zeros_like(sums), where=sums > 0).astype(np.float32)
        else:
            self._inverse = np.empty((shape[0], len(values)), np.float32)
            _factorise(conductance, mass, values, not conductance[[0, -1]].any(), self._inverse)
        self._conductance = conductance.astype(np.float32)
        self._blocks = (np.zeros(shape, np.float32), np.zeros(shape, np.float32))
        self.source = self._blocks[0].reshape(-1)

    def _transform_planes(self, first: int, last: int, forward: bool) -> None:
        """Passes the data between the two blocks, so that it ends where it began after both directions."""
        # A few planes at a time stay in the cache from one axis to the next.
        thickness = max(1, 32768 // self._blocks[0][0].size)
        for start in range(first, last, thickness):
            pair: Any = [block[start : min(start + thickness, last)] for block in self._blocks]
            for turn, modes in enumerate(self._planes, 0 if forward else len(self._planes)):
                modes.transform(pair[turn % 2], pair[1 - turn % 2], forward)

    def _solve_periodic(self, first: int, last: int, modal: Floats, spare: Floats) -> None:
        assert self._slow
        modal, spare = modal[:, None, first:last], spare[:, None, first:last]
        self._slow.transform(modal, spare, True)
        spare *= self._inverse[:, None, first:last]
        self._slow.transform(spare, modal, False)

    def apply(self) -> Floats:
        n_planes, n_modes = self._inverse.shape
        modal, spare = (
            self._blocks[(len(self._planes) + k) % 2].reshape(n_planes, n_modes) for k in range(2)
        )
        share(self._parts, n_planes, self._transform_planes, True)
        if self._slow:
            share(self._parts, n_modes, self._solve_periodic, modal, spare)
        else:
            share(self._parts, n_modes, _eliminate, self._conductance, self._inverse, modal)
        share(self._parts, n_planes, self._transform_planes, False)
        return self.source
