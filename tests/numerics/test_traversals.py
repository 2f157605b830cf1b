"""Lists and columns give the same operators, however an extruded mesh is numbered and turned."""

import numpy as np
import pytest

from rksymmfoam._jit import threads
from rksymmfoam._mesh.layouts import Columns
from rksymmfoam._models.les.stress import TransposedStress, fill_gradient
from rksymmfoam._operators import gauss_gradient, laplacian
from rksymmfoam._operators.smooth import felt_outflow
from rksymmfoam._operators.sums import face_sum, summarise_flux
from studies import meshes
from tests.support.flows import make_stepper
from tests.support.spans import EXTRUDED, disguised


def operators(source, seed, boxes):
    """What each makes of the same noise, in the order of the source mesh."""
    outlet = next(patch.name for patch in source.patches if patch.type in ("patch", "wall"))
    stepper = make_stepper(source, 0.3, boxes=boxes, conditions={outlet: "outlet"})
    mesh, boundary, transport, shift = stepper.mesh, stepper.boundary, stepper.transport, stepper.shift
    assert any(isinstance(part.layout, Columns) for part in mesh.traversal.parts) == boxes
    random, n = np.random.default_rng(seed), mesh.n_cells
    u = mesh.cells_from_case(random.normal(size=(n, 3)) @ mesh.solved)
    p, nut = (mesh.cells_from_case(random.uniform(size=n)) for _ in range(2))
    boundary.velocity.fill(u)
    boundary.pressure.fill(p)
    mesh.halo.update(nut)
    transport.set_eddy_viscosity(nut)

    phi, scalars, vectors, tensors = (
        np.zeros(mesh.n_faces),
        np.zeros((5, n)),
        np.zeros((2, *u.shape)),
        mesh.new_field(3, 3),
    )
    boundary.set_flux(u, phi)
    shift.flux_and_divergence(u, phi, scalars[0])
    laplacian(mesh, mesh.weight, p, scalars[1])
    face_sum(mesh, mesh.weight, scalars[2])
    transport.compact_diagonal(scalars[3])
    felt_outflow(mesh, mesh.weight, u, scalars[4])
    shift.gradient(p, vectors[0])
    transport.rate(phi, u, vectors[1])
    gauss_gradient(mesh, u, tensors)
    fill_gradient(boundary.velocity, u, tensors)
    stress = TransposedStress(mesh)
    stress.update(nut, tensors)
    sums = np.array([*summarise_flux(mesh, phi), transport.dissipation(u)])
    shift.correct(p, 0.1, None, mesh.weight, u, phi)
    fields = (*scalars, *vectors, tensors, stress.force, u)
    return [*map(mesh.cells_to_case, fields), mesh.flux_to_case(phi), sums]


def assert_alike(first, second):
    for a, b in zip(first, second, strict=True):
        np.testing.assert_allclose(a, b, rtol=0, atol=1e-10 * abs(b).max())


@pytest.mark.parametrize("name", EXTRUDED)
@pytest.mark.parametrize("seed", range(3))
def test_columns_give_what_lists_do(name, seed):
    source = EXTRUDED[name][0]()
    source = disguised(meshes.with_a_moved_point(source, seed) if seed == 2 else source, seed)
    assert_alike(operators(source, seed, True), operators(source, seed, False))


@pytest.mark.parametrize("boxes", [True, False])
def test_threads_give_what_one_does(boxes, monkeypatch):
    source = meshes.hills(96, 4, meshes.graded(0, 1, 5))
    alone = operators(source, 0, boxes)
    monkeypatch.setattr(threads, "GRAIN", 100)
    monkeypatch.setattr(threads, "_count", 3)
    assert_alike(operators(source, 0, boxes), alone)
