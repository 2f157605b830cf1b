"""Volume and surface fields."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import CaseError
from .._types import Floats
from .dictionary import Dictionary, Entry
from .embedded import MeshMaker
from .etc import CONSTRAINT_TYPES
from .files import StrPath
from .parser import Parser
from .polymesh import WALL_TYPES, PolyPatch
from .values import COMPONENTS, Dimensions, describe
from .writer import Chunks, FileFormat, entry_chunks, write_file

_CLASS = re.compile(r"(?:vol|surface|point)(Scalar|Vector|SymmTensor|Tensor)Field(?:::Internal)?")


@dataclass(frozen=True)
class FieldFile:
    class_name: str
    components: int
    dimensions: Dimensions
    boundary: Dictionary
    dictionary: Dictionary

    def internal(self, size: int) -> Floats:
        return self.dictionary.field("internalField", size, self.components)

    def patch_entry(self, patch: PolyPatch) -> Dictionary:
        """The patch's entry: by its name, else by the last of its groups, else by the last pattern."""
        boundary = self.boundary
        groups = [key for key in boundary if key in patch.groups or key == _implied_group(patch)]
        if patch.name in boundary.entries:
            return boundary.subdict(patch.name)
        if groups:
            return boundary.subdict(groups[-1])
        if patch.type in CONSTRAINT_TYPES:
            implied = Dictionary(patch.name, boundary.file, boundary.line)
            implied.add("type", Entry((patch.type,), boundary.file, boundary.line))
            return implied
        if patch.name not in boundary:
            raise boundary.error(None, f"boundaryField has no entry for the patch '{patch.name}'")
        return boundary.subdict(patch.name)


def _implied_group(patch: PolyPatch) -> str | None:
    """OpenFOAM puts walls and constraint patches in the group of their type, listed or not."""
    return "wall" if patch.type in WALL_TYPES else patch.type if patch.type in CONSTRAINT_TYPES else None


def read_field(path: StrPath, case: StrPath | None = None, mesh: MeshMaker | None = None) -> FieldFile:
    parser = Parser.open(path, case)
    parser.mesh = mesh
    return parse_field(parser)


def parse_field(parser: Parser) -> FieldFile:
    dictionary = parser.dictionary()
    if not dictionary.header:
        raise CaseError("expected a FoamFile header that gives the field's class", dictionary.file)
    class_name = dictionary.header.word("class")
    kind = _CLASS.fullmatch(class_name)
    if kind is None:
        message = f"expected a field class such as volScalarField, found {describe(class_name)}"
        raise dictionary.header.error("class", message)
    dimensions = dictionary.dimensions("dimensions")
    components = COMPONENTS[kind[1][0].lower() + kind[1][1:]]
    if "referenceLevel" in dictionary and dictionary.field("referenceLevel", 1, components).any():
        raise dictionary.error("referenceLevel", "referenceLevel is not supported: add it to the values")
    return FieldFile(class_name, components, dimensions, dictionary.subdict("boundaryField"), dictionary)


def write_field(
    path: StrPath,
    class_name: str,
    dimensions: Dimensions | Sequence[float],
    internal: Floats | tuple[Any, ...],
    boundary: Mapping[str, Mapping[str, Any]],
    format: FileFormat,
    location: str | None = None,
    extra: Mapping[str, Any] | None = None,
) -> None:
    """An array in `boundary` has one row for each face. `extra` entries follow the dimensions."""
    write_file(
        path,
        class_name,
        field_chunks(dimensions, internal, boundary, format, extra),
        format,
        location=location,
    )


def field_chunks(
    dimensions: Dimensions | Sequence[float],
    internal: Floats | tuple[Any, ...],
    boundary: Mapping[str, Mapping[str, Any]],
    format: FileFormat,
    extra: Mapping[str, Any] | None,
) -> Chunks:
    entries = {
        "dimensions": dimensions if isinstance(dimensions, Dimensions) else Dimensions(tuple(dimensions)),
        **(extra or {}),
        "internalField": internal,
        "boundaryField": boundary,
    }
    return entry_chunks(entries, format)
