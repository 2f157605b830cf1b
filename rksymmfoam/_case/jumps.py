"""The conditions of `p` that make it jump across a cyclic."""

from collections.abc import Callable, Iterator

import numpy as np

from .._boundary.timed import at
from .._foam.values import describe
from .._mesh import Patch
from .._mesh.coupling import referred_patch
from .._stepping.jump import PressureJump
from .._types import Floats
from .boundaries.entry import JUMP_TYPES, PatchEntry
from .context import Context
from .unread import pass_over_usual, report_unread

_Rise = Callable[[PressureJump, float], Floats]
_MODES = ("velocity", "uniformVelocity", "volumeFlowRate")
_USUAL = {"phi": ("phi",), "rho": ("rho",), "nonDimensional": ("false", "no", "off", "0")}


def read_jumps(context: Context) -> Iterator[PressureJump]:
    """As in OpenFOAM, the half that comes first in the mesh has the settings."""
    file, patches, seconds = context.read_field("p"), context.mesh.patches, set()
    for patch in patches:
        if file is None or patch.type != "cyclic" or patch.name in seconds:
            continue
        other = describe(patch.source.entries["neighbourPatch"])
        seconds.add(other)
        entry = PatchEntry(patch, file.patch_entry(patch.source), 1, context, "p")
        kind = entry.dictionary.word("type")
        if file.patch_entry(context.mesh.patch(other).source).word("type") != kind:
            raise entry.error("type", f"expected its other half, '{other}', to have the type '{kind}' too")
        if kind in JUMP_TYPES:
            first, second = (_faces(name, patches) for name in (patch.name, other))
            sides = np.repeat([1.0, -1.0], [len(first), len(second)])
            yield PressureJump(context.mesh, np.array(first + second, int), sides, _rise(entry, kind))


def _faces(name: str, patches: tuple[Patch, ...]) -> list[int]:
    """With those whose other half is on another rank."""
    parts = [patch.faces for patch in patches if referred_patch(patch, patches).name == name]
    return [face for part in parts for face in range(part.start, part.stop)]


def _rise(entry: PatchEntry, kind: str) -> _Rise:
    given = entry.dictionary
    curve = entry.function("jump" if kind == "fixedJump" else "jumpTable")
    least, mode = given.scalar("minJump", 0.0 if kind == "fan" else -np.inf), "time"
    if kind == "fan":
        uniform = given.switch("uniformJump", False)
        mode = given.word("mode", "velocity", _MODES)
        mode = "uniformVelocity" if uniform and mode == "velocity" else mode
    given.pass_over("patchType", "jump", "jump0", "rpm", "dm")
    pass_over_usual(given, _USUAL)
    report_unread(given, f"patch '{entry.patch.name}' ({kind})", entry.context.warn, (*_USUAL, "reverse"))

    def rise(jump: PressureJump, time: float) -> Floats:
        speed = np.maximum(jump.speed(), 0.0)
        if mode == "velocity":
            return np.maximum([at(curve, x) for x in speed], least)
        x = time if mode == "time" else jump.mean(speed) * (jump.area if mode == "volumeFlowRate" else 1.0)
        return np.full(len(speed), max(float(at(curve, x)), least))

    return rise
