"""What the time step asks of a momentum source or a turbulence model."""

from collections.abc import Sequence

import numpy as np

from .._mesh import Flow, Snapshot
from .._operators import Transport
from .._pressure import Solve
from .._types import Floats


class Model:
    """Does nothing; a model overrides what it needs. Every method is called on all ranks."""

    #: The column of the energy budget that gets the power of `add_rate`.
    budget_share = "sources"
    #: What it solved for in the latest step.
    solves: Sequence[Solve] = ()

    #: What `add_rate` adds besides the transport's damping, if that is one array throughout a step.
    frozen_force: Floats | None = None

    #: False if what `add_rate` adds does not depend on the `u` that it is given. A stage then asks only once.
    follows_velocity = True
    #: Whether `add_drag` and `add_resistance` ever add anything.
    may_drag = False
    #: Whether it takes the velocity's odd-even modes at the rate of convection.
    damps_wiggles = False

    def start(self, flow: Flow, transport: Transport) -> None:
        """Called once, with the slots and the flux set. A turbulence model gives `transport` its viscosity."""

    def begin_step(self, flow: Flow, dt: float) -> None:
        """Called while `flow` still holds the old time level."""

    def largest_theta(self, courant: float) -> float:
        """The most of the old pressure that the default step may start from."""
        return 1.0

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        """Add the force on each cell, per unit mass. It must be affine in `u`, linearised at `about`."""

    def add_drag(self, u: Floats, drag: Floats) -> bool:
        """Add each cell's largest `−∂(force)/∂u`, which implicit stages invert. True if it ever changes."""
        return False

    def add_resistance(self, u: Floats, tensors: Floats) -> bool:
        """Add each cell's `K` in the force `−K u`, which the projection weighs. True if it ever changes."""
        drag = np.zeros(len(tensors))
        changes = self.add_drag(u, drag)
        np.einsum("iaa->ia", tensors)[:] += drag[:, None]
        return changes

    def equalise_drag(self, flow: Flow, dt: float) -> None:
        """Called after `begin_step` if the projection knows only the one drag a cell of `add_drag`."""

    def before_projection(self, h: Floats, r: Floats | None, span: float) -> None:
        """May change the velocity `h` that is about to be projected, to meet a constraint.

        A force that acted since the step began, `span` ago, would move each cell by `r · span` times the
        force; `r` is None where it is 1.
        """

    def after_projection(self, u: Floats, span: float) -> None:
        """Sees what the projection made of `h`."""

    def end_step(self, flow: Flow, dt: float) -> None:
        """Called when `flow` holds the new time level."""

    def log_lines(self) -> list[str]:
        """What the log says of the latest step. It is not collective."""
        return []

    def save(self, snapshot: Snapshot) -> None:
        """Add what a restart needs."""

    def restore(self, snapshot: Snapshot) -> None:
        """Take back what `save` added, if it is there. Called after `start`."""
