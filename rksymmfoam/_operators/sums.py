"""Sums over the faces of each cell."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._jit import indices, inline, kernel
from .._jit.tallies import Largest
from .._jit.threads import added, over
from .._jit.vectors import load, store, zero_at
from .._mesh import Mesh
from .._mesh.traversal import Cell, Faces, Side, cell_loop, none
from .._types import Floats, Ints


@inline
def _leaving(side: Side, total: Any, flux: Floats) -> Any:
    return total + side.outward * load(flux, side.face)


@cell_loop
def _divergence(cell: Cell, faces: Faces, data: Any) -> None:
    flux, out = data
    store(out, cell.index, faces(cell, _leaving, zero_at(flux, cell.index), flux))


def divergence(mesh: Mesh, flux: Floats, out: Floats) -> None:
    """`Mφ`: each cell's net outflow, of a scalar or a vector on each face."""
    _divergence(mesh.traversal, flux, out)


@inline
def _drive(side: Side, total: float, given: Any) -> float:
    weight, x, here = given
    return total + load(weight, side.face) * (here - load(x, side.other))


@cell_loop
def _laplacian(cell: Cell, faces: Faces, data: Any) -> tuple[float, float]:
    weight, x, out = data
    here = load(x, cell.index)
    total = faces(cell, _drive, none(cell), (weight, x, here))
    store(out, cell.index, total)
    return here * total, total


def laplacian(mesh: Mesh, weight: Floats, x: Floats, out: Floats) -> tuple[float, float]:
    """`out = Σ w (x_i − x_j)`, which is minus the paper's `L`. Returns this rank's `x·out` and `Σ out`."""
    return added(_laplacian(mesh.traversal, weight, x, out))


@inline
def _on_face(side: Side, total: float, values: Floats) -> float:
    return total + load(values, side.face)


@cell_loop
def _face_sum(cell: Cell, faces: Faces, data: Any) -> None:
    values, out = data
    store(out, cell.index, faces(cell, _on_face, none(cell), values))


def face_sum(mesh: Mesh, values: Floats, out: Floats) -> None:
    """The sum of a face quantity over each cell's faces, with no signs."""
    _face_sum(mesh.traversal, values, out)


@kernel
def _weighted_shift(
    first: int, last: int, owner: Ints, neighbour: Ints, alpha: Floats, weight: Floats, x: Floats, out: Floats
) -> None:
    for f in indices(first, last):
        out[f] = weight[f] * (alpha[f] * x[owner[f]] + (1.0 - alpha[f]) * x[neighbour[f]])


def weighted_shift(mesh: Mesh, alpha: Floats, weight: Floats, x: Floats, out: Floats) -> None:
    """`out = w (α_i x_i + α_j x_j)` on every face."""
    over(mesh.n_faces, _weighted_shift, mesh.owner, mesh.neighbour, alpha, weight, x, out)


class FluxSummary(NamedTuple):
    """Per unit of time step: the Courant number's mean and maximum, and OpenFOAM's two continuity errors."""

    mean_courant: float
    max_courant: float
    local_error: float
    global_error: float


@inline
def _passing(side: Side, total: tuple[float, float], flux: Floats) -> tuple[float, float]:
    return total[0] + abs(load(flux, side.face)), total[1] + side.outward * load(flux, side.face)


@cell_loop
def _flux_sums(cell: Cell, faces: Faces, data: Any) -> Any:
    gross, net = faces(cell, _passing, (none(cell), none(cell)), data[0])
    return gross, abs(net), net, Largest(gross * cell.inverse_volume)


def promise_flux_summary(mesh: Mesh, flux: Floats) -> Callable[[], FluxSummary]:
    """Of the flux as it is now, as `Communicator.gather_later` promises."""
    parts = _flux_sums(mesh.traversal, flux)
    gathered = mesh.communicator.gather_later(lambda: (*added(parts)[:3], max(part[3] for part in parts)))

    def summary() -> FluxSummary:
        rows = gathered()
        through, local, net = (rows[:, :3].sum(axis=0) / mesh.total_volume).tolist()
        return FluxSummary(0.5 * through, 0.5 * float(rows[:, 3].max()), local, net)

    return summary


def summarise_flux(mesh: Mesh, flux: Floats) -> FluxSummary:
    """Over all ranks. The mean is not finite if any flux is not."""
    return promise_flux_summary(mesh, flux)()
