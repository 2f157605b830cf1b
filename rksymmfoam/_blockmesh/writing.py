"""Puts a block mesh into its case."""

import math
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .._errors import CaseError
from .._foam import FileFormat, PolyMesh, read_dictionary, write_polymesh
from .build import build_block_mesh, find_block_mesh_dict

_FACES_AT_ONCE = 65536
# What describes an earlier mesh, and would be misread beside a new one.
_MESH_FILES = (
    "points", "faces", "owner", "neighbour", "boundary", "cells", "cellZones", "faceZones", "pointZones",
    "cellLevel", "pointLevel", "level0Edge", "refinementHistory", "surfaceIndex", "meshModifiers",
)  # fmt: skip


def write_block_mesh(
    case: Path, format: FileFormat, dictionary: Path | None = None, warn: Callable[[str], None] | None = None
) -> PolyMesh:
    """Meshes the case's `blockMeshDict`, or `dictionary`. An earlier mesh stays until this is on disk."""
    dictionary = dictionary or find_block_mesh_dict(case) or case / "system/blockMeshDict"
    layout = read_dictionary(dictionary, case)
    if warn:
        for problem in layout.problems:
            warn(str(problem))
    mesh = build_block_mesh(layout)
    for problem in layout.misspellings():
        if warn:
            warn(str(problem))
    replace_mesh(case, mesh, format)
    return mesh


def replace_mesh(case: Path, mesh: PolyMesh, format: FileFormat) -> None:
    folder = case / "constant/polyMesh"
    try:
        folder.parent.mkdir(exist_ok=True)
        with TemporaryDirectory(prefix=".polyMesh-", dir=folder.parent) as staging:
            first = Path(staging, "polyMesh")
            write_polymesh(
                first, mesh, replace(format, precision=max(format.precision, _digits_needed(mesh)))
            )
            if not folder.exists():
                # A first mesh appears whole, even if the run that makes it is killed.
                first.rename(folder)
                return
            _remove_mesh(folder)
            for file in first.iterdir():
                shutil.move(file, folder)
    except OSError as error:
        raise CaseError(f"the mesh cannot be written: {error.strerror or error}", folder) from None


def _digits_needed(mesh: PolyMesh) -> int:
    """So many that rounding moves no point by a millionth of the shortest edge, however far off the origin is."""
    shortest, starts = math.inf, mesh.face_starts[:-1]
    for first in range(0, len(starts), _FACES_AT_ONCE):
        corners = mesh.points[mesh.face_points[starts[first : first + _FACES_AT_ONCE, None] + np.arange(3)]]
        edges = np.abs(np.diff(corners, axis=1)).max(axis=2)
        shortest = min(shortest, edges.min(initial=math.inf, where=edges > 0))
    return 7 + math.floor(math.log10(np.abs(mesh.points).max()) - math.log10(shortest) + 0.7)


def _remove_mesh(folder: Path) -> None:
    for name in _MESH_FILES:
        (folder / name).unlink(missing_ok=True)
        (folder / f"{name}.gz").unlink(missing_ok=True)
    if (folder / "sets").is_symlink():
        (folder / "sets").unlink()
    elif (folder / "sets").is_dir():
        shutil.rmtree(folder / "sets")
