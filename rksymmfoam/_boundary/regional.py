"""The mass balance and the pressure's level on a mesh of several regions, where each has its own."""

import numpy as np

from .._errors import CaseError
from .._mesh import Mesh
from .._mesh.regions import Regions
from .._types import Bools, Floats
from .rules import ScalarRule, VelocityRule


class RegionalBalance:
    """Every method is collective."""

    def __init__(self, mesh: Mesh, regions: Regions) -> None:
        self.mesh, self.regions = mesh, regions
        self._cells = mesh.owner[mesh.boundary_faces]
        self._of_face = regions.of_cell[self._cells]
        self._of_slot = np.append(regions.of_cell, regions.of_cell[mesh.owner[mesh.n_internal :]])
        self._size = np.linalg.norm(mesh.boundary_area, axis=1)
        self._volume = regions.total(mesh.volume)
        #: The regions in which no pressure is fixed.
        self.closed: Bools = np.ones(regions.count, bool)

    def _over_faces(self, values: Floats) -> Floats:
        return self.regions.total(values, self._cells)

    def follow(self, pressure: ScalarRule) -> None:
        self.closed = self._over_faces(pressure.fixed) == 0

    def fixed_levels(self, pressure: ScalarRule) -> Floats:
        """A field that has each region's mean fixed pressure, and zero in the closed ones."""
        held, weight = self._over_faces(pressure.fixed * pressure.value), self._over_faces(pressure.fixed)
        return (held / np.where(weight > 0, weight, 1.0))[self._of_slot]

    def set_levels(self, p: Floats, cell: int | None, value: float) -> None:
        """In the closed regions, give `cell` this value, or where that is not in the region the mean."""
        if not self.closed.any():
            return
        regions, cells = self.regions, np.array([] if cell is None else [cell], int)
        mean = regions.total(p[: self.mesh.n_cells] * self.mesh.volume) / self._volume
        level = np.where(regions.total(np.ones(len(cells)), cells) > 0, regions.total(p[cells], cells), mean)
        p -= ((level - value) * self.closed)[self._of_slot]

    def balance(self, flux: Floats, rule: VelocityRule, allowed: float) -> None:
        """As `Boundary.set_flux` does for a whole mesh, to which the `allowed` imbalance refers too."""
        if not self.closed.any():
            return
        free = rule.flux_fixed < 1
        leaving = np.where(free, np.maximum(flux, 0.0), 0.0)
        given = self._size * rule.flux_fixed * np.linalg.norm(rule.value, axis=1)
        net, outflow, area, scale = map(self._over_faces, (flux, leaving, self._size * free, given))
        net *= self.closed
        if (stuck := (area == 0) & (np.abs(net) > allowed * scale)).any():
            raise self._refusal(int(stuck.argmax()), net, flux)
        scalable = outflow > np.abs(net)
        by_outflow = np.divide(net, outflow, out=np.zeros_like(net), where=scalable)
        by_area = np.divide(net, area, out=np.zeros_like(net), where=~scalable & (area > 0))
        flux -= by_outflow[self._of_face] * leaving + by_area[self._of_face] * free * self._size

    def _refusal(self, region: int, net: Floats, flux: Floats) -> CaseError:
        mesh, inside = self.mesh, self.regions.of_cell == region
        used = (self._of_face == region) & (flux != 0)
        own = [patch.name for patch in mesh.patches if used[patch.boundary].any()]
        names = sorted({name for part in mesh.communicator.gather_all(own) for name in part})
        count = mesh.communicator.sum(int(inside.sum()))
        centre = mesh.communicator.sum(mesh.centre[: mesh.n_cells][inside].sum(axis=0)) / count
        more, less = ("out", "in") if net[region] > 0 else ("in", "out")
        return CaseError(
            f"the mesh has {self.regions.count} regions that no face joins, and that of {count:.0f} cells around "
            f"({' '.join(f'{x:.4g}' for x in centre)}) is sealed: {abs(net[region]):.4g} m³/s more flows {more} "
            f"than {less}, through {', '.join(names)}; expected it to have an outlet, or inflow and outflow to match"
        )
