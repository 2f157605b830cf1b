"""Runs `scripts/job.slurm` under real Slurm until it has met its time limit twice, beside an unbroken run.

It starts `munged`, `slurmctld` and `slurmd` on the loopback interface, with a configuration, a key and folders of
their own, and stops them at the end. It needs root and Debian's `slurmctld`, `slurmd` and `libpmix-dev`, and takes
about three minutes.
"""

import ipaddress
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click
import numpy as np

from rksymmfoam._foam import read_dictionary, read_field
from rksymmfoam._run.folders import time_names

from . import meshes
from .cases import fixed, write_case
from .launcher import launch, local_environment, missing_for_mpi

_SCRIPT = Path(__file__).parents[1] / "scripts/job.slurm"
_FIELDS = ("U", "p", "phi", "UMean", "UPrime2Mean", "pMean")
_DT = 0.01
_CONFIGURATION = """
ClusterName=trial
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket,cred_expire=10
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes={host} Default=YES
"""


def _free_ports() -> list[int]:
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return [first.getsockname()[1], second.getsockname()[1]]


def _wait(what: str, condition: Callable[[], object], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise click.ClickException(f"waited {seconds:.0f} s in vain for {what}")
        time.sleep(0.5)


def _stop(daemon: "subprocess.Popen[bytes]") -> None:
    daemon.terminate()
    try:
        daemon.wait(20)
    except subprocess.TimeoutExpired:
        daemon.kill()


@contextmanager
def cluster(folder: Path) -> Iterator[Callable[..., str]]:
    """Yields a function that runs one of Slurm's commands there, and returns what it printed."""
    host = socket.gethostname()
    # Slurm listens at the address of the machine's name.
    if not ipaddress.ip_address(socket.gethostbyname(host)).is_loopback:
        raise click.ClickException(f"the name {host} does not lead to the loopback interface")
    folder.chmod(0o755)
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(256))
    settings = _CONFIGURATION.format(host=host.partition(".")[0], ports=_free_ports(), folder=folder)
    (folder / "slurm.conf").write_text(settings)
    for name in ("state", "spool", "bin"):
        (folder / name).mkdir()
    (folder / "bin/rksymmfoam").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m rksymmfoam "$@"\n')
    (folder / "bin/rksymmfoam").chmod(0o755)
    environment = {name: value for name, value in local_environment().items() if not name.startswith("SLURM")}
    environment |= {"SLURM_CONF": f"{folder}/slurm.conf", "PATH": f"{folder}/bin:{os.environ['PATH']}"}

    def run(*command: str, cwd: Path = folder) -> str:
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=120)
        return done.stdout + done.stderr

    with ExitStack() as daemons:

        def start(*command: str) -> None:
            log = daemons.enter_context((folder / "daemons.log").open("a"))
            daemons.callback(
                _stop, subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            )

        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "--foreground", *(f"--{flag}={folder}/munge.{name}" for flag, name in files.items()))
        _wait("munged", (folder / "munge.socket").exists, 20)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        _wait("the node", lambda: run("sinfo", "--noheader", "--format=%T").strip() == "idle", 60)
        try:
            yield run
        finally:
            run("scancel", "--partition=all")
            _wait("the jobs to end", lambda: not run("squeue", "--noheader"), 60)


def _write(case: Path) -> Path:
    """A cavity whose lid oscillates, so that neither the fields nor the averages ever settle."""
    swing = {"type": "sine", "frequency": 0.0713, "amplitude": 1, "scale": [1, 0, 0.3], "level": [0, 0, 0]}
    lid = {"U": {**fixed((0, 0, 0)), "type": "uniformFixedValue", "uniformValue": swing}}
    means = [("U", {"mean": "on", "prime2Mean": "on"}), ("p", {"mean": "on", "prime2Mean": "off"})]
    average = {"type": "fieldAverage", "writeControl": "writeTime", "fields": means}
    control = {
        "startFrom": "latestTime",
        "writeInterval": 10**9,
        "timePrecision": 10,
        "functions": {"average": average},
    }
    mesh = meshes.box((12, 12, 8), periodic="z")
    return write_case(case, mesh, nu=0.01, dt=_DT, end=1e6, boundary={"ymax": lid}, control=control)


def _end_at(case: Path, steps: int) -> None:
    file = case / "system/controlDict"
    text = re.sub(r"endTime\s+[\d.e+]+;", f"endTime {steps * _DT:.10g};", file.read_text())
    file.write_text(re.sub(r"writeInterval\s+\d+;", f"writeInterval {steps};", text))


def _difference(first: Path, second: Path) -> float:
    """Between the cells or the internal faces of two field files, over the largest value."""
    ours, theirs = (np.asarray(read_field(file).dictionary["internalField"][-1]) for file in (first, second))
    return float(abs(ours - theirs).max() / abs(theirs).max())


def _requeue_twice(case: Path, run: Callable[..., str]) -> int:
    """Returns the steps of the whole run, which ends soon after its second restart."""
    limits = ("--ntasks=2", "--time=1", "--signal=B:USR1@25")
    job = run("sbatch", "--parsable", *limits, str(_SCRIPT), cwd=case).strip()

    def shown(key: str) -> str:
        found = re.search(rf"\b{key}=(\w+)", text := run("scontrol", "show", "job", job))
        if not found or re.search("JobState=(FAILED|TIMEOUT|CANCELLED)", text):
            raise click.ClickException(
                f"{text}\n{''.join(log.read_text()[-2000:] for log in case.glob('log.*'))}"
            )
        return found[1]

    _wait("two restarts", lambda: shown("Restarts") == "2", 400)
    steps = read_dictionary(case / time_names(case)[-1] / "uniform/time").integer("index") + 100
    _end_at(case, steps)
    _wait("the job's end", lambda: shown("JobState") == "COMPLETED", 400)
    click.echo(f"The job was requeued {shown('Restarts')} times, and wrote {', '.join(time_names(case)[1:])}")
    return steps


@click.command(help=__doc__)
def main() -> None:
    absent = [name for name in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(name)]
    if reason := missing_for_mpi() or (absent and f"not on the PATH: {', '.join(absent)}"):
        raise click.ClickException(reason)
    if os.geteuid():
        raise click.ClickException("slurmd needs root")
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        broken, unbroken = (_write(Path(name, case)) for case in ("broken", "unbroken"))
        with cluster(Path(name)) as run:
            wrong = run(
                "srun",
                "--mpi=none",
                "--kill-on-bad-exit",
                "--ntasks=2",
                "rksymmfoam",
                "-parallel",
                cwd=broken,
            )
            click.echo(f"With the wrong MPI plug-in:\n{wrong}")
            steps = _requeue_twice(broken, run)
        _end_at(unbroken, steps)
        status, log = launch(2, "-m", "rksymmfoam", "-parallel", "-case", unbroken, seconds=900)
        if status:
            raise click.ClickException(log[-2000:])
        end = time_names(broken)[-1]
        differences = {field: _difference(broken / end / field, unbroken / end / field) for field in _FIELDS}
    for field, difference in differences.items():
        click.echo(f"{field} after {steps} steps differs from the unbroken run's by {difference:.1e}")
    if not max(differences.values()) < 1e-8 or "--mpi=pmix" not in wrong:
        raise click.ClickException("the trial has failed")
