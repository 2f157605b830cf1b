"""Function objects against exact values, and across restarts."""

from dataclasses import replace

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._foam import read_field
from rksymmfoam._mesh import build_mesh
from rksymmfoam._mesh.search import cross_cells, find_cells
from rksymmfoam._monitors.stencils import PointSampler
from rksymmfoam._run.state_file import STATE_FILE
from studies.cases import fixed, write_case
from studies.meshes import box, moved, shuffled
from tests.support.les import write_les_case
from tests.support.monitors import (
    add_functions,
    bent,
    column_names,
    columns,
    duct_case,
    numbers,
    run_case,
    words,
)


def couette(folder, functions):
    """`u = 2y` and `ν = 0.1` in the unit square, 0.1 thick. The zone is the lower half."""
    mesh = replace(box((4, 8), periodic="x"), cell_zones={"lower": np.arange(16, dtype=np.int32)})
    lid = {"ymax": {"U": fixed((2, 0, 0))}}
    write_case(folder, mesh, nu=0.1, dt=0.01, end=0.02, U=lambda x: 2 * x[:, [1]] * [1, 0, 0], boundary=lid)
    log = run_case(add_functions(folder, functions))
    assert "skipped" not in log
    return folder / "postProcessing"


def test_forces_in_the_layouts_of_openfoam_org_and_2x(tmp_path):
    body = "patches (ymin); rhoInf 2; CofR (0 1 0.05);"
    scales = "liftDir (0 1 0); dragDir (1 0 0); pitchAxis (0 0 1); magUInf 2; lRef 4; Aref 0.1;"
    (tmp_path / "system").mkdir()
    (tmp_path / "system/functions").write_text(
        f"new {{ type forces; {body} }} c {{ type forceCoeffs; {body} {scales} }}"
    )
    files = couette(tmp_path, f"old {{ type forces; outputControl timeStep; outputInterval 2; {body} }}")
    drag, none = [2 * 0.1 * 2 * 0.1, 0, 0], [0, 0, 0]
    expected = [0.02, *none, *drag, *none, *drag[::-1]]
    np.testing.assert_allclose(numbers(files / "new/0/forces.dat")[-1], expected, atol=1e-10)
    expected = [[0.02, *none, *drag, *none, *none, *drag[::-1], *none]]
    np.testing.assert_allclose(numbers(files / "old/0/forces.dat"), expected, atol=1e-10)
    assert column_names(files / "c/0/forceCoeffs.dat") == ["Time", "Cm", "Cd", "Cl", "Cl(f)", "Cl(r)"]
    expected = [0.02, 0.025, 0.1, 0, 0.025, -0.025]
    np.testing.assert_allclose(numbers(files / "c/0/forceCoeffs.dat")[-1], expected, atol=1e-10)


def test_zones_and_cyclic_patches(tmp_path):
    files = couette(
        tmp_path,
        """
        zone { type volFieldValue; regionType cellZone; name lower; operation volAverage; fields (U); }
        #includeFunc cellMaxMag(U)
        #includeFunc patchFlowRate(patch=xmax, name=through)
        #includeFunc patchIntegrate(patch=xmin, U, funcName=across)
        """,
    )
    for name, expected in (("zone", 0.5), ("cellMaxMag(U)", 1.875), ("through", 0.1), ("across", 0.1)):
        assert numbers(next(files.glob(f"{name}/0/*")))[-1, 1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "x", "heights"),
    [
        ("uniform", 0.5, np.linspace(0, 1, 7)),
        ("midPoint", 0.5, np.arange(1, 16, 2) / 16),
        ("lineFace", 0.3, np.arange(9) / 8),
        ("midPointAndFace", 0, np.arange(17) / 16),
    ],
)
def test_lines_along_faces_and_up_to_walls(tmp_path, kind, x, heights):
    line = f"up {{ type {kind}; axis y; nPoints 7; start ({x} 0 0); end ({x} 1 0); }}"
    files = couette(tmp_path, f"s {{ type sets; fields (U p); sets {{ {line} }} }}")
    rows = np.loadtxt(files / "s/0.02/up_p_U.xy")
    np.testing.assert_allclose(rows[:, 0], heights, atol=1e-6)
    np.testing.assert_allclose(rows[:, 2], 2 * rows[:, 0], atol=1e-9)
    np.testing.assert_array_equal(np.loadtxt(files / "s/0.02/up_U.xy"), rows[:, [0, 2, 3, 4]])


