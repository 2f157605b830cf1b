"""Butcher tableaux, and what follows from their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Bools, Floats

Rows = Sequence[Sequence[float]]


def _square(rows: Rows) -> Floats:
    table = np.zeros((len(rows), len(rows)))
    for i, row in enumerate(rows):
        if any(row[i + 1 :]):
            raise ValueError(
                f"row {i + 1} has entries beyond the diagonal; expected a lower-triangular table"
            )
        table[i, : min(len(row), i + 1)] = row[: i + 1]
    return table


@dataclass(frozen=True, eq=False)
class Scheme:
    """Lower-triangular tables, one row a stage, whose last row gives the new time level.

    The two differ only in an IMEX scheme. Sources go with diffusion, since they may be stiff.
    """

    name: str
    convection: Floats
    diffusion: Floats

    @classmethod
    def from_rows(cls, name: str, rows: Rows, convection: Rows | None = None) -> "Scheme":
        """Rows may leave out trailing zeros. A table that cannot work raises ValueError, with the reason."""
        if not rows:
            raise ValueError("the table is empty; expected one row a stage")
        table = _square(rows)
        if not np.all(np.isfinite(table)):
            raise ValueError("expected finite numbers")
        if abs(table[-1].sum() - 1.0) > 1e-5:
            raise ValueError(
                f"the last row sums to {table[-1].sum():g}; expected 1, as it gives the new time level"
            )
        for i, row in enumerate(table):
            if row[i] < 0:
                raise ValueError(f"row {i + 1} has a negative diagonal entry; expected zero or more")
            if abs(row.sum()) < 1e-12 and (i > 0 or row.any()):
                raise ValueError(f"row {i + 1} sums to zero; expected that only of a first row of zeros")
        return cls(name, table if convection is None else _square(convection), table)

    @property
    def times(self) -> Floats:
        """`c`: each stage's time, as a fraction of the step."""
        return self.diffusion.sum(axis=1)

    @property
    def kind(self) -> str:
        if self.convection is not self.diffusion:
            return "IMEX"
        return "implicit" if self.diffusion.diagonal().any() else "explicit"

    @property
    def n_stages(self) -> int:
        """How many times a step projects, counting an implicit stage once."""
        return int(np.count_nonzero(self.diffusion.any(axis=1)))

    @cached_property
    def order(self) -> int:
        """The classical order, up to 4. For an IMEX pair the coupling conditions count too."""
        tables, c = (self.convection, self.diffusion), self.times
        conditions = [
            [(b[-1].sum(), 1) for b in tables],
            [(b[-1] @ c, 2) for b in tables],
            [(b[-1] @ x, k) for b in tables for a in tables for x, k in ((c**2, 3), (a @ c, 6))],
            [
                (b[-1] @ x, k)
                for b in tables
                for a in tables
                for inner in tables
                for x, k in ((c**3, 4), (c * (a @ c), 8), (a @ c**2, 12), (a @ inner @ c, 24))
            ],
        ]
        met = [all(abs(value * k - 1.0) < 1e-9 for value, k in group) for group in conditions]
        return [*met, False].index(False)

    @cached_property
    def convection_limit(self) -> float:
        """How far the stability region reaches up the imaginary axis: about the largest Courant number."""
        return self._reach(1.0, 0.0)

    @cached_property
    def diffusion_limit(self) -> float:
        """How far it reaches along the negative real axis: the largest `Δt` times the fastest decay rate."""
        return self._reach(0.0, 1.0)

    def stable_steps(self, courant: Floats, decay: Floats) -> Floats:
        """For each Courant number in unit time and fastest decay rate, the largest stable `Δt`.

        A cell may convect along one direction and diffuse along another, so its modes fill the rectangle
        that the two rates span. A region that leaves the imaginary axis at once gets the line between its limits.
        """
        with np.errstate(divide="ignore"):
            if not self.convection_limit:
                return 1.0 / (courant + decay / self.diffusion_limit)
            total = courant + decay
            return 1.0 / (total * np.interp(decay / np.maximum(total, 1e-300), *self._inverse_reaches))

    @cached_property
    def _inverse_reaches(self) -> tuple[Floats, Floats]:
        shares = np.linspace(0.0, 1.0, 33)
        return shares, np.array([1.0 / (self._reach(1.0 - share, share) or 1e-3) for share in shares])

    def _reach(self, courant: float, decay: float) -> float:
        """The largest multiple of these rates whose rectangle lies in the stability region."""
        along = np.linspace(0.0, 1.0, 9)[:, None]
        convected = 1j * courant * np.vstack([along, np.ones_like(along)])
        diffused = -decay * np.vstack([np.ones_like(along), along])

        def unstable(distance: Floats) -> Bools:
            stages: list[Floats] = []
            for i, rows in enumerate(zip(self.convection, self.diffusion, strict=True)):
                z = [distance * (a * convected + b * diffused) for a, b in zip(*rows, strict=True)]
                stages.append((1.0 + sum(a * y for a, y in zip(z, stages, strict=False))) / (1.0 - z[i]))
            return np.any(np.abs(stages[-1]) > 1.0 + 1e-9, axis=0)

        distances = np.geomspace(1e-3, 1e5, 100)
        for _ in range(3):
            fails = unstable(distances)
            first = int(np.argmax(fails))
            if not fails.any():
                return np.inf
            if first == 0:
                return 0.0
            distances = np.linspace(distances[first - 1], distances[first], 40)
        # Growth that begins at the origin only passes the threshold a little way out.
        return float(distances[0]) if distances[0] > 0.2 else 0.0
