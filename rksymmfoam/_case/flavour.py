"""Which OpenFOAM a case was written for, where the two give one keyword different meanings."""

from pathlib import Path

from .._foam import Dictionary, find_file
from .._foam.values import describe

_FOUNDATION_FILES = (
    "constant/physicalProperties", "constant/momentumTransport", "constant/fvModels", "system/fvConstraints",
    "system/functions",
)  # fmt: skip


def is_foundation(folder: Path, control: Dictionary) -> bool:
    """Whether it is openfoam.org's. Before release 8 nothing tells its cases from openfoam.com's."""
    if describe(control.get("solver")) == "incompressibleFluid":
        return True
    return any(find_file(folder / name) for name in _FOUNDATION_FILES)
