"""The force and the moment of the fluid on patches, and their coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._jit import indices, kernel
from .._jit.vectors import cross, load, store, zero
from .._mesh import Patch
from .._types import Floats
from .function import Controls, FunctionObject, faces_of
from .monitor import Moment
from .stencils import BoundaryGradient, Weights, strain_on
from .table import column_line, format_value

#: As openfoam.com orders its columns, and as openfoam.org does.
COEFFICIENTS = (
    "Cd", "Cd(f)", "Cd(r)", "Cl", "Cl(f)", "Cl(r)", "CmPitch", "CmRoll", "CmYaw", "Cs", "Cs(f)", "Cs(r)",
)  # fmt: skip
FOUNDATION_COEFFICIENTS = ("Cm", "Cd", "Cl", "Cl(f)", "Cl(r)")


@kernel
def _add_loads(
    weights: Weights, faces: Any, fields: Any, numbers: Any, nut: Floats | None, out: Floats
) -> None:
    (slots, area, arms), (u, p), (nu, level) = faces, fields, numbers
    push = drag = push_moment = drag_moment = zero(out)
    for k in indices(0, len(slots)):
        pressure = (p[slots[k]] - level) * load(area, k)
        viscous = -(nu if nut is None else nu + nut[slots[k]]) * strain_on(weights, k, u, load(area, k))
        push, push_moment = push + pressure, push_moment + cross(load(arms, k), pressure)
        drag, drag_moment = drag + viscous, drag_moment + cross(load(arms, k), viscous)
    store(out, 0, push)
    store(out, 1, drag)
    store(out, 2, push_moment)
    store(out, 3, drag_moment)


@dataclass(frozen=True)
class Body:
    patches: Sequence[Patch]
    centre: Floats
    density: float = 1.0
    #: In the units of `density · p`.
    reference_pressure: float = 0.0
    velocity: str = "U"
    pressure: str = "p"


@dataclass(frozen=True)
class Reference:
    """The scales of the coefficients, and unit vectors by the names that the file's header gives them."""

    speed: float
    length: float
    area: float
    axes: dict[str, Floats]


class _Loads(FunctionObject):
    reports = True

    def __init__(self, controls: Controls, body: Body) -> None:
        super().__init__(controls)
        self.body = body

    def prepare(self) -> None:
        self.find_field(self.body.velocity, 3)
        self.find_field(self.body.pressure, 1)
        self._faces = BoundaryGradient(self.mesh, faces_of(self.body.patches))
        self._arms = self.mesh.centre[self._faces.slots] - self.body.centre

    def loads(self) -> Floats:
        """The force and the moment, each as its pressure part and its viscous part."""
        faces, body, sums = self._faces, self.body, np.empty((4, 3))
        nut = self.values("nut") if "nut" in self.run.fields else None
        fields = self.values(body.velocity), self.values(body.pressure)
        numbers = float(self.run.stepper.transport.nu), body.reference_pressure / body.density
        _add_loads(faces.weights, (faces.slots, faces.area, self._arms), fields, numbers, nut, sums)
        return self.mesh.communicator.sum(body.density * sums).reshape(2, 2, 3)

    def header(self, title: str, values: dict[str, Floats | float]) -> list[str]:
        values = {**values, "CofR": self.body.centre}
        return [
            title,
            *(f"{key:<12}: {format_value(value, self.precision)}" for key, value in values.items()),
        ]

    def _report(self, loads: Floats) -> None:
        self.report(
            (f"{part} {name}", value)
            for name, parts in zip(("force", "moment"), loads, strict=True)
            for part, value in zip(("total", "pressure", "viscous"), (parts.sum(axis=0), *parts), strict=True)
        )


class Forces(_Loads):
    """Writes openfoam.com's `force.dat` and `moment.dat`."""

    def prepare(self) -> None:
        super().prepare()
        columns = [" ".join(f"{part}_{axis}" for axis in "xyz") for part in ("total", "pressure", "viscous")]
        self._files = [
            self.open_table(f"{title.lower()}.dat", [*self.header(title, {}), "", column_line(columns)])
            for title in ("Force", "Moment")
        ]

    def write(self, moment: Moment) -> list[str]:
        loads = self.loads()
        for table, parts in zip(self._files, loads, strict=True):
            table.add_row(moment.time_name, [*parts.sum(axis=0).tolist(), *parts.ravel().tolist()])
        self._report(loads)
        return []


class FoundationForces(_Loads):
    """Writes openfoam.org's `forces.dat`. Releases 2.x had a `porous` part too, which is zero here."""

    def __init__(self, controls: Controls, body: Body, porous: bool) -> None:
        super().__init__(controls, body)
        self._porous = porous

    def prepare(self) -> None:
        super().prepare()
        parts = "pressure viscous" + " porous" * self._porous
        columns = column_line([f"forces({parts})", f"moments({parts})"])
        self._table = self.open_table("forces.dat", [*self.header("Forces", {}), columns])

    def write(self, moment: Moment) -> list[str]:
        loads = self.loads()
        texts = [" ".join(format_value(part, self.precision) for part in parts) for parts in loads]
        self._table.add_row(moment.time_name, [f"({text}{' (0 0 0)' * self._porous})" for text in texts])
        self._report(loads)
        return []


class ForceCoefficients(_Loads):
    def __init__(
        self, controls: Controls, body: Body, reference: Reference, file_name: str, columns: Sequence[str]
    ) -> None:
        super().__init__(controls, body)
        self._reference, self._file_name, self._columns = reference, file_name, columns

    def prepare(self) -> None:
        super().prepare()
        reference = self._reference
        scales = {"magUInf": reference.speed, "lRef": reference.length, "Aref": reference.area}
        header = self.header("Force coefficients", {**reference.axes, **scales})
        gap = [""] * ("sideDir" in reference.axes)
        self._table = self.open_table(self._file_name, [*header, *gap, column_line(self._columns)])

    def write(self, moment: Moment) -> list[str]:
        reference, axes = self._reference, self._reference.axes
        force, torque = self.loads().sum(axis=1) / (
            0.5 * self.body.density * reference.speed**2 * reference.area
        )
        values: dict[str, float] = {}
        for name, direction, turn in (("Cd", "drag", "Roll"), ("Cl", "lift", "Pitch"), ("Cs", "side", "Yaw")):
            push = force @ axes.get(f"{direction}Dir", np.zeros(3))
            twist = torque @ axes.get(f"{turn.lower()}Axis", np.zeros(3)) / reference.length
            front, rear = 0.5 * push + twist, 0.5 * push - twist
            values |= {name: push, f"Cm{turn}": twist, f"{name}(f)": front, f"{name}(r)": rear}
        values["Cm"] = values["CmPitch"]
        self._table.add_row(moment.time_name, [values[name] for name in self._columns])
        self.report((name, values[name]) for name in self._columns)
        return []
