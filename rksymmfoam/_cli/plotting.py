"""The command that draws a case's output."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from .._errors import CaseError
from .options import case_option, figure_file, finite, flag

#: The flags that each kind reads.
KINDS = {
    "residuals": ("log", "name", "start"),
    "courant": ("log", "start"),
    "energy": ("name", "start"),
    "forces": ("name", "start", "length", "speed"),
    "probes": ("field", "name", "start"),
    "spectrum": ("field", "name", "start", "length", "speed", "probe"),
    "slice": ("field", "time", "normal", "at", "range", "zoom"),
    "profile": ("field", "time", "lines", "references", "columns"),
}
_FOLDER = Path("postProcessing/plots")
_NUMBER = {"type": float, "callback": finite}
_SCALE = {"type": click.FloatRange(0, min_open=True), "callback": finite, "metavar": "X"}


@click.command("plot", short_help="Draw histories, a spectrum, a slice or profiles to a file.")
@click.argument("kind", type=click.Choice(list(KINDS)), metavar="[KIND]", required=False)
@click.argument("field", required=False)
@case_option
@flag("output", "output", type=Path, callback=figure_file, metavar="FILE", help=f"By default in {_FOLDER}.")
@flag(
    "log",
    "log",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The solver's log, by default the case's newest.",
)
@flag("name", "name", metavar="NAME", help="The function object, if several are of this kind.")
@flag("from", "start", **_NUMBER, metavar="TIME", help="Leave out earlier times.")
@flag("length", "length", **_SCALE, help="For the Strouhal number, by default lRef.")
@flag("speed", "speed", **_SCALE, help="For the Strouhal number, by default magUInf.")
@flag("time", "time", **_NUMBER, metavar="TIME", help="Of a slice or profile, by default the latest.")
@flag("normal", "normal", type=click.Choice(["x", "y", "z"]), help="The slice's normal.")
@flag("at", "at", **_NUMBER, metavar="X", help="The slice's place along its normal, by default the middle.")
@flag("range", "range", type=(float, float), metavar="LOW HIGH", help="The ends of the slice's colour scale.")
@flag("zoom", "zoom", type=(float,) * 4, metavar="LEFT RIGHT LOW HIGH", help="Only this region of the slice.")
@flag("probe", "probe", type=click.IntRange(0), metavar="N", help="The spectrum's probe, counted from 0.")
@flag(
    "line",
    "lines",
    type=(float,) * 6,
    multiple=True,
    metavar="X Y Z X Y Z",
    help="The ends of a profile, by default along y through the middle. It may be repeated.",
)
@flag(
    "reference",
    "references",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="A table of numbers to lay over the profile. It may be repeated.",
)
@flag(
    "columns",
    "columns",
    nargs=2,
    metavar="PLACE VALUE",
    help="The reference's columns, by name or by number; by default 1 2.",
)
@flag(
    "watch",
    "watch",
    is_flag=True,
    help="Draw again as the case runs, with a page for a browser. Ctrl-C ends it.",
)
@click.pass_context
def plot(
    context: click.Context, kind: str | None, case: Path, output: Path | None, watch: bool, **flags: Any
) -> None:
    """Draw one kind of figure, or every kind that the case has data for.

    KIND is residuals, courant, energy, forces, probes, spectrum, slice or profile.

    FIELD goes with probes, slice and profile: U by default, or Ux, p, nut, UPrime2Meanxy, ...
    For a spectrum it is a force (Cl, Cd, Fy) or a probed field (Uy, p); by default whatever swings most.
    """
    flags = {name: None if value == () else value for name, value in flags.items()}
    _check(context, kind, output, flags)
    from .._tools.plot import plot, watching
    from .._tools.plot.request import NothingToPlot, Request

    def path_of(each: str) -> Path:
        name = "-".join(filter(None, (each, flags["name"], flags["field"]))).replace("/", "")
        return output or case / _FOLDER / f"{name}.png"

    def draw(skipped: type[Exception] | tuple[()]) -> Iterator[tuple[Path, list[str]]]:
        for each in [kind] if kind else KINDS:
            try:
                yield path_of(each), plot(each, Request(case, **flags), path_of(each))
            except skipped as problem:
                if kind and str(problem) not in said:
                    said.add(str(problem))
                    click.echo(f"Waiting: {problem}")

    def update_page() -> None:
        # A file that a solver is still writing is no error.
        if figures := list(draw(CaseError)):
            watching.write_page(page, case.name, figures)
            click.echo(f"{time.strftime('%X')} drew {', '.join(path.stem for path, _ in figures)}")

    said: set[str] = set()
    if watch:
        page = output.with_suffix(".html") if output else case / _FOLDER / "watch.html"
        click.echo(f"Open {_shown(page)} in a browser. Ctrl-C ends the watch")
        watching.watch(case, flags["log"], update_page)
        return
    for path, lines in draw(() if kind else NothingToPlot):
        click.echo("\n".join([*lines, f"Wrote {_shown(path)}"]))


def _shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _check(context: click.Context, kind: str | None, output: Path | None, flags: dict[str, Any]) -> None:
    if output and not kind:
        raise click.UsageError(f"-output needs a kind: one of {', '.join(KINDS)}")
    for name in ("range", "zoom"):
        ends = flags[name] or ()
        if not all(
            -math.inf < low < high < math.inf for low, high in zip(ends[::2], ends[1::2], strict=True)
        ):
            raise click.UsageError(f"-{name} needs finite numbers in pairs, the lower first")
    if not all(math.isfinite(number) for line in flags["lines"] or () for number in line):
        raise click.UsageError("-line needs finite numbers")
    if flags["columns"] and not flags["references"]:
        raise click.UsageError("-columns goes with -reference")
    for parameter in context.command.params:
        if kind and flags.get(parameter.name or "") is not None and parameter.name not in KINDS[kind]:
            raise click.UsageError(f"{parameter.opts[0]} does not go with {kind}")
