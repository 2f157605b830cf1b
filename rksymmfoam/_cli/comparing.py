"""The command that compares two runs."""

import sys
from pathlib import Path

import click

from .._tools.peer import PEERS
from .options import case_option, figure_file, finite, flag

_TOLERANCE_EXCEEDED = 3


@click.command("compare", short_help="Compare two runs, or ours with OpenFOAM's.")
@click.argument(
    "cases", nargs=-1, metavar="[A B]", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@flag("against", "peer", type=click.Choice(PEERS), help="Run copies of the case with both solvers first.")
@case_option
@flag("endTime", "end_time", type=float, callback=finite, metavar="TIME", help="With -against: end here.")
@flag("keep", "keep", type=Path, metavar="DIR", help="With -against: keep both runs in this new folder.")
@flag("fields", "fields", default="", metavar="U,p", help="Only these; by default all that both cases have.")
@flag("latestTime", "latest", is_flag=True, help="Only the last common time.")
@flag("json", "json", is_flag=True, help="Print JSON in place of the table.")
@flag("plot", "plot", type=Path, callback=figure_file, metavar="FILE", help="Also draw a figure.")
@flag(
    "tolerance",
    "tolerance",
    type=click.FloatRange(0),
    callback=finite,
    metavar="X",
    help=f"Exit with status {_TOLERANCE_EXCEEDED} if a relative L2 difference is above X.",
)
def compare(
    cases: tuple[Path, ...],
    peer: str | None,
    case: Path,
    end_time: float | None,
    keep: Path | None,
    fields: str,
    latest: bool,
    json: bool,
    plot: Path | None,
    tolerance: float | None,
) -> None:
    """Compare two finished cases, or this case with OpenFOAM's run of it, and give a verdict."""
    if len(cases) > 1 if peer else len(cases) != 2:
        raise click.UsageError("expected two finished cases, or -against SOLVER for one case")
    if not peer and (keep or end_time is not None):
        raise click.UsageError("-keep and -endTime go with -against")
    from .._tools.compare import compare_cases, report
    from .._tools.compare.against import compare_against
    from .._tools.compare.verdict import judge_finished

    names = _names(fields)
    if peer:
        folder = cases[0].absolute() if cases else case
        found = compare_against(folder, peer, _say, keep=keep, end_time=end_time, fields=names, latest=latest)
    else:
        found = compare_cases(*cases, fields=names, latest=latest)
        judge_finished(found, *cases)
    click.echo(report.as_json(found) if json else report.as_text(found))
    if plot:
        report.plot_comparison(found, plot)
        _say(f"Wrote {plot}")
    largest, name, time = found.worst()
    if tolerance is not None and largest > tolerance:
        _say(f"{name} differs by {largest:.3g} at the time {time:g}, above the tolerance {tolerance:g}")
        sys.exit(_TOLERANCE_EXCEEDED)


def _names(text: str) -> list[str]:
    """As `U,p` or `(U p)`. A comma in parentheses or quotes is part of a name."""
    text = text.strip()
    names, depth, quoted = [""], 0, False
    for character in text[1:-1] if text.startswith("(") and text.endswith(")") else text:
        depth += (character == "(") - (character == ")")
        if character == '"':
            quoted = not quoted
        elif (character == "," or character.isspace()) and not (depth or quoted):
            names.append("")
        else:
            names[-1] += character
    return list(filter(None, names))


def _say(text: str) -> None:
    click.echo(text, err=True)
