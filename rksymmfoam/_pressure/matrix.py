"""The pressure equation's matrix, `(A x)_i = Σ_f w r_f (x_i − x_j)`: symmetric and positive semi-definite."""

from functools import cached_property

import numpy as np

from .._boundary import Boundary
from .._jit import exact_kernel
from .._mesh.adjacency import Adjacency, build_adjacency, half_faces
from .._operators import Shift, laplacian
from .._operators.sums import face_sum, weighted_shift
from .._types import Floats, Ints
from .rows import Rows


@exact_kernel
def _assemble(cells: Adjacency, column: Ints, weight: Floats, diagonal: Floats, out: Rows) -> None:
    k = 0
    for i in range(len(diagonal)):
        own = diagonal[i]
        for e in half_faces(cells, i):
            j, coupling = column[cells.other[e]], weight[cells.face[e]]
            if j == i:
                own -= coupling
            elif j >= 0 and coupling != 0.0:
                out.column[k], out.value[k] = j, -coupling
                k += 1
        out.column[k], out.value[k] = i, own
        out.start[i + 1] = k = k + 1


class PoissonMatrix:
    """Starts with cell weights `r = 1`. `base_weight` is `w`, zero on faces whose flux is prescribed."""

    #: Whether the matrix is the compact one, and a direct solver for that can be exact.
    compact = True

    def __init__(self, shift: Shift, boundary: Boundary, base_weight: Floats) -> None:
        self.mesh, self.shift, self.boundary = shift.mesh, shift, boundary
        self.base_weight = self.weight = base_weight
        #: The field `r`, or None while it is 1.
        self.cell_weight: Floats | None = None
        #: The cells whose weight is a tensor, and that tensor over `r`.
        self._anisotropy: tuple[Ints, Floats] | None = None
        self._changes = 0
        #: Whether boundary values count; in a closed domain all their weights are zero.
        self.reads_boundary = not self.compact or bool(base_weight[self.mesh.boundary_faces].any())

    @property
    def singular(self) -> bool:
        return self.boundary.closed and not self.boundary.regional

    def ties(self) -> tuple[Ints, Floats]:
        """On a mesh of several regions, a cell of each closed one and what its diagonal gains.

        That takes the null space away. As the region's source sums to zero, only its level is affected.
        """
        regional = self.boundary.regional
        assert regional
        cells = regional.regions.anchor[regional.closed & (regional.regions.anchor >= 0)]
        return cells, self._tie_weight[cells] * (1.0 if self.cell_weight is None else self.cell_weight[cells])

    @cached_property
    def _tie_weight(self) -> Floats:
        weight = np.empty(self.mesh.n_cells)
        face_sum(self.mesh, self.mesh.weight, weight)
        return weight

    def _with_ties(self, p: Floats, out: Floats, sums: tuple[float, float]) -> tuple[float, float]:
        if not self.boundary.regional:
            return sums
        cells, weight = self.ties()
        out[cells] += (pull := weight * p[cells])
        return sums[0] + float(pull @ p[cells]), sums[1] + float(pull.sum())

    @property
    def version(self) -> tuple[int, int]:
        """Differs whenever the matrix does, on all ranks alike."""
        return self._changes, self.boundary.pressure_version

    def set_cell_weight(self, r: Floats) -> None:
        """Take the field `r`, whose ghosts are set here."""
        mesh = self.mesh
        if self.cell_weight is None:
            self.weight = np.empty(mesh.n_faces)
        self.cell_weight = r
        mesh.halo.update(r)
        weighted_shift(mesh, self.shift.alpha, self.base_weight, r, self.weight)
        self._changes += 1

    def set_mobility(self, r: Floats, cells: Ints, tensors: Floats, face_factors: Floats) -> None:
        """As `set_cell_weight`, where the `cells` have `tensors` that `r` bounds, and the faces their own `r_f`."""
        self.set_cell_weight(r)
        self._anisotropy = cells, tensors / r[cells, None, None]
        np.multiply(self.base_weight, face_factors, out=self.weight)

    def _steer(self, u: Floats, before: Floats | float) -> None:
        """Turn the change of `u` since `before`, which `r` has weighted, into that which the tensors give."""
        if self._anisotropy:
            cells, shapes = self._anisotropy
            u[cells] = before + np.einsum("iab,ib->ia", shapes, u[cells] - before)

    def outflow(self, p: Floats, out: Floats) -> tuple[float, float]:
        """The net flux that `p`, with its slots as they are, drives out of each cell.

        Returns this rank's `p·out` and `Σ out`.
        """
        return self._with_ties(p, out, laplacian(self.mesh, self.weight, p, out))

    def multiply(self, x: Floats, out: Floats) -> tuple[float, float]:
        """`out = A x`; overwrites the slots of `x`. Returns as `outflow` does."""
        if self.reads_boundary:
            self.boundary.pressure.fill(x, homogeneous=True)
        else:
            self.mesh.halo.update(x)
        return self.outflow(x, out)

    def correct(self, p: Floats, span: float, u: Floats, phi: Floats) -> None:
        """Let the pressure `p` act on the velocity and the flux for the time `span`."""
        before = u[self._anisotropy[0]] if self._anisotropy else 0.0
        self.shift.correct(p, span, self.cell_weight, self.weight, u, phi)
        self._steer(u, before)

    def leak(self, faces: Ints | slice = slice(None)) -> Floats:
        """What these boundary faces add to their cells' diagonals."""
        return self.weight[self.mesh.boundary_faces][faces] * self.boundary.pressure.rule.fixed[faces]

    def diagonal(self) -> Floats:
        """Counts every coupled face, even one that joins a cell to itself."""
        mesh = self.mesh
        diagonal = np.empty(mesh.n_cells)
        face_sum(mesh, np.concatenate([self.weight[: mesh.boundary_faces.start], self.leak()]), diagonal)
        if self.boundary.regional:
            cells, weight = self.ties()
            diagonal[cells] += weight
        return diagonal

    def assemble(self) -> Rows:
        """This rank's block of the compact matrix; other ranks' columns are left out."""
        mesh = self.mesh
        # A span has no other use for its adjacency.
        cells = (
            build_adjacency(mesh.owner, mesh.neighbour, mesh.n_cells, mesh.n_internal)
            if mesh.span
            else mesh.adjacency
        )
        column = np.full(mesh.n_slots, -1, np.int32)
        column[: mesh.n_cells] = np.arange(mesh.n_cells)
        column[mesh.n_cells : mesh.boundary_slots.start] = mesh.halo.source_cells
        for link in mesh.halo.links:
            column[mesh.n_cells + link.faces] = -1
        out = Rows.with_room(mesh.n_cells, mesh.n_cells, len(cells.face) + mesh.n_cells)
        _assemble(cells, column, self.weight, self.diagonal(), out)
        return out.trimmed()


