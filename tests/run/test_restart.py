import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation, Stopped
from rksymmfoam._foam import FileFormat, read_field, write_dictionary, write_field
from rksymmfoam._run.state_file import STATE_FILE
from studies.cases import OUTLET, fixed
from studies.meshes import box, distorted, moved, shuffled
from tests.support.runs import cavity, difference, edit, run, set_control, times, values

STORED = Path(__file__).with_name("format1")
REMEMBERING = {"scheme": "DIRK2", "pnPredCoef": "extrapolated", "pressureLaplacian": "wide"}


def channel(folder, runge_kutta, control):
    mesh = shuffled(moved(box((8, 8), 2 * np.pi, types={"xmin": "patch", "xmax": "patch"}), distorted))
    boundary = {"xmin": {"U": fixed((1, 0.3, 0))}, "xmax": OUTLET}
    settings = {"runge_kutta": runge_kutta, "control": control, "tolerance": 1e-13}
    return cavity(folder, mesh, nu=0.05, dt=0.05, end=0.8, U=(1, 0, 0), boundary=boundary, **settings)


@pytest.mark.parametrize("adaptive", ["no", "yes"])
@pytest.mark.parametrize(
    "method", [{"scheme": "Kutta"}, {"scheme": "DIRK2"}, {"scheme": "Ascher232"}, REMEMBERING], ids=str
)
def test_a_restart_continues_the_unbroken_run(tmp_path, method, adaptive):
    control = {"adjustTimeStep": adaptive, "maxCo": 0.2, "writeControl": "adjustable", "writeInterval": 0.4}
    unbroken, broken = (channel(tmp_path / name, method, control) for name in "ab")
    run(unbroken)
    for _ in range(2):
        with Simulation(broken) as simulation, pytest.raises(Stopped):
            simulation.step()
            simulation.run(max_wall_time=0)
    assert "Warning" not in run(broken)
    assert times(unbroken) == ["0", "0.4", "0.8"]
    assert len(times(broken)) == 5
    for name in "Up":
        assert difference(values(broken, "0.8", name), values(unbroken, "0.8", name)) < 1e-9


def test_a_restart_keeps_trusting_the_forecast(tmp_path):
    unbroken, broken = (channel(tmp_path / name, {"scheme": "DIRK2"}, {}) for name in "ab")
    for case in (unbroken, broken):
        solvers = {"p": {"tolerance": 1e-13}, "U": {"tolerance": 1e-3}, "UFinal": {"tolerance": 1e-3}}
        write_dictionary(case / "system/fvSolution", {"solvers": solvers})
    set_control(broken, endTime=0.4, writeInterval=8, writeControl="timeStep")
    run(broken)
    set_control(broken, endTime=0.8)
    for case in (unbroken, broken):
        run(case)
    assert difference(values(broken, "0.8", "U"), values(unbroken, "0.8", "U")) < 1e-9


@pytest.fixture
def halfway(tmp_path):
    case = cavity(tmp_path / "case", end=0.05, runge_kutta=REMEMBERING, tolerance=1e-13)
    run(case)
    set_control(case, endTime=0.1)
    return case


def without_state(case, *names):
    """The result of a restart from the fields alone."""
    copy = shutil.copytree(case, case.with_name("plain"))
    for name in (STATE_FILE, *names):
        (copy / "0.05" / name).unlink()
    assert "Warning" not in run(copy)
    return values(copy, "0.1", "U")


def test_the_state_matters(halfway):
    plain = without_state(halfway)
    run(halfway)
    assert difference(values(halfway, "0.1", "U"), plain) > 1e-8


def test_a_replaced_velocity_gets_neither_the_old_state_nor_the_old_flux(halfway):
    old = read_field(halfway / "0.05/U")
    write_field(
        halfway / "0.05/U", old.class_name, old.dimensions, -old.internal(64), old.boundary, FileFormat()
    )
    plain = without_state(halfway, "phi")
    assert "is not used, since U changed" in run(halfway)
    assert np.array_equal(values(halfway, "0.1", "U"), plain)


def test_a_state_under_another_solvers_fields_is_not_used(openfoam, halfway):
    set_control(halfway, startFrom="startTime", endTime=0.05)
    openfoam.run("icoFoam", halfway)
    set_control(halfway, startFrom="latestTime", endTime=0.1)
    plain = without_state(halfway)
    assert "is not used, since U, p, phi changed" in run(halfway)
    assert np.array_equal(values(halfway, "0.1", "U"), plain)


def test_a_time_copied_to_0_starts_afresh(halfway):
    shutil.rmtree(halfway / "0")
    (halfway / "0.05").rename(halfway / "0")
    assert "it is that of the time 0.05" in run(halfway)
    assert times(halfway) == ["0", "0.05", "0.1"]


def test_a_damaged_state_is_passed_over(halfway):
    path, random = halfway / "0.05" / STATE_FILE, np.random.default_rng(0)
    whole = path.read_bytes()

    def next_step():
        with Simulation(halfway) as simulation:
            simulation.step()
            return simulation.field("U").tobytes()

    sound = next_step()
    path.unlink()
    outcomes = (sound, next_step())
    for at in random.integers(len(whole), size=10):
        for damaged in (whole[:at], whole[:at] + random.bytes(8) + whole[at + 8 :]):
            path.write_bytes(damaged)
            assert next_step() in outcomes


def test_a_later_format_is_refused(halfway):
    np.savez(
        halfway / "0.05" / STATE_FILE, manifest=np.frombuffer(json.dumps({"format": 2}).encode(), np.uint8)
    )
    with pytest.raises(CaseError, match="format 2, from a later rksymmfoam"):
        run(halfway)


def test_a_stored_time_of_format_1_still_restarts(tmp_path):
    case = shutil.copytree(STORED, tmp_path / "case")
    with Simulation(case) as simulation, np.load(case / "0.05" / STATE_FILE) as stored:
        stepper = simulation._stepper
        assert (simulation.time, stepper.flow.index) == (0.05, 5)
        assert np.array_equal(stepper.mesh.cells_to_case(stepper.predictor.older), stored["arr_0"])
    assert STATE_FILE not in run(case)
    assert times(case) == ["0.05", "0.1"]


def test_every_boundary_entry_is_kept_and_value_updated(tmp_path):
    outlet = {
        "type": "zeroGradient",
        "value": ("uniform", [9, 9, 9]),
        "remark": "kept",
        "table": [[0, [1, 2]]],
    }
    mesh = shuffled(box((8, 8), 1.0))
    boundary = {"xmin": {"U": fixed((1, 0, 0))}, "xmax": {**OUTLET, "U": outlet}}
    case = cavity(tmp_path, mesh, boundary=boundary)
    edit(case / "0/U", "ymin\n", '"y.*"\n')
    edit(case / "0/U", r"ymax\s*{[^}]*}", "")
    run(case)
    written = read_field(case / "0.1/U").boundary
    assert list(written) == [patch.name for patch in mesh.patches]
    assert dict(written["ymax"]) == {"type": ("noSlip",)}
    assert (written["xmax"].word("remark"), written["xmax"].list("table")) == ("kept", [[0, [1, 2]]])
    patch = next(patch for patch in mesh.patches if patch.name == "xmax")
    beside = values(case, "0.1", "U")[mesh.owner[patch.start : patch.start + patch.size]]
    assert np.array_equal(written["xmax"].field("value", 8, 3), beside)
