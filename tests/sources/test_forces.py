"""Body forces and porosity, against exact solutions and OpenFOAM."""

import io
from dataclasses import replace

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from studies.meshes import box, cell_geometry
from tests.support.ducts import (
    INLET,
    OUTLET,
    SCHEMES,
    SLIP,
    along_x,
    assert_converging,
    difference,
    duct,
    finish,
    pimple_foam,
    solve,
    write,
)

FORCE = "type vectorSemiImplicitSource; selectionMode all; volumeMode specific;"
POROUS = (
    "type explicitPorositySource;"
    "explicitPorositySourceCoeffs {selectionMode cellZone; cellZone block; type DarcyForchheimer; %s}"
)
HEADER = "FoamFile {version 2.0; format ascii; class %s; object file;}\n"


def options(text):
    return {"constant/fvOptions": HEADER % "dictionary" + f"source {{{text}}}"}


def with_block(mesh, chosen):
    cells = np.flatnonzero(chosen(cell_geometry(mesh)[0][:, 0]))
    return replace(mesh, cell_zones={"block": cells.astype(np.int32)})


@pytest.mark.parametrize("scheme", SCHEMES)
def test_womersley_flow(tmp_path, scheme):
    nu, k = 0.05, np.sqrt(2j * np.pi / 0.05)

    def exact(x, time=0.0):
        profile = 1 - np.cosh(k * (x[:, 1] - 0.5)) / np.cosh(k / 2)
        return along_x(np.imag(profile * np.exp(2j * np.pi * time) / (2j * np.pi)))

    force = "sources {U {explicit {type sine; frequency 1; scale (1 0 7); level (0 0 0);} implicit none;}}"
    errors = []
    for n in (16, 32):
        mesh, files = box((2, n), periodic="x"), options(FORCE + force)
        run = solve(tmp_path / str(n), mesh, scheme=scheme, nu=nu, dt=0.01, end=0.5, U=exact, files=files)
        errors.append(difference(run.field("U"), exact(run.cell_centres, 0.5)))
    assert errors[1] < errors[0] / 3.5 and errors[1] < 0.005


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_force_with_drag_in_a_window_of_time(tmp_path, scheme):
    files = options(FORCE + "timeStart 0.2; duration 0.5; injectionRateSuSp {U ((4 0 0) -2);}")
    run = solve(tmp_path, box((2, 2), periodic="xy"), scheme=scheme, dt=0.01, files=files)
    np.testing.assert_allclose(run.field("U")[:, 0], 2 * (1 - np.exp(-1)), rtol=0.005)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        (
            "system/fvOptions",
            "type vectorSemiImplicitSource; active on; selectionMode cellZone; cellZone block;"
            "vectorSemiImplicitSourceCoeffs {volumeMode absolute; injectionRateSuSp {U ((0 0.1 0) 0);}}",
        ),
        (
            "constant/fvOptions",
            "type vectorSemiImplicitSource; selectionMode cellSet; cellSet left;"
            "volumeMode absolute; sources {U ((0 0.1 0) 0);}",
        ),
        (
            "constant/fvOptions",
            'type vectorSemiImplicitSource; selectionMode cellZone; cellZones ("bl.*");'
            "volumeMode specific; sources {U {explicit (0 2 0);}}",
        ),
        (
            "constant/fvModels",
            "type semiImplicitSource; select points; points ((.1 .1 0) (.3 .1 0) (.1 .9 0) (.3 .9 0));"
            "volumeMode specific; sources {U {explicit (0 2 0); implicit 0;}}",
        ),
        (
            "constant/fvModels",
            "type semiImplicitSource; cellZone block;"
            "volumeMode absolute; sources {U {explicit table ((0 (0 0.1 0))); implicit 0;}}",
        ),
    ],
)
def test_spellings_of_a_force_on_half_the_cells(tmp_path, file, text):
    mesh = with_block(box((4, 2), periodic="xy"), lambda x: x < 0.5)
    files = {
        file: f"off {{type buoyancyForce; active no;}} source {{{text}}}",
        "constant/polyMesh/sets/left": HEADER % "cellSet" + "4 (0 1 4 5)",
    }
    run = solve(tmp_path, mesh, nu=0, dt=0.5, files=files)
    np.testing.assert_allclose(run.field("U"), np.outer(run.cell_centres[:, 0] < 0.5, (0, 2, 0)), atol=1e-9)


