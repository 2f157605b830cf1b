"""Draws figures again whenever a case has written more."""

import html
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from ..._monitors.table import whole_file
from ..._run.lock import LOCK_FILE

_LEAST_PAUSE = 2.0
# The run must not lose much of a core to its pictures.
_PAUSE_PER_WORK = 5.0


def watch(case: Path, log: Path | None, draw: Callable[[], None]) -> None:
    """Until a run of ours that it has seen ends. Another solver's does not say so, and needs Ctrl-C."""
    drawn, has_run = None, False
    with suppress(KeyboardInterrupt):
        while True:
            began, running = time.process_time(), (case / LOCK_FILE).exists()
            if drawn != (written := _written(case, log)):
                draw()
                # The first time is mostly imports.
                drawn, began = written, time.process_time() if drawn is None else began
            if has_run and not running:
                return
            has_run = running
            time.sleep(max(_LEAST_PAUSE, _PAUSE_PER_WORK * (time.process_time() - began)))


def _written(case: Path, log: Path | None) -> set[tuple[Path, int]]:
    """The logs, the time folders and the latest tables, with the time of each one's last change."""
    objects = (folder for folder in case.glob("postProcessing/*") if folder.name != "plots")
    paths = [*case.glob("[0-9]*"), *case.glob("*log*"), *case.glob("*.out"), *filter(None, [log])]
    paths += [path for folder in objects for path in folder.glob("*/*")]
    found = set()
    for path in paths:
        with suppress(OSError):
            found.add((path, path.stat().st_mtime_ns))
    return found


def write_page(path: Path, title: str, figures: Sequence[tuple[Path, Sequence[str]]]) -> None:
    """A page that reloads itself, with each figure beside it and the lines printed for it."""
    parts = ['<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="refresh" content="3">']
    parts.append(f"<title>{html.escape(title)}</title>")
    for figure, lines in figures:
        source, text = f"{quote(figure.name, errors='replace')}?{figure.stat().st_mtime_ns}", "\n".join(lines)
        parts.append(
            f'<figure style="display: inline-block; vertical-align: top"><img src="{source}">'
            f"<pre>{html.escape(text)}</pre></figure>"
        )
    with whole_file(path) as file:
        file.write("\n".join(parts) + "\n")
