"""The velocity's convection schemes, and the damping of the smallest scales."""

import io

import numpy as np
import pytest

from rksymmfoam import CaseError
from rksymmfoam._boundary import VelocityBoundary
from rksymmfoam._boundary.basic import FixedVelocity
from rksymmfoam._mesh import Flow, build_mesh
from rksymmfoam._monitors.energy_budget import COLUMNS
from rksymmfoam._operators.convection import LINEAR_UPWIND, Convection, SchemeTerm
from studies.cases import OUTLET, fixed, write_case
from studies.meshes import box, distorted, moved, polygons
from tests.support.ducts import finish
from tests.support.les import eddies, write_les_case
from tests.support.transport import scalar_case, schemes, write_ras_case

TAU = 2 * np.pi
FOURTH = Convection(fourth=LINEAR_UPWIND)


def term_on(source, scheme=FOURTH):
    """With the velocity held on the boundary, and the flux of a uniform flow."""
    mesh = build_mesh(source)
    walls = [FixedVelocity(patch, 0.0) for patch in mesh.patches if patch.type == "wall"]
    boundary, flow = VelocityBoundary(mesh, walls), Flow(mesh, mesh.new_field(3), None, mesh.area @ (1, 0, 0))
    boundary.start(flow)
    return mesh, boundary, flow.phi, SchemeTerm(scheme, boundary, 3)


def test_on_a_uniform_mesh_it_is_the_fourth_difference_of_linear_upwind():
    mesh, _, phi, term = term_on(box((8, 4, 4), 1.0, periodic="xyz"))
    u = np.outer(np.sin(2 * TAU * mesh.centre[:, 0] + 1), (1, 2, 3))
    term.freeze(u, phi, 0.0)
    rate = 8 * (2 - 2 * np.cos(2 * TAU / 8)) ** 2 / 8
    np.testing.assert_allclose(term.force[: mesh.n_cells], -rate * u[: mesh.n_cells], atol=1e-12)


@pytest.mark.parametrize("make", [lambda: box((5, 6, 5), grading=(1, 4, 2)), lambda: polygons(0.15)])
def test_it_is_symmetric_takes_energy_and_spares_linear_fields(make):
    mesh, boundary, phi, term = term_on(make())
    fields, images = np.random.default_rng(0).normal(size=(2, mesh.n_slots, 3)), []
    for u in fields:
        boundary.fill(u)
        term.freeze(u, phi, 0.0)
        images.append(mesh.volume[:, None] * term.force[: mesh.n_cells])
    products = np.einsum("aic,bic->ab", fields[:, : mesh.n_cells], images)
    assert products[0, 0] < 0 and products[0, 1] == pytest.approx(products[1, 0], rel=1e-10)
    term.freeze(mesh.centre @ mesh.solved @ np.arange(9.0).reshape(3, 3), phi, 0.0)
    assert np.abs(term.force[: mesh.n_cells]).max() < 1e-10


def vortex(x, time=0.0, nu=0.0):
    a, b = x[:, 0] - time, x[:, 1]
    swirl = np.stack([np.sin(a) * np.cos(b), -np.cos(a) * np.sin(b), 0 * a], axis=1)
    return swirl * np.exp(-2 * nu * time) + (1, 0, 0)


def run_vortex(folder, n, scheme, dt, end=1.0, bend=0.0, **block):
    mesh = moved(box((n, n), TAU, periodic="xy"), lambda x: distorted(x, bend))
    settings = {"runge_kutta": {"convection": "fvSchemes", **block}, "schemes": schemes(velocity=scheme)}
    budget = {"budget": {"type": "energyBudget"}}
    return finish(write_case(folder, mesh, nu=0.01, dt=dt, end=end, U=vortex, functions=budget, **settings))


def budget_of(folder):
    return dict(
        zip(COLUMNS, np.loadtxt(folder / "postProcessing/budget/0/energyBudget.dat").T[1:], strict=True)
    )


