"""Joins the ranks that `mpirun` or `srun` started, and notices those that were started by mistake."""

import importlib
import os
import subprocess
from types import ModuleType

from .._errors import CaseError
from .communicator import Communicator

# Each launcher's variables for the number of ranks and for this rank. Slurm's are those of a job step, which
# a plain command in a batch script does not have.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


def launched_as() -> tuple[int, int]:
    """This process's rank and the number of ranks, as the launcher says without MPI being started."""
    # The shell of `srun --pty` is a step with as many tasks as the job, of which only one runs.
    for names in _LAUNCHERS[:-1] if "SLURM_PTY_PORT" in os.environ else _LAUNCHERS:
        size, rank = (os.environ.get(name, "") for name in names)
        if size.isdecimal() and rank.isdecimal():
            return int(rank), int(size)
    return 0, 1


def _all_alike() -> bool:
    """Whether every rank is known to run this very command. If not, as in a task farm, the case's lock decides."""
    program, arguments = os.environ.get("OMPI_COMMAND"), os.environ.get("OMPI_ARGV", "").split()
    is_ours = program == "rksymmfoam" or arguments[:2] == ["-m", "rksymmfoam"]
    return is_ours and os.environ.get("OMPI_NUM_APP_CTX") == "1"


def import_extra(module: str, purpose: str) -> ModuleType:
    """A module that needs the `mpi` extra."""
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError, OSError) as error:
        # mpi4py's wheels raise RuntimeError where no MPI library is installed.
        reason = str(error).partition("\n")[0]
        raise CaseError(
            f"{purpose} needs the mpi extra, which cannot be loaded ({reason}); expected an MPI library, and "
            "pip install 'rksymmfoam[mpi]' or environment.yml (see docs/cluster.md)"
        ) from None


def _check_plug_in(launched: int) -> None:
    """Open MPI aborts as it starts if `srun` has no PMIx for it, unless a site has built it for Slurm's own PMI."""
    by_srun = "SLURM_STEP_NUM_TASKS" in os.environ and "OMPI_COMM_WORLD_SIZE" not in os.environ
    if launched < 2 or not by_srun or "PMIX_RANK" in os.environ:
        return
    from mpi4py import MPI

    if MPI.get_vendor()[0] == "Open MPI" and not _open_mpi_has_pmi():
        raise CaseError(
            "srun has started the ranks without PMIx, which this Open MPI needs; expected 'srun --mpi=pmix', or "
            "SLURM_MPI_TYPE=pmix ('srun --mpi=list' shows the site's plug-ins)"
        )


def _open_mpi_has_pmi() -> bool:
    """Also true if that cannot be found out."""
    try:
        parts = subprocess.run(
            ["ompi_info", "--parsable"], capture_output=True, check=True, timeout=30
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return True
    return any(b"mca:pmix:%b:" % name in parts for name in (b"s1", b"s2", b"cray"))


def connect(parallel: bool) -> Communicator:
    """The communicator of a run with or without `-parallel`."""
    _, launched = launched_as()
    if not parallel:
        if launched > 1 and _all_alike():
            raise CaseError(
                f"{launched} copies were started without -parallel, and would overwrite each other's files; "
                f"expected 'mpirun -np {launched} rksymmfoam -parallel'"
            )
        return Communicator()
    settings = import_extra("mpi4py", "-parallel").rc
    settings.initialize, settings.finalize = False, True
    library = import_extra("mpi4py.MPI", "-parallel")
    if not library.Is_initialized():
        _check_plug_in(launched)
        # Only the main thread calls MPI, and allowing more would make every message take a lock.
        library.Init_thread(library.THREAD_FUNNELED)
    from .mpi import MpiCommunicator

    communicator = MpiCommunicator()
    if communicator.size == 1 and launched > 1:
        raise CaseError(
            f"{launched} ranks were started, but MPI sees each on its own; expected mpi4py to be built with "
            "the launcher's MPI library (under srun, also try --mpi=pmix)"
        )
    return communicator
