"""Random numbers that are a hash of where they are drawn, so that no order of evaluation changes them."""

from typing import Any

import numpy as np

from .algebra import Value, each
from .conversions import zero
from .kinds import SCALAR, WHOLE, Type
from .machine import Machine
from .places import Place
from .values import Object


def scrambled(keys: Any) -> Any:
    """SplitMix64's finaliser, by which every bit of a key changes every bit of the result."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys ^ (keys >> np.uint64(31))


def _site(machine: Machine, node: Any) -> int:
    return machine.notes["sites"].get(node, 0)


class Generator(Object):
    """A number depends on the seed, on its place in the code, and on the turns of the loops since the seeding."""

    title = "a random generator"

    def __init__(self, seed: Value = 0, *, machine: Machine) -> None:
        self._seed = np.asarray(seed, np.int64).astype(np.uint64)
        self._depth = len(machine.frames)
        #: One that outlives an evaluation gives other numbers in each step.
        self.lasts = False

    def draw(self, machine: Machine, part: int = 0) -> Value:
        """Uniform between 0 and 1, and never either."""
        path = [machine.epoch() if self.lasts else 0, _site(machine, machine.node), part]
        for frame in machine.frames[0 if self.lasts else self._depth :]:
            path += [_site(machine, frame.node), 0 if frame.returns else frame.turn()]
        key = self._seed
        for step in path:
            key = scrambled(key + np.uint64(0x9E3779B97F4A7C15) + np.asarray(step).astype(np.uint64))
        machine.charge(np.size(key) * 10)
        return ((key >> np.uint64(12)) + 0.5) * 2.0**-52

    def _normal(self, machine: Machine, part: int) -> Value:
        return np.sqrt(-2 * np.log(self.draw(machine, part))) * np.cos(
            2 * np.pi * self.draw(machine, part + 9)
        )

    def _shaped(self, of: Type | None, one: Any, machine: Machine) -> Value:
        like = zero(of or SCALAR)
        return (
            tuple(one(machine, k) for k in range(len(like))) if isinstance(like, tuple) else one(machine, 0)
        )

    def cpp_sample01(self, *, of: Type | None, machine: Machine) -> Value:
        return self._shaped(of, self.draw, machine)

    def cpp_vector01(self, *, machine: Machine) -> Value:
        return self._shaped(Type("vector"), self.draw, machine)

    def cpp_GaussNormal(self, *, of: Type | None, machine: Machine) -> Value:
        return self._shaped(of, self._normal, machine)

    def cpp_position(self, low: Value, high: Value, *, of: Type | None, machine: Machine) -> Value:
        if of and of.kind in WHOLE:
            return self.cpp_integer(low, high, machine=machine)
        share = self._shaped(Type("vector") if isinstance(low, tuple) else None, self.draw, machine)
        return each("position", lambda a, b, s: a + s * (b - a), low, high, share)

    def cpp_integer(self, low: Value, high: Value, *, machine: Machine) -> Value:
        return low + (self.draw(machine) * (high - low + 1)).astype(np.int64)

    def cpp_randomise01(self, target: Place, *, machine: Machine) -> None:
        like = Type("vector") if isinstance(target.peek(), tuple) else None
        target.set(machine, self._shaped(like, self.draw, machine))

    def cpp_call(self, *, machine: Machine) -> Value:
        return (self.draw(machine) * 2**31).astype(np.int64)

    cpp_scalar01 = cpp_sample01
    cpp_scalarNormal = cpp_sampleNormal = cpp_GaussNormal
    cpp_scalarAB = cpp_position


class Distribution(Object):
    title = "a distribution"

    def __init__(self, normal: bool, first: Value, second: Value) -> None:
        self._normal, self._first, self._second = normal, first, second

    def cpp_call(self, generator: Generator, *, machine: Machine) -> Value:
        if self._normal:
            return self._first + self._second * generator.cpp_GaussNormal(of=None, machine=machine)
        return self._first + (self._second - self._first) * generator.draw(machine)


def lasting(machine: Machine) -> Generator:
    generator = Generator(machine=machine)
    generator.lasts = True
    return generator


def shared(machine: Machine) -> Generator:
    """The generator of `rand()`."""
    return machine.notes.get("generator") or lasting(machine)


def seed_shared(seed: Value, *, machine: Machine) -> None:
    if machine.may_change():
        machine.notes["generator"] = Generator(seed, machine=machine)
