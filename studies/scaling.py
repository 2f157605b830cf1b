"""Counts a step's messages and each rank's memory on 2 and 16 ranks, and projects the efficiency on many more.

The counts do not depend on the machine, so the ranks may share its cores.
"""

import io
import json
import math
import re
import resource
import sys
import tempfile
from pathlib import Path

import click
import numpy as np

from rksymmfoam import Simulation
from rksymmfoam._foam import write_dictionary
from rksymmfoam._parallel.launch import connect
from rksymmfoam._run.parallel import open_storage
from rksymmfoam._types import Floats

from .cases import OUTLET, fixed, write_case
from .launcher import launch, missing_for_mpi
from .meshes import graded, o_grid

# A start has extra solves and surveys. The steps that are counted take in one of each periodic check.
_SETTLING, _STEPS = 12, 16
_COUNTED = ("iterations", "reductions", "exchanges", "messages", "bytes")
_SOLVERS = ("cholesky", "multigrid")

# The projection's assumptions, in seconds and bytes: for a call, for each of its messages, and for their content.
_CALL, _MESSAGE, _NETWORK = 10e-6, 2e-6, 2e9
_NEIGHBOURS = 6
# How fast a core reads the dense matrices of the seams, and what solving its own rim twice adds to a cell.
_MEMORY, _SECOND_PASS = 10e9, 5e-9


def measure(case: Path) -> None:
    """On every rank: steps the case, and leaves the busiest rank's means in its `counts.json`."""
    communicator = connect(parallel=True)
    with Simulation(open_storage(case, communicator), log=(log := io.StringIO())) as simulation:
        for _ in range(_SETTLING):
            simulation.step()
        before, logged = communicator.counts.copy(), log.tell()
        for _ in range(_STEPS):
            simulation.step()
        counts = communicator.counts - before
        simulation.write()
        mesh = simulation._stepper.mesh
    counts["iterations"] = sum(
        map(int, re.findall(r"Solving for p,.* No Iterations (\d+)", log.getvalue()[logged:]))
    )
    means = {key: communicator.max(counts[key] / _STEPS) for key in _COUNTED}
    peaks = communicator.gather_all(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    assert mesh.span
    faces = sum(len(link.faces) for link in mesh.halo.links)
    rim = faces / mesh.span.n_layers / math.sqrt(mesh.span.n_columns)
    means |= {"memory": max(peaks) / np.mean(peaks), "faces": communicator.max(faces)}
    means["rim"] = float(np.median(communicator.gather_all(rim)))
    if communicator.rank == 0:
        (case / "counts.json").write_text(json.dumps(means))


def dissection_seconds(rim: float, layers: int, ranks: int) -> float:
    """Of one solve on the seams, where a rank has `rim` faces of the plane round it."""
    seconds, modes = 0.0, layers // 2 + 1
    for level in range(1, math.ceil(math.log2(ranks)) + 1):
        group = min(2**level, ranks)
        # Once a group has more ranks than there are modes, a rank's work doubles with each level.
        own_modes, around = math.ceil(modes / group), rim * math.sqrt(group)
        # What of a group's rim lies on the mesh's boundary has no unknowns.
        seam, outer = around / 4, around * (1 - math.sqrt(group / ranks))
        seconds += own_modes * 8 * (seam**2 + 2 * seam * outer) / _MEMORY
        # Up and down, the all-to-all of the group, with a sine and a cosine of each mode.
        seconds += 2 * (3 * _CALL + 4 * _MESSAGE + own_modes * 16 * (outer + 2 * seam) / _NETWORK)
    return seconds


def efficiency(counts: dict[str, float], cost: float, cells: int, layers: int, ranks: int) -> float:
    """With the direct solver and `cells` on each of `ranks`, from the `counts` on 16 and a cell-step's `cost`."""
    solves, rim = counts["iterations"], max(counts["rim"], 4.0) * math.sqrt(cells / layers)
    halos = counts["exchanges"] - solves * 2 * math.log2(16)
    waiting = (
        halos * (_CALL + _NEIGHBOURS * _MESSAGE) + counts["bytes"] / counts["faces"] * rim * layers / _NETWORK
    )
    waiting += counts["reductions"] * (_CALL + math.log2(ranks) * _MESSAGE)
    waiting += solves * (dissection_seconds(rim, layers, ranks) + _SECOND_PASS * cells)
    return cost * cells / (cost * cells + waiting)


def _stream(centres: Floats) -> Floats:
    x, y, z = centres.T
    return np.tanh(10 * (np.hypot(x, y) - 0.5))[:, None] * np.stack(
        [1 + 0 * x, 0.1 * np.sin(2 * z), 0 * x], axis=1
    )


def _count(scale: float, solver: str, ranks: int) -> dict[str, float]:
    """LES of a cylinder, as in the benchmark."""
    mesh = o_grid(4 * round(26 * scale), round(60 * scale), graded(0, np.pi, round(24 * scale)))
    with tempfile.TemporaryDirectory() as folder:
        case = write_case(
            Path(folder), mesh, nu=1 / 3900, dt=0.01 / scale, end=100, U=_stream,
            boundary={"inlet": {"U": fixed((1, 0, 0))}, "outlet": OUTLET}, runge_kutta={"pressureSolver": solver},
            tolerance=1e-5, solvers={"p": {"tolerance": 1e-6, "relTol": 0.05}, "pFinal": {"tolerance": 1e-6}},
        )  # fmt: skip
        model = {"simulationType": "LES", "LES": {"LESModel": "WALE", "delta": "cubeRootVol"}}
        write_dictionary(case / "constant/turbulenceProperties", model)
        status, log = launch(ranks, "-m", "mpi4py", "-m", __name__, case, seconds=900)
        if status:
            raise click.ClickException(log)
        return json.loads((case / "counts.json").read_text())


def _row(*cells: object) -> None:
    click.echo(f"| {' | '.join(map(str, cells))} |")


@click.command(help=__doc__)
@click.option("--scale", default=1.0, show_default=True, help="Multiplies the cells along each edge.")
@click.option("--cost", default=200.0, show_default=True, help="Nanoseconds a cell and step, on one core.")
def main(scale: float, cost: float) -> None:
    if reason := missing_for_mpi():
        raise click.ClickException(reason)
    _row("solver", "ranks", *_COUNTED[:-1], "kB", "largest rank's memory over the mean")
    counts = {}
    for solver in _SOLVERS:
        for ranks in (2, 16):
            found = counts[solver, ranks] = _count(scale, solver, ranks)
            figures = (f"{found[key]:.1f}" for key in _COUNTED[:-1])
            _row(solver, ranks, *figures, round(found["bytes"] / 1e3), f"{found['memory']:.2f}")

    click.echo("\nProjected efficiency with the direct solver")
    _row("layers", "cells a rank", "100 ranks", "1000 ranks")
    for layers in (64, 256):
        for cells in (30_000, 100_000):
            shares = (efficiency(counts["cholesky", 16], 1e-9 * cost, cells, layers, n) for n in (100, 1000))
            _row(layers, cells, *(f"{share:.0%}" for share in shares))


if __name__ == "__main__":
    measure(Path(sys.argv[1]))
