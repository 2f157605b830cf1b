"""The files of a sampled surface. Each writer puts them in a time's folder, and returns the one for ParaView."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats
from ..table import coordinate_digits, whole_file
from ..tensors import COMPONENT_NAMES, as_columns
from .cutting import Polygons

# VTK's order of a symmetric tensor's components is xx yy zz xy yz xz.
_VTK_ORDER = [0, 3, 5, 1, 4, 2]


@dataclass(frozen=True)
class Sheet:
    """A whole surface at one time."""

    name: str
    time: float
    polygons: Polygons
    on_vertices: bool
    fields: dict[str, Floats]
    precision: int
    binary: bool

    @property
    def places(self) -> Floats:
        return self.polygons.vertices if self.on_vertices else self.polygons.areas_and_centres()[1]

    @property
    def vertices(self) -> NDArray[Any]:
        """Single precision will do, except far from the origin."""
        vertices = self.polygons.vertices
        return vertices if coordinate_digits(vertices, 0) else vertices.astype(np.float32)

    def vtk_fields(self) -> dict[str, NDArray[Any]]:
        with np.errstate(over="ignore"):
            columns = {name: as_columns(values).astype(np.float32) for name, values in self.fields.items()}
        return {name: x[:, _VTK_ORDER] if x.shape[1] == 6 else x for name, x in columns.items()}


def _as_text(values: NDArray[Any]) -> bytes:
    form = "%d " if values.dtype.kind == "i" else "%.9g " if values.itemsize == 4 else "%.17g "
    return (form * values.size % tuple(values.ravel().tolist())).encode()


def write_xml(folder: Path, sheet: Sheet) -> Path:
    def array(name: str, values: NDArray[Any]) -> bytes:
        data = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
        body = base64.b64encode(len(data).to_bytes(8, "little") + data) if sheet.binary else _as_text(values)
        head = (
            f'<DataArray type="{values.dtype.name.title()}" Name="{escape(name)}" NumberOfTuples="{len(values)}" '
            f'NumberOfComponents="{as_columns(values).shape[1]}" format="{"binary" if sheet.binary else "ascii"}">'
        )
        return b"%s\n%s\n</DataArray>\n" % (head.encode(errors="replace"), body)

    def element(tag: str, arrays: dict[str, NDArray[Any]]) -> list[bytes]:
        return [f"<{tag}>\n".encode(), *(array(*item) for item in arrays.items()), f"</{tag}>\n".encode()]

    vertices, starts, corners = sheet.polygons
    with whole_file(path := folder / f"{sheet.name}.vtp", binary=True) as file:
        file.writelines(
            [
                b'<?xml version="1.0"?>\n'
                b'<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n<PolyData>\n',
                *element("FieldData", {"TimeValue": np.array([sheet.time])}),
                b'<Piece NumberOfPoints="%d" NumberOfPolys="%d">\n' % (len(vertices), len(starts) - 1),
                *element("Points", {"Points": sheet.vertices}),
                *element(
                    "Polys",
                    {"connectivity": corners.astype(np.int32), "offsets": starts[1:].astype(np.int32)},
                ),
                *element("PointData" if sheet.on_vertices else "CellData", sheet.vtk_fields()),
                b"</Piece>\n</PolyData>\n</VTKFile>\n",
            ]
        )
    return path


def write_legacy(folder: Path, sheet: Sheet) -> Path:
    def block(head: str, values: NDArray[Any]) -> bytes:
        body = values.astype(values.dtype.newbyteorder(">")).tobytes() if sheet.binary else _as_text(values)
        return b"%s\n%s\n" % (head.encode(), body)

    (_, starts, corners), vertices = sheet.polygons, sheet.vertices
    counted = np.insert(corners, starts[:-1], np.diff(starts)).astype(np.int32)
    place, count = ("POINT", len(vertices)) if sheet.on_vertices else ("CELL", len(starts) - 1)
    with whole_file(path := folder / f"{sheet.name}.vtk", binary=True) as file:
        form = "BINARY" if sheet.binary else "ASCII"
        file.write(f"# vtk DataFile Version 2.0\nsurface\n{form}\nDATASET POLYDATA\n".encode())
        file.write(
            block(f"POINTS {len(vertices)} {'float' if vertices.itemsize == 4 else 'double'}", vertices)
        )
        file.write(block(f"POLYGONS {len(starts) - 1} {len(counted)}", counted))
        file.write(f"{place}_DATA {count}\nFIELD attributes {len(sheet.fields)}\n".encode())
        for name, x in sheet.vtk_fields().items():
            file.write(block(f"{quote(name, '(),:', errors='replace')} {x.shape[1]} {count} float", x))
    return path


def _write_columns(path: Path, sheet: Sheet, places: Floats, names: list[str], titled: bool) -> None:
    fields = {name: as_columns(sheet.fields[name]) for name in names}
    columns = [
        f"{name}_{part}" if part else name
        for name, x in fields.items()
        for part in COMPONENT_NAMES[x.shape[1]]
    ]
    digits = [coordinate_digits(places, sheet.precision)] * 3 + [sheet.precision] * len(columns)
    header = [f"{names[0]}  {'POINT' if sheet.on_vertices else 'FACE'}_DATA {len(places)}"] * titled
    header.append(" ".join(["x", "y", "z", *columns]))
    with whole_file(path) as file:
        file.writelines(f"# {' '.join(line.splitlines())}\n" for line in header)
        rows = np.column_stack([places, *fields.values()])
        file.write((" ".join(f"%.{n}g" for n in digits) + "\n") * len(rows) % tuple(rows.ravel().tolist()))


def write_raw(folder: Path, sheet: Sheet) -> None:
    """openfoam.com has a file for each field."""
    places = sheet.places
    for name in sheet.fields:
        _write_columns(folder / f"{name}_{sheet.name}.raw", sheet, places, [name], titled=True)


def write_raw_together(folder: Path, sheet: Sheet) -> None:
    _write_columns(folder / f"{sheet.name}.xy", sheet, sheet.places, list(sheet.fields), titled=False)


def write_boundary_data(folder: Path, sheet: Sheet) -> None:
    """The surface's folder is what `timeVaryingMappedFixedValue` reads from `constant/boundaryData`."""
    home = folder.parent / sheet.name
    for path, values, digits in (
        (home / "points", sheet.places, 17),
        *((home / folder.name / name, values, sheet.precision) for name, values in sheet.fields.items()),
    ):
        row = " ".join([f"%.{digits}g"] * as_columns(values).shape[1])
        rows = (
            (f"({row})\n" if values.ndim > 1 else f"{row}\n") * len(values) % tuple(values.ravel().tolist())
        )
        with whole_file(path) as file:
            file.write(f"{len(values)}\n(\n{rows})\n")


Writer = Callable[[Path, Sheet], Path | None]
