"""The utilities that set a case's starting fields, against OpenFOAM's and against exact flows."""

import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from rksymmfoam._cli import program
from rksymmfoam._foam import read_field
from studies.meshes import box, cell_geometry, distorted, moved
from tests.support.ducts import INLET, OPEN, OUTLET, finish, write

HEADER = "FoamFile {version 2.0; format ascii; class dictionary; object settings;}\n"
REGIONS = """
    defaultFieldValues (volScalarFieldValue p 1 volVectorFieldValue U (0 1 0));
    regions (
        boxToCell {box (0 0 0) (0.5 0.3 1); fieldValues (volVectorFieldValue U (2 0 0));}
        sphereToCell {centre (0.7 0.7 0.7); radius 0.3; fieldValues (volScalarFieldValue p 2);}
        cylinderToCell {p1 (0 0 0); p2 (0.8 0.6 0.2); radius 0.2; fieldValues (volScalarFieldValue p 3);}
        cylinderAnnulusToCell {p1 (0.5 0.5 0.8); p2 (0.5 0.5 1); outerRadius 0.45; innerRadius 0.2;
            fieldValues (volScalarFieldValue p 4);}
        rotatedBoxToCell {origin (0.5 0.01 0.3); i (0.3 0.3 0); j (-0.2 0.2 0); k (0 0 0.3);
            fieldValues (volScalarFieldValue p 5);}
        labelToCell {value (3 70); fieldValues (volScalarFieldValue p 6);}
        boxToFace {box (-1 0 0) (0.001 0.5 0.7); fieldValues (volVectorFieldValue U (7 0 0));}
    );"""
EXPRESSIONS = """
    inlet {field U; expressions ({patch xmin; target value; vel {dir (1 0 0);}
        expression #{ (pos().y() < 0.5 ? 4 : 2)*pos().z()*$[(vector)vel.dir] + face() #};});}"""


