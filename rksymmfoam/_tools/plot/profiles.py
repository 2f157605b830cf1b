"""A field along straight lines, with reference data laid over it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._errors import CaseError
from ..._foam import FieldFile
from ..._mesh import Mesh, build_mesh
from ..._monitors.sampling import SampleSet
from ..._monitors.stencils import PointSampler
from ..._monitors.tensors import COMPONENT_NAMES, as_columns
from ..._run.fields import load_stored_field
from ..._types import Floats
from ..figures import add_legend
from ..results import Results
from .reference import Reference, read_reference
from .request import Request

_AXES = "xyz"


def draw_profiles(figure: Figure, request: Request) -> list[str]:
    results = Results(request.case)
    time = results.find_time(request.time)
    name, component = results.find_component(time, request.field or "U")
    mesh, references = build_mesh(results.mesh), [read_reference(path) for path in request.references or ()]
    columns = as_columns(_with_boundary(results.field(time, name), mesh))
    labels = [name + part for part in COMPONENT_NAMES[columns.shape[1]]]
    sizes = np.nan_to_num(np.abs(columns)).max(axis=0)
    shown = (
        [k for k, size in enumerate(sizes) if size >= 1e-12 * sizes.max()]
        if component is None
        else [component]
    )
    if references and len(shown) > 1:
        raise CaseError(f"-reference needs one component: expected any of {', '.join(labels)}")

    axes, printed = figure.subplots(), []
    lines = [np.reshape(line, (2, 3)) for line in request.lines or ()] or [_middle_line(results)]
    along = {_direction(line) for line in lines}
    axis = along.pop() if len(along) == 1 else "distance"
    for line in lines:
        places, values = _sample(mesh, SampleSet("", axis, line, at_faces=True, between_faces=True), columns)
        where = _describe(line, axis)
        for k in shown:
            axes.plot(places, values[:, k], label=labels[k] + f", {where}" * (len(lines) > 1))
            printed.append(
                f"{labels[k]} goes from {values[:, k].min():.5g} to {values[:, k].max():.5g} at {where}"
            )
        for reference in references:
            x, y = _data_on(reference, request.columns, line, axis, np.ptp(results.mesh.points, axis=0))
            printed.append(_overlay(axes, reference, x, y, places, values[:, shown[0]], line is lines[0]))
    title = f"at the time {time:g}" + f", {_describe(lines[0], axis)}" * (len(lines) == 1)
    axes.set(xlabel=axis, ylabel=labels[shown[0]] if len(shown) == 1 else name, title=title)
    if len(axes.lines) > 1:
        add_legend(axes)
    return printed


def _with_boundary(file: FieldFile, mesh: Mesh) -> Floats:
    field = load_stored_field(file, mesh)
    for patch in mesh.patches:
        if patch.size and file.patch_entry(patch.source).word("type") == "noSlip":
            field[patch.slots] = 0.0
    return field


def _middle_line(results: Results) -> Floats:
    """Along y, unless a 2D mesh leaves that out."""
    low, high = results.mesh.points.min(axis=0), results.mesh.points.max(axis=0)
    line, axis = np.tile(0.5 * (low + high), (2, 1)), 2 if results.flat_axis == 1 else 1
    line[:, axis] = low[axis], high[axis]
    return line


def _direction(line: Floats) -> str:
    moving = np.flatnonzero(line[0] != line[1])
    if not len(moving):
        raise CaseError("-line needs two different points")
    return _AXES[moving[0]] if len(moving) == 1 else "distance"


def _describe(line: Floats, axis: str) -> str:
    if axis == "distance":
        return " to ".join(f"({x:g} {y:g} {z:g})" for x, y, z in line)
    return ", ".join(
        f"{name} = {place:.4g}" for name, place in zip(_AXES, line[0], strict=True) if name != axis
    )


def _sample(mesh: Mesh, line: SampleSet, columns: Floats) -> tuple[Floats, Floats]:
    """At every face and between them, so that thin layers show."""
    points = np.concatenate([line.locate(mesh), line.points])
    sampler = PointSampler(mesh, points, interpolates=True)
    if not sampler.found.any():
        raise CaseError(f"the line from {_describe(line.points, 'distance')} lies outside the mesh")
    places, first = np.unique(line.coordinates(points[sampler.found])[line.axis], return_index=True)
    return places, sampler.sample(np.ascontiguousarray(columns))[sampler.found][first]


def _data_on(
    reference: Reference, keys: tuple[str, str] | None, line: Floats, axis: str, extent: Floats
) -> tuple[Floats, Floats]:
    """A table of several stations, which has a column such as `x`, gives the rows on this line."""
    keys = keys or ("1", "2")
    x, y = map(reference.column, keys)
    kept = np.isfinite(x) & np.isfinite(y)
    for k, name in enumerate(_AXES):
        if axis not in ("distance", name) and name in reference.names:
            station = reference.column(name)
            if not (np.shares_memory(station, x) or np.shares_memory(station, y)):
                away = np.nan_to_num(np.abs(station - line[0, k]), nan=np.inf)
                kept &= away <= min(away.min() + 1e-6 * extent[k], 1e-3 * extent[k])
    return x[kept], y[kept]


def _overlay(
    axes: Axes, reference: Reference, x: Floats, y: Floats, places: Floats, values: Floats, labelled: bool
) -> str:
    marks = [line for line in axes.lines if line.get_linestyle() == "None"]
    curve = next(line for line in reversed(axes.lines) if line not in marks)
    marker = "os^vD"[(len(axes.lines) - 1 - list(axes.lines).index(curve)) % 5]
    style: dict[str, Any] = {"color": curve.get_color(), "markerfacecolor": "none", "markersize": 4}
    axes.plot(x, y, marker, label=reference.path.name if labelled else "", **style)
    inside = (x >= places[0]) & (x <= places[-1])
    if not inside.any():
        return f"    {reference.path.name}: no point lies on this line; see -columns"
    gaps = np.interp(x[inside], places, values) - y[inside]
    return (
        f"    {reference.path.name}: r.m.s. difference {np.sqrt(np.mean(gaps**2)):.3g}, "
        f"largest {np.abs(gaps).max():.3g}, at {inside.sum()} points"
    )
