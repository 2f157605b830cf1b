"""The dictionary language of both flavours."""

import codecs
import gzip
import math
import subprocess
import sys

import numpy as np
import pytest

from rksymmfoam._errors import CaseError
from rksymmfoam._foam import Code, Quoted, format_dictionary, parse_dictionary, read_dictionary


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("x 1.5// glued\n;", (1.5,)),
        ("x/* glued */word/**/;", ("word",)),
        ("x 3(1 2 3);", ([1, 2, 3],)),
        ("x 2\n(a b);", (["a", "b"],)),
        ("x 0();", ([],)),
        ("x 3{0.5};", ([0.5] * 3,)),
        ("x 1(wall);", (["wall"],)),
        ("x List<word> 1(wall);", ("List<word>", ["wall"])),
        ("x uniform(1 0 0);", ("uniform", [1, 0, 0])),
        ("x 2(3(0 1 2) 3(1 2 3));", ([[0, 1, 2], [1, 2, 3]],)),
        ("x table ((0 (1 0 0)) (3 (2 0 0)));", ("table", [[0, [1, 0, 0]], [3, [2, 0, 0]]])),
        ("x (arc 0 3(1 2 3));", (["arc", 0, 3, [1, 2, 3]],)),
        ("x (spline 0 1\n((1 2 3)));", (["spline", 0, 1, [[1, 2, 3]]],)),
        ("x simpleGrading (1\n((1 1 2)) 1);", ("simpleGrading", [1, [[1, 1, 2]], 1])),
        ("x ((3\n(1 0 0)));", ([[3, [1, 0, 0]]],)),
        ("x (0 - 7.5 a - b);", ([0, -7.5, "a", "-", "b"],)),
        ("x 90 (0 0 1);", (90, [0, 0, 1])),
        ("x (grad(U) 2D in-let);", (["grad(U)", "2D", "in-let"],)),
        ('x "a \\"b\\" // c";', ('a "b" // c',)),
        ("x 1; x 2;;", (2,)),
        ("a 1; x ($a -$a ${a} #neg $a);", ([1, -1, 1, -1],)),
        ("a { b 1; } x ($a.b $:a.b $a/b $!a/b ${/a/b});", ([1] * 5,)),
        ("a 1; s { a 2; t { a 3; y (${..a} $../a ${...a} $../../a $a); } } x $s/t/y;", ([2, 2, 1, 1, 3],)),
        ("s { a 1; t { y $:s.a; } } x $s.t.y;", (1,)),
        ("alpha.water 4; x $alpha.water;", (4,)),
        ("n 2; a2 7; x ${a${n}};", (7,)),
        ("x ${NOT_SET_ANYWHERE:-5};", (5,)),
        ("k x; $k 4;", (4,)),
        ('a -3; x (#eval{ 1-$a } #eval "$a/2" ${{ $a*$a }} #eval #{ 2 #});', ([4, -1.5, 9, 2],)),
        ('a 3; b 3.0; x (#calc "$a/2" #calc "$b/2" #calc "$<scalar>a / 2");', ([1, 1.5, 1.5],)),
        ('v (3 4 0); x (#calc "mag($<vector>v)" #eval{ $[(vector)v].y() });', ([5, 4],)),
        ('x #calc "Foam::cos(constant::mathematical::pi)";', (-1,)),
        ('nu [0 2 -1 0 0 0 0] 0.5; x #calc "2*$nu";', (1,)),
        ("x #eval{ 2*vector(1, 2, 3) };", ([2, 4, 6],)),
        ('#codeBlock\n x #calc "2*3"; #endCodeBlock\n #print\n', (6,)),
        ("x 1; #inputMode protect\n x 2;", (1,)),
        ("x 1; #default x 2;", (1,)),
        ("x 1; #remove x\n #default x 2;", (2,)),
        ('x 1; #remove ("[xy]" z) #default x 2;', (2,)),
        ("a b; #ifeq $a b\n x 1; #else\n x 2; #endif", (1,)),
        ("#if no\n #if yes\n x 1; #endif\n #elif #eval{ 2 > 1 }\n x 2; #else\n x 3; #endif", (2,)),
        ('#if (#calc "1 > 2")\n x 1; #else\n x 3; #endif', (3,)),
    ],
)
def test_forms(text, items):
    assert parse_dictionary(text)["x"] == items


