"""The stream function of a 2D flow, on the mesh's points."""

from typing import Any

import numpy as np

from .._foam import PolyMesh
from .._types import Floats
from .function import Controls, FunctionObject, Unusable
from .monitor import Moment
from .surfaces.points import corners_of, distinct_rows


class StreamFunction(FunctionObject):
    """`ψ` grows along each face by its flux over the mesh's thickness. Rank 0 adds that up along a tree of faces."""

    def __init__(self, controls: Controls, result: str, source: PolyMesh) -> None:
        super().__init__(controls)
        self._result, self._source = result, source

    def prepare(self) -> None:
        mesh, points, communicator = self.mesh, self._source.points, self.mesh.communicator
        if round(np.trace(mesh.solved)) != 2:
            raise Unusable("expected a 2D mesh, with empty patches")
        across = np.eye(3) - mesh.solved
        normal = across[axis := np.diag(across).argmax()] / np.sqrt(across[axis, axis])
        depth = points @ normal
        low, high = communicator.min(float(depth.min())), communicator.max(float(depth.max()))
        self._thickness = high - low
        # A face has two points on each side of the mesh. Each edge of one side is then a face.
        starts, corners = corners_of(self._source, mesh.source_face)
        if communicator.max(int((np.diff(starts) != 4).any())):
            raise Unusable("expected a 2D mesh that is one cell thick")
        corners = corners.reshape(-1, 4)
        along = np.einsum("fka,fa->fk", points[corners], np.cross(normal, mesh.area))
        order = np.lexsort((along, depth[corners] > 0.5 * (low + high)), axis=1)
        corners = np.take_along_axis(corners, order, axis=1)
        # It is zero on the first wall.
        walls = [(k, patch) for k, patch in enumerate(mesh.patches) if patch.type == "wall" and patch.size]
        firsts = [(k, corners[patch.faces.start, 0]) for k, patch in walls]
        if parts := communicator.gather((points, corners, firsts[:1])):
            self._plant(parts)
        del self._source
        self.run.point_fields[self._result] = np.zeros(len(points)), (0, 2, -1, 0, 0, 0, 0)

    def _plant(self, parts: list[Any]) -> None:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        first, which = distinct_rows(np.concatenate([points for points, _, _ in parts]))
        self._labels = np.split(which, np.cumsum([len(points) for points, _, _ in parts])[:-1])
        corners = np.concatenate(
            [labels[own] for labels, (_, own, _) in zip(self._labels, parts, strict=True)]
        )
        walls = sorted(
            (number, labels[point])
            for labels, part in zip(self._labels, parts, strict=True)
            for number, point in part[2]
        )
        # Both sides of the mesh share the values of the first.
        size, twin = len(first), np.arange(len(first))
        twin[corners[:, 2:]] = corners[:, :2]
        self._labels = [twin[labels] for labels in self._labels]
        _, faces = np.unique(np.sort(corners[:, :2], axis=1) @ (size, 1), return_index=True)
        a, b = corners[faces, :2].T
        graph = csr_matrix(
            (np.append(faces + 1, -faces - 1), (np.append(a, b), np.append(b, a))), (size, size)
        )
        self._parent, region = np.arange(size), connected_components(graph, directed=False)[1]
        for root in {
            region[point]: point for point in (*a[::-1], *(point for _, point in walls[:1]))
        }.values():
            order, parents = breadth_first_order(graph, root)
            self._parent[order[1:]] = parents[order[1:]]
        steps = np.asarray(graph[self._parent, np.arange(size)]).ravel()
        self._face, self._sign = np.abs(steps) - 1, np.sign(steps)

    def _add_up(self, flux: Floats) -> Floats:
        """Each pass doubles the length of the path to the root that a value covers."""
        psi, parent = self._sign * flux[self._face] / self._thickness, self._parent
        while (parent != parent[parent]).any():
            psi, parent = psi + psi[parent], parent[parent]
        return psi

    def write(self, moment: Moment) -> list[str]:
        communicator, pieces = self.mesh.communicator, []
        if fluxes := communicator.gather(self.flow.phi):
            psi = self._add_up(np.concatenate(fluxes))
            pieces = [psi[labels] for labels in self._labels]
        self.run.point_fields[self._result][0][:] = communicator.scatter(pieces)
        return [self._result]
