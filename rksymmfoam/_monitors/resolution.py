"""Whether the mesh is fine enough.

The pile-up is the share of the velocity's differences from cell to cell that the cell's gradient does not
explain, `Σ V |u_j − u_i − d·g|² / Σ V |u_j − u_i|²`. A wave with the phase `θ` to a cell has `sin²(θ/2)`. So a
resolved flow has nearly 0, Kolmogorov's spectrum down to the grid's scale ½, and white noise ¾. Cells on the
boundary are left out, since a wall function's jump is no wiggle.
"""

from typing import Any, NamedTuple

import numpy as np

from .._jit import inline
from .._jit.runs import either
from .._jit.threads import added
from .._jit.vectors import dot, inner, load, store, triple
from .._mesh import Mesh
from .._mesh.traversal import Cell, Faces, Side, cell_loop, no_vector, none
from .._operators.checkerboard import squared_norm
from .._operators.gradient import cell_gradient
from .._stepping import Stepper
from .._types import Floats
from .budget import Budget
from .computed import Computed
from .monitor import OutputField

_KOLMOGOROV = 0.5
# Differences below this share of the speed are the solvers' noise.
_QUIET = 1e-4


@inline
def _compare(side: Side, total: Any, given: Any) -> tuple[Floats, float, float, float]:
    (misfits, jumps, count, inside), (centre, origin, u, here, g) = total, given
    jump, s = load(u, side.other) - here, side.area
    misfit = jump - dot(load(centre, side.other) - origin, g)
    by_axis = triple(s[0] * s[0], s[1] * s[1], s[2] * s[2]) / max(dot(s, s), 1e-300)
    inside *= either(side.on_boundary, 0.0, 1.0)
    return misfits + inner(misfit, misfit) * by_axis, jumps + inner(jump, jump), count + 1.0, inside


@cell_loop
def _wiggles(cell: Cell, faces: Faces, data: Any) -> tuple[Floats, float]:
    (centre, u, out), i = data, cell.index
    given = centre, load(centre, i), u, load(u, i), cell_gradient(cell, faces, u)
    start = no_vector(cell), none(cell), none(cell), none(cell) + 1.0
    misfits, jumps, count, inside = faces(cell, _compare, start, given)
    store(out, i, inside * (misfits[0] + misfits[1] + misfits[2]) / count)
    return inside * cell.volume * misfits, inside * cell.volume * jumps


class PileUp(NamedTuple):
    share: float
    #: The axis along which most of it lies.
    axis: str
    #: In each cell, the amplitude of an odd-even wave with these misfits.
    speed: Floats


def pile_up(mesh: Mesh, u: Floats) -> PileUp:
    squares = np.empty(mesh.n_cells)
    sums = (*added(_wiggles(mesh.traversal, mesh.centre, u, squares)), squared_norm(mesh, u))
    *misfits, jumps, size = mesh.communicator.sum(sums)
    share = sum(misfits) / (jumps + _QUIET**2 * size + 1e-300)
    return PileUp(share, "xyz"[int(np.argmax(misfits))], 0.5 * np.sqrt(squares))


class GridScale(Computed):
    def compute(self) -> dict[str, OutputField]:
        u, dimensions = self.source(3)
        return {self.result: (self.extended(pile_up(self.mesh, u).speed), dimensions)}


class ResolutionReport:
    """Made before a step, of which it then tells."""

    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._budget = stepper, Budget(stepper, stepper.transport)
        stepper.stage_observers.append(self._budget.add_stage)

    def lines(self, dt: float) -> list[str]:
        self._stepper.stage_observers.remove(self._budget.add_stage)
        return [self._dissipation(dt), self._resolution()]

    def _dissipation(self, dt: float) -> str:
        row, transport, u = self._budget.close_step(dt), self._stepper.transport, self._stepper.flow.u
        viscous, whole = transport.mesh.communicator.sum(
            (transport.dissipation(u, molecular=True), transport.dissipation(u))
        )
        if not viscous * row["viscosity"] < 0:
            return "Dissipation in the last step: none is viscous"
        resolved = row["viscosity"] * viscous / whole
        parts = {
            "resolved": resolved,
            "modelled": row["viscosity"] - resolved + row["subgrid"] + row["smallScales"],
            "by the convection scheme": row["scheme"],
            "numerical": row["convection"] + row["pressure"] + row["remainder"],
        }
        total = sum(map(abs, parts.values()))
        shares = ", ".join(f"{-part / total:.1%} {name}" for name, part in parts.items() if part)
        return f"Dissipation in the last step: {shares}"

    def _resolution(self) -> str:
        found = pile_up(self._stepper.mesh, self._stepper.flow.u)
        line = f"Pile-up at the grid's scale: {found.share:.2f}"
        if found.share <= _KOLMOGOROV:
            return f"{line}, within the limit of {_KOLMOGOROV}"
        drained = any(model.damps_wiggles for model in self._stepper.models)
        drain = "" if drained else ", or write 'smallScaleDamping yes;' in the RungeKutta block of fvSolution"
        return (
            f"{line}, above {_KOLMOGOROV}: the mesh is too coarse. Refine it, most of all along {found.axis}{drain}. "
            "The function object gridScale shows where"
        )
