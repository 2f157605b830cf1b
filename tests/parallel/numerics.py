"""Run on every rank by test_numerics.py: steps flows on split meshes, and on whole ones beside them."""

import json
import sys
from pathlib import Path

import numpy as np

from rksymmfoam._mesh.migration import migrate
from rksymmfoam._mesh.partition import assign_ranks, find_stackings
from rksymmfoam._mesh.spread import from_slices
from rksymmfoam._parallel.launch import connect
from rksymmfoam._run.parallel.slices import slices_of
from studies import meshes
from tests.support import flows
from tests.support.spans import EXTRUDED, disguised, rounded

LID, OPEN = {"ymax": (1, 0, 0)}, {"xmin": (1, 0, 0), "xmax": "outlet", "ymax": "slip"}


def periodic(n=12):
    return meshes.box((n, n), 2 * np.pi, periodic="xy")


def warped():
    return meshes.moved(periodic(), meshes.distorted)


def swirl(x):
    return flows.vortex(x) + np.stack([np.cos(2 * x[:, 1]), 0.3 * np.sin(x[:, 0]), 0 * x[:, 0]], axis=1)


def ring_sector(points):
    radius, angle = 1 + points[:, 0], points[:, 1]
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), points[:, 2]])


def spinning(x):
    return np.cross((0, 0, 1.0), x)


# The mesh, the scheme and the rest of `make_stepper`'s arguments.
FLOWS = {
    "graded cavity": (lambda: meshes.box((9, 8, 7), grading=3), "DIRK2", {"conditions": LID}),
    "polyhedra": (lambda: meshes.polyhedra(0.3), "DIRK3", {"conditions": OPEN, "n_outer": 2}),
    "polygons": (lambda: meshes.polygons(0.08), "Ascher222", {"conditions": OPEN}),
    "D4": (warped, "Kutta", {"u": swirl, "diffusion": "D4", "interpolation": "midPoint"}),
    "fourthOrder": (periodic, "RungeKutta", {"u": swirl, "diffusion": "fourthOrder"}),
    "extrapolated": (warped, "CrankNicolson", {"u": swirl, "pressure_predictor": "extrapolated"}),
    "compact": (warped, "Kutta", {"u": swirl, "pressure_laplacian": "compact", "diffusion": "D2"}),
    "wide": (lambda: meshes.box((10, 9)), "Kutta", {"conditions": OPEN, "pressure_laplacian": "wide"}),
    "rotational cyclic": (
        lambda: meshes.moved(meshes.box((8, 8), periodic="y"), ring_sector),
        "DIRK2",
        {"conditions": {"xmin": spinning}},
    ),
}

_STIRRED = {"u": swirl}
#: These stay extruded, or 2D, on any number of ranks, and so are solved directly.
DIRECT = {
    "o-grid": (
        lambda: disguised(EXTRUDED["o-grid"][0](), 0),
        "DIRK2",
        {"conditions": {"outlet": "outlet"}, **_STIRRED},
    ),
    "graded pipe": (EXTRUDED["pipe"][0], "Kutta", _STIRRED),
    "rounded hills": (
        lambda: rounded(meshes.hills(11, 7, meshes.graded(0, np.pi, 18)), 7),
        "DIRK2",
        _STIRRED,
    ),
    "long hills": (lambda: meshes.hills(24, 8, meshes.graded(0, 2, 4)), "DIRK2", _STIRRED),
    "moved point": (lambda: meshes.with_a_moved_point(EXTRUDED["box"][0](), 1, 0.05), "Kutta", _STIRRED),
    "triangles": (lambda: meshes.triangles(0.1), "DIRK2", {"conditions": LID}),
}


def split(whole, communicator, nu, scheme, **options):
    home = from_slices(communicator.scatter(slices_of(whole, communicator.size))[0], communicator)
    part = migrate(home, assign_ranks(home, find_stackings(home)))
    reference = 0 if part.cells[0] == 0 else None
    stepper = flows.make_stepper(
        part.mesh, nu, scheme, communicator=communicator, reference_cell=reference, **options
    )
    return part, stepper


def pressure_solves(reports):
    return [solve for report in reports for solve in report.solves if solve.field == "p"]


def distance_from_serial(communicator, make_mesh, scheme, options, direct=False):
    whole = make_mesh()
    part, stepper = split(whole, communicator, 0.01, scheme, **options)
    reports = flows.run(stepper, 0.01, 3)
    pieces = communicator.gather((part.cells, flows.velocity(stepper)))
    if communicator.rank:
        return None
    serial = flows.make_stepper(whole, 0.01, scheme, boxes=direct, **options)
    ours, alone = (pressure_solves(steps) for steps in (reports, flows.run(serial, 0.01, 3)))
    if direct:
        assert sum(solve.iterations for solve in ours) <= 1.1 * sum(solve.iterations for solve in alone)
        assert {solve.solver for solve in ours} == {"cholesky"}
    expected = flows.velocity(serial)
    return max(abs(u - expected[cells]).max() for cells, u in pieces) / abs(expected).max()


def energy_changes(communicator):
    """Of the inviscid Taylor-Green vortex on the distorted mesh: in parallel, and in serial."""
    whole = meshes.moved(periodic(32), meshes.distorted)
    options = {"u": flows.vortex, "p": flows.vortex_pressure, "pressure_predictor": 1.0}
    steppers = [split(whole, communicator, 0.0, "Kutta", **options)[1]]
    if communicator.rank == 0:
        steppers.append(flows.make_stepper(whole, 0.0, "Kutta", **options))
    changes = []
    for stepper in steppers:
        total = stepper.mesh.communicator.sum
        before = total(flows.energy(stepper))
        flows.run(stepper, 0.005, 20)
        changes.append(total(flows.energy(stepper)) / before - 1)
    return changes


def iterations(communicator):
    """Of the pressure, over the first steps of a cavity."""
    _, stepper = split(
        meshes.box((24,) * 3),
        communicator,
        1e-3,
        "Kutta",
        conditions=LID,
        pressure_solver="multigrid",
        **flows.tolerances(1e-8),
    )
    return sum(solve.iterations for report in flows.run(stepper, 0.02, 2) for solve in report.solves)


def reductions(communicator):
    """In each step of a closed, extruded mesh, over one round of the surveys."""
    mesh = meshes.hills(14, 8, meshes.graded(0, 2, 4))
    _, stepper = split(mesh, communicator, 1e-3, "DIRK2", u=swirl, **flows.tolerances(1e-4))
    flows.run(stepper, 0.002, 10)
    before = communicator.counts["reductions"]
    flows.run(stepper, 0.002, 8)
    return (communicator.counts["reductions"] - before) / 8


def main(output, *tasks):
    communicator = connect(parallel=True)
    results, others = {}, {"energy": energy_changes, "iterations": iterations, "reductions": reductions}
    for task in tasks:
        if task in FLOWS:
            results[task] = distance_from_serial(communicator, *FLOWS[task])
        elif task in DIRECT:
            results[task] = distance_from_serial(communicator, *DIRECT[task], direct=True)
        else:
            results[task] = others[task](communicator)
    if communicator.rank == 0:
        Path(output).write_text(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