def test_keywords_and_patterns():
    parsed = parse_dictionary(
        """laplacian((1|A(U)),p) Gauss linear;
        ".*" { n 0; }  "(U|k)" { n 1; m 5; };  UFinal { $U; n 2; }
        "k|omega" { n 3; }  "p[[:digit:]]" { n 4; }"""
    )
    assert parsed["laplacian((1|A(U)),p)"] == ("Gauss", "linear")
    assert [parsed[key].integer("n") for key in ("T", "U", "UFinal", "k", "Ux", "p1")] == [0, 1, 2, 3, 0, 4]
    assert parsed["UFinal"].integer("m") == 5


def test_repeated_dictionaries_merge_without_touching_their_source():
    parsed = parse_dictionary("a { s { x 1; } } b { $a; s { y 2; } } c $a; c { z 3; }")
    assert parsed == {
        "a": {"s": {"x": (1,)}},
        "b": {"s": {"x": (1,), "y": (2,)}},
        "c": {"s": {"x": (1,)}, "z": (3,)},
    }


def test_a_catch_all_patch_does_not_capture_macros():
    parsed = parse_dictionary(
        'internalField uniform 2; b { ".*" { type slip; } in { value $internalField; } }'
    )
    assert parsed["b"]["in"].field("value", 2, 1).tolist() == [2, 2]


@pytest.mark.parametrize(
    "value",
    ["1e-5", "[0 2 -1 0 0 0 0] 1e-5", "nu [0 2 -1 0 0] 1e-5", "1e-5 [m^2/s]", "10 [cSt]", "[mm^2 s^-1] 10"],
)
def test_viscosity_forms(value):
    parsed = parse_dictionary(f"nu {value};")
    assert parsed.scalar("nu") == pytest.approx(1e-5, rel=1e-14)
    assert parse_dictionary(format_dictionary(parsed)).scalar("nu") == parsed.scalar("nu")


def test_getters():
    parsed = parse_dictionary(
        's off; n 1e3; w 60 [rpm]; v (1 2 3) [mm]; p (a "b.*"); d [kg/(m s)]; c #{ a;} #};'
    )
    assert (parsed.switch("s"), parsed.integer("n"), parsed.word("none", "default")) == (
        False,
        1000,
        "default",
    )
    assert parsed.scalar("w") == pytest.approx(2 * math.pi)
    np.testing.assert_allclose(parsed.vector("v"), [1e-3, 2e-3, 3e-3])
    assert [type(word) for word in parsed.words("p")] == [str, Quoted]
    assert parsed["d"][0].exponents == (1, -1, -1, 0, 0, 0, 0)
    assert (type(parsed.string("c")), parsed.string("c")) == (Code, " a;} ")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("a 1;\nx 1\ny 2;", 2, "';' missing"),
        ("\nx $nowhere;", 2, r"\$nowhere is not defined"),
        ("x 1 [furlong];", 1, "units .furlong. are not known"),
        ("x 1e999;", 1, "not finite"),
        ("\na {\n x 1;", 2, "never closed"),
        ("a {\n x 1 }", 2, "expected ';'"),
        ("x 3(1 2);", 1, "2 values but its count says 3"),
        ("x (1 2;\ny 3;", 1, r"expected '\)'"),
        ("} x 1;", 1, "expected a keyword"),
        ('\n\nx "open;', 3, "closing quote"),
        ("x #codeStream { code\n#{\nos << y; #}; };", 3, "'y' is not known"),
        ('x #calc "system(1)";', 1, r"system\(\) is not known"),
        ('#include "absent"', 1, "cannot find"),
        ("#if yes x 1; #else x 2;", 1, "no #endif"),
        ("FoamFile { class decomposedBlockData; }", 1, "collated"),
    ],
)
def test_errors_give_the_line_and_the_cause(text, line, message):
    with pytest.raises(CaseError, match=message) as caught:
        parse_dictionary(text, "file").scalar("x")
    assert (caught.value.file, caught.value.line) == ("file", line)


