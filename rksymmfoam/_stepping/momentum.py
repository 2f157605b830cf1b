"""The rate of change `F(φ, u) = −(C(φ) u + D u)/V + sources`."""

from collections.abc import Sequence

import numpy as np

from .._jit.algebra import combine
from .._models import Model
from .._operators import Transport
from .._types import Floats


class Momentum:
    def __init__(self, transport: Transport, models: Sequence[Model]) -> None:
        self.transport, self.models = transport, models
        self.may_drag = any(model.may_drag for model in models)
        #: Whether the sources change with the velocity within a step.
        self.follows_velocity = any(model.follows_velocity for model in models)
        self._extra = np.zeros((transport.mesh.n_cells, 3))

    def rate(
        self,
        phi: Floats,
        u: Floats,
        about: Floats,
        time: float,
        out: Floats,
        convection: bool,
        diffusion: bool,
        lagged: bool,
    ) -> None:
        """Sources go with `diffusion`, and are linearised at `about`."""
        extra = self.beyond_compact(u, about, time, lagged) if diffusion else None
        self.transport.compact_rate(phi, u, extra, out, convection=convection, diffusion=diffusion)

    def beyond_compact(self, u: Floats, about: Floats, time: float, lagged: bool) -> Floats | None:
        """The sources, and the correction to `D2`, which if `lagged` is used as it stands. None if there is neither."""
        transport = self.transport
        ready = [model.frozen_force for model in self.models if model.frozen_force is not None]
        others = [model for model in self.models if model.frozen_force is None]
        if transport.corrected:
            ready.append(transport.correction if lagged else transport.evaluate_correction(u))
        if len(ready) < 2 and not others:
            return ready[0] if ready else None
        combine(self._extra, *((1.0, force) for force in ready))
        for model in others:
            model.add_rate(u, about, time, self._extra)
        return self._extra

    def add_drag(self, u: Floats, drag: Floats) -> bool:
        added_any = [model.add_drag(u, drag) for model in self.models]
        return any(added_any)

    def add_resistance(self, u: Floats, tensors: Floats) -> bool:
        added_any = [model.add_resistance(u, tensors) for model in self.models]
        return any(added_any)

    def sweep_weights(self, tau: float, u: Floats, out: Floats, *, compact: bool = False) -> bool:
        """`out = 1/B`, `B = 1 + τ diag/V`, of `D` or the `compact` `D2`, with the drag at `u`. True if that changes."""
        (self.transport.compact_diagonal if compact else self.transport.diagonal)(out)
        changes = self.add_drag(u, out)
        out *= tau
        out += 1.0
        np.reciprocal(out, out=out)
        return changes
