"""A keyword has the meaning of the case's flavour of OpenFOAM, or else the log says so."""

import numpy as np
import pytest

from rksymmfoam import CaseError
from rksymmfoam._case.coordinates import read_axes
from rksymmfoam._foam import parse_dictionary
from studies.meshes import box
from tests.support.ducts import OPEN, OUTLET, SLIP, on_patch, solve
from tests.support.reading import FOUNDATION, condition_warnings, les_warnings, source_warnings

FORCE = "selectionMode all; volumeMode specific; sources {U ((1 0 0) 0);}"
WINDOW = "timeStart 5; duration 1;"
POROUS = (
    "type porosityForce; porosityForceCoeffs {select all; type DarcyForchheimer; d (1 2 3); f (0 0 0); %s}"
)


def flavour(name):
    return FOUNDATION if name == "org" else {}


@pytest.mark.parametrize(
    ("name", "kind", "speed"),
    [("org", "totalPressure", 2), ("com", "totalPressure", 3**0.5), ("org", "uniformTotalPressure", 3**0.5)],
)
def test_total_pressure_with_a_tangential_velocity(tmp_path, name, kind, speed):
    inlet = (
        "U {type pressureInletOutletVelocity; tangentialVelocity (0 0 1); value uniform (1.8 0 1);}"
        f"p {{type {kind}; p0 2;}}"
    )
    mesh = box((4, 2, 2), (0.2, 1, 1), types=OPEN, periodic="z")
    patches = {"xmin": inlet, "xmax": OUTLET, "ymin": SLIP, "ymax": SLIP}
    run = solve(tmp_path, mesh, patches, scheme="Kutta", nu=0.01, end=1.5, U=(1.8, 0, 1), files=flavour(name))
    np.testing.assert_allclose(on_patch(run, "U", "xmin")[:, 0], speed, rtol=1e-5)


@pytest.mark.parametrize(
    ("kind", "key", "turns"),
    [
        ("cartesian", "rotation", False),
        ("cartesian", "coordinateRotation", True),
        ("cylindrical", "rotation", True),
    ],
)
def test_when_axes_turn_with_position(tmp_path, kind, key, turns):
    system = f"coordinateSystem {{type {kind}; origin (1 0 0); {key} {{type cylindrical; axis (0 0 1);}}}}"
    axes = read_axes(parse_dictionary(system), np.array([[1.0, 2, 3]]), tmp_path, foundation=False)
    np.testing.assert_allclose(axes[0, :, 0], (0, 1, 0) if turns else (1, 0, 0), atol=1e-15)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("com", f"type semiImplicitSource; {WINDOW} semiImplicitSourceCoeffs {{{FORCE}}}", "read it outside"),
        ("com", f"type semiImplicitSource; semiImplicitSourceCoeffs {{{WINDOW}{FORCE}}}", None),
        ("com", f"type semiImplicitSource; {WINDOW}{FORCE}", None),
        ("org", f"type semiImplicitSource; {WINDOW}{FORCE}", "since release 9"),
        ("org", f"type semiImplicitSource; active no; {FORCE}", "does not read 'active'"),
        ("com", f"type semiImplicitSource; active no; {FORCE}", None),
        (
            "com",
            f"type semiImplicitSource; semiImplicitSourceCoeffs {{active no; {FORCE}}}",
            "'active' is not",
        ),
        ("com", POROUS % "coordinateSystem {coordinateRotation {type cylindrical; e3 (0 0 1);}}", "v1812"),
        ("org", POROUS % "coordinateSystem {coordinateRotation {type cylindrical; e3 (0 0 1);}}", None),
        ("org", POROUS % "coordinateSystem {type cylindrical; e1 (1 0 0); e3 (0 0 1);}", "turns them only"),
    ],
)
def test_sources(tmp_path, name, text, said):
    check(source_warnings(tmp_path, text, flavour(name)), said)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("com", "turbulence off;", "OpenFOAM would still apply an eddy viscosity"),
        ("com", "kEqnCoeffs {ck 0.2;}", "spells it 'Ck'"),
        ("com", "kEqnCoeffs {ck 0.094; Ce 1.048;}", None),
        ("com", "kEqnCoeffs {Ce 2;}", "recent openfoam.com does not read it"),
        ("org", "kEqnCoeffs {Ce 2;}", None),
        ("org", "Ce 2; kEqnCoeffs {Ck 0.1;}", "outside kEqnCoeffs"),
        ("com", "Ck 2; kEqnCoeffs {}", "'Ck' is not used"),
        ("com", "model QR; QRCoeffs {Ck 0.024;}", "the constant is 'Cqr'"),
        ("com", "kEqn {Ck 0.1;}", "unless it is named kEqnCoeffs"),
        ("com", "delta Prandtl; PrandtlCoeffs {delta cubeRootVol; kappa 0.3;}", "inside PrandtlCoeffs"),
    ],
)
def test_models(tmp_path, name, text, said):
    check(les_warnings(tmp_path, f"model kEqn; delta cubeRootVol; {text}", flavour(name)), said)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("org", "uniformValue {type sine; amplitude 1; frequency 1; level 0; t0 1;}", "'t0' is obeyed"),
        ("com", "uniformValue {type sine; scale 1; frequency 1; level 0; start 1;}", "'start' is obeyed"),
        ("org", "uniformValue table ((0 1)); outOfBounds repeat;", "'outOfBounds' is obeyed"),
        ("com", "uniformValue table ((0 1)); outOfBounds repeat;", None),
        ("com", "uniformValue {type scale; scale 1; value 1; xScale 2;}", "'xScale' is obeyed"),
        (
            "com",
            'uniformValue {type csvFile; file "gap"; refColumn 0; componentColumns (1);}',
            "blank line 2",
        ),
        ("org", "uniformValue 1; scale1 2;", "'scale1' is not used"),
    ],
)
def test_functions_of_time(tmp_path, name, text, said):
    files = {"gap": "0,1\n\n1,2\n", **flavour(name)}
    check(condition_warnings(tmp_path, f"type uniformFixedValue; {text}", files=files), said)


def check(warnings, said):
    assert bool(warnings) == bool(said) and all(said in warning for warning in warnings), warnings


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (
            condition_warnings,
            "type uniformFixedGradient; uniformGradient {type constant; value 1; scale2 3;}",
        ),
        (condition_warnings, "type totalPressure; p0 1; U UMean;"),
        (condition_warnings, "type inletOutlet; inletValue 1; phi phiMean;"),
        (source_warnings, "type meanVelocityForce; selectionMode all; Ubar (1 0 0); fields (Ua);"),
        (source_warnings, POROUS % "nu nut; coordinateSystem {rotation none;}"),
    ],
)
def test_what_openfoam_would_act_on_is_refused(tmp_path, read, text):
    with pytest.raises(CaseError, match="is not supported"):
        read(tmp_path, text)
