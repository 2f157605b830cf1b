"""Passive scalars, against exact solutions and their own conservation laws."""

import io

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._foam import read_field
from studies.cases import OUTLET, SLIP, fixed
from studies.meshes import box, distorted, moved
from tests.support.ducts import duct, finish
from tests.support.transport import SOLVER, scalar_case

TAU = 2 * np.pi


def torus(n, bend=0.0):
    return moved(box((n, n), TAU, periodic="xy"), lambda x: distorted(x, bend))


def stirring(x):
    a, b = x[:, 0], x[:, 1]
    return np.stack([1 + np.sin(a) * np.cos(b), -np.cos(a) * np.sin(b), 0 * a], axis=1)


def patch_of_dye(x):
    return 1.0 * (np.abs(x[:, :2] - 3).max(axis=1) < 1.5)


@pytest.mark.parametrize(
    ("scheme", "time_scheme", "bend", "diffusivity"),
    [
        ("linear", "DIRK2", 0.4, 0.02),
        ("linear", "DIRK2", 0.4, 1.0),
        ("linear", "Kutta", 0.0, 0.02),
        ("linearUpwind grad(s)", "Ascher222", 0.0, 0.02),
        ("vanLeer", "DIRK2", 0.0, 0.02),
    ],
)
def test_it_converges_at_second_order(tmp_path, scheme, time_scheme, bend, diffusivity):
    def exact(x, time=0.0):
        return np.sin(x[:, 0] - time) * np.cos(x[:, 1] - 0.5 * time) * np.exp(-2 * diffusivity * time)

    errors = []
    for n in (24, 48):
        settings = {"U": (1, 0.5, 0), "dt": 2 / n, "end": 0.5, "runge_kutta": {"scheme": time_scheme}}
        run = finish(
            scalar_case(tmp_path / str(n), torus(n, bend), exact, scheme, f"D {diffusivity};", **settings)
        )
        errors.append(np.abs(run.field("s") - exact(run.cell_centres, 0.5)).mean())
    assert np.log2(errors[0] / errors[1]) > 1.8, errors


@pytest.mark.parametrize(
    ("scheme", "time_scheme", "dt"),
    [
        ("limitedLinear 1", "DIRK2", 0.1),
        ("limitedLinear01 1", "DIRK2", 1.0),
        ("vanLeer", "Kutta", 0.1),
        ("Minmod", "CrankNicolson", 0.3),
        ("upwind", "ForwardEuler", 0.05),
    ],
)
def test_a_limiter_keeps_the_bounds_and_the_integral(tmp_path, scheme, time_scheme, dt):
    settings = {"U": stirring, "nu": 0.1, "dt": dt, "end": 10 * dt, "runge_kutta": {"scheme": time_scheme}}
    settings["solvers"] = {"s": SOLVER | {"tolerance": 1e-5}}
    with Simulation(
        scalar_case(tmp_path, torus(16, 0.4), patch_of_dye, scheme, "D 1e-3;", **settings)
    ) as run:
        first = run.field("s")
        while not run.finished:
            run.step()
            s = run.field("s")
            assert s.min() >= 0 and s.max() <= 1
            assert run.cell_volumes @ s == pytest.approx(run.cell_volumes @ first, rel=1e-13)
    assert np.abs(s - first).max() > 0.5


def test_central_differences_keep_the_variance(tmp_path):
    settings = {
        "U": stirring,
        "dt": 0.1,
        "end": 2,
        "runge_kutta": {"scheme": "ImplicitMidpoint"},
        "tolerance": 1e-13,
    }
    run = finish(scalar_case(tmp_path, torus(16, 0.4), patch_of_dye, **settings))
    s, first = run.field("s"), patch_of_dye(run.cell_centres)
    assert s.min() < -0.1
    assert run.cell_volumes @ s**2 == pytest.approx(run.cell_volumes @ first**2, rel=1e-10)


def plug_flow(folder, scheme, more, inlet=1, n=40, **case):
    boundary = {"xmin": {"U": fixed((1, 0, 0))}, "xmax": OUTLET, "ymin": SLIP, "ymax": SLIP}
    conditions = {"xmin": f"fixedValue; value uniform {inlet}"}
    settings = {"U": (1, 0, 0), "boundary": boundary, "dt": 0.025, "end": 3, **case}
    return scalar_case(folder, duct((n, 2), (1.0, 1.0)), 0, scheme, more, conditions, **settings)


SOURCE = "selectionMode all; volumeMode specific; injectionRateSuSp {s (3 -2);}"


@pytest.mark.parametrize("foundation", [False, True])
def test_a_source_and_a_sink_in_a_plug_flow(tmp_path, foundation):
    own = f"D 0; fvOptions {{one {{type scalarSemiImplicitSource; {SOURCE}}}}}"
    case, log = (
        plug_flow(tmp_path, "limitedLinear 1", "diffusivity none;" if foundation else own),
        io.StringIO(),
    )
    if foundation:
        (case / "constant/fvModels").write_text(
            "one {type semiImplicitSource; select all; volumeMode specific; sources {s {explicit 3; implicit -2;}}}"
        )
    run = finish(case, log=log)
    inside = run.cell_centres[:, 0] < 0.9
    expected = 1.5 - 0.5 * np.exp(-2 * run.cell_centres[inside, 0])
    np.testing.assert_allclose(run.field("s")[inside], expected, atol=2e-3)
    assert "Warning" not in log.getvalue() and "Solving for s," in log.getvalue()
    assert read_field(case / "3/s").boundary.subdict("xmin").word("type") == "fixedValue"


def test_a_held_value_is_carried_downstream(tmp_path):
    points = "selectionMode points; points ((0.51 0.25 0.05) (0.51 0.75 0.05));"
    more = f"D 0; fvOptions {{dye {{type scalarFixedValueConstraint; {points} fieldValues {{s 2;}}}}}}"
    run = finish(plug_flow(tmp_path, "upwind", more, inlet=0))
    np.testing.assert_allclose(run.field("s"), 2.0 * (run.cell_centres[:, 0] > 0.5), atol=1e-6)


def test_the_diffusivity_follows_the_viscosity(tmp_path):
    given = finish(plug_flow(tmp_path / "a", "linear", "D 0.06;", nu=0.03, end=0.3))
    scaled = finish(plug_flow(tmp_path / "b", "linear", "alphaD 2; alphaDt 7;", nu=0.03, end=0.3))
    np.testing.assert_allclose(scaled.field("s"), given.field("s"), atol=1e-11)


def test_a_negative_diffusivity_is_refused(tmp_path):
    with pytest.raises(CaseError, match=r"controlDict, line \d+: 'D': expected 0 or more"):
        Simulation(plug_flow(tmp_path, "linear", "D -1;"))
