"""The pressure predictor `p^p`, which stages start from, and the way from it to the step's new pressure."""

import numpy as np

from .._boundary import Boundary
from .._jit.algebra import combine
from .._mesh import Flow, Mesh, Snapshot
from .._operators import Shift
from .._operators.shift import RunningGradient
from .._operators.smooth import RippleFilter
from .._types import Floats


def save_pressure(snapshot: Snapshot, name: str, p: Floats, mesh: Mesh) -> None:
    snapshot.cells[name] = p[: mesh.n_cells]
    snapshot.patches |= {(patch.name, name): p[patch.slots] for patch in mesh.patches if not patch.coupled}


def restore_pressure(snapshot: Snapshot, name: str, p: Floats, mesh: Mesh) -> None:
    p[: mesh.n_cells] = snapshot.cells[name][: mesh.n_cells]
    mesh.halo.update(p)
    for patch in mesh.patches:
        p[patch.slots] = snapshot.patches.get((patch.name, name), p[patch.slots])


class Predictor:
    """`p^p = θ pⁿ` in every stage. Each projection improves on the increment of the one before."""

    def __init__(self, flow: Flow, shift: Shift, boundary: Boundary) -> None:
        self._flow, self._shift, self._boundary, self._mesh = flow, shift, boundary, flow.mesh
        self.pressure, self._increment = flow.mesh.new_field(), flow.mesh.new_field()
        self._gradient = np.zeros((flow.mesh.n_cells, 3))

    def begin_step(self, theta: float, dt: float, step_ratio: float) -> None:
        self._predict(theta, step_ratio)
        combine(self._increment, (1.0, self._flow.p), (-1.0, self.pressure))
        self._shift.gradient(self.pressure, self._gradient)

    def _predict(self, theta: float, step_ratio: float) -> None:
        """The level of a fixed pressure is not forgotten: a loose solve would turn its return into flow."""
        combine(self.pressure, (theta, self._flow.p))
        if level := (1.0 - theta) * self._boundary.pressure_level():
            self.pressure += level

    def push(self, span: float, terms: list[tuple[float, Floats]], out: Floats) -> None:
        """`out = Σ terms − span G_c p^p`. The first term has the weight 1."""
        combine(out[: self._mesh.n_cells], *terms, (-span, self._gradient))

    def increment(self, stage: int) -> Floats:
        """The array for a projection's `p'`, which holds a guess at it."""
        return self._increment

    def follow(self, increment: Floats) -> None:
        """Called after each projection."""

    def end_step(self) -> None:
        combine(self._flow.p, (1.0, self.pressure), (1.0, self._increment))

    def save(self, snapshot: Snapshot) -> None:
        """Add what a restart needs."""

    def restore(self, snapshot: Snapshot) -> None:
        """Take back what `save` added, if it is there."""


class ExtrapolatedPredictor(Predictor):
    """`p^p` continues the line through `pⁿ⁻¹` and `pⁿ`."""

    older: Floats | None = None

    def _predict(self, theta: float, step_ratio: float) -> None:
        p = self._flow.p
        if self.older is None:
            self.older = p.copy()
        combine(self.pressure, (1.0 + step_ratio, p), (-step_ratio, self.older))
        self.older[:] = p

    def save(self, snapshot: Snapshot) -> None:
        if self.older is not None:
            save_pressure(snapshot, "stepper.old_p", self.older, self._mesh)

    def restore(self, snapshot: Snapshot) -> None:
        if "stepper.old_p" in snapshot.cells:
            self.older = self._flow.p.copy()
            restore_pressure(snapshot, "stepper.old_p", self.older, self._mesh)


class RunningPredictor(Predictor):
    """Only the first stage starts from `θ pⁿ`; each later one takes the pressure of the stage before it.

    Every projection is then one more iteration towards the wide Laplacian.
    """

    def __init__(self, flow: Flow, shift: Shift, boundary: Boundary, ripples: RippleFilter | None) -> None:
        self._flow, self._shift, self._boundary, self._mesh = flow, shift, boundary, flow.mesh
        self.pressure, self._ripples = flow.mesh.new_field(), ripples
        #: Each stage's latest increment. In a settled flow that is the next one too, so the residual falls to zero.
        self._increments: dict[int, Floats] = {}
        self._theta, self._running = 0.0, RunningGradient(shift)

    def begin_step(self, theta: float, dt: float, step_ratio: float) -> None:
        self._predict(theta, step_ratio)
        if self._ripples and theta:
            self._ripples.apply(self.pressure, dt)
            self._boundary.pressure.fill(self.pressure)
        self._running.start(self.pressure)
        # What a step without a predictor needed is no guess for the next.
        if self._theta == 0.0:
            self._increments.clear()
        self._theta = theta

    def push(self, span: float, terms: list[tuple[float, Floats]], out: Floats) -> None:
        terms = [term for term in terms if term[0]]
        if len(terms) > 1:
            combine(out[: self._mesh.n_cells], *terms)
        self._running.apply(self.pressure, out, -span, out if len(terms) > 1 else terms[0][1])

    def increment(self, stage: int) -> Floats:
        if stage not in self._increments:
            self._increments[stage] = self._mesh.new_field()
        return self._increments[stage]

    def follow(self, increment: Floats) -> None:
        combine(self.pressure, (1.0, self.pressure), (1.0, increment))
        self._running.follow()

    def end_step(self) -> None:
        combine(self._flow.p, (1.0, self.pressure))

    def save(self, snapshot: Snapshot) -> None:
        save_pressure(snapshot, "stepper.working_p", self._flow.p, self._mesh)

    def restore(self, snapshot: Snapshot) -> None:
        if "stepper.working_p" in snapshot.cells:
            restore_pressure(snapshot, "stepper.working_p", self._flow.p, self._mesh)
