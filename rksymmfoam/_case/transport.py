"""The fluid's viscosity."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._errors import CaseError
from .._foam import Dimensions, find_file, read_dictionary
from .._models.rheology import ViscosityLaw
from .findings import Findings
from .keywords import not_negative
from .rheology import NEWTONIAN, read_law
from .unread import report_unread

# Where a case has both, openfoam.org reads the first, and openfoam.com would never have made it.
PROPERTY_FILES = ("constant/physicalProperties", "constant/transportProperties")
_KINEMATIC = (0, 2, -1, 0, 0, 0, 0)


class Fluid(NamedTuple):
    #: With a non-Newtonian law, the viscosity at a unit strain rate.
    nu: float
    law: ViscosityLaw | None = None


def read_viscosity(folder: Path, findings: Findings) -> float:
    return read_fluid(folder, findings).nu


def read_fluid(folder: Path, findings: Findings) -> Fluid:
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
    key = properties.first_key("viscosityModel", "transportModel")
    if law := read_law(properties, key):
        if home := properties.first_key(f"{law.name}Coeffs", law.name):
            report_unread(properties.subdict(home), f"the viscosity model {law.name}", findings.warn)
        return Fluid(float(law(np.ones(1))[0]), law)
    model = properties.word(key) if key else NEWTONIAN[0]
    source = properties if "nu" in properties else properties.subdict(f"{model}Coeffs", properties)
    nu = not_negative(source, "nu")
    for units in source["nu"]:
        if isinstance(units, Dimensions) and tuple(units.exponents) != _KINEMATIC:
            raise source.error("nu", f"'nu': expected a kinematic viscosity in m^2/s, found {units}")
    findings.record("nu", nu, Path(names[0]).name)
    return Fluid(nu)
