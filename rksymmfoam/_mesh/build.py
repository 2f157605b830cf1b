"""From the mesh in a case's files to the solver's mesh."""

import math
from dataclasses import replace

import numpy as np

from .._errors import CaseError
from .._foam.polymesh import PolyMesh
from .._jit import indices, inline, kernel
from .._jit.threads import added, over
from .._jit.vectors import dot, load, store
from .._parallel import Communicator
from .._types import Floats, Ints
from .coupling import BOUNDARY_FILE, COUPLED_TYPES, couple
from .extrusion import find_extrusion
from .geometry import Geometry, compute_geometry, unsigned_labels
from .lattice import describe_lattice
from .mesh import Mesh, Patch
from .numbering import Numbering, number
from .rounding import find_aligned, relative_rounding
from .span import describe_span
from .structure import find_structure

# `δ` is kept above this fraction of the distance between the centres, as in OpenFOAM.
_LEAST_DELTA = 0.05


def _solved_directions(mesh: PolyMesh, areas: Floats, communicator: Communicator) -> Floats:
    spread = np.zeros((3, 3))
    for patch in mesh.patches:
        if patch.type == "empty":
            spread += (
                areas[patch.start : patch.start + patch.size].T
                @ areas[patch.start : patch.start + patch.size]
            )
    sizes, directions = np.linalg.eigh(communicator.sum(spread))
    empty = directions[:, sizes > 1e-6 * sizes.max()] if sizes.max() > 0 else np.zeros((3, 0))
    if empty.shape[1] == 3:
        raise CaseError(
            "the empty patches face every way; expected the flat sides of a 2D mesh", BOUNDARY_FILE
        )
    if empty.shape[1] == 2:
        n_empty = sum(patch.size for patch in mesh.patches if patch.type == "empty")
        # Every cell of a 1D mesh has at least three empty sides.
        if communicator.sum(n_empty - 3 * mesh.n_cells) < 0:
            raise CaseError(
                "the empty patches face two ways, but the mesh is not a single row of cells; expected the flat sides "
                "of a 2D mesh. Sides that blockMeshDict gives no patch become the empty patch defaultFaces",
                BOUNDARY_FILE,
            )
    solved = np.eye(3) - empty @ empty.T
    return np.round(solved) + 0.0 if np.allclose(solved, np.round(solved), rtol=0, atol=1e-6) else solved


def _lay_out_patches(mesh: PolyMesh) -> tuple[tuple[Patch, ...], Ints, int]:
    """The patches, the faces of the files that they hold, and how many of those are coupled."""
    n_internal = len(mesh.neighbour)
    n_coupled = sum(patch.size for patch in mesh.patches if patch.type in COUPLED_TYPES)
    next_free = {True: 0, False: n_coupled}
    outer = np.empty(sum(patch.size for patch in mesh.patches if patch.type != "empty"), np.uint32)
    patches = []
    for patch in mesh.patches:
        coupled = patch.type in COUPLED_TYPES
        first = next_free[coupled]
        last = next_free[coupled] = first + (0 if patch.type == "empty" else patch.size)
        outer[first:last] = np.arange(patch.start, patch.start + last - first)
        faces, slots = (slice(base + first, base + last) for base in (n_internal, mesh.n_cells))
        boundary = slice(0, 0) if coupled else slice(first - n_coupled, last - n_coupled)
        patches.append(Patch(patch, faces, slots, boundary, coupled))
    return tuple(patches), outer, n_coupled


@inline
def _face_weights(area: Floats, arm: Floats, span: Floats) -> tuple[float, float, bool]:
    size = math.sqrt(dot(area, area))
    if size == 0.0:
        return 0.5, 0.0, False
    delta = dot(area, span) / size
    limited = max(delta, _LEAST_DELTA * math.sqrt(dot(span, span)))
    # Measured from the midpoint, so that both halves of a coupled face limit alike.
    alpha = 0.5 + (dot(area, arm) / size - 0.5 * delta) / limited
    return min(max(alpha, 0.0), 1.0), size / limited, delta <= 0.0 or abs(alpha - 0.5) > 0.5 + 1e-9


@kernel
def _weights(
    first: int,
    last: int,
    owner: Ints,
    neighbour: Ints,
    area: Floats,
    centre: Floats,
    arm: Floats,
    alpha: Floats,
    weight: Floats,
) -> int:
    """Sets `α` and `w`, and turns `arm` from each face's centre into its offset from the owner's."""
    n_limited = 0
    for f in indices(first, last):
        origin = load(centre, owner[f])
        offset = load(arm, f) - origin
        alpha[f], weight[f], limited = _face_weights(
            load(area, f), offset, load(centre, neighbour[f]) - origin
        )
        store(arm, f, offset)
        n_limited += limited
    return n_limited


