"""Whole runs with models, schemes and scalars together: restarts, ranks, and what is refused."""

import io

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._foam import parse_dictionary
from studies.cases import OUTLET, fixed
from studies.meshes import box, moved
from tests.support.ducts import finish, write
from tests.support.les import eddies
from tests.support.parallel import assert_same_fields, decompose, run_parallel, run_serial_copy
from tests.support.runs import set_control
from tests.support.transport import FIELDS, SOLVER, schemes, write_ras_case, write_scalar

ROUGH = {"nut": "nutkRoughWallFunction; Ks uniform 0.01; Cs uniform 0.5"}
BLOOD = "transportModel Casson; m 1e-4; tau0 1e-4; nuMin 0; nuMax 1;"
CASES = {
    "kEpsilon": ("limitedLinearV 1", "vanLeer", ROUGH, ""),
    "kOmegaSSTLM": ("linearUpwind grad(U)", "upwind", {}, ""),
    "kOmegaSSTDDES": ("LUST grad(U)", "limitedLinear 1", {}, BLOOD),
    "SpalartAllmarasIDDES": ("DEShybrid linear linearUpwind grad(U) hmax 0.65 1 1 0 1 1e-3", "LUST grad(s)", {}, ""),
}  # fmt: skip


def everything(folder, model):
    velocity, scalars, walls, fluid = CASES[model]
    mesh = box((6, 8, 4), grading=(1, 2, 1), periodic="z", types={"xmin": "patch", "xmax": "patch"})
    mesh = moved(mesh, lambda x: x + 0.03 * np.sin(np.pi * x[:, [0]]) * np.sin(np.pi * x[:, [1]]) * (1, 1, 0))
    settings = {
        "U": lambda x: 0.3 * eddies(x),
        "boundary": {"xmin": {"U": fixed((0.6, 0, 0))}, "xmax": OUTLET},
        "schemes": schemes(scalars, velocity),
        "solvers": dict.fromkeys((*FIELDS, "s"), SOLVER),
        "functions": {"dye": parse_dictionary("type scalarTransport; field s;")},
    }
    write_ras_case(folder, model, mesh=mesh, walls=walls, dt=0.05, end=0.2, tolerance=1e-13, **settings)
    conditions = {
        "xmin": "fixedValue; value uniform 1",
        "xmax": "inletOutlet; inletValue uniform 0; value uniform 0",
    }
    write_scalar(folder, mesh, "s", lambda x: x[:, 1] ** 2, conditions)
    with open(folder / "constant/transportProperties", "a") as properties:
        properties.write(fluid)
    return folder


@pytest.mark.parametrize("model", CASES)
def test_a_restart_is_exact(tmp_path, model):
    log = io.StringIO()
    whole, broken = finish(everything(tmp_path / "whole", model)), everything(tmp_path / "broken", model)
    for end in (0.1, 0.2):
        set_control(broken, endTime=end, writeInterval=2)
        continued = finish(broken, log=log)
    assert "Warning" not in log.getvalue()
    assert {"s", "nut"} < set(whole.field_names)
    for name in whole.field_names:
        size = np.abs(whole.field(name)).max()
        np.testing.assert_allclose(continued.field(name), whole.field(name), 0, 1e-11 * size, err_msg=name)


@pytest.mark.parametrize("model", ["kEpsilon", "SpalartAllmarasIDDES"])
def test_three_ranks_match_one(tmp_path, mpi, openfoam, model):
    case = everything(tmp_path / "case", model)
    serial = run_serial_copy(case)
    run_parallel(decompose(openfoam, case, (3, 1, 1)), 3)
    openfoam.run("reconstructPar", case)
    assert_same_fields(case, serial, "0.2", ("U", "nut", "s"))


def test_a_limiter_restarts_exactly_at_a_large_courant_number(tmp_path):
    runs = []
    for ends in ((2,), (1, 2)):
        case = everything(tmp_path / str(len(ends)), "kEpsilon")
        for end in ends:
            set_control(case, deltaT=0.5, endTime=end, writeInterval=2)
            run = finish(case)
        runs.append(run)
    assert 0.5 * run._stepper.flux_summary.max_courant > 2
    np.testing.assert_allclose(runs[1].field("U"), runs[0].field("U"), atol=1e-10)


def test_fields_stay_positive_where_central_differences_overshoot(tmp_path):
    run = finish(write_ras_case(tmp_path, "kEpsilon", wavy=0.999, schemes=schemes("linear"), dt=0.1, end=0.5))
    assert run.field("k").min() > 1e-12 and run.field("epsilon").min() > 1e-12


