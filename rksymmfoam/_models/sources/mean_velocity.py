"""A uniform force that holds a mean velocity, as a pressure gradient would."""

from collections.abc import Sequence

import numpy as np

from ..._mesh import Flow, Patch, Snapshot
from ..._operators import Transport
from ..._types import Floats
from ..model import Model
from .region import Region


class _MeanVelocity(Model):
    follows_velocity = False

    def __init__(self, name: str, region: Region, target: Floats, gradient: float) -> None:
        self.name, self.region = name, region
        self.speed = float(np.linalg.norm(target))
        self.direction = target / self.speed
        #: The mean force of the latest step, along `direction`.
        self.gradient = gradient
        # The force that would have kept the mean as it was, and the one that `add_rate` applies.
        self._steady = self._applied = gradient
        self._shortfall, self._uncorrected, self._active = 0.0, self.speed, True

    def _mean(self, u: Floats) -> float:
        return self.region.mean(u, self.direction)

    def start(self, flow: Flow, transport: Transport) -> None:
        self._shortfall = self.speed - self._mean(flow.u)

    def begin_step(self, flow: Flow, dt: float) -> None:
        was_active, self._active = self._active, self.region.is_active(flow.time + 0.5 * dt)
        if self._active and not was_active:
            self._shortfall = self.speed - self._mean(flow.u)
        self._applied = self._steady

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        if self._active:
            self.region.add(self._applied * self.direction, rate)

    def log_lines(self) -> list[str]:
        line = f"uncorrected Ubar = {self._uncorrected:.8g}, pressure gradient = {self.gradient:.8g}"
        return [f"Pressure gradient source: {line}"] if self._active else []

    def save(self, snapshot: Snapshot) -> None:
        snapshot.numbers[f"{self.name}.steady"] = self._steady
        snapshot.numbers[f"{self.name}.shortfall"] = self._shortfall
        snapshot.numbers[f"{self.name}.active"] = float(self._active)
        snapshot.dictionaries[f"{self.name}Properties"] = {"gradient": self.gradient}

    def restore(self, snapshot: Snapshot) -> None:
        self._applied = self._steady = snapshot.numbers.get(f"{self.name}.steady", self._steady)
        self._shortfall = snapshot.numbers.get(f"{self.name}.shortfall", self._shortfall)
        self._active = bool(snapshot.numbers.get(f"{self.name}.active", True))


class ExactMeanVelocity(_MeanVelocity):
    """A Lagrange multiplier, which sets the mean in every stage.

    It needs a straight duct, in which no pressure can change the mean, so that the projection keeps it.
    """

    def __init__(self, name: str, region: Region, target: Floats, gradient: float) -> None:
        super().__init__(name, region, target, gradient)
        #: The force that the latest stage needed besides that of `add_rate`, as a mean since the step began.
        self.correction = 0.0

    def before_projection(self, h: Floats, r: Floats | None, span: float) -> None:
        if self._active:
            mesh = self.region.mesh
            response = 1.0
            if r is not None:
                response = mesh.communicator.sum(float(mesh.volume @ r[: mesh.n_cells])) / mesh.total_volume
            self._uncorrected = self._mean(h)
            self.correction = (self.speed - self._uncorrected) / (response * span)
            self.region.add(span * self.correction * self.direction, h, r)

    def end_step(self, flow: Flow, dt: float) -> None:
        if self._active:
            self.gradient = self._applied + self.correction
            self._steady, self._shortfall = self.gradient - self._shortfall / dt, 0.0


class SteeredMeanVelocity(_MeanVelocity):
    """Feedback from step to step, for where the projection would undo part of a correction.

    The mean is over `patches`, if there are any. With a `gain` of 1 and a force that moves the mean
    undiminished, an error is gone in two steps; the loop is stable while the product of the two is below 4/3.
    """

    def __init__(
        self,
        name: str,
        region: Region,
        target: Floats,
        gradient: float,
        gain: float,
        patches: Sequence[Patch] | None = None,
    ) -> None:
        super().__init__(name, region, target, gradient)
        self._gain, self._on_patches = gain, patches is not None
        if patches is not None:
            mesh, total = region.mesh, region.mesh.communicator
            faces = np.concatenate([np.arange(patch.faces.start, patch.faces.stop) for patch in patches])
            size = np.linalg.norm(mesh.area[faces], axis=1)
            area = total.sum(float(size.sum()))
            own = np.where(faces < mesh.boundary_faces.start, 1.0 - mesh.alpha[faces], 0.0)
            self._sides = np.concatenate([mesh.owner[faces], mesh.neighbour[faces]])
            self._weights = np.concatenate([own * size, (1.0 - own) * size]) / area
            # The flow through a throat answers faster than the mean, by at most the ratio of the sections.
            along = (mesh.centre[mesh.owner] + mesh.face_arms()) @ self.direction
            length = total.max(float(along.max())) - total.min(float(along.min()))
            self._gain /= max(1.0, mesh.total_volume / (length * area))

    def _mean(self, u: Floats) -> float:
        if not self._on_patches:
            return super()._mean(u)
        return self.region.mesh.communicator.sum(float(self._weights @ u[self._sides] @ self.direction))

    def begin_step(self, flow: Flow, dt: float) -> None:
        super().begin_step(flow, dt)
        self._applied += self._gain * self._shortfall / dt

    def end_step(self, flow: Flow, dt: float) -> None:
        if self._active:
            self.gradient, self._uncorrected = self._applied, self._mean(flow.u)
            before, self._shortfall = self._shortfall, self.speed - self._uncorrected
            self._steady = self.gradient + self._gain * (self._shortfall - before) / dt
