"""Directions and local coordinate systems."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from .._errors import CaseError
from .._foam import Dictionary, read_dictionary, read_list
from .._types import Floats

_NO_LENGTH = 1e-12
_TURNING = "the axes turn with position"


def read_direction(dictionary: Dictionary, key: str) -> Floats:
    vector = dictionary.vector(key)
    if not np.linalg.norm(vector) > 0:
        raise dictionary.error(key, f"'{key}': expected a direction, found a vector of no length")
    return vector / np.linalg.norm(vector)


def read_axes(dictionary: Dictionary, points: Floats, case: Path, *, foundation: bool) -> Floats:
    """The `coordinateSystem`'s axes, as the columns of a matrix: one at each point, or just one for all."""
    system = _find_system(dictionary, case)
    system.pass_over("origin", "name", "note")
    kind = system.word("type", "cartesian", ("cartesian", "cylindrical", "coordinateSystem"))
    key = system.first_key("rotation", "coordinateRotation")
    if key is None:
        rotation, form = system, "axes"
    elif isinstance(system[key], Dictionary):
        rotation, form = system.subdict(key), system.subdict(key).word("type", "axes", _ROTATIONS)
    else:
        rotation, form = system, system.word(key, choices=_ROTATIONS)
    axes = _ROTATIONS[form](rotation)
    # openfoam.org turns the axes with position by the rotation's type, and openfoam.com by the system's.
    by_rotation = key == "coordinateRotation" and _ROTATIONS[form] is _about_axis
    if kind != "cylindrical" and not by_rotation:
        if (
            system is not dictionary.get("coordinateSystem")
            and not foundation
            and not np.allclose(axes, np.eye(3))
        ):
            dictionary.remark("coordinateSystem", "the named system's rotation is obeyed; v1912 drops it")
        return axes[None]
    if foundation and not by_rotation:
        system.remark(
            "type", f"{_TURNING}; openfoam.org turns them only for a cylindrical coordinateRotation"
        )
    if not foundation and kind != "cylindrical" and form == "cylindrical":
        system.remark(str(key), f"{_TURNING}; since v1812 openfoam.com does so only in a cylindrical system")
    rotation.pass_over("origin")
    axis, arm = (
        axes[:, 2],
        points - (system if "origin" in system else rotation).vector("origin", np.zeros(3)),
    )
    arm -= np.outer(arm @ axis, axis)
    arm[np.linalg.norm(arm, axis=1) < _NO_LENGTH] = axes[:, 0]
    arm /= np.linalg.norm(arm, axis=1)[:, None]
    return np.stack([arm, np.cross(axis, arm), np.broadcast_to(axis, arm.shape)], axis=2)


def _find_system(dictionary: Dictionary, case: Path) -> Dictionary:
    if not isinstance(dictionary.get("coordinateSystem"), tuple):
        system = dictionary.subdict("coordinateSystem")
        if system.word("type", "") != "indirect":
            return system
        name = system.word("name")
    else:
        name = dictionary.word("coordinateSystem")
    path = case / "constant/coordinateSystems"
    try:
        systems = dict(read_dictionary(path, case))
    except CaseError:
        # Most releases hold them in a list.
        systems = {str(name): item for name, item in pairwise(read_list(path, case))}
    if not isinstance(systems.get(name), Dictionary):
        raise dictionary.error("coordinateSystem", f"{path} has no coordinate system named '{name}'")
    dictionary.refer_to(systems[name])
    return systems[name]


def _frame(first: Floats, second: Floats, position: int) -> Floats:
    """Right-handed axes with `first` at `position`, followed by the part of `second` that is across it."""
    second = second - (second @ first) * first
    second /= np.linalg.norm(second)
    return np.roll(np.stack([first, second, np.cross(first, second)], axis=1), position, axis=1)


def _from_two_axes(entries: Dictionary) -> Floats:
    for *keys, position in (("e1", "e2", 0), ("e2", "e3", 1), ("e3", "e1", 2), ("axis", "direction", 2)):
        if all(str(key) in entries for key in keys):
            first, second = (read_direction(entries, str(key)) for key in keys)
            if np.linalg.norm(np.cross(first, second)) < _NO_LENGTH:
                raise entries.error(str(keys[1]), f"expected '{keys[0]}' and '{keys[1]}' not to be parallel")
            return _frame(first, second, position)
    raise entries.error(None, "expected the coordinate system to give two of the axes e1, e2 and e3")


def _about_axis(entries: Dictionary) -> Floats:
    """The first axis is OpenFOAM's choice: the one after the nearest to the given one."""
    axis = read_direction(entries, entries.first_key("axis", "e3") or "axis")
    return _frame(axis, np.eye(3)[(np.abs(axis).argmax() + 1) % 3], 2)


def _turn(axis: Floats, angle: float) -> Floats:
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(angle) * cross + (1.0 - np.cos(angle)) * cross @ cross


def _angle_unit(entries: Dictionary) -> float:
    return np.pi / 180 if entries.switch("degrees", True) else 1.0


def _from_angles(entries: Dictionary, order: str) -> Floats:
    key = "angles" if "angles" in entries else "rotation"
    # STAR-CD's order is fixed.
    order = entries.word("order", order).lower() if order == "zxz" else order
    if len(order) != 3 or set(order) - set("xyz"):
        raise entries.error("order", "'order': expected three axes, such as zxz")
    angles = entries.vector(key, unit=_angle_unit(entries))
    a, b, c = (_turn(np.eye(3)["xyz".index(name)], angle) for name, angle in zip(order, angles, strict=True))
    return a @ b @ c


_ROTATIONS: dict[str, Callable[[Dictionary], Floats]] = {
    "none": lambda entries: np.eye(3),
    **dict.fromkeys(("axes", "axesRotation"), _from_two_axes),
    **dict.fromkeys(("cylindrical", "localAxesRotation"), _about_axis),
    "axisAngle": lambda e: _turn(read_direction(e, "axis"), e.scalar("angle", unit=_angle_unit(e))),
    **dict.fromkeys(("euler", "EulerRotation"), lambda entries: _from_angles(entries, "zxz")),
    **dict.fromkeys(("starcd", "STARCDRotation"), lambda entries: _from_angles(entries, "zxy")),
}
