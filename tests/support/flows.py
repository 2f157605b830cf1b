"""Steppers built straight from meshes, with no case folder."""

from dataclasses import replace

import numpy as np

from rksymmfoam._boundary import Boundary
from rksymmfoam._boundary.basic import FixedScalar, FixedVelocity, Slip
from rksymmfoam._mesh import Flow, build_mesh
from rksymmfoam._pressure import Tolerance
from rksymmfoam._stepping import Method, Stepper, make_scheme


def tolerances(value):
    names = ("pressure", "final_pressure", "velocity", "final_velocity")
    return {f"{name}_tolerance": Tolerance(value) for name in names}


def make_boundary(mesh, conditions=None, default=(0, 0, 0)):
    """Each patch is a velocity, "slip" or "outlet"."""
    velocity, pressure = [], []
    for patch in mesh.patches:
        kind = (conditions or {}).get(patch.name, default)
        if patch.coupled:
            continue
        if isinstance(kind, str):
            (velocity if kind == "slip" else pressure).append(
                Slip(patch) if kind == "slip" else FixedScalar(patch, 0.0)
            )
        else:
            velocity.append(FixedVelocity(patch, kind(mesh.centre[patch.slots]) if callable(kind) else kind))
    return Boundary(mesh, velocity, pressure)


def make_stepper(
    source,
    nu,
    scheme="DIRK2",
    *,
    u=None,
    p=None,
    conditions=None,
    default=(0, 0, 0),
    boxes=True,
    models=(),
    communicator=None,
    **method,
):
    """`u` and `p` are functions of the positions. Equations are solved to round-off unless `method` says not."""
    mesh = build_mesh(source, communicator, boxes=boxes)
    flow = Flow(mesh, mesh.new_field(3), mesh.new_field(), np.zeros(mesh.n_faces))
    for field, function in ((flow.u, u), (flow.p, p)):
        if function:
            field[:] = function(mesh.centre)
    piso = {"n_outer", "n_inner", "pressure_predictor"} & set(method)
    defaults = Method.of_coupling(method.get("coupling", "PISO" if piso else "consistent"))
    method = replace(defaults, scheme=make_scheme(scheme), **{**tolerances(1e-12), **method})
    return Stepper(flow, make_boundary(mesh, conditions, default), nu, method, models, has_flux=False)


def run(stepper, dt, steps):
    return [stepper.advance(dt) for _ in range(steps)]


def velocity(stepper):
    """In the order of the source mesh."""
    return stepper.mesh.cells_to_case(stepper.flow.u)


def energy(stepper):
    mesh = stepper.mesh
    return 0.5 * mesh.volume @ np.sum(stepper.flow.u[: mesh.n_cells] ** 2, axis=1)


def vortex(x, k=1.0):
    a, b = k * x[:, 0], k * x[:, 1]
    return np.stack([np.sin(a) * np.cos(b), -np.cos(a) * np.sin(b), 0 * a], axis=1)


def vortex_pressure(x, k=1.0):
    return 0.25 * (np.cos(2 * k * x[:, 0]) + np.cos(2 * k * x[:, 1]))
