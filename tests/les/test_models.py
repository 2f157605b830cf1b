"""The defining properties of the algebraic models, and the stress that they give."""

import itertools

import numpy as np
import pytest

from rksymmfoam._mesh import build_mesh
from rksymmfoam._models.eddy_viscosity import ModelSettings
from rksymmfoam._models.les.algebraic import AlgebraicModel
from rksymmfoam._models.les.formulas import FORMULAS
from rksymmfoam._models.les.stress import TransposedStress
from rksymmfoam._models.les.widths import Width, cell_shapes
from studies.meshes import box, distorted, moved
from tests.support.flows import make_stepper
from tests.support.les import load_model, write_les_case
from tests.support.transport import schemes

SIDES = np.array([0.1, 0.2, 0.4])
SHEAR = np.array([[0, 0, 0], [2.0, 0, 0], [0, 0, 0]])
ROTATION = np.array([[0, 1.0, -2], [-1, 0, 3], [2, -3, 0]])


@pytest.fixture(scope="module")
def viscosity():
    """`viscosity(name, g)` is `nut` in a brick with `SIDES`, where the velocity has the gradient `g`."""
    stepper = make_stepper(box((3, 3, 3), tuple(3 * SIDES)), 1e-3, "Kutta", boxes=False)
    mesh = stepper.mesh

    def evaluate(name, gradient):
        width = Width(np.cbrt(mesh.volume), "")
        model = AlgebraicModel(ModelSettings(mesh, name, FORMULAS[name].defaults, width, []))
        stepper.flow.u[:] = mesh.centre @ gradient
        model.start(stepper.flow, stepper.transport)
        np.testing.assert_allclose(model.velocity_gradient - gradient, 0, atol=1e-12)
        return model.nut[0]

    return evaluate


def as_published(name, g):
    delta, strain = np.cbrt(SIDES.prod()), (g + g.T) / 2
    beta = np.einsum("m,mi,mj->ij", SIDES**2, g, g)
    if name == "sigma":
        s1, s2, s3 = np.linalg.svd(g, compute_uv=False)
        return 1.68 * delta**2 * s3 * (s1 - s2) * (s2 - s3) / s1**2
    if name == "QR":
        r, q = -np.trace(strain @ strain @ strain) / 3, np.trace(strain @ strain) / 2
        return 0.024 * delta**2 * max(r, 0) / q
    if name == "AMD":
        return 0.3 * max(-np.sum(beta * strain), 0) / np.sum(g**2)
    return 0.07 * np.sqrt((np.trace(beta) ** 2 - np.sum(beta**2)) / 2 / np.sum(g**2))


@pytest.mark.parametrize("name", ["sigma", "QR", "AMD", "Vreman"])
def test_random_gradients_give_the_published_formula(viscosity, name):
    gradients = [g - np.trace(g) / 3 * np.eye(3) for g in np.random.default_rng(0).normal(size=(20, 3, 3))]
    expected = [as_published(name, g) for g in gradients]
    assert np.count_nonzero(expected) > 5
    np.testing.assert_allclose([viscosity(name, g) for g in gradients], expected, rtol=1e-8)


def test_vremans_model_vanishes_in_13_of_his_320_types_of_flow(viscosity):
    """A type is a pattern of zeros in a gradient with no trace (Phys. Fluids 16, 3670)."""
    random, found = np.random.default_rng(0), []
    for pattern in itertools.product((0, 1), repeat=9):
        g = np.reshape(pattern, (3, 3)) * random.uniform(1, 2, (3, 3))
        if len(on_diagonal := np.flatnonzero(g.diagonal())) != 1:
            g[on_diagonal[:1], on_diagonal[:1]] -= np.trace(g)
            found.append(viscosity("Vreman", g))
    assert (len(found), np.count_nonzero(np.less(found, 1e-8))) == (320, 13)


@pytest.mark.parametrize(
    ("name", "gradient"),
    [
        *((name, SHEAR) for name in ("WALE", "sigma", "QR", "AMD", "Vreman")),
        *((name, ROTATION) for name in ("Smagorinsky", "sigma", "QR", "AMD")),
        *((name, np.array([[1.0, 2, 0], [-3, -1, 0], [0, 0, 0]])) for name in ("sigma", "QR")),
        *((name, np.zeros((3, 3))) for name in FORMULAS),
    ],
)
def test_laminar_flows_get_no_eddy_viscosity(viscosity, name, gradient):
    assert 0 <= viscosity(name, gradient) < 1e-14


@pytest.mark.parametrize(
    ("name", "power"), [("Smagorinsky", 0), ("WALE", 3), ("sigma", 3), ("QR", 1), ("AMD", 1), ("Vreman", 1)]
)
def test_scaling_near_a_wall(viscosity, name, power):
    def gradient(y):
        return np.array([[y, 0.3 * y * y, 0.7 * y], [2, -0.6 * y, 0.5], [-1.3 * y, 0.8 * y * y, -0.4 * y]])

    # QR and AMD act on one of the two directions of time.
    near, far = (max(viscosity(name, sign * gradient(y)) for sign in (1, -1)) for y in (1e-3, 1e-2))
    assert np.log10(far / near) == pytest.approx(power, abs=0.02)


