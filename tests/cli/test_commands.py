import os
import pty
import re
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import rksymmfoam
from rksymmfoam._cli import program
from rksymmfoam._cli.options import Duration
from rksymmfoam._jit.cache import cache_folders
from rksymmfoam._run.options import choose_threads
from rksymmfoam._stepping import SCHEMES
from studies.meshes import box
from tests.support.runs import COMMAND, ENVIRONMENT, cavity, contents, edit, launch, times

CASES = Path(__file__).parents[2] / "cases"


def invoke(*arguments):
    return CliRunner().invoke(program, list(map(str, arguments)), catch_exceptions=False)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "-help"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert "-dry-run" in done.stdout
    assert not re.search(r"\| +(numpy|numba|scipy|rich)$", done.stderr, re.MULTILINE)


def test_a_run_logs_its_settings_and_throughput(tmp_path):
    done = invoke("--case", cavity(tmp_path, runge_kutta={"scheme": "Kutta"}), "-threads", 2)
    assert done.exit_code == 0
    for line in (
        r"scheme +Kutta +\(RungeKutta\)",
        r"pnPredCoef +budget +\(default\)",
        r"threads +2 +\(-threads\)",
        "Pressure solver: tensor",
        r"10 steps of 64 cells .* pressure iterations a step\s+End\s*\Z",
    ):
        assert re.search(line, done.output)


def test_errors_are_one_message(tmp_path):
    done = invoke("-case", tmp_path)
    assert done.exit_code == 1
    assert done.output.startswith(f"Error: {tmp_path}: this is not a case")
    assert not contents(tmp_path)


def test_a_missing_mesh_is_written_only_once_the_case_is_sound(tmp_path):
    case = shutil.copytree(CASES / "taylorGreen", tmp_path / "case")
    before = contents(case)
    assert invoke("-case", case, "-dry-run").exit_code == 0
    assert contents(case) == before
    (case / "constant/transportProperties").write_text("nu -1;")
    assert invoke("-case", case).exit_code == 1
    assert not (case / "constant/polyMesh").exists()


def test_case_may_precede_a_command(tmp_path):
    case = shutil.copytree(CASES / "taylorGreen", tmp_path / "case")
    assert invoke("-case", case, "blockMesh").exit_code == 0
    assert (case / "constant/polyMesh/owner").exists()


def test_a_dry_run_lists_every_problem(tmp_path):
    case = cavity(tmp_path, runge_kutta={"scheme": "Euler", "nInnner": 2}, control={"stopAt": "never"})
    edit(case / "0/U", "noSlip", "sticky")
    (case / "0/p").unlink()
    (case / "constant/transportProperties").write_text("")
    before, done = contents(case), invoke("-case", case, "-dry-run")
    assert done.exit_code == 1
    assert "the case has 8 problems" in done.output
    for word in ("Euler", "nInnner", "never", "'xmin'", "'xmax'", "'ymin'", "0/p", "'nu'"):
        assert word in done.output.partition("problems")[2]
    assert contents(case) == before


def test_a_dry_run_reports_a_tangled_mesh(tmp_path):
    mesh = box((8, 8), 1.0)
    mesh.points[np.isclose(mesh.points[:, 0], 0.5), 0] = 0.8
    done = invoke("-case", cavity(tmp_path, mesh), "-dry-run")
    assert done.exit_code == 1
    assert re.search(r"inverted cells +8\n +open cells +0\n +faces with d.n <= 0 [1-9]", done.output)


def test_a_dry_run_gives_the_stable_step_and_the_memory(tmp_path):
    done = invoke("-case", cavity(tmp_path, nu=1, runge_kutta={"scheme": "Kutta"}), "--dry-run")
    assert done.exit_code == 0
    assert float(re.search(r"diffusion +deltaT up to (\S+)", done.output)[1]) == pytest.approx(
        2.513 / 512, 0.01
    )
    assert "beyond the stability limit" in done.output
    assert int(re.search(r"Memory needed: about (\d+) MB", done.output)[1]) > 50


def test_schemes_are_listed_with_their_limits():
    rows = {line.split()[0]: line.split()[1:6] for line in invoke("schemes").output.splitlines() if line}
    assert set(SCHEMES) <= set(rows)
    assert rows["RungeKutta"] == ["explicit", "4", "4", f"{8**0.5:.2f}", "2.79"]
    assert rows["DIRK2"] == ["implicit", "2", "2", "any", "any"]


def test_max_wall_time(tmp_path):
    assert [Duration().convert(text, None, None) for text in ("1.5", "2:03", "1-02:00:00")] == [
        1.5,
        123,
        93600,
    ]
    assert invoke("-case", cavity(tmp_path), "-maxWallTime", "soon").exit_code == 2
    assert invoke("-case", tmp_path, "-maxWallTime", "0").exit_code == 75
    assert times(tmp_path) == ["0", "0.01"]


