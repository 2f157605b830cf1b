"""`scalarTransport`."""

from collections.abc import Sequence

from .._mesh import Snapshot
from .._models.equation import Transported
from .._stepping.scalar import Diffusivity, HeldValue, Injection, PassiveScalar
from .._types import Floats
from .function import Controls, FunctionObject, Unusable


class ScalarTransport(FunctionObject):
    """It takes every step between its `start` and `end`, and every time directory gets its field."""

    makes_fields = True

    def __init__(
        self,
        controls: Controls,
        field: Transported,
        diffusivity: Diffusivity,
        sources: Sequence[Injection | HeldValue],
    ) -> None:
        super().__init__(controls)
        self.field, self._physics, self._stored = field, (diffusivity, sources), Snapshot()
        self.continued = [field.name]

    def prepare(self) -> None:
        field, stepper = self.field, self.run.stepper
        if self.run.stored is not None:
            return
        if field.name in (*self.run.fields, "phi", "uniform"):
            self.continued = []
            raise Unusable(f"there is a field {field.name} already")
        self.add_field(field.name, field.values, field.dimensions)
        self._scalar = PassiveScalar(stepper, field, *self._physics)
        self._scalar.equation.boundary.restore(field.values, self._stored)
        self._stored = Snapshot()
        stepper.stage_observers.append(self._take_stage)

    def _take_stage(self, row: int, time: float, advecting: Floats) -> None:
        dt = self.run.stepper.step.dt
        if self.controls.start - 0.5 * dt <= self.flow.time + dt <= self.controls.end + 0.5 * dt:
            self._scalar.advance(row, time)

    def save(self, snapshot: Snapshot) -> None:
        if self.usable:
            self._scalar.equation.boundary.save(self.field.values, snapshot)

    def restore(self, snapshot: Snapshot) -> None:
        self._stored = Snapshot(patches=snapshot.patches, numbers=snapshot.numbers)
