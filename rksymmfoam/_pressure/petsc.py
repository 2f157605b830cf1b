"""PETSc's conjugate gradients, around the multigrid cycle or whatever `PETSC_OPTIONS` asks for."""

import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import CaseError
from .._jit.algebra import combine
from .._types import Floats
from .conjugate_gradients import KeptPreconditioner
from .matrix import PoissonMatrix
from .petsc_matrix import PETSc, assemble, make_definite
from .petsc_multigrid import SharedMultigrid

# The reductions of one iteration: two inner products and the residual's size, and one for a null space.
_REDUCTIONS = 3
# PETSc's codes for an unsupported operation, a wrong argument, one out of range, and an unknown type.
_BAD_OPTION = (56, 62, 63, 86)


class _Operator:
    """The matrix as it is now, compact or wide, with nothing assembled."""

    def __init__(self, matrix: PoissonMatrix) -> None:
        self._matrix, self._field = matrix, matrix.mesh.new_field()

    def mult(self, _: Any, x: Any, y: Any) -> None:
        self._field[: self._matrix.mesh.n_cells] = x.array_r
        self._matrix.multiply(self._field, y.array_w)


class _Cycle:
    def __init__(self, multigrid: SharedMultigrid) -> None:
        self._multigrid = multigrid

    def apply(self, _: Any, x: Any, y: Any) -> None:
        # The offset keeps the far field of a local disturbance clear of slow subnormal numbers.
        np.add(x.array_r, 1e-30, out=self._multigrid.source, casting="same_kind")
        y.array_w[:] = self._multigrid.apply()


def _destroy(*objects: Any) -> None:
    for petsc_object in objects:
        petsc_object.destroy()


class PetscSolver(KeptPreconditioner):
    name = "petsc"
    direct = False
    _release: Callable[[], None] | None = None

    def _set_up(self) -> None:
        if self._release:
            self._release()
        try:
            self._configure()
        except PETSc.Error as error:
            if error.ierr not in _BAD_OPTION:
                raise
            # The other lines are PETSc's call stack.
            reason = " ".join(
                line.partition("] ")[2] for line in str(error).splitlines()[1:] if "() at " not in line
            )
            raise CaseError(f"PETSc cannot use the options in PETSC_OPTIONS: {reason}") from None
        # Parallel objects that Python has dropped are freed only by this collective call.
        PETSc.garbage_cleanup(self._krylov.getComm())

    def _configure(self) -> None:
        matrix, (assembled, unit) = self._matrix, assemble(self._matrix)
        world = assembled.getComm()
        operator = PETSc.Mat().createPython(assembled.getSizes(), _Operator(matrix), world)
        operator.setUp()
        if matrix.singular:
            constants = PETSc.NullSpace().create(constant=True, comm=world)
            operator.setNullSpace(constants)
            # This one takes the source's last trace of a mean away, which no solution could.
            operator.setTransposeNullSpace(constants)
        self._b, self._x = assembled.createVecs()
        self._left = self._b.duplicate()
        self._krylov = krylov = PETSc.KSP().create(world)
        preconditioner = krylov.getPC()
        # Left to itself, PETSc would call back into Python for these after Python has ended.
        self._release = weakref.finalize(self, _destroy, preconditioner, krylov, operator)
        krylov.setType("cg")
        krylov.setNormType(PETSc.KSP.NormType.NONE)
        if PETSc.Options().hasName("pc_type"):
            if matrix.singular:
                make_definite(assembled)
            krylov.setOperators(operator, assembled)
        else:
            krylov.setOperators(operator)
            preconditioner.setType("python")
            cycle = SharedMultigrid(assembled, unit, matrix.singular, matrix.mesh.communicator)
            preconditioner.setPythonContext(_Cycle(cycle))
        krylov.setFromOptions()
        krylov.setUp()

    def _iterate(
        self, x: Floats, residual: Floats, size: float, target: float, limit: int
    ) -> tuple[float, int]:
        krylov, left, n = self._krylov, self._left, len(residual)
        # Entries of about 1 suit single precision.
        scale, reached = self._count / size, size

        def converged(solver: Any, iteration: int, _: float) -> int:
            nonlocal reached
            if iteration:
                reached = solver.buildResidual(left).norm(PETSc.NormType.N1) / scale
            done = not reached > target or iteration >= limit
            return PETSc.KSP.ConvergedReason.CONVERGED_ATOL if done else 0

        np.multiply(residual, scale, out=self._b.array_w)
        krylov.setTolerances(max_it=limit + 1)
        krylov.setConvergenceTest(converged)
        krylov.solve(self._b, self._x)
        combine(x[:n], (1.0, x), (1.0 / scale, self._x.array))
        krylov.getOperators()[0].mult(self._x, left)
        combine(residual, (1.0, residual), (-1.0 / scale, left.array))
        iterations, singular = krylov.getIterationNumber(), self._matrix.singular
        self._matrix.mesh.communicator.count_reductions(iterations * (_REDUCTIONS + singular) + singular)
        return reached, iterations
