"""The shift that each value of `interpolation` stands for."""

from collections.abc import Callable

from .._mesh import Mesh
from .._types import Bools
from .regularity import irregular_faces, misaligned_faces
from .shift import Shift, midpoint_weights
from .skew import SkewCorrection


def _corrected(mesh: Mesh, choose: Callable[[Mesh], Bools]) -> Shift:
    if mesh.orthogonal or not mesh.communicator.max(int((chosen := choose(mesh)).any())):
        return Shift(mesh, mesh.alpha)
    return Shift(mesh, mesh.alpha, SkewCorrection(mesh, chosen))


INTERPOLATIONS: dict[str, Callable[[Mesh], Shift]] = {
    "adaptive": lambda mesh: _corrected(mesh, irregular_faces),
    "skewCorrected": lambda mesh: _corrected(mesh, misaligned_faces),
    "volume": lambda mesh: Shift(mesh, mesh.alpha),
    "midPoint": lambda mesh: Shift(mesh, midpoint_weights(mesh)),
}


def make_shift(mesh: Mesh, interpolation: str) -> Shift:
    return INTERPOLATIONS[interpolation](mesh)
