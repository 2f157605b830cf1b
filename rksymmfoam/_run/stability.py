"""How large a step may be, and what to say when a run has diverged."""

import math

import numpy as np

from .._errors import CaseError
from .._operators.sums import face_sum
from .._stepping import Stepper
from .._stepping.balance import EnergyBalance
from .._stepping.stages import Step
from .._types import Floats

# Advice and an adaptive step keep this share of a limit, which leaves the flow room to change.
_SAFETY = 0.8
# No sound run reaches these Courant numbers, with explicit and with implicit convection.
_HOPELESS_EXPLICIT, _HOPELESS_IMPLICIT = 1e3, 1e9
# An adaptive step hides a blow-up by shrinking.
_COLLAPSE = 1e-9
# The limit is found again after this many steps, or once the Courant number has risen by this factor.
_INTERVAL, _RISE = 50, 1.05


class Stability:
    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._scheme = stepper, stepper.method.scheme
        self.balance = EnergyBalance(stepper)
        self._diffusion_step = math.nan
        self._limit, self._limit_index, self._limit_courant = math.inf, -_INTERVAL, 0.0
        self._largest_dt = 0.0
        #: The name of the latest time on disk.
        self.last_written: str | None = None

    def viscous_limit(self, *, afresh: bool = False) -> float:
        """The largest step that explicit diffusion and drag allow."""
        if afresh or math.isnan(self._diffusion_step):
            limit = self._scheme.diffusion_limit
            decay = self._stepper.fastest_decay() if math.isfinite(limit) else 0.0
            self._diffusion_step = limit / decay if decay > 0 and limit > 0 else math.inf
        return self._diffusion_step

    def convective_limit(self) -> float:
        """The largest step that convection allows at present.

        A scheme that only viscosity keeps stable is given a Courant number of 1, which it reaches at best.
        """
        rate = self._stepper.flux_summary.max_courant
        return (self._scheme.convection_limit or 1.0) / rate if rate > 0 else math.inf

    def joint_limit(self) -> float:
        """The largest step that keeps each cell's convection and diffusion together in the stability region."""
        stepper, mesh = self._stepper, self._stepper.mesh
        self._limit_index, self._limit_courant = stepper.flow.index, stepper.flux_summary.max_courant
        self._limit = min(self.viscous_limit(afresh=bool(stepper.models)), self.convective_limit())
        if math.isfinite(self._limit):
            passing = np.empty(mesh.n_cells)
            face_sum(mesh, np.abs(stepper.flow.phi), passing)
            steps = self._scheme.stable_steps(0.5 * passing / mesh.volume, stepper.decay_rates())
            self._limit = min(self._limit, mesh.communicator.min(float(steps.min(initial=np.inf))))
        return self._limit

    def adaptive_limit(self) -> float:
        # A model's viscosity or drag follows the flow.
        return _SAFETY * self.viscous_limit(afresh=bool(self._stepper.models))

    def warning(self, dt: float, adaptive: bool) -> str | None:
        """What to tell a user whose step is beyond the scheme's limits."""
        rate = self._stepper.flux_summary.max_courant
        if self._stepper.flow.index >= self._limit_index + _INTERVAL or rate > _RISE * self._limit_courant:
            self.joint_limit()
        if dt <= self._limit:
            return None
        alone = (("diffusion", self.viscous_limit()), ("convection", self.convective_limit()))
        cause = next((name for name, limit in alone if dt > limit), "convection and diffusion together")
        safe = _SAFETY * self._limit
        remedy = f"maxCo {safe * rate:.2g}" if adaptive else f"deltaT {safe:.2g}"
        return (
            f"deltaT {dt:g} is beyond the stability limit of {self._scheme.name} for {cause}, "
            f"about {self._limit:.3g}: use {remedy} or less, or an implicit scheme such as DIRK2"
        )

    def check(self, step: Step, time_name: str) -> None:
        """Raise if the step that has just ended left the flow beyond saving."""
        summary, dt = self._stepper.flux_summary, step.dt
        self._largest_dt = max(self._largest_dt, dt)
        hopeless = _HOPELESS_IMPLICIT if self._scheme.kind == "implicit" else _HOPELESS_EXPLICIT
        if not math.isfinite(summary.mean_courant):
            raise self.diverged("the flux is no longer finite", dt, time_name)
        if dt * summary.max_courant > hopeless:
            raise self.diverged(f"the Courant number is {dt * summary.max_courant:.3g}", dt, time_name)
        for solve in step.solves:
            if (
                solve.field in ("Ux", "Uy", "Uz")
                and not solve.converged
                and solve.final_residual > max(solve.initial_residual, 1.0)
            ):
                raise self.diverged(
                    f"the residual of {solve.field} grew to {solve.final_residual:.3g}", dt, time_name
                )
        if dt < _COLLAPSE * self._largest_dt:
            raise self.diverged(f"the step has shrunk to {dt:.3g}", dt, time_name)
        with np.errstate(all="ignore"):
            excess = self.balance.excess()
        if excess > 1.0:
            symptom = (
                f"the flow has gained {excess:.3g} times its energy, which no boundary or source gave it"
            )
            raise self.diverged(symptom, dt, time_name)

    def diverged(self, symptom: str, dt: float, time_name: str) -> CaseError:
        kept = f"; the last good time is {self.last_written}" if self.last_written else ""
        return CaseError(
            f"the run diverged at Time = {time_name}: {symptom}. {self._worst_place(dt)} Try {self._remedy(dt)}, "
            "and check the mesh and the boundary conditions there (rksymmfoam -dry-run). "
            f"This step is not written{kept}"
        )

    def _remedy(self, dt: float) -> str:
        method, shorter = self._stepper.method, f"deltaT {dt / 4:.2g} or a quarter of maxCo"
        if dt > self._diffusion_step:
            return f"deltaT {_SAFETY * self._diffusion_step:.2g} or less, or an implicit scheme such as DIRK2"
        if method.coupling == "PISO" and self._scheme.kind != "explicit":
            more = f"a larger nInner (nCorrectors is {method.n_inner}), or " if method.n_inner == 1 else ""
            return f"{more}'coupling consistent;' with no pnPredCoef, which thin wall cells do not upset"
        return (
            shorter if self._scheme.kind == "implicit" else f"{shorter}, or an implicit scheme such as DIRK2"
        )

    def _worst_place(self, dt: float) -> str:
        stepper, mesh = self._stepper, self._stepper.mesh
        for u, when in ((stepper.flow.u, "is"), (stepper.old.u, "was")):
            speed = np.abs(u[: mesh.n_cells]).max(axis=1)
            is_finite = mesh.communicator.min(int(np.isfinite(speed).all()))
            # A flow that was still as it began shows no place.
            if is_finite and (when == "is" or stepper.steps_taken > 1):
                return f"The velocity {when} largest, {self._largest(speed)}."
        stiffness = np.empty(mesh.n_cells)
        stepper.transport.compact_diagonal(stiffness)
        return f"Viscosity is stiffest, with nu deltaT/h² about {self._largest(np.nan_to_num(0.5 * dt * stiffness))}."

    def _largest(self, values: Floats) -> str:
        mesh, cell = self._stepper.mesh, int(np.argmax(values))
        ours = (float(values[cell]), int(mesh.source_cell[cell]), mesh.centre[cell].tolist())
        size, label, (x, y, z) = max(mesh.communicator.gather_all(ours))
        place = f"in cell {label}" if mesh.communicator.size == 1 else "in the cell"
        return f"{size:.3g}, {place} at ({x:.4g} {y:.4g} {z:.4g})"