def test_interpolation_is_exact_for_linear_fields_and_second_order_for_others():
    points = np.random.default_rng(1).uniform(size=(300, 3))
    errors = []
    for n in (10, 20):
        mesh = build_mesh(shuffled(moved(box((n, n, n)), bent)))
        sampler = PointSampler(mesh, points, interpolates=True)
        np.testing.assert_allclose(sampler.sample(mesh.centre), points, atol=1e-12)
        wave = sampler.sample(np.sin(mesh.centre @ [2, 1, 3]))
        errors.append(np.std(wave - np.sin(points @ [2, 1, 3])))
    assert np.log2(errors[0] / errors[1]) > 1.8


def test_cells_are_found_and_crossed_on_a_grid():
    mesh = build_mesh(box((5, 5, 5)))
    points = np.random.default_rng(2).uniform(size=(200, 3))
    np.testing.assert_allclose(mesh.centre[find_cells(mesh, points)[1]], (np.floor(5 * points) + 0.5) / 5)
    # The diagonal touches many cells, and passes through five.
    spans = cross_cells(mesh, np.zeros(3), np.ones(3))
    np.testing.assert_allclose(spans, np.arange(5)[:, None] / 5 + [0, 0.2], atol=1e-6)


def test_forces_and_wall_fields_count_the_eddy_viscosity(tmp_path):
    case = write_les_case(tmp_path, "Smagorinsky", nut="zeroGradient")
    functions = "f { type forces; patches (ymin); }\n#includeFunc wallShearStress\n#includeFunc Q\n"
    seen = {}
    run_case(
        add_functions(case, functions),
        lambda run: seen.update(U=run.field("U"), nut=run.field("nut"), y=run.cell_centres[:, 1]),
    )
    wall = np.isclose(seen["y"], seen["y"].min())
    stress = np.mean(((1e-4 + seen["nut"]) * seen["U"][:, 0] / seen["y"])[wall])
    # What is left is the slope of the wall-normal velocity along the wall.
    assert columns(case / "postProcessing/f/0/force.dat")["viscous_x"][0] == pytest.approx(stress, rel=0.02)
    assert seen["nut"][wall].mean() > 5e-4


def test_residuals_are_those_of_the_log(tmp_path):
    functions = "r { type residuals; fields (p U); } s { type solverInfo; fields (p U); }"
    log = run_case(duct_case(tmp_path / "a", functions, steps=1))
    simple = columns(tmp_path / "a/postProcessing/r/0/residuals.dat")
    path = tmp_path / "a/postProcessing/s/0/solverInfo.dat"
    detailed = dict(zip(column_names(path), words(path)[0], strict=True))
    for name in ("p", "Ux", "Uy", "Uz"):
        logged = float(log.split(f"Solving for {name}, Initial residual = ")[1].split(",")[0])
        assert simple[name][0] == float(detailed[f"{name}_initial"]) == pytest.approx(logged, rel=1e-5)
    run_case(duct_case(tmp_path / "b", functions, steps=1, runge_kutta={"scheme": "Kutta"}))
    assert words(tmp_path / "b/postProcessing/r/0/residuals.dat")[0][2:] == ["N/A"] * 3


def averaged(case, time, name):
    return read_field(case / time / name).internal(120)


