"""The layout of a mesh that is a plane times a span.

Cell `column · n_layers + layer`. The internal faces are first those at the columns' sides,
`plane_face · n_layers + layer`, and then those across the span, which point along the axis:
`n_plane_faces · n_layers + column · (n_layers − 1) + layer`. Outer faces keep the patches' order.
"""

from dataclasses import dataclass

import numpy as np

from .._parallel import Halo
from .._types import Bools, Floats, Ints
from .extrusion import Extrusion

# What is left of round-off in the geometry of thin cells, far from the origin.
_ALIKE = 1e-9


@dataclass(frozen=True)
class Span:
    axis: Floats
    #: Of the layers, which follow each other along `axis`.
    widths: Floats
    #: Whether the ends of each column are coupled to each other.
    periodic: bool
    #: The columns whose geometry, on all their faces, is that of the plane and `widths` to round-off. Volumes,
    #: and `S` and `w` at the sides, are then in proportion to the width; `α` and the arms there do not vary.
    exact: Bools
    #: The plane's internal faces.
    n_plane_faces: int
    #: The coupled and boundary faces at the columns' sides, in rows of `n_layers`, in the order of the columns.
    outer_sides: Ints
    #: The faces below and above each column, in two rows.
    ends: Ints

    @property
    def n_layers(self) -> int:
        return len(self.widths)

    @property
    def n_columns(self) -> int:
        return len(self.exact)


def _are_columns(cells: Ints) -> bool:
    """Whether each row of `cells` runs up one column from its foot, given that it is as long as one."""
    n_layers = cells.shape[1]
    return not (cells[:, 0] % n_layers).any() and bool(np.all(cells[:, 1:] == cells[:, :-1] + 1))


def _outer_sides(owner: Ints, arms: Floats, axis: Floats, n_layers: int) -> Ints | None:
    """These faces in rows, one above the other. A cell's own are told apart by their bearing from it."""
    if len(owner) % n_layers:
        return None
    # An odd direction, so that no face lies where the angle wraps round.
    first = np.cross(axis, (0.5377, 0.8339, -0.2588))
    by_cell = np.lexsort((np.arctan2(arms @ np.cross(axis, first), arms @ first), owner))
    cells = owner[by_cell]
    count = np.arange(len(cells)) - np.searchsorted(cells, cells)
    rows = by_cell[np.lexsort((cells, count, cells // n_layers))].reshape(-1, n_layers)
    return rows if _are_columns(owner[rows]) else None


def _differ(vectors: Floats) -> Bools:
    """Which rows of vectors are not all alike."""
    return abs(vectors - vectors[:, :1]).max(axis=(1, 2)) > _ALIKE * abs(vectors[:, 0]).max(axis=1)


def describe_span(
    extrusion: Extrusion,
    new_cell: Ints,
    owner: Ints,
    neighbour: Ints,
    outer_areas: Floats,
    outer_centres: Floats,
    centre: Floats,
    halo: Halo,
) -> Span | None:
    """The span of a mesh that is numbered by `extrusion`, if its faces too repeat from layer to layer."""
    (n_columns, n_layers), axis, widths = extrusion.columns.shape, extrusion.axis, np.diff(extrusion.levels)
    n_cells, n_internal = len(new_cell), len(owner) - len(outer_areas)
    n_sides = n_internal - n_cells + n_columns
    if n_sides < 0 or n_sides % n_layers:
        return None
    left, right = (cells[:n_sides].reshape(-1, n_layers) for cells in (owner, neighbour))
    lower, upper = (cells[n_sides:n_internal].reshape(n_columns, -1) for cells in (owner, neighbour))
    cells = np.arange(n_cells, dtype=np.uint32).reshape(n_columns, n_layers)
    stacked = np.array_equal(lower, cells[:, :-1]) and np.array_equal(upper, cells[:, 1:])
    if not (stacked and _are_columns(left) and _are_columns(right)):
        return None

    inside = owner[n_internal:]
    arms = outer_centres - centre[inside]
    rise = arms @ axis / widths[inside % n_layers]
    ends = [np.flatnonzero(sign * rise > 0.25) for sign in (-1.0, 1.0)]
    ends = [faces[np.argsort(inside[faces])] for faces in ends]
    aside = np.flatnonzero(abs(rise) <= 0.25)
    rows = _outer_sides(inside[aside], arms[aside], axis, n_layers)
    if rows is None or not all(map(np.array_equal, (inside[faces] for faces in ends), cells.T[[0, -1]])):
        return None
    sides, caps, n_coupled = aside[rows], np.stack(ends), len(halo.owners)

    # A moved point shifts its cells' centres, and with them `α` and `w` on the faces of the cells next door.
    touched = np.zeros(n_columns, bool)
    touched[new_cell[extrusion.disturbed] // n_layers] = True
    exact, pairs = ~touched, (left[:, 0] // n_layers, right[:, 0] // n_layers)
    for here, there in (pairs, pairs[::-1]):
        exact[here[touched[there]]] = False
    # What lies behind an outer face may be another rank's, or a different kind of thing from layer to layer.
    reach = centre[n_cells:] - centre[inside]
    odd = _differ(reach[sides]) | _differ(outer_areas[sides] / widths[:, None])
    exact[inside[sides[odd, 0]] // n_layers] = False
    for faces in caps:
        usual = np.median(reach[faces] @ axis)
        exact &= abs(reach[faces] - usual * axis).max(axis=1) <= _ALIKE * abs(usual)
        exact &= abs(np.cross(outer_areas[faces], axis)).max(axis=1) <= _ALIKE * abs(
            outer_areas[faces] @ axis
        )

    periodic = bool(caps.max() < n_coupled) and np.array_equal(halo.partners[caps], caps[::-1])
    outer_sides, end_faces = ((faces + n_internal).astype(np.uint32) for faces in (sides, caps))
    return Span(axis, widths, periodic, exact, len(left), outer_sides, end_faces)
