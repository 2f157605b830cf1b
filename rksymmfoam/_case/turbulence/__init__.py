"""Whether the flow is laminar, and if it is not, its LES model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._foam import Dictionary, find_file, read_dictionary
from ..._foam.values import describe
from ..context import Context
from ..unread import report_unread

if TYPE_CHECKING:
    from ..._models.les.model import LesModel

_FILES = ("momentumTransport", "turbulenceProperties")
_SIMULATION_TYPES = ("laminar", "LES", "RAS", "LESModel", "RASModel", "none")


def read_turbulence(context: Context) -> LesModel | None:
    """The case's LES model, or None for laminar flow."""
    settings = _les_settings(context)
    if settings is None:
        return None
    from .les import read_les

    return read_les(settings, _model_key(settings, "LES"), context)


def _model_key(settings: Dictionary, kind: str) -> str:
    return settings.first_key("model") or f"{kind}Model"


def _les_settings(context: Context) -> Dictionary | None:
    constant = context.folder / "constant"
    found = [path for name in _FILES if (path := find_file(constant / name))]
    if not found:
        for name in ("LESProperties", "RASProperties"):
            if find_file(constant / name):
                context.warn(f"constant/{name} is not used, since no turbulenceProperties selects it")
        return None
    if len(found) > 1:
        context.warn("constant/turbulenceProperties is not used, since there is a momentumTransport")
    properties = read_dictionary(found[0], context.folder)
    for problem in properties.problems:
        context.warn(str(problem))
    simulation = properties.word("simulationType", choices=_SIMULATION_TYPES)
    # RKSymFoam's scripts write `none` for icoFoam, which never opens this file.
    if simulation in ("laminar", "none"):
        _require_newtonian(laminar := properties.subdict("laminar", {}))
        laminar.pass_over("turbulence", "printCoeffs", *(key for key in laminar if key.endswith("Coeffs")))
        report_unread(laminar, "the laminar model Stokes", context.warn)
        return None
    kind = simulation[:3]
    if kind == "RAS" and _is_left_over(context):
        context.warn(
            f"constant/{found[0].name} asks for RAS, but is not used: this is a laminar case of icoFoam"
        )
        return None
    if simulation != kind or (kind not in properties and find_file(constant / f"{kind}Properties")):
        settings = read_dictionary(constant / f"{kind}Properties", context.folder)
    else:
        settings = properties.subdict(kind)
    key = _model_key(settings, kind)
    name = settings.word(key)
    if name == "laminar":
        return None
    if not settings.switch("turbulence", True):
        message = (
            f"{name} is switched off, so the flow is laminar; OpenFOAM would still apply an eddy viscosity"
        )
        context.warn(str(settings.error("turbulence", message)))
        return None
    if kind == "RAS" or name.endswith("DES") or name.startswith(("SpalartAllmaras", "kOmega")):
        from .les import MODELS

        message = f"the {'RAS' if kind == 'RAS' else 'DES'} model {name} is not supported"
        raise settings.error(key, f"{message}: expected laminar flow, or LES with one of {', '.join(MODELS)}")
    _require_newtonian_les(settings, name)
    return settings


def _is_left_over(context: Context) -> bool:
    """icoFoam reads no model. The `application` may be stale, but no RAS model runs without `nut`."""
    return describe(context.control.get("application")) == "icoFoam" and context.read_field("nut") is None


def _require_newtonian_les(settings: Dictionary, model: str) -> None:
    """openfoam.org lets an LES model carry a non-Newtonian viscosity."""
    for source in (settings, settings.get(f"{model}Coeffs"), settings.get(model)):
        if (
            isinstance(source, Dictionary)
            and (name := source.word("viscosityModel", "Newtonian")) != "Newtonian"
        ):
            message = f"the non-Newtonian viscosityModel {name} is not supported: expected Newtonian"
            raise source.error("viscosityModel", message)


def _require_newtonian(laminar: Dictionary) -> None:
    key = laminar.first_key("model", "laminarModel")
    if key and (name := laminar.word(key)) != "Stokes":
        raise laminar.error(key, f"the laminar model {name} is not supported: expected Stokes")