def test_a_wave_decays_as_backward_euler_has_it_at_a_courant_number_of_eight(tmp_path):
    """Undamped sweeps would multiply the error by four in each cell."""
    n, block = 400, {"scheme": "BackwardEuler"}
    wave = lambda x: np.sin(5 * x[:, 0])  # noqa: E731
    flow = lambda x: np.stack([1 + 0 * wave(x), wave(x), 0 * wave(x)], axis=1)  # noqa: E731
    dt, mesh = 8 * TAU / n, box((n, 2), TAU, periodic="xy")
    run = finish(scalar_case(tmp_path, mesh, wave, dt=dt, end=dt, U=flow, runge_kutta=block, tolerance=1e-8))
    exact = np.imag(np.exp(5j * run.cell_centres[:, 0]) / (1 + 8j * np.sin(5 * TAU / n)))
    np.testing.assert_allclose([run.field("U")[:, 1], run.field("s")], [exact, exact], atol=1e-5)


def test_linear_upwind_takes_energy_in_thin_cells_along_a_curved_wall(tmp_path):
    def ring(x):
        angle, radius = TAU * x[:, 0], 1 + 0.02 * x[:, 1]
        return np.stack([radius * np.sin(angle / 4), radius * np.cos(angle / 4), x[:, 2]], axis=1)

    def swirl(x):
        noise = np.random.default_rng(0).normal(1, 0.1, (len(x), 1))
        return noise * np.cross(x, (0, 0, 1))

    mesh = moved(box((8, 10), types={"xmin": "patch", "xmax": "patch"}), ring)
    settings = {
        "runge_kutta": {"convection": "fvSchemes"},
        "schemes": schemes(velocity="linearUpwind grad(U)"),
    }
    boundary = {"xmin": {"U": fixed((1, 0, 0))}, "xmax": OUTLET}
    run = finish(write_case(tmp_path, mesh, nu=1e-6, dt=0.1, end=2, U=swirl, boundary=boundary, **settings))
    assert np.linalg.norm(run.field("U"), axis=1).max() < 1.3


def test_lust_is_of_second_order(tmp_path):
    errors = []
    for n in (16, 32):
        run = run_vortex(tmp_path / str(n), n, "LUST grad(U)", 1 / n, bend=0.3)
        errors.append(np.sqrt(np.mean((run.field("U") - vortex(run.cell_centres, 1.0, 0.01)) ** 2)))
    assert np.log2(errors[0] / errors[1]) > 1.9


@pytest.mark.parametrize(
    "scheme",
    [
        "upwind",
        "linearUpwind grad(U)",
        "linearUpwindV grad(U)",
        "limitedLinearV 1",
        "vanLeer",
        "filteredLinear2V 1 0",
    ],
)
def test_the_budget_shows_what_a_scheme_takes(tmp_path, scheme):
    run_vortex(tmp_path, 8, scheme, 0.02, 0.2, smallScaleDamping="yes")
    budget = budget_of(tmp_path)
    assert (budget["scheme"] <= 0).all() and (budget["smallScales"] < 0).all() and not budget["sources"].any()
    assert abs(budget["remainder"][-1]) < 0.01 * abs(budget["scheme"][-1] + budget["smallScales"][-1])


def test_upwind_takes_what_its_numerical_viscosity_does(tmp_path):
    """A shear wave that a uniform flow carries decays at the rate `U (1 − cos kh)/h`."""
    settings = {"runge_kutta": {"convection": "fvSchemes"}, "schemes": schemes(velocity="upwind")}
    wave = lambda x: np.stack([1 + 0 * x[:, 0], np.sin(x[:, 0]), 0 * x[:, 0]], axis=1)  # noqa: E731
    run = finish(
        write_case(tmp_path, box((16, 4), TAU, periodic="xy"), nu=0, dt=0.02, end=1, U=wave, **settings)
    )
    height = np.sqrt(2 * np.mean(run.field("U")[:, 1] ** 2))
    assert height == pytest.approx(np.exp(-(1 - np.cos(TAU / 16)) * 16 / TAU), rel=1e-4)


