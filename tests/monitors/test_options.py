"""The options of function objects, and the controls that start and stop them."""

import re

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._case.functions import FUNCTION_TYPES
from rksymmfoam._foam import read_field
from tests.support.commands import command
from tests.support.les import write_les_case
from tests.support.monitors import add_functions, duct_case, numbers, run_case

POINT = "probeLocations ((0.5 0.5 0.5));"
BODY = "patches (ymin); rho rhoInf; rhoInf 1; CofR (0 0 0);"
LINE = "type uniform; axis x; start (0 0.4 0.4); end (1 0.4 0.4);"
#: The least that each type needs, with what OpenFOAM wants besides.
NEEDS = {
    "forces": BODY,
    "forceCoeffs": f"{BODY} liftDir (0 1 0); dragDir (1 0 0); pitchAxis (0 0 1); magUInf 1; lRef 1; Aref 1;",
    "probes": f"fields (p); {POINT}",
    "sets": f"fields (p); setFormat raw; sets (line {{ {LINE} nPoints 3; }});",
    "fieldAverage": "fields (U { mean on; prime2Mean off; base time; });",
    **dict.fromkeys(("volFieldValue", "cellSource"), "fields (p); operation max; writeFields no;"),
    **dict.fromkeys(("surfaceFieldValue", "faceSource"), "fields (p); operation max; name xmax;"),
    **dict.fromkeys(("residuals", "solverInfo"), "fields (p);"),
    **dict.fromkeys(("mag", "magSqr", "grad", "div", "components"), "field U;"),
    "scalarTransport": "field s;",
    "scale": "field U; scale 2;",
    "pressure": "mode total; rho rhoInf; rhoInf 1;",
    "turbulenceFields": "field R;",
    "columnAverage": "fields (U); patches (zmin);",
    "fieldMinMax": "fields (U);",
    "surfaces": "fields (U); surfaceFormat vtk; surfaces (a { type patch; patches (ymin); triangulate no; });",
}


def warnings_in(log):
    return re.findall(r"^Warning: (.*)", log, re.M)


def foundation(case):
    (case / "constant/fvModels").write_text("")
    return case


def test_an_unknown_keyword_is_reported_in_every_type(tmp_path):
    common = 'libs ("libx.so"); log no; writeControl writeTime; wrteInterval 2;'
    text = "\n".join(f"{kind} {{ type {kind}; {common} {NEEDS.get(kind, '')} }}" for kind in FUNCTION_TYPES)
    case = duct_case(tmp_path, text)
    (case / "0/s").write_bytes((case / "0/p").read_bytes())
    lines = (case / "system/controlDict").read_text().splitlines()
    said = warnings_in(command("-case", case, "-dry-run").output)
    for kind, warning in zip(FUNCTION_TYPES, said, strict=False):
        assert f"({kind}): 'wrteInterval' is not used (did you mean 'writeInterval'?)" in warning
        assert lines[int(re.search(r"controlDict, line (\d+)", warning)[1]) - 1].startswith(f"{kind} ")
    assert len(said) >= len(FUNCTION_TYPES)
    assert all("2D" in warning for warning in said[len(FUNCTION_TYPES) :])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a { type fieldAverage; fields (U { prime2mean on; }); }", "in 'U': 'prime2mean' is not used (did"),
        (f"a {{ type sets; fields (p); sets (b {{ {LINE} nPoints 3; axes y; }}); }}", "'axes' is not used"),
        ("#includeFunc graphUniform(start=(0 0.4 0.4), end=(1 0.4 0.4), npoints=7, p)", "mean 'nPoints'?"),
        ("a { type Q; cellZones (core); }", "'cellZones' is not used"),
        ("a { type Q; controlMode trigger; triggerStart 1; }", "waits for a trigger"),
        ("a { type Q; timeStart 2; timeEnd 1; }", "never acts"),
        (f"a {{ type forces; {BODY} writeFields yes; }}", "'writeFields' is not supported"),
        ("#includeFunc volAverage(p, weightField=p)", "is not a weighted one"),
        (f"a {{ type sets; fields (p); sets (b {{ {LINE} nPoints 10000000; }}); }}", "to 1,000,000 points"),
        (
            f"a {{ type sets; fields (p); sets (b {{ {LINE} nPoints 600000; }} c {{ {LINE} nPoints 600000; }}); }}",
            "to 1,000,000 points",
        ),
    ],
)
def test_what_is_not_obeyed_is_said(tmp_path, text, said):
    (warning,) = warnings_in(run_case(duct_case(tmp_path, text, steps=1)))
    assert said in warning


