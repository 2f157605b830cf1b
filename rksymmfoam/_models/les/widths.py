"""Filter widths, as OpenFOAM defines them."""

import math

import numpy as np

from ..._jit import indices, kernel
from ..._jit.threads import over
from ..._mesh import Flow, Mesh, Snapshot
from ..._mesh.wall_distance import WallDistance, normal_distances
from ..._types import Floats, Ints


class Width:
    """A width that never changes."""

    def __init__(self, delta: Floats, description: str) -> None:
        #: Of each cell. It is updated in place.
        self.delta, self.description = delta, description

    def follow(self, flow: Flow, nu: Floats, nut: Floats) -> None:
        """Called at each new time level, while `nut` is still that of the last."""

    def save(self, snapshot: Snapshot) -> None:
        """Add what a restart needs."""

    def restore(self, snapshot: Snapshot) -> None:
        """Take back what `save` added, if it is there."""


def _over_faces(mesh: Mesh, reduction: np.ufunc, entries: Floats) -> Floats:
    return reduction.reduceat(entries, mesh.adjacency.start[:-1].astype(np.intp))


def _cell_arms(mesh: Mesh) -> tuple[Floats, Floats]:
    """For each face of each cell, the way from the cell's centre to the face's, and the area vector."""
    start, other, face, _ = mesh.adjacency
    cell = np.repeat(np.arange(mesh.n_cells), np.diff(start))
    arms = mesh.face_arms()[face]
    owned_by_other = other < cell
    arms[owned_by_other] += mesh.centre[other[owned_by_other]] - mesh.centre[cell[owned_by_other]]
    return arms, mesh.area[face]


def resolved_directions(mesh: Mesh) -> Floats:
    """Projects onto the directions in which the mesh has more than one cell by its nature. Collective."""
    sides = [mesh.area[patch.faces].sum(axis=0) for patch in mesh.patches if patch.type == "wedge"]
    if len(sides) != 2:
        return mesh.solved
    across = mesh.communicator.sum(sides[0] - sides[1])
    return mesh.solved - np.outer(across, across) / (across @ across)


def volume_width(mesh: Mesh, thickness: float) -> Floats:
    """`thickness` is that of a 2D mesh, and zero in 3D."""
    return np.sqrt(mesh.volume / thickness) if thickness else np.cbrt(mesh.volume)


def farthest_face(mesh: Mesh, thickness: float, *, to_centres: bool) -> Floats:
    """Each cell's largest distance to the plane or the centre of a face, `empty` ones included."""
    arms, areas = _cell_arms(mesh)
    along = arms if to_centres else areas
    heights = np.abs(np.einsum("ij,ij->i", arms, along)) / np.maximum(np.linalg.norm(along, axis=1), 1e-300)
    return np.maximum(_over_faces(mesh, np.maximum, heights), 0.5 * thickness)


class ImprovedWidth(Width):
    """That of IDDES (Shur et al. 2008): the `largest` side, but less near a wall."""

    def __init__(self, mesh: Mesh, largest: Width, factor: float) -> None:
        self.largest, walls = largest.delta, WallDistance(mesh)
        normals = walls.gather(
            mesh.area[walls.faces] / np.linalg.norm(mesh.area[walls.faces], axis=1)[:, None]
        )
        delta = self.largest
        if len(normals):
            towards = np.repeat(normals[walls.nearest], np.diff(mesh.adjacency.start), axis=0)
            heights = np.einsum("ij,ij->i", _cell_arms(mesh)[0], towards)
            thickness = _over_faces(mesh, np.maximum, heights) - _over_faces(mesh, np.minimum, heights)
            delta = np.minimum(np.maximum(factor * np.maximum(walls.distance, delta), thickness), delta)
        super().__init__(delta, f"IDDESDelta (Cw {factor:g}) of {largest.description}")