@pytest.mark.parametrize("scheme", ["linearUpwind grad(U)", "LUST grad(U)"])
def test_a_frozen_term_is_stable_at_a_large_courant_number(tmp_path, scheme):
    rough = np.random.default_rng(1).normal(size=(128, 3)) * (0.01, 0.01, 0) + (1, 0, 0)
    settings = {"runge_kutta": {"convection": "fvSchemes"}, "schemes": schemes(velocity=scheme)}
    run = finish(
        write_case(tmp_path, box((32, 4), 1.0, periodic="xy"), nu=0, dt=0.25, end=5, U=rough, **settings)
    )
    assert run.field("U").std(axis=0).max() < 0.005


@pytest.mark.parametrize(
    ("kind", "block", "follows"),
    [
        ("laminar", None, False),
        ("laminar", {"convection": "fvSchemes"}, True),
        ("WALE", None, True),
        ("WALE", {"scheme": "DIRK2"}, False),
        ("WALE", {"scheme": "none"}, True),
        ("kEpsilon", {"scheme": "DIRK2"}, True),
        ("kEpsilon", {"convection": "central"}, False),
    ],
)
def test_when_the_velocity_follows_fv_schemes(tmp_path, kind, block, follows):
    results = {}
    for scheme in ("linear", "upwind"):
        settings = {
            "runge_kutta": block,
            "schemes": schemes(velocity=scheme),
            "U": eddies,
            "dt": 0.01,
            "end": 0.01,
        }
        mesh, log = box((4, 4, 4), periodic="xz"), io.StringIO()
        if kind == "laminar":
            case = write_case(tmp_path / scheme, mesh, nu=1e-4, **settings)
        else:
            case = (write_les_case if kind == "WALE" else write_ras_case)(
                tmp_path / scheme, kind, mesh=mesh, **settings
            )
        results[scheme] = finish(case, log=log).field("U")
    assert np.array_equal(results["linear"], results["upwind"]) != follows
    assert f"Convection of U: {'Gauss upwind' if follows else 'central'} (" in log.getvalue()


def test_a_scheme_that_we_lack_gets_the_nearest(tmp_path):
    log = io.StringIO()
    ours = finish(write_les_case(tmp_path / "a", "WALE", schemes=schemes(velocity="QUICKV")), log=log)
    nearest = finish(write_les_case(tmp_path / "b", "WALE", schemes=schemes(velocity="linearUpwind grad(U)")))
    assert "QUICKV is not supported, so linearUpwind takes its place" in log.getvalue()
    np.testing.assert_array_equal(ours.field("U"), nearest.field("U"))
    with pytest.raises(
        CaseError, match=r"fvSchemes, line \d+: div\(phi,U\): expected a further number from 0 to 1"
    ):
        finish(write_les_case(tmp_path / "c", "WALE", schemes=schemes(velocity="limitedLinearV 2")))


def test_the_hybrid_scheme_lies_between_its_two(tmp_path):
    def taken(name, scheme):
        budget = {"budget": {"type": "energyBudget"}}
        case = write_ras_case(
            tmp_path / name, "SpalartAllmarasIDDES", schemes=schemes(velocity=scheme), functions=budget
        )
        finish(case)
        return -budget_of(case)["scheme"]

    hybrid = "DEShybrid linear linearUpwind grad(U) hmax {} 1 1 0 1 1e-3"
    whole = taken("whole", "linearUpwind grad(U)")
    assert taken("on", hybrid.format(1e3)) == pytest.approx(whole, rel=1e-6)
    assert 0 < taken("some", hybrid.format(0.1)) < 0.9 * whole
