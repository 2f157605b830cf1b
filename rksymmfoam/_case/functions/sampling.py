"""`probes` and `sets`."""

import numpy as np

from ..._foam import Dictionary
from ..._foam.values import numeric_array
from ..._monitors import Monitor
from ..._monitors.sampling import Probes, SampleSet, SetOutput, Sets
from ..._types import Floats
from .entry import FunctionEntry
from .listing import folder_name

# For one function object.
_MAX_POINTS = 1_000_000
_INTERPOLATES = dict.fromkeys(("cell", "cellPatchConstrained"), False) | dict.fromkeys(
    ("cellPoint", "cellPointFace", "cellPointWallModified", "pointMVC"), True
)
_UNIFORM, _CLOUDS = ("uniform", "lineUniform"), ("cloud", "points")
_AT_FACES = ("face", "lineFace", "midPointAndFace", "lineCellFace")
_BETWEEN_FACES = ("midPoint", "lineCell", "midPointAndFace", "lineCellFace")
_SET_TYPES = dict.fromkeys((*_UNIFORM, *_AT_FACES, *_BETWEEN_FACES, *_CLOUDS))


def read_probes(entry: FunctionEntry) -> Monitor:
    given = entry.dictionary
    points = _read_points(given, entry.key("probeLocations", "points"))
    smooth = interpolates(given, "interpolationScheme", "cell") & given.switch("fixedLocations", True)
    given.pass_over("sampleOnExecute", "setFormat")
    return Probes(entry.controls(), entry.fields(), points, smooth, given.switch("includeOutOfBounds", True))


def read_sets(entry: FunctionEntry) -> Monitor:
    given = entry.dictionary
    if "sets" not in given and "start" in given:
        line = Dictionary(given.name, given.file, given.line)
        for key in [
            key for key in ("start", "end", "axis", "nPoints") if key in given and key in given.entries
        ]:
            line.add(key, given.entries[key])
        given.pass_over(*line)
        listed = [("line", given.subdict("setConfig", {}).overlaid(line))]
    else:
        listed = entry.parts("sets")
        given.pass_over("setConfig")
    given.pass_over("sampleOnExecute")
    sets: list[SampleSet] = []
    for name, one in listed:
        sets.append(_read_set(name, one, _MAX_POINTS - sum(len(earlier.points) for earlier in sets)))
        if sets[-1].axis == "distance" and one.word("type") in _CLOUDS:
            entry.context.note(f"The distance of the set {name} is each point's from the first")
    if not sets:
        raise given.error("sets", "'sets': expected at least one set, as a name and its { }")
    controls, fields, form = entry.controls(), entry.fields(), given.word("setFormat", "raw")
    output = SetOutput(
        form == "csv", interpolates(given, "interpolationScheme", "cellPoint"), entry.foundation
    )
    if form not in ("raw", "csv"):
        entry.warn(f"setFormat '{form}' is not supported, so it writes 'raw'; expected raw or csv")
    return Sets(controls, fields, sets, output)


def interpolates(given: Dictionary, key: str, default: str) -> bool:
    return _INTERPOLATES[given.word(key, default, _INTERPOLATES)]


def _read_points(given: Dictionary, key: str, room: int = _MAX_POINTS) -> Floats:
    items = given.list(key)
    if len(items) > room:
        raise given.error(key, f"'{key}': expected at most {_MAX_POINTS:,} points in one function object")
    points = numeric_array([item.tolist() if isinstance(item, np.ndarray) else item for item in items])
    if points is None or points.shape[1:] != (3,) or not np.isfinite(points).all():
        raise given.error(key, f"'{key}': expected a list of points (x y z)")
    return points.astype(float)


def _read_set(name: str, given: Dictionary, room: int) -> SampleSet:
    given.pass_over("tol", "ordered")
    kind = given.word("type", choices=_SET_TYPES)
    axis = given.word("axis", "xyz" if kind in _CLOUDS else "distance", ("x", "y", "z", "xyz", "distance"))
    if kind in _CLOUDS:
        return SampleSet(folder_name(name), axis, _read_points(given, "points", room))
    count = given.integer("nPoints") if kind in _UNIFORM else 2
    if not 0 < count <= room:
        raise given.error(
            "nPoints", f"'nPoints': expected from 1 to {_MAX_POINTS:,} points in one function object"
        )
    given.pass_over("nPoints")
    points = np.linspace(given.vector("start"), given.vector("end"), count)
    return SampleSet(folder_name(name), axis, points, kind in _AT_FACES, kind in _BETWEEN_FACES)
