"""What a run says, keeps and refuses around its start and its end."""

import io
import os
import re
import resource
import subprocess
import sys

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._blockmesh import build_block_mesh
from rksymmfoam._foam import read_dictionary, read_polymesh
from rksymmfoam._run.clock import Clock
from rksymmfoam._run.lock import LOCK_FILE, case_lock
from studies.launcher import local_environment
from tests.support.commands import command
from tests.support.monitors import add_functions
from tests.support.runs import COMMAND, ENVIRONMENT, cavity, contents, edit, run, set_control, times

ADAPTIVE = {"adjustTimeStep": "yes", "maxCo": 0.5, "maxDeltaT": 0.06, "writeControl": "adjustableRunTime"}


def warnings_in(log):
    return re.findall(r"^Warning: .*", log, re.M)


def block_case(folder, cells="4 4 1", origin=(0, 0, 0), size=1.0, grading="1 1 1"):
    case = cavity(
        folder, control={"writeFormat": "ascii", "writePrecision": 6}, dt=0.01 * size, end=0.02 * size
    )
    for file in (case / "constant/polyMesh").iterdir():
        file.unlink()
    corners = (
        np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]) * size + origin
    )
    (case / "system/blockMeshDict").write_text(
        f"""vertices ({" ".join("({:.17g} {:.17g} {:.17g})".format(*corner) for corner in corners)});
        blocks (hex (0 1 2 3 4 5 6 7) ({cells}) simpleGrading ({grading}));
        boundary (ymax {{ type wall; faces ((3 7 6 2)); }}
            xmin {{ type wall; faces ((0 4 7 3) (1 2 6 5) (0 1 5 4)); }});"""
    )
    return case


def test_steps_are_rounded_down_to_meet_a_write_time_and_the_log_says_so(tmp_path):
    log = run(cavity(tmp_path, dt=0.06, end=0.25, control={**ADAPTIVE, "maxCo": 9, "writeInterval": 0.25}))
    # openfoam.com would take four steps of 0.0625, which is above maxDeltaT.
    assert re.findall(r"^deltaT = (\S+)", log, re.M) == ["0.05"] * 5
    assert "only ever shortened" in log


@pytest.mark.parametrize("solver", ["icoFoam", "pisoFoam", "pimpleFoam"])
def test_an_adaptive_step_that_openfoam_would_ignore_is_warned_of(tmp_path, solver):
    log = run(cavity(tmp_path, control={**ADAPTIVE, "writeInterval": 0.1, "application": solver}))
    assert ("'adjustTimeStep' is obeyed, although" in log) == (solver != "pimpleFoam")
    assert "deltaT = " in log


@pytest.mark.parametrize("stored_by_release", [False, True])
@pytest.mark.parametrize("adaptive", ["yes", "no"])
def test_a_restart_with_another_interval_counts_from_there(
    tmp_path, monkeypatch, adaptive, stored_by_release
):
    case = cavity(tmp_path, end=0.07, control={**ADAPTIVE, "adjustTimeStep": adaptive, "writeInterval": 0.07})
    with monkeypatch.context() as patch:
        if stored_by_release:
            patch.setattr(Clock, "save", lambda _, state: state.numbers.update({"clock.origin": 0.0}))
        run(case)
    set_control(case, endTime=0.27, writeInterval=0.1)
    assert warnings_in(run(case)) == []
    assert times(case) == ["0", "0.07", "0.17", "0.27"]


@pytest.mark.parametrize(
    "control",
    [
        {"writeInterval": 4},
        {**ADAPTIVE, "writeInterval": 0.06},
        {**ADAPTIVE, "writeControl": "timeStep", "writeInterval": 1000},
        {"writeControl": "clockTime", "writeInterval": 1e9},
        {"writeControl": "none"},
        {"stopAt": "noWriteNow"},
    ],
    ids=str,
)
def test_a_run_that_ends_with_unwritten_steps_says_so(tmp_path, control):
    log = run(cavity(tmp_path, control=control))
    assert re.search(rf"not written: the run reached .* begins at {times(tmp_path)[-1]}\s+End\s+$", log)


def test_a_mesh_far_from_the_origin_is_written_as_it_was_solved_on(tmp_path):
    case = block_case(tmp_path, "4 12 1", (5e5, 5e6, 100), 0.01, "1 30 1")
    run(case)
    exact = build_block_mesh(read_dictionary(case / "system/blockMeshDict")).points
    thinnest = exact[5, 1] - exact[0, 1]
    assert 1e-5 < thinnest < 1e-3
    assert np.abs(read_polymesh(case / "constant/polyMesh").points - exact).max() < 2e-5 * thinnest
    set_control(case, endTime=4e-4)
    run(case)
    assert times(case)[-1] == "0.0004"


