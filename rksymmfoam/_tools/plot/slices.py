"""A field on a plane. Each cell that the plane cuts is one polygon of one colour, so checkerboards show."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from ..._errors import CaseError
from ..._foam import PolyMesh
from ..._run.folders import field_names
from ..._types import Floats, Ints
from ..results import Results
from .request import Request

_AXES = "xyz"


def draw_slice(figure: Figure, request: Request) -> list[str]:
    results = Results(request.case)
    time = results.find_time(request.time)
    label, values = _cell_values(results, time, request.field or "U")
    low, high = results.mesh.points.min(axis=0), results.mesh.points.max(axis=0)
    axis = _AXES.index(request.normal) if request.normal else _usual_normal(results)
    place = 0.5 * (low[axis] + high[axis]) if request.at is None else request.at
    cells, polygons = cut_cells(results.mesh, axis, place)
    if not len(cells):
        span = f"{_AXES[axis]} goes from {low[axis]:g} to {high[axis]:g}"
        raise CaseError(f"the plane {_AXES[axis]} = {place:g} cuts no cell: {span}", request.case)
    values = values[cells]
    if not np.isfinite(values).any():
        raise CaseError(f"{label} is nowhere finite", results.times[time])
    least, most = np.min(values[np.isfinite(values)]), np.max(values[np.isfinite(values)])
    limits = request.range or (least, most)
    if not request.range and min(-least, most) > 0.2 * (reach := max(-least, most)):
        limits = (-reach, reach)
    patches = PolyCollection(list(polygons), array=values, antialiased=False, linewidths=0)
    patches.set(cmap="RdBu_r" if -limits[0] == limits[1] > 0 else "viridis", clim=limits)
    patches.set_rasterized(True)

    across = [k for k in range(3) if k != axis]
    width, height = (high - low)[across]
    figure.set_size_inches(
        *((8.5, 1.3 + 6.6 * height / width) if width > 1.6 * height else (2.2 + 4 * width / height, 4.7))
    )
    figure.set_layout_engine("compressed")
    axes = figure.subplots()
    axes.add_collection(patches, autolim=False)
    axes.set(xlabel=_AXES[across[0]], ylabel=_AXES[across[1]], aspect="equal")
    axes.set(xlim=(low[across[0]], high[across[0]]), ylim=(low[across[1]], high[across[1]]))
    axes.set(title=f"{label} at the time {time:g}, {_AXES[axis]} = {place:.4g}")
    axes.grid(False)
    figure.colorbar(patches, ax=axes)
    return [f"{label} goes from {least:.5g} to {most:.5g} on {len(cells)} cells"]


def _cell_values(results: Results, time: float, name: str) -> tuple[str, Floats]:
    """A vector gives its magnitude, unless a name such as `Ux` asks for a component."""
    names, count = field_names(results.times[time]), results.mesh.n_cells
    if name not in names and name[:-1] in names and name[-1] in _AXES:
        file = results.field(time, name[:-1])
        if file.components == 3:
            return name, file.internal(count)[:, _AXES.index(name[-1])]
    values = results.field(time, name).internal(count)
    return (name, values) if values.ndim == 1 else (f"|{name}|", np.linalg.norm(values, axis=1))


def _usual_normal(results: Results) -> int:
    """The direction that a 2D mesh leaves out, and else z."""
    for patch in results.mesh.patches:
        if patch.size and patch.type in ("empty", "wedge"):
            return int(np.abs(results.geometry.face_areas[patch.start]).argmax())
    return 2


def cut_cells(mesh: PolyMesh, axis: int, place: float) -> tuple[Ints, Floats]:
    """The cells that a plane cuts, and each cut's corners in order, the last repeated to fill a row."""
    heights = mesh.points[:, axis] - place
    # Points in the plane count as above it, except at the mesh's lower end.
    slack = 1e-9 * np.ptp(heights)
    above = heights > (slack if heights.min() >= -slack else -slack)
    starts, first = mesh.face_starts, mesh.face_points
    second = np.roll(first, -1)
    second[starts[1:] - 1] = first[starts[:-1]]
    edges = np.flatnonzero(above[first] != above[second])
    a, b, faces = first[edges], second[edges], np.searchsorted(starts, edges, "right") - 1
    fraction = np.clip(heights[a] / (heights[a] - heights[b]), 0.0, 1.0)[:, None]
    corners = np.delete((1 - fraction) * mesh.points[a] + fraction * mesh.points[b], axis, axis=1)

    inner = faces < len(mesh.neighbour)
    corners = np.concatenate([corners, corners[inner]])
    owners = np.concatenate([mesh.owner[faces], mesh.neighbour[faces[inner]]])
    cells, which, counts = np.unique(owners, return_inverse=True, return_counts=True)
    middles = np.column_stack([np.bincount(which, x) for x in corners.T]) / counts[:, None]
    offsets = corners - middles[which]
    order = np.lexsort((np.arctan2(offsets[:, 1], offsets[:, 0]), which))
    steps = np.minimum(np.arange(counts.max(initial=0)), counts[:, None] - 1)
    return cells, corners[order[(np.cumsum(counts) - counts)[:, None] + steps]]
