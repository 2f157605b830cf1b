"""Where the kinetic energy of each step went.

A term's share is `Σ_i b_i Σ V u_i·F(u_i)` over the stages, and the pressure's is `−Σ V ū·G_c pⁿ⁺¹`, with `ū`
the mean of the two time levels. What crosses the boundary is moved out of each. All are per unit volume.
"""

import math

import numpy as np

from .._jit import kernel
from .._jit.threads import added, over
from .._jit.vectors import dot, load
from .._models.sources import ExactMeanVelocity
from .._operators import Transport
from .._stepping import Stepper
from .._types import Floats

SHARES = ("viscosity", "subgrid", "convection", "pressure", "sources", "boundaries")
#: The convection scheme's, and that of `smallScaleDamping`.
LATER_SHARES = ("scheme", "smallScales")


@kernel
def _power(first: int, last: int, volume: Floats, u: Floats, force: Floats) -> float:
    total = 0.0
    for i in range(first, last):
        total += volume[i] * dot(load(u, i), load(force, i))
    return total


@kernel
def _step_sums(
    first: int, last: int, volume: Floats, old: Floats, new: Floats, force: Floats
) -> tuple[float, float, float]:
    """The new energy, its change, and the power of `force` on the mean of the two velocities."""
    energy = change = power = 0.0
    for i in range(first, last):
        before, after = load(old, i), load(new, i)
        mean = 0.5 * volume[i] * (before + after)
        energy += 0.5 * volume[i] * dot(after, after)
        change += dot(mean, after - before)
        power += dot(mean, load(force, i))
    return energy, change, power


class Budget:
    """`viscosity` is what `molecular` takes, and `subgrid` what the stepper's own transport takes besides."""

    def __init__(self, stepper: Stepper, molecular: Transport) -> None:
        self._stepper, self._molecular, self.mesh, self.flow = stepper, molecular, stepper.mesh, stepper.flow
        self._rate = np.zeros((self.mesh.n_cells, 3))
        self.begin_step()

    def begin_step(self) -> None:
        self._shares = dict.fromkeys((*SHARES, *LATER_SHARES), 0.0)
        self._old_flux = self.flow.phi[self.mesh.boundary_faces].copy()

    def _add(self, term: str, weight: float, whole: float, crossing: float = 0.0) -> None:
        self._shares[term] += weight * (whole - crossing)
        self._shares["boundaries"] += weight * crossing

    def _rate_power(self) -> float:
        return added(over(self.mesh.n_cells, _power, self.mesh.volume, self.flow.u, self._rate))

    def add_stage(self, stage: int, time: float, phi: Floats) -> None:
        stepper, mesh, u = self._stepper, self.mesh, self.flow.u
        scheme = stepper.method.scheme
        if weight := scheme.convection[-1, stage]:
            stepper.transport.rate(phi, u, self._rate, diffusion=False)
            edge = u[mesh.boundary_slots]
            carried = -0.5 * phi[mesh.boundary_faces] @ np.einsum("ij,ij->i", edge, edge)
            self._add("convection", weight, self._rate_power(), carried)
        if weight := scheme.diffusion[-1, stage]:
            if self._molecular is not stepper.transport and np.ndim(stepper.transport.molecular):
                self._molecular.viscosity[:] = stepper.transport.molecular
            molecular = self._diffusion(self._molecular, phi)
            self._add("viscosity", weight, *molecular)
            if self._molecular is not stepper.transport:
                self._add("subgrid", weight, *(self._diffusion(stepper.transport, phi) - molecular))
            for model in stepper.models:
                self._rate.fill(0.0)
                model.add_rate(u, u, time, self._rate)
                self._add(model.budget_share, weight, self._rate_power())

    def _diffusion(self, transport: Transport, phi: Floats) -> Floats:
        """The power of diffusion, and the part of it that is the work of stresses on the boundary."""
        mesh, u = self.mesh, self.flow.u
        faces, edge = mesh.boundary_faces, u[mesh.boundary_slots]
        transport.rate(phi, u, self._rate, convection=False)
        viscosity = transport.viscosity[mesh.boundary_slots]
        stress = (viscosity * mesh.weight[faces])[:, None] * (edge - u[mesh.owner[faces]])
        held = edge.copy()
        transport.boundary.keep_fixed_part(held)
        # A slip wall holds a component that is zero, but for rounding.
        moves = np.abs(held).max(initial=0.0) > 1e-12 * np.abs(edge).max(initial=0.0)
        work = np.vdot(edge, stress)
        if mesh.communicator.max(int(moves)):
            work += self._correction_work(held, transport.viscosity)
        return np.array([self._rate_power(), work])

    def _correction_work(self, held: Floats, viscosity: Floats) -> float:
        """What the correction to `D2` adds to the work of the boundaries that move at `held`."""
        stepper, mesh = self._stepper, self.mesh
        if not (corrector := stepper.transport.corrector):
            return 0.0
        at_boundary = np.zeros_like(held)

        def keep_fixed_part(vectors: Floats) -> None:
            """The last vectors that the corrector hands over are its boundary fluxes."""
            stepper.boundary.velocity.keep_fixed_part(vectors)
            at_boundary[:] = vectors

        corrector.correction(self.flow.u, viscosity, keep_fixed_part, mesh.new_field(3))
        return float(np.vdot(held, at_boundary))

    def _add_constraints(self, dt: float) -> None:
        """A force that holds the mean velocity acts partly in the projection, as the pressure does."""
        stepper, mesh = self._stepper, self.mesh
        for model in stepper.models:
            if isinstance(model, ExactMeanVelocity) and model.region.is_active(self.flow.time - 0.5 * dt):
                momentum = (
                    mesh.volume @ stepper.old.u[: mesh.n_cells] + mesh.volume @ self.flow.u[: mesh.n_cells]
                )
                self._add("sources", 0.5 * model.correction, float(momentum @ model.direction))

    def close_step(self, dt: float) -> dict[str, float]:
        """The shares, with `energy`, `dEdt`, `remainder` and `numericalFraction`."""
        stepper, mesh, flow = self._stepper, self.mesh, self.flow
        stepper.shift.gradient(flow.p, self._rate)
        energy, change, resisted = added(
            over(mesh.n_cells, _step_sums, mesh.volume, stepper.old.u, flow.u, self._rate)
        )
        pushed = -0.5 * flow.p[mesh.boundary_slots] @ (self._old_flux + flow.phi[mesh.boundary_faces])
        self._add("pressure", 1.0, -resisted, float(pushed))
        self._add_constraints(dt)

        sums = mesh.communicator.sum(np.array([energy, change / dt, *self._shares.values()]))
        row = dict(zip(("energy", "dEdt", *self._shares), sums / mesh.total_volume, strict=True))
        row["remainder"] = row["dEdt"] - sum(row[share] for share in self._shares)
        physical = row["viscosity"] + row["subgrid"] + row["smallScales"]
        numerical = row["scheme"] + row["convection"] + row["pressure"] + row["remainder"]
        row["numericalFraction"] = numerical / physical if physical else math.nan
        return row
