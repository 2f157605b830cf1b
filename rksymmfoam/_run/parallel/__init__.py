"""Where a parallel run keeps its files: in `processor*` folders, collated, or in ordinary time directories."""

import os
import re
from pathlib import Path

from ..._errors import CaseError
from ..._parallel import Communicator
from ..storage import Storage
from .collated import CollatedStorage
from .decomposed import DecomposedStorage
from .sliced import SlicedStorage

_PART = re.compile(r"processor(0|[1-9][0-9]*)")
_COLLATED = re.compile(r"processors([1-9][0-9]*)")
_BY_HOST = re.compile(r"processors([0-9]+_[0-9]+-[0-9]+)?")


def open_storage(case: Path, communicator: Communicator, collated: bool = False) -> Storage:
    """The storage of a run with `-parallel`. A decomposed case is `collated` if asked, or if it is already."""
    names, size = (
        communicator.broadcast(os.listdir(case) if communicator.rank == 0 else []),
        communicator.size,
    )
    if by_host := sorted(filter(_BY_HOST.fullmatch, names)):
        raise CaseError(
            "files that are collated by groups of ranks are not supported; expected one processorsN folder. Run "
            "reconstructPar, remove these folders, and run 'decomposePar -fileHandler collated'",
            case / by_host[0],
        )
    parts, shared = (
        sorted(int(m[1]) for m in map(kind.fullmatch, names) if m) for kind in (_PART, _COLLATED)
    )
    if size in shared:
        return CollatedStorage(case, communicator)
    if not parts and not shared:
        return SlicedStorage(case, communicator) if size > 1 else Storage(case, communicator)
    if parts and parts[-1] >= len(parts):
        missing = next(rank for rank, part in enumerate(parts) if rank != part)
        message = f"the folder is missing; expected processor0 to processor{parts[-1]}"
        raise CaseError(message, case / f"processor{missing}")
    if (count := len(parts) or shared[0]) != size:
        raise CaseError(
            f"the case is decomposed into {count} parts, but the run has {size} "
            f"{'rank' if size == 1 else 'ranks'}; expected 'mpirun -np {count} rksymmfoam -parallel'",
            case,
        )
    return (CollatedStorage if collated else DecomposedStorage)(case, communicator)
