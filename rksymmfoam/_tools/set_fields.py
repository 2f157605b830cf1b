"""Sets fields to constants in the regions of `system/setFieldsDict`."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from .._case.unread import report_unread
from .._foam import Dictionary, Entry, read_dictionary
from .._types import Bools
from .regions import Places
from .time_folders import StartFields


def set_fields(
    case: Path, dictionary: Path | None = None, time: str | None = None, warn: Callable[[str], None] = print
) -> list[Path]:
    settings = read_dictionary(dictionary or case / "system/setFieldsDict", case)
    fields = StartFields(case, time)
    places = Places(case, fields.mesh, fields.geometry)
    for values, chosen, on_faces in _regions(settings, places, warn):
        if not chosen.any():
            warn(str(values.error(None, f"nothing lies in the region {values.name}")))
        for name in values:
            if not fields.has(name):
                warn(
                    str(
                        values.error(name, f"there is no field {fields.source.name}/{name}, so it is not set")
                    )
                )
            elif on_faces:
                _set_faces(fields, name, values, chosen)
            else:
                _set_cells(fields, name, values, chosen)
    return fields.write()


def _regions(
    settings: Dictionary, places: Places, warn: Callable[[str], None]
) -> Iterator[tuple[Dictionary, Bools, bool]]:
    """Each one's values by field, what it selects, and whether those are faces."""
    everywhere = np.ones(places.mesh.n_cells, bool)
    if settings.first_key("defaultValues", "zones"):
        yield settings.subdict("defaultValues", {}), everywhere, False
        for name in (zones := settings.subdict("zones", {})):
            yield zones.subdict(name).subdict("values"), places.generate(zones.subdict(name)), False
        return
    if "defaultFieldValues" in settings:
        yield _listed_values(settings, "defaultFieldValues"), everywhere, False
    for region in settings.list("regions"):
        if isinstance(region, Dictionary):
            yield _listed_values(region, "fieldValues"), *places.select(region.name, region)
            report_unread(region, f"the region {region.name}", warn)
        elif not isinstance(region, str):
            raise settings.error("regions", "expected 'regions' to list kinds, each with a dictionary")


def _listed_values(home: Dictionary, key: str) -> Dictionary:
    items, place = home.list(key), home.error(key, "")
    values = Dictionary(home.name, home.file, home.line)
    for first in range(0, len(items), 3):
        match items[first : first + 3]:
            case [str(kind), str(name), value] if re.fullmatch(r"vol\w+FieldValue", kind):
                values.add(name, Entry((value,), str(place.file), place.line))
            case _:
                raise home.error(key, f"'{key}': expected entries such as 'volVectorFieldValue U (1 0 0)'")
    return values


def _set_cells(fields: StartFields, name: str, values: Dictionary, chosen: Bools) -> None:
    target = fields.edit(name)
    result = values.field(name, len(chosen), target.components)
    if not chosen.all():
        result[~chosen] = target.values()[~chosen]
    target.values = lambda: result


def _set_faces(fields: StartFields, name: str, values: Dictionary, chosen: Bools) -> None:
    target = fields.edit(name)
    value = values.field(name, 1, target.components)[0]
    for patch in fields.mesh.patches:
        here = chosen[patch.start : patch.start + patch.size]
        if here.any() and "value" in fields.patch_entry(name, patch):
            result = fields.patch_entry(name, patch).field("value", patch.size, target.components)
            result[here] = value
            fields.set_on_patch(name, patch, "value", result)
