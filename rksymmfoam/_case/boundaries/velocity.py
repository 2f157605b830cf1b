"""The conditions of the velocity, by OpenFOAM's names."""

import numpy as np

from ..._boundary import Condition, VelocityRule
from ..._boundary.basic import Prescribed, Slip
from ..._boundary.inlets import ExtrapolatedFlowRate, TurbulentInlet
from ..._boundary.open import Freestream, Outflow, Switched, VelocityFromFlux
from ..._boundary.timed import Timed, derived
from ..coordinates import read_direction
from ..keywords import positive
from ..unread import remark_if_given
from .atmosphere import ATMOSPHERIC_INLETS
from .common import COMMON_CONDITIONS, FLOW_CONDITIONS, fixed, inlet_outlet
from .entry import Builder, PatchEntry
from .profiles import read_profile
from .shaped import parabola, swirl, turning_rate

Velocity = Condition[VelocityRule]


def _partial_slip(entry: PatchEntry) -> Velocity:
    fraction, value, surface = entry.fraction("valueFraction"), entry.values("refValue", 0.0), entry.surface
    value -= surface.along_normal((1.0 - fraction) * surface.normal_part(value))
    return Prescribed(entry.patch, value=value, normal_fixed=1.0, tangent_fixed=fraction, flux_fixed=1.0)


def _rotating_wall(entry: PatchEntry) -> Velocity:
    surface, entries = entry.surface, entry.dictionary
    turn = np.cross(read_direction(entries, "axis"), surface.centre - entries.vector("origin"))
    return fixed(entry, derived(np.multiply, turning_rate(entry), surface.tangential(turn)))


def _along_normal(entry: PatchEntry, key: str) -> Velocity:
    ramp = entry.function("ramp", 1) if "ramp" in entry.dictionary else 1.0
    return fixed(
        entry, derived(entry.surface.along_normal, derived(np.multiply, entry.varying(key, 1), ramp))
    )


def _volume_rate(entry: PatchEntry, density_key: str) -> Timed:
    entries = entry.dictionary
    rates, mean = ("volumetricFlowRate", "massFlowRate", "flowRate"), ("meanVelocity",)
    key = entries.first_key(*(mean + rates if entry.context.foundation else rates + mean))
    if key is None:
        raise entry.error(None, "expected a volumetricFlowRate, a massFlowRate or a meanVelocity")
    factor = entry.surface.total_size if key == "meanVelocity" else 1.0
    if key == "massFlowRate" and entries.word("rho", "rho") != "none":
        factor = 1.0 / positive(entries, density_key)
    return derived(np.multiply, entry.function(key, 1), factor)


def _flow_rate_inlet(entry: PatchEntry) -> Velocity:
    surface, rate = entry.surface, _volume_rate(entry, "rhoInlet")
    if "profile" in entry.dictionary:
        shape = read_profile(entry)
        if (total := surface.integral(shape)) <= 0:
            raise entry.error("profile", "expected a profile whose mean is above 0")
        return fixed(entry, derived(np.multiply, rate, surface.along_normal(-shape / total)))
    if entry.dictionary.switch("extrapolateProfile", False):
        if entry.context.foundation:
            remark_if_given(entry.dictionary, ["extrapolateProfile"], "recent openfoam.org")
        return ExtrapolatedFlowRate(surface, rate, -1.0)
    return fixed(entry, derived(np.multiply, rate, -surface.normal / surface.total_size))


def _turbulent_inlet(entry: PatchEntry) -> Velocity:
    mean, renewal = entry.values("referenceField"), entry.dictionary.scalar("alpha", 0.1)
    if not 0 < renewal <= 1:
        raise entry.error("alpha", "'alpha': expected a number above 0 and at most 1")
    first = entry.values("value") if "value" in entry.dictionary else mean
    return TurbulentInlet(entry.surface, first, mean, entry.dictionary.vector("fluctuationScale"), renewal)


def _synthetic_inlet(entry: PatchEntry) -> Velocity:
    from .synthetic import eddy_inlet, filter_inlet

    return (eddy_inlet if "DFSEM" in entry.dictionary.word("type") else filter_inlet)(entry)


