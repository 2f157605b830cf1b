"""pisoFoam takes a step. Given its new velocity and flux, our model must make the same fields as it did."""

import shutil

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._case.turbulence.ras import MODELS
from rksymmfoam._foam import read_field
from rksymmfoam._models.rheology import LAWS
from rksymmfoam._run.fields import load_flux
from studies.cases import OUTLET, fixed, write_case
from studies.meshes import box
from tests.support.les import eddies, write_les_case
from tests.support.transport import SOLVER, schemes, write_ras_case, write_scalar

DT = 0.01


def differences(openfoam, case, steps=1):
    """The largest relative one of each of the model's fields, over the cells and the walls."""
    with Simulation(case) as simulation:
        flow, model = simulation._stepper.flow, simulation._stepper.models[0]
    openfoam.run("pisoFoam", case)
    mesh = flow.mesh
    for step in range(1, steps + 1):
        written = case / f"{step * DT:g}"
        flow.u[:] = mesh.cells_from_case(read_field(written / "U").internal(mesh.n_cells))
        flow.phi[:] = load_flux(read_field(written / "phi"), mesh)
        simulation._stepper.boundary.settle(flow, step * DT)
        model.end_step(flow, DT)
    found = {}
    for name, (values, _) in model.fields.items():
        file = read_field(written / name)
        ours, theirs = [mesh.cells_to_case(values)], [file.internal(mesh.n_cells)]
        for wall in (patch for patch in mesh.patches if patch.type == "wall"):
            ours.append(values[wall.slots])
            theirs.append(file.patch_entry(wall.source).field("value", wall.size, 1, ours[-1]))
        ours, theirs = np.concatenate(ours), np.concatenate(theirs)
        found[name] = np.max(np.abs(ours - theirs) / (theirs + 1e-6 * theirs.max()))
    return found


@pytest.mark.parametrize("model", MODELS)
def test_each_model(openfoam, tmp_path, model):
    found = differences(openfoam, write_ras_case(tmp_path, model))
    assert max(found.values()) < 1e-6, found


@pytest.mark.parametrize("nu", [1e-4, 2e-6])
def test_the_intermittency_acts_from_the_second_step(openfoam, tmp_path, nu):
    case = write_ras_case(
        tmp_path, "kOmegaSSTLM", nu=nu, end=2 * DT, control={"writeInterval": 1}, schemes=schemes("upwind")
    )
    found = differences(openfoam, case, 2)
    assert max(found.values()) < 1e-6, found


def test_the_lagrangian_averages(openfoam, tmp_path):
    mesh, solvers = (
        box((6, 12, 5), periodic="xz"),
        dict.fromkeys(("flm", "fmm", "flmFinal", "fmmFinal"), SOLVER),
    )
    write_les_case(
        tmp_path, "dynamicLagrangian", mesh=mesh, dt=DT, end=DT, schemes=schemes("upwind"), solvers=solvers
    )
    for name, size in (("flm", 0.02), ("fmm", 1.0)):
        write_scalar(tmp_path, mesh, name, lambda x, size=size: size * (1 + x[:, 1]), powers=(4, -4))
    found = differences(openfoam, tmp_path)
    assert max(found.values()) < 1e-6, found


ROUGH = "nutURoughWallFunction; roughnessHeight 0.01; roughnessConstant 0.5; roughnessFactor 1.5"


@pytest.mark.parametrize(
    ("model", "more", "walls", "nu"),
    [
        ("kEpsilon", "", {"k": "kLowReWallFunction", "epsilon": "epsilonWallFunction; lowReCorrection on"}, 3e-4),
        ("kEpsilon", "kEpsilonCoeffs {Cmu 0.08; C1 1.5;}", {"nut": "nutUWallFunction; kappa 0.4; E 9"}, 1e-4),
        ("kEpsilon", "", {"nut": "nutkRoughWallFunction; Ks uniform 0.01; Cs uniform 0.5"}, 1e-4),
        ("realizableKE", "", {"nut": ROUGH}, 1e-4),
        ("realizableKE", "", {"nut": ROUGH}, 1e-5),
        ("kOmegaSST", "F3 on;", {"omega": "omegaWallFunction; blended no"}, 3e-4),
        ("kOmegaSST", "decayControl on; kInf 0.01; omegaInf 3;", {}, 1e-4),
    ],
)  # fmt: skip
def test_wall_functions_and_options(openfoam, tmp_path, model, more, walls, nu):
    found = differences(openfoam, write_ras_case(tmp_path, model, more, walls=walls, nu=nu))
    assert max(found.values()) < 1e-6, found


@pytest.mark.parametrize("scheme", ["upwind", "vanLeer", "Minmod", "MUSCL", "filteredLinear", "linear"])
def test_each_limiter(openfoam, tmp_path, scheme):
    # At a Courant number above 0.2 we sharpen less than OpenFOAM does.
    case = write_ras_case(tmp_path, "kEpsilon", schemes=schemes(scheme), U=lambda x: 0.5 * eddies(x))
    found = differences(openfoam, case)
    assert max(found.values()) < 1e-6, found


@pytest.mark.parametrize("model", ["kEpsilon", "kOmegaSST"])
def test_inlets(openfoam, tmp_path, model):
    mesh = box((8, 10), (1.0, 1.0), types={"xmin": "patch", "xmax": "patch"})
    boundary = {"xmin": {"U": fixed((1, 0, 0))}, "xmax": OUTLET}
    case = write_ras_case(
        tmp_path, model, mesh=mesh, U=(1, 0, 0), boundary=boundary, schemes=schemes("upwind")
    )
    # OpenFOAM's first steps see each inlet's `value`, where ours sees what its condition gives.
    for _ in range(2):
        openfoam.run("pisoFoam", case)
        shutil.rmtree(case / "0")
        shutil.rmtree((case / f"{DT:g}").rename(case / "0") / "uniform")
    found = differences(openfoam, case)
    assert max(found.values()) < (1e-6 if model == "kEpsilon" else 1e-2), found


COEFFICIENTS = "k 0.02; n 0.6; m 0.3; a 1.5; nu0 0.5; nuInf 1e-3; tau0 0.05; nuMin 0.008; nuMax 0.9;"


@pytest.mark.parametrize(("law", "model"), [*((law, None) for law in LAWS), ("powerLaw", "kOmegaSST")])
def test_each_viscosity_law(openfoam, tmp_path, law, model):
    if model:
        write_ras_case(tmp_path, model)
    else:
        write_case(tmp_path, box((6, 8, 5), grading=(1, 3, 1), periodic="xz"), nu=0, dt=DT, end=DT, U=eddies)
    with open(tmp_path / "constant/transportProperties", "a") as properties:
        properties.write(f"transportModel {law}; {COEFFICIENTS}")
    found = differences(openfoam, tmp_path)
    assert "nu" in found and max(found.values()) < 1e-6, found
