"""The arrays behind the objects that code is given."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._code import Budget, Program
from ..._foam import Dictionary, PolyMesh, PolyPatch
from ..._foam.embedded import read_program
from ..._mesh import Flow, Mesh
from ..._mesh.geometry import Geometry, compute_geometry
from ..._mesh.keys import position_keys
from ..._parallel import Communicator
from ..._types import Floats


class World:
    """Everything is in the numbering of the case's files.

    With `whole`, every rank is given all ranks' parts, and so does just what a serial run does. Without, it
    sees its own, and the code must reduce as it would in OpenFOAM.
    """

    def __init__(
        self, case: Path, source: PolyMesh, time: float, mesh: Mesh | None = None, whole: bool = True
    ) -> None:
        self.case, self.source, self.mesh, self.whole = case, source, mesh, whole
        self.communicator = mesh.communicator if mesh else Communicator()
        self.patches = [patch for patch in source.patches if not patch.type.startswith("processor")]
        self.time, self.dt, self.index = time, 0.0, 0
        #: None until the run starts; the fields are zero till then.
        self.flow: Flow | None = None
        self.u: Floats | None = None
        #: The fields that code may read. One that the flow does not hold is `own`, a condition's own field.
        self.solved_names = {"U", "p", "phi"}
        self.own: Floats | None = None
        #: Which of "time" and "flow" the code has asked for.
        self.uses: set[str] = set()
        self.budget = Budget()
        self._kept: dict[Any, Any] = {}
        self._current: dict[Any, Any] = {}

    @cached_property
    def geometry(self) -> Geometry:
        return compute_geometry(self.source)

    def joined(self, part: Any) -> Any:
        alone = not self.whole or self.communicator.size == 1
        return part if alone else np.concatenate(self.communicator.gather_all(part))

    def first(self, count: int) -> int:
        """Where this rank's `count` items begin in what is `joined`."""
        return sum(self.communicator.gather_all(count)[: self.communicator.rank]) if self.whole else 0

    def kept(self, key: Any, make: Callable[[], Any], follows_flow: bool = False) -> Any:
        """Made once, or once in each evaluation."""
        store = self._current if follows_flow else self._kept
        if follows_flow:
            self.uses.add("flow")
        if key not in store:
            store[key] = make()
        return store[key]

    def allow(self, size: int) -> None:
        self.budget.size = max(self.budget.size, size)

    @staticmethod
    def faces(patch: PolyPatch) -> slice:
        return slice(patch.start, patch.start + (0 if patch.type == "empty" else patch.size))

    def solved(self, name: str) -> Floats:
        """The solver's own array of that field."""
        mesh, flow = self.mesh, self.flow
        assert mesh is not None
        if name not in ("U", "p", "phi"):
            return mesh.new_field() if self.own is None else self.own
        if flow is None:
            return np.zeros(mesh.n_faces) if name == "phi" else mesh.new_field(*((3,) if name == "U" else ()))
        return {"U": flow.u if self.u is None else self.u, "p": flow.p, "phi": flow.phi}[name]

    def program(self, entries: Dictionary, key: str, names: dict[str, Any], positions: Any) -> Program:
        """`positions` gives the centres of the faces or cells whose random numbers are tied to them."""
        program = read_program(entries, key, names, budget=self.budget, repeated=True)

        def epoch() -> int:
            self.uses.add("time")
            return self.index

        def keys(count: int) -> Any:
            found = self.kept("keys", lambda: position_keys(*positions()))
            return found if len(found) == count else None

        program.machine.epoch, program.machine.keys = epoch, keys
        if not self.whole and self.communicator.size > 1:
            program.machine.notes["ranks"] = self.communicator
        return program

    def run(self, program: Program, time: float) -> Any:
        self.time = time
        self._current.clear()
        return program.run()
