"""The start from fields that no step of ours has made."""

from functools import partial

import numpy as np

from .._operators.checkerboard import squared_norm
from .._operators.sums import FluxSummary, summarise_flux
from .._types import Floats
from .levels import is_solenoidal
from .method import Method
from .momentum import Momentum
from .projection import Projection

# A start is smooth if fitting it to the boundaries, and then one step, change it by less than these shares.
_IMPULSE, _CHANGE = 0.01, 0.1
# Each is one more iteration towards the wide Laplacian.
_PRESSURE_SOLVES = 3


class ColdStart:
    def __init__(self, projection: Projection, momentum: Momentum, method: Method) -> None:
        self._projection, self._momentum, self._method = projection, momentum, method
        self._flow, self._mesh, self._boundary = projection.flow, projection.flow.mesh, projection.boundary
        self._accuracy = lambda _: method.final_pressure_tolerance
        self._impulse = 0.0

    def fit_to_boundaries(self, flux: FluxSummary) -> FluxSummary:
        """Returns the summary of the new flux."""
        flow, mesh, projection = self._flow, self._mesh, self._projection
        cells = flow.p[: mesh.n_cells]
        highest, lowest = mesh.communicator.max((float(cells.max()), -float(cells.min())))
        if highest == -lowest and not self._boundary.closed:
            # A uniform pressure says nothing, and its jump to an outlet's level would be taken for a force.
            self._forget_pressure()
        if self._method.coupling != "consistent" or is_solenoidal(flux):
            return flux
        # The pressure of this impulse is no guess at any other, and is dropped.
        given = flow.u.copy()
        projection.project(projection.unweighted, flow.p, mesh.new_field(), 1.0, self._accuracy)
        self._boundary.settle(flow, flow.time)
        self._impulse = squared_norm(mesh, np.subtract(given, flow.u, out=given))
        return summarise_flux(mesh, flow.phi)

    def is_smooth(self, dt: float) -> bool:
        mesh = self._mesh
        size, impulse, rate = mesh.communicator.sum(
            (squared_norm(mesh, self._flow.u), self._impulse, squared_norm(mesh, self._rate()))
        )
        return impulse < _IMPULSE**2 * size and dt**2 * rate < _CHANGE**2 * size

    def solve_for_pressure(self) -> None:
        """From `MΓ(F − G_c p) = 0`."""
        p, mesh, shift, pressure = self._flow.p, self._mesh, self._projection.shift, self._boundary.pressure
        rate, net, faces = self._rate(), mesh.new_field(3), mesh.boundary_faces
        flux, outflow = np.zeros(mesh.n_faces), np.empty(mesh.n_cells)
        self._forget_pressure()
        for _ in range(_PRESSURE_SOLVES):
            shift.gradient(p, net, -1.0, rate)
            mesh.halo.update(net)
            flux[faces] = pressure.rule.fixed * np.einsum(
                "ij,ij->i", net[mesh.owner[faces]], mesh.boundary_area
            )
            shift.flux_and_divergence(net, flux, outflow)
            fill, change = partial(pressure.fill_increment, base=p), mesh.new_field()
            self._projection.unweighted.solve(change, fill, -1.0, outflow, 0.0, self._accuracy, learn=False)
            p += change

    def _forget_pressure(self) -> None:
        self._flow.p[: self._mesh.n_cells] = self._boundary.pressure_level()
        self._boundary.pressure.fill(self._flow.p)

    def _rate(self) -> Floats:
        flow, rate = self._flow, np.empty((self._mesh.n_cells, 3))
        self._momentum.rate(flow.phi, flow.u, flow.u, flow.time, rate, True, True, False)
        return rate
