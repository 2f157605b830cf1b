"""What steering at every step adds: `python -m benchmarks.steering CASE PATCH`, on a copy of the case."""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np

from rksymmfoam import Simulation

_ROUNDS, _STEPS = 5, 10


def _seconds(simulation: Simulation, steer: Callable[[Simulation], None]) -> float:
    began = time.process_time()
    for _ in range(_STEPS):
        steer(simulation)
        simulation.step()
    return time.process_time() - began


def main(case: str, patch: str) -> None:
    """The values are too small to change the flow, so that the two runs take the same iterations."""

    def turn(simulation: Simulation) -> None:
        centres, _ = simulation.patch_faces(patch)
        simulation.set_patch(patch, "U", 1e-9 * np.sin(simulation.time) * np.cross((0, 0, 1), centres))

    def push(simulation: Simulation) -> None:
        simulation.set_force(force)

    def replace(simulation: Simulation) -> None:
        simulation.set_field("U", simulation.field("U"))

    for name, steer in (("set_patch", turn), ("set_force", push), ("set_field", replace)):
        with tempfile.TemporaryDirectory() as folder:
            plain, steered = (Simulation(shutil.copytree(case, f"{folder}/{k}"), threads=1) for k in "ab")
            with plain, steered:
                force = 1e-9 * steered.cell_centres
                ratios = [
                    _seconds(steered, steer) / _seconds(plain, lambda _: None) for _ in range(1 + _ROUNDS)
                ]
        print(f"{name}: {np.median(ratios[1:]):.3f} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])
