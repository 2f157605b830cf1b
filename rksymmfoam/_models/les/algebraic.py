"""Models whose eddy viscosity follows from the local gradient, in the pass that computes that gradient."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._jit.vectors import load, store
from ..._mesh.traversal import Cell, Faces, cell_loop
from ..._operators.gradient import cell_gradient
from ..._types import Floats, Ints
from ..eddy_viscosity import EddyViscosityModel, ModelSettings
from .formulas import FORMULAS
from .widths import cell_shapes


@functools.cache
def _pass(name: str) -> Callable[..., Any]:
    viscosity = FORMULAS[name].viscosity

    def visit(cell: Cell, faces: Faces, data: Any) -> None:
        (u, gradient, delta, shapes, coefficients, nut), i = data, cell.index
        g = cell_gradient(cell, faces, u)
        store(gradient, i, g)
        store(nut, i, viscosity(g, load(delta, i), shapes, i, coefficients))

    # The name tells the models apart in the kernel cache.
    visit.__name__ = visit.__qualname__ = f"_viscosity_{name}"
    return cell_loop(visit)


class AlgebraicModel(EddyViscosityModel):
    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        mesh, formula = self.mesh, FORMULAS[settings.name]
        shapes = cell_shapes(mesh) if formula.needs_shapes else np.zeros((1, 3, 3))
        coefficients = tuple(float(settings.coefficients[key]) for key in formula.defaults)
        self._data = (self.velocity_gradient, self.width.delta, shapes, coefficients, self.nut)

    def _set_cells(self, dt: float) -> None:
        _pass(self.settings.name)(self.mesh.traversal, self.flow.u, *self._data)
        self._take_gradient(of_cells=False)

    def subgrid_energy(self, cells: Ints) -> Floats:
        return (self.nut[cells] / (self.settings.coefficients["Ck"] * self.width.delta[cells])) ** 2
