"""The remainder is what the shares leave of the measured change, so a wrong share shows as a large one."""

import numpy as np
import pytest

from studies.cases import OUTLET, fixed, write_case
from studies.meshes import box, distorted, moved
from tests.support.flows import vortex, vortex_pressure
from tests.support.les import write_les_case
from tests.support.monitors import add_functions, bent, columns, duct_case, run_case

BUDGET = "budget { type energyBudget; }"


def budget(case, callback=None):
    run_case(add_functions(case, BUDGET), callback)
    return columns(case / "postProcessing/budget/0/energyBudget.dat")


def periodic_box(cells=16):
    return box((cells, cells), 2 * np.pi, periodic="xy")


def two_vortices(x):
    return vortex(x) + np.column_stack([0.5 * np.cos(2 * x[:, 1]), 0.3 * np.sin(x[:, 0]), 0 * x[:, 0]])


def vortex_case(folder, mesh, scheme, *, dt=0.02, end=0.1, U=two_vortices, nu=0.05):
    method = {"scheme": scheme, "pnPredCoef": 1, "nInner": 4}
    return write_case(
        folder, mesh, nu=nu, dt=dt, end=end, U=U, p=vortex_pressure, runge_kutta=method, tolerance=1e-14
    )


def test_a_decaying_vortex_loses_its_energy_to_viscosity(tmp_path):
    energies = []

    def measure(run):
        energies.append(0.5 * np.average(np.sum(run.field("U") ** 2, axis=1), weights=run.cell_volumes))

    rows = budget(vortex_case(tmp_path, periodic_box(32), "Kutta", U=vortex), measure)
    np.testing.assert_allclose(rows["energy"], energies, rtol=1e-11)
    np.testing.assert_allclose(rows["dEdt"][1:], np.diff(energies) / 0.02, rtol=1e-9)
    # The exact rate is 4νE, times what the three-point stencil makes of the wavenumber.
    exact = -4 * 0.05 * np.sinc(1 / 32) ** 2 * 0.25 * np.exp(-0.2 * (rows["Time"] - 0.01))
    np.testing.assert_allclose(rows["viscosity"], exact, rtol=1e-4)
    assert np.abs(rows["numericalFraction"]).max() < 1e-4
    # The pressure's two waves have k = 2, of which the cell gradient sees cos²(kh/2).
    np.testing.assert_allclose(rows["checkerboard"], np.sin(2 * np.pi / 32) ** 2, rtol=1e-3)
    assert not np.any([rows[name] for name in ("subgrid", "sources", "boundaries")])


@pytest.mark.parametrize("scheme", ["Kutta", "DIRK2", "Ascher222"])
@pytest.mark.parametrize("skewed", [False, True])
def test_convection_is_round_off_in_a_periodic_box(tmp_path, scheme, skewed):
    mesh = moved(periodic_box(), distorted) if skewed else periodic_box()
    rows = budget(vortex_case(tmp_path, mesh, scheme))
    # The first step starts from a flux that is not yet divergence-free.
    assert np.abs(rows["convection"][1:]).max() < 1e-13
    assert np.abs(rows["remainder"][-1] / rows["viscosity"][-1]) < 5e-3


@pytest.mark.parametrize(("scheme", "order"), [("BackwardEuler", 1), ("Kutta", 2), ("DIRK2", 2)])
def test_the_remainder_falls_at_the_order_of_the_scheme(tmp_path, scheme, order):
    steps = [0.04, 0.02, 0.01]
    cases = (vortex_case(tmp_path / str(dt), periodic_box(), scheme, dt=dt, end=0.4) for dt in steps)
    remainders = [abs(budget(case)["remainder"][-4:].mean()) for case in cases]
    assert np.polyfit(np.log(steps), np.log(remainders), 1)[0] == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("skewed", [False, True])
