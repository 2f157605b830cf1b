"""Code in the files of a case: meshes, fields, conditions and sources."""

# ruff: noqa: E501

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._blockmesh import build_block_mesh
from rksymmfoam._case.boundaries.coded import Coded
from rksymmfoam._case.coded.files import read_field
from rksymmfoam._code import functions
from rksymmfoam._errors import CaseError
from rksymmfoam._foam import parse_dictionary
from studies.meshes import box
from tests.support import runs
from tests.support.ducts import FIXED_P, INLET, OUTLET, along_x, duct, finish, on_patch, solve, write

PARABOLA = """const vectorField& Cf = patch().Cf(); vectorField& field = *this;
    const scalar t = this->db().time().value();
    forAll(Cf, i) { const scalar y = Cf[i][1]; field[i] = vector(6*y*(1 - y)*exp(y)*%s, 0, 0); }"""


def coded(code, field="U", kind="codedFixedValue", value="(0 0 0)"):
    return f"{field} {{type {kind}; name own; value uniform {value}; code #{{ {code} #}};}}"


def inlet_case(folder, code, **options):
    return write(folder, duct(), {"xmin": coded(code), "xmax": OUTLET}, **{"end": 0.03, **options})


def conditions(simulation):
    return [condition for condition, _ in simulation._stepper.boundary.velocity._patches]


def test_streams_give_values_lists_and_entries():
    read = parse_dictionary("""
        n 3; low -2.0; sub { v (1 2 3); rows (1 2); }
        a #codeStream { code #{ os << $n/2 - $low << " " << 0.3/0.1; #}; };
        #codeStream { code #{ os << "b " << dict.subDict("sub").get<vector>("v").z() << ";"; #}; };
        c #calc "sum($<List<scalar>>sub/rows) + dict.lookupOrDefault<scalar>(\\"none\\", 4)";
        vertices #codeStream {
            codeInclude #{
                #include "pointField.H"
                scalar height(label i) { return i/4; }
            #};
            code #{ pointField p(8); forAll(p, i) p[i] = point(i % 4 % 3 > 0, i % 4/2, $n*height(i)); os << p; #};
        };
        blocks (#codeStream { code #{ os << "hex (0 1 2 3 4 5 6 7) ($n 2 1) simpleGrading (1 1 1)"; #}; });
    """)
    assert (read["a"], read["b"], read["c"]) == ((3, 3), (3,), (7,))
    mesh = build_block_mesh(read)
    assert (mesh.n_cells, mesh.points.max(axis=0).round(9).tolist()) == (6, [1, 1, 3])


def test_streams_in_fields_see_the_mesh(tmp_path):
    case = write(tmp_path, duct(), {"xmin": INLET, "xmax": OUTLET})
    inside = """#codeStream { code #{
        const fvMesh& mesh = refCast<const fvMesh>(static_cast<const IOdictionary&>(dict).db());
        vectorField U(mesh.nCells()); forAll(U, i) U[i] = mesh.V()[i]*mesh.C()[i]; writeEntry(os, "", U); #}; };"""
    on_inlet = """#codeStream { code #{
        const fvMesh& mesh = refCast<const fvMesh>(dict.parent().parent().db());
        const fvPatch& patch = mesh.boundary()[mesh.boundary().findPatchID(dict.dictName())];
        vectorField U(-patch.nf()*patch.Cf().component(1)); U.writeEntry("", os); #}; };"""
    runs.edit(case / "0/U", r"(?<=internalField)[^;]*;", f" {inside}")
    runs.edit(case / "0/U", r"uniform \(1 0 0\);", on_inlet)
    with Simulation(case) as simulation:
        mesh = simulation._stepper.flow.mesh
        expected = mesh.cells_to_case(mesh.centre[: mesh.n_cells] * mesh.volume[:, None])
        np.testing.assert_allclose(read_field(case / "0/U").internal(mesh.n_cells), expected, atol=1e-15)
        y = on_patch(simulation, "centre", "xmin")[:, 1]
        np.testing.assert_allclose(on_patch(simulation, "U", "xmin"), along_x(y), atol=1e-14)