def _check_volumes(geometry: Geometry) -> None:
    bad = np.flatnonzero(~(geometry.volumes > 0))
    if len(bad):
        x, y, z = geometry.cell_centres[bad[0]]
        raise CaseError(
            f"{len(bad)} cells are inverted or flat, the first being cell {bad[0]} at ({x:g} {y:g} {z:g}); "
            "expected positive volumes",
            "constant/polyMesh",
        )


def _in_our_order(
    geometry: Geometry, order: Numbering, solved: Floats, area: Floats, centres: Floats
) -> None:
    """Copy the faces' area vectors and centres."""
    for source, target in ((geometry.face_areas, area), (geometry.face_centres, centres)):
        np.take(source, order.source_face, axis=0, out=target, mode="clip")
    area[np.flatnonzero(order.flipped)] *= -1.0
    if np.trace(solved) < 2.5:
        # snappyHexMesh splits the cells of a 2D mesh across its plane too. Nothing passes between such layers.
        flat = area @ solved
        area[:] = flat * (np.abs(flat).max(axis=1) > 1e-6 * np.abs(area).max(axis=1))[:, None]


def build_mesh(source: PolyMesh, communicator: Communicator | None = None, *, boxes: bool = True) -> Mesh:
    """The solver's mesh for this rank. With `boxes` off, a box or an extruded mesh is treated as any other."""
    communicator = communicator or Communicator()
    n_cells, n_internal = source.n_cells, len(source.neighbour)
    source_owner, source_neighbour = unsigned_labels(source.owner), unsigned_labels(source.neighbour)
    geometry = compute_geometry(source)
    _check_volumes(geometry)
    solved = _solved_directions(source, geometry.face_areas, communicator)
    patches, outer, n_coupled = _lay_out_patches(source)

    rounding, serial = communicator.min(relative_rounding(source.points)), communicator.size == 1
    aligned, gap = find_aligned(geometry, source_owner, source_neighbour, rounding)
    orthogonal = bool(communicator.min(int(aligned.all())))
    grid = extrusion = None
    if boxes and np.trace(solved) > 1.5 and serial:
        grid, extrusion = find_structure(source, geometry, rounding, solved, gap if orthogonal else None)
    elif boxes and np.trace(solved) > 1.5:
        extrusion = find_extrusion(source, geometry, rounding, None, communicator)
    if extrusion and communicator.max(int(extrusion.points is not None)):
        del geometry
        geometry = compute_geometry(
            source if extrusion.points is None else replace(source, points=extrusion.points)
        )
        solved = _solved_directions(source, geometry.face_areas, communicator)
    columns = extrusion.columns if extrusion else None
    order = number(source_owner, source_neighbour, outer, n_cells, grid, columns)
    owner, neighbour, n_faces = order.owner, order.neighbour, len(order.owner)

    area, face_centres = np.empty((n_faces, 3)), np.empty((n_faces, 3))
    _in_our_order(geometry, order, solved, area, face_centres)
    volume = geometry.volumes.take(order.source_cell)
    centre = np.concatenate(
        [geometry.cell_centres.take(order.source_cell, axis=0), face_centres[n_internal:]]
    )
    del geometry
    coupled = slice(n_internal, n_internal + n_coupled)
    halo = couple(patches, coupled, owner, face_centres, area, n_cells, communicator)
    centre[n_cells : n_cells + n_coupled] -= halo.swap(face_centres[coupled] - centre[owner[coupled]])
    # Both halves take one area vector, so that what leaves one cell enters the other to the last digit.
    area[coupled] = 0.5 * (area[coupled] - halo.swap(area[coupled]))

    lattice = describe_lattice(grid, owner, area, volume, n_internal, halo.source_cells) if grid else None
    outer_geometry = area[n_internal:], face_centres[n_internal:], centre, halo
    span = describe_span(extrusion, order.new_cell, owner, neighbour, *outer_geometry) if extrusion else None
    span = span if communicator.min(int(span is not None)) else None
    aligned = aligned.take(order.source_cell)
    if span:
        by_column = aligned.reshape(span.n_columns, -1)
        by_column[span.exact] = by_column[span.exact].all(axis=1, keepdims=True)
    alpha, weight, arm = np.empty(n_faces), np.empty(n_faces), face_centres
    n_limited = added(over(n_faces, _weights, owner, neighbour, area, centre, arm, alpha, weight))
    alpha[coupled.stop :] = 1.0
    return Mesh(
        n_cells=n_cells,
        n_internal=n_internal,
        n_coupled=n_coupled,
        patches=patches,
        halo=halo,
        owner=owner,
        neighbour=neighbour,
        source_cell=order.source_cell,
        source_face=order.source_face,
        flipped=order.flipped,
        cell_zones={name: np.sort(order.new_cell[cells]) for name, cells in source.cell_zones.items()},
        volume=volume,
        centre=centre,
        area=area,
        alpha=alpha,
        weight=weight,
        arm=None if orthogonal else arm @ solved,
        aligned=aligned,
        solved=solved,
        n_limited=n_limited,
        lattice=lattice,
        span=span,
        total_volume=communicator.sum(float(volume.sum())),
    )
