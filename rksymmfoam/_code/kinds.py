"""C++'s and OpenFOAM's names of types, reduced to the few kinds that the interpreter tells apart."""

import re
from typing import NamedTuple

from .syntax import Tokens, is_name

WIDTHS = {"vector": 3, "symmTensor": 6, "tensor": 9}
WHOLE = ("label", "long", "unsigned")
NUMERIC = ("scalar", "float", "bool", *WHOLE, *WIDTHS)


class Type(NamedTuple):
    """`kind` is one of `NUMERIC`, or word, list, object, auto or void."""

    kind: str
    name: str = ""
    element: "Type | None" = None
    length: int | None = None
    const: bool = False
    reference: bool = False
    static: bool = False


AUTO, LABEL, SCALAR = Type("auto"), Type("label"), Type("scalar")

_SPELLINGS = {
    "scalar": "scalar double doubleScalar dimensionedScalar",
    "float": "float floatScalar",
    "label": "label int short direction int32_t",
    "long": "long int64_t time_t",
    "unsigned": "unsigned size_t uLabel uint",
    "bool": "bool Switch",
    "vector": "vector point dimensionedVector",
    "symmTensor": "symmTensor dimensionedSymmTensor",
    "tensor": "tensor dimensionedTensor",
    "word": "word string fileName char",
    "auto": "auto",
    "void": "void",
    "object": "fvPatch polyPatch fvMesh polyMesh fvBoundaryMesh polyBoundaryMesh Time objectRegistry dictionary "
    "IOdictionary IOobject boundBox cellZone dimensionSet Random randomGenerator mt19937 mt19937_64 "
    "default_random_engine random_device normal_distribution uniform_real_distribution",
}
_KINDS = {name: kind for kind, names in _SPELLINGS.items() for name in names.split()}
_LISTS = ("List", "UList", "Field", "DynamicList", "DynamicField", "FixedList", "array", "vector")
#: Fields that know their mesh or patch. A reference to one keeps that, and a copy is a plain list.
PLACED = ("DimensionedField", "fvPatchField", "fvsPatchField", "fixedValueFvPatchField")
_NAMED_LIST = re.compile(
    r"(?P<place>vol|surface|\w*[fF]vs?Patch)?"
    r"(?P<element>[sS]calar|[vV]ector|[tT]ensor|[sS]ymmTensor|point|label|bool|word)(?:Field|U?List)"
)
_NAMESPACES = ("Foam", "std", "constant", "mathematical")
_QUALIFIERS = ("const", "constexpr", "static", "inline", "typename")
_SIZES = ("unsigned", "long", "short", "int", "double")


def read_name(tokens: Tokens) -> str:
    """A name with its scopes, but without the usual namespaces."""
    tokens.accept("::")
    parts = [tokens.name()]
    while tokens.accept("::"):
        parts.append(tokens.name())
    # OpenFOAM's own pow differs from the standard one for whole numbers.
    while len(parts) > 1 and parts[0] in _NAMESPACES and parts != ["std", "pow"]:
        del parts[0]
    return "::".join(parts)


def read_type(tokens: Tokens) -> Type | None:
    """The type that starts here, with any `const` but no `&`. If there is none, nothing is consumed."""
    start, qualifiers = tokens.position, set()
    while word := tokens.accept(*_QUALIFIERS):
        qualifiers.add(word)
    found = None
    if is_name(tokens.peek()) or tokens.peek() == "::":
        with tokens.nested():
            found = _named_type(tokens, read_name(tokens).removesuffix("::Internal"))
    if found is None:
        tokens.position = start
        return None
    const = bool(tokens.accept("const") or qualifiers & {"const", "constexpr"})
    return found._replace(const=const, static="static" in qualifiers)


def _named_type(tokens: Tokens, name: str) -> Type | None:
    if tokens.peek() == "<" and name in (*_LISTS, *PLACED, "tmp", "Vector", "dimensioned"):
        return _template(tokens, name)
    if name.endswith("_distribution") and name in _KINDS:
        read_template_arguments(tokens)
    while name in _SIZES and (following := tokens.accept(*_SIZES)):
        name = following if following in ("double", "unsigned") else name
    if name in _KINDS:
        return Type(_KINDS[name], name)
    if found := _NAMED_LIST.fullmatch(name):
        element = Type(_KINDS[found["element"][0].lower() + found["element"][1:]])
        return Type("list", PLACED[0] if found["place"] else name, element)
    return None


def _template(tokens: Tokens, name: str) -> Type | None:
    arguments = read_template_arguments(tokens)
    if not arguments or not isinstance(element := arguments[0], Type):
        return None
    if name == "Vector":
        return Type("vector", name) if element.kind == "scalar" else None
    if name in ("tmp", "dimensioned"):
        return element if name == "tmp" else element._replace(name=name)
    length = arguments[-1] if isinstance(arguments[-1], int) else None
    return None if length is None and name in ("FixedList", "array") else Type("list", name, element, length)


def read_template_arguments(tokens: Tokens) -> list[Type | int]:
    """Those of `<scalar, 3>`. If this `<` only compares, there are none and nothing is consumed."""
    start = tokens.position
    arguments: list[Type | int] = []
    while tokens.accept("," if arguments else "<"):
        if arguments and tokens.peek().isdecimal() and len(tokens.peek()) < 10:
            arguments.append(int(tokens.take()))
        elif found := read_type(tokens):
            arguments.append(found._replace(reference=bool(tokens.accept("&", "*"))))
        elif not tokens.accept("volMesh"):
            break
    if tokens.position > start and tokens.close_template():
        return arguments
    tokens.position = start
    return []
