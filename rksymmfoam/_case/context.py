"""What the readers of boundary conditions, sources, models and function objects are given."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from .._foam import Dictionary, FieldFile
from .._foam.polymesh import PolyMesh
from .._mesh import Mesh
from .._models.rheology import ViscosityLaw
from .._types import Ints
from .flavour import is_foundation


@dataclass(frozen=True)
class Context:
    """In a parallel run, meshes, fields and sets are this rank's part. It is dropped after the set-up."""

    #: Holds `system` and `constant`.
    folder: Path
    control: Dictionary
    solution: Dictionary
    source_mesh: PolyMesh
    mesh: Mesh
    nu: float
    start_time: float
    #: A field of the start time, or None if it has no file.
    read_field: Callable[[str], FieldFile | None]
    #: A cell set, in the numbering of `source_mesh`.
    read_cell_set: Callable[[str], Ints]
    #: A line for the log, and a warning that is shown once.
    note: Callable[[str], None]
    warn: Callable[[str], None]
    #: Wraps the reading of one item, so that a dry run can note its problem and go on to the next.
    check: Callable[[], AbstractContextManager[None]] = nullcontext
    #: For each face zone, 1, −1 if flipped, or 0 on every face of `source_mesh`.
    read_face_zones: Callable[[], dict[str, Ints]] = dict
    #: Those of `-func`, which replace the case's function objects.
    calls: tuple[str, ...] = ()
    #: That of a non-Newtonian fluid, whose `nu` is the viscosity at a unit strain rate.
    law: ViscosityLaw | None = None

    @property
    def foundation(self) -> bool:
        """Whether the case was written for openfoam.org, and not for openfoam.com."""
        return is_foundation(self.folder, self.control)
