"""Reads `fvOptions`, `fvModels` and `fvConstraints` into models."""

from collections.abc import Iterator

from ..._foam import Dictionary, find_file, read_dictionary
from ..._models import Model
from ..context import Context
from ..unread import report_unread
from .entry import SourceEntry
from .kinds import SOURCES

__all__ = ["read_sources"]

_NEW_FILES = ("constant/fvModels", "system/fvConstraints")
# OpenFOAM reads the first of these that it finds.
_OLD_FILES = ("constant/fvOptions", "system/fvOptions", "constant/sourcesProperties")


def read_sources(context: Context) -> list[Model]:
    models = []
    for name, dictionary in _active_entries(context):
        kind = dictionary.word("type")
        if kind not in SOURCES:
            instead = "; code is never compiled or run" if "coded" in kind.lower() else ""
            raise dictionary.error(
                "type",
                f"source '{name}': the type '{kind}' is not supported{instead}; "
                f"expected one of {', '.join(SOURCES)}",
            )
        if model := SOURCES[kind](SourceEntry(name, kind, dictionary, context)):
            context.note(f"Source {name}: {kind}")
            models.append(model)
            report_unread(dictionary, f"source '{name}' ({kind})", context.warn)
    return models


def _active_entries(context: Context) -> Iterator[tuple[str, Dictionary]]:
    new, old = (
        [name for name in names if find_file(context.folder / name)] for names in (_NEW_FILES, _OLD_FILES)
    )
    used = new + old[:1] if _NEW_FILES[0] not in new else new
    for name in old:
        if name not in used:
            context.warn(f"{name} is not read, since the case has {' and '.join(used)}")
    for name in used:
        file = read_dictionary(context.folder / name, context.folder)
        for key, entry in file.subdict("options", file).items():
            if isinstance(entry, Dictionary) and entry.switch("active", True):
                yield key, entry
