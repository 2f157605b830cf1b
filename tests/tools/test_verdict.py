"""The verdict of `compare`, on flows whose answer is known."""

import json
import re

import numpy as np
import pytest

from rksymmfoam._cli.comparing import _names
from rksymmfoam._tools.compare.differences import Case, Comparison, Difference, Instant
from rksymmfoam._tools.compare.energy import EnergyGauge
from rksymmfoam._tools.compare.verdict import on_chaos, on_speed
from studies.cases import write_case
from studies.meshes import box
from tests.support.commands import command
from tests.support.les import write_les_case
from tests.support.monitors import columns, run_case
from tests.support.runs import times


def vortex(x):
    a, b = 2 * np.pi * x[:, 0], 2 * np.pi * x[:, 1]
    return np.column_stack([np.sin(a) * np.cos(b), -np.cos(a) * np.sin(b), 0 * a])


def test_all_that_an_inviscid_vortex_loses_is_numerical(openfoam, tmp_path):
    settings = {
        "schemes": {"divSchemes": {"default": ("Gauss", "linear"), "div(phi,U)": ("Gauss", "upwind")}}
    }
    mesh, control = box((16, 16), 1.0, periodic="xy"), {"writeInterval": 5}
    case = write_case(tmp_path, mesh, nu=0, dt=0.005, end=0.075, U=vortex, control=control, **settings)
    found = json.loads(command("compare", case, "-against", "icoFoam", "-json").output)
    (_, first), (_, last) = (found["times"][k]["energy"] for k in (0, -1))
    ours, theirs = map(float, re.findall(r"([\d.]+)% of the flow's energy", found["verdict"][2]))
    assert theirs == pytest.approx(100 * np.log(first / last), rel=0.1) and ours < 0.1 * theirs
    assert "the difference is the solvers' own" in found["verdict"][3]


def test_stored_times_give_the_run_s_own_budget_in_a_driven_channel(tmp_path):
    settings = {"control": {"writeInterval": 1}, "functions": {"b": {"type": "energyBudget"}}}
    case = write_les_case(tmp_path, "WALE", nu=0.01, end=0.06, runge_kutta={"pnPredCoef": 0}, **settings)
    (case / "constant/fvOptions").write_text(
        "d { type meanVelocityForce; selectionMode all; fields (U); Ubar (2 0 0); }"
    )
    run_case(case)
    budget = columns(case / "postProcessing/b/0/energyBudget.dat")
    loss = EnergyGauge(case, "0").loss(case, times(case)[6:])
    numerical = -sum(budget[name][6:].mean() for name in ("convection", "pressure", "remainder"))
    assert loss.numerical == pytest.approx(numerical, rel=0.1)
    assert loss.physical == pytest.approx(-(budget["viscosity"] + budget["subgrid"])[6:].mean(), rel=0.1)
    assert "Energy: A's numerics took" in command("compare", case, case, "-latestTime").output


def apart(gap, seconds=(10, 70)):
    last = Instant(1.0, {"U": Difference(gap, gap, gap)}, (1, 1), (0, 0))
    return Comparison(tuple(Case("", wall, wall) for wall in seconds), 1, [last])


@pytest.mark.parametrize(
    ("gap", "spread", "nudged", "words"),
    [
        (0.2, 0.2, 0.18, "no more than the flow would by itself"),
        (0.2, 0.2, 0.02, "it can explain"),
        (0.5, 0.2, 0.18, "more than that explains"),
        (0.2, 0.2, 1e-5, "the solvers' own"),
        (0.2, 0.2, None, "if it is chaotic"),
        (0.5, 0.2, None, "more than chaos would"),
        (0.5, None, None, "too few times"),
    ],
)
def test_chaos_is_blamed_only_for_what_it_can_do(gap, spread, nudged, words):
    assert words in on_chaos(apart(gap), spread, nudged)


def test_the_faster_one_is_named():
    assert "A was 7.0 times" in on_speed(apart(0), "A", "B")
    assert "B was 2.0 times" in on_speed(apart(0, (20, 10)), "A", "B")


def test_field_names_keep_their_commas_and_parentheses():
    assert _names('U,mag(U) add(a,b),"c, $d"') == ["U", "mag(U)", "add(a,b)", "c, $d"]
    assert _names("(U grad(p))") == ["U", "grad(p)"]
