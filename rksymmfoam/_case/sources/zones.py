"""openfoam.org's zone generators, which choose cells by where their centres lie."""

from collections.abc import Callable

import numpy as np

from ..._foam import Dictionary, Dimensions
from ..._foam.values import numeric_array
from ..._types import Bools, Floats
from ..keywords import positive
from ..unread import pass_over_usual


def generate_zone(generator: Dictionary, centres: Floats) -> Bools:
    kind = generator.word("type", choices=_SHAPES)
    generator.pass_over("name", "moveUpdate")
    pass_over_usual(generator, {"zoneType": ("cell",)})
    if key := generator.first_key("zone", "zones"):
        raise generator.error(key, f"'{key}' in a zone generator is not supported: expected a shape alone")
    outside = generator.word("select", "inside", choices=("inside", "outside")) == "outside"
    return _SHAPES[kind](generator, centres) ^ outside


def in_boxes(generator: Dictionary, centres: Floats) -> Bools:
    key = generator.first_key("min", "box", "boxes") or "box"
    corners: Floats | None
    if key == "min":
        corners = np.array([generator.vector("min"), generator.vector("max")])
    else:
        items = generator.get(key) if key == "box" else generator.list(key)
        items = list(items) if isinstance(items, tuple | list) else [""]
        units = [item for item in items if isinstance(item, Dimensions) and not item.unreadable]
        corners = numeric_array([item for item in items if not any(item is unit for unit in units)])
        if corners is not None and units:
            corners = corners * units[0].scale
    if corners is None or corners.shape[1:] != (3,) or len(corners) % 2:
        raise generator.error(key, f"'{key}': expected two corners for each box, as in (0 0 0) (1 1 1)")
    inside = np.zeros(len(centres), bool)
    for low, high in corners.reshape(-1, 2, 3):
        inside |= ((low <= centres) & (centres <= high)).all(axis=1)
    return inside


def _in_sphere(generator: Dictionary, centres: Floats) -> Bools:
    return np.linalg.norm(centres - generator.vector("centre"), axis=1) <= positive(generator, "radius")


def _in_cylinder(generator: Dictionary, centres: Floats) -> Bools:
    base = generator.vector("point1")
    axis, arms = generator.vector("point2") - base, centres - base
    along, aside = arms @ axis, np.linalg.norm(np.cross(arms, axis), axis=1)
    return (
        (along > 0) & (along < axis @ axis) & (aside < positive(generator, "radius") * np.linalg.norm(axis))
    )


_SHAPES: dict[str, Callable[[Dictionary, Floats], Bools]] = {
    "all": lambda _, centres: np.ones(len(centres), bool),
    "box": in_boxes,
    "sphere": _in_sphere,
    "cylinder": _in_cylinder,
}
