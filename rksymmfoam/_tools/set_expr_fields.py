"""Sets the cell values of fields from the expressions in `system/setExprFieldsDict`."""

import re
from pathlib import Path

import numpy as np

from .._foam import CONSTRAINT_TYPES, Dictionary, Dimensions, PolyMesh, read_dictionary, read_expression
from .._types import Floats
from .time_folders import VOLUME_CLASSES, NewField, StartFields


def set_expr_fields(case: Path, dictionary: Path | None = None, time: str | None = None) -> list[Path]:
    """Set fields in the folder of `time`, by default the earliest, and return their paths.

    Boundary conditions are kept. Nothing is written until every expression has been evaluated.
    """
    settings = read_dictionary(dictionary or case / "system/setExprFieldsDict", case)
    entries = [item for item in settings.list("expressions") if not isinstance(item, str)]
    if not all(isinstance(entry, Dictionary) for entry in entries):
        raise settings.error("expressions", "expected 'expressions' to list names, each with a dictionary")
    fields = StartFields(case, time)
    for entry in entries:
        _apply(entry, fields)
    return fields.write()


def _apply(entry: Dictionary, fields: StartFields) -> None:
    """Later expressions see what earlier ones have set."""
    name = entry.word("field")
    if not re.fullmatch(r"\w[^/\\\0]*", name):
        raise entry.error("field", "expected 'field' to be the name of a file in the time folder")
    values = _evaluate(entry, "expression", fields)
    class_name = VOLUME_CLASSES[values[0].size]
    if entry.switch("create", False):
        fields.changed[name] = _new(class_name, values, fields.mesh)
    elif not fields.has(name):
        raise entry.error("field", f"there is no field {fields.source.name}/{name}: add 'create yes;'")
    target = fields.edit(name)
    if target.class_name != class_name:
        message = f"{name} is a {target.class_name}, but the expression gives a {class_name}"
        raise entry.error("expression", message)
    mask_key = entry.first_key("fieldMask", "condition")
    if mask_key and entry.string(mask_key).strip():
        mask = _evaluate(entry, mask_key, fields)
        if mask.ndim > 1:
            raise entry.error(mask_key, f"expected '{mask_key}' to be true or false in each cell")
        values = np.where(np.abs(mask) > 0.5, values.T, target.values().T).T
    target.dimensions = entry.dimensions("dimensions", target.dimensions)
    target.values = lambda: values


def _evaluate(entry: Dictionary, key: str, fields: StartFields) -> Floats:
    expression, n_cells = read_expression(entry, key), fields.mesh.n_cells
    variables = {
        "pos": fields.geometry.cell_centres,
        "vol": fields.geometry.volumes,
        "time": fields.time,
        "arg": fields.time,
        "rand": lambda: np.random.default_rng(0).random(n_cells),
    }
    for name in filter(fields.has, expression.names - variables.keys()):
        variables[name] = fields.stored(name).values
    return expression.evaluate(variables, n_cells)


def _new(class_name: str, like: Floats, mesh: PolyMesh) -> NewField:
    boundary = {
        patch.name: {"type": patch.type}
        if patch.type in CONSTRAINT_TYPES
        else {"type": "calculated", "value": np.zeros((patch.size, *like.shape[1:]))}
        for patch in mesh.patches
    }
    return NewField(class_name, Dimensions(), lambda: np.zeros_like(like), boundary)
