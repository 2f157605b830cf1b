"""What the time loop asks of a function object."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from .._foam import matches
from .._mesh import Snapshot
from .._operators import gauss_gradient
from .._stepping import Stepper, StepReport
from .._types import Floats

#: A field with its slots, and its seven dimensions.
OutputField = tuple[Floats, tuple[float, ...]]


class Fields(dict[str, OutputField]):
    """Fields by name. Looking `p` up brings it up to date, which all ranks must do together; iterating does not."""

    def __init__(self, fields: Mapping[str, OutputField], stepper: Stepper) -> None:
        super().__init__(fields)
        self._pressure = stepper.pressure

    def __getitem__(self, name: str) -> OutputField:
        if name == "p":
            self._pressure.refresh()
        return super().__getitem__(name)


@dataclass(frozen=True)
class RunView:
    """What a monitor may look at."""

    stepper: Stepper
    #: Every field by name, with its slots: `U`, `p`, the model's, and those that monitors add.
    fields: dict[str, OutputField]
    #: The `postProcessing` folder. Only rank 0 writes to it.
    folder: Path
    start_name: str
    precision: int
    note: Callable[[str], None]
    warn: Callable[[str], None]
    #: In a dry run monitors are started for their warnings, and write nothing.
    dry: bool = False
    #: Only where stored times are looked at, and no step is taken: the fields that any of them holds.
    stored: frozenset[str] | None = None
    #: Fields on the mesh's points, which are only written.
    point_fields: dict[str, OutputField] = field(default_factory=dict)
    #: The latest gradient, under the index of its step.
    _gradients: dict[int, Floats] = field(default_factory=dict, repr=False)

    def velocity_gradient(self) -> Floats:
        """On the cells, found at most once a step."""
        flow, known = self.stepper.flow, self._gradients
        for model in self.stepper.models:
            if hasattr(model, "velocity_gradient"):
                return model.velocity_gradient
        if flow.index not in known:
            gradient = known.popitem()[1] if known else np.empty((flow.mesh.n_cells, 3, 3))
            gauss_gradient(flow.mesh, flow.u, gradient)
            known[flow.index] = gradient
        return known[flow.index]

    def forget_gradient(self) -> None:
        """For when the velocity has changed, but not by a step."""
        self._gradients.clear()


@dataclass(frozen=True)
class Moment:
    """The step that has just ended."""

    time_name: str
    dt: float
    #: None at a stored time.
    report: StepReport | None
    #: Whether a time directory is about to be written, and whether the run ends here.
    writes: bool
    last: bool


class Monitor:
    """Does nothing; a monitor overrides what it needs. Every method is called on all ranks."""

    #: Whether it adds to the run's fields, and the names or patterns of the fields that it reads.
    makes_fields = False
    sources: Sequence[str] = ()
    #: The fields that it read from the start time, and that are written with the conditions that they came with.
    continued: Sequence[str] = ()

    def start(self, run: RunView) -> None:
        """Called before the first step, after `restore`."""

    def observe(self, moment: Moment) -> list[str]:
        """Called after every step. Returns the names of the fields that it wants written at this time."""
        return []

    def close(self) -> None:
        """Called when the run ends, however it ends."""

    def save(self, snapshot: Snapshot) -> None:
        """Add what a restart needs."""

    def restore(self, snapshot: Snapshot) -> None:
        """Take back what `save` added, if it is there."""


AnyMonitor = TypeVar("AnyMonitor", bound=Monitor)


def in_starting_order(monitors: Sequence[AnyMonitor], run: RunView) -> Iterator[AnyMonitor]:
    """Each comes after those that make its fields, provided that it is started before the next is asked for."""

    def is_ready(monitor: Monitor) -> bool:
        return all(any(matches(source, name) for name in (*run.fields, "phi")) for source in monitor.sources)

    makers = [monitor for monitor in monitors if monitor.makes_fields]
    while makers:
        makers.remove(chosen := next(filter(is_ready, makers), makers[0]))
        yield chosen
    yield from (monitor for monitor in monitors if not monitor.makes_fields)
