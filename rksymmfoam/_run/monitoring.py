"""Starts the function objects, for a run or a dry run."""

from contextlib import ExitStack

from .._monitors import RunView
from .._monitors.monitor import Fields, in_starting_order
from .log import Log
from .setup import Run
from .storage import Storage


def start_monitors(
    run: Run, storage: Storage, log: Log, resources: ExitStack, *, dry: bool = False
) -> RunView:
    """Also puts `run.monitors` in the order in which they must act."""
    view = RunView(
        stepper=run.stepper,
        fields=Fields(run.fields, run.stepper),
        folder=storage.case / "postProcessing",
        start_name=run.clock.name,
        precision=run.clock.control.format.digits,
        note=log.note,
        warn=log.warn,
        dry=dry,
    )
    listed, run.monitors = run.monitors, []
    for monitor in in_starting_order(listed, view):
        resources.callback(monitor.close)
        monitor.start(view)
        run.monitors.append(monitor)
    if run.monitors != listed:
        log.note("Function objects that make fields act before those that read them, whatever their order")
    return view
