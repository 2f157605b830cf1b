"""Boundary conditions in flows whose solution is known."""

import numpy as np
import pytest

from studies.meshes import box
from tests.support.ducts import (
    FIXED_P,
    INLET,
    OPEN,
    OUTLET,
    SCHEMES,
    SLIP,
    along_x,
    difference,
    duct,
    on_patch,
    solve,
)

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)

PLUG = {"ymin": SLIP, "ymax": SLIP}


def sloping(gradient):
    return f"p {{type fixedGradient; gradient uniform {gradient};}}"


@pytest.mark.parametrize(
    ("lower", "upper", "at_wall", "slope"),
    [
        ("noSlip;", "translatingWallVelocity; U (2 5 0);", 0, 2),
        ("movingWallVelocity; value uniform (0 0 0);", "fixedGradient; gradient uniform (3 0 0);", 0, 3),
        ("noSlip;", "uniformFixedGradient; uniformGradient table ((0 (0 0 0)) (0.1 (3 0 0)));", 0, 3),
        # With the wall 1/8 from the cell's centre, u_b = (1 − f) u_i is a slip length of (1 − f)/(8 f).
        ("partialSlip; valueFraction uniform 0.2;", "fixedValue; value uniform (3 0 0);", 1, 2),
        (
            "mixed; refValue uniform (2 0 0); refGradient uniform (6 0 0); valueFraction uniform 0.5;",
            "fixedValue; value uniform (5 0 0);",
            3.0,
            2.0,
        ),
    ],
)
def test_couette_flow(tmp_path, scheme, lower, upper, at_wall, slope):
    patches = {"ymin": f"U {{type {lower}}}", "ymax": f"U {{type {upper}}}"}
    dt = 0.0375 if scheme == "Kutta" else 0.25
    run = solve(tmp_path, box((2, 4), (4, 1), periodic="x"), patches, scheme=scheme, nu=1, dt=dt, end=4.5)
    assert difference(run.field("U"), along_x(at_wall + slope * run.cell_centres[:, 1])) < 1e-4


def test_stokes_layer_over_an_oscillating_wall(tmp_path, scheme):
    """The wall's velocity is taken at each stage's time: at the step's, the error would be 3%."""
    nu, k = 0.01, np.sqrt(np.pi / 0.01)

    def exact(x, time=0.0):
        return along_x(np.exp(-k * x[:, 1]) * np.sin(2 * np.pi * time - k * x[:, 1]))

    wall = "U {type uniformFixedValue; uniformValue {type sine; frequency 1; amplitude (1 0 0); level zero;}}"
    mesh = box((2, 48), (1, 0.6), periodic="x")
    run = solve(tmp_path, mesh, {"ymin": wall}, scheme=scheme, nu=nu, dt=0.00625, end=1.25, U=exact)
    assert difference(run.field("U"), exact(run.cell_centres, 1.25)) < 0.012


@pytest.mark.parametrize(
    ("inlet", "outlet"),
    [
        ("U {type zeroGradient;} p {type fixedValue; value uniform 24;}", OUTLET),
        ("U {type pressureInletVelocity;} p {type uniformFixedValue; uniformValue 24;}", OUTLET),
        (
            "U {type pressureInletOutletVelocity;} p {type fixedMean; meanValue 24;}",
            "U {type inletOutlet; inletValue uniform (0 0 0);} p {type outletInlet; outletValue uniform 0;}",
        ),
        ('U {type pressureNormalInletOutletVelocity;} p {type exprFixedValue; valueExpr "24";}', OUTLET),
        (
            "U {type flowRateInletVelocity; volumetricFlowRate 0.103125; extrapolateProfile on;}"
            + sloping(12),
            OUTLET,
        ),
        ("U {type fixedMean; meanValue (1.03125 0 0);}" + sloping(12), "U {type advective;}" + FIXED_P),
    ],
)
def test_poiseuille_flow(tmp_path, scheme, inlet, outlet):
    """On 8 cells across, the scheme's solution is the parabola raised by h²/8 times its curvature."""
    patches, dt = {"xmin": inlet, "xmax": outlet}, 0.008 if scheme == "Kutta" else 0.04
    # An advective outlet's value follows at the flow's speed, which is low beside a wall.
    end = 3.6 if "advective" in outlet else 1.2
    run = solve(
        tmp_path, duct((4, 8)), patches, scheme=scheme, nu=1, dt=dt, end=end, runge_kutta={"pnPredCoef": 0.5}
    )
    x, y, _ = run.cell_centres.T
    assert difference(run.field("U"), along_x(6 * y * (1 - y) + 12 / 8**3)) < 1e-4
    assert difference(run.field("p"), 12 * (2 - x)) < 1e-3


