"""The solver's mesh.

Cells are renumbered for locality. Faces are ordered internal, coupled, boundary; `empty` ones are dropped.
Every coupled or boundary face has a *slot* behind the cells of a field, which holds the ghost's value or the
boundary value, so `field[neighbour[f]]` is valid on every face and a kernel needs no special cases. A
neighbour's index is always above its owner's. Each half of a coupled pair keeps its own copy of the face.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._foam.polymesh import WALL_TYPES, PolyPatch
from .._parallel import Communicator, Halo
from .._types import Bools, Floats, Ints
from .adjacency import Adjacency, build_adjacency
from .lattice import Lattice
from .layouts import Traversal
from .span import Span

_PIECE = 65536


@dataclass(frozen=True)
class Patch:
    """Where a patch's values lie, in the patch's own face order. An `empty` patch has none.

    `faces` indexes face arrays and `slots` fields. `boundary` indexes arrays over the boundary faces alone,
    and is empty for a coupled patch.
    """

    source: PolyPatch
    faces: slice
    slots: slice
    boundary: slice
    coupled: bool

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def type(self) -> str:
        return "wall" if self.source.type in WALL_TYPES else self.source.type

    @property
    def size(self) -> int:
        return self.faces.stop - self.faces.start


@dataclass(eq=False)
class Mesh:
    n_cells: int
    n_internal: int
    n_coupled: int
    patches: tuple[Patch, ...]
    halo: Halo
    owner: Ints
    neighbour: Ints
    #: The index in the case's files of each cell and face, and the internal faces that point the other way.
    source_cell: Ints
    source_face: Ints
    flipped: Bools
    cell_zones: dict[str, Ints]
    volume: Floats
    #: A field: a ghost's centre is placed as if it were joined on, and a boundary slot has the face's centre.
    centre: Floats
    #: `S`, `α_i = d_i/δ` and `w = A/δ`.
    area: Floats
    alpha: Floats
    weight: Floats
    #: `x_f − x_i` on every face. None where the mesh is orthogonal on every rank, and it is `d_i n`.
    arm: Floats | None
    #: Whether a cell is orthogonal: each face's centre lies along its normal from the cell's centre.
    aligned: Bools
    #: Projects a vector onto the directions that are solved; the identity in 3D.
    solved: Floats
    #: Faces on which a centre lies on the wrong side, and `δ` or `α` had to be limited.
    n_limited: int
    #: Set where the mesh is one box, but for a few moved points.
    lattice: Lattice | None
    #: Set where every rank's cells are a plane times two layers or more. A box is one, along its fast axis.
    span: Span | None
    #: Over all ranks.
    total_volume: float

    @property
    def boundary_area(self) -> Floats:
        return self.area[self.boundary_faces]

    @cached_property
    def adjacency(self) -> Adjacency:
        """Built when first needed, which on a span may be never."""
        return build_adjacency(self.owner, self.neighbour, self.n_cells, self.n_internal)

    @cached_property
    def traversal(self) -> Traversal:
        """Of all cells."""
        return Traversal(self)

    @cached_property
    def inverse_volume(self) -> Floats:
        """A field, with 1 in the slots."""
        return np.concatenate([1.0 / self.volume, np.ones(self.n_slots - self.n_cells)])

    @property
    def communicator(self) -> Communicator:
        return self.halo.communicator

    @property
    def n_faces(self) -> int:
        return len(self.owner)

    @property
    def n_slots(self) -> int:
        """The length of a field."""
        return self.n_cells + self.n_faces - self.n_internal

    @property
    def coupled_faces(self) -> slice:
        return slice(self.n_internal, self.n_internal + self.n_coupled)

    @property
    def boundary_faces(self) -> slice:
        return slice(self.n_internal + self.n_coupled, self.n_faces)

    @property
    def boundary_slots(self) -> slice:
        return slice(self.n_cells + self.n_coupled, self.n_slots)

    @property
    def orthogonal(self) -> bool:
        return self.arm is None

    def patch(self, name: str) -> Patch:
        return next(patch for patch in self.patches if patch.name == name)

    def new_field(self, *shape: int) -> Floats:
        """Zeros for every cell and slot."""
        return np.zeros((self.n_slots, *shape))

    def cells_from_case(self, values: Floats) -> Floats:
        """A field from cell values in the order of the case's files. Its slots are zero."""
        field = self.new_field(*values.shape[1:])
        np.take(values, self.source_cell, axis=0, out=field[: self.n_cells], mode="clip")
        return field

    def cells_to_case(self, field: Floats) -> Floats:
        """The cell values of a field, in the order of the case's files."""
        values = np.empty((self.n_cells, *field.shape[1:]))
        values[self.source_cell] = field[: self.n_cells]
        return values

    def flux_from_case(self, values: Floats) -> Floats:
        """The flux on our faces, from its values on all the faces of the case's files."""
        flux = values[self.source_face]
        np.negative(flux[: self.n_internal], out=flux[: self.n_internal], where=self.flipped)
        return flux

    def flux_to_case(self, flux: Floats) -> Floats:
        """The flux on all the faces of the case's files; zero on `empty` ones."""
        values = np.zeros(self.n_internal + sum(patch.source.size for patch in self.patches))
        # In pieces, since numpy copies the indices, and writing is the peak of a run's memory.
        for first in range(0, self.n_faces, _PIECE):
            faces = self.source_face[first : first + _PIECE]
            values[faces] = flux[first : first + _PIECE]
            flipped = self.flipped[first : first + _PIECE]
            values[faces[: len(flipped)][flipped]] *= -1.0
        return values

    def face_arms(self) -> Floats:
        """`x_f − x_i` on every face."""
        if self.arm is not None:
            return self.arm
        return (self.alpha / self.weight)[:, None] * self.area

    def positions(self, fixed: Bools) -> Floats:
        """Where a field's values lie: on a boundary face that is not `fixed`, at the foot of the cell's normal."""
        free = self.boundary_faces.start + np.flatnonzero(~fixed & (self.weight[self.boundary_faces] > 0))
        centre = self.centre.copy() if len(free) else self.centre
        centre[self.neighbour[free]] = centre[self.owner[free]] + self.area[free] / self.weight[free, None]
        return centre

    def offsets(self, reach: Floats, centre: Floats | None = None) -> Floats:
        """Of each face's centre from the point at `reach` of the way from its owner's `centre` to its neighbour's."""
        centre = self.centre if centre is None else centre
        offsets = centre.take(self.owner, axis=0)
        offsets -= centre.take(self.neighbour, axis=0)
        offsets *= reach[:, None]
        offsets += self.face_arms()
        return offsets if np.trace(self.solved) > 2.5 else offsets @ self.solved

    def beside(self, faces: Bools) -> Bools:
        """Which cells have one of these faces."""
        marks = np.zeros(self.n_slots, bool)
        marks[self.owner[faces]] = marks[self.neighbour[faces]] = True
        return marks[: self.n_cells]

    def joins_itself(self) -> Bools:
        """Which coupled faces have their own cell behind them: wedges, and cyclics one cell apart."""
        own = self.halo.source_cells == self.halo.owners
        for link in self.halo.links:
            own[link.faces] = False
        return own
