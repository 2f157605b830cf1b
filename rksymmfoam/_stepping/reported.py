"""The pressure that users get."""

from collections.abc import Callable

import numpy as np

from .._jit.algebra import combine
from .._operators.smooth import felt_outflow
from .._pressure import Tolerance
from .._types import Floats
from .method import Method
from .projection import Projection

# Nothing is computed from it, so it needs fewer digits than the step's own pressure.
_SLACK, _LOOSEST = 100.0, 1e-4


class ReportedPressure:
    """The working pressure itself. If only its differences are defined, the reference cell has its value."""

    def __init__(self, projection: Projection, method: Method) -> None:
        self._projection, self._method, self._flow = projection, method, projection.flow
        #: With its slots. It is that of the present time only after `refresh`.
        self.field = self._flow.p

    def refresh(self) -> Floats:
        """Called on all ranks."""
        return self.field

    def pin(self, p: Floats) -> None:
        self._projection.boundary.set_level(p, self._method.reference_cell, self._method.reference_pressure)


class SmoothPressure(ReportedPressure):
    """The working pressure without the odd-even modes that the flow cannot feel. Found only when asked for."""

    def __init__(self, projection: Projection, method: Method) -> None:
        super().__init__(projection, method)
        self.field, self._index = self._flow.p.copy(), self._flow.index
        #: What the latest refresh added to the working pressure: the guess for the next.
        self._ripple = self._flow.mesh.new_field()
        #: Each gives a part of the pressure that jumps across a cyclic.
        self.jumps: list[Callable[[], Floats]] = []
        self._tolerance = Tolerance(min(_SLACK * method.final_pressure_tolerance.absolute, _LOOSEST))

    def refresh(self) -> Floats:
        flow, projection = self._flow, self._projection
        if self._index != flow.index and self.jumps:
            # Smoothing would spread a part of the steep fall around a fan over the whole domain.
            self._index, self.field[:] = flow.index, flow.p + sum(part() for part in self.jumps)
            self.pin(self.field)
        elif self._index != flow.index:
            self._index, mesh, equation = flow.index, flow.mesh, projection.compact
            gradient, felt = np.empty((mesh.n_slots, 3)), np.empty(mesh.n_cells)
            gradient[mesh.boundary_slots] = 0.0
            projection.shift.gradient(flow.p, gradient)
            mesh.halo.update(gradient)
            felt_outflow(mesh, equation.matrix.weight, gradient, felt)
            if equation.matrix.reads_boundary:
                self._keep_free_boundaries(gradient, felt)
            combine(self.field, (1.0, flow.p), (1.0, self._ripple))
            fill = projection.boundary.pressure.fill
            equation.solve(self.field, fill, 1.0, felt, 0.0, lambda _: self._tolerance, learn=False)
            combine(self._ripple, (1.0, self.field), (-1.0, flow.p))
            self._carry_to_walls(gradient)
            self.pin(self.field)
        return self.field

    def _carry_to_walls(self, gradient: Floats) -> None:
        """A wall takes its cell's value. So that stands for the wall's, as in the momentum equation."""
        mesh, pressure = self._flow.mesh, self._projection.boundary.pressure
        for patch in (patch for patch in mesh.patches if patch.type == "wall"):
            cells, weight = mesh.owner[patch.faces], mesh.weight[patch.faces]
            rise = np.einsum("ij,ij->i", mesh.area[patch.faces], gradient[cells]) / np.maximum(weight, 1e-300)
            given = pressure.rule.gradient[patch.boundary] * pressure.faces.distance[patch.boundary]
            np.add.at(self.field, cells, (1.0 - pressure.rule.fixed[patch.boundary]) * (rise - given))
        pressure.fill(self.field)

    def _keep_free_boundaries(self, gradient: Floats, felt: Floats) -> None:
        """As far as a boundary does not fix the pressure, its own difference stands in for the cell's gradient."""
        mesh, p, matrix = self._flow.mesh, self._flow.p, self._projection.compact.matrix
        free = matrix.weight[mesh.boundary_faces] - matrix.leak()
        faces = np.flatnonzero(free)
        cells, slots = mesh.owner[mesh.boundary_faces][faces], mesh.boundary_slots.start + faces
        rise = np.einsum("ij,ij->i", mesh.centre[slots] - mesh.centre[cells], gradient[cells])
        np.add.at(felt, cells, free[faces] * (rise - (p[slots] - p[cells])))
