"""One patch's entry in a field file, and the choice of its condition."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._boundary import Condition
from ..._boundary.rules import Rule
from ..._boundary.surface import Surface
from ..._boundary.timed import Timed
from ..._errors import CaseError
from ..._foam import CONSTRAINT_TYPES, Dictionary, FieldFile
from ..._mesh import Patch
from ..._types import Floats
from ..context import Context
from ..keywords import suggestion
from ..time_functions import read_function
from .expressions import read_patch_expression
from .leftovers import note_differences, report_leftovers
from .tables import read_boundary_data


@dataclass(frozen=True)
class PatchEntry:
    patch: Patch
    dictionary: Dictionary
    components: int
    context: Context
    field_name: str

    def values(self, key: str, default: float | None = None, components: int | None = None) -> Floats:
        """The entry `key` on each face. It has the field's own `components` unless they are given."""
        size, components = self.patch.size, components or self.components
        if default is not None and key not in self.dictionary:
            return np.full((size,) if components == 1 else (size, components), float(default))
        return self.dictionary.field(key, size, components)

    def fraction(self, key: str) -> Floats:
        fraction = self.values(key, components=1)
        if np.any((fraction < 0) | (fraction > 1)):
            raise self.error(key, f"'{key}': expected values from 0 to 1")
        return fraction

    def function(self, key: str, components: int | None = None, unit: float = 1.0) -> Timed:
        """The entry `key` as one value for the whole patch, which may vary in time."""
        return read_function(self.dictionary, key, components or self.components, self.context.folder, unit)

    def varying(self, key: str, components: int | None = None) -> Timed:
        """The entry `key`, which may vary over the patch and in time."""
        items, components = self.dictionary.get(key), components or self.components
        if isinstance(items, Dictionary) and items.word("type") == "expression":
            return self.expression(items, "expression", components)
        words = [item for item in items[:2] if isinstance(item, str)] if isinstance(items, tuple) else []
        if isinstance(items, Dictionary) and items.word("type") == "mappedFile":
            return self.boundary_data(items, key, components)
        if words[:1] == ["mappedFile"]:
            return self.boundary_data(
                self.dictionary.subdict(f"{key}Coeffs", self.dictionary), key, components
            )
        if isinstance(items, Dictionary) and components > 3:
            items.word("type", choices=("constant", "uniform", "mappedFile"))
            return items.field("value", self.patch.size, components)
        if "nonuniform" in words or components > 3:
            return self.values(key, components=components)
        if words[:1] == ["expression"]:
            home = self.dictionary.subdict(f"{key}Coeffs", self.dictionary)
            return self.expression(home, "expression", components)
        return self.function(key, components)

    def expression(self, dictionary: Dictionary, key: str, components: int | None = None) -> Timed:
        return read_patch_expression(dictionary, key, components or self.components, self.surface)

    def boundary_data(self, entries: Dictionary, name: str, components: int, *method: str) -> Timed:
        folder, start = self.context.folder, self.context.start_time
        return read_boundary_data(entries, name, components, self.surface, folder, start, *method)

    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest corner of the box around the patch."""
        mesh, patch, communicator = self.context.source_mesh, self.patch.source, self.surface.communicator
        corners = mesh.points[
            mesh.face_points[slice(*mesh.face_starts[[patch.start, patch.start + patch.size]])]
        ]
        low, high = corners.min(axis=0, initial=np.inf), corners.max(axis=0, initial=-np.inf)
        return communicator.min(low), communicator.max(high)

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.context.mesh, self.patch)

    def error(self, key: str | None, message: str) -> CaseError:
        return self.dictionary.error(key, f"patch '{self.patch.name}': {message}")


Builder = Callable[[PatchEntry], Condition[Rule]]
#: Of `p` on a cyclic. They become forces, and have a reader of their own.
JUMP_TYPES = ("fan", "fixedJump", "uniformJump")


def read_conditions(
    field: FieldFile, context: Context, builders: Mapping[str, Builder[Rule]]
) -> list[Condition[Rule]]:
    conditions, kinds = [], set()
    name = re.sub(r"(\.orig)?(\.gz)?$", "", Path(field.dictionary.file).name)
    for patch in context.mesh.patches:
        with context.check():
            entry = PatchEntry(patch, field.patch_entry(patch.source), field.components, context, name)
            kind = entry.dictionary.word("type")
            if kind in JUMP_TYPES and (name, patch.type) == ("p", "cyclic"):
                continue
            _check_constraint(entry, kind)
            if not patch.coupled and patch.type != "empty":
                if kind not in builders:
                    raise entry.error("type", refusal(kind, sorted(builders)))
                conditions.append(builders[kind](entry))
            report_leftovers(entry.dictionary, kind, context)
            kinds.add(kind)
    _report_misspelt_patches(field, context)
    note_differences(kinds, field.components, context)
    return conditions


def _report_misspelt_patches(field: FieldFile, context: Context) -> None:
    """A patch whose name is misspelt may get the entry of a pattern or a group instead."""
    patches, boundary = context.mesh.patches, field.boundary
    known = {name for patch in patches for name in (patch.name, *patch.source.groups)}
    unnamed = [patch.name for patch in patches if patch.name not in boundary.entries and not patch.coupled]
    for key in boundary.unread():
        if key not in known and type(key) is str and (hint := suggestion(key, unnamed, 0.85)):
            context.warn(str(boundary.error(key, f"the mesh has no patch '{key}'{hint}")))


def _check_constraint(entry: PatchEntry, kind: str) -> None:
    geometric = entry.patch.type
    if kind == geometric or not (kind in CONSTRAINT_TYPES or geometric in CONSTRAINT_TYPES):
        return
    # Old cases call either kind of symmetry by the other's name.
    if not (kind.startswith("symmetry") and geometric.startswith("symmetry")):
        expected = f"the type '{geometric}'" if geometric in CONSTRAINT_TYPES else f"a patch of type '{kind}'"
        raise entry.error("type", f"the condition '{kind}' is on a '{geometric}' patch; expected {expected}")


def refusal(kind: str, supported: list[str]) -> str:
    if kind == "groovyBC":
        return (
            f"'{kind}' holds code, which is never compiled or run; use 'exprFixedValue' with a "
            "'valueExpr' in terms of pos() and time()"
        )
    found = f"the boundary condition '{kind}' is not supported{suggestion(kind, supported)}"
    return f"{found}; expected one of {', '.join(supported)}"
