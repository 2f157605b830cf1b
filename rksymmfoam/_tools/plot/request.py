"""What to plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..._errors import CaseError


class NothingToPlot(CaseError):
    """The case has no output of this kind."""


@dataclass(frozen=True)
class Request:
    """The flags of `rksymmfoam plot`."""

    case: Path
    field: str | None = None
    log: Path | None = None
    name: str | None = None
    start: float | None = None
    time: float | None = None
    normal: str | None = None
    at: float | None = None
    range: tuple[float, float] | None = None
    length: float | None = None
    speed: float | None = None
    probe: int | None = None
    zoom: tuple[float, float, float, float] | None = None
    #: The six coordinates of each line's ends.
    lines: Sequence[Sequence[float]] | None = None
    references: Sequence[Path] | None = None
    columns: tuple[str, str] | None = None
