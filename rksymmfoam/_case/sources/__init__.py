"""Reads `fvOptions`, `fvModels` and `fvConstraints` into models."""

from collections.abc import Iterator

from ..._foam import Dictionary, find_file, read_dictionary
from ..._models import Model
from ..context import Context
from ..keywords import suggestion
from .entry import NEW_FILES, SourceEntry, has_no_switches
from .kinds import SOURCES

__all__ = ["active_entries", "read_sources"]

# OpenFOAM reads the first of these that it finds.
_OLD_FILES = ("constant/fvOptions", "system/fvOptions", "constant/sourcesProperties")
_MISPLACED = {
    "system/fvModels": "constant/fvModels",
    "constant/fvConstraints": "system/fvConstraints",
    **dict.fromkeys(("constant/porosityProperties", "constant/porousZones"), "fvOptions or fvModels"),
}


def read_sources(context: Context) -> list[Model]:
    models = []
    for name, dictionary in active_entries(context):
        with context.check():
            if model := _read_source(name, dictionary, context):
                models.append(model)
    return models


def _read_source(name: str, dictionary: Dictionary, context: Context) -> Model | None:
    kind = dictionary.word("type")
    if kind not in SOURCES:
        instead = suggestion(kind, SOURCES)
        raise dictionary.error(
            "type",
            f"source '{name}': the type '{kind}' is not supported{instead}; expected one of {', '.join(SOURCES)}",
        )
    entry = SourceEntry(name, kind, dictionary, context)
    if model := SOURCES[kind](entry):
        context.note(f"Source {name}: {kind}")
        entry.report_leftovers()
    return model


def active_entries(context: Context) -> Iterator[tuple[str, Dictionary]]:
    new, old = (
        [name for name in names if find_file(context.folder / name)] for names in (NEW_FILES, _OLD_FILES)
    )
    used = new + old[:1] if NEW_FILES[0] not in new else new
    for name in old:
        if name not in used:
            context.warn(f"{name} is not read, since the case has {' and '.join(used)}")
    for name, home in _MISPLACED.items():
        if find_file(context.folder / name):
            context.warn(f"{name} is not read: expected its entries in {home}")
    for name in used:
        file = read_dictionary(context.folder / name, context.folder)
        for problem in file.problems:
            context.warn(str(problem))
        for key, entry in file.subdict("options", file).items():
            if not isinstance(entry, Dictionary):
                if key == "type":
                    context.warn(str(file.error(key, "this is no source: expected it inside 'name { }'")))
                continue
            if entry.switch("active", True):
                yield key, entry
            elif has_no_switches(context):
                message = f"source '{key}' is off, but openfoam.org does not read 'active' since release 9"
                context.warn(str(entry.error("active", message)))
