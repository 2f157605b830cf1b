"""Values from the far side of coupled faces: cyclic, wedge and processor faces alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._jit import kernel, signed
from .._jit.algebra import add_rows
from .._jit.vectors import load, store
from .._types import Floats, Ints
from .communicator import Communicator


@dataclass(frozen=True)
class Link:
    """The coupled faces shared with another rank, in the order in which that rank lists them too."""

    rank: int
    faces: Ints


@kernel
def _copy_rows(flat: Floats, rows: Ints, first: int, row: tuple[int, ...]) -> None:
    """`row` is as long as a row, which makes that length a constant."""
    width = len(row)
    for k in range(len(rows)):
        for c in range(width):
            store(flat, (first + k) * width + c, load(flat, signed(rows[k]) * width + c))


def _as_slice(faces: Ints) -> Ints | slice:
    """If they follow each other, as those of one patch do."""
    return slice(faces[0], faces[-1] + 1) if np.all(np.diff(faces) == 1) else faces


class Halo:
    """Fills the ghost behind each coupled face. Faces are counted from the first coupled one.

    `partners[k]` is the other half of face `k` where that is on this rank, and `k` itself where a link has
    it. Each of `rotations` turns the vectors that arrive at a range of faces.
    """

    def __init__(
        self,
        communicator: Communicator,
        n_cells: int,
        owners: Ints,
        partners: Ints,
        links: Sequence[Link] = (),
    ) -> None:
        self.communicator = communicator
        self.n_cells = n_cells
        self.owners = owners
        self.partners = partners
        self.links = tuple(links)
        self.rotations: list[tuple[slice, Floats]] = []
        self.source_cells = owners[partners]
        self._link_cells = [owners[link.faces] for link in links]
        self._link_places = [_as_slice(link.faces) for link in links]
        self._buffers: dict[tuple[int, ...], list[list[tuple[int, Floats]]]] = {}

    def update(self, field: Floats) -> None:
        """Set the ghosts of a scalar, vector or tensor field from the cells that they stand for."""
        count = len(self.owners)
        if count:
            _copy_rows(field.reshape(-1), self.source_cells, self.n_cells, (0,) * (field.size // len(field)))
            if self.links or self.rotations:
                self._receive(field, self._link_cells, field[self.n_cells : self.n_cells + count])

    def collect(self, field: Floats, scale: Floats | None = None) -> None:
        """The reverse of `update`: add each ghost to the cell that it stands for, times that cell's `scale`."""
        if len(self.owners):
            ghosts = field[self.n_cells : self.n_cells + len(self.owners)]
            if self.links or self.rotations:
                add_rows(field, self.owners, self.swap(ghosts), scale)
            else:
                add_rows(field, self.source_cells, ghosts, scale)

    def swap(self, values: Floats) -> Floats:
        """Given a value on each coupled face, the value that its other half holds, turned to this side."""
        far = values[self.partners]
        self._receive(values, [link.faces for link in self.links], far)
        return far

    def _receive(self, source: Floats, rows: Sequence[Ints], far: Floats) -> None:
        shape = source.shape[1:]
        if self.links:
            if shape not in self._buffers:
                self._buffers[shape] = [
                    [(link.rank, np.empty((len(link.faces), *shape))) for link in self.links]
                    for _ in range(2)
                ]
            outgoing, incoming = self._buffers[shape]
            for chosen, (_, values) in zip(rows, outgoing, strict=True):
                np.take(source, chosen, axis=0, out=values, mode="clip")
            self.communicator.pass_on(outgoing, incoming)
            for place, (_, values) in zip(self._link_places, incoming, strict=True):
                far[place] = values
        for faces, rotation in self.rotations if shape else ():
            turned = far[faces] @ rotation.T
            far[faces] = turned if len(shape) == 1 else rotation @ turned
