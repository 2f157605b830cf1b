"""Chooses a rank for each cell of a mesh that is spread over the ranks. Columns stay whole."""

from typing import NamedTuple

import numpy as np

from .._errors import CaseError
from .._parallel.routes import distinct
from .._types import Bools, Floats, Ints
from .bisection import bisect
from .extrusion import opposite_normals
from .spread import INTERNAL, Spread

# With fewer columns than this to a rank, whole ones cannot be shared out evenly.
_COLUMNS_A_RANK = 4
# A face is askew if it misses the axis, and the plane across it, by this angle. A moved point tilts a dozen.
_ASKEW, _FEW = 0.01, 24


class Stacking(NamedTuple):
    """A direction in which the cells seem to stand in columns."""

    axis: Floats
    #: This rank's faces between layers.
    floors: Bools
    n_columns: int
    periodic: bool
    #: Whether every column lies on one rank already, if the mesh came in parts.
    whole: bool
    #: The faces that are neither floors nor sides of straight columns. A plane of blocks stacks too, but bends.
    n_askew: int


def find_stackings(spread: Spread) -> list[Stacking]:
    """By counting faces, the best first. Whether the geometry repeats too is found once columns are whole."""
    communicator, n_cells, areas = spread.cells.communicator, spread.cells.total, spread.areas
    kinds = np.array([patch.type for patch in spread.patches] + ["", ""])
    if "wedge" in kinds:
        return []
    inner = spread.patch == INTERNAL
    outer = (spread.patch >= 0) & (kinds != "empty")[spread.patch]
    first_cell = communicator.gather_all(areas[(inner & (spread.across == 0)) | (spread.mesh.owner == 0)])
    sizes, found = np.sqrt(np.einsum("ij,ij->i", areas, areas)), []
    between_ranks = (spread.twin >= 0) & (
        (spread.twin < spread.faces.first) | (spread.twin >= spread.faces.first + spread.faces.size)
    )
    for axis in opposite_normals(np.concatenate(first_cell)):
        facing = abs(rise := areas @ axis) > 0.7 * sizes
        ends = np.flatnonzero(facing & outer)
        counts = (
            rise[ends] > 0,
            rise[ends] < 0,
            facing & inner,
            kinds[spread.patch[ends]] != "cyclic",
            facing & between_ranks,
        )
        high, low, n_floors, n_closed, n_cut = communicator.sum(tuple(map(np.count_nonzero, counts)))
        fits = high == low == n_cells - n_floors and _COLUMNS_A_RANK * communicator.size <= high < n_cells
        if fits and n_cells % high == 0:
            mean = communicator.sum(areas[ends[rise[ends] > 0]].sum(axis=0))
            cosine = abs(areas @ mean) / (np.linalg.norm(mean) * sizes + 1e-300)
            n_askew = communicator.sum(int(np.sum((cosine > _ASKEW) & (cosine < np.cos(_ASKEW)))))
            found.append(Stacking(axis, facing & inner, int(high), not n_closed, not n_cut, n_askew))
    most = 2 * min((stacking.n_askew for stacking in found), default=0) + _FEW
    straight = [stacking for stacking in found if stacking.n_askew <= most]
    return sorted(straight, key=lambda stacking: (not stacking.periodic, stacking.n_columns))


def _feet(spread: Spread, stacking: Stacking) -> Ints | None:
    """The lowest cell of each own cell's column. None if the cells do not stand in columns after all."""
    cells, floors = spread.cells, np.flatnonzero(stacking.floors)
    owner, across, rises = (
        spread.mesh.owner[floors],
        spread.across[floors],
        spread.areas[floors] @ stacking.axis > 0,
    )
    own = np.arange(cells.size) + cells.first
    foot = cells.route(np.where(rises, across, owner)).put(np.where(rises, owner, across), own.copy())
    # Each round doubles how far down a cell sees.
    for _ in range((cells.total // stacking.n_columns - 1).bit_length()):
        foot = cells.look_up(foot, foot)
    n_feet, n_loose = cells.communicator.sum(
        (int((foot == own).sum()), int((cells.look_up(foot, foot) != foot).sum()))
    )
    return foot if n_feet == stacking.n_columns and not n_loose else None


def _middles_and_sizes(spread: Spread) -> tuple[Floats, Floats]:
    """Of this rank's cells: the mean of their faces' centres, and how far those scatter along each axis."""
    cells, inner = spread.cells, np.flatnonzero(spread.patch == INTERNAL)
    counted = np.flatnonzero(spread.patch >= INTERNAL)
    touched, row = distinct(np.append(spread.mesh.owner[counted], spread.across[inner]))
    faces, sums = np.append(counted, inner), np.empty((len(touched), 7))
    sums[:, 0] = np.bincount(row, minlength=len(touched))
    for a, origin in enumerate(cells.communicator.broadcast(spread.centres[:1].sum(axis=0))):
        x = spread.centres[:, a].take(faces) - origin
        sums[:, 1 + a], sums[:, 4 + a] = (np.bincount(row, w, len(touched)) for w in (x, x * x))
    count, middles, squares = np.hsplit(
        cells.route(touched).put(sums, np.zeros((cells.size, 7)), add=True), [1, 4]
    )
    if (fewest := cells.communicator.min(float(count.min(initial=4)))) < 4:
        raise CaseError(f"a cell has {fewest:.0f} faces: expected at least 4", "constant/polyMesh/owner")
    middles = middles / count
    return middles, np.sqrt(np.maximum(squares / count - middles**2, 0.0))


def assign_ranks(spread: Spread, stackings: list[Stacking]) -> Ints:
    """For this rank's block of the cells."""
    cells, communicator = spread.cells, spread.cells.communicator
    middles, sizes = _middles_and_sizes(spread)
    for stacking in stackings:
        if (foot := _feet(spread, stacking)) is not None:
            feet = np.flatnonzero(foot == np.arange(cells.size) + cells.first)
            of_feet = np.zeros(cells.size, np.int32)
            of_feet[feet] = bisect(middles[feet], sizes[feet], communicator)
            ranks = cells.look_up(of_feet, foot)
            break
    else:
        ranks = bisect(middles, sizes, communicator)
    if not communicator.sum(np.bincount(ranks, minlength=communicator.size)).all():
        message = f"the mesh's {cells.total} cells leave some of the {communicator.size} ranks with none"
        raise CaseError(f"{message}; expected fewer ranks")
    return ranks
