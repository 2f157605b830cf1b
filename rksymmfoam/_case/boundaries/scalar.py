"""The conditions of scalar fields, by OpenFOAM's names."""

from ..._boundary import Condition, ScalarRule
from ..._boundary.open import FanPressure, Freestream, Speed, TotalPressure
from ..time_tables import read_table
from .atmosphere import ATMOSPHERIC_INLETS
from .common import COMMON_CONDITIONS, FLOW_CONDITIONS, inlet_outlet, zero_gradient
from .entry import Builder, PatchEntry


def _total_pressure(entry: PatchEntry) -> Condition[ScalarRule]:
    # openfoam.org leaves a given tangential velocity out of the dynamic pressure.
    velocity = entry.context.read_field("U") if entry.context.foundation else None
    beside = velocity.patch_entry(entry.patch.source).word("type", "") if velocity else ""
    speed: Speed = "normal" if beside == "pressureInletOutletVelocity" else "whole"
    return TotalPressure(entry.surface, entry.varying("p0"), speed)


def _uniform_total_pressure(entry: PatchEntry) -> Condition[ScalarRule]:
    # Old releases call uniformTotalPressure's function `pressure`.
    return TotalPressure(entry.surface, entry.varying(entry.dictionary.first_key("p0", "pressure") or "p0"))


def _fan_pressure(entry: PatchEntry) -> Condition[ScalarRule]:
    entries = entry.dictionary
    if entries.switch("nonDimensional", False):
        raise entry.error(
            "nonDimensional", "a nonDimensional fan is not supported; expected its curve in SI units"
        )
    # Old releases name the curve's file in the condition itself.
    curve = (
        entry.function("fanCurve")
        if "fanCurve" in entries
        else read_table(entries, "tableFile", 1, entry.context.folder, 1.0)
    )
    outwards = entries.word("direction", choices=("in", "out")) == "out"
    return FanPressure(entry.surface, entry.varying("p0"), curve, 1.0 if outwards else -1.0)


def _freestream_pressure(entry: PatchEntry) -> Condition[ScalarRule]:
    if entry.dictionary.switch("supersonic", False):
        raise entry.error("supersonic", "a supersonic free stream is not supported")
    # Before 2018 the condition had no value, and was a zero gradient.
    if "freestreamValue" not in entry.dictionary:
        return zero_gradient(entry)
    return Freestream(entry.surface, 1, entry.varying("freestreamValue"))


SCALAR_CONDITIONS: dict[str, Builder[ScalarRule]] = {
    **COMMON_CONDITIONS,
    **{name: read for name, read in ATMOSPHERIC_INLETS.items() if not name.endswith("Velocity")},
    **dict.fromkeys(("slip", "symmetry", "symmetryPlane"), zero_gradient),
    "freestream": lambda entry: inlet_outlet(entry, entry.varying("freestreamValue")),
}

PRESSURE_CONDITIONS: dict[str, Builder[ScalarRule]] = {
    **FLOW_CONDITIONS,
    # The projection leaves a prescribed flux alone, which is all that these two are for.
    **dict.fromkeys(("fixedFluxPressure", "fixedFluxExtrapolatedPressure"), zero_gradient),
    "totalPressure": _total_pressure,
    "uniformTotalPressure": _uniform_total_pressure,
    "entrainmentPressure": lambda entry: TotalPressure(entry.surface, entry.varying("p0"), "flux"),
    "fanPressure": _fan_pressure,
    "freestreamPressure": _freestream_pressure,
}
