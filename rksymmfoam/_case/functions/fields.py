"""The function objects that make a field."""

from ..._mesh import Patch
from ..._monitors import Monitor, computed
from ..._monitors.columns import ColumnAverage
from ..._monitors.derived import FORMULAS, CourantNumber, DerivedField, WallShearStress, YPlus
from ..._monitors.stream_function import StreamFunction
from .entry import FunctionEntry
from .listing import folder_name, list_functions


def _source(entry: FunctionEntry, default: str | None = None) -> str:
    key = entry.key("field", "fields", "fieldName", "UName")
    sources = entry.dictionary.words(key, [default]) if default else entry.dictionary.words(key)
    if len(sources) != 1:
        raise entry.dictionary.error(key, f"'{key}': expected one field")
    return sources[0]


def read_derived(entry: FunctionEntry) -> Monitor:
    formula = FORMULAS[entry.type]
    source = _source(entry, "U" if formula.of_gradient else None)
    result = _result(
        entry, entry.type if formula.of_gradient and source == "U" else f"{entry.type}({source})"
    )
    if entry.type == "Lambda2" and not entry.foundation:
        entry.context.note(
            "Lambda2 is positive in a vortex, as in v1912; recent openfoam.com has the other sign"
        )
    return DerivedField(entry.controls(), result, source, formula)


def read_computed(entry: FunctionEntry) -> Monitor:
    source, controls = _source(entry), entry.controls()
    if entry.type == "components":
        return computed.Components(controls, [source], folder_name(source))
    result = _result(entry, f"{entry.type}({source})")
    if entry.type == "scale":
        return computed.Scaled(controls, [source], result, entry.dictionary.scalar("scale"))
    return (computed.Gradient if entry.type == "grad" else computed.Divergence)(controls, [source], result)


def read_pressure(entry: FunctionEntry) -> Monitor:
    given, source = entry.dictionary, _source(entry, "p")
    mode = ("total" if given.switch("calcTotal", False) else "static") + "Coeff" * given.switch(
        "calcCoeff", False
    )
    mode = given.word("mode", mode, ("static", "total", "staticCoeff", "totalCoeff"))
    given.word("hydrostaticMode", "none", ("none",))
    given.pass_over("rho", "rhoName", "pInf", "UInf")
    free_stream, is_total = None, mode.startswith("total")
    if mode.endswith("Coeff"):
        free_stream = given.scalar("pInf"), float(given.vector("UInf") @ entry.direction("UInf"))
    # openfoam.org reads `pRef` only for a total pressure.
    reference = given.scalar("pRef", 0.0) if is_total or not entry.context.foundation else 0.0
    form = computed.PressureForm(entry.positive("rhoInf"), reference, is_total, free_stream)
    result = _result(entry, f"{mode.removesuffix('Coeff')}({source}){'_coeff' * bool(free_stream)}")
    return computed.Pressure(
        entry.controls(), [source, given.word(entry.key("U", "UName"), "U")], result, form
    )


def read_turbulence_fields(entry: FunctionEntry) -> Monitor:
    given, names = entry.dictionary, entry.fields()
    if unknown := [name for name in names if name not in computed.TURBULENCE_FIELDS]:
        problem = given.error(
            entry.key("fields", "field"),
            f"there is no {' or '.join(unknown)}; expected any of {', '.join(computed.TURBULENCE_FIELDS)}",
        )
        if unknown == names:
            raise problem
        entry.warn(str(problem))
    if entry.context.foundation:
        prefix = "momentumTransport:" * given.switch("prefix", False)
    else:
        prefix = folder_name(given.word("prefix", "turbulenceProperties")) + ":"
    return computed.TurbulenceFields(
        entry.controls(), [name for name in names if name not in unknown], prefix
    )


def read_column_average(entry: FunctionEntry) -> Monitor:
    # Older releases always put the object's name first, and the objects that read the result then do too.
    others = (other.entries.get("fields") for other in list_functions(entry.context).values())
    is_old = any(f"{entry.name}:columnAverage" in repr(fields.value) for fields in others if fields)
    prefix = entry.prefix or f"{entry.name}:" * is_old
    return ColumnAverage(entry.controls(), entry.fields(), prefix, entry.patches("patches", coupled=True))


def read_stream_function(entry: FunctionEntry) -> Monitor:
    if _source(entry, "phi") != "phi":
        raise entry.dictionary.error("field", "'field': expected phi")
    return StreamFunction(entry.controls(), _result(entry, "streamFunction"), entry.context.source_mesh)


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
