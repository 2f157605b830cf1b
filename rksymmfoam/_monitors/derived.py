"""Fields made from other fields."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._jit import indices, kernel
from .._mesh import Patch
from .._models.eddy_viscosity import EddyViscosityModel
from .._models.wall_functions import EnergyWallFunction
from .._operators import gauss_gradient
from .._operators.sums import face_sum
from .._types import Floats
from .function import Controls, FunctionObject, Unusable, faces_of
from .monitor import Moment
from .stencils import BoundaryGradient
from .table import column_line
from .tensors import magnitude, squared_magnitude

_NONE = np.zeros(7)


def _curl(gradient: Floats) -> Floats:
    return np.stack([gradient[:, a, b] - gradient[:, b, a] for a, b in ((1, 2), (2, 0), (0, 1))], axis=1)


@kernel
def _invariants(g: Floats, out: Floats) -> None:
    """`½ (tr(G)² − tr(G²))`. An iso-surface asks for it often, and numpy takes longer than the gradient does."""
    for i in indices(0, len(out)):
        diagonal = g[i, 0, 0] * g[i, 1, 1] + g[i, 1, 1] * g[i, 2, 2] + g[i, 2, 2] * g[i, 0, 0]
        out[i] = diagonal - g[i, 0, 1] * g[i, 1, 0] - g[i, 1, 2] * g[i, 2, 1] - g[i, 2, 0] * g[i, 0, 2]


def _second_invariant(gradient: Floats) -> Floats:
    out = np.empty(len(gradient))
    _invariants(gradient, out)
    return out


def _lambda2(gradient: Floats) -> Floats:
    """Minus the middle eigenvalue of `S² + Ω²`, which is positive in a vortex, by Cardano's formula."""
    square = gradient @ gradient
    tensor = 0.5 * (square + square.transpose(0, 2, 1))
    mean = np.einsum("iaa->i", tensor) / 3
    tensor -= mean[:, None, None] * np.eye(3)
    radius = np.sqrt(np.einsum("iab,iab->i", tensor, tensor) / 6)
    tensor /= np.maximum(radius, 1e-300)[:, None, None]
    determinant = np.einsum("ia,ia->i", tensor[:, 0], np.cross(tensor[:, 1], tensor[:, 2]))
    return -mean - 2 * radius * np.cos((np.arccos(np.clip(0.5 * determinant, -1.0, 1.0)) - 2 * np.pi) / 3)


class Formula(NamedTuple):
    """A function of a field, or of a vector field's gradient, whose dimensions are those to this power."""

    function: Callable[[Floats], Floats]
    power: int
    of_gradient: bool


FORMULAS = {
    "vorticity": Formula(_curl, 1, True),
    "Q": Formula(_second_invariant, 2, True),
    "Lambda2": Formula(_lambda2, 2, True),
    "enstrophy": Formula(lambda gradient: 0.5 * squared_magnitude(_curl(gradient)), 2, True),
    "mag": Formula(magnitude, 1, False),
    "magSqr": Formula(squared_magnitude, 2, False),
}


class _FieldMaker(FunctionObject):
    makes_fields = True

    def __init__(self, controls: Controls, result: str) -> None:
        super().__init__(controls)
        self.result = result

    def publish(self, dimensions: Floats, *shape: int) -> None:
        self.field = self.mesh.new_field(*shape)
        self.add_field(self.result, self.field, tuple((dimensions + 0.0).tolist()))

    def update(self) -> None:
        """Set `field` from the present flow."""

    def execute(self, moment: Moment) -> None:
        self.update()

    def write(self, moment: Moment) -> list[str]:
        return [self.result]


class DerivedField(_FieldMaker):
    def __init__(self, controls: Controls, result: str, source: str, formula: Formula) -> None:
        super().__init__(controls, result)
        self.sources, self._name, self._formula = [source], source, formula

    def prepare(self) -> None:
        formula, mesh = self._formula, self.mesh
        example = self.find_field(self._name, 3 if formula.of_gradient else None)[:0]
        dimensions = np.array(self.run.fields[self._name][1], float)
        if formula.of_gradient:
            dimensions[1] -= 1
            example = np.empty((0, 3, 3))
            self._boundary = BoundaryGradient(mesh, np.arange(mesh.boundary_faces.start, mesh.n_faces))
        self.publish(formula.power * dimensions, *formula.function(example).shape[1:])
        self.update()

    def update(self) -> None:
        mesh, function, source = self.mesh, self._formula.function, self.values(self._name)
        if not self._formula.of_gradient:
            self.field[:] = function(source)
            return
        if source is self.flow.u:
            gradient = self.run.velocity_gradient()
        else:
            gauss_gradient(mesh, source, gradient := np.empty((mesh.n_cells, 3, 3)))
        self.field[: mesh.n_cells] = function(gradient[: mesh.n_cells])
        self.field[mesh.boundary_slots] = function(self._boundary.of(source))
        mesh.halo.update(self.field)


