"""Rotational cyclics and wedges."""

import numpy as np
import pytest

from tests.support.ducts import SCHEMES, along_x, difference, sector, solve

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)


def turning(omega):
    return f"U {{type rotatingWallVelocity; origin (0 0 0); axis (2 0 0); {omega};}}"


def radius(x):
    return np.hypot(x[:, 1], x[:, 2])


@pytest.mark.parametrize(
    ("around", "degrees", "sides"),
    [
        (0.5, 30, "cyclic; transform rotational; rotationAxis (1 0 0); rotationCentre (0 0 0)"),
        (0.5, 30, "cyclic"),
        (0, 2, "wedge"),
    ],
)
def test_taylor_couette_flow_converges_at_second_order(tmp_path, scheme, around, degrees, sides):
    def exact(x):
        return np.cross((1, 0, 0), x) * ((4 / radius(x) ** 2 - 1) / 3)[:, None]

    errors = []
    for n in (6, 12):
        mesh = sector((1, n, int(around * n) or 1), degrees, sides, "empty" if around else "cyclic")
        patches = {"inner": turning("omega 1") + "p {type fixedGradient; gradient uniform -1;}"}
        dt = 0.3 / n**2 if scheme == "Kutta" else 0.025
        run = solve(tmp_path / str(n), mesh, patches, scheme=scheme, nu=1, dt=dt, end=0.4, U=exact)
        r, p = radius(run.cell_centres), run.field("p")
        pressure = (r**2 / 2 - 8 * np.log(r) - 8 / r**2) / 9
        in_pressure = difference(p - p.mean(), pressure - pressure.mean())
        errors.append([difference(run.field("U"), exact(run.cell_centres)), in_pressure])
    assert np.all(np.log2(np.divide(*errors)) > 1.7), errors
    assert errors[1][0] < 0.006


def test_swirling_pipe_flow_in_a_wedge(tmp_path, scheme):
    """Hagen-Poiseuille flow, in a pipe that turns about its axis."""
    mesh = sector((4, 8, 1), 2, "wedge", "patch", inner=0, outer=1, length=2)
    inlet = 'U {type zeroGradient;} p {type exprFixedValue; valueExpr "16 + (sqr(pos().y()))/2";}'
    outlet = 'U {type zeroGradient;} p {type exprFixedValue; valueExpr "sqr(pos().y())/2";}'
    patches = {"xmin": inlet, "xmax": outlet, "outer": turning(f"rpm {30 / np.pi}")}
    run = solve(
        tmp_path,
        mesh,
        patches,
        scheme=scheme,
        nu=1,
        dt=0.003 if scheme == "Kutta" else 0.03,
        end=1.2,
        runge_kutta={"pnPredCoef": 0.5},
    )
    x, r, u = run.cell_centres, radius(run.cell_centres), run.field("U")
    assert difference(u, along_x(2 * (1 - r**2)) + np.cross((1, 0, 0), x)) < 0.01
    assert difference(run.field("p"), 8 * (2 - x[:, 0]) + r**2 / 2) < 0.002
