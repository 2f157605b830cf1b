"""This rank's part of each kind of surface, and the values on it. Every method is collective."""

from collections.abc import Sequence

import numpy as np

from ..._foam import PolyMesh
from ..._mesh import Mesh, Patch
from ..._types import Bools, Floats, Ints
from ..field_values import Region
from ..function import FunctionObject, faces_of
from ..stencils import PointSampler
from .cutting import Cut, Polygons, cut_level, cut_mesh, joined
from .points import PointInterpolation, corners_of


class Shape:
    polygons: Polygons
    #: Whether `update` changes it.
    moves = False

    def update(self, owner: FunctionObject) -> None:
        """Follow the flow."""

    def on_faces(self, field: Floats) -> Floats:
        raise NotImplementedError

    def on_vertices(self, field: Floats) -> Floats:
        """Only for a shape that was made to interpolate."""
        raise NotImplementedError


class PatchShape(Shape):
    def __init__(self, source: PolyMesh, mesh: Mesh, patches: Sequence[Patch], interpolates: bool) -> None:
        faces = faces_of(patches)
        starts, corners = corners_of(source, mesh.source_face[faces])
        self._points, corners = np.unique(corners, return_inverse=True)
        self.polygons = Polygons(source.points[self._points], starts, corners)
        self._sides, self._alpha = (mesh.owner[faces], mesh.neighbour[faces]), mesh.alpha[faces]
        if interpolates:
            self._interpolation = PointInterpolation(source, mesh, self._points)

    def on_faces(self, field: Floats) -> Floats:
        near, far = (field[side].T for side in self._sides)
        return ((1.0 - self._alpha) * near + self._alpha * far).T

    def on_vertices(self, field: Floats) -> Floats:
        return self._interpolation.at(field, self._points)


class NearPatchShape(PatchShape):
    """The patch's polygons, with the values at an offset from each. Outside the mesh it is the first cell's."""

    def __init__(
        self, source: PolyMesh, mesh: Mesh, patches: Sequence[Patch], offsets: Floats, interpolates: bool
    ) -> None:
        super().__init__(source, mesh, patches, interpolates)
        self._mesh, communicator = mesh, mesh.communicator
        parts = communicator.gather_all(mesh.centre[self._sides[1]] + offsets)
        first = sum(map(len, parts[: communicator.rank]))
        self._own = slice(first, first + len(parts[communicator.rank]))
        self._sampler = PointSampler(mesh, np.concatenate(parts), interpolates)

    def on_faces(self, field: Floats) -> Floats:
        values, outside = self._sampler.sample(field)[self._own], ~self._sampler.found[self._own]
        values[outside] = field[self._sides[0][outside]]
        return values

    def on_vertices(self, field: Floats) -> Floats:
        """From these faces alone, and not from those of the patches beside them."""
        values, ones = np.zeros_like(field), self._mesh.new_field()
        values[self._sides[1]], ones[self._sides[1]] = self.on_faces(field), 1.0
        return (super().on_vertices(values).T / super().on_vertices(ones)).T


class _CutShape(Shape):
    _interpolation: PointInterpolation

    def _take(self, cuts: list[Cut], own_numbers: Ints) -> None:
        self._cuts, self.polygons = cuts, joined([cut.polygons for cut in cuts])
        self._cells = own_numbers[np.concatenate([cut.cells for cut in cuts])]

    def on_faces(self, field: Floats) -> Floats:
        return field[self._cells]

    def on_vertices(self, field: Floats) -> Floats:
        return np.concatenate(
            [cut.between(self._interpolation.at(field, cut.ends.ravel())) for cut in self._cuts]
        )


def _own_numbers(mesh: Mesh) -> Ints:
    """The solver's number for each cell of the files."""
    return np.argsort(mesh.source_cell)


class PlaneShape(_CutShape):
    """Cut once."""

    def __init__(
        self,
        source: PolyMesh,
        mesh: Mesh,
        normal: Floats,
        levels: Sequence[float],
        chosen: Bools | None,
        interpolates: bool,
    ) -> None:
        along = source.points @ normal
        ends = mesh.communicator.min(float(along.min())), mesh.communicator.max(float(along.max()))
        cuts = [cut_level(source, along, level, ends, chosen) for level in levels]
        self._take(cuts, _own_numbers(mesh))
        if interpolates:
            self._interpolation = PointInterpolation(
                source, mesh, np.concatenate([cut.ends.ravel() for cut in cuts])
            )


class IsoShape(_CutShape):
    moves = True

    def __init__(
        self,
        source: PolyMesh,
        mesh: Mesh,
        name: str,
        levels: Sequence[float],
        chosen: Bools | None,
        interpolation: PointInterpolation,
    ) -> None:
        self._source, self._name, self._levels, self._chosen = source, name, levels, chosen
        self._interpolation, self._own_numbers = interpolation, _own_numbers(mesh)

    def update(self, owner: FunctionObject) -> None:
        values = self._interpolation.at(owner.find_field(self._name, 1), np.arange(len(self._source.points)))
        cuts = [
            cut_mesh(self._source, values - level, values > level, self._chosen) for level in self._levels
        ]
        self._take(cuts, self._own_numbers)


class Surface:
    """A named shape. Its values are `"cells"`, `"vertices"`, or `"means"` of those over each polygon."""

    def __init__(self, name: str, shape: Shape, values: str) -> None:
        self.name, self.shape, self.on_vertices, self._values = name, shape, values == "vertices", values

    def sample(self, field: Floats) -> Floats:
        if self._values == "cells":
            return self.shape.on_faces(field)
        values = self.shape.on_vertices(field)
        return values if self.on_vertices else self.shape.polygons.means(values)


class SampledRegion(Region):
    """A surface for `surfaceFieldValue`."""

    def __init__(self, surface: Surface) -> None:
        self.title, self._surface, self.moves = f"sampledSurface {surface.name}", surface, surface.shape.moves
        self._is_measured = False

    def update(self, owner: FunctionObject) -> None:
        if self.moves or not self._is_measured:
            self._surface.shape.update(owner)
            areas, _ = self._surface.shape.polygons.areas_and_centres()
            self.set_faces(areas, np.ones(len(areas)))
            self._is_measured = True

    def values(self, owner: FunctionObject, name: str) -> Floats:
        return self._surface.sample(owner.values(name))
