"""Reads the function objects. One that cannot work is skipped with a warning, if it only affects output."""

from collections.abc import Callable

from ..._errors import CaseError
from ..._foam import Dictionary
from ..._foam.values import describe
from ..._monitors import Monitor
from ..._monitors.derived import FORMULAS
from ..._monitors.energy_budget import EnergyBudget
from ..._monitors.residuals import Residuals
from ..._monitors.resolution import GridScale
from ..context import Context
from ..keywords import suggestion
from ..unread import report_unread
from . import averages, fields, forces, sampling, scalars, surfaces, values
from .entry import FunctionEntry
from .listing import list_functions


def _read_residuals(entry: FunctionEntry) -> Monitor:
    entry.unsupported_switch("writeResidualFields", "writeFields")
    return Residuals(entry.controls(), entry.fields(), detailed=entry.type == "solverInfo")


FUNCTION_TYPES: dict[str, Callable[[FunctionEntry], Monitor]] = {
    "energyBudget": lambda entry: EnergyBudget(entry.controls()),
    "gridScale": lambda entry: GridScale(entry.controls(), ["U"], "gridScale"),
    "scalarTransport": scalars.read_scalar_transport,
    "forces": forces.read_forces,
    "forceCoeffs": forces.read_coefficients,
    "probes": sampling.read_probes,
    "sets": sampling.read_sets,
    "surfaces": surfaces.read_surfaces,
    "fieldMinMax": values.read_min_max,
    **dict.fromkeys(("grad", "div", "components", "scale"), fields.read_computed),
    "pressure": fields.read_pressure,
    "turbulenceFields": fields.read_turbulence_fields,
    "columnAverage": fields.read_column_average,
    "streamFunction": fields.read_stream_function,
    "fieldAverage": averages.read_averages,
    **dict.fromkeys(("volFieldValue", "cellSource"), values.read_volume_value),
    **dict.fromkeys(("surfaceFieldValue", "faceSource"), values.read_surface_value),
    **dict.fromkeys(("residuals", "solverInfo"), _read_residuals),
    **dict.fromkeys(FORMULAS, fields.read_derived),
    "CourantNo": fields.read_courant,
    "wallShearStress": fields.read_shear_stress,
    **dict.fromkeys(("yPlus", "yPlusLES"), fields.read_y_plus),
}
#: These tell OpenFOAM how to report, or how to ease a step that function objects never change here.
_HARMLESS = (
    "errors", "verbose", "updateHeader", "useUserTime", "useNamePrefix", "deltaTCoeff", "nStepsToStartTimeChange",
    "FoamFile", "name",
)  # fmt: skip
#: These change the flow or its settings, so a run without them would be another case.
_STEERING_TYPES = (
    "preciceAdapterFunctionObject", "externalCoupled", "setFlow", "limitFields", "timeActivatedFileUpdate",
)  # fmt: skip


def read_monitors(context: Context) -> list[Monitor]:
    """Collective."""
    monitors = []
    listed = list_functions(context)
    if listed and context.foundation:
        context.note("Function objects first act after one step, not at the start time as openfoam.org's do")
    for name, dictionary in listed.items():
        with context.check():
            _refuse_steering(name, dictionary)
            try:
                if dictionary.switch("enabled", True):
                    monitors.append(_read_monitor(name, dictionary, context))
            except CaseError as error:
                if context.calls or isinstance(error, scalars.Unphysical):
                    raise
                context.warn(f"function object '{name}': it is skipped: {error}")
    return monitors


def _refuse_steering(name: str, dictionary: Dictionary) -> None:
    kind = describe(dictionary.get("type"))
    if kind in _STEERING_TYPES and dictionary.switch("enabled", True):
        message = f"function object '{name}': the type '{kind}' can change the flow, and is not supported"
        raise dictionary.error("type", f"{message}. To run without it, give it 'enabled no;'")


def _read_monitor(name: str, dictionary: Dictionary, context: Context) -> Monitor:
    if dictionary.problems:
        raise dictionary.problems[0]
    kind = dictionary.word("type")
    if kind not in FUNCTION_TYPES:
        raise dictionary.error(
            "type", f"the type '{kind}' is not supported{suggestion(kind, FUNCTION_TYPES)}"
        )
    if dictionary.word("region", "region0") != "region0":
        raise dictionary.error("region", "expected no 'region', since the case has one mesh")
    entry = FunctionEntry(name, kind, dictionary, context)
    monitor = FUNCTION_TYPES[kind](entry)
    dictionary.pass_over(*_HARMLESS)
    report_unread(dictionary, f"function object '{name}' ({kind})", context.warn)
    for part, own in entry.opened:
        report_unread(own, f"function object '{name}' ({kind}), in '{part}'", context.warn)
    return monitor