def test_shapes_turn_with_the_cells_and_ignore_an_empty_direction():
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    turn *= np.linalg.det(turn)
    shapes = cell_shapes(build_mesh(moved(box((3, 3, 3), tuple(3 * SIDES)), lambda x: x @ turn.T)))
    np.testing.assert_allclose(shapes - turn @ np.diag([0.25, 1, 4]) @ turn.T, 0, atol=1e-12)
    np.testing.assert_allclose(
        cell_shapes(build_mesh(box((4, 2), 1.0))) - np.diag([0.5, 2, 0]), 0, atol=1e-12
    )


@pytest.mark.parametrize("bend", [lambda x: x, lambda x: distorted(x, 0.2)], ids=["box", "distorted"])
def test_the_transposed_stress_is_second_order(bend):
    def error(cells):
        mesh = build_mesh(moved(box((cells, cells), 2 * np.pi, periodic="xy"), bend))
        x, y, _ = mesh.centre.T
        # u = (sin y + sin x, 0, 0) and nut = 2 + cos x + sin y.
        nut, gradient = 2 + np.cos(x) + np.sin(y), mesh.new_field(3, 3)
        gradient[:, 0, 0], gradient[:, 1, 0] = np.cos(x), np.cos(y)
        exact = [-(nut + np.cos(x)) * np.sin(x) / 3, -np.cos(y) * (np.sin(x) + 2 / 3 * np.cos(x)), 0 * x]
        stress = TransposedStress(mesh)
        stress.update(nut, gradient)
        return np.abs(stress.force - np.transpose(exact))[: mesh.n_cells].mean()

    assert np.log2(error(16) / error(32)) > 1.85


def test_solid_rotation_feels_no_stress_where_the_viscosity_varies():
    stepper = make_stepper(box((8, 8, 8), 1.0), 0.0, "Kutta")
    mesh, flow = stepper.mesh, stepper.flow
    flow.u[:], nut = mesh.centre @ ROTATION, 1 + mesh.centre @ [1.0, 2, 3]
    stress, diffusion = TransposedStress(mesh), np.zeros((mesh.n_cells, 3))
    stress.update(nut, mesh.new_field(3, 3) + ROTATION)
    stepper.transport.set_eddy_viscosity(nut)
    stepper.transport.rate(flow.phi, flow.u, diffusion, convection=False)
    assert np.abs(diffusion).max() > 1
    np.testing.assert_allclose(diffusion + stress.force[: mesh.n_cells], 0, atol=1e-10)


def test_a_box_gives_what_the_general_kernels_give(tmp_path):
    write_les_case(tmp_path, "WALE", nut="nutUSpaldingWallFunction")
    results = []
    for boxes in (True, False):
        model, stepper = load_model(tmp_path, boxes=boxes)
        assert bool(model.mesh.lattice) == boxes
        rate = np.zeros((model.mesh.n_cells, 3))
        model.add_rate(stepper.flow.u, stepper.flow.u, 0.0, rate)
        results.append([model.mesh.cells_to_case(x) for x in (model.nut, model.velocity_gradient, rate)])
    for ours, general in zip(*results, strict=True):
        np.testing.assert_allclose(ours, general, atol=1e-10 * np.abs(general).max())


@pytest.mark.parametrize("nu", [1e-1, 1e-3, 1e-5, 1e-8])
def test_spaldings_law_holds_on_the_wall(tmp_path, nu):
    model, stepper = load_model(write_les_case(tmp_path, "WALE", nut="nutUSpaldingWallFunction", nu=nu))
    mesh, wall = model.mesh, model.mesh.patch("ymin")
    cells = mesh.owner[wall.faces]
    y, speed = mesh.centre[cells, 1], np.linalg.norm(stepper.flow.u[cells], axis=1)
    friction = np.sqrt((nu + model.nut[wall.slots]) * speed / y)
    x = 0.41 * speed / friction
    law = speed / friction + (np.exp(x) - 1 - x - x**2 / 2 - x**3 / 6) / 9.8
    np.testing.assert_allclose(y * friction / nu, law, rtol=1e-9)


@pytest.mark.parametrize("name", ["kEqn", "dynamicKEqn"])
@pytest.mark.parametrize("dt", [0.01, 1.0])
def test_k_stays_positive_and_bounded_at_any_courant_number(tmp_path, name, dt):
    model, stepper = load_model(write_les_case(tmp_path, name, k="kqRWallFunction", schemes=schemes()))
    stepper.advance(1e-3)
    flow, cells = stepper.flow, slice(model.mesh.n_cells)
    # A rough field is carried by the flux. With no velocity, nothing produces more.
    flow.u[:] = 0
    model.k[cells] = np.where(np.random.default_rng(0).random(model.mesh.n_cells) < 0.3, 1e-4, 1e-15)
    for _ in range(10):
        model.end_step(flow, dt)
        assert 0 < model.k.min() <= model.k.max() <= 1.0001e-4
    assert model.k[cells].mean() > 1e-5
