"""Between the solver's arrays, and fields and restart state in the numbering of the case's files."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .._errors import CaseError
from .._foam import COMPONENTS, CONSTRAINT_TYPES, FieldFile
from .._mesh import Mesh, Patch, Snapshot
from .._monitors.tensors import update_ghosts
from .._types import Floats
from .state_file import ForeignState
from .storage import FieldData

#: A field's boundary entries, by patch.
Entries = dict[str, dict[str, Any]]

VELOCITY, PRESSURE, FLUX = (0, 1, -1, 0, 0, 0, 0), (0, 2, -2, 0, 0, 0, 0), (0, 3, -1, 0, 0, 0, 0)
_EXPECTED = {
    "U": ("volVectorField", VELOCITY, "a velocity"),
    "p": ("volScalarField", PRESSURE, "a kinematic pressure, divided by the density"),
    "phi": ("surfaceScalarField", FLUX, "a volume flux"),
}
_CLASSES = {width: f"vol{name[0].upper()}{name[1:]}Field" for name, width in COMPONENTS.items()}
# OpenFOAM writes no `value` for these.
_WITHOUT_VALUE = ("zeroGradient", "noSlip", "slip", "symmetry", "symmetryPlane", "cyclic", "wedge", "empty")


def check_kind(name: str, file: FieldFile) -> None:
    class_name, dimensions, meaning = _EXPECTED[name]
    if file.class_name != class_name:
        raise file.dictionary.error(None, f"expected {name} to be a {class_name}, found a {file.class_name}")
    if tuple(file.dimensions.exponents) != dimensions or file.dimensions.scale != 1:
        expected = f"[{' '.join(map(str, dimensions))}], {meaning}"
        raise file.dictionary.error(
            "dimensions", f"expected the dimensions {expected}; found {file.dimensions}"
        )


def load_field(file: FieldFile, mesh: Mesh) -> Floats:
    """The cell values, with a first guess in the slots: the patch's `value`, or else its cells'."""
    field = mesh.cells_from_case(file.internal(mesh.n_cells))
    field[mesh.n_cells :] = field[mesh.owner[mesh.n_internal :]]
    load_slots(file, mesh, field)
    return field


def load_stored_field(file: FieldFile, mesh: Mesh) -> Floats:
    """With its ghosts, for a field that no condition will fill. Collective."""
    update_ghosts(mesh, field := load_field(file, mesh))
    return field


def load_slots(file: FieldFile, mesh: Mesh, field: Floats) -> None:
    for patch in mesh.patches:
        if patch.size and not patch.coupled and "value" in (entry := file.patch_entry(patch.source)):
            # A `value` may be left over from another type; a condition that needs it reports it.
            with suppress(CaseError):
                field[patch.slots] = entry.field("value", patch.size, file.components)


def load_flux(file: FieldFile, mesh: Mesh) -> Floats | None:
    """None if the file leaves out a patch that may carry flux."""
    parts = [file.internal(mesh.n_internal)]
    for patch in mesh.patches:
        if patch.size and "value" in (entry := file.patch_entry(patch.source)):
            parts.append(entry.field("value", patch.size, 1))
        elif patch.size and not patch.type.startswith("symmetry"):
            return None
        else:
            parts.append(np.zeros(patch.source.size))
    return mesh.flux_from_case(np.concatenate(parts))


def boundary_entries(file: FieldFile, mesh: Mesh) -> Entries:
    """What is written back at every time. It holds nothing of the file's cell values."""
    return {
        patch.name: {
            key: None if key == "value" else _detached(items)
            for key, items in file.patch_entry(patch.source).items()
        }
        for patch in mesh.patches
    }


def _detached(items: Any) -> Any:
    """An array that was read in binary is a view that would keep the whole file in memory."""
    if isinstance(items, tuple):
        return tuple(item.copy() if isinstance(item, np.ndarray) else item for item in items)
    return items


def _calculated(patch: Patch) -> dict[str, Any]:
    return {"type": (patch.type if patch.type in CONSTRAINT_TYPES else "calculated",)}


def field_data(
    name: str, field: Floats, dimensions: tuple[float, ...], mesh: Mesh, entries: Entries | None
) -> FieldData:
    """Without `entries` its patches are `calculated`."""
    field = field.reshape(len(field), -1) if field.ndim > 2 else field
    boundary = {}
    for patch in mesh.patches:
        entry = boundary[patch.name] = dict(entries[patch.name] if entries else _calculated(patch))
        if patch.type in ("empty", "cyclic"):
            entry.pop("value", None)
        elif "value" in entry or entry["type"][0] not in _WITHOUT_VALUE:
            entry["value"] = field[patch.slots]
    class_name = _CLASSES[field.shape[1] if field.ndim > 1 else 1]
    return FieldData(name, class_name, dimensions, mesh.cells_to_case(field), boundary)


def point_data(name: str, values: Floats, dimensions: tuple[float, ...], mesh: Mesh) -> FieldData:
    boundary = {patch.name: _calculated(patch) for patch in mesh.patches}
    return FieldData(name, "pointScalarField", dimensions, values, boundary)


def flux_data(phi: Floats, mesh: Mesh) -> FieldData:
    boundary = {patch.name: {**_calculated(patch), "value": phi[patch.faces]} for patch in mesh.patches}
    internal = mesh.flux_to_case(phi)[: mesh.n_internal]
    return FieldData("phi", _EXPECTED["phi"][0], FLUX, internal, boundary, {"oriented": "oriented"})


def state_to_case(state: Snapshot, mesh: Mesh) -> Snapshot:
    return Snapshot(
        {key: mesh.cells_to_case(values) for key, values in state.cells.items()},
        {key: mesh.flux_to_case(values) for key, values in state.fluxes.items()},
        state.patches,
        state.numbers,
        state.dictionaries,
    )


def state_from_case(state: Snapshot, mesh: Mesh) -> Snapshot:
    """Entries on cells come back without slots."""
    if any(values.shape[:1] != (size,) for values, size in _with_sizes(state, mesh)):
        raise ForeignState("it is that of another mesh")
    return Snapshot(
        {key: values[mesh.source_cell] for key, values in state.cells.items()},
        {key: mesh.flux_from_case(values) for key, values in state.fluxes.items()},
        state.patches,
        state.numbers,
    )


def _with_sizes(state: Snapshot, mesh: Mesh) -> Iterator[tuple[Floats, int]]:
    n_faces = mesh.n_internal + sum(patch.source.size for patch in mesh.patches)
    sizes = {patch.name: patch.size for patch in mesh.patches}
    yield from ((values, mesh.n_cells) for values in state.cells.values())
    yield from ((values, n_faces) for values in state.fluxes.values())
    yield from ((values, sizes.get(patch, -1)) for (patch, _), values in state.patches.items())
