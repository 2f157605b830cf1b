"""Units are converted once, wherever they stand."""

import numpy as np
import pytest

from rksymmfoam import CaseError
from rksymmfoam._boundary.timed import at
from rksymmfoam._case.boundaries import read_velocity_conditions
from rksymmfoam._case.coordinates import read_axes
from rksymmfoam._case.sources import read_sources
from rksymmfoam._foam import format_dictionary, parse_dictionary
from tests.support.reading import FOUNDATION, context, field
from tests.support.runs import cavity, run, set_control, times

TURN = 2 * np.pi


def wall_velocity(folder, text):
    made, _ = context(folder, {**FOUNDATION, "rate": "((0 0) (2 120))"})
    conditions = read_velocity_conditions(field(text, 3), made)
    value = next(condition for condition in conditions if condition.patch.name == "ymin").parts["value"]
    return np.broadcast_to(at(value, 1.0), (9, 3))


@pytest.mark.parametrize(
    "rate",
    [
        "rpm 60;",
        "rpm 60 [rpm];",
        "rpm [rpm] 60;",
        "rpm 1 [rot/s];",
        f"rpm {TURN} [rad/s];",
        "rpm constant 360 [deg/s];",
        "rpm {type constant; value 60 [rpm];}",
        "back -60 [rpm]; rpm #neg $back;",
        "rpm table ((0 0) (2 120));",
        'rpm {type table; file "rate";}',
        'omega {type table; file "rate"; units ([s] [rpm]);}',
        "rpm {type table; values ((0 0) (2000 2)); units ([ms] [rot/s]);}",
        "rpm polynomial (20 40);",
        "omega {type polynomial; coeffs (20 0.04); units ([ms] [rpm]);}",
        "rpm {type sine; amplitude 20; frequency 0.25 [Hz]; level 40 [rpm];}",
        "rpm {type sine; amplitude 2; scale 10; frequency 0.25; level 40;}",
        "rpm {type scale; scale {type linearRamp; duration 4000 [ms];} value 240;}",
        "rpm {type scale; scale 50 [%]; value 120 [rpm];}",
        "omega 60 [rpm];",
        f"omega {TURN};",
    ],
)
def test_one_turn_a_second(tmp_path, rate):
    found = wall_velocity(tmp_path, f"type rotatingWallVelocity; origin (0 50 0) [cm]; axis (0 0 1); {rate}")
    np.testing.assert_allclose(found, np.tile((0.5 * TURN, 0, 0), (9, 1)), atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "fixedValue; value uniform (0 200 0) [cm/s];",
        "uniformFixedValue; uniformValue [cm/s] nonuniform List<vector> 9{(0 200 0)};",
        "flowRateInletVelocity; volumetricFlowRate 120000 [l/min];",
        "flowRateInletVelocity; massFlowRate 4000 [g/s]; rhoInlet 2 [g/l];",
        "surfaceNormalFixedValue; refValue uniform -7.2 [km/hr];",
    ],
)
def test_an_inflow_of_two(tmp_path, text):
    np.testing.assert_allclose(
        wall_velocity(tmp_path, f"type {text}"), np.tile((0, 2, 0), (9, 1)), atol=1e-12
    )


@pytest.mark.parametrize("angles", ["(90 0 0);", "(90 0 0) [deg];", "(0.25 0 0) [rot]; degrees yes;"])
def test_a_right_angle(tmp_path, angles):
    system = parse_dictionary(
        f"coordinateSystem {{coordinateRotation {{type EulerRotation; rotation {angles}}}}}"
    )
    axes = read_axes(system, np.zeros((1, 3)), tmp_path, foundation=True)
    np.testing.assert_allclose(axes[0, :, 0], (0, 1, 0), atol=1e-12)


@pytest.mark.parametrize(
    "selection", ["points ((100 100 100)) [mm];", "cellZone {type box; box (0 0 0) (30 30 30) [cm];}"]
)
def test_a_corner_cell(tmp_path, selection):
    made, _ = context(
        tmp_path, {"constant/fvModels": f"a {{type meanVelocityForce; Ubar (1 0 0); {selection}}}"}
    )
    np.testing.assert_allclose(made.mesh.centre[read_sources(made)[0].region.cells], [[1 / 6] * 3])


def test_units_that_would_scale_the_times_too_are_refused(tmp_path):
    for rate in ("table [rpm] ((0 1));", "{type table; values ((0 1)) [rpm];}", "polynomial (1 2) [rpm];"):
        with pytest.raises(CaseError, match=r"units \(\[s\] \[rpm\]\)"):
            wall_velocity(tmp_path, f"type rotatingWallVelocity; origin (0 0 0); axis (0 0 1); rpm {rate}")


def test_units_survive_being_written():
    written = format_dictionary(parse_dictionary("a 60 [rpm]; b 2 [rad/s];"))
    read = parse_dictionary(written)
    assert (read.scalar("a", unit=7), read.scalar("b", unit=7)) == pytest.approx((TURN, 2))


def test_times_with_units(tmp_path):
    set_control(
        cavity(tmp_path), deltaT="10 [ms]", endTime="40 [ms]", writeControl="runTime", writeInterval="20 [ms]"
    )
    run(tmp_path)
    assert times(tmp_path) == ["0", "0.02", "0.04"]
