"""`scalarTransport`."""

from collections.abc import Iterator

from ..._errors import CaseError
from ..._foam import Dictionary
from ..._monitors import Monitor
from ..._monitors.scalars import ScalarTransport
from ..._stepping.scalar import Diffusivity, HeldValue, Injection
from ..keywords import not_negative
from ..sources import active_entries
from ..sources.entry import SourceEntry
from ..sources.scalars import SCALAR_SOURCES
from ..transported import read_transported, scalar_file
from .entry import FunctionEntry
from .listing import folder_name, scalar_name


class Unphysical(CaseError):
    """Refuses the case, where any other problem of a function object only has it skipped."""


def read_scalar_transport(entry: FunctionEntry) -> Monitor:
    given, context, name = entry.dictionary, entry.context, scalar_name(entry.dictionary)
    given.word("phi", "phi", ("phi",))
    given.word("phase", "none", ("none",))
    given.pass_over("rho", "nCorr", "bounded01", "phasePhiCompressed", "write", "tolerance")
    diffusivity = _diffusivity(given)
    if name != folder_name(name) or (file := scalar_file(name, context)) is None:
        raise given.error("field", f"expected a file '{name}' in the folder of the start time")
    field = read_transported(name, file, {}, context, given.word("schemesField", name))
    if given.switch("resetOnStartUp", False):
        field.values[:] = 0.0
    controls = entry.controls()
    if (controls.execute.control, controls.execute.interval) != ("timeStep", 1):
        entry.warn(f"{name} is advanced in every step, whatever executeControl says")
    return ScalarTransport(controls, field, diffusivity, list(_sources(entry, name)))


def _diffusivity(given: Dictionary) -> Diffusivity:
    def factor(*keys: str) -> float:
        key = given.first_key(*keys)
        if key and given.scalar(key) < 0:
            error = given.error(key, f"'{key}': expected 0 or more, since it gives a diffusivity")
            raise Unphysical(error.message, error.file, error.line)
        return given.scalar(key) if key else 1.0

    given.pass_over("D", "alphaD", "alphaDt", "alphal", "alphat")
    usual = "constant" if "D" in given else "viscosity"
    kind = given.word(given.first_key("diffusion") or "diffusivity", usual, ("none", "constant", "viscosity"))
    if kind != "viscosity":
        return Diffusivity(factor("D") and not_negative(given, "D") if kind == "constant" else 0.0)
    if given.word("nut", "none", ("none", "nut")) == "nut":
        return Diffusivity(turbulent=1.0)
    return Diffusivity(0.0, factor("alphal", "alphaD"), factor("alphat", "alphaDt"))


def _sources(entry: FunctionEntry, field: str) -> Iterator[Injection | HeldValue]:
    """Its own `fvOptions` and, for openfoam.org, those of the case that name its field."""
    context, options = entry.context, entry.dictionary.subdict("fvOptions", {})
    entry.dictionary.pass_over("fvOptions")
    own = [(name, item) for name, item in options.items() if isinstance(item, Dictionary)]
    own = [(name, item) for name, item in own if item.switch("active", True)]
    for name, dictionary in [*own, *(active_entries(context) if context.foundation else ())]:
        is_own = any(dictionary is item for _, item in own)
        kind = dictionary.word("type", choices=SCALAR_SOURCES if is_own else None)
        source = SourceEntry(name, kind, dictionary, context)
        if found := list(SCALAR_SOURCES[kind](source, field)) if kind in SCALAR_SOURCES else []:
            context.note(f"Source {name} of {field}: {kind}")
            dictionary.pass_over("enabled")
            source.report_leftovers()
        elif is_own:
            entry.warn(f"the source '{name}' does nothing, since it does not name {field}")
        yield from found
