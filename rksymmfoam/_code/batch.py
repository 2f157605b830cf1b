"""Watches a loop whose turns run at once, to make sure that none depends on another."""

from typing import Any

import numpy as np

from .algebra import Value
from .values import Field, Mask, OneByOne, both, either, opposite, parts_of


class Batch:
    """Anything that would make the order of the turns matter raises `OneByOne`, after which `undo` is called.

    A variable from outside the loop may be only read, or set before it is read in each turn, or only
    accumulated. An item of a list that is set in one turn may not be used in another.
    """

    def __init__(self, counter: Any, in_order: bool) -> None:
        #: The loop's counter in each lane, and whether that is just the lane's number.
        self.counter, self.in_order = counter, in_order
        self._saved: dict[Any, Value] = {}
        self._set: dict[tuple[Any, int], Mask] = {}
        self._inherited: set[tuple[Any, int]] = set()
        self._accumulated: dict[Any, Any] = {}
        self._uses: dict[Field, list[tuple[Any, Mask, bool]]] = {}

    def read(self, variable: Any, components: range, mask: Mask) -> None:
        for key in ((variable, component) for component in components):
            if both(mask, opposite(self._set.get(key, False))) is not False:
                if key in self._set or variable in self._accumulated:
                    raise OneByOne
                self._inherited.add(key)

    def write(self, variable: Any, components: range, mask: Mask) -> None:
        for key in ((variable, component) for component in components):
            if key in self._inherited or variable in self._accumulated:
                raise OneByOne
            self._set[key] = either(self._set.get(key, False), mask)
        self._saved.setdefault(variable, variable.value)

    def is_set(self, variable: Any) -> bool:
        return variable in self._saved and variable not in self._accumulated

    def accumulate(self, variable: Any, rule: Any, terms: Value, mask: Mask) -> None:
        """Fold every lane's term into the variable, by a ufunc."""
        read = any((variable, k) in self._inherited for k in range(len(parts_of(terms))))
        if read or self._accumulated.setdefault(variable, rule) is not rule:
            raise OneByOne
        self._saved.setdefault(variable, variable.value)
        parts = [
            rule(old, rule.reduce(self._lanes(term, mask)))
            for old, term in zip(parts_of(variable.value), parts_of(terms), strict=True)
        ]
        variable.value = tuple(parts) if len(parts) > 1 else parts[0]

    def use(self, field: Field, index: Any, mask: Mask, write: bool = False) -> None:
        """An `index` of None stands for the whole list."""
        if write:
            if not isinstance(index, np.ndarray):
                raise OneByOne
            self._saved.setdefault(field, field.data)
        if mask is not False and not field.const:
            uses = self._uses.setdefault(field, [])
            if not (uses and index is self.counter and uses[-1][0] is index and uses[-1][2] >= write):
                uses.append((index, True if index is self.counter else mask, write))

    def finish(self) -> None:
        """Leave each variable as the last turn that set it did."""
        for field, uses in self._uses.items():
            if field in self._saved and any(index is not self.counter for index, _, _ in uses):
                self._check_apart(len(field), uses)
        for (variable, component), mask in self._set.items():
            parts = list(parts_of(variable.value))
            parts[component] = self._lanes(parts[component], mask)[-1]
            variable.value = tuple(parts) if len(parts) > 1 else parts[0]

    def undo(self) -> None:
        for place, value in self._saved.items():
            setattr(place, "data" if isinstance(place, Field) else "value", value)

    def _lanes(self, value: Value, mask: Mask) -> Any:
        lanes = np.broadcast_to(value, self.counter.shape)
        return lanes if mask is True else lanes[mask]

    def _check_apart(self, length: int, uses: list[tuple[Any, Mask, bool]]) -> None:
        if any(index is None for index, _, _ in uses):
            raise OneByOne
        writer = np.full(length, -1)
        numbers = np.arange(len(self.counter))
        lanes = [(self._lanes(index, mask), self._lanes(numbers, mask), write) for index, mask, write in uses]
        lanes = [(index[inside], lane[inside], write) for index, lane, write in lanes
                 for inside in [(index >= 0) & (index < length)]]  # fmt: skip
        for index, lane, write in lanes:
            if write:
                writer[index] = lane
        if any(np.any((writer[index] != lane) & (writer[index] >= 0)) for index, lane, _ in lanes):
            raise OneByOne
