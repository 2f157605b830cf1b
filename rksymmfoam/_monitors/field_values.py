"""Sums, means and extremes of fields over cells or faces: `volFieldValue` and `surfaceFieldValue`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._mesh import Mesh
from .._types import Floats, Ints
from .function import Controls, FunctionObject, Unusable
from .monitor import Moment
from .reductions import Operation, Sample
from .table import column_line, format_value
from .tensors import as_columns, magnitude

_NO_FACES = np.empty((0, 3))


@dataclass(frozen=True)
class Reduction:
    fields: Sequence[str]
    #: The column's title, with `{}` for the field.
    title: str
    operation: Operation
    #: The numbers of components that it can take, if not any.
    widths: tuple[int, ...] | None
    weights: Sequence[str]
    absolute_weight: bool
    scale: float
    direction: Floats
    after: Callable[[Floats], Floats]
    #: Whether the region's volume or area is a column too.
    shows_size: bool
    foundation: bool


class Region:
    """This rank's cells or faces of a region."""

    #: What the table's header calls the region, its members and their size.
    labels = ("Region type", "Faces", "Area")
    #: The fields that it has besides those of the cells.
    more: tuple[str, ...] = ()
    #: Whether it follows the flow, and so may be empty for a time.
    moves = False
    title: str
    sizes: Floats
    normals: Floats = _NO_FACES
    signs: Floats = np.empty(0)

    def set_faces(self, area: Floats, signs: Floats) -> None:
        self.sizes, self.signs = magnitude(area), signs
        self.normals = area * (signs / np.where(self.sizes > 0, self.sizes, 1.0))[:, None]

    def update(self, owner: FunctionObject) -> None:
        """Follow the flow, if its shape depends on that."""

    def values(self, owner: FunctionObject, name: str) -> Floats:
        raise NotImplementedError


class Cells(Region):
    labels = ("Region", "Cells", "Volume")

    def __init__(self, title: str, mesh: Mesh, cells: Ints | slice) -> None:
        self.title, self._cells, self.sizes = title, cells, mesh.volume[cells]

    def values(self, owner: FunctionObject, name: str) -> Floats:
        return owner.values(name)[self._cells]


class Faces(Region):
    """A face's normal counts times its sign, and its flux times its `flux_signs`."""

    more = ("phi",)

    def __init__(
        self,
        title: str,
        mesh: Mesh,
        faces: Ints,
        signs: Floats | None = None,
        flux_signs: Floats | float = 1.0,
    ) -> None:
        self.title, self._faces, self._flux_signs = title, faces, flux_signs
        self.set_faces(mesh.area[faces], np.ones(len(faces)) if signs is None else signs)
        self.signs = self.signs * flux_signs
        self._sides = mesh.owner[faces], mesh.neighbour[faces]
        # The owner's `α` is 1 on a boundary face, and interpolates across a cyclic one. A zone takes the plain mean.
        halves = signs is not None and faces < mesh.boundary_faces.start
        self._alpha = np.where(halves, 0.5, mesh.alpha[faces])[:, None]

    def values(self, owner: FunctionObject, name: str) -> Floats:
        if name == "phi":
            return self._flux_signs * owner.flow.phi[self._faces]
        near, far = (as_columns(owner.values(name))[side] for side in self._sides)
        return self._alpha * far + (1.0 - self._alpha) * near


class FieldValue(FunctionObject):
    reports = True

    def __init__(self, controls: Controls, reduction: Reduction, region: Region) -> None:
        super().__init__(controls)
        self._reduction, self._region = reduction, region

    def prepare(self) -> None:
        reduction, region, total = self._reduction, self._region, self.mesh.communicator.sum
        self._names = self.find_fields(reduction.fields, region.more)
        on_faces = not isinstance(region, Cells)
        for name in reduction.weights:
            self._require_width(self.find_fields([str(name)], region.more)[0], (1, 3) if on_faces else (1,))
        for name in self._names if reduction.widths else ():
            self._require_width(name, reduction.widths or ())
        region.update(self)
        if not (count := total(len(region.sizes))) and not region.moves:
            raise Unusable(f"{region.title} has no {region.labels[1].lower()}")
        facts = (region.title, str(count), format_value(total(float(region.sizes.sum())), self.precision))
        header = [f"{label:<12}: {fact}" for label, fact in zip(region.labels, facts, strict=True)]
        header += [f"Scale factor: {reduction.scale:g}"] * (on_faces and not reduction.foundation)
        self._columns = [region.labels[2]] * reduction.shows_size + list(
            map(reduction.title.format, self._names)
        )
        self._table = self.open_table(f"{self.controls.type}.dat", [*header, column_line(self._columns)])

    def _require_width(self, name: str, widths: tuple[int, ...]) -> None:
        if (1 if name == "phi" else as_columns(self.values(name)).shape[1]) not in widths:
            kinds = " or ".join("scalar" if width == 1 else "vector" for width in widths)
            raise Unusable(f"expected {name} to be a {kinds} field")

    def _weights(self) -> Floats:
        """A vector weighs by its normal part."""
        region, weights = self._region, np.ones(len(self._region.sizes))
        for name in self._reduction.weights:
            x = as_columns(region.values(self, name))
            weights *= x[:, 0] if x.shape[1] == 1 else np.einsum("ij,ij->i", x, region.normals)
        return np.abs(weights) if self._reduction.absolute_weight else weights

    def write(self, moment: Moment) -> list[str]:
        reduction, region, communicator = self._reduction, self._region, self.mesh.communicator
        region.update(self)
        rest = (region.sizes, self._weights(), region.normals, region.signs, reduction.direction)
        row = [communicator.sum(region.sizes.sum())] if reduction.shows_size else []
        for name in self._names:
            x = as_columns(region.values(self, name))
            sample = Sample(communicator, x if reduction.scale == 1 else reduction.scale * x, *rest)
            row.append(reduction.after(reduction.operation(sample)).squeeze())
        self._table.add_row(moment.time_name, row)
        self.report(zip(self._columns, row, strict=True))
        return []
