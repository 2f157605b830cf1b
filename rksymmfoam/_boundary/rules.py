"""The one form that every boundary condition takes, so that kernels know no condition by name.

A boundary value blends a given value with the cell's, extrapolated by a given normal gradient:

    x_b = fixed · value + (1 − fixed) · (x_i + gradient · d)

A new rule is all zeros: a zero gradient.
"""

from typing import Generic, NamedTuple, TypeVar

from .._mesh import Flow, Patch, Snapshot
from .._types import Bools, Floats


class ScalarRule(NamedTuple):
    value: Floats
    gradient: Floats
    fixed: Floats
    #: Set at the start by a condition whose `fixed` is zero on a face now, but may not be later.
    switches: Bools


class VelocityRule(NamedTuple):
    """The normal and the tangential part blend apart: `slip` fixes only the first, at zero."""

    value: Floats
    gradient: Floats
    normal_fixed: Floats
    tangent_fixed: Floats
    #: How far the flux is that of `value`, rather than the cell's velocity corrected by the pressure.
    flux_fixed: Floats
    switches: Bools


Rule = TypeVar("Rule", ScalarRule, VelocityRule)


class Condition(Generic[Rule]):
    """Sets the rule on one patch. Every method is called on all ranks, even where the patch has no faces."""

    #: Whether `update` is called for every stage, not just at the start.
    changes = False
    #: Whether it is also called after every projection, since the rule depends on the flow.
    follows_flow = False
    #: Whether a scalar's condition needs `field`: the values whose slots were last filled.
    reads_field = False
    field: Floats | None = None

    def __init__(self, patch: Patch) -> None:
        self.patch = patch

    def update(self, rule: Rule, flow: Flow, time: float) -> None:
        """Write into `rule`, whose arrays cover this patch. `flow` holds the latest stage."""

    def begin_step(self, flow: Flow, dt: float) -> None:
        """Called while `flow` still holds the old time level."""

    def save(self, snapshot: Snapshot) -> None:
        """Add any state that the condition keeps besides its rule."""

    def restore(self, snapshot: Snapshot) -> None:
        """Take back what `save` added, if it is there."""
