"""What all turbulence models share: once a step they set the eddy viscosity and freeze the rest of the stress."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._boundary import Condition, ScalarBoundary, ScalarRule
from .._jit.algebra import combine
from .._mesh import Flow, Mesh, Snapshot
from .._operators import Transport, gauss_gradient
from .._types import Floats, Ints
from .equation import PositiveEquation, Transported
from .invariants import invariants
from .les.stress import TransposedStress, fill_gradient
from .les.widths import Width
from .model import Model
from .rheology import ViscosityLaw

VISCOSITY = (0, 2, -1, 0, 0, 0, 0)


@dataclass(frozen=True)
class ModelSettings:
    mesh: Mesh
    name: str
    coefficients: Mapping[str, Any]
    #: A RAS model's is empty.
    width: Width
    nut_conditions: Sequence[Condition[ScalarRule]]
    transported: Mapping[str, Transported] = field(default_factory=dict)
    #: None for a Newtonian fluid.
    law: ViscosityLaw | None = None


class ModelCondition(Condition[ScalarRule]):
    """A condition that reads the model's fields."""

    changes = True
    #: Set by the model.
    model: "EddyViscosityModel"


class EddyViscosityModel(Model):
    follows_velocity = False
    budget_share = "subgrid"
    kind = "LES"

    def __init__(self, settings: ModelSettings) -> None:
        self.settings, self.mesh, self.width = settings, settings.mesh, settings.width
        self.nut = self.mesh.new_field()
        #: The fluid's own viscosity, as a field. It is set at the start.
        self.nu = self.mesh.new_field() if settings.law else np.zeros(0)
        #: Of the current time level, with its slots. `[i, a]` is the derivative along `a`.
        self.velocity_gradient = self.mesh.new_field(3, 3)
        #: What is written: each field with its slots, and its dimensions.
        self.fields: dict[str, tuple[Floats, tuple[float, ...]]] = {"nut": (self.nut, VISCOSITY)}
        self.fields |= {name: (x.values, x.dimensions) for name, x in settings.transported.items()}
        if settings.law:
            self.fields["nu"] = self.nu, VISCOSITY
        self._equations = {
            name: PositiveEquation(self.mesh, x, settings.coefficients.get(f"{name}Min", 0.0))
            for name, x in settings.transported.items()
        }
        self._boundary = ScalarBoundary(self.mesh, "nut", settings.nut_conditions)
        self._stress = TransposedStress(self.mesh)
        self.frozen_force = self._stress.force
        for conditions in (settings.nut_conditions, *(x.conditions for x in settings.transported.values())):
            for condition in conditions:
                if isinstance(condition, ModelCondition):
                    condition.model = self

    def describe(self) -> str:
        settings = self.settings
        values = ", ".join(f"{key} {value:g}" for key, value in settings.coefficients.items())
        text = f"{self.kind}, {settings.name} ({values})"
        text += f", delta {self.width.description}" if self.width.description else ""
        return f"{text}; viscosity {settings.law.describe()}" if settings.law else text

    def subgrid_energy(self, cells: Ints) -> Floats:
        """The energy that is not resolved."""
        raise NotImplementedError

    def dissipation_rate(self) -> Floats:
        """Of that energy, in the cells."""
        energy = self.subgrid_energy(np.arange(self.mesh.n_cells))
        return self.settings.coefficients.get("Ce", 1.048) * energy**1.5 / self.width.delta

    def extended(self, cells: Floats) -> Floats:
        """A field of these cell values, which has its cell's on a boundary face."""
        mesh, whole = self.mesh, np.empty((self.mesh.n_slots, *cells.shape[1:]))
        whole[: mesh.n_cells] = cells
        whole[mesh.boundary_slots] = cells[mesh.owner[mesh.boundary_faces]]
        mesh.halo.update(whole)
        return whole

    def _set_cells(self, dt: float) -> None:
        """Set the velocity gradient and the cells of `nut`, a step `dt` after they were last set."""
        raise NotImplementedError

    def _take_gradient(self, *, of_cells: bool = True) -> None:
        """Of the present velocity, unless the cells have it already. The fluid's viscosity follows it."""
        if of_cells:
            gauss_gradient(self.mesh, self.flow.u, self.velocity_gradient)
        fill_gradient(self.transport.boundary, self.flow.u, self.velocity_gradient)
        if self.settings.law:
            self.nu[:] = self.settings.law(np.sqrt(invariants(self.velocity_gradient).strain))

    def start(self, flow: Flow, transport: Transport) -> None:
        self.flow, self.transport = flow, transport
        if self.settings.law:
            transport.molecular = self.nu
            self._take_gradient()
        else:
            self.nu = np.broadcast_to(transport.nu, self.mesh.n_slots)
        for equation in self._equations.values():
            equation.start(flow, transport.form)
        self.width.follow(flow, self.nu, self.nut)
        self._set_cells(0.0)
        self._boundary.start(flow)
        self._apply()

    def end_step(self, flow: Flow, dt: float) -> None:
        self.width.follow(flow, self.nu, self.nut)
        self._boundary.begin_step(flow, dt)
        self._update(dt)

    def _update(self, dt: float) -> None:
        self._set_cells(dt)
        self._boundary.update(self.flow, self.flow.time)
        self._apply()

    def _apply(self) -> None:
        self._boundary.fill(self.nut)
        self.transport.set_eddy_viscosity(self.nut)
        varying = self.nut
        if self.settings.law:
            # A uniform viscosity gives no such stress.
            varying = self.transport.viscosity - self.mesh.communicator.min(
                float(self.nu.min(initial=np.inf))
            )
        self._stress.update(varying, self.velocity_gradient)

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        cells = rate[: self.mesh.n_cells]
        combine(cells, (1.0, cells), (1.0, self._stress.force))

    def save(self, snapshot: Snapshot) -> None:
        self.width.save(snapshot)
        for condition in self.settings.nut_conditions:
            condition.save(snapshot)
        for equation in self._equations.values():
            equation.boundary.save(equation.x, snapshot)

    def restore(self, snapshot: Snapshot) -> None:
        self.width.restore(snapshot)
        for condition in self.settings.nut_conditions:
            condition.restore(snapshot)
        for equation in self._equations.values():
            equation.boundary.restore(equation.x, snapshot)
        # The velocity's slots may have been restored too.
        self._update(0.0)


class GeneralisedNewtonian(EddyViscosityModel):
    """Laminar flow of a fluid whose viscosity follows the strain rate."""

    budget_share, kind = "viscosity", "laminar"

    def __init__(self, mesh: Mesh, law: ViscosityLaw) -> None:
        super().__init__(ModelSettings(mesh, "", {}, Width(np.zeros(0), ""), (), law=law))
        del self.fields["nut"]
        self._law = law

    def describe(self) -> str:
        return f"none (laminar); viscosity {self._law.describe()}"

    def subgrid_energy(self, cells: Ints) -> Floats:
        return np.zeros(len(cells))

    def dissipation_rate(self) -> Floats:
        return np.zeros(self.mesh.n_cells)

    def _set_cells(self, dt: float) -> None:
        self._take_gradient()
