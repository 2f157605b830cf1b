"""Whether the velocity follows `fvSchemes`, and the terms that it then gets beside central differences."""

from .._foam import Dictionary
from .._foam.values import describe, is_number
from .._models import Model
from .._models.convection import HybridBlend, SchemeDissipation
from .._models.eddy_viscosity import EddyViscosityModel
from .._operators.convection import LUST, Convection
from .._stepping import Method
from .context import Context
from .schemes import SchemeEntry, find_scheme


def read_convection(context: Context, method: Method, turbulence: EddyViscosityModel | None) -> list[Model]:
    block = context.solution.get("RungeKutta")
    has_block = isinstance(block, Dictionary) and describe(block.get("scheme")) != "none"
    follows, reason = _follows_schemes(
        method.convection, has_block, turbulence.kind if turbulence else "laminar"
    )
    entry = find_scheme("U", context) if follows else None
    if follows and not entry:
        reason = "fvSchemes has no div(phi,U)"
    context.note(f"Convection of U: {entry.text if entry else 'central'} ({reason})")
    models: list[Model] = list(_of_entry(entry, turbulence)) if entry else []
    if strength := method.small_scale_damping:
        context.note(f"The smallest scales are damped, with {strength:g} times the strength of LUST")
        models.append(SchemeDissipation("smallScales", [Convection(fourth=strength * LUST)]))
    return models


def _follows_schemes(choice: str, has_block: bool, kind: str) -> tuple[bool, str]:
    if choice != "auto":
        return choice == "fvSchemes", f"RungeKutta has 'convection {choice};'"
    if kind == "laminar" or (kind == "LES" and has_block):
        case = "the flow is laminar" if kind == "laminar" else "this LES has a RungeKutta block"
        return False, f"{case}; to follow fvSchemes, write 'convection fvSchemes;' in RungeKutta"
    return True, f"{kind} follows fvSchemes, unless RungeKutta has 'convection central;'"


def _of_entry(entry: SchemeEntry, turbulence: EddyViscosityModel | None) -> list[SchemeDissipation]:
    if turbulence and turbulence.width.description and entry.take_if("DEShybrid"):
        schemes = entry.scheme(), entry.scheme()
        if entry.items:
            return [SchemeDissipation("scheme", schemes, _blend(entry, turbulence))]
        scheme = schemes[1]
    else:
        scheme = entry.scheme()
    return [] if scheme.central else [SchemeDissipation("scheme", [scheme])]


def _blend(entry: SchemeEntry, model: EddyViscosityModel) -> HybridBlend:
    # The first releases name no width, and have no limit for the vorticity.
    name = "delta" if is_number(entry.items[0]) else entry.word()
    width = getattr(model.width, "largest", model.width.delta) if name == "hmax" else model.width.delta
    if name not in ("delta", "hmax"):
        entry.context.warn(str(entry.error(f"DEShybrid takes the model's delta, and not '{name}'")))
    scales = entry.number(0.0), entry.number(1e-100), entry.number(1e-100)
    limits = entry.number(0.0, 1.0), entry.number(0.0, 1.0), entry.number(0.0) if entry.items else 1e-3
    if entry.items:
        entry.context.warn(str(entry.error("DEShybrid's last number, the limit of nut, is not used")))
    return HybridBlend(model, width, *scales, *limits)
