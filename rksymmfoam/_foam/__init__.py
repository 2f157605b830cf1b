"""OpenFOAM's file format. Knows no physics."""

from .._code import Expression, compile_expression
from .dictionary import Dictionary, Entry, FunctionInclude, matches
from .embedded import read_expression
from .etc import CONSTRAINT_TYPES
from .fields import FieldFile, read_field, write_field
from .files import expand_path, find_file
from .mesh_files import read_cell_set, read_labels, read_polymesh, write_polymesh
from .parser import parse_dictionary, read_dictionary, read_list
from .polymesh import PolyMesh, PolyPatch
from .values import COMPONENTS, Code, Dimensions, Quoted
from .writer import FileFormat, format_dictionary, read_file_format, write_dictionary

__all__ = [
    "COMPONENTS", "CONSTRAINT_TYPES", "Code", "Dictionary", "Dimensions", "Entry", "Expression",
    "FieldFile", "FileFormat", "FunctionInclude", "PolyMesh", "PolyPatch", "Quoted", "compile_expression",
    "expand_path", "find_file", "format_dictionary", "matches", "parse_dictionary", "read_cell_set",
    "read_dictionary", "read_expression", "read_field", "read_file_format", "read_labels", "read_list",
    "read_polymesh", "write_dictionary", "write_field", "write_polymesh",
]  # fmt: skip
