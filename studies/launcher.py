"""Starts MPI jobs on this machine alone, with any number of ranks and a time limit."""

import contextlib
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

#: Open MPI's settings for one machine. Version 5 will not start on the loopback interface if there is another.
ONE_MACHINE = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    **({} if shutil.which("prte_info") else {"OMPI_MCA_oob_tcp_if_include": "lo"}),
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
# Ranks may outnumber the cores, so idle ones give theirs up.
_ENVIRONMENT = {
    **ONE_MACHINE,
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    # Open MPI 5's names for those.
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMP_NUM_THREADS": "1",
}


def missing_for_mpi() -> str | None:
    """Why parallel runs cannot be made here, if they cannot."""
    if not shutil.which("mpirun"):
        return "MPI is not installed: mpirun is not on the PATH"
    absent = [name for name in ("mpi4py", "petsc4py") if not importlib.util.find_spec(name)]
    return f"the mpi extra is not installed: no {', '.join(absent)}" if absent else None


def local_environment() -> dict[str, str]:
    return {**os.environ, **_ENVIRONMENT}


@contextlib.contextmanager
def started(
    ranks: int, *arguments: str | Path, environment: Mapping[str, str] | None = None, seconds: int = 300
) -> Iterator["subprocess.Popen[str]"]:
    """Python with `arguments` on each rank, with one stream for output and errors.

    The job ends with the block, or with a status of its own after `seconds`.
    """
    job = subprocess.Popen(
        ["mpirun", "--timeout", str(seconds), "-np", str(ranks), sys.executable, *map(str, arguments)],
        env={**local_environment(), **(environment or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    with job:
        try:
            yield job
        finally:
            # mpirun passes this on, and kills the ranks that stay.
            job.terminate()
            try:
                job.wait(10)
            except subprocess.TimeoutExpired:
                job.kill()


def launch(
    ranks: int, *arguments: str | Path, environment: Mapping[str, str] | None = None, seconds: int = 300
) -> tuple[int, str]:
    """The status and the output of a job."""
    with started(ranks, *arguments, environment=environment, seconds=seconds) as job:
        output, _ = job.communicate(timeout=seconds + 10)
        return job.returncode, output
