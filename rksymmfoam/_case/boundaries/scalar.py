"""The conditions of scalar fields, by OpenFOAM's names."""

from ..._boundary import Condition, ScalarRule
from ..._boundary.open import Freestream, TotalPressure
from .common import COMMON_CONDITIONS, FLOW_CONDITIONS, inlet_outlet, zero_gradient
from .entry import Builder, PatchEntry


def _fixed_flux(entry: PatchEntry) -> Condition[ScalarRule]:
    """The projection leaves a prescribed flux alone, which is all that this is for."""
    entry.dictionary.pass_over("gradient")
    return zero_gradient(entry)


def _total_pressure(entry: PatchEntry) -> Condition[ScalarRule]:
    # Old releases call uniformTotalPressure's function `pressure`.
    return TotalPressure(entry.surface, entry.varying(entry.dictionary.first_key("p0", "pressure") or "p0"))


def _freestream_pressure(entry: PatchEntry) -> Condition[ScalarRule]:
    if entry.dictionary.switch("supersonic", False):
        raise entry.error("supersonic", "a supersonic free stream is not supported")
    # Before 2018 the condition had no value, and was a zero gradient.
    if "freestreamValue" not in entry.dictionary:
        return zero_gradient(entry)
    return Freestream(entry.surface, 1, entry.varying("freestreamValue"))


SCALAR_CONDITIONS: dict[str, Builder[ScalarRule]] = {
    **COMMON_CONDITIONS,
    **dict.fromkeys(("slip", "symmetry", "symmetryPlane"), zero_gradient),
    "freestream": lambda entry: inlet_outlet(entry, entry.varying("freestreamValue")),
}

PRESSURE_CONDITIONS: dict[str, Builder[ScalarRule]] = {
    **FLOW_CONDITIONS,
    **dict.fromkeys(("fixedFluxPressure", "fixedFluxExtrapolatedPressure"), _fixed_flux),
    **dict.fromkeys(("totalPressure", "uniformTotalPressure"), _total_pressure),
    "entrainmentPressure": lambda entry: TotalPressure(entry.surface, entry.varying("p0"), normal_only=True),
    "freestreamPressure": _freestream_pressure,
}