@pytest.mark.parametrize(
    "outlet",
    [
        "U {type zeroGradient;}",
        "U {type inletOutlet; inletValue uniform (0 0 0);} p {type fixedFluxPressure;}",
        "U {type advective;}",
        "U {type flowRateOutletVelocity; volumetricFlowRate 0.103125;}",
    ],
)
def test_outflow_matches_inflow_where_no_pressure_is_fixed(tmp_path, scheme, outlet):
    inlet = (
        'U {type exprFixedValue; variables ("y = pos().y()"); valueExpr "vector(6*y*(1-y) + 12/512, 0, 0)";}'
    )
    run = solve(
        tmp_path, duct((8, 8)), {"xmin": inlet, "xmax": outlet}, scheme=scheme, nu=0.1, dt=0.05, end=8
    )
    assert on_patch(run, "phi", "xmax").sum() == pytest.approx(0.103125, rel=1e-12)
    y = run.cell_centres[:, 1]
    assert difference(run.field("U"), along_x(6 * y * (1 - y) + 12 / 512)) < 0.02


@pytest.mark.parametrize(
    "kind",
    [
        "totalPressure; p0 uniform 2",
        "uniformTotalPressure; p0 constant 2",
        "entrainmentPressure; p0 uniform 2",
    ],
)
def test_a_reservoir_accelerates_a_column_by_bernoulli(tmp_path, scheme, kind):
    """L du/dt = p0 − u²/2, so u = 2 tanh(t/L)."""
    inlet = f"U {{type pressureInletOutletVelocity;}} p {{type {kind};}}"
    run = solve(
        tmp_path, duct((4, 2)), {"xmin": inlet, "xmax": OUTLET, **PLUG}, scheme=scheme, dt=0.02, end=2
    )
    np.testing.assert_allclose(run.field("U")[:, 0], 2 * np.tanh(1), rtol=3e-3)


@pytest.mark.parametrize(
    "inlet",
    [
        "surfaceNormalFixedValue; refValue uniform -3; ramp {type linearRamp; duration 1;}",
        "uniformNormalFixedValue; uniformValue polynomial ((-3 1));",
        "flowRateInletVelocity; volumetricFlowRate table ((0 0) (1 0.3));",
        "flowRateInletVelocity; massFlowRate table ((0 0) (1 300)); rhoInlet 1000;",
        "flowRateInletVelocity; meanVelocity table ((0 0) (1 3));",
        'exprFixedValue; valueExpr "-3*time()*face()/area()";',
        'uniformFixedValue; uniformValue {type expression; expression "vector(3*arg(), 0, 0)";}',
    ],
)
def test_an_accelerating_plug(tmp_path, scheme, inlet):
    patches = {"xmin": f"U {{type {inlet}}}" + sloping(3), "xmax": OUTLET, **PLUG}
    method = {"pnPredCoef": 0}
    run = solve(tmp_path, duct((8, 2)), patches, scheme=scheme, dt=0.05, end=0.5, runge_kutta=method)
    np.testing.assert_allclose(run.field("U"), along_x([1.5] * 16), atol=1e-7)
    np.testing.assert_allclose(on_patch(run, "phi", "xmax").sum(), 0.15)
    assert difference(run.field("p"), 3 * (2 - run.cell_centres[:, 0])) < 1e-7


