"""What all LES models share: once a step they set the eddy viscosity and freeze the rest of the stress."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..._boundary import Condition, ScalarBoundary, ScalarRule
from ..._jit.algebra import combine
from ..._mesh import Flow, Mesh, Snapshot
from ..._operators import Transport
from ..._types import Floats, Ints
from ..model import Model
from .stress import TransposedStress
from .wall_functions import EnergyWallFunction
from .widths import Width


@dataclass(frozen=True)
class LesSettings:
    mesh: Mesh
    name: str
    coefficients: Mapping[str, float]
    width: Width
    nut_conditions: Sequence[Condition[ScalarRule]]


class LesModel(Model):
    follows_velocity = False

    def __init__(self, settings: LesSettings) -> None:
        self.settings, self.mesh, self.width = settings, settings.mesh, settings.width
        self.nut = self.mesh.new_field()
        #: Of the current time level, with its slots. `[i, a]` is the derivative along `a`.
        self.velocity_gradient = self.mesh.new_field(3, 3)
        #: What is written: each field with its slots, and its dimensions.
        self.fields: dict[str, tuple[Floats, tuple[float, ...]]] = {"nut": (self.nut, (0, 2, -1, 0, 0, 0, 0))}
        self._boundary = ScalarBoundary(self.mesh, "nut", settings.nut_conditions)
        self._stress = TransposedStress(self.mesh)
        self.frozen_force = self._stress.force
        for condition in settings.nut_conditions:
            if isinstance(condition, EnergyWallFunction):
                condition.subgrid_energy = self.subgrid_energy

    def describe(self) -> str:
        values = ", ".join(f"{key} {value:g}" for key, value in self.settings.coefficients.items())
        return f"LES, {self.settings.name} ({values}), delta {self.width.description}"

    def subgrid_energy(self, cells: Ints) -> Floats:
        raise NotImplementedError

    def _set_cells(self, dt: float) -> None:
        """Set the velocity gradient and the cells of `nut`, a step `dt` after they were last set."""
        raise NotImplementedError

    def start(self, flow: Flow, transport: Transport) -> None:
        self.flow, self.transport = flow, transport
        self.width.follow(flow, transport.nu, self.nut)
        self._set_cells(0.0)
        self._boundary.start(flow)
        self._apply()

    def end_step(self, flow: Flow, dt: float) -> None:
        self.width.follow(flow, self.transport.nu, self.nut)
        self._boundary.begin_step(flow, dt)
        self._update(dt)

    def _update(self, dt: float) -> None:
        self._set_cells(dt)
        self._boundary.update(self.flow, self.flow.time)
        self._apply()

    def _apply(self) -> None:
        self._boundary.fill(self.nut)
        self.transport.set_eddy_viscosity(self.nut)
        self._stress.update(self.nut, self.velocity_gradient)

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        cells = rate[: self.mesh.n_cells]
        combine(cells, (1.0, cells), (1.0, self._stress.force))

    def save(self, snapshot: Snapshot) -> None:
        self.width.save(snapshot)

    def restore(self, snapshot: Snapshot) -> None:
        self.width.restore(snapshot)
        # The velocity's slots may have been restored too.
        self._update(0.0)
