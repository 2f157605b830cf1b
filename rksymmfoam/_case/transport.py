"""The fluid's viscosity."""

from pathlib import Path

from .._errors import CaseError
from .._foam import Dictionary, Dimensions, find_file, read_dictionary
from .._foam.values import describe
from .findings import Findings
from .keywords import not_negative

# Where a case has both, openfoam.org reads the first, and openfoam.com would never have made it.
PROPERTY_FILES = ("constant/physicalProperties", "constant/transportProperties")
_KINEMATIC = (0, 2, -1, 0, 0, 0, 0)
_NEWTONIAN = ("Newtonian", "constant")


def read_viscosity(folder: Path, findings: Findings) -> float:
    names = [name for name in PROPERTY_FILES if find_file(folder / name)]
    if not names:
        message = "the file is missing: expected it, or physicalProperties, to give the viscosity nu"
        raise CaseError(message, folder / PROPERTY_FILES[-1])
    if len(names) > 1:
        findings.warn(f"{names[1]} is not used, since the case also has {names[0]}")
    properties = read_dictionary(folder / names[0], folder)
    for problem in properties.problems:
        findings.warn(str(problem))
    if key := properties.first_key("phases", "phase1", "continuousPhaseName", "continuousPhase"):
        raise properties.error(key, "several phases are not supported: expected one incompressible fluid")
    if "thermoType" in properties:
        raise properties.error("thermoType", "heated or compressible flow is not supported: expected only nu")
    source = _newtonian(properties)
    nu = not_negative(source, "nu")
    for units in source["nu"]:
        if isinstance(units, Dimensions) and tuple(units.exponents) != _KINEMATIC:
            raise source.error("nu", f"'nu': expected a kinematic viscosity in m^2/s, found {units}")
    findings.record("nu", nu, Path(names[0]).name)
    return nu


def _newtonian(properties: Dictionary) -> Dictionary:
    """The dictionary that holds `nu`."""
    key = properties.first_key("viscosityModel", "transportModel")
    model = properties.word(key) if key else _NEWTONIAN[0]
    if model not in _NEWTONIAN:
        message = (
            f"the non-Newtonian {key} {describe(model)} is not supported: expected Newtonian or constant"
        )
        raise properties.error(key, message)
    return properties if "nu" in properties else properties.subdict(f"{model}Coeffs", properties)
