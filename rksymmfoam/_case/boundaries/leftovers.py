"""The keywords of conditions on which we and OpenFOAM, or its two flavours, do not act alike."""

import re
from collections.abc import Collection

from ..._foam import Dictionary
from ..context import Context
from ..unread import pass_over_usual, remark_if_given, report_unread

# They concern compressible flow, OpenFOAM's linear algebra, or what it prints and writes.
_HARMLESS = ("patchType", "gamma", "useImplicit", "writeValue", "debug", "evalOnConstruct", "coupleGroup")
_USUAL = {
    "phi": ("phi",), "U": ("U",), "p": ("p",), "rho": ("rho", "none"), "psi": ("none",),
    **dict.fromkeys(("variables", "timelines", "lookuptables", "functions"), ("()", '""')),
}  # fmt: skip
_LAW_OF_THE_WALL = ("Cmu", "kappa", "E", "blending", "n", "maxIter", "tolerance")
#: What OpenFOAM writes beside a condition's settings, or reads to no effect in our kind of flow.
_HARMLESS_IN = {
    **dict.fromkeys(("fixedFluxPressure", "fixedFluxExtrapolatedPressure", "uniformFixedGradient"), ("gradient",)),
    **dict.fromkeys(("flowRateInletVelocity", "flowRateOutletVelocity"), ("rho", "rhoInlet", "rhoOutlet")),
    **dict.fromkeys(("totalPressure", "uniformTotalPressure", "entrainmentPressure", "fanPressure"), ("rho", "psi")),
    "mixed": ("source",),
    "advective": ("fieldInf",),
}  # fmt: skip
#: In OpenFOAM these look at the fields that `phi` and `U` name.
_READS_FLOW = re.compile(
    "(?i)inletOutlet|outletInlet|freestream|advective|totalPressure|entrainment|pressureInlet|fanPressure"
    "|KineticEnergy|MixingLength|^nut"
)
#: They smooth the values of `boundaryData`, or take them from elsewhere.
_OF_MAPPED_FILES = ("filterSweeps", "sampleFormat")
_LOCAL_AXES = ("coordinateSystem", "scale1", "scale2", "scale3")
#: openfoam.com turns and scales the values of these.
_WITH_LOCAL_AXES = (
    "uniformFixedValue",
    "uniformFixedGradient",
    "uniformNormalFixedValue",
    "timeVaryingMappedFixedValue",
    "turbulentDigitalFilterInlet",
)
_NOT_IN_FOUNDATION = {
    **dict.fromkeys(("surfaceNormalFixedValue", "surfaceNormalUniformFixedValue"), ("ramp",)),
    "partialSlip": ("refValue",),
}

_KEPT_DIFFERENT = {
    "zeroGradient": "damps backflow at outlets",
    "turbulentInlet": "has its own random numbers",
    "turbulentDFSEMInlet": "has its own eddies, which give the requested stresses",
    "turbulentDigitalFilterInlet": "has its own random numbers",
    "advective": "always uses backward Euler",
}


def note_differences(kinds: Collection[str], components: int, context: Context) -> None:
    for kind, difference in _KEPT_DIFFERENT.items():
        if kind in kinds and (components == 3 or kind != "zeroGradient"):
            context.note(f"Unlike OpenFOAM's, {kind} for {'U' if components == 3 else 'p'} {difference}")


def report_leftovers(entries: Dictionary, kind: str, context: Context) -> None:
    entries.pass_over(*_HARMLESS, *_HARMLESS_IN.get(kind, ()))
    if kind.startswith(("nut", "nuSgs", "kqR")):
        entries.pass_over(*_LAW_OF_THE_WALL)
    pass_over_usual(entries, _USUAL)
    refused = ["phi", "U"] if _READS_FLOW.search(kind) else []
    if kind == "flowRateInletVelocity" and context.foundation:
        refused.append("alpha")
    refused += _OF_MAPPED_FILES
    if kind in _WITH_LOCAL_AXES and not context.foundation:
        refused += _LOCAL_AXES
    if context.foundation:
        remark_if_given(entries, _NOT_IN_FOUNDATION.get(kind, ()), "openfoam.org")
    report_unread(entries, f"patch '{entries.name}' ({kind})", context.warn, refused)
