"""What the RAS and DES models share. Their formulas take whole fields, and so give boundary values too."""

from functools import cached_property
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from ..._mesh.wall_distance import WallDistance
from ..._operators import gauss_gradient
from ..._types import Floats, Ints
from ..eddy_viscosity import EddyViscosityModel, ModelSettings
from ..invariants import Invariants, invariants
from .conditions import WallCells

# Stands for the distance to a wall where there is none.
_FAR = 1e15
# Between these Courant numbers RAS comes to forget the old pressure.
_OUTRUN = (2.5, 4.0)


class RasModel(EddyViscosityModel):
    kind = "RAS"
    #: The fields that it transports, and its coefficients' keywords and defaults.
    transports: ClassVar[tuple[str, ...]]
    defaults: ClassVar[dict[str, Any]]

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        self.c = SimpleNamespace(**settings.coefficients)
        conditions = settings.transported[self.transports[-1]].conditions
        self._walls = [condition for condition in conditions if isinstance(condition, WallCells)]
        beside = np.concatenate([np.zeros(0, np.intp), *(wall.cells for wall in self._walls)])
        self._wall_cells, self._cell_of_face, self._n_walls = np.unique(
            beside, return_inverse=True, return_counts=True
        )

    @cached_property
    def y(self) -> Floats:
        """The distance to the nearest wall."""
        return self.extended(np.minimum(WallDistance(self.mesh).distance, _FAR))

    def subgrid_energy(self, cells: Ints) -> Floats:
        return self.fields["k"][0][cells]

    def largest_theta(self, courant: float) -> float:
        """With all of it a sharp corner sheds false vortices, and an averaged flow has no eddies to spare."""
        return float(np.interp(courant, _OUTRUN, (1.0, 0.0))) if self.kind == "RAS" else 1.0

    def _transport(self, rates: Invariants, dt: float) -> None:
        """Advance the model's fields, while `nut` is still that of the old time level."""
        raise NotImplementedError

    def _eddy_viscosity(self, rates: Invariants) -> Floats:
        raise NotImplementedError

    def _set_cells(self, dt: float) -> None:
        self._take_gradient()
        rates = invariants(self.velocity_gradient)
        if dt:
            self.solves = []
            self._transport(rates, dt)
        if "nutMaxCoeff" in self.settings.coefficients:
            self._limit_eddy_viscosity()
        self.nut[:] = self._eddy_viscosity(rates)

    def _limit_eddy_viscosity(self) -> None:
        """openfoam.org raises `ε` or `ω` until `nut` is at most `nutMaxCoeff · ν`."""
        k, name = self.fields["k"][0], "omega" if "omega" in self.fields else "epsilon"
        scale, product = self.fields[name][0], k if name == "omega" else getattr(self.c, "Cmu", 0.09) * k**2
        np.maximum(scale, product / (self.c.nutMaxCoeff * self.nu), out=scale)

    def _advance(self, name: str, dt: float, diffusivity: Floats, source: Floats, sink: Floats) -> None:
        solve = self._equations[name].advance(self.flow, dt, diffusivity, source, sink)
        self.solves = [*self.solves, solve]

    def _slope(self, x: Floats) -> Floats:
        """In the cells."""
        gauss_gradient(self.mesh, x, slope := np.empty((self.mesh.n_cells, 3)))
        return slope

    def _squared_slope(self, x: Floats) -> Floats:
        slope = self._slope(x)
        return self.extended(np.einsum("ia,ia->i", slope, slope))

    def _apply_wall_functions(self, production: Floats) -> None:
        """Hold `ε` or `ω` in the wall cells, and set their `production`. A corner has the mean of its walls."""
        if not self._walls:
            return
        equation = self._equations[self.transports[-1]]
        made = [wall.production(production[wall.cells]) for wall in self._walls]
        for field, parts in ((equation.x, [wall.value() for wall in self._walls]), (production, made)):
            field[self._wall_cells] = np.bincount(self._cell_of_face, np.concatenate(parts)) / self._n_walls
        equation.held = self._wall_cells
        equation.boundary.fill(equation.x)
        np.maximum(equation.x, equation.least, out=equation.x)
