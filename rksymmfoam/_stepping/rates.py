"""The stages' rates `F_γ`, and the sums that later stages make of them."""

from typing import NamedTuple

import numpy as np

from .._mesh import Flow
from .._types import Floats
from .momentum import Momentum
from .tableau import Scheme


class _Term(NamedTuple):
    """A stage's rate, or in an IMEX scheme one part of it, which later stages weigh by `column`."""

    stage: int
    convection: bool
    diffusion: bool
    column: Floats
    rate: Floats


class Rates:
    def __init__(self, scheme: Scheme, momentum: Momentum, flow: Flow) -> None:
        self._momentum, self._flow = momentum, flow
        split = [(True, False, scheme.convection), (False, True, scheme.diffusion)]
        self._terms = [
            _Term(stage, convection, diffusion, table[:, stage], np.zeros((flow.mesh.n_cells, 3)))
            for convection, diffusion, table in (
                split if scheme.kind == "IMEX" else [(True, True, scheme.diffusion)]
            )
            for stage in range(len(table))
            if table[stage + 1 :, stage].any()
        ]

    def before(self, stage: int, dt: float) -> list[tuple[float, Floats]]:
        """The terms of `Δt Σ_{γ<i} a_iγ F_γ`."""
        return [(dt * term.column[stage], term.rate) for term in self._terms if term.stage < stage]

    def implicit(self, stage: int) -> Floats | None:
        """Where the part of a stage's rate that it solves for belongs, if a later stage needs it."""
        return next((term.rate for term in self._terms if term.stage == stage and term.diffusion), None)

    def evaluate(
        self, stage: int, phi: Floats, time: float, *, lagged: bool = False, implicit: bool = True
    ) -> None:
        """At the present velocity; without `implicit`, only what the stage has not solved for."""
        u = self._flow.u
        for term in self._terms:
            if term.stage == stage and (implicit or not term.diffusion):
                self._momentum.rate(phi, u, u, time, term.rate, term.convection, term.diffusion, lagged)
