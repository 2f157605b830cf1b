"""What users' cases hold besides what a solver needs: leftovers, stand-ins and slips that OpenFOAM lets pass."""

import io

import numpy as np
import pytest

from rksymmfoam import CaseError
from rksymmfoam._run.dry_run import check_case
from rksymmfoam._run.options import Options
from rksymmfoam._run.storage import Storage
from studies.meshes import box
from tests.support.les import write_les_case
from tests.support.runs import cavity, edit, run, set_control, values

RAS = "simulationType RAS; RAS { RASModel kEpsilon; }"


@pytest.fixture
def case(tmp_path):
    return cavity(tmp_path / "case", control={"application": "icoFoam"})


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    case = cavity(tmp_path_factory.mktemp("plain"))
    run(case)
    return values(case, "0.1", "U")


def test_a_field_is_read_from_its_orig_only_if_it_is_missing(case, plain):
    (case / "0/U").rename(case / "0/U.orig")
    (case / "0/p.orig").write_text("an old copy")
    assert "read from U.orig" in run(case)
    assert np.array_equal(values(case, "0.1", "U"), plain)


def test_none_stands_for_no_scheme_and_no_model(case, plain):
    edit(case / "system/fvSolution", r"\Z", "RungeKutta { scheme none; pnPredCoef 0; }")
    (case / "constant/turbulenceProperties").write_text("simulationType none;")
    assert "RungeKutta block is not used" in run(case)
    assert np.array_equal(values(case, "0.1", "U"), plain)


def test_a_ras_file_left_in_a_case_of_icofoam_is_not_used(case, plain):
    (case / "constant/turbulenceProperties").write_text(RAS)
    assert "asks for RAS, but is not used" in run(case)
    assert np.array_equal(values(case, "0.1", "U"), plain)


def test_ras_is_used_if_the_application_is_what_was_left_over(case):
    (case / "constant/turbulenceProperties").write_text(RAS)
    (case / "0/nut").write_bytes((case / "0/p").read_bytes())
    with pytest.raises(CaseError, match="kEpsilon solves for k"):
        run(case)


@pytest.mark.parametrize(
    "entry", ["viscosityModel strainRateFunction;", "WALECoeffs { viscosityModel strainRateFunction; }"]
)
def test_an_unknown_viscosity_law_inside_an_les_model_is_refused(tmp_path, entry):
    write_les_case(tmp_path, "WALE")
    edit(tmp_path / "constant/turbulenceProperties", r"\Z", f"LES {{ {entry} }}")
    with pytest.raises(CaseError, match="non-Newtonian viscosityModel strainRateFunction"):
        run(tmp_path)


def test_an_unknown_output_format_means_plain_text(case):
    set_control(case, writeFormat="ASCII", writeCompression="binary")
    log = run(case)
    assert "written as ascii" in log and "not compressed" in log
    assert "ascii" in (case / "0.1/U").read_text()


def test_residual_controls_end_the_outer_loop(case):
    set_control(case, endTime=0.01, startFrom="startTime", startTime=0)
    edit(
        case / "system/fvSolution",
        r"\Z",
        "PISO { nOuterCorrectors 30; } RungeKutta { scheme BackwardEuler; coupling PISO; }",
    )
    assert run(case).count("Solving for Ux") == 30
    edit(case / "system/fvSolution", r"\Z", "PISO { residualControl { U { tolerance 1e-4; } } }")
    residuals = [
        float(line.split("residual = ")[1].split(",")[0])
        for line in run(case).splitlines()
        if "Solving for U" in line
    ]
    passes = [max(pair) for pair in zip(residuals[::2], residuals[1::2], strict=True)]
    assert passes[-2] <= 1e-4 < min(passes[:-2])


def test_a_missing_start_folder_is_one_problem(case):
    set_control(case, startFrom="startTime", startTime=0.05)
    with pytest.raises(CaseError, match="has 1 problem:"):
        check_case(Storage(case), io.StringIO(), Options(1, True))


def test_a_side_left_empty_by_mistake_is_refused_but_a_single_row_runs(tmp_path):
    with pytest.raises(CaseError, match="face two ways"):
        run(cavity(tmp_path / "plane", box((8, 8), 1.0, types={"ymin": "empty"})))
    row = box((1, 8), 1.0, types={"xmin": "empty", "xmax": "empty"})
    assert "End" in run(cavity(tmp_path / "row", row, boundary={}))
