"""Short further runs, which tell the verdict what two finished ones cannot."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..._foam import FileFormat, find_file, read_dictionary
from ..._run.simulation import Simulation
from ..._run.storage import Storage
from ..results import Results
from ..time_folders import replace_fields, stored_field
from .clones import Plan, clone
from .differences import compare_cases
from .energy import EnergyGauge, Loss

#: Of the flow's r.m.s. speed.
NUDGE = 1e-3
_MOST_SAMPLES, _STEPS = 3, 3


def run_ours(case: Path) -> None:
    with Simulation(case, function_objects=False) as simulation:
        simulation.run()


@contextmanager
def _copy_from(case: Path, start: str, **control: Any) -> Iterator[Path]:
    with TemporaryDirectory(prefix=".trial-", dir=case.parent) as folder:
        clone(case, copy := Path(folder, case.name), Plan(start, {"startTime": float(start), **control}))
        yield copy


def sample_times(case: Path) -> list[str]:
    """Spread over the run, and ending with it."""
    names = Storage(case).whole_times()[1:]
    return list(
        dict.fromkeys(
            names[math.ceil(len(names) * (k + 1) / _MOST_SAMPLES) - 1] for k in range(_MOST_SAMPLES)
        )
    )


def sample_loss(case: Path, gauge: EnergyGauge, solve: Callable[[Path], object]) -> Loss:
    """Goes on from some stored times for a few steps, and stores each of those in full."""
    losses = []
    for name in sample_times(case):
        stamp = case / name / "uniform/time"
        dt = read_dictionary(stamp if find_file(stamp) else case / "system/controlDict", case).scalar(
            "deltaT"
        )
        steps = {"deltaT": dt, "adjustTimeStep": "no", "endTime": float(name) + _STEPS * dt}
        writes = {"writeControl": "timeStep", "writeInterval": 1, "writeFormat": "binary", "purgeWrite": 0}
        with _copy_from(case, name, **steps, **writes) as copy:
            solve(copy)
            losses.append(astuple(gauge.loss(copy, Storage(copy).whole_times()[-_STEPS:])))
    return Loss(*np.mean(losses, axis=0).tolist())


def nudged_distance(case: Path, start: str, speed: float) -> float:
    """The relative distance at the end between our run, and one whose first velocity has a little noise."""
    with _copy_from(case, start) as copy:
        folder, count = copy / start, Results(case).mesh.n_cells
        field = stored_field(folder / "U", copy, count)
        nudged = field.values() + np.random.default_rng(0).normal(0.0, NUDGE * speed / 3**0.5, (count, 3))
        field.values = lambda: nudged
        replace_fields({"U": field}, folder, folder, FileFormat(binary=True))
        run_ours(copy)
        last = compare_cases(copy, case, fields=["U"], latest=True, checkerboard=False).times[-1]
    return last.fields["U"].relative_l2
