"""The study against measured turbulence: its statistics, and that its cases run."""

import numpy as np
import pytest

from studies.turbulence import _measure, _shortened, planned
from studies.turbulence.batches import Means, pooled, with_errors
from studies.turbulence.flows import FLOWS, STRESS, VELOCITY
from studies.validation.workspace import REFERENCE, Workspace


def steady(u):
    zero = np.zeros(1)
    return Means(np.zeros((1, 2)), np.array([[u, 0, 0]]), np.array([[u * u, 0, 0, 0]]), zero, zero)


def test_the_error_of_a_mean_is_its_standard_error_and_batches_that_differ_add_stress():
    speeds = np.random.default_rng(0).normal(size=8)
    batches = list(map(steady, speeds))
    found = with_errors(lambda means: {"u": means.u[0, 0]}, batches)["u"]
    assert found == pytest.approx((speeds.mean(), speeds.std(ddof=1) / np.sqrt(8)))
    assert pooled(batches).stresses[0, 0] == pytest.approx(speeds.var())


def test_the_channels_own_data_have_next_to_no_error():
    dns = np.loadtxt(REFERENCE / "channel180_vreman_kuerten2014.dat", comments="%")[5:]
    both, side = np.concatenate([dns, dns[::-1]]), np.repeat([1, -1], len(dns))
    y, u, zero = 1 + side * (both[:, 0] / 180 - 1), both[:, 1], np.zeros(len(both))
    products = np.column_stack([both[:, 4] ** 2 + u**2, both[:, 5:7] ** 2, side * both[:, 8]])
    figures = FLOWS["channel"].figures(
        Means(np.outer(y, (0, 1)), np.outer(u, (1, 0, 0)), products, zero, zero)
    )
    assert figures[VELOCITY] < 0.01 and figures[STRESS] < 0.01
    assert (figures["bulk velocity"], figures["wall stress"]) == pytest.approx((15.7, 1 - y[0] / 2), rel=1e-3)


def test_both_solvers_start_the_hills_alike(openfoam, tmp_path):
    runs = [run for run in planned({"hills": _shortened(FLOWS["hills"])}) if run.scheme == "linear"]
    ours, peer = (_measure(run, Workspace.under(tmp_path, "turbulence", True))[VELOCITY][0] for run in runs)
    assert ours == pytest.approx(peer, rel=0.01)
