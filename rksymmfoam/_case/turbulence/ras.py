"""Reads a RAS or DES model, and the fields that it transports."""

from typing import Any

import numpy as np

from ..._foam import Dictionary
from ..._models.eddy_viscosity import ModelSettings
from ..._models.equation import Transported
from ..._models.les.widths import ImprovedWidth, Width
from ..._models.ras import k_epsilon, k_omega, k_omega_sst, spalart_allmaras, transition
from ..._models.ras.model import RasModel
from ..._models.rheology import ViscosityLaw
from ..context import Context
from ..keywords import not_negative
from ..transported import read_transported, scalar_file
from ..unread import pass_over_usual, report_unread
from .coefficients import coefficients_of, pass_over_alternatives, positive, require_viscosity
from .conditions import RAS_NUT_CONDITIONS, conditions_of, read_nut_conditions
from .widths import read_width

MODELS: dict[str, type[RasModel]] = {
    "kEpsilon": k_epsilon.KEpsilon,
    "realizableKE": k_epsilon.RealizableKEpsilon,
    "RNGkEpsilon": k_epsilon.RngKEpsilon,
    "LaunderSharmaKE": k_epsilon.LaunderSharma,
    "kOmega": k_omega.KOmega,
    "kOmegaSST": k_omega_sst.KOmegaSst,
    "kOmegaSSTSAS": k_omega_sst.KOmegaSstSas,
    "kOmegaSSTLM": transition.KOmegaSstLm,
    "SpalartAllmaras": spalart_allmaras.SpalartAllmaras,
    "kOmegaSSTDES": k_omega_sst.KOmegaSstDes,
    "kOmegaSSTDDES": k_omega_sst.KOmegaSstDdes,
    "kOmegaSSTIDDES": k_omega_sst.KOmegaSstIddes,
    "SpalartAllmarasDES": spalart_allmaras.SpalartAllmarasDes,
    "SpalartAllmarasDDES": spalart_allmaras.SpalartAllmarasDdes,
    "SpalartAllmarasIDDES": spalart_allmaras.SpalartAllmarasIddes,
}
#: Where openfoam.org has another model under a name, or other defaults.
_FOUNDATION_MODELS: dict[str, type[RasModel]] = {"kOmegaSSTDES": k_omega_sst.ZonalKOmegaSstDes}
_FOUNDATION_DEFAULTS = {
    "SpalartAllmarasDES": {"ft2": False, "lowReCorrection": False},
    "SpalartAllmarasDDES": {"ft2": False, "lowReCorrection": False},
    "SpalartAllmarasIDDES": {"ft2": False},
}
# The powers of time in the fields' dimensions, and of length.
_DIMENSIONS = {
    "k": (2, -2),
    "epsilon": (2, -3),
    "omega": (0, -1),
    "nuTilda": (2, -1),
    "ReThetat": (0, 0),
    "gammaInt": (0, 0),
}
# They concern compressible flow, what is printed, other models, or options that are refused if they are on.
_HARMLESS = (
    "C3", "printCoeffs", "kMin", "epsilonMin", "omegaMin", "Ce", "filter", "Ctrans", "Cd1Sigma", "Cd3", "Cd4",
    "betaZDES", "usefP2", "maxLambdaIter",
)  # fmt: skip
_USUAL = {"useSigma": ("false", "no", "off", "0"), "shielding": ("standard",)}


def read_ras(settings: Dictionary, key: str, law: ViscosityLaw | None, context: Context) -> RasModel:
    name = settings.word(key)
    model = _FOUNDATION_MODELS.get(name, MODELS[name]) if context.foundation else MODELS[name]
    own = coefficients_of(settings, name, context)
    defaults = model.defaults | (_FOUNDATION_DEFAULTS.get(name, {}) if context.foundation else {})
    coefficients = {
        word: _coefficient(settings if word.endswith("Min") else own, word, default)
        for word, default in defaults.items()
    }
    if context.foundation:
        coefficients |= {
            word: positive(own, word.lower(), 1.0)
            for word in ("Cl", "Ct")
            if word in defaults and word.lower() in own
        }
        if "k" in model.transports and "nutMaxCoeff" in settings:
            coefficients["nutMaxCoeff"] = positive(settings, "nutMaxCoeff", 1.0)
    if (
        "nuTilda" in model.transports
        or "nutMaxCoeff" in coefficients
        or name in ("LaunderSharmaKE", "kOmegaSSTLM")
    ):
        require_viscosity(settings, key, context)
    width = read_width(settings, context) if model.kind == "DES" else Width(np.zeros(0), "")
    if name.endswith("SAS"):
        width = read_width(own if "delta" in own else settings, context)
    if name.endswith("IDDES") and not isinstance(width, ImprovedWidth):
        raise settings.error("delta", f"{name} is made for one width: expected 'delta IDDESDelta;'")
    for home in (settings, own):
        home.pass_over(*_HARMLESS, *["delta"] * (model.kind == "RAS"))
        pass_over_usual(home, _USUAL)
    pass_over_alternatives(settings, MODELS)
    report_unread(settings, f"the {model.kind} model {name}", context.warn, _USUAL)
    c_mu = coefficients.get("Cmu", 0.09)
    fields = {field: _read_field(field, c_mu, settings, key, context) for field in model.transports}
    nut = read_nut_conditions(context, RAS_NUT_CONDITIONS)
    return model(ModelSettings(context.mesh, name, coefficients, width, nut, fields, law))


def _coefficient(home: Dictionary, key: str, default: Any) -> Any:
    if isinstance(default, bool):
        return home.switch(key, default)
    if isinstance(default, int):
        if not 0 <= (choice := home.integer(key, default)) <= 2:
            raise home.error(key, f"'{key}': expected 0, 1 or 2")
        return choice
    if key in home and (key in ("Cs", "Ct3") or not default):
        return not_negative(home, key)
    return default and positive(home, key, default)


def _read_field(name: str, c_mu: float, settings: Dictionary, key: str, context: Context) -> Transported:
    file = scalar_file(name, context)
    if file is None:
        message = f"{settings.word(key)} solves for {name}: expected a file '{name}' in the folder of the start time"
        raise settings.error(key, message)
    if tuple(file.dimensions.exponents) != (expected := (0, *_DIMENSIONS[name], 0, 0, 0, 0)):
        message = f"expected the dimensions [{' '.join(map(str, expected))}]; found {file.dimensions}"
        raise file.dictionary.error("dimensions", message)
    field = read_transported(name, file, conditions_of(name, c_mu), context)
    least = context.mesh.communicator.min(float(field.values[: context.mesh.n_cells].min(initial=np.inf)))
    if least < 0 or (least == 0 and name in ("epsilon", "omega")):
        limit = "above zero" if name in ("epsilon", "omega") else "zero or more"
        raise file.dictionary.error(
            "internalField", f"expected {name} to be {limit} in every cell, found {least:g}"
        )
    return field
