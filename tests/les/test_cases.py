"""LES cases as users bring them: their dictionaries, their restarts and OpenFOAM's tutorials."""

import shutil

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._errors import CaseError
from rksymmfoam._foam import read_field, write_dictionary
from studies.validation.workspace import override
from tests.support.les import load_model, write_les_case

WALE = {"LESModel": "WALE", "delta": "cubeRootVol"}
VAN_DRIEST = {"delta": "vanDriest", "vanDriestCoeffs": {"delta": "cubeRootVol", "calcInterval": 2}}


def with_files(folder, files):
    write_les_case(folder, "WALE")
    (folder / "constant/turbulenceProperties").unlink()
    for name, entries in files.items():
        write_dictionary(folder / "constant" / name, entries)
    return folder


def les(**entries):
    return {"turbulenceProperties": {"simulationType": "LES", "LES": {**WALE, **entries}}}


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"turbulenceProperties": {"simulationType": "laminar"}, "RASProperties": {"RASModel": "kEpsilon"}},
        {"turbulenceProperties": {"simulationType": "RASModel"}, "RASProperties": {"RASModel": "laminar"}},
        {"momentumTransport": {"simulationType": "laminar", "laminar": {"model": "Stokes"}}},
        {"momentumTransport": {"simulationType": "RAS", "RAS": {"model": "kEpsilon", "turbulence": "off"}}},
        les(turbulence="off"),
    ],
)
def test_laminar_cases_have_no_model(tmp_path, files):
    assert load_model(with_files(tmp_path, files))[0] is None


@pytest.mark.parametrize(
    "files",
    [
        les(WALECoeffs={"Cw": 0.65}),
        les(Cw=0.65),
        les(cubeRootVolCoeffs={"deltaCoeff": 2}),
        {
            "momentumTransport": {
                "simulationType": "LES",
                "LES": {"model": "WALE", "delta": "cubeRootVol", "WALE": {"Cw": 0.65}},
            }
        },
        {"turbulenceProperties": {"simulationType": "LESModel"}, "LESProperties": {**WALE, "Cw": 0.65}},
    ],
)
def test_coefficients_are_found_in_every_flavour(tmp_path, files):
    default = load_model(write_les_case(tmp_path / "default", "WALE"))[0]
    np.testing.assert_allclose(load_model(with_files(tmp_path / "own", files))[0].nut, 4 * default.nut)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"turbulenceProperties": {"simulationType": "RAS", "RAS": {"RASModel": "v2f"}}},
            "RAS model v2f",
        ),
        ({"momentumTransport": {"simulationType": "laminar", "laminar": {"model": "Maxwell"}}}, "Maxwell"),
        (les(LESModel="kOmegaSSTSAS"), "LES model kOmegaSSTSAS.*Smagorinsky.*kOmegaSSTDES"),
        (les(LESModel="DeardorffDiffStress"), "DeardorffDiffStress.*Vreman"),
        (les(LESModel="dynamicKEqn", filter="laplace"), "simple.*laplace"),
        (les(delta="SLADelta"), "cubeRootVol.*SLADelta"),
        (les(delta="smooth"), "smoothCoeffs"),
        (les(delta="Prandtl", PrandtlCoeffs=VAN_DRIEST), "outermost"),
        (les(Cw=-1), "Cw"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(tmp_path, files, message):
    with pytest.raises(CaseError, match=message) as refusal:
        load_model(with_files(tmp_path, files))
    assert refusal.value.line


@pytest.mark.parametrize(("file", "width"), [("turbulenceProperties", 1 / 6), ("momentumTransport", 1 / 12)])
def test_each_flavour_has_its_own_largest_side(tmp_path, file, width):
    model, _ = load_model(with_files(tmp_path, {file: les(delta="maxDeltaxyz")["turbulenceProperties"]}))
    np.testing.assert_allclose(model.width.delta, width)


def test_a_misspelt_coefficient_is_reported(tmp_path):
    warnings = []
    load_model(with_files(tmp_path, les(WALECoeffs={"CW": 0.5})), warn=warnings.append)
    assert len(warnings) == 1 and "'CW'" in warnings[0]


def run(folder):
    with Simulation(folder) as simulation:
        simulation.run()
        return {name: simulation.field(name) for name in ("U", "nut", "k") if name in simulation.field_names}


def test_nut_needs_no_file_and_is_written(tmp_path):
    (write_les_case(tmp_path, "WALE") / "0/nut").unlink()
    nut = run(tmp_path)["nut"]
    assert nut.max() > 0
    np.testing.assert_array_equal(read_field(tmp_path / "0.005/nut").internal(len(nut)), nut)


@pytest.mark.parametrize(
    ("model", "settings", "nut", "scheme"),
    [
        ("WALE", {}, "nutUSpaldingWallFunction", "DIRK2"),
        ("WALE", {}, None, "Kutta"),
        ("Smagorinsky", VAN_DRIEST, "zeroGradient", "Kutta"),
        ("kEqn", VAN_DRIEST, "nutkWallFunction", "Kutta"),
        ("dynamicKEqn", {}, "zeroGradient", "DIRK2"),
    ],
)
def test_a_restart_continues_the_unbroken_run(tmp_path, model, settings, nut, scheme):
    case = {
        "end": 0.03,
        "control": {"writeInterval": 3},
        "runge_kutta": {"scheme": scheme},
        "tolerance": 1e-13,
    }
    write_les_case(tmp_path, model, settings, nut=nut or "calculated", k="kqRWallFunction", **case)
    if not nut:
        (tmp_path / "0/nut").unlink()
    unbroken = run(tmp_path)
    shutil.rmtree(tmp_path / "0.03")
    for name, values in run(tmp_path).items():
        np.testing.assert_allclose(values, unbroken[name], rtol=0, atol=1e-9 * np.abs(values).max())


@pytest.mark.parametrize(
    ("tutorial", "dt", "difference"),
    # pitzDaily starts with a jolt, which each solver smooths in its own way, and has a random inlet.
    [("pimpleFoam/LES/channel395", 0.2, 0.005), ("pisoFoam/LES/pitzDaily", 1e-5, 0.05)],
)
def test_tutorials_run_and_follow_openfoam(openfoam, tmp_path, tutorial, dt, difference):
    openfoam.tutorial(tutorial, tmp_path)
    override(tmp_path / "system/controlDict", {"endTime": 3 * dt, "writeInterval": 3})
    ours = run(tmp_path)
    assert ours["nut"].min() >= 0 and ours["nut"].max() > 0
    last = tmp_path / f"{3 * dt:g}"
    shutil.rmtree(last)
    openfoam.run(tutorial.split("/")[0], tmp_path, "-noFunctionObjects")
    theirs = read_field(last / "U").internal(len(ours["U"]))
    assert np.linalg.norm(ours["U"] - theirs) < difference * np.linalg.norm(theirs)
