"""Whether a whole mesh is a box or is extruded, but for a few moved points."""

from dataclasses import replace

import numpy as np

from .._foam.polymesh import PolyMesh
from .._types import Floats
from .extrusion import Extrusion, find_extrusion
from .geometry import Geometry, compute_geometry, unsigned_labels
from .lattice import Grid, find_grid
from .rounding import find_aligned

# In what still counts as a box, the moved points touch at most this many cells, and this share of the rest.
_FEW_CELLS, _FEW = 16, 0.01


def find_structure(
    mesh: PolyMesh, geometry: Geometry, rounding: float, solved: Floats, gap: float | None
) -> tuple[Grid | None, Extrusion | None]:
    """A box is extruded along its fast axis. `gap` is as `find_aligned` gives it, or None if cells are skewed."""
    grid = None if gap is None else find_grid(mesh, geometry, gap, solved)
    if grid is None:
        extrusion = find_extrusion(mesh, geometry, rounding)
        grid = _ideal_grid(mesh, extrusion, rounding, solved) if extrusion else None
        if grid is None:
            return None, extrusion
    return grid, find_extrusion(mesh, geometry, rounding, grid.axes[2])


def _ideal_grid(mesh: PolyMesh, extrusion: Extrusion, rounding: float, solved: Floats) -> Grid | None:
    """The box that there would be if no point had been moved."""
    if extrusion.ideal_points is None or len(extrusion.disturbed) > _FEW_CELLS + _FEW * mesh.n_cells:
        return None
    ideal = compute_geometry(replace(mesh, points=extrusion.ideal_points))
    aligned, gap = find_aligned(ideal, unsigned_labels(mesh.owner), unsigned_labels(mesh.neighbour), rounding)
    return find_grid(mesh, ideal, gap, solved) if np.all(aligned) else None
