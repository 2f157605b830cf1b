"""The mesh as the solver sees it: geometry, patches and numbering."""

from .adjacency import Adjacency
from .build import build_mesh
from .flow import Flow, Snapshot
from .mesh import Mesh, Patch
from .span import Span

__all__ = ["Adjacency", "Flow", "Mesh", "Patch", "Snapshot", "Span", "build_mesh"]
