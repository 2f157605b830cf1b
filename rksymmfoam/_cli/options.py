"""Flags that commands share. Each has OpenFOAM's single dash, and a twin with two."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


def flag(name: str, variable: str, **settings: Any) -> Callable[[Any], Any]:
    return click.option(f"-{name}", f"--{name}", variable, **settings)


class Duration(click.ParamType):
    """Seconds, or a time as batch systems write it: `[days-]hours:minutes:seconds` or `minutes:seconds`."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        parts = re.fullmatch(r"(?:(?:(?:(\d+)-)?(\d+):)?(\d+):)?(\d+\.?\d*)", str(value))
        if parts is None:
            self.fail(f"expected seconds or hours:minutes:seconds, found {value!r}", param, ctx)
        return sum(
            unit * float(part) for unit, part in zip((86400, 3600, 60, 1), parts.groups("0"), strict=True)
        )


class TimeRanges(click.ParamType):
    """OpenFOAM's `:10,20,40:70`, as pairs of ends."""

    name = "times"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        ranges = []
        for part in str(value).replace(",", " ").split() or ["none"]:
            first, colon, last = part.partition(":")
            try:
                ranges.append((float(first or "-inf"), float((last or "inf") if colon else first)))
            except ValueError:
                self.fail(f"expected times and ranges such as ':10,20,40:70', found {value!r}", param, ctx)
        return ranges


def _case_folder(context: click.Context, _: click.Parameter, given: Path | None) -> Path:
    """`-case` may also stand before the command's name."""
    return (given or (context.parent and context.parent.params["case"]) or Path()).absolute()


case_option = flag(
    "case",
    "case",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    callback=_case_folder,
    help="The case's folder, by default the current one.",
)


def finite(_: click.Context, __: click.Parameter, given: float | None) -> float | None:
    if given is not None and not math.isfinite(given):
        raise click.BadParameter("expected a finite number")
    return given


def figure_file(_: click.Context, __: click.Parameter, given: Path | None) -> Path | None:
    if given and given.suffix.lower() not in (".png", ".pdf", ".svg", ".jpg"):
        raise click.BadParameter("expected a name that ends in .png, .pdf, .svg or .jpg")
    return given
