"""What a pressure file says of its level, and of checkerboarding."""

from contextlib import suppress

import numpy as np

from ..._errors import CaseError
from ..._foam import CONSTRAINT_TYPES, FieldFile, PolyMesh, PolyPatch
from ..._mesh import Mesh, build_mesh
from ..._operators import make_shift
from ..._operators.checkerboard import Checkerboard
from ..._run.fields import load_field

_GRADIENT_TYPES = (
    "zeroGradient", "fixedGradient", "uniformFixedGradient", "fixedFluxPressure",
    "fixedFluxExtrapolatedPressure", "slip", "calculated", "extrapolatedCalculated",
)  # fmt: skip


def _fixes_level(pressure: FieldFile, patch: PolyPatch) -> bool:
    if not patch.size or patch.type in CONSTRAINT_TYPES:
        return False
    return pressure.patch_entry(patch).word("type") not in _GRADIENT_TYPES


def is_closed(pressure: FieldFile, mesh: PolyMesh) -> bool:
    return not any(_fixes_level(pressure, patch) for patch in mesh.patches)


class CheckerboardGauge:
    """The solver's own coefficient, with its default interpolation, for any solver's pressure."""

    def __init__(self, source: PolyMesh) -> None:
        self._mesh: Mesh | None = None
        self._measure: Checkerboard | None = None
        if not any(patch.size and "AMI" in patch.type for patch in source.patches):
            with suppress(CaseError):
                self._mesh = build_mesh(source)
                self._shift = make_shift(self._mesh, "skewCorrected")

    def __call__(self, pressure: FieldFile) -> float | None:
        """None on a mesh that the solver cannot run."""
        if (mesh := self._mesh) is None:
            return None
        p = load_field(pressure, mesh)
        fixed = np.zeros(mesh.n_faces - mesh.boundary_faces.start, bool)
        for patch in mesh.patches:
            fixed[patch.boundary] = _fixes_level(pressure, patch.source)
        p[mesh.boundary_slots][~fixed] = p[mesh.owner[mesh.boundary_faces][~fixed]]
        mesh.halo.update(p)
        self._measure = self._measure or Checkerboard(self._shift, fixed)
        return self._measure.coefficient(p)
