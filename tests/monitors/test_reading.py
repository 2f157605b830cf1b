"""How function objects are spelt, scheduled and skipped."""

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from tests.support.monitors import duct_case, numbers, run_case

PROBE = "type probes; fields (p); probeLocations ((0.5 0.5 0.5));"


@pytest.mark.parametrize(
    ("setting", "steps"),
    [
        ("", range(1, 9)),
        ("outputControl timeStep; outputInterval 3;", [3, 6]),
        ("writeControl outputTime;", [2, 4, 6, 8]),
        ("writeControl writeTime; writeInterval 2;", [4, 8]),
        ("writeControl adjustableRunTime; writeInterval 0.06;", [3, 6]),
        ("writeControl onEnd;", [8]),
        ("writeControl none;", []),
        ("timeStart 0.06; timeEnd 0.1;", [3, 4, 5]),
    ],
)
def test_schedules(tmp_path, setting, steps):
    run_case(duct_case(tmp_path, f"a {{ {PROBE} {setting} }}", steps=8, control={"writeInterval": 2}))
    rows = numbers(tmp_path / "postProcessing/a/0/p").reshape(-1, 2)
    np.testing.assert_allclose(rows[:, 0], 0.02 * np.array(steps))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("bad { type streamLine; }", "'streamLine' is not supported"),
        ("#includeFunc streamlinesLine(U, nPoints=5)", "not supported"),
        ("bad { fields (p); }", "'type' in 'bad' is missing"),
        ('bad { #include "absent"\n}', "cannot find"),
        ("bad { type coded; codeWrite #{ exit(1); #}; }", "'coded' is not supported"),
        ("bad { type forces; patches (wing); }", "no patch matches 'wing'"),
        ("bad { type forces; patches (ymin); U p; }", "expected p to be a vector"),
        ("bad { type forceCoeffs; patches (ymin); magUInf 0; }", "above zero"),
        ("bad { type forceCoeffs; patches (ymin); magUInf 1e300; }", "to 1e50"),
        ("bad { type probes; fields (T); probeLocations ((0 0 0)); }", "no field T"),
        ("bad { type probes; fields (p); probeLocations ((0 0)); }", "a list of points"),
        ("bad { type probes; fields (p); probeLocations (); }", "a list of points"),
        (f"bad {{ {PROBE} writeControl runTime; writeInterval 0; }}", "above zero"),
        ("bad { type fieldAverage; fields (); }", "names no field"),
        ("bad { type fieldAverage; fields (U { window 1; windowType exact; }); }", "approximate"),
        ("bad { type mag; field U; result p; }", "would replace"),
        ("bad { type volFieldValue; cellZone core; operation max; fields (p); }", "found core"),
        (
            "bad { type surfaceFieldValue; regionType faceZone; name a; operation sum; field p; }",
            "no face zone",
        ),
        ("#includeFunc graphCell(start=(2 2 2), end=(3 2 2), U)", "lies in the mesh"),
        ("#includeFunc graphCell(start=(0.5 0.5 0.5), end=(0.5 0.5 0.5), U)", "lies in the mesh"),
    ],
)
def test_one_that_cannot_work_is_skipped_with_one_warning(tmp_path, text, reason):
    log = run_case(duct_case(tmp_path, f"{text}\ngood {{ {PROBE} }}", steps=2))
    assert log.count("skipped") == 1
    assert reason in " ".join(log.split())
    assert [path.name for path in (tmp_path / "postProcessing").iterdir()] == ["good"]
    assert len(numbers(tmp_path / "postProcessing/good/0/p")) == 2


def test_included_forms(tmp_path):
    case = duct_case(
        tmp_path,
        f"""
        #includeFunc mag(U)
        speed {{ type probes; fields (mag(U) U); probeLocations ((0.4 0.4 0.4)); writeControl writeTime; }}
        #includeFunc probes
        #includeFunc singleGraph
        #includeFunc graphUniform
        (
            name=cut, start=(0 0.4 0.4), end=(1 0.4 0.4), nPoints=3, axis=x, fields=(U p)
        )
        #includeFunc residuals(p)
        off {{ {PROBE} enabled false; }}
        "../escape" {{ {PROBE} log yes; }}
        """,
    )
    (case / "system/probes").write_text(
        '#includeEtc "caseDicts/postProcessing/probes/probes.cfg"\nfields (U); points ((0.4 0.4 0.4));'
    )
    (case / "system/singleGraph").write_text(
        """
        start (0.4 0 0.4); end (0.4 1 0.4); fields (p);
        #includeEtc "caseDicts/postProcessing/graphs/sampleDict.cfg"
        setConfig { axis y; }
        #includeEtc "caseDicts/postProcessing/graphs/graph.cfg"
        """
    )
    (case / "system/functions").write_text("#includeFunc Q\n")
    assert "skipped" not in run_case(case)
    files = case / "postProcessing"
    names = {"speed", "probes", "singleGraph", "cut", "residuals(p)", "..escape"}
    assert {path.name for path in files.iterdir()} == names
    velocity = numbers(files / "probes/0/U")[-1, 1:]
    assert numbers(files / "speed/0/mag(U)")[0, 1] == pytest.approx(np.linalg.norm(velocity))
    np.testing.assert_allclose(numbers(files / "singleGraph/0.08/line_p.xy")[:, 0], np.linspace(0, 1, 100))
    assert (files / "cut/0.08/line.xy").read_text().split()[:6] == ["#", "x", "U_x", "U_y", "U_z", "p"]
    assert numbers(files / "residuals(p)/0/residuals.dat").shape == (4, 2)
    assert (case / "0.08/Q").exists()


def test_functions_listed_in_parentheses(tmp_path):
    control = duct_case(tmp_path, "", steps=1) / "system/controlDict"
    control.write_text(f"{control.read_text()} functions ( a {{ {PROBE} }} b {{ {PROBE} }} );")
    run_case(tmp_path)
    assert len(list(tmp_path.glob("postProcessing/[ab]/0/p"))) == 2


def test_rows_are_on_disk_at_once_and_a_second_run_keeps_the_first(tmp_path):
    case = duct_case(tmp_path, f"a {{ {PROBE} }}", control={"startFrom": "startTime"})
    path, counts = case / "postProcessing/a/0/p", []
    run_case(case, lambda _: counts.append(len(numbers(path))))
    assert counts == [1, 2, 3, 4]
    first = path.read_text()
    with Simulation(case) as again:
        again.step()
    assert path.with_name("p.old1").read_text() == first
    assert len(numbers(path)) == 1


def test_a_file_that_cannot_be_written_is_a_clear_error(tmp_path):
    (duct_case(tmp_path, f"a {{ {PROBE} }}") / "postProcessing").write_text("")
    with pytest.raises(CaseError, match="cannot write"):
        run_case(tmp_path)
