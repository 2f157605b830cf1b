"""What a run is told besides its case."""

import os
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    #: None for the cores that the job was given.
    threads: int | None = None
    function_objects: bool = True
    #: For `-postProcess`: the time to open, and the calls that replace the case's function objects.
    stored_time: str | None = None
    calls: tuple[str, ...] = ()


def choose_threads(asked: int | None, ranks: int = 1) -> tuple[int, str]:
    """How many threads may be used, and where that number came from."""
    if asked:
        return asked, "-threads"
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    outermost = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if outermost.isdecimal() and 0 < int(outermost) <= cores:
        return int(outermost), "OMP_NUM_THREADS"
    # Ranks that are not bound to cores of their own each see them all.
    return (1, "one to each rank") if ranks > 1 else (cores, "the cores available")
