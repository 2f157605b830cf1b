"""The pressure that users get."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._jit.algebra import combine
from .._operators.odd_even import OddEvenModes
from .._types import Floats
from .method import Method
from .projection import Projection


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
        #: Each gives a part of the pressure that jumps across a cyclic.
        self.jumps: list[Callable[[], Floats]] = []

    @cached_property
    def _modes(self) -> OddEvenModes:
        return OddEvenModes(self._projection.shift, self._projection.boundary.pressure.may_be_fixed())

    def refresh(self) -> Floats:
        flow, cells = self._flow, self.field[: self._flow.mesh.n_cells]
        if self._index != flow.index:
            self._index = flow.index
            self._modes.find(flow.p, cells)
            combine(cells, (-1.0, cells), (1.0, flow.p))
            self._carry_to_walls(self._modes.gradient)
            self._projection.boundary.pressure.fill(self.field)
            for part in self.jumps:
                self.field += part()
            self.pin(self.field)
        return self.field

    def _carry_to_walls(self, gradient: Floats) -> None:
        """A wall takes its cell's value. So that stands for the wall's, as in the momentum equation."""
        mesh, pressure = self._flow.mesh, self._projection.boundary.pressure
        for patch in (patch for patch in mesh.patches if patch.type == "wall"):
            cells, own = mesh.owner[patch.faces], patch.boundary
            slope = np.einsum("ij,ij->i", pressure.faces.normal[own], gradient.take(cells, axis=0))
            rise = (slope - pressure.rule.gradient[own]) * pressure.faces.distance[own]
            np.add.at(self.field, cells, (1.0 - pressure.rule.fixed[own]) * rise)
