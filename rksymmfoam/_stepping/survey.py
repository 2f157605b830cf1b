"""Measures of the whole flow, which steer the step. They change slowly, so most steps go without them."""

from typing import NamedTuple

import numpy as np

from .._mesh import Flow, Snapshot
from .._operators import Transport, laplacian
from .._operators.checkerboard import squared_norm
from .._operators.smooth import felt_outflow
from .projection import Projection

# Each of a run's first steps has a survey, and then one in so many.
_EARLY, _INTERVAL = 10, 8


class Survey(NamedTuple):
    #: `ε`: the energy that viscosity takes in unit time, by the compact form.
    dissipation: float
    #: `Σ V |G_c p|²`, and what `pᵀAp` has beyond it, which is `U`.
    seen: float
    unseen: float
    #: The share of `pᵀAp` that is in odd-even modes.
    checkerboard: float
    #: What OpenFOAM would normalise the pressure's residual by.
    norm: float


class Surveyor:
    """Keeps to the steps' numbers, so that a restart surveys when an unbroken run would."""

    def __init__(self, projection: Projection, transport: Transport) -> None:
        self._projection, self._transport = projection, transport
        #: Of the latest survey.
        self.norm = 0.0
        self._taken = 0

    def take(self, dt: float) -> Survey | None:
        """A survey of the present flow, if one is due."""
        flow = self._projection.flow
        if self._taken >= _EARLY and flow.index % _INTERVAL:
            return None
        survey = _measure(flow, self._projection, self._transport, dt)
        self.norm, self._taken = survey.norm, self._taken + 1
        return survey

    def save(self, snapshot: Snapshot) -> None:
        snapshot.numbers |= {"stepper.survey.norm": self.norm, "stepper.survey.taken": self._taken}

    def restore(self, snapshot: Snapshot) -> None:
        self.norm = snapshot.numbers.get("stepper.survey.norm", 0.0)
        self._taken = int(snapshot.numbers.get("stepper.survey.taken", 0))


def _measure(flow: Flow, projection: Projection, transport: Transport, dt: float) -> Survey:
    mesh, p, matrix = flow.mesh, flow.p, projection.compact.matrix
    n, total = mesh.n_cells, mesh.communicator.sum
    gradient, felt, work = mesh.new_field(3), np.empty(n), np.empty(n)
    projection.shift.gradient(p, gradient)
    mesh.halo.update(gradient)
    felt_outflow(mesh, matrix.weight, gradient, felt)

    mean = total(float(mesh.volume @ p[:n])) / mesh.total_volume
    level = p - mean
    whole, smooth = laplacian(mesh, matrix.weight, level, work)[0], float(level[:n] @ felt)
    # pisoFoam's matrix has the weights `1/B`, and its normalisation measures from the mean pressure.
    transport.compact_diagonal(work)
    mobility = 1.0 / (1.0 + dt * work)
    if matrix.reads_boundary:
        faces, edge = mesh.boundary_faces, level[mesh.boundary_slots]
        owners, weight = mesh.owner[faces], matrix.weight[faces]
        slope = np.einsum(
            "ij,ij->i", mesh.centre[mesh.boundary_slots] - mesh.centre[owners], gradient[owners]
        )
        whole += float((weight * edge) @ (edge - level[owners]))
        smooth += float((weight * edge) @ slope)
        np.add.at(felt, owners, matrix.leak() * edge)
    norm = 2.0 * float(np.abs(felt) @ mobility)

    dissipation, seen, whole, smooth, norm = total(
        (transport.dissipation(flow.u), squared_norm(mesh, gradient), whole, smooth, norm)
    )
    checkerboard = min(max(1.0 - smooth / whole, 0.0), 1.0) if whole > 0 else 0.0
    return Survey(dissipation, seen, max(whole - seen, 0.0), checkerboard, norm)