def test_a_coded_inlet_is_its_expression_and_its_profile_is_computed_once(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setitem(functions._FUNCTIONS, ("exp", 1), lambda x: calls.append(1) or np.exp(x))
    ours = finish(inlet_case(tmp_path / "code", PARABOLA % "sin(9*t)"))
    assert len(calls) == 1
    formula = 'variables ("y = pos().y()"); valueExpr "vector(6*y*(1 - y)*exp(y)*sin(9*time()), 0, 0)";'
    patches = {"xmin": f"U {{type exprFixedValue; {formula}}}", "xmax": OUTLET}
    other = solve(tmp_path / "expression", duct(), patches, end=0.03)
    np.testing.assert_allclose(ours._stepper.flow.u, other._stepper.flow.u, atol=1e-12)


def test_code_that_never_changes_is_not_run_again(tmp_path):
    simulation = finish(inlet_case(tmp_path, "operator==(-2*patch().nf());"))
    assert not any(isinstance(condition, Coded) for condition in conditions(simulation))
    np.testing.assert_allclose(on_patch(simulation, "U", "xmin"), along_x(np.full(8, 2)), atol=1e-14)


@pytest.mark.parametrize(
    "code",
    [
        "vectorField& f = *this; f += vector(1, 0, 0);",
        "static label n = 0; *this == vector(++n, 0, 0);",
        'scalar nu; db().lookupObject<IOdictionary>("transportProperties").lookup("nu") >> nu;'
        "operator==(vector(30*nu, 0, 0));",
        "operator==(vector(db().time().timeIndex(), 0, 0));",
        'operator==(vector(30*db().lookupObject<IOdictionary>("transportProperties").get<scalar>("nu"), 0, 0));',
    ],
)
def test_state_advances_once_a_step(tmp_path, code):
    simulation = finish(inlet_case(tmp_path, code, scheme="Kutta"))
    np.testing.assert_allclose(on_patch(simulation, "U", "xmin")[:, 0], 3)


def test_a_pressure_may_follow_the_flux_and_a_velocity_be_mixed(tmp_path):
    resistance = """const fvsPatchField<scalar>& phi = patch().lookupPatchField<surfaceScalarField, scalar>("phi");
        operator==(5*gSum(phi)/gSum(patch().magSf()));"""
    lid = "refValue() = vector(2, 0, 0); forAll(patch(), i) valueFraction()[i] = patch().Cf()[i].x() > 1;"
    patches = {
        "xmin": INLET,
        "xmax": "U {type zeroGradient;}" + coded(resistance, "p", value=0),
        "ymax": coded(lid, kind="codedMixed"),
    }
    simulation = solve(tmp_path / "outlet", duct(), {**patches, "ymax": "U {type slip;}"}, end=0.03)
    np.testing.assert_allclose(on_patch(simulation, "p", "xmax"), 5, rtol=1e-4)
    simulation = solve(tmp_path / "lid", duct(), {**patches, "xmax": OUTLET}, end=0.01)
    held = on_patch(simulation, "centre", "ymax")[:, 0] > 1
    assert ((on_patch(simulation, "U", "ymax")[:, 0] == 2) == held).all()


def test_random_code_restarts_exactly(tmp_path):
    code = "vectorField& f = *this; forAll(f, i) f[i].x() = 1 + rand()/scalar(RAND_MAX);"
    whole = finish(inlet_case(tmp_path / "whole", code, end=0.04))
    case = inlet_case(tmp_path / "parts", code, end=0.02)
    half = on_patch(finish(case), "U", "xmin")
    runs.set_control(case, startFrom="latestTime", endTime=0.04)
    np.testing.assert_array_equal(on_patch(finish(case), "U", "xmin"), on_patch(whole, "U", "xmin"))
    assert np.all(half[:, 0] != on_patch(whole, "U", "xmin")[:, 0])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ('if (db().time().value() > 5) system("ls");', r"system\(\) is not known"),
        ('if (db().time().value() > 5) db().lookupObject<volScalarField>("T");', "'T' cannot be looked up"),
        ("operator==(vectorField(3, Zero));", "3 values for 8 faces"),
        ("operator==(vector(sqrt(-1.0), 0, 0));", "not finite"),
        ("operator=(vector(1, 0, 0));", "OpenFOAM ignores '='"),
        ('IOdictionary d(IOobject("../../x", "constant", db()));', "there is no dictionary"),
    ],
)
def test_refusals_come_before_the_first_step(tmp_path, code, message):
    with pytest.raises(CaseError, match=rf"0/U, line \d+: in the code: .*{message}"):
        Simulation(inlet_case(tmp_path, code))


def test_a_coded_function_of_time(tmp_path):
    inlet = (
        "U {type uniformFixedValue; uniformValue {type coded; name f; code #{ return vector(x*x, 0, 0); #};}}"
    )
    simulation = solve(
        tmp_path, duct(), {"xmin": inlet, "xmax": "U {type zeroGradient;}" + FIXED_P}, end=0.03
    )
    np.testing.assert_allclose(on_patch(simulation, "U", "xmin")[:, 0], 0.03**2)


@pytest.mark.parametrize(
    ("code", "exact"),
    [
        ("const scalar t = mesh().time().value(); for (label c : cells()) eqn.source()[c].x() -= 2*t*mesh_.V()[c];", 0.04),
        ("eqn += dimensionedVector(dimAcceleration, vector(3, 0, 0)); eqn -= fvm::Sp(3.0, eqn.psi());", 1 - np.exp(-0.6)),
        ('volVectorField f(IOobject("f", "0", mesh_), vector(3, 0, 0) - 3*eqn.psi()); eqn += f;', 1 - np.exp(-0.6)),
    ],
)  # fmt: skip
def test_a_coded_source_accelerates_a_periodic_box(tmp_path, code, exact):
    source = (
        f"s {{type vectorCodedSource; selectionMode all; fields (U); name s; codeAddSup #{{ {code} #}}; }}"
    )
    mesh = box((4, 4), 1.0, periodic="xy")
    simulation = solve(tmp_path, mesh, files={"constant/fvOptions": source}, scheme="Kutta", end=0.2)
    np.testing.assert_allclose(simulation._stepper.flow.u[:16, 0], exact, rtol=1e-5)
