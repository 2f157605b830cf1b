"""Runs a case from the command line."""

import gc
import os
import sys
from pathlib import Path

import click

from .progress import progress_bar


def solve(
    case: Path,
    parallel: bool,
    file_handler: str | None,
    dry_run: bool,
    threads: int | None,
    no_function_objects: bool,
    max_wall_time: float | None,
    post_process: bool,
    calls: tuple[str, ...],
    ranges: list[tuple[float, float]] | None,
    latest: bool,
    no_zero: bool,
) -> None:
    if not post_process and (calls or ranges or latest or no_zero):
        raise click.UsageError("-func, -time, -latestTime and -noZero go with -postProcess")
    if post_process and (dry_run or no_function_objects or max_wall_time is not None):
        raise click.UsageError("-dry-run, -noFunctionObjects and -maxWallTime do not go with -postProcess")
    # Imports make many objects and no garbage; collecting meanwhile would only cost time.
    gc.disable()
    try:
        from .._parallel.launch import connect
        from .._run.options import Options
        from .._run.simulation import Simulation
        from .._run.storage import Storage
    finally:
        gc.freeze()
        gc.enable()

    click.get_current_context().obj = communicator = connect(parallel)
    if parallel:
        from .._run.parallel import open_storage

        storage = open_storage(
            case, communicator, (file_handler or os.environ.get("FOAM_FILEHANDLER")) == "collated"
        )
    else:
        storage = Storage(case, communicator)
    if post_process:
        from .._run.post_process import Times
        from .._run.post_process import post_process as process

        process(storage, sys.stdout, Options(threads, calls=calls), Times(ranges or (), latest, not no_zero))
        return
    if dry_run:
        from .._run.dry_run import check_case

        check_case(storage, sys.stdout, Options(threads, not no_function_objects))
        return
    with (
        progress_bar(not parallel) as (log, after_step),
        Simulation(storage, log=log, threads=threads, function_objects=not no_function_objects) as simulation,
    ):
        simulation.run(after_step, max_wall_time=max_wall_time)
