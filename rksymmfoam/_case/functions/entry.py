"""One function object's dictionary, and the keywords that every type shares."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._foam import Dictionary, matches
from ..._foam.values import numeric_array
from ..._mesh import Patch
from ..._monitors.function import Controls
from ..._monitors.schedule import CONTROLS, Schedule
from ..._types import Floats
from ..context import Context
from .listing import named_dictionaries

_CONTROLS = {name: name for name in CONTROLS} | {
    "always": "timeStep",
    "outputTime": "writeTime",
    "adjustableRunTime": "runTime",
    "adjustable": "runTime",
}


def _refers_to(patch: Patch) -> tuple[str, ...]:
    name = patch.source.entries.get("referPatch", ())
    return (name,) if isinstance(name, str) else name


@dataclass(frozen=True)
class FunctionEntry:
    name: str
    type: str
    dictionary: Dictionary
    context: Context
    #: The dictionaries inside its lists, whose keywords are checked with its own.
    opened: list[tuple[str, Dictionary]] = field(default_factory=list)

    def key(self, *spellings: str) -> str:
        """The first of the spellings that is there, else the first."""
        return self.dictionary.first_key(*spellings) or spellings[0]

    def controls(self) -> Controls:
        given = self.dictionary
        start = given.scalar(self.key("timeStart", "startTime"), -math.inf)
        end = given.scalar(self.key("timeEnd", "endTime"), math.inf)
        if end < start:
            self.warn(
                str(
                    given.error(
                        self.key("timeEnd", "endTime"), "it never acts, since it ends before it starts"
                    )
                )
            )
        self._check_triggers()
        self.unsupported_switch("executeAtStart")
        return Controls(
            self.name,
            self.type,
            execute=self._schedule("execute", "evaluate"),
            write=self._schedule("write", "output"),
            start=start,
            end=end,
            log=given.switch("log", False),
            to_file=given.switch("writeToFile", True),
            precision=min(max(given.integer("writePrecision", 0), 0), 17) or None,
            foundation=self.context.foundation,
        )

    def _check_triggers(self) -> None:
        """Only `runTimeControl` pulls a trigger, and that is skipped."""
        given = self.dictionary
        mode = given.word("controlMode", "time", ("time", "trigger", "timeOrTrigger", "timeAndTrigger"))
        given.pass_over("triggerStart", "triggerEnd")
        if mode in ("trigger", "timeAndTrigger") and "triggerStart" in given:
            raise given.error(
                "controlMode", "it waits for a trigger, which is not supported; expected 'timeStart'"
            )
        if mode != "time":
            self.warn(
                str(given.error("controlMode", "triggers are not supported: it goes by the time alone"))
            )

    def _schedule(self, *prefixes: str) -> Schedule:
        given = self.dictionary
        word = given.word(self.key(*(f"{prefix}Control" for prefix in prefixes)), "timeStep", _CONTROLS)
        control, key = _CONTROLS[word], self.key(*(f"{prefix}Interval" for prefix in prefixes))
        if word.startswith("adjustable") and self.context.control.switch("adjustTimeStep", False):
            self.context.note(
                f"Function object {self.name} acts at the nearest step, and does not adjust deltaT"
            )
        if control in ("runTime", "clockTime", "cpuTime"):
            return Schedule(control, self.positive(key))
        given.pass_over(key)
        if control == "runTimes":
            given.pass_over("timeDelta")
            return Schedule(control, times=self.numbers(f"{prefixes[0]}Times").tolist())
        return Schedule(control, 1.0 if word == "always" else given.scalar(key, 1.0))

    @property
    def prefix(self) -> str:
        """What the names of its fields begin with."""
        return f"{self.name}:" if self.dictionary.switch("useNamePrefix", False) else ""

    def unsupported_switch(self, *keys: str) -> None:
        """For switches that ask for more output than there is."""
        for key in keys:
            if self.dictionary.switch(key, False):
                self.warn(str(self.dictionary.error(key, f"'{key}' is not supported, and counts as off")))

    def numbers(self, key: str) -> Floats:
        values = numeric_array(self.dictionary.list(key))
        if values is None or values.ndim != 1 or not len(values):
            raise self.dictionary.error(key, f"'{key}': expected a list of numbers")
        return values.astype(float)

    def direction(self, key: str) -> Floats:
        vector = self.dictionary.vector(key)
        if not np.linalg.norm(vector) > 0:
            raise self.dictionary.error(key, f"'{key}': expected a direction, found a zero vector")
        return vector / np.linalg.norm(vector)

    @property
    def old(self) -> bool:
        """Whether it is spelt as in 2.x."""
        return self.dictionary.first_key("outputControl", "rhoName") is not None

    @property
    def foundation(self) -> bool:
        """Whether its files are laid out as those of openfoam.org and of 2.x, not as openfoam.com's."""
        return self.old or self.context.foundation

    def warn(self, message: str) -> None:
        self.context.warn(f"function object '{self.name}': {message}")

    def positive(self, key: str) -> float:
        # The bounds keep products and quotients of these numbers finite.
        if not 1e-50 <= self.dictionary.scalar(key) <= 1e50:
            raise self.dictionary.error(key, f"'{key}': expected a number above zero, from 1e-50 to 1e50")
        return self.dictionary.scalar(key)

    def parts(self, key: str, *, bare: bool = False) -> list[tuple[str, Dictionary]]:
        """The `name { }` pairs that `key` lists."""
        self.dictionary.pass_over(key)
        self.opened.extend(parts := named_dictionaries(self.dictionary, key, bare=bare))
        return parts

    def fields(self) -> list[str]:
        return self.dictionary.words(self.key("fields", "field", "fieldName", "objects"))

    def patches(self, key: str, *, coupled: bool = False) -> list[Patch]:
        """The patches that `key` selects by name, group or pattern. Cyclic ones count only if `coupled`."""
        patches = [
            patch
            for patch in self.context.mesh.patches
            if not patch.type.startswith(("processor", "empty")) and (coupled or not patch.coupled)
        ]

        def selects(pattern: str, patch: Patch) -> bool:
            groups = (*patch.source.groups, *(["wall"] if patch.type == "wall" else []))
            return any(matches(pattern, name) for name in (patch.name, *groups))

        patterns = self.dictionary.words(key)
        chosen = [patch for patch in patches if any(selects(pattern, patch) for pattern in patterns)]
        missing = [pattern for pattern in patterns if not any(selects(pattern, patch) for patch in chosen)]
        if missing or not chosen:
            names = ", ".join(patch.name for patch in patches) or "none"
            problem = f"no patch matches '{' '.join(missing)}' in '{key}'; the mesh has {names}"
            error = self.dictionary.error(key, problem)
            if not chosen:
                raise error
            self.warn(str(error))
        # A decomposition moves some faces of a cyclic patch to patches of their own.
        split = [(patch.name,) for patch in chosen if patch.coupled]
        return chosen + [p for p in self.context.mesh.patches if _refers_to(p) in split]
