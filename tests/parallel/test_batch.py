"""What batch jobs meet: failures, signals and mistakes end all ranks, with one message and no hang."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rksymmfoam._run.folders import time_names
from studies.cases import fixed, write_case
from studies.launcher import launch, local_environment, started
from studies.meshes import box
from tests.support.parallel import command, decompose, replace_text, run_parallel

# Long enough for the first run to compile its kernels.
LIMIT = 300


@pytest.fixture
def whole(tmp_path):
    """A cavity that runs until it is stopped."""
    lid = {"ymax": {"U": fixed((1, 0, 0))}}
    control = {"writeInterval": 5, "purgeWrite": 2}
    return write_case(
        tmp_path / "case", box((12, 12)), nu=0.01, dt=0.01, end=9000, boundary=lid, control=control
    )


@pytest.fixture
def case(openfoam, whole):
    return decompose(openfoam, whole, (2, 1, 1))


def process_of(job, rank):
    """The process that our own `mpirun` started as this rank."""
    for children in Path(f"/proc/{job.pid}/task").glob("*/children"):
        for child in children.read_text().split():
            if f"OMPI_COMM_WORLD_RANK={rank}".encode() in Path(f"/proc/{child}/environ").read_bytes().split(
                b"\0"
            ):
                return int(child)
    raise AssertionError(f"there is no rank {rank}")


def interrupted(case, number):
    """The status and the rest of the log of a run whose rank 1 gets a signal after twelve steps."""
    with started(2, *command(case, "-parallel")) as job:
        steps = (line for line in job.stdout if line.startswith("Time = "))
        assert len([line for _, line in zip(range(12), steps, strict=False)]) == 12
        os.kill(process_of(job, 1), number)
        log = job.stdout.read()
        return job.wait(), log


def latest_times(case):
    return [time_names(case / f"processor{rank}")[-1] for rank in (0, 1)]


def first_time(log):
    return float(re.search(r"^Time = (\S+)", log, re.MULTILINE)[1])


def one_error(status, log):
    assert status == 1, log
    assert "Traceback" not in log
    (message,) = [line for line in log.splitlines() if line.startswith("Error")]
    return message


def test_a_signal_to_any_rank_or_the_wall_time_stops_all_at_one_step(case):
    for number in (signal.SIGUSR1, signal.SIGTERM):
        status, log = interrupted(case, number)
        assert status == 128 + number, log
        (time,) = re.findall(rf"by {number.name}, and wrote the time (\d+\.?\d*)\. ", log)
        assert latest_times(case) == [time, time]

    status, log = launch(2, *command(case, "-parallel", "-maxWallTime", "0.01"))
    assert status == 75, log
    assert first_time(log) == pytest.approx(float(time) + 0.01)
    assert [float(name) for name in latest_times(case)] == [first_time(log)] * 2


def test_a_killed_rank_ends_the_job_and_the_case_restarts(case):
    status, log = interrupted(case, signal.SIGKILL)
    assert status == 128 + signal.SIGKILL, log
    written = min(map(float, latest_times(case)))
    assert written >= 0.1
    replace_text(case / "system/controlDict", " 9000;", f" {written + 0.1:.2f};")
    assert first_time(run_parallel(case, 2)) == pytest.approx(written + 0.01)


def test_a_bad_file_on_one_rank_is_one_message_and_the_mended_case_restarts(case):
    replace_text(case / "system/controlDict", " 9000;", " 0.1;")
    run_parallel(case, 2)
    replace_text(case / "system/controlDict", " 0.1;", " 0.15;")
    file = case / "processor1/0.1/U"
    content = file.read_bytes()
    file.write_bytes(content[:1500])
    assert "processor1/0.1/U" in one_error(*launch(2, *command(case, "-parallel")))

    # The ranks' copies of the last time now seem to come from different runs.
    file.write_bytes(content)
    replace_text(case / "processor1/0.1/uniform/time", " run", " other")
    assert first_time(run_parallel(case, 2)) == pytest.approx(0.06)
    assert latest_times(case) == ["0.15", "0.15"]


def test_parts_of_different_decompositions_are_refused(openfoam, case, tmp_path):
    other = decompose(openfoam, shutil.copytree(case, tmp_path / "other"), (3, 1, 1), "-force")
    shutil.rmtree(case / "processor1")
    shutil.copytree(other / "processor2", case / "processor1")
    assert "neighbProcNo" in one_error(*launch(2, *command(case, "-parallel")))
    replace_text(case / "processor1/constant/polyMesh/boundary", "neighbProcNo    1", "neighbProcNo    0")
    replace_text(case / "processor0/constant/polyMesh/boundary", "type            processor", "type patch")
    assert "one run of decomposePar" in one_error(*launch(2, *command(case, "-parallel")))


def test_a_wrong_rank_count_and_files_collated_by_host_are_refused(case):
    assert "into 2 parts, but the run has 3 ranks" in one_error(*launch(3, *command(case, "-parallel")))
    (case / "processors2_0-0").mkdir()
    assert "collated by groups of ranks are not supported" in one_error(
        *launch(2, *command(case, "-parallel"))
    )


def test_mpirun_without_the_flag_is_refused(whole):
    assert "expected 'mpirun -np 2 rksymmfoam -parallel'" in one_error(*launch(2, *command(whole)))
    assert time_names(whole) == ["0"]


def test_a_dry_run_covers_all_ranks_and_writes_nothing(whole):
    log = run_parallel(whole, 2, "-dry-run")
    assert log.count("Mesh quality, of 144 cells") == log.count("The case is ready to run") == 1
    assert time_names(whole) == ["0"]


def test_a_bad_petsc_option_is_one_message(whole):
    outcome = launch(2, *command(whole, "-parallel"), environment={"PETSC_OPTIONS": "-pc_type gmag"})
    assert re.search("PETSC_OPTIONS.*gmag", one_error(*outcome))


def alone(case, *flags, without="nothing"):
    """A run with no launcher, in which the module `without` cannot be imported."""
    program = f"import sys; sys.modules[{without!r}] = None; from rksymmfoam._cli import main; main()"
    arguments = [sys.executable, "-c", program, "-case", case, *flags]
    done = subprocess.run(arguments, env=local_environment(), capture_output=True, text=True, timeout=LIMIT)
    return done.returncode, done.stdout + done.stderr


def test_petsc_works_in_serial_and_a_missing_extra_is_named(whole):
    replace_text(whole / "system/controlDict", " 9000;", " 0.05;")
    with open(whole / "system/fvSolution", "a") as file:
        file.write("RungeKutta { pressureSolver petsc; }\n")
    assert re.search(r"mpi4py.*rksymmfoam\[mpi\]", one_error(*alone(whole, "-parallel", without="mpi4py")))
    assert re.search(r"petsc4py.*rksymmfoam\[mpi\]", one_error(*alone(whole, without="petsc4py")))
    status, log = alone(whole)
    assert status == 0, log
    assert "petsc:  Solving for p" in log
    assert "Warning" not in log
