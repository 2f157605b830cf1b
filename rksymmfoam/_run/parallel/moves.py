"""Carries fields and restart state between a mesh as the files spread it, its *home*, and the ranks' parts."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._foam import Dictionary, FieldFile, PolyPatch
from ..._mesh import Snapshot
from ..._mesh.migration import Part
from ..._mesh.spread import COPY, Spread
from ..._parallel.routes import Route
from ..._types import Floats
from ..state_file import ForeignState
from ..storage import FieldData
from .entries import FaceValues, Keys, face_values, listed, map_arrays, new_entry, with_items, with_values


def _faces(patch: PolyPatch) -> slice:
    return slice(patch.start, patch.start + patch.size)


def _is_joint(patch: PolyPatch) -> bool:
    """Whether its faces may lie in another patch on the other side of the move."""
    return patch.type.startswith(("cyclic", "processor"))


class Moves:
    """Every method is collective. It keeps nothing of either mesh but routes and patches."""

    def __init__(self, home: Spread, part: Part) -> None:
        self._communicator = communicator = home.cells.communicator
        self.n_cells, self.n_faces, self._n_points = home.cells.size, home.faces.size, home.points.size
        self._home_internal, self._part_internal = len(home.mesh.neighbour), len(part.mesh.neighbour)
        self._home_patches, self._part_patches = home.mesh.patches, part.mesh.patches
        self.cells, self._faces = home.cells.route(part.cells), home.faces.route(part.faces)
        self._flipped = np.flatnonzero(part.flipped)
        self._points, self._point_places = home.points.route(part.points), part.point_places.astype(np.int32)

        starts = np.array(communicator.gather_all([patch.start for patch in home.patches]), int)
        #: For the patches that keep their faces: the route, and how many faces are at home.
        self._patches: dict[str, tuple[Route, int]] = {}
        for k, (patch, own) in enumerate(zip(home.patches, part.mesh.patches, strict=False)):
            if not _is_joint(patch) and patch.type != "empty":
                ranks, rows = home.faces.locate(part.faces[_faces(own)])
                self._patches[patch.name] = Route(communicator, ranks, rows - starts[ranks, k]), patch.size

        # The home's processor patches come last, and take their values from their far sides.
        self._first_seam = self._home_internal + sum(patch.size for patch in home.patches)
        self._beyond = home.cells.route(home.across[self._first_seam :])
        self._copies = np.flatnonzero(home.patch == COPY)
        self._originals = home.faces.route(home.twin[self._copies])

    def flux_to_part(self, values: Any) -> Any:
        flux = self._faces.fetch(values)
        flux[self._flipped] *= -1
        return flux

    def _flux_home(self, values: Floats) -> Floats:
        """A processor face takes the value of the rank on which it points its home's way."""
        values = values.copy()
        values[self._flipped] = 0.0
        flux = self._faces.put(values, np.zeros(self.n_faces), add=True)
        flux[self._copies] = -self._originals.fetch(flux)
        return flux

    def _cells_home(self, values: Floats) -> Floats:
        return self.cells.put(values, np.empty((self.n_cells, *values.shape[1:]), values.dtype))

    def _patch_home(self, name: str, values: Floats) -> Floats:
        route, size = self._patches[name]
        return route.put(values, np.empty((size, *values.shape[1:]), values.dtype))

    def field_to_part(self, file: FieldFile) -> FieldFile:
        entries = self._communicator.together(
            lambda: {p.name: file.patch_entry(p) for p in self._home_patches}
        )
        moved = {p.name: entries[p.name] for p in self._part_patches if not p.type.startswith("processor")}
        if file.class_name == "surfaceScalarField":
            return self._flux_file(file, entries, moved)
        internal = self._communicator.together(lambda: file.internal(self.n_cells))
        for name, items in self._move_face_values(entries).items():
            moved[name] = with_items(entries[name], items)
        return with_values(file, self.cells.fetch(internal), moved)

    def _move_face_values(self, entries: Mapping[str, Dictionary]) -> dict[str, dict[Keys, tuple[Any, ...]]]:
        """Each home has an entry of its own, which is uniform if its few values are, and empty if it has no faces."""
        communicator = self._communicator
        own: dict[tuple[str, Keys], FaceValues] = {}
        for name, (_, size) in self._patches.items():
            own |= {(name, keys): values for keys, values in face_values(entries[name]) if size}
        forms = {key: (v.prefix, v.width, None if v.varies else v.items) for key, v in own.items()}
        everyones = communicator.gather_all(forms)
        moved: dict[str, dict[Keys, tuple[Any, ...]]] = {name: {} for name in self._patches}
        for key in sorted(set().union(*everyones)):
            given = [forms[key] for forms in everyones if key in forms]
            (route, size), (prefix, width, items) = self._patches[key[0]], given[0]
            if items is None or any(repr(other[2]) != repr(items) for other in given):
                blank = np.zeros((size, width) if width > 1 else size)
                array = communicator.together(lambda: own[key].array(size) if key in own else blank)  # noqa: B023
                items = listed(route.fetch(array))
            moved[key[0]][key[1]] = (*prefix, *items)
        return moved

    def _flux_file(
        self, file: FieldFile, entries: Mapping[str, Dictionary], moved: dict[str, Any]
    ) -> FieldFile:
        def on_all_faces() -> Floats:
            flux = np.full(self.n_faces, np.nan)
            flux[: self._home_internal] = file.internal(self._home_internal)
            for patch in self._home_patches:
                if patch.size and patch.type != "empty" and "value" in entries[patch.name]:
                    flux[_faces(patch)] = entries[patch.name].field("value", patch.size, 1)
            return flux

        flux = self.flux_to_part(self._communicator.together(on_all_faces))
        # What the file leaves out stays left out.
        usable = not np.isnan(flux[: self._part_internal]).any()
        for patch in self._part_patches:
            given = usable and not np.isnan(values := flux[_faces(patch)]).any()
            moved[patch.name] = new_entry(
                file, patch.name, {"type": (patch.type,)} | ({"value": listed(values)} if given else {})
            )
        return with_values(file, np.nan_to_num(flux[: self._part_internal]), moved)

    def field_home(self, data: FieldData) -> FieldData:
        boundary = {p.name: dict(data.boundary.get(p.name, {})) for p in self._home_patches}
        seams = [patch for patch in self._home_patches if patch.type.startswith("processor")]
        boundary |= {patch.name: {"type": (patch.type,)} for patch in seams}
        if data.class_name.startswith("point"):
            internal = self._points.put(data.internal[self._point_places], np.zeros(self._n_points))
        elif data.class_name.startswith("surface"):
            parts = (
                np.zeros(p.size) if p.type == "empty" else data.boundary[p.name]["value"]
                for p in self._part_patches
            )
            flux = self._flux_home(np.concatenate([data.internal, *parts]))
            internal = flux[: self._home_internal]
            for patch in self._home_patches:
                boundary[patch.name]["value"] = flux[_faces(patch)][: 0 if patch.type == "empty" else None]
        else:
            beyond = self._beyond.fetch(internal := self._cells_home(data.internal))
            for patch in self._home_patches:
                if patch.name in self._patches:
                    boundary[patch.name] = map_arrays(
                        boundary[patch.name], partial(self._patch_home, patch.name)
                    )
                elif patch.type.startswith("processor"):
                    boundary[patch.name]["value"] = beyond[patch.start - self._first_seam :][: patch.size]
                else:
                    boundary[patch.name].pop("value", None)
        return replace(data, internal=internal, boundary=boundary)

    def state_to_part(self, state: Snapshot) -> Snapshot:
        patches = {key: values for key, values in state.patches.items() if key[0] in self._patches}
        sizes = [
            *((values, self.n_cells) for values in state.cells.values()),
            *((values, self.n_faces) for values in state.fluxes.values()),
            *((values, self._patches[name][1]) for (name, _), values in patches.items()),
        ]
        names = self._communicator.gather_all((list(state.cells), list(state.fluxes), list(patches)))
        misfits = any(values.shape[:1] != (size,) for values, size in sizes) or names.count(names[0]) < len(
            names
        )
        if self._communicator.max(int(misfits)):
            raise ForeignState("it is that of another mesh")
        return Snapshot(
            {key: self.cells.fetch(values) for key, values in state.cells.items()},
            {key: self.flux_to_part(values) for key, values in state.fluxes.items()},
            {key: self._patches[key[0]][0].fetch(values) for key, values in patches.items()},
            state.numbers,
        )

    def state_home(self, state: Snapshot) -> Snapshot:
        return Snapshot(
            {key: self._cells_home(values) for key, values in state.cells.items()},
            {key: self._flux_home(values) for key, values in state.fluxes.items()},
            {
                key: self._patch_home(key[0], values)
                for key, values in state.patches.items()
                if key[0] in self._patches
            },
            state.numbers,
            state.dictionaries,
        )
