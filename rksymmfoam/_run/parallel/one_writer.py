"""Time directories that all ranks share. Rank 0 writes them, taking one rank's share of a list at a time."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import CaseError
from ..._foam import PolyMesh
from ..._mesh import Snapshot
from ..._types import Floats
from .. import folders
from ..clock import Stamp
from ..state_file import ForeignState, Pieces, read_pieces, read_state, write_state
from ..storage import Storage


class OneWriter(Storage):
    """The restart state has each array of the ranks joined end to end."""

    def _measure_shares(self, mesh: PolyMesh) -> None:
        """Call it with this rank's share of the mesh."""
        own = mesh.n_cells, len(mesh.owner), {patch.name: patch.size for patch in mesh.patches}
        self._cell_counts, self._face_counts, self._patch_sizes = zip(
            *self.communicator.gather_all(own), strict=True
        )

    @property
    def _writes(self) -> bool:
        return self.communicator.rank == 0

    def tidy(self) -> None:
        if self._writes:
            folders.tidy(self.root)
        self.communicator.barrier()

    def remove_time(self, name: str) -> None:
        if self._writes:
            super().remove_time(name)

    @contextmanager
    def _staged(self, stage: Callable[[Path], AbstractContextManager[Path]], name: str) -> Iterator[Path]:
        if self._writes:
            with stage(self.root / name) as folder:
                yield folder
        else:
            yield self.root / name
        self.communicator.barrier()

    def _write_state(self, folder: Path, time: float, state: Snapshot) -> None:
        groups: list[dict[Any, Any]] = [state.cells, state.fluxes, state.patches]
        lengths = iter(
            self.communicator.sum(np.array([len(x) for group in groups for x in group.values()], int))
        )

        def joined(own: Floats) -> Pieces:
            return Pieces((int(next(lengths)), *own.shape[1:]), own.dtype, self.communicator.in_turn(own))

        whole: list[Any] = [{key: joined(own) for key, own in group.items()} for group in groups]
        if self._writes:
            write_state(folder, time, Snapshot(whole[0], whole[1], whole[2], state.numbers), self._extent)

    def read_state(self, start: Stamp) -> Snapshot:
        communicator, faults = self.communicator, (CaseError, ForeignState)
        names = communicator.from_first(
            lambda: read_state(self._start, start.time, self._extent, False), faults
        )

        def share(name: Any, counts: Any) -> Floats:
            return communicator.share(lambda: read_pieces(self._start, name, counts), faults)

        return Snapshot(
            {key: share(name, self._cell_counts) for key, name in names.cells.items()},
            {key: share(name, self._face_counts) for key, name in names.fluxes.items()},
            {
                key: share(name, [sizes.get(key[0], 0) for sizes in self._patch_sizes])
                for key, name in names.patches.items()
                if len(self._patch_sizes) == sum(key[0] in sizes for sizes in self._patch_sizes)
            },
            names.numbers,
        )