def as_foundation(case):
    (case / "constant/turbulenceProperties").rename(case / "constant/momentumTransport")
    return case


@pytest.mark.parametrize("model", ["kEpsilon", "kOmegaSST"])
def test_openfoam_org_limits_nut(tmp_path, model):
    free = finish(as_foundation(write_ras_case(tmp_path / "free", model)))
    limited = finish(as_foundation(write_ras_case(tmp_path / "limited", model, "nutMaxCoeff 5;")))
    assert free.field("nut").max() > 1e-3
    assert limited.field("nut").max() == pytest.approx(5e-4)


def test_openfoam_org_spells_two_coefficients_in_lower_case(tmp_path):
    case, log = write_ras_case(tmp_path, "SpalartAllmarasIDDES", "cl 3; ct 2;"), io.StringIO()
    Simulation(as_foundation(case), log=log).close()
    assert "Cl 3, Ct 2" in log.getvalue() and "Warning" not in log.getvalue()


def test_a_script_cannot_make_epsilon_negative(tmp_path):
    with Simulation(write_ras_case(tmp_path, "kEpsilon")) as run:
        with pytest.raises(ValueError, match="epsilon: expected numbers above zero"):
            run.set_field("epsilon", -1.0)
        run.set_field("epsilon", 0.5)
        np.testing.assert_allclose(run.field("nut"), 0.09 * run.field("k") ** 2 / 0.5)


def test_the_older_file_names_a_model(tmp_path):
    new = finish(write_ras_case(tmp_path / "new", "kEpsilon", "kEpsilonCoeffs {C2 1.8;}"))
    old = write_ras_case(tmp_path / "old", "kEpsilon")
    (old / "constant/turbulenceProperties").write_text("simulationType RASModel;")
    (old / "constant/RASProperties").write_text("RASModel kEpsilon; turbulence on; kEpsilonCoeffs {C2 1.8;}")
    np.testing.assert_array_equal(finish(old).field("nut"), new.field("nut"))


@pytest.mark.parametrize(
    ("model", "more", "options", "message"),
    [
        ("kEpsilon", "Cmu -0.09;", {}, "expected 'Cmu' to be above zero"),
        ("kEpsilon", "", {"wavy": 2}, r"0/k, line \d+: expected k to be zero or more in every cell"),
        (
            "kEpsilon",
            "RASModel v2f;",
            {},
            "the RAS model v2f is not supported: expected one of kEpsilon",
        ),
        ("kEpsilon", "RASModel kOmegaSST;", {}, "kOmegaSST solves for omega: expected a file"),
        ("kOmegaSSTIDDES", "delta cubeRootVol;", {}, "expected 'delta IDDESDelta;'"),
        ("kOmegaSSTDDES", "useSigma true;", {}, "'useSigma true' is not supported"),
        ("kEpsilon", "viscosityModel powerLaw; k 1; n 1; nuMin 2; nuMax 1;", {}, "'nuMin' not to exceed"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, model, more, options, message):
    with pytest.raises(CaseError, match=message):
        Simulation(write_ras_case(tmp_path, model, more, **options))


@pytest.mark.parametrize("foundation", [False, True])
def test_a_power_law_fluid_in_a_channel(tmp_path, foundation):
    """Under a force `G`, `u = n/(n + 1) (G/k)^(1/n) (h^(1 + 1/n) − |y|^(1 + 1/n))`."""
    law, force = "k 1; n 0.5; nuMin 1e-3; nuMax 1e3;", "selectionMode all; volumeMode specific;"
    files = {"constant/fvOptions": f"push {{type semiImplicitSource; {force} sources {{U ((4 0 0) 0);}}}}"}
    if foundation:
        laminar = f"laminar {{model generalisedNewtonian; viscosityModel powerLaw; {law}}}"
        files["constant/momentumTransport"] = f"simulationType laminar; {laminar}"
    else:
        files["constant/transportProperties"] = f"transportModel powerLaw; powerLawCoeffs {{{law}}}"
    run = finish(
        write(tmp_path, box((1, 40), 1.0, periodic="x"), files=files, dt=0.05, end=2, scheme="BackwardEuler")
    )
    exact = 16 / 3 * (0.5**3 - np.abs(run.cell_centres[:, 1] - 0.5) ** 3)
    np.testing.assert_allclose(run.field("U")[:, 0], exact, atol=0.01 * exact.max())
