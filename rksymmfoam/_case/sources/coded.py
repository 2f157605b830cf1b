"""A momentum source whose force is given by the code in `codeAddSup`."""

import re
from typing import Any

import numpy as np

from ..._code import CodeFault, Field, Object
from ..._code.expressions import assign
from ..._code.places import Place
from ..._foam.embedded import DictionaryView, read_source
from ..._mesh import Flow
from ..._models import Model
from ..._operators import Transport
from ..._types import Floats
from ..coded.mesh import MeshView
from ..coded.world import World
from .entry import SOLVED, SourceEntry

_OTHER_HOOKS = ("codeCorrect", "codeConstrain", "codeSetValue")
_COMPRESSIBLE_HOOKS = ("codeAddSupRho", "codeAddRhoSup", "codeAddAlphaRhoSup")
_COMMENTS_AND_TEXT = re.compile(r'//[^\n]*|/\*.*?\*/|"[^"]*"', re.DOTALL)


class _Equation(Object):
    """OpenFOAM's matrix, which stands for the force `diag · U − source` on each cell."""

    title = "the equation"

    def __init__(self, mesh: MeshView) -> None:
        self._mesh = mesh
        self._zeros = np.zeros(mesh.cpp_nCells())
        self.clear()

    def clear(self) -> None:
        self.source, self.diag = Field((self._zeros,) * 3), Field(self._zeros)

    def cpp_source(self) -> Field:
        return self.source

    def cpp_diag(self) -> Field:
        return self.diag

    def cpp_psi(self) -> Object:
        return self._mesh.solved("U")

    def cpp_dimensions(self) -> float:
        return 1.0

    def implicit(self, slope: Any, field: Any, *, machine: Any) -> "_Equation":
        """`fvm::Sp(slope, U)`."""
        if getattr(field, "name", None) != "U":
            raise ValueError("expected U as the second argument of Sp()")
        term = _Equation(self._mesh)
        term.diag = machine.operate("*", self._mesh.cpp_V(), slope)
        return term

    def operate(self, operator: str, other: Any, machine: Any) -> Any:
        if operator not in ("+=", "-="):
            raise ValueError(f"'{operator}' on the equation is not supported; expected += or -=")
        if isinstance(other, _Equation):
            assign(machine, Place(self.diag), operator[0], other.diag)
        else:
            total = machine.operate("*", self._mesh.cpp_V(), other)
            assign(machine, Place(self.source), "-" if operator == "+=" else "+", total)
        return self


class _This(Object):
    title = "the source"

    def __init__(self, entry: SourceEntry, mesh: MeshView) -> None:
        self._mesh, self._name, self._volume = mesh, str(entry.name), entry.region.volume
        self._cells = Field.of(np.sort(entry.context.mesh.source_cell[entry.region.cells]))
        self._entries = DictionaryView([entry.dictionary])

    def cpp_mesh(self) -> Object:
        return self._mesh

    def cpp_cells(self) -> Field:
        return self._cells

    def cpp_V(self) -> float:
        return float(self._volume)

    def cpp_name(self) -> str:
        return self._name

    def cpp_coeffs(self) -> Object:
        return self._entries

    def cpp_codeContext(self) -> Object:
        return self._entries.cpp_subDict("codeContext")


class CodedSource(Model):
    def __init__(self, entry: SourceEntry) -> None:
        context, self._region = entry.context, entry.region
        self._world = world = World(
            context.folder, context.source_mesh, context.start_time, context.mesh, False
        )
        mesh = MeshView(world)
        self._equation, this = _Equation(mesh), _This(entry, mesh)
        names = {
            **mesh.names(), "this": this, "eqn": self._equation, "mesh_": mesh, "cells_": this.cpp_cells(),
            "V_": np.float64(this.cpp_V()), "name_": this.cpp_name(), "coeffs_": this.cpp_coeffs(),
            "field": mesh.solved("U"), "fieldi": 0, "fieldI": 0, "fvm::Sp": self._equation.implicit,
        }  # fmt: skip

        def positions() -> tuple[Floats, float]:
            return world.geometry.cell_centres, smallest

        smallest = world.communicator.min(float(context.mesh.volume.min(initial=1e6))) ** (2 / 3)
        self._program = world.program(entry.dictionary, "codeAddSup", names, positions)
        self._time: float | None = None
        self._force, self._slope = np.zeros(3), np.zeros(context.mesh.n_cells)
        self._in_step = False
        try:
            self._evaluate(context.start_time)
        except CodeFault:
            # The flow is still zero here.
            if "flow" not in world.uses:
                raise
            self._program.run(trial=True)
        self._follows_flow, self._changes = world.communicator.max(
            (int("flow" in world.uses), int(bool(world.uses) or self._program.has_state))
        )

    def _evaluate(self, time: float) -> None:
        mesh, equation = self._region.mesh, self._equation
        equation.clear()
        self._world.run(self._program, time)
        source, diag = equation.source.array(), equation.diag.array()
        if len(source) != mesh.n_cells or not (np.isfinite(source).all() and np.isfinite(diag).all()):
            fault = self._program.error(f"at the time {time:g}, the force is not finite in every cell")
            raise CodeFault(fault.message, fault.file, fault.line)
        self._force = source[mesh.source_cell] @ -mesh.solved / mesh.volume[:, None]
        self._slope, self._time = diag[mesh.source_cell] / mesh.volume, time

    def start(self, flow: Flow, transport: Transport) -> None:
        self._world.flow, self._world.index = flow, flow.index
        if self._changes:
            self._evaluate(flow.time)

    def begin_step(self, flow: Flow, dt: float) -> None:
        if self._in_step:
            self._program.commit()
        self._world.dt, self._world.index, self._time, self._in_step = dt, flow.index + 1, None, True

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        if not self._region.is_active(time):
            return
        if self._follows_flow or (self._changes and time != self._time):
            self._world.u = about
            self._evaluate(time)
        cells = slice(len(self._slope))
        rate[cells] += self._force
        if self._slope.any():
            rate[cells] += self._slope[:, None] * u[cells]

    def add_drag(self, u: Floats, drag: Floats) -> bool:
        drag[: len(self._slope)] -= np.minimum(self._slope, 0.0)
        return bool(self._changes and self._region.mesh.communicator.max(int(self._slope.any())))


def coded_source(entry: SourceEntry) -> Model | None:
    entries = entry.dictionary
    key = entries.first_key("fields", "fieldNames") or "field"
    fields = entries.words(key)
    for name in fields:
        if name != "U" and name in SOLVED:
            raise entry.error(key, f"a source of '{name}' is not supported; expected U")
        if name != "U":
            entry.context.warn(f"source '{entry.name}' does nothing to '{name}': code can act only on U")
    if "U" not in fields:
        return None
    entries.pass_over(*_COMPRESSIBLE_HOOKS, "codeContext")
    for hook in (*_OTHER_HOOKS, "codeData"):
        text = _COMMENTS_AND_TEXT.sub("", read_source(entries, hook).text) if hook in entries else ""
        if re.search(
            r"\b(?:eqn|fld|field|const_cast|lookupObjectRef)\b" if hook in _OTHER_HOOKS else r"\w", text
        ):
            raise entry.error(hook, f"code in '{hook}' is not supported; a force goes in 'codeAddSup'")
    return CodedSource(entry)
