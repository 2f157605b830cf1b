"""Cases with function objects, and readers of what they write."""

import io
import re

import numpy as np

from rksymmfoam import Simulation
from studies.cases import OUTLET, fixed, write_case
from studies.meshes import box, moved


def add_functions(case, text):
    with open(case / "system/controlDict", "a") as file:
        file.write(f"\nfunctions\n{{\n{text}\n}}\n")
    return case


def bent(points):
    """Skews the inside of the unit square or cube."""
    x, y, z = points.T
    bump = 0.08 * np.sin(np.pi * x) * np.sin(np.pi * y)
    return np.column_stack([x + bump, y + 0.7 * bump, z])


def duct_case(folder, functions, cells=(6, 5, 4), steps=4, **options):
    """A skewed duct with an inlet, an outlet and a moving wall, so that no quantity vanishes."""
    mesh = moved(box(cells, grading=1.5, types={"xmin": "patch", "xmax": "patch"}), bent)
    boundary = {"xmin": {"U": fixed((1, 0.1, 0))}, "xmax": OUTLET, "ymax": {"U": fixed((2, 0, 0.5))}}
    write_case(folder, mesh, nu=0.05, dt=0.02, end=0.02 * steps, U=(1, 0, 0), boundary=boundary, **options)
    return add_functions(folder, functions) if functions else folder


def run_case(case, callback=None):
    """Returns the log."""
    with Simulation(case, log=(log := io.StringIO())) as simulation:
        simulation.run(callback)
    return log.getvalue()


def words(path):
    """The rows of a file that are no comments, split at spaces, commas and parentheses."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return [re.findall(r"[^\s(),]+", line) for line in lines]


def numbers(path):
    rows = [[float(word) for word in row if re.match(r"-?\d", word)] for row in words(path)]
    return np.array([row for row in rows if row])


def column_names(path):
    return [line for line in path.read_text().splitlines() if line.startswith("#")][-1][1:].split()


def columns(path):
    return dict(zip(column_names(path), numbers(path).T, strict=True))


def read_surface(path):
    """The points, the polygons' areas and the fields, as VTK reads them."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOLegacy import vtkPolyDataReader
    from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

    assert path.is_file()
    reader, sizes = (
        (vtkXMLPolyDataReader if path.suffix == ".vtp" else vtkPolyDataReader)(),
        vtkCellSizeFilter(),
    )
    reader.SetFileName(str(path))
    sizes.SetAreaArrayName("area")
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    assert reader.GetErrorCode() == 0
    surface = sizes.GetOutput()
    arrays = [
        data.GetArray(k)
        for data in (surface.GetPointData(), surface.GetCellData())
        for k in range(data.GetNumberOfArrays())
    ]
    points = vtk_to_numpy(surface.GetPoints().GetData()) if surface.GetNumberOfPoints() else np.empty((0, 3))
    return {"points": points, "area": [], **{array.GetName(): vtk_to_numpy(array) for array in arrays}}
