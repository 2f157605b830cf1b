"""Reads conditions, sources and models from text, with no case around them."""

from rksymmfoam._case.boundaries import read_scalar_conditions, read_velocity_conditions
from rksymmfoam._case.boundaries.scalar import PRESSURE_CONDITIONS
from rksymmfoam._case.context import Context
from rksymmfoam._case.sources import read_sources
from rksymmfoam._case.turbulence import read_turbulence
from rksymmfoam._foam import Dictionary, Dimensions, FieldFile, parse_dictionary
from rksymmfoam._mesh import build_mesh
from tests.support.ducts import duct

#: These files make a case openfoam.org's.
FOUNDATION = {"constant/physicalProperties": "nu 0.1;"}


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


def condition_warnings(folder, text, components=1, extra=PRESSURE_CONDITIONS, files=None):
    data = {"points": "((0 0 0))", "0/width1": "(1)", "0/width3": "((1 0 0))"}
    tables = {f"constant/boundaryData/ymin/{name}": text for name, text in data.items()}
    made, warnings = context(folder, {"table": "((0 1))", "table.csv": "0,1", **tables, **(files or {})})
    if components == 3:
        read_velocity_conditions(field(text, 3), made)
    else:
        read_scalar_conditions(field(text), made, extra)
    return warnings


def source_warnings(folder, text, files=None):
    made, warnings = context(folder, {"constant/fvOptions": f"one {{{text}}}", **(files or {})})
    read_sources(made)
    return warnings


def les_warnings(folder, text, files=None):
    files = {"constant/turbulenceProperties": f"simulationType LES; LES {{{text}}}", **(files or {})}
    made, warnings = context(folder, files, **dict.fromkeys(("k", "flm", "fmm"), field("type zeroGradient;")))
    read_turbulence(made)
    return warnings