def command(case, *words, status=0):
    result = CliRunner().invoke(program, [*map(str, words), "-case", str(case)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def cells(case, name, mesh):
    return read_field(case / "0" / name).internal(mesh.n_cells)


def duct(folder, mesh, files=None, **options):
    files = {f"system/{name}Dict": HEADER + text for name, text in (files or {}).items()}
    return write(folder, mesh, {"xmin": INLET, "xmax": OUTLET}, files=files, **options)


@pytest.mark.parametrize(("tool", "text"), [("setFields", REGIONS), ("setExprBoundaryFields", EXPRESSIONS)])
def test_fields_are_set_as_openfoam_sets_them(tmp_path, openfoam, tool, text):
    mesh = box((7, 8, 9), types=OPEN)
    ours = duct(tmp_path / "ours", mesh, {tool: text}, control={"writeFormat": "ascii"})
    openfoam.run(tool, theirs := shutil.copytree(ours, tmp_path / "theirs"))
    assert "Warning" not in command(ours, tool)
    for name in ("U", "p"):
        np.testing.assert_array_equal(cells(ours, name, mesh), cells(theirs, name, mesh))
    inlets = [
        read_field(case / "0/U").boundary.subdict("xmin").field("value", 72, 3) for case in (ours, theirs)
    ]
    np.testing.assert_allclose(*inlets, rtol=1e-5, atol=1e-12)
    assert np.ptp(inlets[0][:, 0]) > 1


def test_zones_are_set(tmp_path):
    text = "defaultValues {p 1;} zones {left {type box; box (0 0 -1) (0.5 1 1); values {p 2;}}}"
    command(duct(tmp_path, mesh := box((4, 1), types=OPEN), {"setFields": text}), "setFields")
    assert list(cells(tmp_path, "p", mesh)) == [2, 2, 1, 1]


def test_potential_flow_converges_to_stagnation_flow_on_a_distorted_mesh(tmp_path):
    errors = []
    for n in (12, 24):
        mesh = moved(box((n, n), 2 * np.pi), distorted)
        given = 'U {type exprFixedValue; valueExpr "vector(pos().x(), -pos().y(), 0)";}'
        sides = dict.fromkeys(("xmin", "xmax", "ymin", "ymax"), given)
        case = write(tmp_path / str(n), mesh, sides)
        with open(case / "system/fvSolution", "a") as solution:
            solution.write("potentialFlow {nNonOrthogonalCorrectors 8;}")
        command(case, "potentialFoam")
        errors.append(np.abs(cells(case, "U", mesh) - cell_geometry(mesh)[0] * (1, -1, 0)).mean())
    assert errors[0] / errors[1] > 3


def test_potential_flow_is_openfoams(tmp_path, openfoam):
    mesh = box((8, 6), types={"xmin": "patch", "ymax": "patch"}, grading=2)
    ours = write(tmp_path / "ours", mesh, {"xmin": INLET, "ymax": OUTLET}, end=0.02)
    with open(ours / "system/fvSolution", "a") as solution:
        solution.write("potentialFlow {} solvers {Phi {solver PCG; preconditioner DIC; tolerance 1e-12;}}")
    openfoam.run("potentialFoam", theirs := shutil.copytree(ours, tmp_path / "theirs"))
    command(ours, "potentialFoam", "-writephi", "-writep")
    np.testing.assert_allclose(u := cells(ours, "U", mesh), cells(theirs, "U", mesh), atol=1e-7)
    assert np.ptp(cells(ours, "p", mesh) + 0.5 * np.square(u).sum(axis=1)) < 1e-12
    finish(ours)


def test_mapping_is_of_second_order(tmp_path):
    def swirl(x):
        return np.outer(np.sin(2 * np.pi * x[:, 0]) * np.sin(np.pi * x[:, 1]), (1, 2, 0))

    errors, fine = [], box((45, 45), periodic="x")
    for n in (8, 16):
        source = write(tmp_path / str(n), box((n, n), periodic="x"), U=swirl)
        command(case := write(tmp_path / "fine", fine), "mapFields", source, "-consistent")
        errors.append(np.abs(cells(case, "U", fine) - swirl(cell_geometry(fine)[0])).mean())
    assert errors[0] / errors[1] > 3.4


def test_mapping_between_shapes(tmp_path):
    source = duct(tmp_path / "source", box((4, 4), types=OPEN), U=(3, 0, 0))
    mesh, settings = box((8, 3), (2.0, 1.0), types=OPEN), "patchMap (xmin ymin); cuttingPatches ();"
    start = {"startFrom": "startTime", "startTime": 0.5}
    case = duct(tmp_path / "case", mesh, {"mapFields": settings}, U=(5, 0, 0), control=start)
    assert "12 points lie outside" in command(case, "mapFields", source, "-mapMethod", "mapNearest")
    mapped = read_field(case / "0.5/U")
    np.testing.assert_array_equal(mapped.internal(24)[:, 0], np.where(cell_geometry(mesh)[0][:, 0] < 1, 3, 5))
    assert not mapped.boundary.subdict("xmin").field("value", 3, 3).any()


@pytest.mark.parametrize(
    ("tool", "text", "message"),
    [
        ("setFields", "regions (surfaceToCell {fieldValues ();});", "'surfaceToCell' is not supported"),
        ("setFields", "defaultFieldValues (volScalarFieldValue p); regions ();", "expected entries such as"),
        ("setFields", REGIONS.replace("U (7 0 0)", "U 7"), "3 numbers"),
        ("setFields", "regions (zoneToCell {zone none; fieldValues ();});", "no cellZone none"),
        ("setExprBoundaryFields", EXPRESSIONS.replace("xmin", "inlet"), "expected one of xmin"),
        ("setExprBoundaryFields", EXPRESSIONS.replace("field U", "field p"), "expected a value of p"),
        ("mapFields", "patchMap (xmin); cuttingPatches ();", "expected pairs"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(tmp_path, tool, text, message):
    case = duct(tmp_path, box((5, 5, 5), types=OPEN), {tool: text})
    before = [path.read_bytes() for path in sorted(case.glob("0/*"))]
    assert message in command(case, tool, *[case] * (tool == "mapFields"), status=1)
    assert [path.read_bytes() for path in sorted(case.glob("0/*"))] == before
