"""Spellings that the installed OpenFOAM does not have, and bad input."""

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._boundary.timed import at
from rksymmfoam._case.time_functions import read_function
from rksymmfoam._foam import parse_dictionary
from tests.support.ducts import OUTLET, duct, write


def value(folder, text, time, components=1):
    (folder / "data").write_text("2 ((0 1) (2 5))")
    (folder / "data.csv").write_text("time;other;x\r\n0;;9;1\r\n\r\n2;9;;5\r\n")
    return at(read_function(parse_dictionary(text), "f", components, folder), time)


@pytest.mark.parametrize(
    ("text", "time", "expected"),
    [
        ("f 3;", 0, 3),
        ("f 60 [rpm];", 0, 2 * np.pi),
        ("f {type constant; value 3;}", 0, 3),
        ("f one;", 0, 1),
        ("f table ((0, 1), (2, 5));", 0.5, 2),
        ('f {type table; file "data"; values ((0 9));}', 0.5, 2),
        ('f {type table; file "data"; columns (1 0);}', 3, 1),
        ("f {type sine; period table ((0 2) (2 6)); scale 2; level 1;}", 1, 3),
        ("f table; values ((0 1) (2 5));", 0.5, 2),
        ("f {type table; values ((0 1) (2000 5)); units ([ms] [cm/s]);}", 0.5, 0.02),
        ("f {type table; values ((0 1) (2 5)); outOfBounds repeat;}", 4.5, 2),
        ("f {type table; values ((1 1) (3 5)); outOfBounds repeat;}", -0.5, 2),
        ("f {type table; values ((0 1) (2 5)); outOfBounds zero;}", 3, 0),
        ("f {type table; values ((0 1) (2 5)); outOfBounds error;}", 2 + 1e-14, 5),
        ("f {type table; values ((0 1) (2 5)); interpolationScheme step;}", 1.9, 1),
        ("f table ((1 7));", 0, 7),
        ('f tableFile; tableFileCoeffs {fileName "$FOAM_CASE/data"; outOfBounds clamp;}', 9, 5),
        ('f {type table; file "data";}', 0.5, 2),
        (
            'f {type table; format csv; file "data.csv"; nHeaderLine 1; columns (0 2); separator ";";'
            "mergeSeparators yes;}",
            0.5,
            2,
        ),
        ("f {type polynomial; coeffs (1 2 3);}", 2, 17),
        ("f polynomial ((1 0) (3 0.5));", 4, 7),
        ("f {type sine; amplitude 2; frequency 1; start 0.5; level 1;}", 0.75, 3),
        ("f {type cosine; period 4; scale 2; level 1;}", 2, -1),
        ("f {type square; frequency 1; mark 1; space 3; scale 2; level 1;}", 0.3, -1),
        ("f {type step; start 1;}", 1.5, 1),
        ("f {type squarePulse; start 1; duration 0.2;}", 1.5, 0),
        ("f {type scale; scale linearRamp; duration 4; value 8;}", 1, 2),
        ("f {type scale; scale 2; xScale 0.5; value table ((0 1) (2 5));}", 1, 4),
    ],
)
def test_functions_of_time(tmp_path, text, time, expected):
    assert value(tmp_path, text, time) == pytest.approx(expected)


def test_a_vector_polynomial_by_its_coefficients(tmp_path):
    np.testing.assert_allclose(value(tmp_path, "f polynomial ((1 0 0) (0 2 0) (0 0 3));", 2, 3), (1, 4, 12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("g 1;", "'f' is missing"),
        ("f (1 0 0);", "expected a number"),
        ("f $nowhere;", "not defined"),
        ("f tabel ((0 1));", "'tabel' is not supported.*table"),
        ("f {type coded; code #{ return y; #};}", "'y' is not known"),
        ("f table ();", "one or more rows"),
        ("f table ((0 1) (0 2));", "times to rise"),
        ("f table ((0 (1 0 0)));", r"\(time value\)"),
        ("f table ((0 1) (1 nan));", r"\(time value\)"),
        ("f {type table; values ((2 1) (3 1)); outOfBounds error;}", "outside the table"),
        ('f {type table; file "absent";}', "absent: the file is missing"),
        ('f {type csvFile; file "data.csv"; refColumn 0; componentColumns (1);}', "line 1: expected numbers"),
        ("f polynomial ((1 2 3));", "pairs"),
        ("f polynomial ((1 -1));", "not finite"),
        ("f {type linearRamp; duration 0;}", "above 0"),
        ("f scale; scale scale; value 1;", "scale"),
        ("f sine; amplitude sine; frequency 1; level 0;", "in terms of itself"),
    ],
)
def test_bad_functions(tmp_path, text, message):
    with pytest.raises(CaseError, match=message):
        value(tmp_path, text, 0.0)


@pytest.mark.parametrize(
    ("patch", "text", "message"),
    [
        ("xmin", "U {type fixedvalue;}", "did you mean 'fixedValue'.*expected one of .*inletOutlet"),
        ("xmin", "U {type codedFixedValue; code #{ x; #};}", "'x' is not known"),
        ("xmin", "U {type totalPressure;}", "'totalPressure' is not supported"),
        ("xmin", "p {type calculated; value uniform 0;}", "'calculated' is not supported"),
        ("xmin", "U {type cyclic;}", "expected a patch of type 'cyclic'"),
        ("frontAndBack", "U {type noSlip;}", "expected the type 'empty'"),
        ("xmin", "U {type fixedValue;}", "'value' in 'xmin' is missing"),
        ("xmin", 'U {type exprFixedValue; valueExpr "pos().x()";}', "to give a vector"),
        ("xmin", 'U {type exprFixedValue; valueExpr "2*Uinf";}', "'Uinf' is not defined"),
        ("xmin", "U {type flowRateInletVelocity;}", "expected a volumetricFlowRate"),
        ("xmin", "U {type flowRateInletVelocity; massFlowRate 1;}", "'rhoInlet'.* is missing"),
        ("xmin", "U {type turbulentInlet; referenceField uniform (1 0 0); alpha 0;}", "above 0"),
        ("xmin", "U {type uniformFixedValue; uniformValue linearRamp; duration 1;}", "gives a number"),
        ("ymin", "U {type rotatingWallVelocity; origin (0 0 0); axis (0 0 0); omega 1;}", "no length"),
        ("ymin", "U {type partialSlip; valueFraction uniform 2;}", "from 0 to 1"),
    ],
)
def test_bad_conditions(tmp_path, patch, text, message):
    with pytest.raises(CaseError, match=message) as caught:
        Simulation(write(tmp_path, duct(), {"xmax": OUTLET, patch: text}))
    assert str(caught.value.file).endswith(f"0/{text[0]}") and caught.value.line