def cell_shapes(mesh: Mesh) -> Floats:
    """`Σ_k (Δ_k/Δ)² e_k ⊗ e_k` for a brick with sides `Δ_k` and their geometric mean `Δ`.

    For any cell it is the second moment of the faces' centres, weighted by the faces' pyramids.
    """
    arms, areas = _cell_arms(mesh)
    weighted = np.abs(np.einsum("ij,ij->i", arms, areas))[:, None] * arms
    moments = np.stack([_over_faces(mesh, np.add, weighted * arms[:, [a]]) for a in range(3)], axis=1)
    moments /= np.einsum("ijj->i", moments)[:, None, None]
    resolved = resolved_directions(mesh)
    size = np.linalg.det(resolved @ moments @ resolved + np.eye(3) - resolved) ** (
        1 / round(np.trace(resolved))
    )
    return moments / size[:, None, None]


def smoothed(mesh: Mesh, delta: Floats, ratio: float) -> Floats:
    """The least widths, no less than `delta`, that differ by at most `ratio` between neighbours."""
    field = mesh.new_field()
    cells = field[: mesh.n_cells]
    cells[:] = delta
    while True:
        mesh.halo.update(field)
        least = _over_faces(mesh, np.maximum, field[mesh.adjacency.other]) / ratio
        if not mesh.communicator.max(int(np.any(least > cells))):
            return cells
        np.maximum(cells, least, out=cells)


@kernel
def _damp(
    first: int,
    last: int,
    geometry: tuple[Floats, Floats, Ints],
    per_wall_unit: Floats,
    slope: float,
    a_plus: float,
    reach: float,
    delta: Floats,
) -> None:
    undamped, distance, nearest = geometry
    for i in indices(first, last):
        y_plus = distance[i] * per_wall_unit[nearest[i]]
        delta[i] = undamped[i]
        if y_plus < reach:
            delta[i] = min(undamped[i], slope * (1.0 + 1e-15 - math.exp(-y_plus / a_plus)) * distance[i])


class VanDriestWidth(Width):
    """At most `slope · y (1 − exp(−y⁺/A⁺))` where `y⁺` is below `reach`, with the shear of the nearest wall face."""

    def __init__(
        self, mesh: Mesh, inner: Width, slope: float, a_plus: float, interval: int, reach: float
    ) -> None:
        super().__init__(inner.delta.copy(), f"vanDriest of {inner.description}")
        self._walls = walls = WallDistance(mesh)
        self._geometry = (inner.delta, walls.distance, walls.nearest)
        self._law, self._interval = (slope, a_plus, reach), interval
        self._cells, self._slots = mesh.owner[walls.faces], mesh.neighbour[walls.faces]
        self._heights = normal_distances(mesh, walls.faces)
        # `u_τ/ν` on this rank's wall faces, and its part on each patch.
        self._per_wall_unit = np.zeros(len(walls.faces))
        parts = np.split(self._per_wall_unit, np.cumsum([patch.size for patch in walls.patches], dtype=int))
        self._state = {
            (p.name, "vanDriest.u_tau_by_nu"): x for p, x in zip(walls.patches, parts, strict=False)
        }
        self._started = False

    def follow(self, flow: Flow, nu: Floats, nut: Floats) -> None:
        if not self._started or flow.index % self._interval == 0:
            shear = np.linalg.norm(flow.u[self._cells] - flow.u[self._slots], axis=1) / self._heights
            self._per_wall_unit[:] = np.sqrt((nu[self._slots] + nut[self._slots]) * shear) / nu[self._slots]
            self._started = True
            self._set()

    def _set(self) -> None:
        gathered = self._walls.gather(self._per_wall_unit)
        if len(gathered):
            over(len(self.delta), _damp, self._geometry, gathered, *self._law, self.delta)

    def save(self, snapshot: Snapshot) -> None:
        snapshot.patches.update(self._state)

    def restore(self, snapshot: Snapshot) -> None:
        for key, part in self._state.items():
            part[:] = snapshot.patches.get(key, part)
        self._set()
