"""What a dry run can still check when it has no mesh."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NoReturn

from .._foam import CONSTRAINT_TYPES, Dictionary
from .boundaries.entry import refusal
from .boundaries.scalar import PRESSURE_CONDITIONS, SCALAR_CONDITIONS
from .boundaries.velocity import VELOCITY_CONDITIONS
from .context import Context
from .functions import read_monitors
from .sources import read_sources
from .turbulence import read_turbulence


class _MeshNeeded(Exception):
    """Ends the reading of one item."""


class _NoMesh:
    def __getattr__(self, name: str) -> NoReturn:
        raise _MeshNeeded


NO_MESH: Any = _NoMesh()


def check_without_mesh(context: Context, function_objects: bool) -> None:
    """`context` has `NO_MESH` for its meshes. Each item is read as far as the first thing that needs one."""

    @contextmanager
    def check() -> Iterator[None]:
        with context.check(), suppress(_MeshNeeded):
            yield

    for read in (read_turbulence, read_sources, *[read_monitors] * function_objects):
        with check():
            read(replace(context, check=check))
    for name, known in (("U", [*VELOCITY_CONDITIONS]), ("p", [*SCALAR_CONDITIONS, *PRESSURE_CONDITIONS])):
        with check():
            file = context.read_field(name)
            for patch, entry in file.boundary.items() if file else ():
                with check():
                    if isinstance(entry, Dictionary) and (kind := entry.word("type", "empty")) not in (
                        *known,
                        *CONSTRAINT_TYPES,
                    ):
                        raise entry.error("type", f"patch '{patch}': {refusal(kind, sorted(known))}")