class WideMatrix(PoissonMatrix):
    """`A = −MΓ r G_c`, which keeps `φ = Γu` exactly. The compact matrix serves to precondition it.

    Odd-even modes along periodic directions are in its null space. They are never driven, and the solver
    stops at round-off, so they stay out of the velocity.
    """

    compact = False

    def __init__(self, shift: Shift, boundary: Boundary, base_weight: Floats) -> None:
        super().__init__(shift, boundary, base_weight)
        self._u, self._phi = self.mesh.new_field(3), np.zeros(self.mesh.n_faces)

    def outflow(self, p: Floats, out: Floats) -> tuple[float, float]:
        mesh, u, phi = self.mesh, self._u, self._phi
        self.shift.gradient(p, u)
        u[: mesh.n_cells] *= -1.0 if self.cell_weight is None else -self.cell_weight[: mesh.n_cells, None]
        self._steer(u, 0.0)
        mesh.halo.update(u)
        faces = mesh.boundary_faces
        phi[faces] = self.boundary.pressure.rule.fixed * np.einsum(
            "ij,ij->i", u[mesh.owner[faces]], mesh.boundary_area
        )
        self.shift.flux_and_divergence(u, phi, out)
        sums = float(p[: mesh.n_cells] @ out[: mesh.n_cells]), float(out[: mesh.n_cells].sum())
        return self._with_ties(p, out, sums)

    def correct(self, p: Floats, span: float, u: Floats, phi: Floats) -> None:
        self.outflow(p, np.empty(self.mesh.n_cells))
        u[: self.mesh.n_cells] += span * self._u[: self.mesh.n_cells]
        phi += span * self._phi