def test_in_couette_flow_the_wall_supplies_what_viscosity_dissipates(tmp_path, skewed):
    def sheared(points):
        return bent(points) + 0.4 * points[:, [1]] * [1, 0, 0]

    mesh = box((8, 8), periodic="x")
    case = write_case(
        tmp_path,
        moved(mesh, sheared) if skewed else mesh,
        nu=0.1,
        dt=0.01,
        end=0.05,
        U=lambda x: 2 * x[:, [1]] * [1, 0, 0],
        boundary={"ymax": {"U": fixed((2, 0, 0))}},
        # Only these hold the linear profile on so coarse a mesh.
        runge_kutta={"coupling": "PISO"},
    )
    rows = budget(case)
    np.testing.assert_allclose(rows["boundaries"], 0.1 * 2**2, rtol=2e-3 if skewed else 1e-9)
    np.testing.assert_allclose(rows["viscosity"], -0.1 * 2**2, rtol=2e-3 if skewed else 1e-9)


def test_in_poiseuille_flow_the_pressure_drop_supplies_it(tmp_path):
    case = write_case(
        tmp_path,
        box((6, 32), types={"xmin": "patch", "xmax": "patch"}),
        nu=0.1,
        dt=0.05,
        end=12,
        U=lambda x: 4 * x[:, [1]] * (1 - x[:, [1]]) * [1, 0, 0],
        boundary={"xmin": {**OUTLET, "p": fixed(0.8)}, "xmax": OUTLET},
    )
    last = {name: values[-1] for name, values in budget(case).items()}
    # The gradient times the mean velocity, which is 2/3.
    assert last["boundaries"] == pytest.approx(0.8 * 2 / 3, rel=3e-3)
    assert last["viscosity"] == pytest.approx(-last["boundaries"], rel=1e-4)
    assert abs(last["pressure"]) + abs(last["convection"]) < 1e-5


@pytest.mark.parametrize("scheme", ["Kutta", "DIRK2"])
@pytest.mark.parametrize(
    "source",
    [
        "type meanVelocityForce; fields (U); Ubar (1.2 0 0);",
        "type vectorSemiImplicitSource; volumeMode specific; sources { U ((3 0 0) 0); }",
    ],
)
def test_sources_account_for_an_accelerating_flow(tmp_path, scheme, source):
    method = {"scheme": scheme}
    case = write_case(
        tmp_path, box((4, 8), periodic="x"), nu=0.01, dt=0.01, end=0.03, U=(1, 0, 0), runge_kutta=method
    )
    (case / "constant/fvOptions").write_text(f"drive {{ selectionMode all; {source} }}")
    rows = budget(case)
    assert rows["sources"][0] > 2
    # The mean velocity jumps in the first step, which no scheme integrates to its order.
    assert np.all(np.abs(rows["remainder"]) < [1e-2, 1e-3, 1e-4] * rows["sources"])


def test_the_shares_add_up_in_a_skewed_open_duct(tmp_path):
    rows = budget(duct_case(tmp_path, "", steps=30, runge_kutta={"nInner": 4}))
    assert abs(rows["remainder"][-1]) < 1e-3 * abs(rows["viscosity"][-1])
    assert rows["boundaries"][-1] > 0 > rows["viscosity"][-1]


def test_the_subgrid_share_is_what_the_model_adds(tmp_path):
    options = {"dt": 0.001, "end": 0.01, "runge_kutta": {"scheme": "Kutta"}}
    rows = budget(write_les_case(tmp_path / "les", "Smagorinsky", **options))
    laminar = budget(write_les_case(tmp_path / "laminar", "laminar", **options))
    assert rows["subgrid"][-1] < 5 * rows["viscosity"][-1] < 0
    assert rows["viscosity"][-1] == pytest.approx(laminar["viscosity"][-1], rel=0.02)
    added = rows["dEdt"][-1] - rows["pressure"][-1] - laminar["dEdt"][-1] + laminar["pressure"][-1]
    assert rows["subgrid"][-1] == pytest.approx(added, rel=0.01)


def test_writing_less_often_gives_the_same_rows(tmp_path):
    case = add_functions(duct_case(tmp_path, ""), f"{BUDGET} rare {{ type energyBudget; writeInterval 2; }}")
    run_case(case)
    every, rare = (np.loadtxt(case / f"postProcessing/{n}/0/energyBudget.dat") for n in ("budget", "rare"))
    np.testing.assert_array_equal(rare, every[1::2])
