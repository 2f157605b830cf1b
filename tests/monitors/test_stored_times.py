"""`-postProcess` on the fields of pisoFoam, against what its own function objects made of them."""

import shutil

import numpy as np
import pytest
from scipy.spatial import KDTree

from rksymmfoam._foam import read_field, read_polymesh
from studies.cases import OUTLET, fixed, write_case
from studies.launcher import launch
from studies.meshes import box, moved
from tests.support.commands import command
from tests.support.les import write_les_case
from tests.support.monitors import add_functions, bent, column_names, duct_case, numbers, run_case
from tests.support.parallel import decompose

COMMON = (
    'libs ("libsampling.so" "libfieldFunctionObjects.so"); executeControl writeTime; writeControl writeTime;'
)
PLANE = "planeType pointAndNormal; pointAndNormalDict { point (0.4 0.45 0.5); normal (0.2 1 0.3); } triangulate no;"
VALUE = "type surfaceFieldValue; writeFields no;"
OBJECTS = {
    "gradU": "type grad; field U;",
    "gradP": "type grad; field p;",
    "divU": "type div; field U;",
    "parts": "type components; field U;",
    "vortices": "type Lambda2;",
    "total": "type pressure; mode total; rho rhoInf; rhoInf 1.2; pRef 3;",
    "cp": "type pressure; mode staticCoeff; rho rhoInf; rhoInf 1.2; pInf 0.5; UInf (2 1 0);",
    "subgrid": "type turbulenceFields; fields (k epsilon nuEff R devReff L I);",
    "columns": "type columnAverage; patches (zmin); fields (U p);",
    "extremes": "type fieldMinMax; fields (U p columns:columnAverage(p)); location no;",
    "zoneFlux": f"{VALUE} regionType faceZone; name cut; operation sum; fields (phi);",
    "zoneMean": f"{VALUE} regionType faceZone; name cut; operation areaAverage; fields (phi);",
    "planeFlux": f"""{VALUE} regionType sampledSurface; name a; operation areaNormalIntegrate; fields (U);
        sampledSurfaceDict {{ type plane; {PLANE} }}""",
    "cuts": f"""type surfaces; surfaceFormat raw; fields (p U); interpolationScheme cellPoint; surfaces (
        cells {{ type plane; {PLANE} interpolate no; }} smooth {{ type plane; {PLANE} interpolate yes; }}
        wall {{ type patch; patches (ymin); interpolate no; }} outlet {{ type patch; patches (xmax); interpolate yes; }}
        near {{ type patchInternalField; patches (ymin); distance 0.21; interpolate no; }}
        iso {{ type isoSurfaceTopo; isoField Ux; isoValue 0.9; regularise yes; interpolate yes; }} );""",
}
FIELDS = (
    "grad(U)", "grad(p)", "div(U)", "Ux", "Uz", "total(p)", "static(p)_coeff",
    *(f"turbulenceProperties:{name}" for name in ("k", "epsilon", "nuEff", "R", "devReff", "L", "I")),
    "columns:columnAverage(U)", "columns:columnAverage(p)",
)  # fmt: skip
ZONE = """FoamFile { version 2.0; format ascii; class dictionary; object topoSetDict; } actions (
    { name left; type cellSet; action new; source boxToCell; box (-1 -1 -1) (0.5 2 2); }
    { name faces; type faceSet; action new; source cellToFace; set left; option all; }
    { name faces; type faceSet; action delete; source cellToFace; set left; option both; }
    { name faces; type faceSet; action delete; source boundaryToFace; }
    { name cut; type faceZoneSet; action new; source setsToFaceZone; faceSet faces; cellSet left; });"""


def listed(objects):
    return "\n".join(f"{name} {{ {COMMON} {text} }}" for name, text in objects.items())


def bare_copy(case, target, *made):
    return shutil.copytree(case, target, ignore=shutil.ignore_patterns("postProcessing", *made))


