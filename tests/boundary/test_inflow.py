"""Inflow for LES: its statistics, its face values beside OpenFOAM's, and that nothing random is lost."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._boundary.noise import GAUSSIAN, eddy_noise, filtered_noise
from rksymmfoam._boundary.synthetic import as_matrices
from rksymmfoam._foam import read_field
from studies.meshes import box, moved
from tests.support.ducts import OPEN, OUTLET, finish, on_patch, pimple_foam, write
from tests.support.parallel import assert_same_fields, replace_text, run_parallel, run_serial_copy

R = np.array([0.09, -0.03, 0.01, 0.04, 0.005, 0.06])
LENGTHS = "(0.3 0.2 0.2 0.3 0.2 0.2 0.25 0.2 0.2)"
TIMES = "(0.06 0.04 0.04 0.3 0.2 0.2 0.25 0.2 0.2)"
SYNTHETIC = {
    "eddies": "turbulentDFSEMInlet; delta 1; nCellPerEddy 1",
    "filter": f"turbulentDigitalFilterInlet; planeDivisions (16 16); L {LENGTHS}; patchNormalSpeed 5",
    "stepwise": f"turbulentDigitalFilterInlet; n (16 16); L {TIMES}; fsm true; mean mappedFile; R mappedFile",
}
VALUE = "value uniform (1 0 0);"
WIND = "flowDir (2 0 0); zDir (0 1 0); Uref 2; Zref 0.7; z0 uniform 0.01;"


def listed(rows):
    return "(" + " ".join(f"({' '.join(map(str, row))})" if np.ndim(row) else str(row) for row in rows) + ")"


def table(patch="xmin", **files):
    return {f"constant/boundaryData/{patch}/{name.strip('_')}": listed(rows) for name, rows in files.items()}


def shape(y):
    return 0.5 + y


def duct(folder, inlet, cells=(6, 8, 8), **options):
    """With mean profiles that are linear in y."""
    y = np.array([0.0, 1.0])
    mean = np.outer(5 * shape(y), (1, 0, 0))
    profiles = {
        "0/U": mean,
        "0/UMean": mean,
        "0/mean": mean,
        "0/R": np.outer(shape(y), R),
        "0/L": 0.3 * shape(y),
    }
    files = table(points=np.outer(y, (0, 1, 0)), **profiles) | options.pop("files", {})
    patches = {"xmin": f"U {{type {inlet}; {VALUE}}}", "xmax": OUTLET} | options.pop("patches", {})
    return write(folder, box(cells, types=OPEN), patches, files=files, **{"U": (5, 0, 0), **options})


def inflow(case, times):
    with Simulation(case) as run:
        flow, boundary = run._stepper.flow, run._stepper.boundary.velocity
        values = []
        for time in times:
            boundary.update(flow, time)
            values.append(boundary.rule.value[flow.mesh.patch("xmin").boundary].copy())
    return np.array(values), on_patch(run, "centre", "xmin")


@pytest.mark.parametrize("kind", SYNTHETIC)
def test_synthetic_inflow_has_its_mean_and_stresses_at_a_fixed_flux(tmp_path, kind):
    case = duct(tmp_path, SYNTHETIC[kind] + "; mapMethod planarInterpolation")
    u, centres = inflow(case, 0.1 * np.arange(3000))
    np.testing.assert_allclose(u[:, :, 0].mean(axis=1), 5, rtol=1e-12)
    for y in np.unique(centres[:, 1].round(9)):
        row = u[:, np.isclose(centres[:, 1], y)].reshape(-1, 3)
        np.testing.assert_allclose(row.mean(axis=0), (5 * shape(y), 0, 0), atol=0.02)
        wanted = shape(y) * as_matrices(R)
        assert np.abs((np.cov(row.T) - wanted) / np.sqrt(np.outer(*[np.diag(wanted)] * 2))).max() < 0.05


def test_the_filter_has_its_scales_and_the_eddies_no_divergence():
    points = np.random.default_rng(0).uniform(0, 60, (3000, 2))

    def filtered(shift):
        return filtered_noise(points + shift[1:], np.tile([0.1, 0.2, 0.4], (3, 1)), GAUSSIAN, 0).at(shift[0])

    here = filtered(np.zeros(3))
    for shift in np.diag([0.1, 0.2, 0.4]):
        assert np.mean(here * filtered(shift)) == pytest.approx(np.exp(-np.pi / 4), abs=0.04)

    def eddies(shift):
        noise = eddy_noise(points[:50] + shift[1:], np.ones(50), 1.0, np.array([0.5, 0.7]), 2.0, 0)
        return noise.at(0.1 - shift[0] / 2.0) * np.array([[1], [0.5], [0.7]])

    slopes = np.array([(eddies(shift) - eddies(-shift))[k] for k, shift in enumerate(1e-5 * np.eye(3))])
    assert np.abs(slopes.sum(axis=0)).max() < 1e-3 * np.abs(slopes).max()


def random_duct(folder):
    """Its ends are synthetic and recycled. Its sides, which some ranks do not touch, are of other kinds."""
    patches = {
        "ymin": f"U {{type {SYNTHETIC['stepwise'].replace('mean mappedFile; R mappedFile', '')}"
        f"mean uniform (0 1 0); R {listed(R)};}}",
        "ymax": "U {type mapped; offset (0 -0.4 0); average (1 0 0); interpolationScheme cellPoint;}",
        "zmin": "U {type flowRateInletVelocity; meanVelocity 1; profile turbulentBL;}",
    }
    return duct(
        folder, SYNTHETIC["eddies"], patches=patches, end=0.04, tolerance=1e-13, control={"writeInterval": 2}
    )


def test_random_inflow_is_the_same_after_a_restart(tmp_path):
    whole = finish(case := random_duct(tmp_path))
    shutil.rmtree(case / "0.04")
    np.testing.assert_allclose(finish(case).field("U"), whole.field("U"), atol=1e-10)


def test_random_inflow_is_the_same_on_three_ranks(tmp_path, mpi):
    serial = run_serial_copy(case := random_duct(tmp_path / "case"))
    run_parallel(case, 3)
    assert_same_fields(case, serial, "0.04")


def test_tabulated_and_atmospheric_inlets_have_openfoams_values(tmp_path, openfoam):
    random = np.random.default_rng(1).random
    points = np.column_stack([np.zeros(40), 0.1 + 0.8 * random((40, 2))])
    files = table("ymin", points=random((9, 3)), **{"0/U": random((9, 3))})
    files |= table(points=points, **{f"{time}/U": 1 + random((40, 3)) for time in (0, 0.004, 0.03)})
    files = {name: text + " (2 0.1 0)" * ("xmin/0" in name) for name, text in files.items()}
    patches = {
        "ymin": "U {type timeVaryingMappedFixedValue; mapMethod nearest;}",
        "zmin": f"U {{type atmBoundaryLayerInletVelocity; {WIND} flowDir (1 0 1); zGround uniform -0.1; {VALUE}}}",
    }
    inlet = "timeVaryingMappedFixedValue; setAverage on; perturb 0; offset (0.1 0 0)"
    case = duct(
        tmp_path, inlet, patches=patches, files=files, end=0.01, control={"libs": ["atmosphericModels"]}
    )
    theirs, ours = pimple_foam(openfoam, case, 0.01), finish(case)
    for name in ("xmin", *patches):
        found = on_patch(ours, "U", name)
        wanted = theirs.boundary.subdict(name).field("value", len(found), 3)
        assert np.abs(found - wanted).max() < 1e-9, name


@pytest.mark.parametrize(
    ("mapping", "average"),
    [
        ({"sampleMode": "nearestCell", "offset": [0.55, 0.01, 0]}, "setAverage on; average (1.5 0 0)"),
        (
            {"sampleMode": "nearestCell", "offsetMode": "normal", "distance": -0.4},
            "setAverage on; average (9 0 0)",
        ),
        ({"sampleMode": "nearestPatchFace", "samplePatch": "xmax", "offset": [1, 0, 0]}, "setAverage off"),
    ],
)
def test_recycled_inflow_has_openfoams_values(tmp_path, openfoam, mapping, average):
    """With one corrector, OpenFOAM writes what it sampled from the starting field."""
    mesh = box((6, 5, 4), types=OPEN, grading=2)
    patches = [
        replace(p, type="mappedPatch", entries=mapping) if p.name == "xmin" else p for p in mesh.patches
    ]
    inlet = f"U {{type mapped; {average}; interpolationScheme cell; {VALUE}}}"
    start = 1 + np.random.default_rng(0).random((mesh.n_cells, 3))
    case = write(tmp_path, replace(mesh, patches=tuple(patches)), {"xmin": inlet, "xmax": OUTLET}, U=start,
                 end=0.01, piso={"nCorrectors": 1, "momentumPredictor": "no"})  # fmt: skip
    ours = inflow(case, [0.0, 0.01])[0][-1]
    openfoam.run("icoFoam", case)
    np.testing.assert_allclose(
        ours, read_field(case / "0.01/U").boundary.subdict("xmin").field("value", 20, 3)
    )


@pytest.mark.parametrize(
    ("profile", "form"),
    [
        ("laminarBL", lambda y: 1 - (1 - y) ** 2),
        ("{type turbulentBL; exponent 0.2;}", lambda y: y**0.2),
        ("table ((0 1) (1 3))", lambda y: 1 + 2 * y),
    ],
)
def test_a_flow_rate_takes_its_profile(tmp_path, profile, form):
    inlet = f"flowRateInletVelocity; meanVelocity 2; profile {profile}"
    (u,), centres = inflow(duct(tmp_path, inlet, cells=(3, 9)), [0.0])
    wanted = form(1 - np.abs(2 * centres[:, 1] - 1))
    np.testing.assert_allclose(u[:, 0], 2 * wanted / wanted.mean())


def test_the_wind_starts_from_rest_over_ground_with_the_log_laws_shear(tmp_path):
    mesh = moved(box((4, 8, 3), types=OPEN), lambda points: np.add(points, (0, 7, 0)))
    nut = (
        "FoamFile {class volScalarField;} dimensions [0 2 -1 0 0 0 0]; internalField uniform 0; boundaryField {"
        '".*" {type calculated;} ymin {type atmNutUWallFunction; z0 uniform 0.01;}}'
    )
    les = "simulationType LES; LES {LESModel Smagorinsky; delta cubeRootVol;}"
    patches = {"xmin": f"U {{type atmBoundaryLayerInletVelocity; {WIND} d uniform 0;}}", "xmax": OUTLET}
    files = {"0/nut": nut, "constant/turbulenceProperties": les}
    run = finish(write(tmp_path, mesh, patches, files=files, nu=1e-5, end=0.05))
    height = on_patch(run, "centre", "xmin")[:, 1] - 7
    np.testing.assert_allclose(on_patch(run, "U", "xmin")[:, 0], 2 * np.log1p(100 * height) / np.log(71))
    speed = np.linalg.norm(run.field("U")[run.cell_centres[:, 1] < 7.1][:, ::2], axis=1)
    shear = (1e-5 + read_field(tmp_path / "0.05/nut").boundary.subdict("ymin").field("value", 12, 1)) * 16
    np.testing.assert_allclose(np.sort(shear), np.sort(speed) * (0.41 / np.log(7.25)) ** 2, rtol=0.02)


def test_an_ami_whose_faces_match_is_a_cyclic(tmp_path, openfoam):
    def case(name):
        start = np.random.default_rng(0).random((30, 3)) * (1, 1, 0)
        return write(tmp_path / name, box((6, 5), periodic="x"), U=start, end=0.02)

    plain, ami = case("plain"), case("ami")
    for file in ("0/U", "0/p", "constant/polyMesh/boundary"):
        (ami / file).write_bytes((ami / file).read_bytes().replace(b"cyclic", b"cyclicAMI"))
    boundary = ami / "constant/polyMesh/boundary"
    for partner, shift in (("xmax", 1), ("xmin", -1)):
        entries = f"transform translational; separationVector ({shift} 0 0); neighbourPatch {partner}"
        boundary.write_text(boundary.read_text().replace(f"neighbourPatch  {partner}", entries))
    np.testing.assert_array_equal(finish(ami).field("U"), finish(plain).field("U"))
    replace_text(ami / "system/controlDict", "0.02", "0.03")
    assert "Time = 0.03" in openfoam.run("icoFoam", ami)


@pytest.mark.parametrize(
    ("inlet", "files", "message"),
    [
        ("timeVaryingMappedFixedValue; fieldTable V", {}, "there are no values of V"),
        ("timeVaryingMappedFixedValue", table(**{"0/U": [(1, 0, 0)]}), "each of the 2 points, found 1"),
        ("timeVaryingMappedFixedValue", table(**{"0/U": [1, 2]}), "expected a list of vectors"),
        ("timeVaryingMappedFixedValue; setAverage on", {}, "expected the average"),
        ("timeVaryingMappedFixedValue; fieldTable V", table(**{"1/V": np.ones((2, 3))}), "begin at 1"),
        ("mapped", {}, "expected an offset or a distance"),
        ("mapped; offset (1 0 0); field UMean", {}, "another field"),
        (SYNTHETIC["eddies"] + "; R uniform (1 1 1 0 0 0)", {}, "no fluctuations have these"),
        (SYNTHETIC["eddies"] + "; U uniform (-1 0 0)", {}, "to enter the domain"),
        (SYNTHETIC["filter"] + "; L (1 1 1)", {}, "expected 9 positive numbers"),
    ],
)
def test_faults_are_named(tmp_path, inlet, files, message):
    with pytest.raises(CaseError, match=message):
        Simulation(duct(tmp_path, inlet, cells=(2, 2, 2), files=files))


@pytest.mark.parametrize(
    ("inlet", "speed"),
    [
        ("parabolicVelocity; n (2 0 0); y (0 1 0); maxValue 3", lambda y: 12 * y * (1 - y)),
        (
            "oscillatingFixedValue; refValue uniform (2 0 0); offset (1 0 0); amplitude 0.5; frequency 1",
            lambda y: 4,
        ),
        ('timeVaryingUniformFixedValue; fileName "$FOAM_CASE/series"; outOfBounds clamp', lambda y: 2),
    ],
)
def test_inlets_of_old_releases(tmp_path, inlet, speed):
    case = duct(tmp_path, inlet, cells=(2, 5), files={"series": "((0 (1 0 0)) (1 (5 0 0)))"})
    (u,), centres = inflow(case, [0.25])
    np.testing.assert_allclose(u[:, 0], speed(centres[:, 1]))


def test_a_fan_settles_where_its_curve_meets_the_dynamic_pressure(tmp_path):
    """Between slip walls `3 − 2u = ½u²`; the inflow is along its given direction."""
    fan = "p {type fanPressure; direction in; p0 uniform 0; fanCurve table ((0 3) (1.5 0));}"
    patches = dict.fromkeys(("ymin", "ymax"), "U {type slip;}") | {
        "xmin": fan + "U {type pressureDirectedInletVelocity; inletDirection uniform (3 0 0);}",
        "xmax": OUTLET,
    }
    run = finish(write(tmp_path, box((4, 1), (1.0, 1.0), types=OPEN), patches, dt=0.05, end=6))
    depth = run.cell_volumes.sum()
    np.testing.assert_allclose(run.field("U")[:, 0], np.roots([0.5, 2 * depth, -3]).max(), rtol=1e-3)


def test_a_speed_limit_holds(tmp_path):
    limit = {"constant/fvOptions": "ceiling {type limitVelocity; selectionMode all; max 1.1;}"}
    run = finish(duct(tmp_path, "fixedValue", cells=(6, 6), U=(1, 0, 0), files=limit, end=0.3))
    assert np.linalg.norm(run.field("U"), axis=1).max() == pytest.approx(1.1)
