"""Sets entries of patches from the expressions in `system/setExprBoundaryFieldsDict`."""

from pathlib import Path
from typing import Any

import numpy as np

from .._foam import Dictionary, PolyPatch, read_dictionary, read_expression
from .._types import Floats
from .time_folders import StartFields


def set_expr_boundary_fields(
    case: Path, dictionary: Path | None = None, time: str | None = None
) -> list[Path]:
    settings = read_dictionary(dictionary or case / "system/setExprBoundaryFieldsDict", case)
    fields = StartFields(case, time)
    patches = {patch.name: patch for patch in fields.mesh.patches if patch.type != "empty"}
    for _, group in settings.items():
        if not isinstance(group, Dictionary) or "expressions" not in group:
            continue
        if not fields.has(name := group.word("field")):
            raise group.error("field", f"there is no field {fields.source.name}/{name}")
        for entry in group.list("expressions"):
            if not isinstance(entry, Dictionary):
                raise group.error("expressions", "expected 'expressions' to list dictionaries")
            patch, key = patches[entry.word("patch", choices=patches)], entry.word("target")
            values = _evaluate(entry, patch, fields)
            if key == "value" and np.prod(values.shape[1:]) != fields.stored(name).components:
                raise entry.error(
                    "expression", f"expected a value of {name}, a {fields.stored(name).class_name}"
                )
            fields.set_on_patch(name, patch, key, values)
    return fields.write()


def _evaluate(entry: Dictionary, patch: PolyPatch, fields: StartFields) -> Floats:
    expression, faces = read_expression(entry, "expression"), slice(patch.start, patch.start + patch.size)
    areas = fields.geometry.face_areas[faces]
    sizes = np.linalg.norm(areas, axis=1)
    variables: dict[str, Any] = {
        "pos": fields.geometry.face_centres[faces],
        "face": areas,
        "area": sizes,
        "normal": areas / np.maximum(sizes, 1e-300)[:, None],
        "time": fields.time,
        "arg": fields.time,
        "rand": lambda: np.random.default_rng(0).random(patch.size),
    }
    for name in filter(fields.has, expression.names - variables.keys()):
        variables[name] = fields.on_patch(name, patch)
    return expression.evaluate(variables, patch.size)
