"""A jump of the pressure across a cyclic, and a total pressure at large Courant numbers."""

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from studies.meshes import box
from tests.support.ducts import OUTLET, SLIP, duct, finish, solve, write
from tests.support.parallel import assert_same_fields, run_parallel, run_serial_copy
from tests.support.runs import set_control


def ring(folder, kind, settings, **options):
    halves = {"xmin": f"p {{type {kind}; patchType cyclic; {settings}}}", "xmax": f"p {{type {kind};}}"}
    return write(
        folder, box((6, 16), (2.0, 1.0), periodic="x"), halves, nu=1.0, **{"dt": 0.1, "end": 2} | options
    )


@pytest.mark.parametrize(
    ("kind", "settings"),
    [("fixedJump", "jump uniform -24;"), ("uniformJump", "jumpTable table ((0 0) (0.2 -24));")],
)
def test_a_jump_drives_poiseuille_flow(tmp_path, kind, settings):
    run = finish(ring(tmp_path, kind, settings))
    x, y = run.cell_centres[:, :2].T
    np.testing.assert_allclose(run.field("U")[:, 0], 6 * y * (1 - y), atol=0.01)
    assert np.ptp(run.field("p") + 12 * x) < 1e-6


FAN = "jumpTable polynomial ((48 0) (-24 1));"


def test_a_fan_finds_its_working_point_and_restarts_exactly(tmp_path):
    """It blows towards its first half. The channel needs a rise of `24 u`, so the two meet at `u = 1`."""
    whole = finish(ring(tmp_path / "whole", "fan", f"{FAN} uniformJump true;", dt=0.05, end=1))
    assert whole.field("U")[:, 0].mean() == pytest.approx(-1, abs=0.01)
    broken = ring(tmp_path / "broken", "fan", f"{FAN} uniformJump true;", dt=0.05)
    for end in (0.1, 1):
        set_control(broken, endTime=end, writeInterval=2)
        continued = finish(broken)
    for name in ("U", "p"):
        np.testing.assert_allclose(continued.field(name), whole.field(name), atol=1e-8)


def test_each_face_of_a_fan_follows_its_own_speed(tmp_path):
    halves = {"xmin": f"p {{type fan; {FAN}}}", "xmax": "p {type fan;}", "ymin": SLIP, "ymax": SLIP}
    run = solve(tmp_path, box((6, 4), (2.0, 1.0), periodic="x"), halves, dt=0.02, end=1)
    np.testing.assert_allclose(run.field("U")[:, 0], -2, atol=1e-4)


def test_three_ranks_match_one(tmp_path, mpi):
    case = ring(tmp_path / "case", "fan", FAN, dt=0.02, end=0.1, tolerance=1e-13)
    serial = run_serial_copy(case)
    run_parallel(case, 3)
    assert_same_fields(case, serial, "0.1", ("U", "p"))


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        (f"{FAN} nonDimensional true;", {}, "'nonDimensional true' is not supported"),
        (FAN, {"runge_kutta": {"coupling": "PISO"}}, "needs 'coupling consistent;'"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, settings, options, message):
    with pytest.raises(CaseError, match=message):
        Simulation(ring(tmp_path, "fan", settings, **options))


def test_a_total_pressure_settles_at_a_courant_number_of_five(tmp_path):
    inlet = "U {type pressureInletOutletVelocity;} p {type totalPressure; p0 uniform 0.5;}"
    patches = {"xmin": inlet, "xmax": OUTLET, "ymin": SLIP, "ymax": SLIP}

    def rippled(x):
        return np.outer(1 + 0.01 * np.cos(6 * np.pi * x[:, 1]), (1, 0, 0))

    run = solve(tmp_path, duct((16, 8)), patches, nu=0.01, dt=0.625, end=25, U=rippled)
    np.testing.assert_allclose(run.field("U")[:, 0], 1, atol=2e-3)
