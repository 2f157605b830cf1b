"""`#includeEtc` on a machine that may have no OpenFOAM."""

import os
import re
from pathlib import Path

from .files import find_file

CONSTRAINT_TYPES = (
    "cyclic", "cyclicAMI", "cyclicACMI", "cyclicSlip", "empty", "nonConformalCyclic", "nonConformalError",
    "nonConformalProcessorCyclic", "processor", "processorCyclic", "symmetry", "symmetryPlane", "wedge",
)  # fmt: skip
# A case's own surfaces use these as macros, so they must be known while it is parsed.
_SURFACES = """
    #includeEtc "caseDicts/postProcessing/surfaces"
    origin (0 0 0); x (1 0 0); y (0 1 0); z (0 0 1);
    patchSurface { interpolate yes; type patch; }
    isosurface { interpolate yes; type isoSurface; }
    cuttingPlane { interpolate yes; type plane; pointAndNormalDict { basePoint $origin; normalVector $x; } }
"""


def within_installation(path: str) -> str | None:
    """Before there was `#includeEtc`, cases gave the whole path."""
    found = re.fullmatch(r"\$\{?(?:WM_PROJECT_DIR\}?/etc|FOAM_ETC\}?)/(.+)", path)
    return found[1] if found else None


def is_function_template(name: str) -> bool:
    return stand_in(name) is None and name.startswith(("caseDicts/postProcessing/", "caseDicts/functions/"))


def stand_in(name: str) -> str | None:
    """Our own text for one of OpenFOAM's files, if we have one."""
    if name == "caseDicts/setConstraintTypes":
        return " ".join(f"{kind} {{ type {kind}; }}" for kind in CONSTRAINT_TYPES)
    if name == "caseDicts/postProcessing/visualization/surfaces.cfg":
        return _SURFACES
    # These hold settings for tools that the solver has no part in.
    if name.startswith(("caseDicts/mesh", "caseDicts/surface/", "caseDicts/profiling/")):
        return ""
    return None


def find_installed(name: str) -> Path | None:
    project = os.environ.get("WM_PROJECT_DIR")
    return find_file(Path(project, "etc", name)) if project else None
