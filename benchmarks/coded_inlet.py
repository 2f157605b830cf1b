"""What a coded inlet that varies in time adds to a step on 100,000 cells: `python -m benchmarks.coded_inlet`."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rksymmfoam import Simulation
from rksymmfoam._foam import parse_dictionary
from studies.cases import OUTLET, write_case
from studies.meshes import box

CODED = """type codedFixedValue; name pulse; value uniform (0 0 0); code #{
    const vectorField& Cf = patch().Cf();
    vectorField& field = *this;
    const scalar t = db().time().value();
    forAll(Cf, i)
    {
        const scalar y = Cf[i].y(), z = Cf[i].z();
        field[i] = vector(16*y*(1 - y)*z*(1 - z)*(1 + 0.2*sin(constant::mathematical::twoPi*t)), 0, 0);
    }
#};"""


def share(folder: Path, scheme: str, steps: int = 40) -> tuple[float, float]:
    """The processor's time for a step, and for all that the inlet does in it."""
    mesh = box((100, 32, 32), (3.0, 1.0, 1.0), types={"xmin": "patch", "xmax": "patch"})
    boundary: dict[str, Any] = {"xmin": {"U": parse_dictionary(CODED)}, "xmax": OUTLET}
    write_case(
        folder,
        mesh,
        nu=0.01,
        dt=0.005,
        end=1,
        boundary=boundary,
        runge_kutta={"scheme": scheme},
        tolerance=1e-6,
    )
    with Simulation(folder, threads=1) as run:
        inlet, spent = run._stepper.boundary.velocity._patches[0][0], [0.0]
        for name in ("update", "begin_step"):
            setattr(inlet, name, _timed(getattr(inlet, name), spent))
        rounds = []
        for _ in range(steps):
            spent[0], began = 0.0, time.process_time()
            run.step()
            rounds.append((time.process_time() - began, spent[0]))
    whole, coded = (statistics.median(column) for column in zip(*rounds, strict=True))
    return whole, coded


def _timed(method: Callable[..., None], spent: list[float]) -> Callable[..., None]:
    def timed(*arguments: object) -> None:
        began = time.process_time()
        method(*arguments)
        spent[0] += time.process_time() - began

    return timed


if __name__ == "__main__":
    for scheme in ("DIRK2", "Kutta"):
        with TemporaryDirectory() as folder:
            whole, coded = share(Path(folder), scheme)
        print(
            f"{scheme}: {1e3 * coded:.2f} ms of {1e3 * whole:.1f} ms, which adds {coded / (whole - coded):.1%}"
        )
