"""Each step's first linear solve of each field: `residuals` and `solverInfo`."""

from collections.abc import Sequence

from .._foam import matches
from .function import Controls, FunctionObject, Unusable
from .monitor import Moment
from .table import column_line

# For a field that the step did not solve for, as with `U` in an explicit scheme.
_MISSING = "N/A"


class Residuals(FunctionObject):
    needs_steps = True

    def __init__(self, controls: Controls, fields: Sequence[str], detailed: bool) -> None:
        super().__init__(controls)
        self._patterns, self._detailed = fields, detailed

    def prepare(self) -> None:
        velocity = [f"U{axis}" for a, axis in enumerate("xyz") if self.mesh.solved[a, a] > 1e-6]
        solved = {"U": velocity, "p": ["p"]}
        self._parts = {n: solved[n] for pattern in self._patterns for n in solved if matches(pattern, n)}
        if not self._parts:
            raise Unusable("it names no field that is solved for; expected U or p")
        if not self._detailed:
            columns = [part for parts in self._parts.values() for part in parts]
            self._table = self.open_table("residuals.dat", ["Residuals", column_line(columns)])
            return
        self._parts, columns = dict(sorted(self._parts.items())), []
        for name, parts in self._parts.items():
            figures = [f"{part}_{figure}" for part in parts for figure in ("initial", "final", "iters")]
            columns += [f"{name}_solver", *figures, f"{name}_converged"]
        self._table = self.open_table("solverInfo.dat", ["Solver information", column_line(columns)])

    def write(self, moment: Moment) -> list[str]:
        assert moment.report
        first = {solve.field: solve for solve in reversed(moment.report.solves)}
        row: list[str | float] = []
        for parts in self._parts.values():
            solves = [first[part] for part in parts if part in first]
            if not solves:
                row += [_MISSING] * (3 * len(parts) + 2 if self._detailed else len(parts))
            elif self._detailed:
                figures = [x for s in solves for x in (s.initial_residual, s.final_residual, s.iterations)]
                row += [solves[0].solver, *figures, str(all(s.converged for s in solves)).lower()]
            else:
                row += [solve.initial_residual for solve in solves]
        self._table.add_row(moment.time_name, row)
        return []