def _swirling_flow_rate(entry: PatchEntry) -> Velocity:
    return fixed(
        entry, swirl(entry, derived(np.divide, _volume_rate(entry, "rhoInlet"), entry.surface.total_size))
    )


def _directed_inlet(entry: PatchEntry) -> Velocity:
    direction = entry.values("inletDirection")
    across = entry.surface.normal_part(direction)
    if np.any(np.abs(across) <= 1e-6 * np.linalg.norm(direction, axis=1)):
        raise entry.error("inletDirection", "'inletDirection': expected a direction that crosses the patch")
    inflow_only = "Outlet" in entry.dictionary.word("type")
    return VelocityFromFlux(entry.surface, inflow_only=inflow_only, direction=direction / across[:, None])


def _pressure_inlet_outlet(entry: PatchEntry) -> Velocity:
    given = entry.varying("tangentialVelocity") if "tangentialVelocity" in entry.dictionary else np.zeros(3)
    return Switched(entry.patch, derived(entry.surface.tangential, given), {"tangent_fixed": 1.0})


def _freestream(entry: PatchEntry) -> Velocity:
    if "freestreamBC" in entry.dictionary:
        raise entry.error("freestreamBC", "'freestreamBC' is not supported; expected a freestreamValue")
    value = entry.varying("freestreamValue")
    return inlet_outlet(entry, value, derived(lambda u: entry.surface.normal_part(u) < 0, value))


VELOCITY_CONDITIONS: dict[str, Builder[VelocityRule]] = {
    **COMMON_CONDITIONS,
    **FLOW_CONDITIONS,
    **dict.fromkeys(("slip", "symmetry", "symmetryPlane", "movingWallSlipVelocity"), lambda e: Slip(e.patch)),
    "zeroGradient": lambda entry: Outflow(entry.surface, entry.context.nu),
    "noSlip": lambda entry: fixed(entry, 0.0),
    "partialSlip": _partial_slip,
    "fixedNormalSlip": lambda entry: Prescribed(
        entry.patch, value=entry.values("fixedValue"), normal_fixed=1.0, flux_fixed=1.0
    ),
    "movingWallVelocity": lambda entry: fixed(entry, entry.values("value", 0.0)),
    "translatingWallVelocity": lambda e: fixed(e, derived(e.surface.tangential, e.function("U"))),
    "rotatingWallVelocity": _rotating_wall,
    "surfaceNormalFixedValue": lambda entry: _along_normal(entry, "refValue"),
    "uniformNormalFixedValue": lambda entry: _along_normal(entry, "uniformValue"),
    "surfaceNormalUniformFixedValue": lambda entry: _along_normal(entry, "uniformValue"),
    "flowRateInletVelocity": _flow_rate_inlet,
    "flowRateOutletVelocity": lambda e: ExtrapolatedFlowRate(e.surface, _volume_rate(e, "rhoOutlet"), 1.0),
    **dict.fromkeys(("cylindricalInletVelocity", "swirlInletVelocity"), lambda e: fixed(e, swirl(e))),
    "swirlFlowRateInletVelocity": _swirling_flow_rate,
    "parabolicVelocity": lambda entry: fixed(entry, parabola(entry)),
    **dict.fromkeys(
        ("pressureDirectedInletVelocity", "pressureDirectedInletOutletVelocity"), _directed_inlet
    ),
    "turbulentInlet": _turbulent_inlet,
    **dict.fromkeys(("turbulentDFSEMInlet", "turbulentDigitalFilterInlet"), _synthetic_inlet),
    "atmBoundaryLayerInletVelocity": ATMOSPHERIC_INLETS["atmBoundaryLayerInletVelocity"],
    "pressureInletOutletVelocity": _pressure_inlet_outlet,
    "pressureInletVelocity": lambda entry: VelocityFromFlux(entry.surface, inflow_only=False),
    "pressureNormalInletOutletVelocity": lambda entry: VelocityFromFlux(entry.surface, inflow_only=True),
    "freestream": _freestream,
    "freestreamVelocity": lambda e: Freestream(
        e.surface, 3, e.varying("freestreamValue"), with_cells=e.context.foundation
    ),
}
