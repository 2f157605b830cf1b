"""`forces` and `forceCoeffs`."""

import numpy as np

from ..._monitors import Monitor
from ..._monitors.forces import (
    COEFFICIENTS,
    FOUNDATION_COEFFICIENTS,
    Body,
    ForceCoefficients,
    Forces,
    FoundationForces,
    Reference,
)
from .entry import FunctionEntry


def read_forces(entry: FunctionEntry) -> Monitor:
    body, controls = _read_body(entry), entry.controls()
    return FoundationForces(controls, body, entry.old) if entry.foundation else Forces(controls, body)


def read_coefficients(entry: FunctionEntry) -> Monitor:
    given, body = entry.dictionary, _read_body(entry)
    scales = [entry.positive(key) for key in ("magUInf", "lRef", "Aref")]
    lift, drag = entry.direction("liftDir"), entry.direction("dragDir")
    if entry.foundation:
        axes = {"liftDir": lift, "dragDir": drag, "pitchAxis": entry.direction("pitchAxis")}
        reference = Reference(scales[0], scales[1], scales[2], axes)
        return ForceCoefficients(
            entry.controls(), body, reference, "forceCoeffs.dat", FOUNDATION_COEFFICIENTS
        )

    # openfoam.com makes a right-handed system of the two directions, whatever `pitchAxis` says.
    given.pass_over("pitchAxis")
    side = np.cross(lift, drag)
    if np.linalg.norm(side) < 1e-9:
        raise given.error("liftDir", "expected 'liftDir' and 'dragDir' to point in different directions")
    side /= np.linalg.norm(side)
    drag = np.cross(side, lift)
    axes = {"dragDir": drag, "sideDir": side, "liftDir": lift}
    axes |= {"rollAxis": drag, "pitchAxis": side, "yawAxis": lift}
    chosen = given.words("coefficients", COEFFICIENTS)
    if not set(chosen) <= set(COEFFICIENTS):
        raise given.error("coefficients", f"'coefficients': expected any of {', '.join(COEFFICIENTS)}")
    columns = [name for name in COEFFICIENTS if name in chosen]
    reference = Reference(scales[0], scales[1], scales[2], axes)
    return ForceCoefficients(entry.controls(), body, reference, "coefficient.dat", columns)


def _read_body(entry: FunctionEntry) -> Body:
    given = entry.dictionary
    for key in ("porosity", "directForceDensity"):
        if given.switch(key, False):
            raise given.error(key, f"'{key}' is not supported")
    if "CofR" not in given and (turn := given.first_key("coordinateSystem", "rotation", "e1", "e3")):
        raise given.error(turn, f"'{turn}' is not supported; expected 'CofR'")
    body = Body(
        entry.patches("patches"),
        given.vector(entry.key("CofR", "origin"), np.zeros(3)),
        entry.positive("rhoInf") if "rhoInf" in given else 1.0,
        given.scalar("pRef", 0.0),
        given.word(entry.key("U", "UName"), "U"),
        given.word(entry.key("p", "pName"), "p"),
    )
    # The pressure is kinematic, so the density can only be `rhoInf`.
    given.pass_over("rho", "rhoName", "binData", "fD")
    entry.unsupported_switch("writeFields")
    if "binData" in given:
        entry.warn("'binData' is not supported; only the totals are written")
    return body
