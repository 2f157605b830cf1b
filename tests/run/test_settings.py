"""What the dictionaries of both flavours choose, and what is refused before anything is written."""

import codecs
import gc
import io
import re
from dataclasses import replace

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._case.context import Context
from rksymmfoam._case.findings import Findings
from rksymmfoam._case.solution import KEYWORDS, read_solution
from rksymmfoam._case.transport import read_viscosity
from rksymmfoam._foam import FieldFile, PolyMesh, parse_dictionary
from rksymmfoam._pressure import Tolerance
from rksymmfoam._run import setup
from rksymmfoam._stepping import Stepper
from studies.meshes import box, shuffled
from tests.support.runs import cavity, contents, edit, run, values


def method_of(text, control=""):
    findings = Findings(print, print)
    method, _ = read_solution(parse_dictionary(text), parse_dictionary(control), findings)
    return method, {key: rest for key, *rest in findings.settings}


def test_every_keyword_reaches_the_method():
    method, settings = method_of(
        """RungeKutta { scheme Theta; theta 0.6; nOuter 3; nInner 4; tolerance 1e-3; pnPredCoef 0.5;
        pRefCell 1; pRefValue 7; interpolation midPoint; pressureLaplacian wide; diffusion D4;
        coupling PISO; fluxPredictor lagged; momentumPredictor off; pressureSolver multigrid;
        convection central; smallScaleDamping yes; }"""
    )
    assert method.scheme.diffusion[1, 1] == 0.6
    assert (method.n_outer, method.n_inner, method.inner_tolerance) == (3, 4, 1e-3)
    assert (method.pressure_predictor, method.reference_pressure) == (0.5, 7)
    assert (method.interpolation, method.pressure_laplacian, method.diffusion) == ("midPoint", "wide", "D4")
    assert (method.extrapolate_flux, method.momentum_predictor) == (False, False)
    assert (method.pressure_solver, method.convection, method.small_scale_damping) == (
        "multigrid",
        "central",
        1,
    )
    assert {settings[key][1] for key in KEYWORDS if key not in ("tableau", "pRefPoint")} == {"RungeKutta"}


def test_loops_come_from_the_block_that_the_cases_solver_reads():
    text = "PISO { nCorrectors 3; } PIMPLE { nOuterCorrectors 5; nCorrectors 1; }"
    text += "RungeKutta { coupling PISO; }"
    assert method_of(text)[1]["nInner"] == ["3", "nCorrectors in PISO"]
    for control in ("application pimpleFoam;", "solver incompressibleFluid;"):
        method, _ = method_of(text, control)
        assert (method.n_outer, method.n_inner) == (5, 1)


def test_tolerances_come_from_pcorr_or_else_p():
    entries = 'p { tolerance 1e-7; relTol 0.1; } "p.+" { $p; relTol 0.01; } "(U|k)" { maxIter 9; }'
    method, _ = method_of(f"solvers {{ {entries} }}")
    assert method.pressure_tolerance == Tolerance(1e-7, 0.1)
    assert method.final_pressure_tolerance == Tolerance(1e-7, 0.01)
    assert method.final_velocity_tolerance == method.velocity_tolerance == Tolerance(max_iterations=9)
    method, _ = method_of("solvers { p { tolerance 1; } pCorr { tolerance 1e-9; relTol 0.2; } }")
    assert (method.pressure_tolerance, method.final_pressure_tolerance) == (
        Tolerance(1e-9, 0.2),
        Tolerance(1e-9),
    )


def test_a_coupled_solver_gives_its_tightest_tolerance():
    method, _ = method_of("solvers { U { type coupled; tolerance (1e-5 1e-7 1); relTol (0 0 0); } }")
    assert method.velocity_tolerance == Tolerance(1e-7)


def test_a_custom_tableau_runs_as_the_named_scheme(tmp_path):
    rows = [[0], [0.5], [-1, 2], [1 / 6, 2 / 3, 1 / 6]]
    run(cavity(tmp_path / "a", runge_kutta={"scheme": "custom", "tableau": rows}))
    run(cavity(tmp_path / "b", runge_kutta={"scheme": "RK3"}))
    assert np.array_equal(values(tmp_path / "a", "0.1", "U"), values(tmp_path / "b", "0.1", "U"))


@pytest.mark.parametrize("place", [{"pRefCell": 37}, {"pRefPoint": [0.3, 0.8, 0.05]}])
def test_the_reference_pressure_is_where_it_was_asked_for(tmp_path, place):
    with Simulation(
        cavity(tmp_path, shuffled(box((8, 8), 1.0)), runge_kutta={**place, "pRefValue": 5})
    ) as case:
        case.step()
        nearest = np.argmin(np.linalg.norm(case.cell_centres - (0.3, 0.8, 0.05), axis=1))
        assert np.flatnonzero(abs(case.field("p") - 5) < 1e-12) == [place.get("pRefCell", nearest)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("transportProperties", "nu 2e-6;"),
        ("transportProperties", "transportModel Newtonian; nu [0 2 -1 0 0 0 0] 2e-6;"),
        ("transportProperties", "nu nu [0 2 -1 0 0] 2e-6; CrossPowerLawCoeffs { nu0 1; }"),
        ("physicalProperties", "viscosityModel constant; nu 2e-6 [m^2/s];"),
        ("physicalProperties", "viscosityModel constant; nu 2 [mm^2/s];"),
    ],
)
def test_viscosity_in_every_spelling(tmp_path, name, text):
    (tmp_path / "constant").mkdir()
    (tmp_path / "constant" / name).write_text(text)
    assert read_viscosity(tmp_path, Findings(print, print)) == pytest.approx(2e-6)


