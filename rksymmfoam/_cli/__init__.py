"""The command line. Its modules import numpy and the solver only inside a command, so that help is quick."""

import gc
import io
import os
import sys
import traceback
from typing import Any

import click

from .. import __version__
from .._errors import CaseError, Stopped
from . import channel, comparing, informing, plotting, preparing
from .failing import fail
from .options import Duration, TimeRanges, case_option, flag
from .solving import solve
from .usage import add_example, check_flags, nearest

COMMANDS = (
    preparing.new,
    preparing.block_mesh,
    preparing.set_fields,
    preparing.set_expr_fields,
    preparing.set_expr_boundary_fields,
    preparing.potential_foam,
    preparing.map_fields,
    channel.perturb_u,
    channel.post_channel,
    comparing.compare,
    plotting.plot,
    informing.schemes,
    informing.warmup,
)


class _Program(click.Group):
    """Turns what can go wrong with a case into one message and an exit status."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        check_flags(context, arguments)
        return super().parse_args(context, arguments)

    def resolve_command(self, context: click.Context, arguments: list[str]) -> Any:
        name = arguments[0]
        if name not in self.commands:
            close = nearest(name, self.commands)
            hint = f" (did you mean {close}?)" if close else f": expected one of {', '.join(self.commands)}"
            if os.path.isdir(os.path.join(name, "system")):
                hint = f". To run that case, use -case {name}"
            raise click.UsageError(f"there is no command {name}{hint}", context)
        command = self.commands[name]
        check_flags(click.Context(command, context, name), arguments[1:])
        for option in self.params:
            if option.name != "case" and context.params.get(option.name or "") not in (None, False, ()):
                raise click.UsageError(f"{option.opts[0]} goes with a run, not with {name}", context)
        return super().resolve_command(context, arguments)

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except Stopped as stop:
            fail(str(stop), stop.status)
        except CaseError as error:
            fail(f"Error: {error}")
        except MemoryError:
            fail("Error: out of memory. Times that were written are intact")
        except OSError as error:
            if isinstance(error, BrokenPipeError) and not context.params["parallel"]:
                raise
            fail(f"Error: {CaseError(error.strerror or str(error), error.filename)}")
        except KeyboardInterrupt:
            fail("Interrupted. Times that were written are intact", 130)
        except Exception:
            # A fault of ours on one rank must not leave the others waiting.
            if context.obj is None or context.obj.size == 1:
                raise
            fail(traceback.format_exc().rstrip())


@click.group(
    "rksymmfoam",
    cls=_Program,
    commands=COMMANDS,
    invoke_without_command=True,
    subcommand_metavar="[COMMAND]",
    context_settings={"help_option_names": ["-help", "--help", "-h"], "max_content_width": 100},
)
@case_option
@flag("parallel", "parallel", is_flag=True, help="Run on the ranks that mpirun or srun has started.")
@flag(
    "fileHandler",
    "file_handler",
    type=click.Choice(["uncollated", "masterUncollated", "collated"]),
    metavar="NAME",
    help="With collated, the ranks of a decomposed case share their files.",
)
@flag("dry-run", "dry_run", is_flag=True, help="Report every problem of the case, and write nothing.")
@flag("noFunctionObjects", "no_function_objects", is_flag=True, help="Run no function objects.")
@flag(
    "threads",
    "threads",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="At most this many threads, by default OMP_NUM_THREADS or the cores available.",
)
@flag(
    "maxWallTime",
    "max_wall_time",
    type=Duration(),
    metavar="TIME",
    help="Write and stop after this long: seconds, or hours:minutes:seconds.",
)
@flag("postProcess", "post_process", is_flag=True, help="Take no step: run function objects on stored times.")
@flag(
    "func",
    "calls",
    multiple=True,
    metavar="CALL",
    help="With -postProcess: only this object, as Q, 'mag(U)', or the name of one of the case's. It may be repeated.",
)
@flag(
    "time",
    "ranges",
    type=TimeRanges(),
    help="With -postProcess: the nearest times and those in ranges, as 0.5 or ':10,20,40:70'. By default all.",
)
@flag("latestTime", "latest", is_flag=True, help="With -postProcess: the latest time.")
@flag("noZero", "no_zero", is_flag=True, help="With -postProcess: leave out the time 0.")
@click.version_option(__version__, "-version", "--version", message="rksymmfoam %(version)s")
@click.pass_context
def program(context: click.Context, **flags: Any) -> None:
    """Run the OpenFOAM case in the current folder, or with a COMMAND do something else with it."""
    if context.invoked_subcommand is None:
        solve(**flags)


for _command in (program, *COMMANDS):
    add_example(_command)


def main() -> None:
    # Our own threads share the work; a BLAS with threads of its own would compete with them.
    for library in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[library] = "1"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        program(prog_name="rksymmfoam")
    finally:
        # Spares the exit a search for garbage among all of numba's objects.
        gc.freeze()
        _drop_unwritable_output()


def _drop_unwritable_output() -> None:
    """Python would try again at exit, and replace our message and status with its own."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