def test_values_are_scaled_before_the_operation(tmp_path):
    objects = {
        "CoV": "operation CoV;",
        "CoV10": "operation CoV; scaleFactor 10;",
        "max": "operation max;",
        "min": "operation min; scaleFactor -1;",
        "mag": "operation max; postOperation mag;",
        "root": "operation sum; postOperation sqrt; name xmin; fields (phi);",
    }
    text = " ".join(
        f"{n} {{ type surfaceFieldValue; name xmax; fields (U); {t} }}" for n, t in objects.items()
    )
    run_case(duct_case(tmp_path, text))
    last = {n: numbers(tmp_path / f"postProcessing/{n}/0/surfaceFieldValue.dat")[-1, 1:] for n in objects}
    np.testing.assert_allclose(last["CoV10"], last["CoV"], rtol=1e-9)
    np.testing.assert_allclose(last["min"], -last["max"])
    np.testing.assert_allclose(last["mag"], [np.linalg.norm(last["max"])])
    np.testing.assert_allclose(last["root"], [1.0])


@pytest.mark.parametrize("flavour", ["com", "org"])
def test_an_object_executes_before_it_writes_as_its_flavour_does(tmp_path, flavour):
    case = duct_case(tmp_path, "speed { type mag; field U; executeInterval 3; writeControl writeTime; }")
    speeds = []
    run_case(
        foundation(case) if flavour == "org" else case,
        lambda s: speeds.append(np.linalg.norm(s.field("U"), axis=1)),
    )
    np.testing.assert_allclose(
        read_field(case / "0.08/mag(U)").internal(120), speeds[3 if flavour == "com" else 2]
    )


def test_the_order_of_the_list_does_not_matter(tmp_path):
    text = f"""
        probe {{ type probes; fields (UMean mag(UMean) QMean); {POINT} }}
        size {{ type mag; field UMean; }}
        mean {{ type fieldAverage; fields (U Q); }}
        Q {{ type Q; }}
    """
    assert warnings_in(run_case(duct_case(tmp_path, text))) == []
    mean, size = (
        numbers(tmp_path / "postProcessing/probe/0" / name)[:, 1:] for name in ("UMean", "mag(UMean)")
    )
    np.testing.assert_allclose(size[:, 0], np.linalg.norm(mean, axis=1))


@pytest.mark.parametrize(
    ("setting", "flavour", "steps"),
    [
        ("timeStart 0.045; timeEnd 0.075;", "com", [2, 3, 4]),
        ("startTime 0.045; endTime 0.075;", "org", [3]),
        ("writeControl runTimes; writeTimes (0.04 0.079 7);", "org", [2, 4]),
    ],
)
def test_when_an_object_acts(tmp_path, setting, flavour, steps):
    case = duct_case(tmp_path, f"a {{ type probes; fields (p); {POINT} {setting} }}", steps=5)
    run_case(foundation(case) if flavour == "org" else case)
    np.testing.assert_allclose(numbers(case / "postProcessing/a/0/p")[:, 0], 0.02 * np.array(steps))


def test_probes_outside_may_be_left_out(tmp_path):
    text = "a { type probes; fields (p); probeLocations ((5 5 5) (0.5 0.5 0.5)); includeOutOfBounds no; }"
    run_case(duct_case(tmp_path, text, steps=1))
    assert np.abs(numbers(tmp_path / "postProcessing/a/0/p")).max() < 1e9


def test_averages_with_a_restart_time_two_windows_and_a_prefix(tmp_path):
    text = """a { type fieldAverage; useNamePrefix yes; restartTime 0.06;
        fields (p {} p { window 0.02; windowName last; }); }"""
    seen = []
    with Simulation(duct_case(tmp_path, text)) as simulation:
        simulation.run(lambda _: seen.append(simulation.field("p")))
        np.testing.assert_allclose(simulation.field("a:pMean"), 0.5 * (seen[2] + seen[3]), atol=1e-12)
        np.testing.assert_allclose(simulation.field("a:pMean_last"), seen[3], atol=1e-12)


def test_y_plus_of_a_wall_function_is_that_of_openfoam(openfoam, tmp_path):
    text = 'yPlus { type yPlus; libs ("libfieldFunctionObjects.so"); }'
    case = add_functions(write_les_case(tmp_path, "Smagorinsky", nut="nutkWallFunction", nu=1e-5), text)
    openfoam.run("pisoFoam", case)
    theirs = numbers(case / "postProcessing/yPlus/0/yPlus.dat")[-2:, 1:]
    assert theirs.min() > 12
    for setting, agrees in (("", True), ("useWallFunction no;", False)):
        with Simulation(add_functions(case, f"yPlus {{ {setting} }}")) as simulation:
            (monitor,) = simulation._run.monitors
            ours = monitor.field[monitor.faces.slots].reshape(2, -1)
        assert np.allclose(ours.max(axis=1), theirs[:, 1], rtol=1e-8) == agrees
