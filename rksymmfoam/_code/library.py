"""The functions and names of OpenFOAM and of C++ that are more than arithmetic."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import chance
from .algebra import Value, each, operate
from .conversions import convert
from .functions import CPP_CONSTANTS
from .kinds import LABEL, SCALAR, Type
from .machine import Machine
from .places import Place
from .streams import Messages, as_text, write_entry
from .values import Fault, Field, Object, field_of, kind_of, uniform

#: Functions that assign to their first argument, and methods that assign to their last.
CHANGE_FIRST = ("reduce",)
CHANGE_LAST = ("readIfPresent", "readEntry", "randomise01")
_EMPTY = {"min": 1e300, "max": -1e300, "sum": 0.0}


def _across_ranks(machine: Machine, kind: str, value: Value) -> Value:
    """The host gives `ranks` if each rank sees only its own part."""
    ranks = machine.notes.get("ranks")
    if ranks is None or not machine.may_change():
        return value
    return each(kind, lambda part: np.asarray(getattr(ranks, kind)(np.array([part])))[0], value)


def _fold(kind: str, column: Any) -> Value:
    return getattr(np, kind)(column) if len(column) else np.float64(_EMPTY[kind])


def _reduction(kind: str, everywhere: bool) -> Callable[..., Value]:
    def reduce(values: Value, *, machine: Machine) -> Value:
        if (field := field_of(values)) is None:
            raise ValueError(f"{kind}() of one argument needs a field, not {kind_of(values)}")
        # OpenFOAM reduces a field of the whole mesh over all ranks.
        spans = everywhere or getattr(values, "spans_ranks", False)
        fold = "sum" if kind == "average" else kind
        machine.charge(len(field))
        result = each(kind, lambda column: _fold(fold, column), machine.whole(field))
        result = _across_ranks(machine, fold, result) if spans else result
        if kind != "average":
            return result
        count = _across_ranks(machine, "sum", len(field)) if spans else len(field)
        return operate("/", result, max(count, 1), cpp=False)

    return reduce


def _reduce(target: Place, kind: str, *, machine: Machine) -> None:
    target.set(machine, _across_ranks(machine, kind, target.get(machine)))


class Box(Object):
    title = "a boundBox"

    def __init__(self, first: Value, second: Value = 1, *, machine: Machine) -> None:
        if isinstance(first, tuple):
            self._low, self._high = uniform(first), uniform(convert(second, Type("vector")))
        else:
            self._low, self._high = (
                _reduction(kind, bool(second))(first, machine=machine) for kind in ("min", "max")
            )

    def cpp_min(self) -> Value:
        return self._low

    def cpp_max(self) -> Value:
        return self._high

    def cpp_span(self) -> Value:
        return each("-", np.subtract, self._high, self._low)

    def cpp_midpoint(self) -> Value:
        return each("+", lambda a, b: (a + b) / 2, self._high, self._low)

    def cpp_contains(self, point: Value, *, machine: Machine) -> Value:
        inside = [(a <= x) & (x <= b) for a, x, b in zip(self._low, point, self._high, strict=True)]
        return (inside[0] & inside[1] & inside[2]).astype(np.int64)

    cpp_centre = cpp_midpoint


def _stop(reason: Value = None, *, machine: Machine) -> Value:
    if not isinstance(reason, Messages):
        raise Fault("the code calls exit()")
    return reason


def _interpolate(x: Value, points: Field, values: Field, *, machine: Machine) -> Value:
    def along(at: Value) -> Value:
        return each("", lambda column: np.interp(at, machine.whole(points), column), machine.whole(values))

    return machine.apply("interpolateXY", along, x)


def _rank(machine: Machine, name: str, alone: int) -> int:
    return getattr(machine.notes.get("ranks"), name, alone)


def _generator(seed: Value = 0, *, machine: Machine) -> Value:
    return chance.Generator(seed, machine=machine)


_PARALLEL: dict[str, Callable[..., Any]] = {
    "master": lambda machine: _rank(machine, "rank", 0) == 0,
    "parRun": lambda machine: _rank(machine, "size", 1) > 1,
    "myProcNo": lambda machine: _rank(machine, "rank", 0),
    "nProcs": lambda machine: _rank(machine, "size", 1),
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{kind: _reduction(kind, False) for kind in ("min", "max", "sum", "average")},
    **{f"g{kind.title()}": _reduction(kind, True) for kind in ("min", "max", "sum", "average")},
    **{f"{kind}Op": lambda kind=kind: kind for kind in _EMPTY},
    "reduce": _reduce,
    "returnReduce": lambda value, kind, machine: _across_ranks(machine, kind, value),
    **{f"{owner}::{name}": rule for owner in ("Pstream", "UPstream") for name, rule in _PARALLEL.items()},
    "readScalar": lambda entry: convert(entry, SCALAR),
    "readLabel": lambda entry: convert(entry, LABEL),
    "readBool": lambda entry: convert(entry, Type("bool")),
    "vector::uniform": lambda value, machine: (convert(value, SCALAR),) * 3,
    "boundBox": lambda *corners, machine: Box(*corners, machine=machine),
    "interpolateXY": _interpolate,
    "writeEntry": write_entry,
    **dict.fromkeys(("name", "to_string"), lambda value: as_text(value)),
    **dict.fromkeys(("printf", "puts", "setprecision", "setw"), lambda *arguments, machine: ""),
    **dict.fromkeys(("FatalErrorIn", "FatalIOErrorInFunction"), lambda *place: Messages("")),
    **dict.fromkeys(("exit", "abort"), _stop),
    "dimensionSet": lambda *powers: 1.0,
    **dict.fromkeys(
        ("Random", "randomGenerator", "mt19937", "mt19937_64", "default_random_engine"), _generator
    ),
    "random_device": lambda machine: chance.lasting(machine),
    "normal_distribution": lambda mean=0.0, spread=1.0, *, machine: chance.Distribution(True, mean, spread),
    "uniform_real_distribution": lambda low=0.0, high=1.0, *, machine: chance.Distribution(False, low, high),
    **dict.fromkeys(("rand", "random"), lambda machine: chance.shared(machine).cpp_call(machine=machine)),
    "drand48": lambda machine: chance.shared(machine).draw(machine),
    **dict.fromkeys(("srand", "srand48"), chance.seed_shared),
    # The wall clock serves only as a seed, and the step's index does that repeatably.
    **dict.fromkeys(("time", "clock::getTime"), lambda *null, machine: machine.epoch()),
}

_UNITS = (
    "less Length Time Mass Velocity Acceleration Area Volume Pressure Density Viscosity KinematicViscosity"
)
_MARKS = {
    "SPACE": " ",
    "BEGIN_LIST": "(",
    "END_LIST": ")",
    "END_STATEMENT": ";",
    "BEGIN_BLOCK": "{",
    "END_BLOCK": "}",
}
_ACCESS = ("MUST_READ", "MUST_READ_IF_MODIFIED", "READ_IF_PRESENT", "NO_READ", "NO_WRITE", "NO_REGISTER")
NAMES: dict[str, Value] = {
    **CPP_CONSTANTS,
    **{f"dim{unit}": np.float64(1) for unit in _UNITS.split()},
    **{f"token::{name}": mark for name, mark in _MARKS.items()},
    **{f"IOobject::{name}": name for name in _ACCESS},
    **dict.fromkeys(("nl", "endl"), "\n"),
    "tab": "\t",
    "flush": "",
    **dict.fromkeys(
        ("Info", "Pout", "Sout", "Log", "Warning", "WarningInFunction", "cout", "cerr"), Messages()
    ),
    **dict.fromkeys(("FatalError", "FatalIOError", "FatalErrorInFunction"), Messages("")),
}
