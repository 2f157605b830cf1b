"""The energy that a solver's numerics took, from its stored fields alone.

It is what viscosity, the model, the sources and the boundaries should have given, less what the flow gained.
Both solvers' fields are measured with the same operators.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._case.findings import Findings
from ..._models.sources import ExactMeanVelocity, SteeredMeanVelocity
from ..._monitors.tensors import squared_magnitude
from ..._run.options import Options
from ..._run.post_process import load_time
from ..._run.setup import set_up
from ..._run.storage import Storage
from ..._types import Floats


@dataclass(frozen=True)
class Loss:
    """Means over the volume and the time: of the numerical and the physical dissipation, and of the energy."""

    numerical: float
    physical: float
    energy: float
    #: Of `numerical`, from the spacing of the times.
    uncertainty: float


class EnergyGauge:
    """For cases with the mesh and the physics of this one. Raises `CaseError` if we could not run it."""

    def __init__(self, case: Path, time_name: str) -> None:
        self._quiet = Findings(lambda _: None, lambda _: None)
        run = set_up(Storage(case), Options(function_objects=False, stored_time=time_name), self._quiet)
        assert run is not None
        self._run, self.has_models = run, bool(run.stepper.models)

    def loss(self, case: Path, time_names: Sequence[str]) -> Loss:
        """From the first to the last of three times or more."""
        from scipy.integrate import simpson, trapezoid

        storage, rows, frame = Storage(case), [], None
        for name in time_names:
            time = load_time(self._run, storage, name, self._quiet).time
            frame = self._held_velocity() if frame is None else frame
            rows.append((time, *self._measure(frame)))
        times, energy, relative, power, dissipation = np.transpose(rows)
        span, fine, coarse = times[-1] - times[0], simpson(power, x=times), trapezoid(power, times)
        numerical = (fine - relative[-1] + relative[0]) / span
        return Loss(numerical, trapezoid(dissipation, times) / span, energy.mean(), abs(fine - coarse) / span)

    def _held_velocity(self) -> Floats:
        """Files do not hold the force that keeps a mean velocity. It does no work in a frame that moves at that."""
        flow, frame = self._run.stepper.flow, np.zeros(3)
        for model in self._run.stepper.models:
            if isinstance(model, ExactMeanVelocity | SteeredMeanVelocity) and model.region.is_active(
                flow.time
            ):
                frame += model.region.mean(flow.u, model.direction) * model.direction
        return frame

    def _measure(self, frame: Floats) -> Floats:
        """The energy, that in the `frame` with its physical rate of change, and the dissipation."""
        stepper, flow, mesh = self._run.stepper, self._run.stepper.flow, self._run.stepper.mesh
        rate, relative = np.zeros((mesh.n_cells, 3)), flow.u - frame
        stepper.transport.rate(flow.phi, flow.u, rate, convection=False)
        for model in stepper.models:
            model.add_rate(flow.u, flow.u, flow.time, rate)
        cells, slots, flux = slice(0, mesh.n_cells), mesh.boundary_slots, flow.phi[mesh.boundary_faces]
        power = mesh.volume @ np.einsum("ij,ij->i", relative[cells], rate)
        power -= 0.5 * squared_magnitude(relative[slots]) @ flux + flow.p[slots] @ (
            flux - mesh.boundary_area @ frame
        )

        nut = self._run.fields["nut"][0] if "nut" in self._run.fields else mesh.new_field()
        viscosity = (
            stepper.transport.nu + (1.0 - mesh.alpha) * nut[mesh.owner] + mesh.alpha * nut[mesh.neighbour]
        )
        losses = viscosity * mesh.weight * squared_magnitude(flow.u[mesh.neighbour] - flow.u[mesh.owner])
        # A coupled face is there twice.
        losses[mesh.coupled_faces] *= 0.5
        energies = [0.5 * mesh.volume @ squared_magnitude(u[cells]) for u in (flow.u, relative)]
        return np.array([*energies, power, losses.sum()]) / mesh.total_volume
