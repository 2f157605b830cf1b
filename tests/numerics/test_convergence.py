"""Orders of convergence, fitted in time and in space."""

import itertools

import numpy as np
import pytest

from rksymmfoam._stepping import SCHEMES, Scheme, make_scheme
from studies import meshes
from tests.support.flows import make_stepper, run, velocity, vortex, vortex_pressure

ORDERS = {
    1: ["ForwardEuler", "BackwardEuler", "Ascher121"],
    2: ["ImplicitMidpoint", "CrankNicolson", "Theta", "DIRK2", "Ascher122", "Ascher222", "Ascher232"],
    3: ["Kutta", "PS3p5q", "DIRK3", "DIRK4", "Ascher233"],
    4: ["RungeKutta", "PS4p7q", "Hairer5"],
}
ORDER_OF = {name: order for order, names in ORDERS.items() for name in names}


@pytest.mark.parametrize("name", SCHEMES)
def test_each_tableau_meets_its_order_conditions(name):
    scheme = make_scheme(name)
    assert scheme.order == ORDER_OF[name]
    np.testing.assert_allclose(scheme.convection.sum(axis=1), scheme.times, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "convection", "diffusion"),
    [
        ("ForwardEuler", 0, 2),
        ("Kutta", 3**0.5, 2.5127),
        ("RungeKutta", 8**0.5, 2.7853),
        ("DIRK2", np.inf, np.inf),
    ],
)
def test_stability_limits_are_the_textbook_ones(name, convection, diffusion):
    scheme = make_scheme(name)
    assert (scheme.convection_limit, scheme.diffusion_limit) == pytest.approx(
        (convection, diffusion), abs=1e-3
    )


@pytest.mark.parametrize(
    "rows", [[], [[0], [0.9]], [[0.5, 0.5], [0.5, 0.5]], [[0], [0], [0.5, 0.5]], [[-1], [0, 1]]]
)
def test_a_table_that_cannot_work_is_refused(rows):
    with pytest.raises(ValueError, match="expected"):
        Scheme.from_rows("custom", rows)


def smooth(x):
    return vortex(x) + np.stack([0.5 * np.cos(2 * x[:, 1]), 0.3 * np.sin(x[:, 0]), 0 * x[:, 0]], axis=1)


def order_in_time(scheme, **method):
    mesh, results = meshes.box((64, 64), 2 * np.pi, periodic="xy"), []
    for steps in (20, 40, 80):
        stepper = make_stepper(mesh, 0.01, scheme, u=smooth, **method)
        run(stepper, 0.5 / steps, steps)
        results.append(velocity(stepper))
    coarse, fine = (np.linalg.norm(a - b) for a, b in itertools.pairwise(results))
    return np.log2(coarse / fine)


@pytest.mark.parametrize("name", [name for name in SCHEMES if ORDER_OF[name] > 1])
@pytest.mark.parametrize(("theta", "order"), [(0.0, 1), (1.0, 2)])
def test_chorin_is_first_order_and_van_kan_second(name, theta, order):
    assert order_in_time(name, pressure_predictor=theta) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize(("n_outer", "order"), [(1, 1), (3, 2)])
def test_a_lagged_flux_needs_outer_iterations(n_outer, order):
    found = order_in_time("DIRK2", pressure_predictor=1.0, extrapolate_flux=False, n_outer=n_outer)
    assert found == pytest.approx(order, abs=0.15)


def test_the_extrapolated_predictor_is_at_least_second_order():
    assert order_in_time("Kutta", pressure_predictor="extrapolated") > 1.85


SERIES = {
    # The mesh for n, the wavenumber, the viscosity, the end time, and two values of n.
    "distorted": (
        lambda n: meshes.moved(meshes.box((n, n), 2 * np.pi, periodic="xy"), meshes.distorted),
        1,
        0.1,
        0.5,
        (24, 48),
    ),
    "triangles": (lambda n: meshes.triangles(np.pi / n, np.pi), 1, 0.1, 0.5, (12, 24)),
    "tetrahedra": (lambda n: meshes.tetrahedra(1 / n), np.pi, 0.03, 0.2, (6, 12)),
}


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("scheme", ["Kutta", "DIRK2"])
def test_the_defaults_are_near_second_order_in_space(name, scheme):
    make, k, nu, end, sizes = SERIES[name]
    errors, spacings = [], []
    for n in sizes:
        stepper = make_stepper(
            make(n), nu, scheme, u=lambda x: vortex(x, k), p=lambda x: vortex_pressure(x, k), default="slip"
        )
        mesh, steps = stepper.mesh, int(4 * n * k * end)
        if scheme == "Kutta":
            steps = max(steps, int(end * stepper.fastest_decay() / 2.4) + 1)
        run(stepper, end / steps, steps)
        exact = vortex(mesh.centre[: mesh.n_cells], k) * np.exp(-2 * nu * k**2 * end)
        errors.append(np.sqrt(mesh.volume @ np.sum((stepper.flow.u[: mesh.n_cells] - exact) ** 2, axis=1)))
        spacings.append(mesh.n_cells ** (-1 / np.trace(mesh.solved)))
    assert np.log(errors[0] / errors[1]) / np.log(spacings[0] / spacings[1]) > 1.75


def test_a_slip_wall_holds_its_normal_velocity_at_the_face_centres():
    """Carrying that component along the face, as the free ones are, gives an error of 0.45% here."""
    stepper = make_stepper(
        meshes.triangles(np.pi / 16, np.pi), 0.1, u=vortex, p=vortex_pressure, default="slip", coupling="PISO"
    )
    run(stepper, 1 / 64, 64)
    mesh = stepper.mesh
    exact = vortex(mesh.centre[: mesh.n_cells]) * np.exp(-0.2)
    error, size = (np.sum(mesh.volume @ u**2) for u in (stepper.flow.u[: mesh.n_cells] - exact, exact))
    assert np.sqrt(error / size) < 0.0043