def block(text):
    return "system/fvSolution", r"\Z", f"RungeKutta {{ {text} }}"


def new(name, text=""):
    return name, None, text


REFUSALS = [
    (block("nOutter 2;"), r"fvSolution, line \d+: unknown keyword nOutter .*did you mean 'nOuter'"),
    (block("scheme kutta;"), "did you mean 'Kutta'.*expected one of ForwardEuler"),
    (block("nInner 0;"), "expected 1 or more"),
    (block("pnPredCoef 1.5;"), "a number from 0 to 1"),
    (block("pRefCell 64;"), "pRefCell 64 is not in the mesh"),
    (block("pRefPoint (2 2 0);"), "is not in the mesh"),
    (block("scheme custom;"), "'tableau' in 'RungeKutta' is missing"),
    (block("scheme custom; tableau ((0) (0.9));"), "sums to 0.9"),
    (block("scheme custom; tableau (1);"), "rows of numbers"),
    (block("scheme PS3p5q; theta 1;"), "not defined for this theta"),
    (("system/fvSolution", r"\Z", "rungeKutta { }"), "did you mean 'RungeKutta'"),
    (("system/fvSolution", r"\Z", "RungeKutta { scheme ("), r"fvSolution, line \d+"),
    (("system/controlDict", "deltaT +", "deltaT -"), "'deltaT': expected a number above 0"),
    (("system/controlDict", r"\Z", "solver incompressibleVoF;"), "incompressibleVoF is not supported"),
    (("system/fvSchemes", "backward", "steadyState"), "steady case"),
    (("system/fvSchemes", "backward", "localEuler"), "localEuler"),
    (
        ("constant/transportProperties", "Newtonian", "strainRateFunction"),
        "non-Newtonian transportModel strainRateFunction",
    ),
    (("constant/transportProperties", "nu +", "nu [1 -1 -1 0 0 0 0] "), "kinematic viscosity"),
    (("constant/transportProperties", r"\Z", "phases (water air);"), "several phases"),
    (("constant/transportProperties", None, None), "transportProperties: the file is missing"),
    (("constant/polyMesh/boundary", r"type +wall", "type cyclicACMI"), "cyclicACMI of the patch xmin"),
    (("constant/polyMesh/owner", None, None), "owner: the file is missing"),
    (new("constant/dynamicMeshDict", "dynamicFvMesh dynamicMotionSolverFvMesh;"), "a moving mesh"),
    (new("constant/dynamicMeshDict", "mover { type motionSolver; }"), "a moving mesh"),
    (new("constant/MRFProperties", "fan { cellZone rotor; }"), r"fan \(MRF\)"),
    (new("constant/SRFProperties"), "SRF"),
    (new("0/p_rgh"), "buoyant"),
    (new("constant/electromagneticProperties"), "magnetohydrodynamics"),
    (("system/controlDict", r"\Z", "userTime { type engine; rpm 60; }"), "userTime engine"),
    (("system/controlDict", r"\Z", "functions { spin { type setFlow; } }"), "'setFlow' can change the flow"),
    (("system/fvSolution", r"\Z", "PISO { frozenFlow yes; }"), "a frozen flow"),
    (("0/p", None, None), "0/p: the file is missing"),
    (("0/p", r"\[0 2 -2", "[1 -1 -2"), "kinematic pressure"),
    (("0/U", "noSlip", "noSlipp"), "noSlipp"),
    (("0/U", r"uniform \(1.0 0.0 0.0\)", "uniform (0 1 0)"), "more flow out than in"),
    (("0/p", "uniform 0", "nonuniform (1 2 3)"), "3 values where the mesh has 64"),
]


def change(case, name, old, text):
    if old:
        edit(case / name, old, text)
    elif text is None:
        (case / name).unlink()
    else:
        (case / name).write_text(text)