@pytest.mark.parametrize(("scheme", "d"), [("Kutta", 100), ("DIRK2", 100), ("BackwardEuler", 1e6)])
def test_the_pressure_drop_of_a_porous_plug(tmp_path, scheme, d):
    mesh = with_block(duct((32, 2)), lambda x: abs(x - 1) < 0.25)
    files = options(POROUS % f"d ({d} -10 -10); f (6 0 0); coordinateSystem {{e1 (1 0 0); e2 (0 1 0);}}")
    patches = {"xmin": INLET, "xmax": OUTLET, "ymin": SLIP, "ymax": SLIP}
    settings = {"files": files, "runge_kutta": {"pnPredCoef": 1}, "tolerance": 1e-7}
    run = solve(tmp_path, mesh, patches, scheme=scheme, nu=0.02, dt=0.01, U=(1, 0, 0), **settings)
    assert run.field("p")[:4].mean() == pytest.approx(0.5 * (0.02 * d + 0.5 * 6), rel=0.02)


@pytest.mark.parametrize("d", [1e4, 1e6, 1e8])
def test_a_stiff_plug_needs_no_settings(tmp_path, d):
    mesh = with_block(duct((32, 2)), lambda x: abs(x - 1) < 0.25)
    files = options(POROUS % f"d ({d} -10 -10); f (6 0 0); coordinateSystem {{e1 (1 0 0); e2 (0 1 0);}}")
    patches = {"xmin": INLET, "xmax": OUTLET, "ymin": SLIP, "ymax": SLIP}
    run = solve(tmp_path, mesh, patches, nu=0.02, dt=0.01, U=(1, 0, 0), files=files, tolerance=1e-9)
    assert run.field("p")[:4].mean() == pytest.approx(0.5 * (0.02 * d + 0.5 * 6), rel=0.02)
    np.testing.assert_allclose(run.field("U")[:, 0], 1, atol=0.05)


def test_stiff_vanes_turn_the_flow_and_leave_its_transient_alone(tmp_path):
    """Along the vanes the flow decays as `exp(−ν d t)`; across them it stops at once."""
    mesh = with_block(box((4, 4), periodic="xy"), lambda x: x < 2)
    files = options(POROUS % "d (50 1e7 0); f (0 0 0); coordinateSystem {e1 (3 4 0); e3 (0 0 1);}")
    run = solve(tmp_path, mesh, nu=0.02, dt=0.02, U=(1, 0, 0), files=files)
    np.testing.assert_allclose(
        run.field("U"), np.tile(0.6 * np.exp(-1) * np.array([0.6, 0.8, 0]), (16, 1)), atol=1e-3
    )


def test_stiff_oblique_vanes_in_a_duct_stay_bounded(tmp_path):
    mesh = with_block(duct((32, 12)), lambda x: abs(x - 1) < 0.25)
    files = options(POROUS % "d (50 1e6 0); f (0 0 0); coordinateSystem {e1 (4 1 0); e3 (0 0 1);}")
    patches = {"xmin": INLET, "xmax": OUTLET}
    run = solve(tmp_path, mesh, patches, nu=0.02, dt=0.01, U=(1, 0, 0), files=files, tolerance=1e-7)
    u, (x, y, _) = run.field("U"), run.cell_centres.T
    middle = (abs(x - 1) < 0.15) & (abs(y - 0.5) < 0.2)
    assert abs(u).max() < 3
    np.testing.assert_allclose(u[middle, 1] / u[middle, 0], 0.25, atol=0.02)


@pytest.mark.parametrize(
    ("d", "coupling", "warnings"), [(1e3, "PISO", 0), (1e4, "PISO", 1), (1e4, "consistent", 0)]
)
def test_a_resistance_too_stiff_for_the_step_is_reported_once(tmp_path, d, coupling, warnings):
    mesh, log = with_block(box((2, 2), periodic="xy"), lambda x: x < 2), io.StringIO()
    files = options(POROUS % f"d ({d} {d} 1e9); f (0 0 0); coordinateSystem {{rotation none;}}")
    finish(write(tmp_path, mesh, end=0.5, files=files, runge_kutta={"coupling": coupling}), log=log)
    assert log.getvalue().count("its resistance times deltaT is") == warnings


AXES = "coordinateSystem {{type {}; origin (0.4 0.6 0); {}}}"


@pytest.mark.parametrize(
    "system",
    [
        AXES.format("cartesian", "coordinateRotation {type axesRotation; e1 (1 1 0); e2 (0 1 1);}"),
        AXES.format("cartesian", "rotation {type axes; e3 (1 2 0); e1 (0 1 1);}"),
        AXES.format("cartesian", "rotation {type euler; angles (20 40 70);}"),
        AXES.format("cartesian", "rotation {type starcd; angles (20 40 70);}"),
        AXES.format("cartesian", "rotation {type axisAngle; axis (1 2 3); angle 50;}"),
        AXES.format("cylindrical", "rotation {type axes; e1 (1 0 0); e3 (0 0 1);}"),
        AXES.format("cartesian", "rotation {type cylindrical; axis (0 0 1);}"),
        AXES.format("cartesian", "rotation {type cylindrical; axis (1 -3 2);}"),
        AXES.format("cartesian", "rotation {type axes; e2 (1 2 0); e3 (0 1 1);}"),
    ],
)
def test_anisotropic_porosity_converges_to_openfoams(tmp_path, openfoam, system):
    found = []
    for n in (1, 2):
        cells = (4 * n, 4 * n, 2) if "type cylindrical; origin" in system else (2, 2, 2)
        mesh = with_block(box(cells, periodic="xyz"), lambda x: x < 2)
        files = options(POROUS % f"d (10 -3 2); f (3 0 1); {system}")
        case = write(tmp_path / str(n), mesh, dt=0.01 / n, end=0.2, U=(1, 0.5, -0.3), files=files)
        theirs = pimple_foam(openfoam, case, 0.2).internal(mesh.n_cells)
        found.append(difference(finish(case).field("U"), theirs))
    assert_converging(*found)