def test_includes(tmp_path, monkeypatch):
    monkeypatch.delenv("WM_PROJECT_DIR", raising=False)
    case = tmp_path / "Re = 100 $HOME"
    (case / "system").mkdir(parents=True)
    (case / "a").write_text("FoamFile { format ascii; }\na 1;")
    (case / "system/b.gz").write_bytes(gzip.compress(b"\n\nb $a;"))
    (case / "system/row").write_text("(1 2) (3 4)")
    (case / "system/gradient").write_text("force $size; zone all;")
    (case / "system/main").write_text(
        """#include "$FOAM_CASE/a"  #include "<system>/b"  #includeIfPresent "absent"
        s { #include "../a" }  rows ( #include "row" );  other $b!b;  third #calc "3*$../a!a";
        patches { #includeEtc "caseDicts/setConstraintTypes" }  #includeConstraint gradient(size=2)"""
    )
    parsed = read_dictionary(case / "system/main")
    assert (parsed["b"], parsed["s"], parsed["rows"]) == ((1,), {"a": (1,)}, ([[1, 2], [3, 4]],))
    assert parsed["third"] == (3,)
    assert parsed["gradient(size=2)"].scalar("force") == 2
    assert parsed["patches"]["wedge"].word("type") == "wedge"
    assert (parsed.error("b", "").file, parsed.error("b", "").line) == (str(case / "system/b.gz"), 3)


@pytest.mark.parametrize(("application", "chosen"), [("pisoFoam", 1), ("simpleFoam", 2)])
def test_settings_chosen_by_solver(tmp_path, application, chosen):
    (tmp_path / "system").mkdir()
    (tmp_path / "system/controlDict").write_text(
        f"application {application};" + "_pisoFoam { x 1; } _pimpleFoam { x 2; } ${_${FOAM_EXECUTABLE}};"
    )
    assert read_dictionary(tmp_path / "system/controlDict").integer("x") == chosen


def test_function_objects_keep_their_problems_to_themselves():
    functions = parse_dictionary(
        """functions {
            #includeFunc Q
            #includeFunc graph
            (
                start = (0 0 1), // from here, upwards
                mag(U), p, name="a,b"
            );
            lost { inner { #include "absent" } }
            coded { x #codeStream { code #{ } #}; }; }
            probes { #includeEtc "caseDicts/postProcessing/probes/probes.cfg" }
        }"""
    )["functions"]
    first, second = functions.function_includes
    assert (first.name, first.arguments, second.line) == ("Q", (), 3)
    assert (second.arguments, second.keywords) == (("mag(U)", "p"), {"start": ([0, 0, 1],), "name": ("a,b",)})
    assert [len(functions[name].problems) for name in functions] == [1, 1, 0]
    assert functions["probes"].etc_includes == ["caseDicts/postProcessing/probes/probes.cfg"]


SAMPLE = '// café\nFoamFile\n{\n format ascii;\n}\na 1; // b 2;\nc\n\n{\n d (1 2.5 e);\n f "g h";\n}\n'


@pytest.mark.parametrize(
    "data",
    [
        *(SAMPLE.encode(encoding) for encoding in ("latin-1", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(SAMPLE.replace("\n", end).encode() for end in ("\r\n", "\r", " \t\n\n")),
        SAMPLE.replace("a 1", "a\u00a01").encode() + b"\x1a",
        gzip.compress(codecs.BOM_UTF8 + SAMPLE.encode()),
    ],
    ids=range(10),
)
def test_encodings_and_line_ends_change_nothing(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    assert read_dictionary(tmp_path / "file") == {"a": (1,), "c": {"d": ([1, 2.5, "e"],), "f": ("g h",)}}


def test_small_files_need_no_compiler():
    script = (
        "import sys; from rksymmfoam._foam import parse_dictionary as parse;"
        "parse('a List<scalar> 2(1 #eval{2});'); sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_path_into_the_installation_is_read_as_include_etc():
    assert "wedge" in parse_dictionary('#include "${WM_PROJECT_DIR}/etc/caseDicts/setConstraintTypes"')
