"""The identities on which the conservation of energy rests, on every kind of mesh."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rksymmfoam._mesh import adjacency, build_mesh
from rksymmfoam._operators import divergence, laplacian
from rksymmfoam._operators.bounded import pressure_weights
from rksymmfoam._operators.eigenvalues import invert_in_place
from rksymmfoam._operators.sums import summarise_flux
from rksymmfoam._operators.symmetric import SymmetricForm
from studies import meshes
from tests.support.flows import make_stepper, vortex


def sheared(points):
    points[:, 0] += 1.19 * points[:, 1]  # 50° of non-orthogonality
    return points


MESHES = {
    "graded": lambda: meshes.box((6, 5, 4), grading=(3, 0.5, 2), periodic="z"),
    "graded2d": lambda: meshes.shuffled(meshes.box((7, 6), grading=(3, 0.2), periodic="x"), 1),
    "distorted": lambda: meshes.moved(meshes.box((8, 8), 2 * np.pi, periodic="xy"), meshes.distorted),
    "sheared": lambda: meshes.moved(meshes.box((5, 5, 3), periodic="xz"), sheared),
    "triangles": lambda: meshes.triangles(0.2),
    "tetrahedra": lambda: meshes.tetrahedra(0.35),
    "polyhedra": lambda: meshes.polyhedra(0.3),
}
every_mesh = pytest.mark.parametrize("name", MESHES)
every_shift = pytest.mark.parametrize("interpolation", ["midPoint", "volume", "skewCorrected", "adaptive"])


@functools.cache
def source(name):
    return MESHES[name]()


def noise(mesh, seed, *shape):
    field = np.random.default_rng(seed).normal(size=(mesh.n_slots, *shape))
    return field @ mesh.solved if shape else field


def work(mesh, u, rate):
    return mesh.volume @ np.sum(u[: mesh.n_cells] * rate[: mesh.n_cells], axis=1)


@every_mesh
@every_shift
@pytest.mark.parametrize("outlet", [False, True])
def test_gradient_is_minus_the_adjoint_of_divergence(name, interpolation, outlet):
    conditions = {"ymax": "outlet"} if outlet else {}
    stepper = make_stepper(source(name), 0.0, interpolation=interpolation, conditions=conditions)
    mesh, boundary = stepper.mesh, stepper.boundary
    u, p, gradient = noise(mesh, 1, 3), noise(mesh, 2), mesh.new_field(3)
    phi, outflow = np.zeros(mesh.n_faces), np.zeros(mesh.n_cells)
    boundary.velocity.fill(u)
    boundary.pressure.fill(p)
    boundary.set_flux(u, phi)
    stepper.shift.flux_and_divergence(u, phi, outflow)
    stepper.shift.gradient(p, gradient)
    assert work(mesh, u, gradient) == pytest.approx(-p[: mesh.n_cells] @ outflow, rel=1e-11)


@every_mesh
def test_convection_is_skew_symmetric(name):
    stepper = make_stepper(source(name), 0.0, "ForwardEuler", u=lambda x: np.sin(7 * x[:, [1, 2, 0]]))
    stepper.advance(0.01)
    mesh, rates = stepper.mesh, []
    u, v = noise(mesh, 1, 3), noise(mesh, 2, 3)
    for field in (u, v):
        stepper.boundary.velocity.fill(field)
        rates.append(mesh.new_field(3))
        stepper.transport.rate(stepper.flow.phi, field, rates[-1])
    size = work(mesh, abs(u), abs(rates[0]))
    assert size > 0.1
    assert abs(work(mesh, u, rates[0])) < 1e-11 * size
    assert abs(work(mesh, u, rates[1]) + work(mesh, v, rates[0])) < 1e-11 * size


@every_mesh
@pytest.mark.parametrize("diffusion", ["D2", "symmetricCorrected", "adaptive"])
@pytest.mark.parametrize("varying", [False, True])
def test_diffusion_is_symmetric_and_dissipates(name, diffusion, varying):
    stepper = make_stepper(
        source(name), 0.3, diffusion=diffusion, conditions={"ymax": "outlet", "ymin": "slip"}
    )
    mesh, rates = stepper.mesh, []
    if varying:
        nut = noise(mesh, 3) ** 2
        mesh.halo.update(nut)
        nut[mesh.boundary_slots] = nut[mesh.owner[mesh.boundary_faces]]
        stepper.transport.set_eddy_viscosity(nut)
    u, v = noise(mesh, 1, 3), noise(mesh, 2, 3)
    for field in (u, v):
        stepper.boundary.velocity.fill(field)
        rates.append(mesh.new_field(3))
        stepper.transport.rate(stepper.flow.phi, field, rates[-1], convection=False)
    loss = -work(mesh, u, rates[0])
    assert loss > 0
    assert abs(work(mesh, u, rates[1]) - work(mesh, v, rates[0])) < 1e-12 * loss
    if diffusion == "symmetricCorrected" and not varying:
        form = SymmetricForm(mesh, stepper.boundary.velocity.always_fixed())
        value = form.value(u, stepper.boundary.velocity.keep_fixed_part)
        assert 0.3 * value == pytest.approx(loss, rel=1e-12)


@pytest.mark.parametrize("name", ["graded", "graded2d"])
def test_the_symmetric_correction_vanishes_on_orthogonal_meshes(name):
    mesh = build_mesh(source(name))
    rate, u, viscosity = np.ones((mesh.n_slots, 3)), noise(mesh, 1, 3), 1 + noise(mesh, 2) ** 2
    mesh.halo.update(u)
    mesh.halo.update(viscosity)
    form = SymmetricForm(mesh, np.ones(mesh.n_faces - mesh.boundary_faces.start, bool))
    form.correction(u, viscosity, lambda vectors: None, rate)
    assert abs(rate[: mesh.n_cells] * mesh.volume[:, None]).max() < 1e-12


@pytest.mark.parametrize("name", ["triangles", "tetrahedra", "polyhedra"])
def test_the_corrected_forms_are_exact_for_linear_fields(name):
    def linear(x):
        return x @ np.array([[0.3, 1.0, 0.0], [-2.0, -0.3, 0.0], [0.0, 0.0, 0.0]])

    stepper = make_stepper(source(name), 1.0, u=linear, default=linear, coupling="PISO")
    mesh, rate, outflow = stepper.mesh, stepper.mesh.new_field(3), np.zeros(stepper.mesh.n_cells)
    stepper.transport.rate(stepper.flow.phi, stepper.flow.u, rate, convection=False)
    # A cell at the boundary may have too few neighbours for a fit, and spoils the faces around it.
    ranks = np.linalg.matrix_rank(stepper.shift.skew.fit.inverse, hermitian=True, rtol=1e-9)
    fitted = np.array(ranks) == round(np.trace(mesh.solved))
    sound = fitted.copy()
    owner, neighbour = mesh.owner[: mesh.n_internal], mesh.neighbour[: mesh.n_internal]
    sound[owner[~fitted[neighbour]]] = sound[neighbour[~fitted[owner]]] = False
    divergence(mesh, stepper.flow.phi, outflow)
    assert sound.sum() > 10
    assert abs(outflow[sound]).max() < 1e-12
    assert abs(rate).max() < 1e-9


@every_mesh
@every_shift
def test_the_bounded_laplacian_is_never_weaker_than_the_wide_one(name, interpolation):
    stepper = make_stepper(source(name), 0.0, interpolation=interpolation, conditions={"ymax": "outlet"})
    mesh, pressure, n = stepper.mesh, stepper.boundary.pressure, stepper.mesh.n_cells
    weight = pressure_weights(mesh, stepper.shift, pressure.may_be_fixed(), bounded=True)
    compact, gradients = np.zeros((n, n)), np.zeros((n, n, 3))
    for k in range(n):
        p = mesh.new_field()
        p[k] = 1.0
        pressure.fill(p)
        laplacian(mesh, weight, p, compact[k])
        stepper.shift.gradient(p, gradients[k])
    scaled = (gradients * np.sqrt(mesh.volume)[:, None]).reshape(n, -1)
    assert np.linalg.eigvalsh(compact - scaled @ scaled.T)[0] > -1e-12 * compact.max()


@settings(max_examples=25, deadline=None)
@given(
    st.lists(st.integers(1, 12), min_size=2, max_size=3).filter(lambda cells: np.prod(cells) > 1),
    st.sets(st.sampled_from("xyz")).map("".join),
    st.sampled_from(["Kutta", "DIRK2"]),
    st.integers(0, 99),
)
def test_a_box_gives_what_any_other_mesh_does(cells, periodic, scheme, seed):
    grading = np.random.default_rng(seed).uniform(0.3, 3, len(cells))
    mesh = meshes.shuffled(meshes.box(cells, grading=grading, periodic=periodic), seed)
    results = []
    for boxes in (True, False):
        conditions = {"xmin": (1, 0.2, 0), "xmax": "outlet", "ymin": "slip", "ymax": (0.5, 0, 0)}
        stepper = make_stepper(
            mesh, 0.01, scheme, u=lambda x: vortex(x, 3), conditions=conditions, boxes=boxes
        )
        assert (stepper.mesh.lattice is not None) == boxes
        for _ in range(2):
            stepper.advance(0.005)
        flow, to_case = stepper.flow, stepper.mesh.cells_to_case
        summary = summarise_flux(stepper.mesh, flow.phi)
        results.append([to_case(flow.u), stepper.mesh.flux_to_case(flow.phi), summary])
    for on_box, general in zip(*results, strict=True):
        np.testing.assert_allclose(on_box, general, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "degree"), [("triangles", 3), ("tetrahedra", 4), ("sheared", 6), ("polyhedra", 0)]
)
def test_unrolled_kernels_give_what_the_general_ones_do(name, degree, monkeypatch):
    results = []
    for unrolled in (adjacency.UNROLLED, ()):
        monkeypatch.setattr(adjacency, "UNROLLED", unrolled)
        stepper = make_stepper(source(name), 0.01, u=lambda x: vortex(x, 3))
        assert len(stepper.mesh.adjacency.degree) == (degree if unrolled else 0)
        stepper.advance(0.005)
        results.append(stepper.flow.u)
    np.testing.assert_allclose(*results, atol=1e-9)


@given(st.integers(0, 1000), st.integers(1, 3))
def test_pseudo_inverses_match_lapack(seed, rank):
    factors = np.random.default_rng(seed).normal(size=(20, 3, rank))
    tensors = factors @ factors.transpose(0, 2, 1)
    expected, largest = np.linalg.pinv(tensors, 0.01, hermitian=True), np.linalg.eigvalsh(tensors)[:, -1]
    np.testing.assert_allclose(invert_in_place(tensors), largest, rtol=1e-13)
    np.testing.assert_allclose(tensors, expected, atol=1e-11 * abs(expected).max())
