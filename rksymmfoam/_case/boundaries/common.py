"""The conditions that scalars and the velocity share, by OpenFOAM's names."""

import math
from typing import Any

from ..._boundary import Condition
from ..._boundary.basic import Prescribed, held
from ..._boundary.open import Advective, FixedMean, Switched
from ..._boundary.timed import Timed
from ..time_tables import read_table
from .entry import Builder, PatchEntry
from .shaped import fixed_profile, oscillation


def fixed(entry: PatchEntry, value: Timed) -> Condition[Any]:
    return Prescribed(entry.patch, value=value, **held(entry.components, 1.0))


def zero_gradient(entry: PatchEntry) -> Condition[Any]:
    return Condition(entry.patch)


def _mixed(entry: PatchEntry) -> Condition[Any]:
    parts = held(entry.components, entry.fraction("valueFraction"))
    return Prescribed(
        entry.patch, value=entry.values("refValue"), gradient=entry.values("refGradient"), **parts
    )


def inlet_outlet(entry: PatchEntry, value: Timed, flux_fixed: Timed = 0.0) -> Condition[Any]:
    parts = held(entry.components, 1.0)
    if "flux_fixed" in parts:
        parts["flux_fixed"] = flux_fixed
    return Switched(entry.patch, value, parts)


def _advective(entry: PatchEntry) -> Condition[Any]:
    length = entry.dictionary.scalar("lInf", 0.0)
    if length < 0:
        raise entry.error("lInf", "'lInf': expected a positive length")
    far = entry.dictionary.field("fieldInf", 1, entry.components)[0] if length else 0.0
    return Advective(entry.surface, entry.components, far, length or math.inf)


def _coded(entry: PatchEntry) -> Condition[Any]:
    from .coded import coded_condition

    return coded_condition(entry, mixed=entry.dictionary.word("type") == "codedMixed")


def _recycled(entry: PatchEntry) -> Condition[Any]:
    from .recycling import recycled

    return recycled(entry)


COMMON_CONDITIONS: dict[str, Builder[Any]] = {
    "fixedValue": lambda entry: fixed(entry, entry.values("value")),
    "uniformFixedValue": lambda entry: fixed(entry, entry.varying("uniformValue")),
    "exprFixedValue": lambda entry: fixed(entry, entry.expression(entry.dictionary, "valueExpr")),
    "timeVaryingMappedFixedValue": lambda e: fixed(
        e, e.boundary_data(e.dictionary, e.field_name, e.components)
    ),
    **dict.fromkeys(("mapped", "mappedField", "mappedInternalValue", "mappedValue"), _recycled),
    "timeVaryingUniformFixedValue": lambda entry: fixed(
        entry, read_table(entry.dictionary, "tableFile", entry.components, entry.context.folder, 1.0)
    ),
    "fixedProfile": lambda entry: fixed(entry, fixed_profile(entry)),
    "oscillatingFixedValue": lambda entry: fixed(entry, oscillation(entry)),
    "zeroGradient": zero_gradient,
    "fixedGradient": lambda entry: Prescribed(entry.patch, gradient=entry.values("gradient")),
    "uniformFixedGradient": lambda entry: Prescribed(entry.patch, gradient=entry.varying("uniformGradient")),
    "mixed": _mixed,
    **dict.fromkeys(("codedFixedValue", "codedMixed"), _coded),
    "inletOutlet": lambda entry: inlet_outlet(entry, entry.varying("inletValue")),
    "uniformInletOutlet": lambda entry: inlet_outlet(entry, entry.varying("uniformInletValue")),
    "outletInlet": lambda entry: Switched(
        entry.patch, entry.varying("outletValue"), held(entry.components, 1.0), on_inflow=False
    ),
}

#: These read the field itself from the flow, which holds only the velocity and the pressure.
FLOW_CONDITIONS: dict[str, Builder[Any]] = {
    "fixedMean": lambda entry: FixedMean(entry.surface, entry.components, entry.function("meanValue")),
    "advective": _advective,
}
