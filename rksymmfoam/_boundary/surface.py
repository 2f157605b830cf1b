"""A patch's geometry, and the values of fields on it."""

from functools import cached_property

import numpy as np

from .._mesh import Mesh, Patch
from .._types import Floats


class Surface:
    """Building one is collective, and so are `integral`, `joined` and `own_rows`."""

    def __init__(self, mesh: Mesh, patch: Patch) -> None:
        self.patch, self.communicator = patch, mesh.communicator
        area = mesh.area[patch.faces]
        self.cells = mesh.owner[patch.faces]
        self.centre = mesh.centre[patch.slots]
        self.size = np.linalg.norm(area, axis=1)
        self.inverse_size = np.divide(1.0, self.size, out=np.zeros(patch.size), where=self.size > 0)
        #: Points out of the domain.
        self.normal = area * self.inverse_size[:, None]
        #: One over the distance from the cell's centre to the face.
        self.nearness = mesh.weight[patch.faces] * self.inverse_size
        # A patch may have no faces at all, and its means must still be finite.
        self.total_size = self.communicator.sum(float(self.size.sum())) or 1.0

    def integral(self, values: Floats) -> Floats:
        return self.communicator.sum(np.asarray(self.size @ values))

    def normal_part(self, vectors: Floats) -> Floats:
        return (self.normal * vectors).sum(axis=1)

    def along_normal(self, lengths: Floats | float) -> Floats:
        return np.reshape(lengths, (-1, 1)) * self.normal

    def tangential(self, vectors: Floats) -> Floats:
        return vectors - self.along_normal(self.normal_part(vectors))

    def normal_speed(self, phi: Floats) -> Floats:
        """The outward velocity that the flux stands for."""
        return phi[self.patch.faces] * self.inverse_size

    def joined(self, values: Floats) -> Floats:
        """The values on the faces of all ranks, from those on this rank's."""
        return np.concatenate(self.communicator.gather_all(values))

    @cached_property
    def own_rows(self) -> slice:
        """Where this rank's faces lie in what is `joined`."""
        first = sum(self.communicator.gather_all(self.patch.size)[: self.communicator.rank])
        return slice(first, first + self.patch.size)
