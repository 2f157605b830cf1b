"""The shift that each value of `interpolation` stands for."""

from collections.abc import Callable

from .._mesh import Mesh
from .regularity import Irregular, irregular_faces, misaligned_faces
from .shift import Shift, midpoint_weights
from .skew import SkewCorrection


def _corrected(mesh: Mesh, choose: Callable[[Mesh], Irregular]) -> Shift:
    if mesh.orthogonal or not mesh.communicator.max(int((chosen := choose(mesh)).faces.any())):
        return Shift(mesh, mesh.alpha)
    return Shift(mesh, mesh.alpha, SkewCorrection(mesh, chosen))


def _everywhere(mesh: Mesh) -> Irregular:
    return Irregular(*[misaligned_faces(mesh)] * 2)


INTERPOLATIONS: dict[str, Callable[[Mesh], Shift]] = {
    "adaptive": lambda mesh: _corrected(mesh, irregular_faces),
    "skewCorrected": lambda mesh: _corrected(mesh, _everywhere),
    "volume": lambda mesh: Shift(mesh, mesh.alpha),
    "midPoint": lambda mesh: Shift(mesh, midpoint_weights(mesh)),
}


def make_shift(mesh: Mesh, interpolation: str) -> Shift:
    return INTERPOLATIONS[interpolation](mesh)
