"""The communicator of a parallel run. MPI must have been started."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

from .._types import Floats, Ints
from .communicator import Communicator, Value

# How many seconds a rank that has failed waits to learn whether the others fail too.
_GRACE = 2.0
# And how many it then waits to be ended by the rank that reports.
_PATIENCE = 30.0


def _happens(event: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not event():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.002)
    return True


def _like(original: Any, number: float) -> Any:
    return int(number) if isinstance(original, int | np.integer) and number.is_integer() else number


class MpiCommunicator(Communicator):
    def __init__(self) -> None:
        super().__init__()
        self.world = MPI.COMM_WORLD.Dup()
        # Here arrays travel beside the pickle, uncopied, and may be of any size.
        self._objects = pkl5.Intracomm(self.world)
        # News of a failure travels apart, since the others may be inside any call on `world`.
        self._emergency = MPI.COMM_WORLD.Dup()
        self._all_failed = self._reports = False
        self._promises: list[tuple[Callable[[], Sequence[float]], list[Floats]]] = []
        self.rank, self.size = self.world.rank, self.world.size

    def _reduce(self, value: Any, operation: MPI.Op, for_nan: float | None = None) -> Any:
        # Always doubles: a sum that is a float on one rank may be the integer 0 on another.
        numbers = np.array(value, np.float64, order="C", ndmin=1)
        if for_nan is not None:
            # Comparisons with NaN depend on the order, and would give the ranks different answers.
            numbers[np.isnan(numbers)] = for_nan
        self.world.Allreduce(MPI.IN_PLACE, numbers, operation)
        self.count_reductions(1)
        if isinstance(value, np.ndarray):
            whole = value.dtype.kind in "iu" or (value.dtype == bool and operation != MPI.SUM)
            return numbers.reshape(value.shape).astype(value.dtype if whole else np.float64, copy=False)
        if isinstance(value, tuple):
            return tuple(map(_like, value, numbers.tolist()))
        return _like(value, numbers.item())

    def sum(self, value: Value) -> Value:
        return self._reduce(value, MPI.SUM)

    def max(self, value: Value) -> Value:
        return self._reduce(value, MPI.MAX, np.inf)

    def min(self, value: Value) -> Value:
        return self._reduce(value, MPI.MIN, -np.inf)

    def gather_later(self, numbers: Callable[[], Sequence[float]]) -> Callable[[], Floats]:
        answer: list[Floats] = []
        self._promises.append((numbers, answer))

        def rows() -> Floats:
            if not answer:
                self._keep_promises()
            return answer[0]

        return rows

    def _keep_promises(self) -> None:
        promises, self._promises = self._promises, []
        parts = [numbers() for numbers, _ in promises]
        own = np.array([number for part in parts for number in part], float)
        self.world.Allgather(own, rows := np.empty((self.size, len(own))))
        self.count_reductions(1)
        for part, (_, answer) in zip(parts, promises, strict=True):
            answer.append(rows[:, : len(part)])
            rows = rows[:, len(part) :]

    def gather_all(self, value: Any) -> list[Any]:
        self.count_reductions(1)
        return self.world.allgather(value)

    def join(self, own: Floats, sizes: Ints, out: Floats) -> None:
        self.count_reductions(1)
        self.world.Allgatherv(own, (out, sizes))

    def gather(self, value: Any) -> list[Any]:
        return self.world.gather(value) or []

    def broadcast(self, value: Value) -> Value:
        return self.world.bcast(value)

    def scatter(self, values: Iterable[Value]) -> Value:
        if self.rank:
            return self._objects.recv(None, 0, 1)
        remaining = iter(values)
        own = next(remaining)
        for rank, value in enumerate(remaining, 1):
            self._objects.send(value, rank, 1)
        return own

    def in_turn(self, value: Value) -> Iterator[Value]:
        if self.rank:
            self._objects.ssend(value, 0, 3)
            return iter(())
        return (self._objects.recv(None, rank, 3) if rank else value for rank in range(self.size))

    def barrier(self) -> None:
        self.world.Barrier()

    def pass_on(self, outgoing: Sequence[tuple[int, Floats]], incoming: Sequence[tuple[int, Floats]]) -> None:
        requests = [self.world.Irecv(values, rank, 0) for rank, values in incoming]
        requests += [self.world.Isend(values, rank, 0) for rank, values in outgoing]
        self.count_exchange(len(outgoing), sum(values.nbytes for _, values in outgoing))
        MPI.Request.Waitall(requests)

    def trade(self, outgoing: Mapping[int, Any]) -> dict[int, Any]:
        expected = np.zeros(self.size, np.int8)
        expected[list(outgoing)] = 1
        self.world.Alltoall(MPI.IN_PLACE, expected)
        world = self._objects
        sends = [world.isend(value, rank, 2) for rank, value in outgoing.items() if rank != self.rank]
        incoming = {
            rank: outgoing[rank] if rank == self.rank else world.recv(None, rank, 2)
            for rank in np.flatnonzero(expected).tolist()
        }
        pkl5.Request.waitall(sends)
        return incoming

    def claim_failure(self) -> bool:
        everyone = self._emergency.Ibarrier()
        self._all_failed = _happens(everyone.Test, _GRACE)
        if not self._all_failed:
            # The lowest rank that has failed reports, so each silences those above it.
            self._notices = [self._emergency.Isend(b"", rank) for rank in range(self.rank + 1, self.size)]
            self._all_failed = _happens(everyone.Test, _GRACE / 2)
        self._reports = self.rank == 0 or not (self._all_failed or self._emergency.Iprobe())
        return self._reports

    def end_failed(self, status: int) -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        if self._all_failed:
            # The first rank to leave ends the job, so none may leave before the message is out.
            if _happens(self._emergency.Ibarrier().Test, _PATIENCE):
                return
        else:
            # The launcher needs a moment to pass the message on.
            time.sleep(0.2 if self._reports else _PATIENCE)
        MPI.COMM_WORLD.Abort(status)
