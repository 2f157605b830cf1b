"""Ordinary files that must be read."""

import numpy as np
import pytest

from rksymmfoam import CaseError
from rksymmfoam._case.time_functions import read_function
from rksymmfoam._foam import parse_dictionary, read_dictionary
from studies.meshes import box, distorted, moved
from tests.support.ducts import solve
from tests.support.runs import cavity, run, set_control


def test_a_calc_that_only_prints_is_skipped():
    read = parse_dictionary('a 2;\n#calc "printf(\\"a = %d\\n\\", $a)";\n#calc "Info<< $a << endl"; b 3;')
    assert list(read) == ["a", "b"] and [problem.line for problem in read.problems] == [2, 3]


def test_a_solver_that_names_our_physics_runs(tmp_path):
    set_control(cavity(tmp_path, end=0.01), solver="icoFoam")
    assert "End" in run(tmp_path)
    set_control(tmp_path, solver="interFoam")
    with pytest.raises(CaseError, match="the solver interFoam is not supported"):
        run(tmp_path)


def csv_value(folder, text, more=""):
    (folder / "t.csv").write_bytes(text.encode())
    entries = parse_dictionary(f'f {{type csvFile; file "t.csv"; refColumn 0; componentColumns (2); {more}}}')
    return read_function(entries, "f", 1, folder)(0.5)


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ('"0","a, b","1"\r\n"2","c ""d""","5"\r\n', ""),
        ("\ufeff0,,1,,\n,,,,\n2,,5,,\n,,,,\n", ""),
        ('"time, s",x,y\n0, 9, "1"\n2, 9, "5"', "nHeaderLine 1;"),
        ("0\t\t1\n2\t\t5\n\t\t\n", r'separator "\t";'),
        ("0;;−1\n2;;11", ""),
        ("0\t\t1\n2\t\t5", ""),
        (" 0   9  1\n 2   9  5 \n", 'separator " "; mergeSeparators yes;'),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text, more):
    assert csv_value(tmp_path, text, more) == 2


@pytest.mark.parametrize(
    ("text", "more", "advice"),
    [
        ("0;1,5;2", "", 'should the separator be ";"'),
        ("0;1;2,5", 'separator ";";', "decimal point"),
        ('0,1,"2,5"', "", "decimal point"),
        ("t,x,y\n0,1,2", "", "nHeaderLine"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(tmp_path, text, more, advice):
    with pytest.raises(CaseError, match=f"line 1: .*{advice}"):
        csv_value(tmp_path, text, more)


def test_vectors_with_commas():
    read = parse_dictionary(
        "a (1, -2, 3e0); b nonuniform List<vector> 2((1,2,3) (4,5,6)); c (1,5 0 0); d (1,5 2);"
    )
    assert read.vector("a").tolist() == [1, -2, 3] and read.field("b", 2, 3).tolist() == [
        [1, 2, 3],
        [4, 5, 6],
    ]
    for key in "cd":
        with pytest.raises(CaseError, match="expected a vector"):
            read.vector(key)


def test_the_end_of_a_file_of_settings_closes_its_braces_with_a_warning(tmp_path):
    (tmp_path / "fvSolution").write_text("PISO\n{\n    nCorrectors 2;\n")
    read = read_dictionary(tmp_path / "fvSolution")
    assert read.subdict("PISO").integer("nCorrectors") == 2
    assert [problem.line for problem in read.problems] == [1]


def test_a_2d_mesh_may_have_several_layers(tmp_path):
    """As snappyHexMesh leaves it."""

    def speeds(*layers):
        mesh = moved(box((8, 8, *layers), 2 * np.pi, types={"zmin": "empty", "zmax": "empty"}), distorted)
        lid = {"ymax": "U {type fixedValue; value uniform (1 0 0);}"}
        return np.sort(np.linalg.norm(solve(tmp_path / str(layers), mesh, lid, end=0.1).field("U"), axis=1))

    np.testing.assert_allclose(speeds(2)[::2], speeds(1), atol=1e-4)