class CourantNumber(_FieldMaker):
    def prepare(self) -> None:
        self.publish(_NONE)

    def execute(self, moment: Moment) -> None:
        mesh, cells = self.mesh, self.field[: self.mesh.n_cells]
        face_sum(mesh, np.abs(self.flow.phi), cells)
        cells *= 0.5 * moment.dt / mesh.volume
        self.field[mesh.boundary_slots] = cells[mesh.owner[mesh.boundary_faces]]
        mesh.halo.update(self.field)


class _WallField(_FieldMaker):
    """A field that is zero but on walls, and a table of its extremes on each."""

    reports = True

    def __init__(self, controls: Controls, result: str, patches: Sequence[Patch]) -> None:
        super().__init__(controls, result)
        self._patches = patches

    def open(self, title: str, columns: Sequence[str]) -> None:
        self.faces, self._columns = BoundaryGradient(self.mesh, faces_of(self._patches)), columns
        self._table = self.open_table(f"{self.controls.type}.dat", [title, column_line(["patch", *columns])])
        self.update()

    def write(self, moment: Moment) -> list[str]:
        communicator = self.mesh.communicator
        lines: list[tuple[str, Floats]] = []
        for patch in self._patches:
            if count := communicator.sum(patch.size):
                values = self.field[patch.slots].reshape(-1, *self.field.shape[1:] or (1,))
                row = [
                    communicator.min(values.min(axis=0, initial=np.inf)).squeeze(),
                    communicator.max(values.max(axis=0, initial=-np.inf)).squeeze(),
                    communicator.sum(values.sum(axis=0)).squeeze() / count,
                ][: len(self._columns)]
                self._table.add_row(moment.time_name, [patch.name, *row])
                lines += zip((f"{column}({patch.name})" for column in self._columns), row, strict=True)
        self.report(lines)
        return super().write(moment)


class WallShearStress(_WallField):
    def prepare(self) -> None:
        self.publish(np.array([0.0, 2, -2, 0, 0, 0, 0]), 3)
        self.open("Wall shear stress", ("min", "max"))

    def update(self) -> None:
        slots = self.faces.slots
        self.field[slots] = self.faces.traction(self.flow.u, self.viscosity(slots))


class YPlus(_WallField):
    def __init__(
        self, controls: Controls, result: str, patches: Sequence[Patch], by_wall_function: bool
    ) -> None:
        super().__init__(controls, result, patches)
        self._by_wall_function = by_wall_function

    def prepare(self) -> None:
        if not self.run.stepper.transport.nu > 0:
            raise Unusable("the viscosity is zero")
        self.publish(_NONE)
        self._laws = [
            condition
            for model in self.run.stepper.models
            if isinstance(model, EddyViscosityModel) and self._by_wall_function
            for condition in model.settings.nut_conditions
            if isinstance(condition, EnergyWallFunction)
            and condition.patch.name in (p.name for p in self._patches)
        ]
        self.open("y+ ()", ("min", "max", "average"))

    def update(self) -> None:
        faces = self.faces
        slope = np.einsum("fa,fac->fc", faces.normal, faces.of(self.flow.u))
        friction_velocity = np.sqrt(self.viscosity(faces.slots) * np.linalg.norm(slope, axis=1))
        nu = np.broadcast_to(self.run.stepper.transport.molecular, self.mesh.n_slots)[faces.slots]
        scale = nu * np.maximum(faces.inverse_distance, 1e-300)
        self.field[faces.slots] = friction_velocity / scale
        for law in self._laws:
            y_plus = law.y_plus()
            # In the viscous sublayer openfoam.com goes by the wall's shear after all.
            from_energy = self.controls.foundation | (y_plus >= law.law.sublayer_edge)
            np.copyto(self.field[law.patch.slots], y_plus, where=from_energy)
