"""Velocities that swirl about an axis, or have a profile across the patch."""

import math

import numpy as np

from ..._boundary.timed import Timed, at, derived
from ..._types import Floats
from ..coordinates import read_direction
from .entry import PatchEntry


def turning_rate(entry: PatchEntry) -> Timed:
    key = entry.dictionary.first_key("omega", "rpm") or "omega"
    return entry.function(key, 1, unit=math.tau / 60 if key == "rpm" else 1.0)


def swirl(entry: PatchEntry, inflow: Timed | None = None) -> Timed:
    """Around the axis, away from it, and along it; or else into the patch at the speed `inflow`."""
    entries, surface = entry.dictionary, entry.surface
    key = entries.first_key("origin", "centre")
    origin = entries.vector(key) if key else surface.integral(surface.centre) / surface.total_size
    axis = read_direction(entries, "axis") if "axis" in entries else -surface.integral(surface.normal)
    axis = axis / max(float(np.linalg.norm(axis)), 1e-300)
    turn = np.cross(axis, surface.centre - origin)
    around = turn / np.maximum(np.linalg.norm(turn, axis=1), 1e-300)[:, None]

    def speed(key: str) -> Timed:
        value = entry.function(key, 1)
        if callable(value) and entries.word("type") != "cylindricalInletVelocity":
            raise entry.error(
                key, f"'{key}': expected a constant; releases differ in what it is a function of"
            )
        return value

    along = (speed("axialVelocity"), axis) if inflow is None else (inflow, -surface.normal)
    spin = (
        (speed("tangentialVelocity"), around)
        if "tangentialVelocity" in entries
        else (turning_rate(entry), turn)
    )
    radial = speed("radialVelocity") if inflow is None or "radialVelocity" in entries else 0.0
    away = np.cross(around, axis)
    return derived(lambda a, b, c: a * along[1] + b * spin[1] + c * away, along[0], spin[0], radial)


def fixed_profile(entry: PatchEntry) -> Floats:
    entries, profile = entry.dictionary, entry.function("profile")
    places = entry.surface.centre @ read_direction(entries, "direction") - entries.scalar("origin")
    return np.array([at(profile, place) for place in places]).reshape(entry.values("value", 0.0).shape)


def parabola(entry: PatchEntry) -> Floats:
    """foam-extend's, which spans the patch's bounding box along `y`."""
    entries, (low, high) = entry.dictionary, entry.bounds()
    across = read_direction(entries, "y")
    if not (width := (high - low) @ across):
        raise entry.error("y", "'y': expected a direction across the patch")
    place = (2.0 * entry.surface.centre - low - high) @ across / width
    return np.outer(entries.scalar("maxValue") * (1.0 - place**2), read_direction(entries, "n"))


def oscillation(entry: PatchEntry) -> Timed:
    """Of releases 2 and 3: `refValue (1 + amplitude sin 2π frequency t) + offset`."""
    level, offset = entry.values("refValue"), entry.values("offset", 0.0)
    amplitude, frequency = entry.function("amplitude", 1), entry.function("frequency", 1)
    return lambda t: level * (1.0 + at(amplitude, t) * math.sin(math.tau * at(frequency, t) * t)) + offset