def test_threads_follow_the_job(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    for variable, expected in (("4", 4), ("3,1", 3), ("64", 6), ("", 6), ("many", 6)):
        monkeypatch.setenv("OMP_NUM_THREADS", variable)
        assert (choose_threads(None)[0], choose_threads(8)[0]) == (expected, 8)


def test_no_function_objects(tmp_path):
    case = cavity(
        tmp_path, functions={"budget": {"type": "energyBudget"}}, control={"startFrom": "firstTime"}
    )
    invoke("-case", case, "-noFunctionObjects")
    assert not (case / "postProcessing").exists()
    invoke("-case", case)
    assert (case / "postProcessing/budget").is_dir()


def test_sigterm_ends_a_real_run_with_its_step_written(tmp_path):
    case = cavity(tmp_path, end=1e4)
    with launch(case) as process:
        try:
            assert "already running" in invoke("-case", case).output
        finally:
            process.terminate()
        log, errors = process.communicate(timeout=120)
    assert process.returncode == 128 + signal.SIGTERM
    assert "End" not in log
    assert f"wrote the time {times(case)[1]}." in errors


def test_a_closed_pipe_ends_a_run_with_its_step_written(tmp_path):
    with launch(cavity(tmp_path, end=1e4)) as process:
        process.stdout.close()
        assert re.fullmatch("The run was stopped by a log that cannot be written.*\n", process.stderr.read())
    assert (process.returncode, len(times(tmp_path))) == (1, 2)


def test_a_write_that_the_system_refuses_is_one_message(tmp_path):
    before = contents(cavity(tmp_path))
    with launch(
        tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
    ) as process:
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert re.fullmatch(r"Error: .*0\.1: this time cannot be written: File too large.*\n", errors)
    assert contents(tmp_path) == before


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_terminal_gets_the_whole_log_and_a_bar(tmp_path):
    case = cavity(tmp_path / "[bold]")
    child, terminal = pty.fork()
    if child == 0:
        os.execve(sys.executable, [*COMMAND, "-case", str(case)], {**ENVIRONMENT, "TERM": "xterm"})
    shown = b""
    # Linux reports the end of a terminal's output as an error.
    with open(terminal, "rb", buffering=0) as screen, suppress(OSError):
        while more := screen.read(65536):
            shown += more
    assert os.waitpid(child, 0)[1] == 0
    assert shown.count(b"ExecutionTime") == 10
    assert all(word in shown for word in (b"[bold]", b"left", b"End"))


def test_pyfoam_extracts_residuals_and_continuity_errors(tmp_path):
    pytest.importorskip("PyFoam")
    case = cavity(tmp_path / "case")
    scripts = Path(sys.executable).parent
    environment = {**ENVIRONMENT, "HOME": str(tmp_path), "PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    environment["RKSYMMFOAM_CACHE_DIR"] = str(cache_folders()[0])
    command = [scripts / "pyFoamRunner.py", "--no-server-process", "--write-files", "rksymmfoam"]
    log = subprocess.run(
        command, cwd=case, env=environment, capture_output=True, text=True, check=True
    ).stdout
    analysed = case / "PyFoamRunner.rksymmfoam.analyzed"
    continuity, residuals = np.loadtxt(analysed / "continuity"), np.loadtxt(analysed / "linear_p")
    steps = log.split("\nTime = ")[1:]
    assert np.allclose(continuity[:, 0], np.arange(1, 11) * 0.01)
    assert list(continuity[:, 1]) == [float(re.search(r"local = (\S+),", step)[1]) for step in steps]
    assert list(residuals[:, 1]) == [
        float(re.search(r"p, Initial residual = (\S+),", step)[1]) for step in steps
    ]


def test_the_demo_reaches_the_exact_solution(tmp_path):
    command = [sys.executable, "-m", "studies", "demo", "--folder", tmp_path]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert 0 < float(re.search(r"relative L2 error +(\S+)", done.stdout)[1]) < 1e-3
    assert "paraview" in done.stdout


def test_the_python_example_of_the_manual_runs(tmp_path, monkeypatch, capsys):
    manual = (CASES.parent / "docs/running.md").read_text()
    cavity(tmp_path / "cavity")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    speeds = np.array(capsys.readouterr().out.split(), float)
    assert len(speeds) == 10 and np.all(np.diff(speeds) > 0)
    assert times(tmp_path / "cavity") == ["0", "0.1"]
    assert set(rksymmfoam.__all__) == {"CaseError", "Simulation", "Stopped"}
