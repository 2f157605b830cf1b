"""How loops visit cells, so that an operator is written once, as what happens at a cell and at one of its faces.

    @inline
    def _rise(side, total, given):
        return total + side.weight * (load(given[0], side.other) - given[1])

    @cell_loop
    def laplacian(cell, faces, data):
        x, out = data
        here = load(x, cell.index)
        store(out, cell.index, faces(cell, _rise, none(cell), (x, here)))

Cells are visited one by one from index lists, or in runs up the columns of a span. There a column's geometry is
read once, and all values are wide, so an operator must not branch on them: `either` chooses. The arrays in
`data` arrive bare, with no shape.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._jit import indices, inline, kernel, signed, unsigned
from .._jit.bare import bare
from .._jit.ranked import WIDTH
from .._jit.runs import lanes, run_from, scattered, spread
from .._jit.tallies import as_numbers, count_in, empty_tally
from .._jit.threads import share, share_apart, threads_for
from .._jit.vectors import load, triple
from .._types import Floats
from .adjacency import half_faces, outward, own_share
from .layouts import Columns, Lists, Traversal


class Cell(NamedTuple):
    index: int  # type: ignore[assignment]
    volume: float
    inverse_volume: float
    #: What the traversal needs to find the faces.
    place: Any


class Side(NamedTuple):
    """A face, as its cell sees it. The compiler leaves out what an operator does not use."""

    #: The cell or slot across the face, and the face itself.
    other: int
    face: int
    #: 1 if the cell owns the face, and otherwise −1.
    outward: float
    #: False only if no cell of the run owns it.
    may_own: bool
    on_boundary: Any
    #: `S`, pointing out of the cell; the cell's own `α`; `w`.
    area: Floats
    alpha: float
    weight: float


#: `faces(cell, function, total, given)` applies `total = function(side, total, given)` to each side of a cell.
Faces = Callable[[Cell, Callable[[Side, Any, Any], Any], Any, Any], Any]


@inline
def none(cell: Cell) -> float:
    """Zero, as wide as the cell's values: a sum over its faces starts from it."""
    return spread(0.0, cell.index)


@inline
def no_vector(cell: Cell) -> Floats:
    return triple(none(cell), none(cell), none(cell))


@inline
def no_tensor(cell: Cell) -> Floats:
    return triple(no_vector(cell), no_vector(cell), no_vector(cell))


@inline
def _listed_faces(cell: Cell, function: Any, total: Any, given: Any) -> Any:
    (lists, k), i = cell.place, cell.index
    for e in half_faces(lists.sides, k):
        j, f = lists.sides.other[e], lists.sides.face[e]
        sign, share = outward(i, j), own_share(lists.alpha[f], i, j)
        area = sign * load(lists.area, f)
        side = Side(j, f, sign, j > i, j >= lists.first_boundary_slot, area, share, lists.weight[f])
        total = function(side, total, given)
    return total


@inline
def _listed_cell(lists: Lists, k: int) -> Cell:
    i = lists.cells[k]
    return Cell(i, lists.volume[i], lists.inverse_volume[i], (lists, k))


@inline
def _inner_side(columns: Columns, e: int, layer: int, width: float) -> Side:
    other, face = run_from(signed(columns.other[e]) + layer), run_from(signed(columns.face[e]) + layer)
    sign = columns.outward[e]
    area, weight = width * load(columns.area, e), width * columns.weight[e]
    return Side(other, face, sign, sign > 0.0, False, area, columns.alpha[e], weight)


@inline
def _outer_side(columns: Columns, e: int, layer: int, width: float) -> Side:
    """Its faces lie in the order of their patch."""
    rows, at = columns.outer_faces, columns.face[e] + layer
    face = scattered(rows[at], rows[at + 1], rows[at + 2], rows[at + 3])
    on_boundary = rows[at] + columns.face_to_slot >= columns.first_boundary_slot
    area, weight = width * load(columns.area, e), width * columns.weight[e]
    return Side(face + columns.face_to_slot, face, 1.0, True, on_boundary, area, columns.alpha[e], weight)


@inline
def _across(place: Any, up: int, other: int, face: int, sign: float, on_boundary: Any) -> Side:
    """The side below a run, or above it."""
    columns, c, layer, _ = place
    at, section = run_from(up * columns.n_layers + layer), columns.section[c]
    area, weight = (2 * up - 1) * section * load(columns.axis, 0), section * load(columns.nearness, at)
    return Side(other, face, sign, up == 1 or layer == 0, on_boundary, area, load(columns.along, at), weight)


