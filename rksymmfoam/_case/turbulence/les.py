"""Reads an LES model, and the fields `nut` and `k`."""

import numpy as np

from ..._boundary import Condition, ScalarRule
from ..._boundary.basic import FixedScalar
from ..._boundary.open import IntensityInlet
from ..._boundary.timed import at
from ..._errors import CaseError
from ..._foam import Dictionary, FieldFile
from ..._models.les.algebraic import AlgebraicModel
from ..._models.les.formulas import ENERGY_COEFFICIENTS, FORMULAS, SMALL
from ..._models.les.model import LesModel, LesSettings
from ..._models.les.one_equation import OneEquationModel
from ..._models.les.rough_walls import RoughGround
from ..._models.les.wall_functions import EnergyWallFunction, SpaldingWallFunction
from ..boundaries import Builder, PatchEntry, read_scalar_conditions
from ..context import Context
from ..keywords import not_negative
from ..unread import remark_if_given, report_unread
from .coefficients import coefficients_of, pass_over_alternatives, positive, require_viscosity
from .widths import read_width

#: Each model's coefficients, with their defaults. An algebraic model needs `Ck` to estimate `k`.
MODELS: dict[str, dict[str, float]] = {
    **{name: {**formula.defaults, "Ck": ENERGY_COEFFICIENTS["Ck"]} for name, formula in FORMULAS.items()},
    "kEqn": {**ENERGY_COEFFICIENTS, "kMin": SMALL},
    "dynamicKEqn": {"kMin": SMALL},
}
_ZERO = np.zeros(())
# These may also stand beside the model's name.
_SHARED = ("Ce", "kMin")
_NOT_IN_OPENFOAM = ("QR", "AMD", "Vreman")
_OLD_NAMES = {"oneEqEddy": "kEqn"}
# OpenFOAM prints these for models whose eddy viscosity does not depend on them.
_HARMLESS = ("Ce", "ce", "filter")


def read_les(settings: Dictionary, key: str, context: Context) -> LesModel:
    given = settings.word(key)
    name = settings.word(key, choices=MODELS) if given not in _OLD_NAMES else _OLD_NAMES[given]
    own = coefficients_of(settings, given, context)
    if name == "dynamicKEqn":
        own.word("filter", "simple", choices=("simple",))
    common = LesSettings(
        context.mesh,
        name,
        _coefficients(name, settings, own, context),
        read_width(settings, context),
        _nut_conditions(context),
    )
    own.pass_over(*_HARMLESS)
    settings.pass_over("printCoeffs", "kMin", "epsilonMin", "omegaMin", "nutMaxCoeff", *_HARMLESS)
    pass_over_alternatives(settings, MODELS)
    report_unread(settings, f"the LES model {given}", context.warn)
    if name in FORMULAS:
        return AlgebraicModel(common)
    k = _scalar_field("k", context)
    if k is None:
        raise settings.error(key, f"{name} solves for k: expected a file 'k' in the folder of the start time")
    values = context.mesh.cells_from_case(k.internal(context.mesh.n_cells))
    return OneEquationModel(common, values, read_scalar_conditions(k, context, _K_CONDITIONS))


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


def _scalar_field(name: str, context: Context) -> FieldFile | None:
    field = context.read_field(name)
    if field is not None and field.class_name != "volScalarField":
        raise CaseError(f"expected a volScalarField, found a {field.class_name}", field.dictionary.file)
    return field


def _nut_conditions(context: Context) -> list[Condition[ScalarRule]]:
    field = _scalar_field("nut", context) or _scalar_field("nuSgs", context)
    if field is not None:
        return read_scalar_conditions(field, context, _NUT_CONDITIONS)
    context.note("There is no file for nut: it is zero on walls, and has a zero gradient elsewhere")
    return [FixedScalar(patch, _ZERO) for patch in context.mesh.patches if patch.type == "wall"]


def _law_of_the_wall(entry: PatchEntry) -> tuple[float, float, float]:
    """`ν`, `κ` and `E`."""
    dictionary = entry.dictionary
    if entry.patch.type != "wall":
        raise entry.error("type", f"a wall function is on a '{entry.patch.type}' patch; expected a wall")
    require_viscosity(dictionary, "type", entry.context)
    return entry.context.nu, positive(dictionary, "kappa", 0.41), positive(dictionary, "E", 9.8)


def _spalding(entry: PatchEntry) -> Condition[ScalarRule]:
    return SpaldingWallFunction(entry.patch, entry.context.mesh, *_law_of_the_wall(entry))


def _from_energy(entry: PatchEntry) -> Condition[ScalarRule]:
    entry.dictionary.word("blending", "stepwise", choices=("stepwise",))
    c_mu = positive(entry.dictionary, "Cmu", 0.09)
    return EnergyWallFunction(entry.patch, entry.context.mesh, *_law_of_the_wall(entry), c_mu)


def _rough_ground(entry: PatchEntry) -> Condition[ScalarRule]:
    law, z0 = (*_law_of_the_wall(entry), positive(entry.dictionary, "Cmu", 0.09)), entry.varying("z0", 1)
    if np.any(at(z0, entry.context.start_time) <= 0):
        raise entry.error("z0", "'z0': expected a length above 0")
    entry.dictionary.pass_over("boundNut", "blending", "n")
    return RoughGround(entry.surface, entry.context.mesh, law, z0, "NutU" in entry.dictionary.word("type"))


_NUT_CONDITIONS: dict[str, Builder[ScalarRule]] = {
    # OpenFOAM calculates with a filter width that is zero on the boundary.
    **dict.fromkeys(("calculated", "nutLowReWallFunction"), lambda entry: FixedScalar(entry.patch, _ZERO)),
    **dict.fromkeys(("nutUSpaldingWallFunction", "nuSgsUSpaldingWallFunction"), _spalding),
    "nutkWallFunction": _from_energy,
    **dict.fromkeys(
        ("nutkAtmRoughWallFunction", "atmNutkWallFunction", "atmNutUWallFunction"), _rough_ground
    ),
}
_K_CONDITIONS: dict[str, Builder[ScalarRule]] = {
    "kqRWallFunction": lambda entry: Condition(entry.patch),
    **dict.fromkeys(
        ("turbulentIntensityKineticEnergyInlet", "turbulentKineticEnergy"),
        lambda entry: IntensityInlet(entry.patch, not_negative(entry.dictionary, "intensity")),
    ),
}