@pytest.mark.parametrize(
    "conditions",
    [
        "U {type freestreamVelocity; freestreamValue uniform (1 0.5 0);}"
        "p {type freestreamPressure; freestreamValue uniform 3;}",
        "U {type freestream; freestreamValue uniform (1 0.5 0);} p {type freestreamPressure;}",
        "U {type freestream; freestreamValue uniform (1 0.5 0);} p {type outletInlet; outletValue uniform 3;}",
    ],
)
def test_a_free_stream_sweeps_a_disturbance_out(tmp_path, scheme, conditions):
    sides = ("xmin", "xmax", "ymin", "ymax")
    mesh = box((6, 6), types=dict.fromkeys(sides, "patch"))
    patches = dict.fromkeys(sides, conditions)
    run = solve(
        tmp_path,
        mesh,
        patches,
        scheme=scheme,
        nu=0.03,
        dt=0.05,
        end=8,
        U=(0.7, 0.1, 0),
        p=3,
        piso={"pRefValue": 3},
    )
    np.testing.assert_allclose(run.field("U"), np.tile((1, 0.5, 0), (36, 1)), atol=2e-3)
    np.testing.assert_allclose(run.field("p"), 3, atol=2e-3)


def test_an_advective_outlet_reflects_less_than_a_zero_gradient(tmp_path, scheme):
    def pulse(x):
        return np.column_stack([np.ones(len(x)), np.exp(-(((x[:, 0] - 1.3) / 0.2) ** 2)), 0 * x[:, 0]])

    left = {}
    for kind in ("advective", "zeroGradient"):
        mesh = box((64, 2), (2, 1), periodic="y", types={"xmin": "patch", "xmax": "patch"})
        patches = {"xmin": INLET, "xmax": f"U {{type {kind};}}" + FIXED_P}
        run = solve(tmp_path / kind, mesh, patches, scheme=scheme, nu=1e-6, dt=0.01, end=1.4, U=pulse)
        left[kind] = np.abs(run.field("U")[:, 1]).max()
    assert left["advective"] < 0.3 * left["zeroGradient"]


def test_suction_through_walls_that_fix_only_the_normal_velocity(tmp_path, scheme):
    """The given tangential part must be ignored, so that the stream along the walls stays as it is."""
    wall = "U {type fixedNormalSlip; fixedValue uniform (7 0.5 0);}"
    mesh = box((2, 4), periodic="x")
    run = solve(tmp_path, mesh, {"ymin": wall, "ymax": wall}, scheme=scheme, dt=0.05, end=0.5, U=(2, 0.5, 0))
    np.testing.assert_allclose(run.field("U"), np.tile((2, 0.5, 0), (8, 1)), atol=1e-9)
    np.testing.assert_allclose(on_patch(run, "U", "ymin"), np.tile((2, 0.5, 0), (2, 1)), atol=1e-9)
    assert on_patch(run, "phi", "ymax").sum() == pytest.approx(0.05)


@pytest.mark.parametrize(("speed", "expected"), [(-1, (-1, 0.5, 0)), (1, (1, 0, 0))])
def test_a_value_in_time_holds_only_where_the_flow_enters(tmp_path, scheme, speed, expected):
    patches = {
        "xmin": f"U {{type fixedValue; value uniform ({speed} 0 0);}}",
        "xmax": "U {type uniformInletOutlet; uniformInletValue table ((0 (-1 0 0)) (1 (-1 1 0)));}" + FIXED_P,
    }
    mesh = box((8, 2), periodic="y", types=OPEN)
    run = solve(tmp_path, mesh, patches, scheme=scheme, nu=0.05, dt=0.025, end=0.5, U=(speed, 0, 0))
    np.testing.assert_allclose(on_patch(run, "U", "xmax"), np.tile(expected, (2, 1)), atol=1e-9)


def test_an_advective_outlet_relaxes_to_the_far_value(tmp_path, scheme):
    """With v = 0 upstream, the steady outlet has (v − v_cell)/d = (far − v)/lInf."""
    outlet = "U {type advective; lInf 0.25; fieldInf (1 3 0);}" + FIXED_P
    mesh = box((8, 2), periodic="y", types=OPEN)
    run = solve(tmp_path, mesh, {"xmin": INLET, "xmax": outlet}, scheme=scheme, dt=0.04, end=6, U=(1, 0, 0))
    v, in_cell = on_patch(run, "U", "xmax")[0, 1], run.field("U")[run.cell_centres[:, 0].argmax(), 1]
    assert (v - in_cell) * 16 == pytest.approx((3 - v) / 0.25, rel=1e-4)
    # The exact solution is A (exp(x/ν) − 1), whose outlet has v = 3/(1 + lInf/ν).
    assert v == pytest.approx(3 / 3.5, rel=(1 / 8 / 0.1) ** 2 / 8)
