"""Fields that are made anew at each execution: `grad`, `div`, `components`, `scale`, `pressure`, `turbulenceFields`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._models.eddy_viscosity import EddyViscosityModel
from .._operators import divergence, gauss_gradient
from .._types import Floats
from .function import Controls, FunctionObject, Unusable
from .monitor import Moment, OutputField
from .stencils import BoundaryGradient
from .tensors import COMPONENT_NAMES, squared_magnitude, update_ghosts, upper_triangle


def _dimensions(mass: float, length: float, time: float) -> tuple[float, ...]:
    return (mass, length, time, 0, 0, 0, 0)


def _per_length(dimensions: Sequence[float]) -> tuple[float, ...]:
    return (dimensions[0], dimensions[1] - 1, *dimensions[2:])


class Computed(FunctionObject):
    makes_fields = True

    def __init__(self, controls: Controls, sources: Sequence[str], result: str) -> None:
        super().__init__(controls)
        self.sources, self.result = sources, result

    def compute(self) -> dict[str, OutputField]:
        """The results by name, with their boundary values."""
        raise NotImplementedError

    def prepare(self) -> None:
        results = self.compute()
        self._names = list(results)
        for name, (values, dimensions) in results.items():
            update_ghosts(self.mesh, values)
            self.add_field(name, values, dimensions)

    def execute(self, moment: Moment) -> None:
        self.prepare()

    def write(self, moment: Moment) -> list[str]:
        return self._names

    def source(self, components: int | None = None) -> OutputField:
        return self.find_field(self.sources[0], components), self.run.fields[self.sources[0]][1]

    def extended(self, on_cells: Floats) -> Floats:
        """With each cell's value on its faces."""
        return np.concatenate([on_cells, on_cells[self.mesh.owner[self.mesh.n_internal :]]])

    @cached_property
    def _boundary(self) -> BoundaryGradient:
        return BoundaryGradient(self.mesh, np.arange(self.mesh.boundary_faces.start, self.mesh.n_faces))

    def gradient(self, x: Floats) -> Floats:
        gauss_gradient(self.mesh, x, gradient := self.mesh.new_field(3, *x.shape[1:]))
        gradient[self.mesh.boundary_slots] = self._boundary.of(x)
        return gradient


class Gradient(Computed):
    def compute(self) -> dict[str, OutputField]:
        x, dimensions = self.source()
        if x.shape[1:] not in ((), (3,)):
            raise Unusable(f"expected {self.sources[0]} to be a scalar or vector field")
        return {self.result: (self.gradient(x).reshape(len(x), -1), _per_length(dimensions))}


class Divergence(Computed):
    def compute(self) -> dict[str, OutputField]:
        mesh = self.mesh
        if self.sources[0] == "phi":
            divergence(mesh, self.flow.phi, outflow := np.empty(mesh.n_cells))
            return {self.result: (self.extended(outflow / mesh.volume), _dimensions(0, 0, -1))}
        x, dimensions = self.source(3)
        trace = np.einsum("iaa->i", self.gradient(x)[: mesh.n_cells])
        return {self.result: (self.extended(trace), _per_length(dimensions))}


class Components(Computed):
    def compute(self) -> dict[str, OutputField]:
        x, dimensions = self.source()
        if x.ndim == 1:
            raise Unusable(f"expected {self.sources[0]} to be a vector or tensor field")
        names = COMPONENT_NAMES[x.shape[1]]
        return {self.result + name: (x[:, k].copy(), dimensions) for k, name in enumerate(names)}


class Scaled(Computed):
    def __init__(self, controls: Controls, sources: Sequence[str], result: str, factor: float) -> None:
        super().__init__(controls, sources, result)
        self._factor = factor

    def compute(self) -> dict[str, OutputField]:
        x, dimensions = self.source()
        return {self.result: (self._factor * x, dimensions)}


@dataclass(frozen=True)
class PressureForm:
    density: float
    reference: float
    is_total: bool
    #: For a coefficient, the free stream's pressure and speed.
    free_stream: tuple[float, float] | None


class Pressure(Computed):
    """Its `sources` are the kinematic pressure and the velocity."""

    def __init__(self, controls: Controls, sources: Sequence[str], result: str, form: PressureForm) -> None:
        super().__init__(controls, sources, result)
        self._form = form

    def compute(self) -> dict[str, OutputField]:
        form, (p, _) = self._form, self.source(1)
        if form.is_total:
            p = p + 0.5 * squared_magnitude(self.find_field(self.sources[1], 3))
        p = form.density * p + form.reference
        if form.free_stream is None:
            return {self.result: (p, _dimensions(1, -1, -2))}
        level, speed = form.free_stream
        return {self.result: ((p - level) / (0.5 * form.density * speed**2), _dimensions(0, 0, 0))}


#: With the powers of length and time in their dimensions.
TURBULENCE_FIELDS = {
    "k": (2, -2), "epsilon": (2, -3), "omega": (0, -1), "nut": (2, -1), "nuEff": (2, -1), "R": (2, -2),
    "devReff": (2, -2), "devSigma": (2, -2), "L": (1, 0), "I": (0, 0),
}  # fmt: skip
_C_MU = 0.09


class TurbulenceFields(Computed):
    """What the subgrid model stands for. Its `result` is the prefix of the names."""

    def __init__(self, controls: Controls, names: Sequence[str], prefix: str) -> None:
        super().__init__(controls, (), prefix)
        self._wanted = names

    def compute(self) -> dict[str, OutputField]:
        mesh, u, nu = self.mesh, self.values("U"), self.run.stepper.transport.molecular
        nut, k, epsilon = (mesh.new_field() for _ in range(3))
        model = next((one for one in self.run.stepper.models if isinstance(one, EddyViscosityModel)), None)
        if model and "nut" in model.fields:
            nut, k = self.values("nut"), self.extended(model.subgrid_energy(np.arange(mesh.n_cells)))
            k, epsilon = (
                self.values("k") if "k" in model.fields else k,
                self.extended(model.dissipation_rate()),
            )

        def stress(viscosity: Floats, energy: Floats) -> Floats:
            gradient = self.gradient(u)
            isotropic = 2 / 3 * (energy + viscosity * np.einsum("iaa->i", gradient))
            strain = upper_triangle(gradient + gradient.transpose(0, 2, 1))
            return np.outer(isotropic, (1, 0, 0, 1, 0, 1)) - viscosity[:, None] * strain

        formulas: dict[str, Callable[[], Floats]] = {
            "k": k.copy,
            "epsilon": epsilon.copy,
            "omega": lambda: epsilon / (_C_MU * k + 1e-15),
            "nut": nut.copy,
            "nuEff": lambda: nu + nut,
            "R": lambda: stress(nut, k),
            **dict.fromkeys(("devReff", "devSigma"), lambda: stress(nu + nut, 0 * k)),
            "L": lambda: _C_MU**0.75 * k**1.5 / (epsilon + 1e-15),
            "I": lambda: np.sqrt(2 / 3 * k / np.maximum(np.maximum(2 / 3 * k, squared_magnitude(u)), 1e-30)),
        }
        return {
            self.result + name: (
                np.ascontiguousarray(formulas[name]()),
                _dimensions(0, *TURBULENCE_FIELDS[name]),
            )
            for name in self._wanted
            if not (model and self.result + name in model.fields)
        }
