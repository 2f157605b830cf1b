"""The function object `energyBudget`."""

from .._operators import Transport
from .._operators.checkerboard import Checkerboard
from .._types import Floats
from .budget import LATER_SHARES, SHARES, Budget
from .function import FunctionObject
from .monitor import Moment
from .table import column_line

COLUMNS = ("energy", "dEdt", *SHARES, "remainder", "numericalFraction", "checkerboard", *LATER_SHARES)
# The changes of interest lie beyond the usual six digits.
_LEAST_PRECISION = 12


class EnergyBudget(FunctionObject):
    needs_steps = reports = True

    def prepare(self) -> None:
        stepper, molecular = self.run.stepper, self.run.stepper.transport
        self.precision = max(self.precision, _LEAST_PRECISION)
        self._table = self.open_table(
            "energyBudget.dat",
            ["Kinetic energy and its rates, as means over the volume", column_line(COLUMNS)],
        )
        if "nut" in self.run.fields:
            molecular = Transport(self.mesh, stepper.boundary.velocity, molecular.nu, molecular.form)
        self._budget = Budget(stepper, molecular)
        self._checkerboard = Checkerboard(stepper.shift, stepper.boundary.pressure.may_be_fixed())
        stepper.stage_observers.append(self._add_stage)

    def _add_stage(self, stage: int, time: float, phi: Floats) -> None:
        if self.controls.write.may_be_due(self.flow.index + 1) and self.flow.time <= self.controls.end:
            self._budget.add_stage(stage, time, phi)

    def observe(self, moment: Moment) -> list[str]:
        super().observe(moment)
        self._budget.begin_step()
        return []

    def write(self, moment: Moment) -> list[str]:
        row = self._budget.close_step(moment.dt) | {
            "checkerboard": self._checkerboard.coefficient(self.flow.p)
        }
        self._table.add_row(moment.time_name, [row[name] for name in COLUMNS])
        self.report((name, row[name]) for name in COLUMNS)
        return []
