"""The `profile` of a `flowRateInletVelocity`: a function of the distance from the walls around the inlet."""

import numpy as np

from ..._boundary.timed import at
from ..._foam import Dictionary, PolyMesh, PolyPatch
from ..._types import Floats
from ..keywords import positive
from .entry import PatchEntry


def read_profile(entry: PatchEntry) -> Floats:
    """On each face. Its argument runs from 0 at the walls to 1 at the face that is furthest from them."""
    entries, y = entry.dictionary, _wall_distances(entry)
    home = entries["profile"] if isinstance(entries["profile"], Dictionary) else entries
    kind = entries["profile"][0] if home is entries else home.word("type")
    if isinstance(kind, str) and kind == "laminarBL":
        return y * (2.0 - y)
    if isinstance(kind, str) and kind == "turbulentBL":
        return y ** positive(home.subdict("profileCoeffs", home), "exponent", 1 / 7)
    function = entry.function("profile", 1)
    return np.array([at(function, distance) for distance in y], float)


def _edge_centres(mesh: PolyMesh, patch: PolyPatch) -> Floats:
    starts = mesh.face_starts[patch.start : patch.start + patch.size + 1]
    following = np.arange(starts[0], starts[-1]) + 1
    following[starts[1:] - 1 - starts[0]] = starts[:-1]
    corners = mesh.face_points
    return 0.5 * (mesh.points[corners[starts[0] : starts[-1]]] + mesh.points[corners[following]])


def _wall_distances(entry: PatchEntry) -> Floats:
    from scipy.spatial import KDTree

    mesh, surface = entry.context.source_mesh, entry.surface
    edges = surface.joined(_edge_centres(mesh, entry.patch.source))
    walls = [
        patch for patch in mesh.patches if "wall" in patch.type.lower() and patch is not entry.patch.source
    ]
    of_walls = np.concatenate([np.zeros((0, 3)), *(_edge_centres(mesh, patch) for patch in walls)])
    gaps = surface.communicator.min(KDTree(of_walls).query(edges)[0])
    if not len(shared := edges[gaps < 1e-9 * np.sqrt(surface.total_size)]):
        raise entry.error("profile", "a profile needs a patch of type wall that borders on the inlet")
    distances = KDTree(shared).query(surface.centre)[0]
    return distances / surface.communicator.max(float(distances.max(initial=0.0)))
