"""A jump `J` of the pressure across a cyclic, such as a fan's.

The stages solve for a continuous pressure. The rest is `J̄ ψ`, where `J̄` is the mean jump, and `ψ` has a unit jump and
drives no net flux out of any cell. Its gradient is a smooth force, so no odd-even mode comes of it.
"""

from collections.abc import Callable

import numpy as np

from .._errors import CaseError
from .._jit.algebra import combine
from .._mesh import Flow, Mesh
from .._models import Model
from .._pressure import Tolerance
from .._types import Floats, Ints
from .reported import SmoothPressure
from .stepper import Stepper


class PressureJump(Model):
    follows_velocity = False

    def __init__(
        self, mesh: Mesh, faces: Ints, sides: Floats, rise: Callable[["PressureJump", float], Floats]
    ) -> None:
        """`sides` is 1 on the `faces` of the first half and -1 on those of the second, whose pressure is higher."""
        self.mesh, self._faces, self._sides, self._rise = mesh, faces, sides, rise
        self._slots = faces - mesh.n_internal + mesh.n_cells
        self._size = np.linalg.norm(mesh.area[faces], axis=1)
        #: Of one half.
        self.area = 0.5 * mesh.communicator.sum(float(self._size.sum())) or 1.0
        self.frozen_force: Floats = np.zeros((mesh.n_cells, 3))

    def join(self, stepper: Stepper) -> None:
        """Find `ψ`, and have it added to the pressure that users get."""
        mesh, boundary = self.mesh, stepper.boundary.pressure
        if not isinstance(stepper.pressure, SmoothPressure):
            raise CaseError("a jump of p across a cyclic needs 'coupling consistent;' in RungeKutta")
        if mesh.communicator.max(int(boundary.rule.switches.any())):
            raise CaseError(
                "a jump of p across a cyclic is not supported beside a condition of p that switches"
            )

        def fill(x: Floats) -> None:
            boundary.fill(x, homogeneous=True)
            x[self._slots] -= self._sides

        self._flow, self._shift, self._unit = stepper.flow, stepper.shift, mesh.new_field()
        nothing, tolerance = np.zeros(mesh.n_cells), Tolerance(1e-12)
        stepper.projection.compact.solve(
            self._unit, fill, 1.0, nothing, 0.0, lambda _: tolerance, learn=False
        )
        stepper.pressure.jumps.append(lambda: self._pressure(self._flow.time))

    def speed(self) -> Floats:
        """Through each face, from the first half to the second."""
        return self._sides * self._flow.phi[self._faces] / self._size

    def mean(self, values: Floats) -> float:
        return self.mesh.communicator.sum(float(self._size @ values)) / (2.0 * self.area)

    def _pressure(self, time: float) -> Floats:
        """`J̄ ψ`. Its ghosts are as each face sees them, with its own jump taken out."""
        rise = self._rise(self, time)
        pressure = (mean := self.mean(rise)) * self._unit
        pressure[self._slots] -= self._sides * (rise - mean)
        return pressure

    def begin_step(self, flow: Flow, dt: float) -> None:
        self._shift.gradient(self._pressure(flow.time + 0.5 * dt), self.frozen_force, -1.0)

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        cells = rate[: self.mesh.n_cells]
        combine(cells, (1.0, cells), (1.0, self.frozen_force))