def test_averages_weigh_steps_by_their_length(tmp_path):
    control = {
        "adjustTimeStep": True,
        "maxCo": 0.5,
        "writeControl": "adjustableRunTime",
        "writeInterval": 0.2,
    }
    case = duct_case(tmp_path, "#includeFunc fieldAverage(U, p, prime2Mean=yes)", steps=10, control=control)
    history = []
    run_case(case, lambda run: history.append((run.time, run.field("U"), run.field("p"))))
    times, u, p = map(np.array, zip(*history, strict=True))
    weights = np.diff(times, prepend=0)
    assert np.ptp(weights) > 1e-3

    def mean(values):
        return np.average(values, axis=0, weights=weights)

    np.testing.assert_allclose(averaged(case, "0.2", "UMean"), mean(u), atol=1e-12)
    np.testing.assert_allclose(averaged(case, "0.2", "pPrime2Mean"), mean((p - mean(p)) ** 2), atol=1e-10)
    (rows, cols), u = np.triu_indices(3), u - mean(u)
    np.testing.assert_allclose(
        averaged(case, "0.2", "UPrime2Mean"), mean(u[..., rows] * u[..., cols]), atol=1e-12
    )


@pytest.mark.parametrize(
    ("setting", "weights"),
    [
        ("timeStart 0.06;", [0, 0, 1, 1, 1, 1]),
        ("periodicRestart yes; restartPeriod 0.08;", [0, 0, 0, 0, 1, 1]),
        ("restartTime 0.06;", [0, 0, 1, 1, 1, 1]),
        ("restartOnOutput yes; writeInterval 3;", [0, 0, 0, 1, 1, 1]),
        ("executeInterval 2; writeControl writeTime;", [0, 1, 0, 1, 0, 1]),
        ("executeInterval 2;", [1, 1, 1, 1, 1, 1]),
        ("base iteration; window 2;", [1, 1, 2, 4, 8, 16]),
    ],
)
def test_which_steps_are_averaged(tmp_path, setting, weights):
    case = duct_case(tmp_path, f"a {{ type fieldAverage; fields (U); {setting} }}", steps=6)
    history = []
    run_case(case, lambda run: history.append(run.field("U")))
    np.testing.assert_allclose(averaged(case, "0.12", "UMean"), np.average(history, 0, weights), atol=1e-12)


def test_a_restart_continues_averages_and_schedules(tmp_path):
    functions = """
        #includeFunc fieldAverage(U, p, prime2Mean=yes)
        probe
        {
            type probes; fields (".*Mean"); probeLocations ((0.99 0.02 0.01)); interpolationScheme cellPoint;
            writeControl runTime; writeInterval 0.015;
        }
    """
    cases = [
        add_functions(
            write_les_case(tmp_path / name, "laminar", end=end, control={"writeInterval": 4}), functions
        )
        for name, end in (("whole", 0.04), ("halves", 0.02))
    ]
    for case in cases:
        run_case(case)
    control = cases[1] / "system/controlDict"
    control.write_text(control.read_text() + "endTime 0.04;")
    run_case(cases[1])
    for name in ("UMean", "UPrime2Mean", "pMean", "pPrime2Mean"):
        np.testing.assert_allclose(*(read_field(c / "0.04" / name).internal(576) for c in cases), atol=1e-9)
        whole, halves = (
            np.concatenate([numbers(path) for path in sorted(case.glob(f"postProcessing/probe/*/{name}"))])
            for case in cases
        )
        assert list(whole[:, 0]) == [0.015, 0.03]
        np.testing.assert_allclose(halves, whole, atol=1e-9)


def test_an_included_average_finds_its_progress_under_its_long_name(tmp_path):
    case = duct_case(tmp_path, "#includeFunc fieldAverage(U, prime2Mean=yes)")
    run_case(case)
    (case / "0.08" / STATE_FILE).unlink()
    with Simulation(case) as again:
        np.testing.assert_array_equal(again.field("UMean"), averaged(case, "0.08", "UMean"))
