"""Whether the flow is laminar and Newtonian, and if it is not, its model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._foam import Dictionary, find_file, read_dictionary
from ..._foam.values import describe
from ..._models.rheology import ViscosityLaw
from ..context import Context
from ..keywords import suggestion
from ..rheology import read_law
from ..unread import report_unread

if TYPE_CHECKING:
    from ..._models.eddy_viscosity import EddyViscosityModel

_FILES = ("momentumTransport", "turbulenceProperties")
_SIMULATION_TYPES = ("laminar", "LES", "RAS", "LESModel", "RASModel", "none")
_GENERALISED = ("generalisedNewtonian", "generalizedNewtonian")


def read_turbulence(context: Context) -> EddyViscosityModel | None:
    """The case's model, or None for laminar flow of a Newtonian fluid."""
    kind, settings = _settings(context)
    law = _law(kind, settings, context) or context.law
    if kind != "laminar":
        return _read_model(kind, settings, law, context)
    if law is None:
        return None
    from ..._models.eddy_viscosity import GeneralisedNewtonian

    return GeneralisedNewtonian(context.mesh, law)


def _read_model(
    kind: str, settings: Dictionary, law: ViscosityLaw | None, context: Context
) -> EddyViscosityModel:
    from . import les, ras

    key = _model_key(settings, kind)
    name, known = settings.word(key), [*les.MODELS] if kind == "LES" else []
    known += [word for word, model in ras.MODELS.items() if (model.kind == "RAS") == (kind == "RAS")]
    if les.OLD_NAMES.get(name, name) not in known:
        found = f"the {kind} model {describe(name)} is not supported{suggestion(name, known, 0.85)}"
        raise settings.error(key, f"{found}: expected one of {', '.join(known)}")
    return (ras.read_ras if name in ras.MODELS else les.read_les)(settings, key, law, context)


def _model_key(settings: Dictionary, kind: str) -> str:
    return settings.first_key("model") or f"{kind}Model"


def _settings(context: Context) -> tuple[str, Dictionary]:
    """`laminar`, `RAS` or `LES`, and its dictionary."""
    constant, laminar = context.folder / "constant", ("laminar", Dictionary())
    found = [path for name in _FILES if (path := find_file(constant / name))]
    if not found:
        for name in ("LESProperties", "RASProperties"):
            if find_file(constant / name):
                context.warn(f"constant/{name} is not used, since no turbulenceProperties selects it")
        return laminar
    if len(found) > 1:
        context.warn("constant/turbulenceProperties is not used, since there is a momentumTransport")
    properties = read_dictionary(found[0], context.folder)
    for problem in properties.problems:
        context.warn(str(problem))
    simulation = properties.word("simulationType", choices=_SIMULATION_TYPES)
    # RKSymFoam's scripts write `none` for icoFoam, which never opens this file.
    if simulation in ("laminar", "none"):
        return "laminar", properties.subdict("laminar", {})
    kind = simulation[:3]
    if kind == "RAS" and _is_left_over(context):
        context.warn(
            f"constant/{found[0].name} asks for RAS, but is not used: this is a laminar case of icoFoam"
        )
        return laminar
    if simulation != kind or (kind not in properties and find_file(constant / f"{kind}Properties")):
        settings = read_dictionary(constant / f"{kind}Properties", context.folder)
    else:
        settings = properties.subdict(kind)
    key = _model_key(settings, kind)
    name = settings.word(key)
    if name == "laminar":
        return laminar
    if not settings.switch("turbulence", True):
        message = (
            f"{name} is switched off, so the flow is laminar; OpenFOAM would still apply an eddy viscosity"
        )
        context.warn(str(settings.error("turbulence", message)))
        return laminar
    return kind, settings


def _is_left_over(context: Context) -> bool:
    """icoFoam reads no model. The `application` may be stale, but no RAS model runs without `nut`."""
    return describe(context.control.get("application")) == "icoFoam" and context.read_field("nut") is None


def _law(kind: str, settings: Dictionary, context: Context) -> ViscosityLaw | None:
    """openfoam.org names a non-Newtonian viscosity with the model."""
    key = _model_key(settings, kind)
    name, law = settings.word(key, "Stokes"), None
    if kind == "laminar" and name not in ("Stokes", *_GENERALISED):
        raise settings.error(
            key, f"the laminar model {name} is not supported: expected Stokes or {_GENERALISED[0]}"
        )
    for home in (settings, settings.get(f"{name}Coeffs"), settings.get(name)) if name != "Stokes" else ():
        if isinstance(home, Dictionary) and "viscosityModel" in home:
            law = read_law(home, "viscosityModel", context.nu)
    if kind == "laminar":
        if name != "Stokes" and not law:
            settings.word("viscosityModel")
        unused = settings.entries.keys() - settings.usage.read
        settings.pass_over(
            "turbulence", "printCoeffs", "viscosityModel", *(k for k in unused if k.endswith("Coeffs"))
        )
        report_unread(settings, f"the laminar model {name}", context.warn)
    return law