def test_openfoam_drops_the_rotation_of_an_indirect_system_and_we_say_so(tmp_path, openfoam):
    turned, plain = (
        f"{{type cartesian; origin (0 0 0); rotation {{type axes; e1 {e1}; e3 (0 0 1);}}}}"
        for e1 in ("(1 1 0)", "(1 0 0)")
    )
    mesh, theirs, ours, logs = with_block(box((2, 2, 2), periodic="xyz"), lambda x: x < 2), [], [], []
    for k, system in enumerate(("{type indirect; name named;}", turned, plain)):
        files = options(POROUS % f"d (10 30 2); f (0 0 0); coordinateSystem {system}")
        files["constant/coordinateSystems"] = HEADER % "coordinateSystems" + f"1 (named {turned})"
        case, log = write(tmp_path / str(k), mesh, end=0.1, U=(1, 0, 0), files=files), io.StringIO()
        theirs.append(pimple_foam(openfoam, case, 0.1).internal(8))
        ours.append(finish(case, log=log).field("U"))
        logs.append("v1912 drops it" in log.getvalue())
    assert np.array_equal(theirs[0], theirs[2]) and not np.allclose(theirs[0], theirs[1])
    assert np.array_equal(ours[0], ours[1]) and logs == [True, False, False]


@pytest.mark.parametrize("layout", ["1 (%s)", "%s"])
@pytest.mark.parametrize(
    "reference", ["coordinateSystem named;", "coordinateSystem {type indirect; name named;}"]
)
def test_a_named_coordinate_system(tmp_path, layout, reference):
    files = options(POROUS % f"d (0 0 10); f (0 0 0); {reference}")
    named = "named {type cartesian; coordinateRotation {type axesRotation; e2 (1 0 0); e3 (0 1 0);}}"
    files["constant/coordinateSystems"] = HEADER % "coordinateSystems" + layout % named
    mesh = with_block(box((2, 2), periodic="xy"), lambda x: x < 2)
    run = solve(tmp_path, mesh, scheme="RungeKutta", dt=0.1, U=(1, 1, 0), files=files)
    np.testing.assert_allclose(run.field("U")[0], (1, np.exp(-1), 0), atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type rotorDisk;", "'rotorDisk' is not supported; expected one of .*meanVelocityForce"),
        (
            "type vectorCodedSource; fields (U); codeCorrect #{ fld *= 2; #};",
            "'codeCorrect' is not supported",
        ),
        (FORCE + "sources {k (1 0);}", "Source of 'k' is not supported"),
        (FORCE + "sources {U (1);}", r"expected U \(\(x y z\) implicit\)"),
        (FORCE + "sources {U {explict (1 0 0);}}", "expected an 'explicit'"),
        (FORCE + "timeStart 1; sources {U ((1 0 0) 0);}", "'duration'.* is missing"),
        ("type meanVelocityForce; Ubar (1 0 0);", "expected a selectionMode"),
        ("type meanVelocityForce; selectionMode geometric;", "one of all, cellZone, cellSet, points"),
        ("type meanVelocityForce; cellZone blok;", r"no cell zone 'blok' \(it has block\)"),
        ("type meanVelocityForce; points ((9 9 0));", "selects no cells"),
        ("type meanVelocityForce; cellZone all; Ubar (0 0 1);", "not zero in the directions solved"),
        ("type patchMeanVelocityForce; cellZone all; Ubar (1 0 0); patch in;", "no faces in a patch 'in'"),
        (POROUS.replace("DarcyForchheimer", "powerLaw") % "", "'powerLaw' is not supported"),
        (POROUS % "d (-1 -1 -1); coordinateSystem {rotation none;}", "not negative"),
        (POROUS % "coordinateSystem {e1 (1 0 0); e2 (2 0 0);}", "not to be parallel"),
    ],
)
def test_bad_sources(tmp_path, text, message):
    mesh = with_block(box((4, 2), periodic="x"), lambda x: x < 0.5)
    with pytest.raises(CaseError, match=message) as caught:
        Simulation(write(tmp_path, mesh, files=options(text)))
    assert str(caught.value.file).endswith("fvOptions")
