"""Boundary values, and the flows that they give, against pimpleFoam's on the same files."""

from dataclasses import replace

import numpy as np
import pytest

from rksymmfoam._foam import read_field
from studies.meshes import box, distorted, moved
from tests.support.ducts import (
    FIXED_P,
    INLET,
    OUTLET,
    assert_converging,
    difference,
    finish,
    on_patch,
    pimple_foam,
    write,
)

WAVE = "frequency 1.3; t0 0.1; amplitude 2; scale (1 2 0); level (0.5 0 0);"
FILES = {
    "constant/table": "((0 (1 0 0)) (0.2 (2 1 0)) (1 (0 3 0)))",
    "constant/table.csv": "t,x,y,z\n0,1,0,0\n0.5,2,5,0\n",
}
FUNCTIONS = [
    "constant (1 2 0);",
    "table ((0 (1 0 0)) (0.2 (2 1 0)));",
    '{type tableFile; file "<constant>/table";}',
    '{type csvFile; file "<constant>/table.csv"; nHeaderLine 1; refColumn 0; componentColumns (2 1 3);'
    "mergeSeparators no;}",
    "polynomial (((1 2 0) (0 1 1)) ((3 1 0) (2 3 1)));",
    f"{{type sine; {WAVE}}}",
    f"square; uniformValueCoeffs {{{WAVE} markSpace 0.3;}}",
    *(
        f"{{type scale; scale {{type {form}Ramp; start 0.1; duration 0.7;}} value (1 2 0);}}"
        for form in ("linear", "quadratic", "halfCosine", "quarterSine", "quarterCosine")
    ),
]
PRESCRIBED = [
    *(f"uniformFixedValue; uniformValue {function}" for function in FUNCTIONS),
    "rotatingWallVelocity; origin (1 2 0); axis (0 0 -3); omega table ((0 0) (1 2));",
    "translatingWallVelocity; U (1 2 0);",
    *(
        f"{text}; value uniform (0 0 0);"
        for text in (
            "cylindricalInletVelocity; origin (1 2 0); axis (0 0 2); axialVelocity 0; radialVelocity 0.3;"
            "rpm table ((0 0) (1 9))",
            "swirlInletVelocity; origin (1 2 0); axis (0 0 -1); axialVelocity 0; radialVelocity 0.3;"
            "tangentialVelocity 0.4",
            "swirlFlowRateInletVelocity; axis (0 0 1); flowRate 0.2; rpm 20",
            "fixedProfile; direction (2 0 0); origin -0.5; profile table ((0 (0 0 0)) (9 (1 2 0)))",
        )
    ),
    "flowRateInletVelocity; volumetricFlowRate table ((0 0) (1 2));",
    "flowRateInletVelocity; massFlowRate 3; rhoInlet 2; value uniform (0 0 0);",
    'exprFixedValue; valueExpr "vector(pos().x()*time(), sin(pos().y()), 0)"; value uniform (0 0 0);',
]


def test_prescribed_values(tmp_path, openfoam):
    """Each condition gets two faces of one curved side, so that one run of OpenFOAM serves them all."""

    def bent(points):
        return distorted(points) + np.outer(0.5 * np.sin(points[:, 0]), (0, 1, 0))

    mesh = moved(box((2 * len(PRESCRIBED), 2), 2 * np.pi, types={"ymax": "patch"}), bent)
    side = next(patch for patch in mesh.patches if patch.name == "ymin")
    parts = [replace(side, name=f"part{k}", start=side.start + 2 * k, size=2) for k in range(len(PRESCRIBED))]
    patches = sorted([*parts, *(p for p in mesh.patches if p is not side)], key=lambda patch: patch.start)
    conditions = {part.name: f"U {{type {text}}}" for part, text in zip(parts, PRESCRIBED, strict=True)}
    mesh = replace(mesh, patches=tuple(patches))
    case = write(
        tmp_path,
        mesh,
        {**conditions, "ymax": OUTLET},
        files=FILES,
        nu=1,
        dt=0.1,
        end=0.3,
        control={"writeFormat": "ascii"},
    )
    theirs = pimple_foam(openfoam, case, 0.3)
    ours = finish(case)
    for part, text in zip(parts, PRESCRIBED, strict=True):
        expected = theirs.patch_entry(part).field("value", 2, 3)
        np.testing.assert_allclose(on_patch(ours, "U", part.name), expected, atol=1e-10, err_msg=text)


FREE = (
    "U {type freestreamVelocity; freestreamValue uniform (1 0.2 0); value uniform (1 0.2 0);}"
    "p {type freestreamPressure; freestreamValue uniform 0; value uniform 0;}"
)
OPENING = (
    "U {type pressureInletOutletVelocity; value uniform (0 0 0);}"
    "p {type totalPressure; p0 uniform %g; value uniform 0;}"
)


OPEN_BOUNDARIES = {
    "totalPressure": {"xmin": OPENING % 2, "xmax": OPENING % 0},
    "fixedMean": {
        "xmin": INLET,
        "xmax": "U {type zeroGradient;} p {type fixedMean; meanValue 1; value uniform 1;}",
    },
    "backflow": {"ymax": INLET, "xmax": OPENING % 0},
    "freestream": {"xmin": FREE, "xmax": FREE, "ymax": FREE},
}


@pytest.mark.parametrize("name", OPEN_BOUNDARIES)
def test_open_boundaries_converge_to_openfoams(tmp_path, openfoam, name):
    patches, found = OPEN_BOUNDARIES[name], []
    # A free stream holds the pressure's level so weakly that the smoothing of a singular corner shifts it.
    method = {"coupling": "PISO" if name == "freestream" else "consistent"}
    for n in (8, 16):
        mesh = box((3 * n // 2, n), (1.5, 1), types=dict.fromkeys(patches, "patch"))
        case = write(
            tmp_path / str(n),
            mesh,
            patches,
            nu=0.03,
            dt=0.4 / n,
            end=3,
            U=(0.5, 0, 0),
            tolerance=1e-6,
            runge_kutta=method,
        )
        u = pimple_foam(openfoam, case, 3).internal(mesh.n_cells)
        p, ours = read_field(case / "theirs/p").internal(mesh.n_cells), finish(case)
        # In the mean, since the pressure is not square-integrable in a singular corner.
        found.append((difference(ours.field("U"), u), np.abs(ours.field("p") - p).mean()))
    for coarse, fine in zip(*found, strict=True):
        assert_converging(coarse, fine)


def test_inlet_outlet_switches_where_openfoams_does(tmp_path, openfoam):
    """Backflow has both its U and its p fixed, which has no limit on fine meshes for solvers to converge to."""
    outlet = "U {type inletOutlet; inletValue uniform (0 0.01 0); value uniform (0 0 0);}" + FIXED_P
    mesh = box((12, 8), (1.5, 1), types={"ymax": "patch", "xmax": "patch"})
    case = write(tmp_path, mesh, {"ymax": INLET, "xmax": outlet}, nu=0.03, dt=0.05, end=3, tolerance=1e-6)
    patch = next(patch for patch in mesh.patches if patch.name == "xmax")
    theirs = pimple_foam(openfoam, case, 3).patch_entry(patch).field("value", 8, 3)
    ours, theirs = (
        np.isclose(u, (0, 0.01, 0)).all(axis=1) for u in (on_patch(finish(case), "U", "xmax"), theirs)
    )
    assert 0 < theirs.sum() < 8 and np.array_equal(ours, theirs)