@inline
def _column_faces(cell: Cell, function: Any, total: Any, given: Any) -> Any:
    columns, c, layer, width = cell.place
    for e in indices(columns.start[2 * c], columns.start[2 * c + 1]):
        total = function(_inner_side(columns, e, layer, width), total, given)
    for e in indices(columns.start[2 * c + 1], columns.start[2 * c + 2]):
        total = function(_outer_side(columns, e, layer, width), total, given)

    i, f = signed(columns.foot[c]) + layer, signed(columns.first_floor[c]) + layer
    if layer > 0:
        total = function(_across(cell.place, 0, run_from(i - 1), run_from(f - 1), -1.0, False), total, given)
    else:
        end = signed(columns.ends[2 * c])
        slot = end + columns.face_to_slot
        other, face = scattered(slot, i, i + 1, i + 2), scattered(end, f, f + 1, f + 2)
        edge = lanes(1.0 * (slot >= columns.first_boundary_slot), 0.0, 0.0, 0.0)
        total = function(
            _across(cell.place, 0, other, face, lanes(1.0, -1.0, -1.0, -1.0), edge), total, given
        )
    if layer + WIDTH < columns.n_layers:
        return function(_across(cell.place, 1, run_from(i + 1), run_from(f), 1.0, False), total, given)
    end = signed(columns.ends[2 * c + 1])
    slot = end + columns.face_to_slot
    other, face = scattered(i + 1, i + 2, i + 3, slot), scattered(f, f + 1, f + 2, end)
    edge = lanes(0.0, 0.0, 0.0, 1.0 * (slot >= columns.first_boundary_slot))
    return function(_across(cell.place, 1, other, face, lanes(1.0, 1.0, 1.0, 1.0), edge), total, given)


@inline
def _column_cell(columns: Columns, c: int, layer: int) -> Cell:
    width, inverse_width = load(columns.width, run_from(layer)), load(columns.inverse_width, run_from(layer))
    volumes = columns.section[c] * width, columns.inverse_section[c] * inverse_width
    return Cell(run_from(signed(columns.foot[c]) + layer), *volumes, (columns, c, layer, width))


def _loop(function: Callable[..., Any], writes_beside: bool) -> Callable[..., list[tuple[float, ...]]]:
    visit = inline(function)

    def by_lists(first: int, last: int, layout: Lists, arguments: Any) -> tuple[float, ...]:
        lists, data = bare(layout), bare(arguments)
        tally = empty_tally(visit, (_listed_cell(lists, unsigned(first)), _listed_faces, data))
        for k in indices(first, last):
            tally = count_in(tally, visit(_listed_cell(lists, k), _listed_faces, data))
        return as_numbers(tally)

    def by_columns(first: int, last: int, layout: Columns, arguments: Any) -> tuple[float, ...]:
        columns, data = bare(layout), bare(arguments)
        tally = empty_tally(visit, (_column_cell(columns, first, first), _column_faces, data))
        for c in range(first, last):
            for layer in range(0, columns.n_layers - WIDTH + 1, WIDTH):
                tally = count_in(tally, visit(_column_cell(columns, c, layer), _column_faces, data))
        return as_numbers(tally)

    # The names tell the operators apart in the kernel cache.
    by_lists.__name__ = by_lists.__qualname__ = f"{function.__name__}_by_lists"
    by_columns.__name__ = by_columns.__qualname__ = f"{function.__name__}_by_columns"
    kernels: dict[type, Any] = {Lists: kernel(by_lists), Columns: kernel(by_columns)}

    def loop(traversal: Traversal, *data: Any) -> list[tuple[float, ...]]:
        tallies = []
        for layout, size, n_cells, reach in traversal.parts:
            threads, run = threads_for(n_cells), kernels[type(layout)]
            if writes_beside:
                tallies += share_apart(threads, size, reach, run, layout, data)
            else:
                tallies += share(threads, size, run, layout, data)
        return tallies

    return loop


def cell_loop(function: Callable[..., Any]) -> Callable[..., list[tuple[float, ...]]]:
    """Turn `function(cell, faces, data)`, which writes only to its cell, into `loop(traversal, *data)`.

    What the function returns is tallied, and the loop returns a flat tuple for each range that a thread took.
    """
    return _loop(function, writes_beside=False)


def sweep_loop(function: Callable[..., Any]) -> Callable[..., list[tuple[float, ...]]]:
    """As `cell_loop`, for a function that writes to its faces or neighbours, or reads what they have written."""
    return _loop(function, writes_beside=True)
