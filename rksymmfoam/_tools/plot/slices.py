"""A field on a plane. Each cell that the plane cuts is one polygon of one colour, so checkerboards show."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from ..._errors import CaseError
from ..._foam import PolyMesh
from ..._monitors.surfaces.cutting import cut_level
from ..._monitors.tensors import magnitude
from ..._types import Floats, Ints
from ..results import Results
from .request import Request

_AXES = "xyz"


def draw_slice(figure: Figure, request: Request) -> list[str]:
    results = Results(request.case)
    time = results.find_time(request.time)
    label, values = _cell_values(results, time, request.field or "U")
    low, high = results.mesh.points.min(axis=0), results.mesh.points.max(axis=0)
    axis = (
        _AXES.index(request.normal)
        if request.normal
        else 2
        if results.flat_axis is None
        else results.flat_axis
    )
    place = 0.5 * (low[axis] + high[axis]) if request.at is None else request.at
    cells, polygons = cut_cells(results.mesh, axis, place)
    if not len(cells):
        span = f"{_AXES[axis]} goes from {low[axis]:g} to {high[axis]:g}"
        raise CaseError(f"the plane {_AXES[axis]} = {place:g} cuts no cell: {span}", request.case)
    across = [k for k in range(3) if k != axis]
    low, high = np.reshape(request.zoom, (2, 2)).T if request.zoom else (low[across], high[across])
    seen = ((polygons.max(axis=1) > low) & (polygons.min(axis=1) < high)).all(axis=1)
    if not seen.any():
        names = " and ".join(_AXES[k] for k in across)
        raise CaseError(f"no cell lies in the region of -zoom, which is in {names}", request.case)
    cells, polygons = cells[seen], polygons[seen]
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

    width, height = high - low
    figure.set_size_inches(
        *((8.5, 1.3 + 6.6 * height / width) if width > 1.6 * height else (2.2 + 4 * width / height, 4.7))
    )
    figure.set_layout_engine("compressed")
    axes = figure.subplots()
    axes.add_collection(patches, autolim=False)
    axes.set(xlabel=_AXES[across[0]], ylabel=_AXES[across[1]], aspect="equal")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set(title=f"{label} at the time {time:g}, {_AXES[axis]} = {place:.4g}")
    axes.grid(False)
    figure.colorbar(patches, ax=axes)
    return [f"{label} goes from {least:.5g} to {most:.5g} on {len(cells)} cells"]


def _cell_values(results: Results, time: float, wanted: str) -> tuple[str, Floats]:
    """A vector gives its magnitude, unless a name such as `Ux` asks for a component."""
    name, component = results.find_component(time, wanted)
    values = results.field(time, name).internal(results.mesh.n_cells)
    if values.ndim == 1 or component is not None:
        return wanted, values if component is None else values[:, component]
    return f"|{name}|", magnitude(values)


def cut_cells(mesh: PolyMesh, axis: int, place: float) -> tuple[Ints, Floats]:
    """The cells that a plane cuts, and each cut's corners in order, the last repeated to fill a row."""
    along = mesh.points[:, axis]
    cut = cut_level(mesh, along, place, (along.min(), along.max()))
    vertices, starts, corners = cut.polygons
    counts = np.diff(starts)
    steps = np.minimum(np.arange(counts.max(initial=0)), counts[:, None] - 1)
    return cut.cells, np.delete(vertices, axis, axis=1)[corners[starts[:-1, None] + steps]]