@pytest.fixture(scope="module")
def theirs(openfoam, tmp_path_factory):
    mesh = moved(box((6, 5, 4), grading=1.5, types={"xmin": "patch", "xmax": "patch"}), bent)
    boundary = {"xmin": {"U": fixed((1, 0.1, 0))}, "xmax": OUTLET, "ymax": {"U": fixed((2, 0, 0.5))}}
    case = tmp_path_factory.mktemp("theirs")
    write_les_case(case, "Smagorinsky", mesh=mesh, nu=0.01, dt=0.01, end=0.03, boundary=boundary)
    (case / "0/k").unlink()
    (case / "system/topoSetDict").write_text(ZONE)
    openfoam.run("topoSet", case)
    openfoam.run("pisoFoam", add_functions(case, listed(OBJECTS)))
    return case


def assert_fields_agree(ours, theirs):
    mesh = read_polymesh(theirs / "constant/polyMesh")
    for name in FIELDS:
        a, b = (read_field(case / "0.03" / name) for case in (ours, theirs))
        assert (a.class_name, a.dimensions) == (b.class_name, b.dimensions), name
        np.testing.assert_allclose(a.internal(120), b.internal(120), rtol=1e-7, atol=1e-9, err_msg=name)
        for patch in mesh.patches if name.startswith(("grad", "U", "total")) else ():
            values = [file.patch_entry(patch).field("value", patch.size, file.components) for file in (a, b)]
            np.testing.assert_allclose(*values, atol=1e-8, err_msg=f"{name} on {patch.name}")
    # In 3D, v1912's own Lambda2 is that of a tensor that has lost its symmetry.
    square = np.linalg.matrix_power(read_field(theirs / "0.03/grad(U)").internal(120).reshape(-1, 3, 3), 2)
    middle = np.linalg.eigvalsh(0.5 * (square + square.transpose(0, 2, 1)))[:, 1]
    np.testing.assert_allclose(read_field(ours / "0.03/Lambda2").internal(120), -middle, atol=1e-8)


def assert_files_agree(ours, theirs):
    for name in ("extremes", "zoneFlux", "zoneMean", "planeFlux"):
        a, b = (next(case.glob(f"postProcessing/{name}/*/*.dat")) for case in (ours, theirs))
        assert column_names(a) == column_names(b)
        np.testing.assert_allclose(numbers(a), numbers(b), rtol=1e-8, atol=1e-10, err_msg=name)
    files = sorted(theirs.glob("postProcessing/cuts/0.03/*"))
    assert len(files) == 12
    for file in files:
        a, b = numbers(ours / file.relative_to(theirs)), numbers(file)
        assert a.shape == b.shape, file.name
        order = KDTree(a[:, :3]).query(b[:, :3])[1]
        np.testing.assert_allclose(a[order], b, atol=1e-7, err_msg=file.name)


def test_objects_agree_with_openfoam(theirs, tmp_path):
    ours = bare_copy(theirs, tmp_path / "ours", *FIELDS, "Lambda2")
    assert "Warning" not in command("-case", ours, "-postProcess", "-latestTime").output
    assert_fields_agree(ours, theirs)
    assert_files_agree(ours, theirs)


@pytest.fixture(scope="module")
def cavity(openfoam, tmp_path_factory):
    mesh, lid = moved(box((6, 5), grading=1.5), bent), {"ymax": {"U": fixed((1, 0, 0))}}
    case = write_case(
        tmp_path_factory.mktemp("flat"), mesh, nu=0.05, dt=0.02, end=0.06, boundary=lid, tolerance=1e-13
    )
    openfoam.run(
        "pisoFoam", add_functions(case, listed({"psi": "type streamFunction;", "vortices": "type Lambda2;"}))
    )
    return case


def assert_plane_flows_agree(ours, theirs):
    vortices = (read_field(case / "0.06/Lambda2").internal(30) for case in (ours, theirs))
    # v1912 finds wrong roots of the cubic in a third of the cells.
    assert np.isclose(*vortices, rtol=1e-5, atol=0).mean() > 0.5
    points = read_polymesh(theirs / "constant/polyMesh").points
    a, b = (read_field(case / "0.06/streamFunction").internal(len(points)) for case in (ours, theirs))
    assert abs(b).max() > 1e-3
    np.testing.assert_allclose(a, b, atol=1e-9)


