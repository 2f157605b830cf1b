"""`codedFixedValue` and `codedMixed`."""

import math
from typing import Any

import numpy as np

from ..._boundary import Condition
from ..._boundary.basic import Prescribed, held, set_parts
from ..._code import CodeFault, Field
from ..._code.places import replace_contents
from ..._foam import Dictionary, read_dictionary
from ..._foam.embedded import DictionaryView
from ..._mesh import Flow
from ..._types import Floats
from ..coded.mesh import MeshView
from ..coded.patches import MeshField, PatchField, PatchView
from ..coded.world import World
from .entry import PatchEntry

_MIXED_PARTS = {"refValue": "refValue", "refGrad": "refGradient", "valueFraction": "valueFraction"}


class _This(PatchField):
    """The condition, as its own code sees it."""

    title = "the condition"

    def __init__(self, whole: MeshField, patch: PatchView, entries: Dictionary) -> None:
        super().__init__(whole, patch, Field(np.empty(0)))
        self.parts: dict[str, Field] = {}
        self._entries = entries

    def operate(self, operator: str, other: Any, machine: Any) -> Any:
        if operator == "==":
            return replace_contents(self.values, other, machine)
        if operator in ("=", "+=", "-=", "*=", "/="):
            raise ValueError(f"OpenFOAM ignores '{operator}' on the condition itself; use operator==(...)")
        return NotImplemented

    def _part(self, name: str) -> Field:
        if name not in self.parts:
            raise ValueError(f"{name}() is known only in codedMixed")
        return self.parts[name]

    def cpp_refValue(self) -> Field:
        return self._part("refValue")

    def cpp_refGrad(self) -> Field:
        return self._part("refGrad")

    def cpp_valueFraction(self) -> Field:
        return self._part("valueFraction")

    def cpp_updated(self) -> bool:
        return False

    def cpp_time(self, *null: int, machine: Any) -> Any:
        """With an argument it is C's clock, as a seed."""
        return machine.epoch() if null else self.patch.mesh.cpp_time()

    def cpp_codeContext(self) -> DictionaryView:
        return DictionaryView([self._entries.subdict("codeContext", {})])


class Coded(Condition[Any]):
    """Each evaluation starts from what the last step left, so that the stages of a step do not add up."""

    changes = reads_field = True

    def __init__(self, entry: PatchEntry, mixed: bool) -> None:
        super().__init__(entry.patch)
        context, self._components = entry.context, entry.components
        self._world = world = World(context.folder, context.source_mesh, context.start_time, context.mesh)
        world.solved_names.add(entry.field_name)
        mesh = MeshView(world)
        patch = PatchView(mesh, entry.patch.source)
        self._this = _This(mesh.solved(entry.field_name), patch, entry.dictionary)
        first = world.first(entry.patch.size)
        self._mine = slice(first, first + entry.patch.size)

        given = {"value": entry.values("value", 0.0)}
        if mixed:
            given |= {
                name: entry.values(key, 0.0, 1 if name == "valueFraction" else None)
                for name, key in _MIXED_PARTS.items()
            }
        self._old = self._new = {name: Field.of(world.joined(values)).data for name, values in given.items()}
        world.allow(patch.cpp_size())

        def positions() -> tuple[Floats, float]:
            sizes = patch.cpp_magSf().array()
            return patch.cpp_Cf().array(), sizes[sizes > 0].min(initial=1e6)

        entry.dictionary.pass_over("codeContext")
        self._program = world.program(_home(entry), "code", {"this": self._this, **mesh.names()}, positions)
        self._time: float | None = None
        self._parts: dict[str, Floats] = {}
        self._in_step = False

    def constant(self) -> Condition[Any] | None:
        """The same as a plain condition, if the code gives the same whenever it runs."""
        world, start = self._world, self._old
        try:
            self._evaluate(world.time)
            if world.uses or self._program.has_state:
                return None
            first, self._old = self._new, self._new
            self._evaluate(world.time)
        except CodeFault:
            # The flow is still zero here. What is left of the code is checked, and run once it is not.
            if "flow" not in world.uses:
                raise
            self._program.run(trial=True)
            return None
        finally:
            self._old, self._time = start, None
        same = all(np.array_equal(first[name], self._new[name]) for name in first)
        return Prescribed(self.patch, **self._parts) if same else None

    def _evaluate(self, time: float) -> None:
        this = self._this
        this.parts = {name: Field(data) for name, data in self._old.items()}
        this.values = this.parts["value"]
        self._world.run(self._program, time)
        self._new, self._time = {name: field.data for name, field in this.parts.items()}, time
        arrays = {name: field.array() for name, field in this.parts.items()}
        size = this.patch.cpp_size()
        for name, array in arrays.items():
            if len(array) != size or not np.isfinite(array).all():
                found = (
                    f"{len(array)} values for {size} faces"
                    if len(array) != size
                    else "values that are not finite"
                )
                fault = self._program.error(
                    f"at the time {time:g}, the {name} of '{self.patch.name}' gets {found}"
                )
                raise CodeFault(fault.message, fault.file, fault.line)
        mine = {name: array[self._mine] for name, array in arrays.items()}
        if "refValue" in mine:
            fraction = held(self._components, mine["valueFraction"])
            self._parts = {"value": mine["refValue"], "gradient": mine["refGrad"], **fraction}  # type: ignore[dict-item]
        else:
            self._parts = {"value": mine["value"], **held(self._components, 1.0)}  # type: ignore[dict-item]

    def begin_step(self, flow: Flow, dt: float) -> None:
        if self._in_step:
            self._old = self._new
            self._program.commit()
        self._world.dt, self._world.index = dt, flow.index + 1
        self._time, self._in_step = None, True

    def update(self, rule: Any, flow: Flow, time: float) -> None:
        self._world.flow, self._world.own = flow, self.field
        if not self._in_step:
            self._world.index = flow.index
            rule.switches[:] = "refValue" in self._old
        # Two stages at the step's end may have times that are rounded differently.
        is_known = self._time is not None and abs(time - self._time) <= 4 * math.ulp(time)
        if not is_known or "flow" in self._world.uses:
            self._evaluate(time)
            set_parts(rule, time, **self._parts)


def _home(entry: PatchEntry) -> Dictionary:
    """Without `code` of its own, a condition has it under its name in `system/codeDict`."""
    entries = entry.dictionary
    if "code" in entries or not (entry.context.folder / "system/codeDict").exists():
        return entries
    name = entries.word(entries.first_key("name") or "redirectType")
    return read_dictionary(entry.context.folder / "system/codeDict", entry.context.folder).subdict(name)


def coded_condition(entry: PatchEntry, mixed: bool) -> Condition[Any]:
    condition = Coded(entry, mixed)
    return condition.constant() or condition
