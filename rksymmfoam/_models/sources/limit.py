"""A ceiling on the speed."""

import numpy as np

from ..._mesh import Flow
from ..model import Model
from .region import Region


class SpeedLimit(Model):
    """Cuts back the cells' velocity after each step. As in OpenFOAM, the flux is left alone."""

    def __init__(self, name: str, region: Region, largest: float) -> None:
        self.name, self.region, self.largest = name, region, largest
        self._count = 0

    def end_step(self, flow: Flow, dt: float) -> None:
        u = flow.u[self.region.cells]
        speed = np.sqrt(np.einsum("ij,ij->i", u, u))
        fast = np.flatnonzero(speed > self.largest) if self.region.is_active(flow.time) else np.zeros(0, int)
        self._count = flow.mesh.communicator.sum(len(fast))
        if self._count:
            flow.u[self.region.cells[fast]] *= (self.largest / speed[fast])[:, None]
            flow.mesh.halo.update(flow.u)

    def log_lines(self) -> list[str]:
        return [f"limitVelocity {self.name}: limited {self._count} cells"] if self._count else []
