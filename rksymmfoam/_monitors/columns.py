"""Means along the columns of cells that rise from a patch: `columnAverage`."""

from collections.abc import Sequence

import numpy as np

from .._mesh import Mesh, Patch
from .._types import Floats, Ints
from .computed import Computed
from .function import Controls, Unusable, faces_of
from .monitor import OutputField
from .stencils import Stencil
from .tensors import as_columns, magnitude


def find_columns(mesh: Mesh, seeds: Ints) -> tuple[Ints, int]:
    """Each slot's column or −1, and their number. A column leaves each cell by the face opposite to where it came in.

    Of the slots behind the cells, only those at a column's ends have one.
    """
    communicator, n_cells = mesh.communicator, mesh.n_cells
    counts = communicator.gather_all(len(seeds))
    column, labels = np.full(mesh.n_slots, -1), sum(counts[: communicator.rank]) + np.arange(len(seeds))
    column[mesh.neighbour[seeds]] = labels
    cells, heading = mesh.owner[seeds], -mesh.area[seeds]
    between_ranks = np.zeros(mesh.n_faces, bool)
    for patch in mesh.patches:
        between_ranks[patch.faces] = patch.type == "processor"
    while communicator.max(len(cells)):
        cells, first = np.unique(cells, return_index=True)
        new = column[cells] < 0
        cells, labels, heading = cells[new], labels[first[new]], heading[first[new]]
        column[cells], faces = labels, Stencil.around(mesh, cells)
        alignment = np.einsum("ea,ea->e", faces.area, heading[faces.row]) / np.maximum(
            magnitude(faces.area), 1e-300
        )
        exits = np.lexsort((-alignment, faces.row))[faces.start[:-1]]
        cells, heading = faces.other[exits], faces.area[exits]
        inside, leaving = cells < n_cells, np.full(mesh.n_slots - n_cells, -1.0)
        column[cells[~inside]] = leaving[cells[~inside] - n_cells] = labels[~inside]
        arriving = mesh.halo.swap(leaving[: mesh.n_coupled])
        entered = np.flatnonzero((arriving >= 0) & between_ranks[mesh.coupled_faces])
        cells = np.concatenate([cells[inside], mesh.owner[mesh.n_internal + entered]])
        labels = np.concatenate([labels[inside], arriving[entered].astype(int)])
        heading = np.concatenate([heading[inside], -mesh.area[mesh.n_internal + entered]])
    return column, sum(counts)


class ColumnAverage(Computed):
    """As in OpenFOAM each cell counts the same, whatever its volume. Its `result` is the prefix of the names."""

    def __init__(
        self, controls: Controls, fields: Sequence[str], prefix: str, patches: Sequence[Patch]
    ) -> None:
        super().__init__(controls, fields, prefix)
        self._patches, self._fields = patches, list[str]()

    def _group(self) -> None:
        """The cells of a column are a group, and so are the faces that each patch has beside it."""
        mesh = self.mesh
        column, self._count = find_columns(mesh, faces_of(self._patches))
        if missed := mesh.communicator.sum(int(np.count_nonzero(column[: mesh.n_cells] < 0))):
            raise Unusable(
                f"{missed} cells lie in no column; expected a mesh that is extruded from its patches"
            )
        self._column = column[: mesh.n_cells]
        self._sides = [
            (sides := np.arange(patch.slots.start, patch.slots.stop))[column[sides] < 0]
            for patch in mesh.patches
            if not patch.coupled
        ]

    def _means(self, columns: Ints, values: Floats) -> Floats:
        rows = [np.bincount(columns, x, self._count) for x in (np.ones(len(columns)), *as_columns(values).T)]
        sums = self.mesh.communicator.sum(np.array(rows, float))
        return (sums[1:] / np.maximum(sums[0], 1.0)).T[columns].reshape(values.shape)

    def compute(self) -> dict[str, OutputField]:
        mesh, results = self.mesh, {}
        if not self._fields:
            self._fields = self.find_fields(self.sources)
            self._group()
        for name in self._fields:
            x, dimensions = self.run.fields[name]
            mean = self.extended(self._means(self._column, x[: mesh.n_cells]))
            for slots in self._sides:
                mean[slots] = self._means(
                    self._column[mesh.owner[slots - mesh.n_cells + mesh.n_internal]], x[slots]
                )
            results[f"{self.result}columnAverage({name})"] = np.ascontiguousarray(mean), dimensions
        return results
