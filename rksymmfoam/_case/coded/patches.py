"""Patches, and the fields on them and on the mesh."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._code import Fault, Field, Object
from ..._code.conversions import list_of
from ..._code.kinds import Type
from ..._foam import PolyPatch

if TYPE_CHECKING:
    from .mesh import MeshView


class PatchView(Object):
    """Stands for the fvPatch and the polyPatch alike."""

    title = "a patch"

    def __init__(self, mesh: MeshView, patch: PolyPatch) -> None:
        self.mesh, self.patch, self.world = mesh, patch, mesh.world
        self._faces = self.world.faces(patch)

    def _field(self, name: str, make: Callable[[], Any]) -> Field:
        field = self.world.kept((self.patch.name, name), lambda: Field.of(self.world.joined(make())))
        self.world.allow(len(field))
        return field

    def _areas(self) -> Any:
        return self.world.geometry.face_areas[self._faces]

    def _normals(self) -> Any:
        return self._areas() / np.maximum(np.linalg.norm(self._areas(), axis=1), 1e-300)[:, None]

    def _arms(self) -> Any:
        """From each cell's centre to its face's."""
        geometry = self.world.geometry
        return (
            geometry.face_centres[self._faces] - geometry.cell_centres[self.world.source.owner[self._faces]]
        )

    def cpp_Cf(self) -> Field:
        return self._field("Cf", lambda: self.world.geometry.face_centres[self._faces].copy())

    def cpp_Sf(self) -> Field:
        return self._field("Sf", lambda: self._areas().copy())

    def cpp_magSf(self) -> Field:
        return self._field("magSf", lambda: np.linalg.norm(self._areas(), axis=1))

    def cpp_nf(self) -> Field:
        return self._field("nf", self._normals)

    def cpp_Cn(self) -> Field:
        return self._field("Cn", lambda: self.world.geometry.face_centres[self._faces] - self._arms())

    def cpp_deltaCoeffs(self) -> Field:
        return self._field("deltaCoeffs", lambda: 1 / np.abs((self._arms() * self._normals()).sum(axis=1)))

    def cpp_faceCells(self) -> Field:
        source = self.world.source
        return self._field("faceCells", lambda: source.owner[self._faces] + self.world.first(source.n_cells))

    def cpp_localPoints(self) -> Field:
        source, patch = self.world.source, self.patch
        corners = source.face_points[
            source.face_starts[patch.start] : source.face_starts[patch.start + patch.size]
        ]
        return self._field("points", lambda: source.points[corners[np.sort(np.unique(corners, True)[1])]])

    def cpp_size(self) -> int:
        return len(self.cpp_Cf())

    def cpp_name(self) -> str:
        return str(self.patch.name)

    def cpp_type(self) -> str:
        return str(self.patch.type)

    def cpp_index(self) -> int:
        return [patch.name for patch in self.world.patches].index(self.patch.name)

    def cpp_patch(self) -> PatchView:
        return self

    def cpp_boundaryMesh(self) -> Object:
        return self.mesh.cpp_boundary()

    def cpp_lookupPatchField(self, name: str) -> PatchField:
        return self.mesh.cpp_lookupObject(name, of=None).on(self)

    cpp_faceCentres, cpp_faceAreas, cpp_faceNormals = cpp_Cf, cpp_Sf, cpp_nf


class PatchList(Object):
    """The mesh's boundary, or a field's: whatever `each` gives for a patch."""

    title = "a boundary"

    def __init__(self, mesh: MeshView, each: Callable[[PatchView], Object]) -> None:
        self._mesh, self._each = mesh, each
        self._names = [str(patch.name) for patch in mesh.world.patches]

    def item(self, key: Any) -> Object:
        index = self.cpp_findPatchID(key) if isinstance(key, str) else key
        if index not in range(len(self._names)):
            raise Fault(f"there is no such patch; the mesh has {', '.join(self._names)}")
        return self._each(PatchView(self._mesh, self._mesh.world.patches[index]))

    def cpp_findPatchID(self, name: str) -> int:
        return self._names.index(name) if name in self._names else -1

    def cpp_size(self) -> int:
        return len(self._names)

    def cpp_names(self) -> Any:
        return list_of(list(self._names), Type("word"))

    def cpp_mesh(self) -> Object:
        return self._mesh

    cpp_findIndex = cpp_findPatchID


class MeshField(Object):
    """A field of cells or of inner faces, with its patches. `beside` gives the cells' values along a patch."""

    title = "a field of the mesh"
    spans_ranks = True

    def __init__(
        self,
        mesh: MeshView,
        name: str,
        inside: Callable[[], Field],
        on_patch: Callable[[PatchView], Field],
        beside: Callable[[PatchView], Field] | None = None,
    ) -> None:
        self.mesh, self.name, self._inside, self._on_patch, self.beside = mesh, name, inside, on_patch, beside

    def as_field(self) -> Field:
        field = self._inside()
        self.mesh.world.allow(len(field))
        return field

    def on(self, patch: PatchView) -> PatchField:
        return PatchField(self, patch, self._on_patch(patch))

    def cpp_boundaryField(self) -> PatchList:
        return PatchList(self.mesh, self.on)

    def cpp_name(self) -> str:
        return self.name

    def cpp_mesh(self) -> Object:
        return self.mesh

    def cpp_time(self) -> Object:
        return self.mesh.cpp_time()

    def cpp_dimensions(self) -> float:
        return 1.0

    cpp_db = cpp_mesh


class PatchField(Object):
    title = "a patch's field"

    def __init__(self, whole: MeshField, patch: PatchView, values: Field) -> None:
        self.whole, self.patch, self.values = whole, patch, values

    def as_field(self) -> Field:
        return self.values

    def cpp_size(self) -> int:
        return len(self.values)

    def cpp_patch(self) -> PatchView:
        return self.patch

    def cpp_db(self) -> Object:
        return self.patch.mesh

    def cpp_internalField(self) -> MeshField:
        return self.whole

    def cpp_patchInternalField(self) -> Field:
        if self.whole.beside is None:
            raise ValueError(f"the cells' values of {self.whole.name} are not known to code")
        return self.whole.beside(self.patch)

    def cpp_snGrad(self, *, machine: Any) -> Field:
        rise = machine.operate("-", self.values, self.cpp_patchInternalField())
        return machine.operate("*", self.patch.cpp_deltaCoeffs(), rise)

    cpp_dimensionedInternalField = cpp_internalField