def test_objects_of_a_plane_flow_agree_with_openfoam(cavity, tmp_path):
    command(
        "-case", ours := bare_copy(cavity, tmp_path / "ours", "streamFunction", "Lambda2"), "-postProcess"
    )
    assert_plane_flows_agree(ours, cavity)


def test_objects_agree_with_openfoam_on_three_ranks(mpi, openfoam, theirs, cavity, tmp_path):
    """Split by the solver, and by decomposePar across the columns. One job does all, since ranks are slow to start."""
    whole, split = (bare_copy(theirs, tmp_path / name, *FIELDS, "Lambda2") for name in ("whole", "split"))
    flat = bare_copy(cavity, tmp_path / "flat", "streamFunction", "Lambda2")
    decompose(openfoam, split, (1, 1, 3), "-latestTime")
    script = """import sys; from rksymmfoam._cli import program
for case in sys.argv[1:]: program(["-case", case, "-parallel", "-postProcess", "-latestTime"], standalone_mode=False)"""
    status, log = launch(3, "-c", script, whole, split, flat)
    assert status == 0 and "Warning" not in log and log.count("nProcs : 3") == 3, log
    openfoam.run("reconstructPar", split)
    for ours in (whole, split):
        assert_fields_agree(ours, theirs)
        assert_files_agree(ours, theirs)
    assert_plane_flows_agree(flat, cavity)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    text = """#includeFunc fieldAverage(U)
        #includeFunc Q
        #includeFunc cellMax(funcName=peak, U, UMean)
        #includeFunc energyBudget"""
    run_case(case := duct_case(tmp_path_factory.mktemp("finished"), text, control={"writeInterval": 1}))
    return case


@pytest.mark.parametrize(
    ("flags", "times"),
    [
        ((), "0 0.02 0.04 0.06 0.08"),
        (("-noZero", "-time", ":0.02,0.061"), "0.02 0.06"),
        (("-time", "0.03:0.07", "-latestTime"), "0.04 0.06 0.08"),
    ],
)
def test_times_are_selected_as_in_openfoam(finished, tmp_path, flags, times):
    case = bare_copy(finished, tmp_path / "case")
    command("-case", case, "-postProcess", "-func", "mag(U)", *flags)
    assert sorted(path.parent.name for path in case.glob("*/mag(U)")) == times.split()


def test_stored_times_give_what_the_run_gave_and_keep_its_means(finished, tmp_path):
    case = bare_copy(finished, tmp_path / "case", "Q")
    log = command("-case", case, "-postProcess").output
    assert "would replace the stored UMean" in log and "follows the steps" in log
    for name in ("UMean", "U", "uniform/rksymmfoamState.npz"):
        assert (case / "0.08" / name).read_bytes() == (finished / "0.08" / name).read_bytes()
    np.testing.assert_allclose(
        *(read_field(each / "0.06/Q").internal(120) for each in (case, finished)), atol=1e-10
    )
    peaks = (case / "postProcessing/peak/0.02/volFieldValue.dat", *finished.glob("postProcessing/peak/0/*"))
    np.testing.assert_allclose(*map(numbers, peaks))

    command("-case", case, "-postProcess", "-func", "fieldAverage(p)", "-time", "0.04:")
    p = [read_field(case / time / "p").internal(120) for time in ("0.04", "0.06", "0.08")]
    np.testing.assert_allclose(read_field(case / "0.08/pMean").internal(120), np.mean(p, axis=0))


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (("-func", "Q"), 2, "go with -postProcess"),
        (("-postProcess", "-time", "soon"), 2, "expected times and ranges"),
        (("-postProcess", "-time", "5:"), 1, "no time is selected"),
        (("-postProcess", "-func", "vorticty"), 1, "did you mean"),
        (("-postProcess", "-func", "mag(T)"), 1, "no function object has run"),
        (("-postProcess", "-func", "mag(U"), 1, "-func"),
    ],
)
def test_wrong_requests_are_refused(finished, flags, status, words):
    assert words in command("-case", finished, *flags, status=status).errors
