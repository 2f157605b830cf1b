"""`dynamicLagrangian`: Smagorinsky's constant from Germano's identity, averaged along paths (Meneveau et al. 1996)."""

import numpy as np
from scipy.sparse import csr_array

from ..._operators import gauss_gradient
from ..._types import Floats, Ints
from ..eddy_viscosity import EddyViscosityModel, ModelSettings
from .dynamic import filter_weights


def _contract(a: Floats, b: Floats) -> Floats:
    return np.einsum("iab,iab->i", a, b)


def _shear(gradient: Floats) -> tuple[Floats, Floats]:
    """The strain without its trace, and its magnitude."""
    shear = 0.5 * (gradient + gradient.transpose(0, 2, 1))
    shear -= np.einsum("iaa->i", shear)[:, None, None] * (np.eye(3) / 3.0)
    return shear, np.sqrt(_contract(shear, shear))


class LagrangianModel(EddyViscosityModel):
    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        mesh, (start, other, _, _) = self.mesh, self.mesh.adjacency
        self._neighbours = csr_array((filter_weights(mesh), other, start), (mesh.n_cells, mesh.n_slots))
        self._own = 1.0 - self._neighbours.sum(axis=1)[:, None]
        self._lm, self._mm = (self.fields[name][0][: mesh.n_cells] for name in ("flm", "fmm"))

    def _filtered(self, x: Floats) -> Floats:
        """In the cells."""
        columns = x.reshape(len(x), -1)
        return (self._own * columns[: self.mesh.n_cells] + self._neighbours @ columns).reshape(
            -1, *x.shape[1:]
        )

    def _set_cells(self, dt: float) -> None:
        self._take_gradient()
        shear, size = _shear(self.velocity_gradient)
        if dt:
            self._average(shear * size[:, None, None], dt)
        n = self.mesh.n_cells
        self.nut[:n] = self._lm / self._mm * self.width.delta**2 * size[:n]

    def _average(self, stress: Floats, dt: float) -> None:
        u, delta = self.flow.u, self.width.delta
        coarse = self._filtered(u)
        gauss_gradient(self.mesh, self.extended(coarse), gradient := np.empty((len(coarse), 3, 3)))
        shear, size = _shear(gradient)
        leonard = self._filtered(u[:, :, None] * u[:, None]) - coarse[:, :, None] * coarse[:, None]
        modelled = (
            2.0 * delta[:, None, None] ** 2 * (self._filtered(stress) - 4.0 * size[:, None, None] * shear)
        )
        rate = (self._lm * self._mm) ** 0.125 / (self.settings.coefficients["theta"] * delta)
        gain, no_diffusion = rate * _contract(leonard, modelled), self.mesh.new_field()
        # Backscatter is taken off first, down to zero, since the equation takes no negative source.
        np.maximum(self._lm + dt * np.minimum(gain, 0.0), self._equations["flm"].least, out=self._lm)
        self.solves = [
            self._equations[name].advance(self.flow, dt, no_diffusion, source, rate)
            for name, source in (
                ("flm", np.maximum(gain, 0.0)),
                ("fmm", rate * _contract(modelled, modelled)),
            )
        ]

    def subgrid_energy(self, cells: Ints) -> Floats:
        """That whose dissipation matches the production."""
        production = 2.0 * self.nut[cells] * _shear(self.velocity_gradient[cells])[1] ** 2
        return (production * self.width.delta[cells] / self.settings.coefficients["Ce"]) ** (2.0 / 3.0)
