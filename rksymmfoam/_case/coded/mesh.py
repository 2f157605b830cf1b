"""The mesh, which is also the registry of fields and dictionaries, and the time."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._code import Fault, Field, Object
from ..._code.conversions import convert, filled
from ..._code.kinds import SCALAR, Type
from ..._code.library import Box
from ..._code.values import field_of
from ..._errors import CaseError
from ..._foam import find_file, read_dictionary
from ..._foam.embedded import DictionaryView
from ..._foam.values import describe
from .patches import MeshField, PatchList, PatchView
from .world import World


class MeshView(Object):
    title = "the mesh"

    def __init__(self, world: World) -> None:
        self.world = world
        self._tested: set[str] = set()

    def _kept(self, name: str, make: Callable[[], Any], follows_flow: bool = False) -> Field:
        return self.world.kept(name, lambda: Field.of(self.world.joined(make())), follows_flow)

    def _geometric(self, name: str, make: Callable[[Any], Any], on_patch: Any) -> MeshField:
        return MeshField(self, name, lambda: self._kept(name, lambda: make(self.world.geometry)), on_patch)

    def _of_faces(self, name: str, make: Callable[[Any], Any], on_patch: Any) -> MeshField:
        return self._geometric(
            name, lambda geometry: make(geometry)[: len(self.world.source.neighbour)], on_patch
        )

    def cpp_C(self) -> MeshField:
        return self._geometric("C", lambda geometry: geometry.cell_centres, PatchView.cpp_Cf)

    def cpp_V(self) -> MeshField:
        return self._geometric("V", lambda geometry: geometry.volumes, None)

    def cpp_Cf(self) -> MeshField:
        return self._of_faces("Cf", lambda geometry: geometry.face_centres, PatchView.cpp_Cf)

    def cpp_Sf(self) -> MeshField:
        return self._of_faces("Sf", lambda geometry: geometry.face_areas, PatchView.cpp_Sf)

    def cpp_magSf(self) -> MeshField:
        return self._of_faces("magSf", lambda g: np.linalg.norm(g.face_areas, axis=1), PatchView.cpp_magSf)

    def cpp_points(self) -> Field:
        return self._kept("points", lambda: self.world.source.points)

    def cpp_bounds(self, *, machine: Any) -> Box:
        return Box(self.cpp_points(), machine=machine)

    def cpp_nCells(self) -> int:
        return len(self.cpp_V().as_field())

    def cpp_findCell(self, point: Any) -> int:
        def search() -> int:
            source, geometry = self.world.source, self.world.geometry
            beyond = ((np.array(point) - geometry.face_centres) * geometry.face_areas).sum(axis=1)
            inside = np.ones(source.n_cells, bool)
            inside[source.owner[beyond > 0]] = inside[
                source.neighbour[beyond[: len(source.neighbour)] < 0]
            ] = False
            return int(next(iter(np.flatnonzero(self.world.joined(inside))), -1))

        self.world.budget.steps += self.world.source.n_cells // 100
        return self.world.kept(("cell", convert(point, Type("vector"))), search)

    def cpp_boundary(self) -> PatchList:
        return PatchList(self, lambda patch: patch)

    def cpp_cellZones(self) -> Object:
        return _Zones(self.world)

    def cpp_time(self) -> Object:
        return _Time(self)

    def cpp_thisDb(self) -> Object:
        return self

    def cpp_foundObject(self, name: str) -> bool:
        self._tested.add(name)
        if name in ("nut", "k") and name not in self.world.solved_names:
            raise ValueError(f"the field '{name}' is not known to code")
        return (name in self.world.solved_names and self.world.mesh is not None) or self._dictionary_file(
            name
        ) is not None

    def cpp_lookupObject(self, name: str, *, of: Type | None) -> Any:
        if name in self.world.solved_names and self.world.mesh is not None:
            return self.solved(name)
        if (not of or of.kind == "object") and self._dictionary_file(name):
            return self.dictionary(name)
        kind = Fault if name in self._tested else ValueError
        raise kind(f"'{describe(name)}' cannot be looked up; code sees U, p, phi and the case's dictionaries")

    def _dictionary_file(self, name: str) -> Any:
        """Only the dictionaries that lie in `constant` or `system` themselves."""
        if not re.fullmatch(r"\w[\w.-]*", name):
            return None
        paths = (find_file(self.world.case / folder / name) for folder in ("constant", "system"))
        return next((path for path in paths if path), None)

    def dictionary(self, name: str) -> DictionaryView:
        if (path := self._dictionary_file(name)) is None:
            raise ValueError(f"there is no dictionary '{describe(name)}' in constant or system")
        try:
            return self.world.kept(path, lambda: DictionaryView([read_dictionary(path, self.world.case)]))
        except CaseError as error:
            raise ValueError(str(error)) from None

    def solved(self, name: str) -> MeshField:
        world, mesh = self.world, self.world.mesh
        assert mesh is not None

        def inside() -> Any:
            if name == "phi":
                return mesh.flux_to_case(world.solved(name))[: mesh.n_internal]
            return mesh.cells_to_case(world.solved(name))

        def along(view: PatchView, cells: bool) -> Field:
            patch = mesh.patch(view.patch.name)
            where = mesh.owner[patch.faces] if cells else patch.faces if name == "phi" else patch.slots
            return self._kept(f"{name} {patch.name} {cells}", lambda: world.solved(name)[where].copy(), True)

        beside = None if name == "phi" else lambda view: along(view, True)
        return MeshField(
            self, name, lambda: self._kept(name, inside, True), lambda view: along(view, False), beside
        )

    def names(self) -> dict[str, Any]:
        """The constructors that need the mesh."""
        return {
            "IOobject": lambda name, *rest: name,
            "IOdictionary": lambda name: name if isinstance(name, DictionaryView) else self.dictionary(name),
            "DimensionedField": self._new_field,
        }

    def _new_field(self, name: Any, *given: Any, of: Type, machine: Any) -> Any:
        """`volVectorField(IOobject(...), mesh, value)`, or with a field in place of the last two."""
        if len(given) == 1 and field_of(given[0]) is not None:
            return convert(given[0], of)
        if len(given) < 2 or given[0] is not self:
            raise ValueError("a field can be made from a value or another field, but not read from a file")
        return filled(of.element or SCALAR, self.cpp_nCells(), given[1], machine.budget)

    cpp_cellCentres, cpp_cellVolumes, cpp_boundaryMesh = cpp_C, cpp_V, cpp_boundary
    cpp_db = cpp_mesh = cpp_thisDb


class _Zones(Object):
    title = "the cell zones"

    def __init__(self, world: World) -> None:
        self._world, self._names = world, list(world.source.cell_zones)

    def cpp_findZoneID(self, name: str) -> int:
        return self._names.index(name) if name in self._names else -1

    def item(self, key: Any) -> Field:
        world, index = self._world, self.cpp_findZoneID(key) if isinstance(key, str) else key
        if index not in range(len(self._names)):
            raise Fault(f"there is no such cell zone; the mesh has {', '.join(self._names) or 'none'}")
        cells, count = world.source.cell_zones[self._names[index]], world.source.n_cells
        return world.kept(("zone", index), lambda: Field.of(world.joined(cells + world.first(count))))

    cpp_findIndex = cpp_findZoneID


class _Time(Object):
    title = "the time"

    def __init__(self, mesh: MeshView) -> None:
        self._mesh, self._world = mesh, mesh.world

    def _now(self) -> World:
        self._world.uses.add("time")
        return self._world

    def cpp_value(self) -> float:
        return float(self._now().time)

    def cpp_timeName(self) -> str:
        return f"{self._now().time:g}"

    def cpp_timeIndex(self) -> int:
        return self._now().index

    def cpp_deltaTValue(self) -> Any:
        return float(self._now().dt) or self.cpp_controlDict().cpp_getScalar("deltaT")

    def cpp_endTime(self) -> Any:
        return self.cpp_controlDict().cpp_getScalar("endTime")

    def cpp_controlDict(self) -> DictionaryView:
        return self._mesh.dictionary("controlDict")

    def cpp_constant(self) -> str:
        return "constant"

    def cpp_system(self) -> str:
        return "system"

    def cpp_time(self) -> Object:
        return self

    def as_type(self, wanted: Type) -> Any:
        return (
            np.float64(self.cpp_value()) if wanted.name.startswith("dimensioned") else super().as_type(wanted)
        )

    cpp_timeOutputValue = cpp_userTimeValue = cpp_value
    cpp_deltaT, cpp_name, cpp_caseConstant = cpp_deltaTValue, cpp_timeName, cpp_constant