@pytest.mark.parametrize("at_first", ["stopAt endTime;", None])
def test_edits_to_included_files_are_noticed(tmp_path, at_first):
    case = cavity(tmp_path, end=1, control={"runTimeModifiable": "yes"})
    system = case / "system"
    (system / "outer").write_text('#includeIfPresent "inner"')
    (system / "extra").write_text("")
    if at_first:
        (system / "inner").write_text(at_first)
    for name, included in (("controlDict", "outer"), ("fvSolution", "extra")):
        (system / name).write_text(f'{(system / name).read_text()}\n#include "{included}"\n')
    edits = {
        0.01: lambda: (system / "extra").write_text("// edited"),
        0.02: lambda: add_functions(case, "#includeFunc Q"),
        0.04: lambda: (system / "inner").write_text("stopAt writeNow; // now"),
    }
    log = run(case, lambda simulation: edits.get(round(simulation.time, 6), lambda: None)())
    assert times(case) == ["0", "0.05"]
    assert "system/extra has changed" in log
    assert "'functions' in controlDict has changed" in log


def test_one_mpirun_may_start_separate_cases(mpi, tmp_path):
    first, second = (["-np", "1", *COMMAND, "-case", cavity(tmp_path / name)] for name in "ab")
    environment = {**local_environment(), "PYTHONPATH": ENVIRONMENT["PYTHONPATH"]}
    done = subprocess.run(
        ["mpirun", "--timeout", "200", *first, ":", *second], env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert times(tmp_path / "a") == times(tmp_path / "b") == ["0", "0.1"]


@pytest.fixture
def ordinary_user(tmp_path, monkeypatch):
    """In a folder of its own, since permissions do not bind root."""
    user = os.geteuid()
    tmp_path.chmod(0o777)
    monkeypatch.chdir(tmp_path)
    os.seteuid(user or 65534)
    yield type(tmp_path)()
    os.seteuid(user)


def test_a_dead_runs_lock_file_need_not_be_writable(ordinary_user):
    lock = ordinary_user / LOCK_FILE
    lock.touch(0o444)
    with case_lock(ordinary_user, print), pytest.raises(CaseError, match="already running"):
        case_lock(ordinary_user, print).__enter__()
    assert not lock.exists()
    lock.touch(0o000)
    with pytest.raises(CaseError, match=rf"{LOCK_FILE}: .* remove it"):
        case_lock(ordinary_user, print).__enter__()


def test_a_dry_run_with_no_mesh_still_lists_the_other_problems(tmp_path):
    case = add_functions(block_case(tmp_path, "4 4 oops"), "a { type setFlow; } b { type streamLine; }")
    edit(case / "0/U", "fixedValue", "myOwnWall")
    (case / "constant/turbulenceProperties").write_text("simulationType RAS; RAS { model v2f; }")
    (case / "constant/fvOptions").write_text(
        "a { type first; } b { type meanVelocityForce; selectionMode all; Ubar (1 0 0); } c { type second; }"
    )
    done = command("-case", case, "-dry-run", status=1)
    assert "has 6 problems" in done.errors
    for word in ("blockMeshDict", "myOwnWall", "v2f", "'first'", "'second'", "setFlow"):
        assert word in done.errors
    assert "streamLine" in done.output


def test_a_dry_run_gives_every_warning_of_a_start(tmp_path):
    control = {**ADAPTIVE, "maxCo": 50, "writeInterval": 0.07, "application": "icoFoam"}
    case = add_functions(
        cavity(tmp_path, control=control),
        """
        a { type probes; fields (T U); probeLocations ((5 5 5)); wrteControl none; }
        b { type mag; field T; }
        #includeFunc graphCell(start=(2 2 2), end=(3 2 2), U)
        """,
    )
    before = contents(case)
    dry = warnings_in(command("-case", case, "-dry-run").output)
    assert contents(case) == before
    with Simulation(case, log=(log := io.StringIO())):
        assert dry == warnings_in(log.getvalue())
    assert len(dry) == 7


@pytest.mark.parametrize(
    ("cells", "words"), [("400 400 400", ["blockMesh"]), ("9000000 1 1", ["blockMesh"]), ("220 220 220", [])]
)
def test_a_mesh_that_cannot_fit_is_refused_before_it_is_made(tmp_path, monkeypatch, cells, words):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (4 * 10**9, -1))
    monkeypatch.delattr(sys.modules["rksymmfoam._blockmesh.build"], "_mesh")
    assert "the limit is 4.0 GB" in command(*words, "-case", block_case(tmp_path, cells), status=1).errors
