"""Sparse matrices in compressed rows, with the little algebra that sets multigrid up.

Importing scipy's would take longer than the set-up of 200,000 cells does.
"""

from typing import Any, NamedTuple

import numpy as np

from .._jit import exact_kernel, inline, signed, unsigned
from .._types import Floats, Ints


class Rows(NamedTuple):
    """The entries of a row are in no order, and those of one column add up."""

    start: Ints
    column: Ints
    value: Floats
    n_columns: int

    @classmethod
    def of(cls, matrix: Any) -> "Rows":
        """A view of a scipy matrix."""
        start, column = (
            x.astype(np.int32, copy=False).view(np.uint32) for x in (matrix.indptr, matrix.indices)
        )
        return cls(start, column, matrix.data, matrix.shape[1])

    @classmethod
    def with_room(cls, n_rows: int, n_columns: int, room: int) -> "Rows":
        """For a kernel to fill. Room that it leaves untouched takes no memory."""
        return cls(np.zeros(n_rows + 1, np.uint32), np.empty(room, np.uint32), np.empty(room), n_columns)

    @classmethod
    def identity(cls, n: int) -> "Rows":
        numbers = np.arange(n + 1, dtype=np.uint32)
        return cls(numbers, numbers[:n], np.ones(n), n)

    @property
    def n_rows(self) -> int:
        return len(self.start) - 1

    def trimmed(self) -> "Rows":
        return self._replace(column=self.column[: self.start[-1]], value=self.value[: self.start[-1]])

    def diagonal(self) -> Floats:
        diagonal = np.zeros(self.n_rows)
        _add_diagonal(self, diagonal)
        return diagonal

    def transposed(self) -> "Rows":
        out = Rows.with_room(self.n_columns + 1, self.n_rows, len(self.value))
        _transpose(self, out)
        return out._replace(start=out.start[:-1])

    def dense(self) -> Floats:
        dense = np.zeros((self.n_rows, self.n_columns))
        np.add.at(dense, (np.repeat(np.arange(self.n_rows), np.diff(self.start)), self.column), self.value)
        return dense

    def to_scipy(self) -> Any:
        from scipy.sparse import csr_matrix

        arrays = self.value, self.column.view(np.int32), self.start.view(np.int32)
        matrix = csr_matrix(arrays, (self.n_rows, self.n_columns), copy=True)
        matrix.sum_duplicates()
        return matrix


@inline
def entries(rows: Rows, i: int) -> range:
    return range(rows.start[i], rows.start[i + 1])


@exact_kernel
def _add_diagonal(rows: Rows, diagonal: Floats) -> None:
    for i in range(len(diagonal)):
        for e in entries(rows, i):
            if rows.column[e] == i:
                diagonal[i] += rows.value[e]


@exact_kernel
def _transpose(rows: Rows, out: Rows) -> None:
    # `start` runs two entries ahead while it counts, and one while it serves as each row's cursor.
    for j in rows.column:
        out.start[j + 2] += 1
    for j in range(2, len(out.start)):
        out.start[j] += out.start[j - 1]
    for i in range(len(rows.start) - 1):
        for e in entries(rows, i):
            k = out.start[rows.column[e] + 1]
            out.column[k], out.value[k] = i, rows.value[e]
            out.start[rows.column[e] + 1] = k + 1


class _Sum(NamedTuple):
    """A sparse row being added up: its values in full, and the list of the columns met so far."""

    value: Floats
    met: Ints
    columns: Ints


@inline
def _add_row(total: _Sum, count: int, scale: float, rows: Rows, i: int) -> int:
    for e in entries(rows, i):
        j = rows.column[e]
        total.value[j] += scale * rows.value[e]
        # With no branch, whose outcome the processor could not foresee.
        total.columns[unsigned(count)] = j
        count += 1 - signed(total.met[j])
        total.met[j] = 1
    return count


@exact_kernel
def _triple_product(left: Rows, middle: Rows, right: Rows, inner: _Sum, outer: _Sum, out: Rows) -> bool:
    """Row by row, so that no product of two is ever held. False if `out` has too little room."""
    for i in range(len(left.start) - 1):
        n_inner = n_outer = 0
        for e in entries(left, i):
            n_inner = _add_row(inner, n_inner, left.value[e], middle, left.column[e])
        for j in inner.columns[:n_inner]:
            n_outer = _add_row(outer, n_outer, inner.value[j], right, j)
            inner.value[j], inner.met[j] = 0.0, 0
        k = signed(out.start[i])
        if k + n_outer > len(out.value):
            return False
        for j in outer.columns[:n_outer]:
            out.column[k], out.value[k] = j, outer.value[j]
            outer.value[j], outer.met[j] = 0.0, 0
            k += 1
        out.start[i + 1] = k
    return True


def galerkin_product(matrix: Rows, prolongation: Rows) -> Rows:
    """`Pᵀ A P`."""
    restriction, n, room = prolongation.transposed(), prolongation.n_columns, 2 * len(matrix.value) + 1
    while True:
        inner, outer = (
            _Sum(np.zeros(size), np.zeros(size, np.uint8), np.empty(size + 1, np.uint32))
            for size in (matrix.n_columns, n)
        )
        out = Rows.with_room(n, n, room)
        if _triple_product(restriction, matrix, prolongation, inner, outer, out):
            return out.trimmed()
        room *= 2


def pseudo_inverse(matrix: Floats) -> Floats:
    """Scaled first, so that only a true null space falls below the cut, however graded the mesh is."""
    if not matrix.size:
        return matrix
    diagonal = matrix.diagonal()
    scale = np.outer(*[np.where(diagonal > 1e-12, diagonal, np.inf) ** -0.5] * 2)
    return scale * np.linalg.pinv(scale * matrix, 1e-10, hermitian=True)
