"""The function objects that make a field."""

from ..._mesh import Patch
from ..._monitors import Monitor
from ..._monitors.derived import FORMULAS, CourantNumber, DerivedField, WallShearStress, YPlus
from .entry import FunctionEntry
from .listing import folder_name


def read_derived(entry: FunctionEntry) -> Monitor:
    formula, given = FORMULAS[entry.type], entry.dictionary
    key = entry.key("field", "fields", "fieldName", "UName")
    sources = given.words(key, ["U"]) if formula.of_gradient else given.words(key)
    if len(sources) != 1:
        raise given.error(key, f"'{key}': expected one field")
    plain = formula.of_gradient and sources == ["U"]
    result = _result(entry, entry.type if plain else f"{entry.type}({sources[0]})")
    return DerivedField(entry.controls(), result, sources[0], formula)


def read_courant(entry: FunctionEntry) -> Monitor:
    entry.dictionary.pass_over("rho", "rhoName")
    entry.dictionary.word(entry.key("field", "phiName"), "phi", ("phi",))
    return CourantNumber(entry.controls(), _result(entry, "Co"))


def read_shear_stress(entry: FunctionEntry) -> Monitor:
    return WallShearStress(entry.controls(), _result(entry, "wallShearStress"), _walls(entry))


def read_y_plus(entry: FunctionEntry) -> Monitor:
    by_wall_function = entry.dictionary.switch("useWallFunction", True)
    return YPlus(entry.controls(), _result(entry, "yPlus"), _walls(entry), by_wall_function)


def _result(entry: FunctionEntry, default: str) -> str:
    return folder_name(entry.dictionary.word(entry.key("result", "resultName"), entry.prefix + default))


def _walls(entry: FunctionEntry) -> list[Patch]:
    given = entry.dictionary
    if not given.switch("writeFields", True):
        entry.warn("'writeFields no' is not supported: the field is written too")
    patches = entry.patches("patches") if given.words("patches", []) else entry.context.mesh.patches
    walls = [patch for patch in patches if patch.type == "wall"]
    if not walls:
        raise given.error("patches", "expected a patch of type wall")
    return walls
