"""Drag in the projection's weights: a cell answers a pressure gradient with the mobility `R = (1 + τK)⁻¹`."""

import numpy as np

from .._operators.eigenvalues import largest_eigenvalues
from .._types import Floats, Ints
from .equation import Equation
from .momentum import Momentum
from .projection import Projection


class DragWeights:
    """The pressure equation of consistent stages with one diagonal entry."""

    def __init__(self, projection: Projection, momentum: Momentum) -> None:
        self._projection, self._momentum, self._mesh = projection, momentum, projection.flow.mesh
        self._weighted: Equation | None = None
        #: The `τ` that the weights were made for, unless the drag changes.
        self._made_for: float | None = None
        self.equation = projection.unweighted

    @property
    def drags(self) -> bool:
        return self.equation is self._weighted

    def update(self, tau: float) -> None:
        """For the drag at the present velocity."""
        if tau == self._made_for or not self._momentum.may_drag:
            return
        mesh = self._mesh
        resistance = np.zeros((mesh.n_cells, 3, 3))
        changes = self._momentum.add_resistance(self._projection.flow.u, resistance)
        self._made_for = None if changes else tau
        cells = np.flatnonzero(np.einsum("iaa->i", resistance))
        if not mesh.communicator.max(len(cells)):
            self.equation = self._projection.unweighted
            return
        self.equation = self._weighted = self._weighted or self._projection.new_equation()
        mobility = mesh.new_field(3, 3) + mesh.solved
        mobility[cells] = mesh.solved @ np.linalg.inv(np.eye(3) + tau * resistance[cells])
        mesh.halo.update(mobility)
        r = np.ones(mesh.n_slots)
        r[cells] = largest_eigenvalues(mobility[cells])
        self.equation.matrix.set_mobility(r, cells, mobility[cells], self._face_weights(cells, mobility))

    def _face_weights(self, cells: Ints, mobility: Floats) -> Floats:
        """`r_f` from each cell's `n·R·n`, raised where the faces are oblique to the axes of the drag.

        As for the bounded Laplacian, the factor keeps the compact operator from being weaker than the wide one.
        """
        mesh, alpha = self._mesh, self._projection.shift.alpha
        dragged = mesh.new_field()
        dragged[cells] = 1.0
        mesh.halo.update(dragged)
        faces = np.flatnonzero(dragged[mesh.owner] + dragged[mesh.neighbour])
        sides = (mesh.owner[faces], alpha[faces]), (mesh.neighbour[faces], 1.0 - alpha[faces])
        size = np.maximum(np.linalg.norm(mesh.area[faces], axis=1), 1e-150)
        normal = mesh.area[faces] / size[:, None]
        along = [
            np.maximum(np.einsum("fa,fab,fb->f", normal, mobility[cell], normal), 1e-150) for cell, _ in sides
        ]

        plain, weighted = mesh.new_field(3, 3), mesh.new_field(3, 3)
        spread = (
            normal[:, :, None]
            * (normal * (size**2 / np.maximum(mesh.weight[faces], 1e-150))[:, None])[:, None]
        )
        for (cell, share), r in zip(sides, along, strict=True):
            np.add.at(plain, cell, share[:, None, None] * spread)
            np.add.at(weighted, cell, (share / r)[:, None, None] * spread)
        root = np.linalg.cholesky(mobility[cells] + np.eye(3) - mesh.solved)
        raised = np.ones(mesh.n_slots)
        raised[cells] = largest_eigenvalues(root.swapaxes(1, 2) @ weighted[cells] @ root)
        raised[cells] = np.maximum(raised[cells] / largest_eigenvalues(plain[cells]), 1.0)
        mesh.halo.update(raised)

        weights = np.ones(mesh.n_faces)
        weights[faces] = sum(share * r * raised[cell] for (cell, share), r in zip(sides, along, strict=True))
        return weights
