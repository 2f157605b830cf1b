"""Meshes made in memory, each a valid `PolyMesh`.

Box-shaped domains have the patches `xmin`, `xmax`, `ymin`, `ymax`, `zmin` and `zmax`. Two-dimensional meshes
are one cell thick, and have the empty patch `frontAndBack` instead of the last two.
"""

from .extruded import butterfly, graded, hills, o_grid, square_prism
from .geometry import cell_geometry
from .structured import box, distorted, moved, shuffled, with_a_moved_point
from .unstructured import cylinder, polygons, polyhedra, tetrahedra, triangles

__all__ = [
    "box",
    "butterfly",
    "cell_geometry",
    "cylinder",
    "distorted",
    "graded",
    "hills",
    "moved",
    "o_grid",
    "polygons",
    "polyhedra",
    "shuffled",
    "square_prism",
    "tetrahedra",
    "triangles",
    "with_a_moved_point",
]
