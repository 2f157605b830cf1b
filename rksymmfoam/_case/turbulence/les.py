"""Reads an LES model, `nut` and the fields that it transports."""

from ..._foam import Dictionary
from ..._models.eddy_viscosity import EddyViscosityModel, ModelSettings
from ..._models.les.algebraic import AlgebraicModel
from ..._models.les.formulas import ENERGY_COEFFICIENTS, FORMULAS, SMALL
from ..._models.les.one_equation import OneEquationModel
from ..._models.rheology import ViscosityLaw
from ..context import Context
from ..transported import read_transported, scalar_file
from ..unread import remark_if_given, report_unread
from .coefficients import coefficients_of, pass_over_alternatives, positive
from .conditions import NUT_CONDITIONS, conditions_of, read_nut_conditions
from .widths import read_width

#: Each model's coefficients, with their defaults. An algebraic model needs `Ck` to estimate `k`.
MODELS: dict[str, dict[str, float]] = {
    **{name: {**formula.defaults, "Ck": ENERGY_COEFFICIENTS["Ck"]} for name, formula in FORMULAS.items()},
    "kEqn": {**ENERGY_COEFFICIENTS, "kMin": SMALL},
    "dynamicKEqn": {"kMin": SMALL},
    # Where both averages are zero their time scale is infinite, and the model never starts.
    "dynamicLagrangian": {"theta": 1.5, "Ce": ENERGY_COEFFICIENTS["Ce"], "flmMin": 1e-30, "fmmMin": 1e-24},
}
# These may also stand beside the model's name.
_SHARED = ("Ce", "kMin")
_NOT_IN_OPENFOAM = ("QR", "AMD", "Vreman")
OLD_NAMES = {"oneEqEddy": "kEqn", "dynLagrangian": "dynamicLagrangian"}
# OpenFOAM prints these for models whose eddy viscosity does not depend on them.
_HARMLESS = ("Ce", "ce", "filter")


def read_les(
    settings: Dictionary, key: str, law: ViscosityLaw | None, context: Context
) -> EddyViscosityModel:
    given = settings.word(key)
    name = OLD_NAMES.get(given, given)
    own = coefficients_of(settings, given, context)
    if name.startswith("dynamic"):
        own.word("filter", "simple", choices=("simple",))
    coefficients, width = _coefficients(name, settings, own, context), read_width(settings, context)
    common = context.mesh, name, coefficients, width, read_nut_conditions(context, NUT_CONDITIONS)
    own.pass_over(*_HARMLESS)
    settings.pass_over("printCoeffs", "kMin", "epsilonMin", "omegaMin", "nutMaxCoeff", *_HARMLESS)
    pass_over_alternatives(settings, MODELS)
    report_unread(settings, f"the LES model {given}", context.warn)
    if name in FORMULAS:
        return AlgebraicModel(ModelSettings(*common, law=law))
    transported = {}
    for field in ("flm", "fmm") if name == "dynamicLagrangian" else ("k",):
        if (file := scalar_file(field, context)) is None:
            expected = f"expected a file '{field}' in the folder of the start time"
            raise settings.error(key, f"{name} solves for {field}: {expected}")
        transported[field] = read_transported(field, file, conditions_of(field), context)
    if "k" in transported:
        return OneEquationModel(ModelSettings(*common, transported, law))
    from ..._models.les.lagrangian import LagrangianModel

    return LagrangianModel(ModelSettings(*common, transported, law))


def _coefficients(name: str, settings: Dictionary, own: Dictionary, context: Context) -> dict[str, float]:
    values = {}
    for key, default in MODELS[name].items():
        # Releases before 3.0 spell them in lower case.
        spelling = own.first_key(key, key.lower()) or key
        values[key] = positive(own, spelling, positive(settings, key, default) if key in _SHARED else default)
        if values[key] == default or not settings.name:
            continue
        if key == "Ck" and name in _NOT_IN_OPENFOAM:
            # Libraries that add these models to OpenFOAM call their constant so.
            own.remark(
                spelling,
                f"'{spelling}' only scales the estimate of k; the constant is '{next(iter(values))}'",
            )
        elif spelling != key:
            remark_if_given(own, [spelling], "OpenFOAM", f"since release 3, which spells it '{key}'")
        elif key in _SHARED and own is not settings:
            _remark_on_place(key, settings, own, context)
    return values


def _remark_on_place(key: str, settings: Dictionary, own: Dictionary, context: Context) -> None:
    if key == "kMin":
        remark_if_given(own, [key], "OpenFOAM", f"inside {own.name}")
    elif not context.foundation:
        remark_if_given(own, [key], "recent openfoam.com", f"inside {own.name}")
    elif key not in own:
        remark_if_given(settings, [key], "openfoam.org", f"outside {own.name}")
