"""Reads a field whose `#codeStream` may ask for the mesh."""

import functools
from pathlib import Path

from ... import _foam
from ..._code import Budget, Object
from ..._foam import FieldFile, PolyMesh, find_file, read_dictionary, read_polymesh
from ..._foam.files import case_of


def read_field(path: Path, case: Path | None = None) -> FieldFile:
    """The mesh is the one beside the time folder, and is read only if it is asked for."""
    folder = case or case_of(path)

    @functools.cache
    def view() -> Object:
        from .mesh import MeshView
        from .world import World

        try:
            time = float(path.parent.name)
        except ValueError:
            time = 0.0
        return MeshView(World(folder, _read_mesh(path.parent.parent, folder), time))

    def mesh(budget: Budget) -> Object:
        view().world.budget = budget  # type: ignore[attr-defined]
        return view()

    return _foam.read_field(path, case, mesh)


def _read_mesh(root: Path, case: Path) -> PolyMesh:
    if not find_file(root / "constant/polyMesh/points"):
        from ..._blockmesh import build_block_mesh, find_block_mesh_dict

        if layout := find_block_mesh_dict(case):
            return build_block_mesh(read_dictionary(layout, case))
    return read_polymesh(root / "constant/polyMesh")
