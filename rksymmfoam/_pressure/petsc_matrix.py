"""Matrices whose rows are spread over the ranks. Importing this module starts PETSc."""

import importlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import petsc4py
from mpi4py import MPI
from scipy.sparse import csr_matrix, hstack

from .._parallel import Communicator
from .._types import Floats, Ints
from .matrix import PoissonMatrix

# PETSc would otherwise take SIGTERM for a crash. It still reads PETSC_OPTIONS.
petsc4py.init(["rksymmfoam", "-no_signal_handler"])
PETSc: Any = importlib.import_module("petsc4py.PETSc")


class Ghosts:
    """The entries of other ranks that some of this rank's rows refer to."""

    def __init__(self, communicator: Communicator, forest: Any, ranks: Ints) -> None:
        self._communicator, self._forest, self._ranks = communicator, forest, ranks
        self.count, self._neighbours = len(ranks), len(np.unique(ranks))

    @classmethod
    def at(cls, communicator: Communicator, world: Any, size: int, ranks: Ints, indices: Ints) -> "Ghosts":
        """Entries `indices` of the vectors on `ranks`; this rank's own vector has `size` entries."""
        forest = PETSc.SF().create(world)
        forest.setGraph(size, None, np.column_stack([ranks, indices]).astype(PETSc.IntType))
        return cls(communicator, forest, ranks)

    @classmethod
    def moved(cls, size: int, *parts: tuple["Ghosts", Ints]) -> "Ghosts":
        """The entries of each `(ghosts, place)` in turn, from vectors that keep its entry `i` at `place[i]`."""
        indices = np.concatenate([ghosts.fetch(place.astype(np.int32)) for ghosts, place in parts])
        first, ranks = parts[0][0], np.concatenate([ghosts._ranks for ghosts, _ in parts])
        return cls.at(first._communicator, first._forest.getComm(), size, ranks, indices)

    def fetch(self, own: Any, out: Any = None) -> Any:
        """The ghosts' values, given every rank's own."""
        out = np.empty(self.count, own.dtype) if out is None else out
        unit = self._unit(out)
        self._forest.bcastBegin(unit, own, out, MPI.REPLACE)
        self._forest.bcastEnd(unit, own, out, MPI.REPLACE)
        return out

    def add_to_owners(self, values: Floats, own: Floats) -> None:
        unit = self._unit(values)
        self._forest.reduceBegin(unit, values, own, MPI.SUM)
        self._forest.reduceEnd(unit, values, own, MPI.SUM)

    def _unit(self, values: Any) -> MPI.Datatype:
        self._communicator.count_exchange(self._neighbours, values.nbytes)
        return {"f": MPI.FLOAT, "d": MPI.DOUBLE, "i": MPI.INT}[values.dtype.char]


@dataclass(frozen=True)
class Block:
    """This rank's rows. Their columns are the rank's `n_own` own, and then the ghosts."""

    rows: Any
    n_own: int
    ghosts: Ghosts
    #: The global number of each column.
    numbers: Ints

    @classmethod
    def of(cls, matrix: Any, communicator: Communicator) -> "Block":
        start, column, value = matrix.getValuesCSR()
        starts = np.asarray(matrix.getOwnershipRangesColumn())
        first, last = starts[communicator.rank : communicator.rank + 2].tolist()
        outside = np.flatnonzero((column < first) | (column >= last))
        far, ghost = np.unique(column[outside], return_inverse=True)
        column -= first
        column[outside] = last - first + ghost
        ranks = np.searchsorted(starts, far, "right") - 1
        ghosts = Ghosts.at(communicator, matrix.getComm(), last - first, ranks, far - starts[ranks])
        shape = (len(start) - 1, last - first + len(far))
        return cls(
            csr_matrix((value, column, start), shape),
            last - first,
            ghosts,
            np.append(np.arange(first, last), far),
        )

    def own(self) -> Any:
        return self.rows[:, : self.n_own]

    def far(self) -> Any:
        return self.rows[:, self.n_own :].tocoo()


def first_index(communicator: Communicator, count: int) -> int:
    """Where this rank's `count` entries begin, if the ranks' entries are numbered in turn."""
    return sum(communicator.gather_all(count)[: communicator.rank])


def distribute(rows: Any, n_own: int, numbers: Floats | Ints, communicator: Communicator) -> Any:
    """PETSc's matrix of this rank's `rows`, given the global number of each of their columns."""
    columns = numbers.astype(PETSc.IntType).take(rows.indices)
    return PETSc.Mat().createAIJ(
        ((rows.shape[0], None), (n_own, None)),
        csr=(rows.indptr.astype(PETSc.IntType), columns, rows.data),
        comm=PETSc.COMM_WORLD if communicator.size > 1 else PETSc.COMM_SELF,
    )


def assemble(poisson: PoissonMatrix) -> tuple[Any, float]:
    """The compact matrix of all ranks divided by its mean diagonal, and that mean."""
    mesh, communicator, n = poisson.mesh, poisson.mesh.communicator, poisson.mesh.n_cells
    number = mesh.new_field()
    number[:n] = first_index(communicator, n) + np.arange(n)
    mesh.halo.update(number)
    shared = np.concatenate([np.zeros(0, int), *(link.faces for link in mesh.halo.links)])
    far, ghost = np.unique(number[n + shared], return_inverse=True)
    coupling = (-poisson.weight[mesh.n_internal + shared], (mesh.halo.owners[shared], ghost))
    own = poisson.assemble().to_scipy()
    trace, count = communicator.sum((float(own.diagonal().sum()), n))
    rows = hstack([own, csr_matrix(coupling, (n, len(far)))], "csr")
    rows.data /= (unit := trace / count or 1.0)
    return distribute(rows, n, np.append(number[:n], far), communicator), unit


def make_definite(matrix: Any) -> None:
    """Tie the first row to zero. Where the source has no mean, the solution changes only by a constant."""
    diagonal = matrix.getDiagonal()
    # A region of the mesh that is cut off from the first row still needs a pivot.
    diagonal.shift(1e-12)
    if diagonal.getOwnershipRange()[0] == 0:
        diagonal.array[:1] += max(diagonal.array[:1], default=0.0) + 1e-3
    matrix.setDiagonal(diagonal)