@pytest.mark.parametrize(("fault", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_a_fault_is_one_error_before_anything_is_written(tmp_path, fault, message):
    case = cavity(tmp_path)
    change(case, *fault)
    before = contents(case)
    with pytest.raises(CaseError, match=message):
        Simulation(case)
    assert contents(case) == before


def test_what_changes_nothing_is_accepted(tmp_path):
    case = cavity(tmp_path, control={"application": "simpleFoam"})
    change(case, *new("constant/dynamicMeshDict", "dynamicFvMesh staticFvMesh;"))
    change(case, *new("constant/MRFProperties", "fan { active no; }"))
    edit(case / "system/fvSolution", r"\Z", 'relaxationFactors { equations { ".*" 1; } }')
    edit(case / "0/U", "noSlip;", "noSlip; value uniform 0;")
    log = run(case)
    for said in (
        "names the application simpleFoam",
        "relaxationFactors are not used",
        "Of fvSchemes only convection",
    ):
        assert log.count(said) == 1


def test_a_solve_that_falls_short_is_warned_of_once(tmp_path):
    short = {"maxIter": 1}
    assert run(cavity(tmp_path, solvers={"p": short, "pFinal": short})).count("the solve for p stopped") == 1


def test_the_files_are_let_go_before_the_stepper_allocates(tmp_path, monkeypatch):
    def count():
        return sum(type(found) in (PolyMesh, FieldFile, Context) for found in gc.get_objects())

    def stepper(*arguments, **options):
        counts.append(count())
        return Stepper(*arguments, **options)

    case = cavity(tmp_path, functions={"budget": {"type": "energyBudget"}, "Q": {"type": "Q"}})
    monkeypatch.setattr(setup, "Stepper", stepper)
    gc.collect()
    counts = [count()]
    Simulation(case).close()
    assert counts[1] == counts[0]


def test_an_extrapolated_pressure_is_warned_of_unless_the_laplacian_is_wide(tmp_path):
    method = {"pnPredCoef": "extrapolated", "pressureLaplacian": "bounded"}
    case, log = cavity(tmp_path, end=0.7, runge_kutta=method), io.StringIO()
    with Simulation(case, log=log) as simulation, pytest.raises(CaseError, match="times its energy"):
        simulation.run()
    assert "grow without bound" in log.getvalue()


@pytest.mark.parametrize(
    ("block", "coupling"),
    [
        *(
            (block, "consistent")
            for block in ("", "scheme Kutta;", "pnPredCoef budget;", "coupling consistent; nOuter 2;")
        ),
        *(
            (block, "PISO")
            for block in ("nOuter 1;", "nInner 2;", "pnPredCoef 1;", "pnPredCoef dynamic;", "coupling PISO;")
        ),
    ],
)
def test_a_block_that_steers_piso_keeps_its_released_defaults(block, coupling):
    method = method_of(f"RungeKutta {{ {block} }}")[0]
    assert method.coupling == coupling
    assert ((method.interpolation, method.diffusion) == ("skewCorrected", "symmetricCorrected")) == (
        coupling == "PISO"
    )


def test_an_extrapolated_pressure_gets_the_wide_laplacian_by_default(tmp_path):
    case = cavity(tmp_path, end=0.7, runge_kutta={"pnPredCoef": "extrapolated"})
    assert "grow without bound" not in run(case)
    assert abs(values(case, "0.7", "p")).max() < 1


def test_open_cells_are_warned_of(tmp_path):
    mesh = box((8, 8), 1.0)
    corners = mesh.face_points.copy()
    corners[80:84] = corners[80:84][::-1].copy()
    assert "2 cells are open" in run(cavity(tmp_path, replace(mesh, face_points=corners), end=0.01))


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: ("// café\n" + text.replace(";", ";/* µ */")).encode("latin-1"),
        lambda text: re.sub(r"\s+", " ", re.sub("//.*", "", text)).encode(),
        lambda text: text.replace(" ", " \t").replace("(", " (\n").encode(),
    ],
    ids=["CRLF", "mark", "UTF-16", "Latin-1", "one line", "spread"],
)
def test_line_ends_encodings_and_spacing_change_no_result(tmp_path, rewrite):
    settings = {"U": lambda x: np.sin(x), "control": {"writeFormat": "ascii"}, "end": 0.02}
    plain, odd = (cavity(tmp_path / name, **settings) for name in ("plain", "an odd = name"))
    for path in odd.rglob("*"):
        if path.is_file():
            path.write_bytes(rewrite(path.read_text()))
    run(plain)
    run(odd)
    assert contents(odd / "0.02") == contents(plain / "0.02")


@pytest.mark.parametrize("format", ["ascii", "binary"])
def test_a_damaged_file_gives_our_error_or_a_run(tmp_path, format):
    control = {"writeFormat": format}
    case = cavity(tmp_path, box((4, 3), 1.0, periodic="x"), end=0.01, control=control)
    run(case)
    random, refused = np.random.default_rng(1), 0
    files = sorted(path for path in case.rglob("*") if path.is_file() and path.parent.name != "0")
    for path in files * 5:
        whole = path.read_bytes()
        at = random.integers(len(whole) // 4, len(whole))
        filler = random.choice([b"", b"-", b"9", b"99999", b"e99", b"(", b"}", b";", b"\xff\x7f", b" 0 "])
        path.write_bytes(whole[:at] + filler + whole[at + len(filler) :] if filler else whole[:at])
        try:
            with Simulation(case) as simulation:
                simulation._advance()
        except CaseError:
            refused += 1
        path.write_bytes(whole)
    assert refused > len(files)
