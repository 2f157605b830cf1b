"""The least and the largest value of fields, the boundary's included: `fieldMinMax`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Floats
from .function import Controls, FunctionObject
from .monitor import Moment
from .table import column_line
from .tensors import COMPONENT_NAMES, as_columns, magnitude


class FieldMinMax(FunctionObject):
    reports = True

    def __init__(self, controls: Controls, fields: Sequence[str], by_component: bool, located: bool) -> None:
        super().__init__(controls)
        self._patterns, self._by_component, self._located = fields, by_component, located

    def prepare(self) -> None:
        self._names, self._in_parallel = self.find_fields(self._patterns), self.mesh.communicator.size > 1
        columns = [f"{end}({name})" for name in self._names for end in ("min", "max")]
        if self._located:
            rank = ["processor"] * self._in_parallel
            columns = ["field", "min", "location(min)", *rank, "max", "location(max)", *rank]
        self._table = self.open_table("fieldMinMax.dat", ["Field minima and maxima", column_line(columns)])

    def _extreme(self, x: Floats, sign: int) -> list[Any]:
        """The least of `sign · x`, its place, and in parallel its rank."""
        mesh, signed = self.mesh, sign * x
        signed[mesh.n_cells : mesh.boundary_slots.start] = np.inf
        slot = int(signed.argmin())
        least, rank, place = min(
            mesh.communicator.gather_all((signed[slot], mesh.communicator.rank, mesh.centre[slot]))
        )
        return [sign * least, place, *[rank] * self._in_parallel]

    def write(self, moment: Moment) -> list[str]:
        found: dict[str, Any] = {}
        for name in self._names:
            if (x := self.values(name)).ndim > 1 and not self._by_component:
                name, x = f"mag({name})", magnitude(x)
            lows, highs = ([self._extreme(column, sign) for column in as_columns(x).T] for sign in (1, -1))
            for part, low, high in (
                zip(COMPONENT_NAMES[len(lows)], lows, highs, strict=True) if self._located else ()
            ):
                self._table.add_row(moment.time_name, [name + part, *low, *high])
            for end, rows in (("min", lows), ("max", highs)):
                found[f"{end}({name})"] = np.array([row[0] for row in rows]).squeeze()
        if not self._located:
            self._table.add_row(moment.time_name, found.values())
        self.report(found.items())
        return []
