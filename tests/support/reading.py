"""Reads conditions, sources and models from text, with no case around them."""

from rksymmfoam._case.context import Context
from rksymmfoam._foam import Dictionary, Dimensions, FieldFile, parse_dictionary
from rksymmfoam._mesh import build_mesh
from tests.support.ducts import duct


def field(text, components=1):
    """A field whose patch `ymin`, a wall, has the entry `text`, which starts on line 2."""
    whole = parse_dictionary(
        f'internalField uniform 1; boundaryField {{".*" {{type zeroGradient;}} ymin {{\n{text}}}}}', "field"
    )
    name = "volScalarField" if components == 1 else "volVectorField"
    return FieldFile(name, components, Dimensions(), whole.subdict("boundaryField"), whole)


def context(folder, files=None, *, source=None, **fields):
    """A context for a small duct, and the list that its warnings go to."""
    for name, text in (files or {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    source, warnings = source or duct((3, 3, 3), (1.0, 1.0, 1.0)), []
    mesh = build_mesh(source)
    made = Context(
        folder, Dictionary(), Dictionary(), source, mesh, 0.1, 0.0, fields.get, None, str, warnings.append
    )
    return made, warnings
