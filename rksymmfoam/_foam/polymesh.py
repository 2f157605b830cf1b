"""A mesh as OpenFOAM stores it in `constant/polyMesh`."""

from dataclasses import dataclass, field
from typing import Any

from .._types import Floats, Ints

#: A mapped wall is an ordinary one, unless a field's condition uses the mapping.
WALL_TYPES = ("wall", "mappedWall", "mappedExtrudedWall")


@dataclass(frozen=True)
class PolyPatch:
    """A run of boundary faces. `entries` holds every other keyword of the patch, such as `neighbourPatch`."""

    name: str
    type: str
    start: int
    size: int
    groups: tuple[str, ...] = ()
    entries: dict[str, Any] = field(default_factory=dict)

    @property
    def is_cyclic(self) -> bool:
        """An AMI is taken for a cyclic, and refused later if its faces do not match."""
        return self.type in ("cyclic", "cyclicAMI")


@dataclass(frozen=True)
class PolyMesh:
    """Face `f` has the points `face_points[face_starts[f]:face_starts[f + 1]]`; internal faces come first.

    Indices are int32 and known to be in range.
    """

    points: Floats
    face_starts: Ints
    face_points: Ints
    owner: Ints
    neighbour: Ints
    n_cells: int
    patches: tuple[PolyPatch, ...]
    cell_zones: dict[str, Ints] = field(default_factory=dict)
