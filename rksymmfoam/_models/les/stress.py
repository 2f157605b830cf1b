"""The part of the subgrid stress that diffusion leaves out, `div(nut dev2((∇u)ᵀ))`, as pisoFoam has it."""

from typing import Any

from ..._boundary import VelocityBoundary, VelocityRule
from ..._jit import indices, inline, kernel, unsigned
from ..._jit.vectors import add_to, dot, load, outer, store, triple
from ..._mesh import Mesh
from ..._mesh.traversal import Cell, Faces, Side, no_vector, sweep_loop
from ..._types import Floats, Ints
from ..invariants import trace


@kernel
def _boundary_gradients(faces: Any, rule: VelocityRule, u: Floats, gradient: Floats) -> None:
    for b in indices(0, len(faces.owner)):
        i, slot, normal = faces.owner[b], unsigned(faces.first_slot) + b, load(faces.normal, b)
        g = load(gradient, i)
        g -= outer(normal, dot(normal, g))
        # Nothing varies the normal velocity along a slip plane, so that it carries no shear.
        g -= outer(max(rule.normal_fixed[b] - rule.tangent_fixed[b], 0.0) * dot(g, normal), normal)
        store(gradient, slot, g + outer(normal, (load(u, slot) - load(u, i)) * (1.0 / faces.distance[b])))


def fill_gradient(boundary: VelocityBoundary, u: Floats, gradient: Floats) -> None:
    """Set the slots: a boundary face has its cell's gradient, with its own normal derivative."""
    boundary.mesh.halo.update(gradient)
    _boundary_gradients(boundary.faces, boundary.rule, u, gradient)


@inline
def _stress(nut: Floats, gradient: Floats, i: int) -> Floats:
    g = load(nut, i) * load(gradient, i)
    expansion = 2.0 / 3.0 * trace(g)
    return g - triple(triple(expansion, 0.0, 0.0), triple(0.0, expansion, 0.0), triple(0.0, 0.0, expansion))


@inline
def _pass_on(side: Side, total: Floats, given: Any) -> Floats:
    """The cell's share of the traction on a face. On the boundary it has none."""
    stress, inverse_volume, out = given
    traction = dot(stress, (1.0 - side.alpha) * side.area)
    add_to(out, side.other, -load(inverse_volume, side.other) * traction)
    return total + traction


@sweep_loop
def _force(cell: Cell, faces: Faces, data: Any) -> None:
    (nut, gradient, inverse_volume, out), i = data, cell.index
    given = _stress(nut, gradient, i), inverse_volume, out
    add_to(out, i, cell.inverse_volume * faces(cell, _pass_on, no_vector(cell), given))


@kernel
def _boundary_force(
    owner: Ints, area: Floats, nut: Floats, gradient: Floats, scale: Floats, out: Floats
) -> None:
    for b in indices(0, len(owner)):
        add_to(out, owner[b], scale[owner[b]] * dot(_stress(nut, gradient, b), load(area, b)))


class TransposedStress:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        #: Per unit mass. Its slots are of no use.
        self.force = mesh.new_field(3)

    def update(self, nut: Floats, gradient: Floats) -> None:
        mesh, scale, slots = self.mesh, self.mesh.inverse_volume, self.mesh.boundary_slots
        self.force.fill(0.0)
        _force(mesh.traversal, nut, gradient, scale, self.force)
        mesh.halo.collect(self.force, scale)
        owners = mesh.owner[mesh.boundary_faces]
        _boundary_force(owners, mesh.boundary_area, nut[slots], gradient[slots], scale, self.force)
