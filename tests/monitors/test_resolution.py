"""The log's last lines on dissipation and pile-up, and the function object `gridScale`."""

import io
import re

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._foam import read_field, write_dictionary
from rksymmfoam._monitors.energy_budget import COLUMNS
from studies import meshes
from studies.cases import write_case

_CELLS = 24


def shear_wave(folder, waves, **settings):
    """Convection leaves it as it is, and viscosity only scales it."""

    def velocity(centres):
        return np.outer(np.sin(2 * np.pi * waves * centres[:, 1] + 0.3), (1, 0, 0))

    mesh = meshes.box((4, _CELLS), periodic="xy")
    return write_case(folder, mesh, nu=1e-9, dt=0.01, end=0.02, U=velocity, **settings)


def log_of(case):
    with Simulation(case, log=(log := io.StringIO())) as simulation:
        simulation.run()
    return log.getvalue()


@pytest.mark.parametrize("waves", [1, 4, 8, 11])
def test_a_wave_has_the_pile_up_of_its_phase_and_only_a_short_one_gets_advice(waves, tmp_path):
    log, exact = log_of(shear_wave(tmp_path, waves)), np.sin(np.pi * waves / _CELLS) ** 2
    assert float(re.search(r"Pile-up at the grid's scale: ([\d.]+),", log)[1]) == pytest.approx(
        exact, abs=0.006
    )
    assert ("most of all along y, or write 'smallScaleDamping yes;'" in log) == (exact > 0.5)


def test_a_uniform_flow_gets_no_advice(tmp_path):
    assert "too coarse" not in log_of(shear_wave(tmp_path, 0))


def test_the_field_is_the_size_of_the_second_difference(tmp_path):
    log_of(shear_wave(tmp_path, 8, functions={"where": {"type": "gridScale", "writeControl": "writeTime"}}))
    u, speed = (read_field(tmp_path / "0.02" / name).internal(4 * _CELLS) for name in ("U", "gridScale"))
    # Half of the faces lie across the wave.
    assert speed == pytest.approx(abs(u[:, 0]) * np.sin(np.pi / 3) ** 2 / np.sqrt(2), rel=1e-6)


def test_the_shares_are_those_of_the_energy_budget(tmp_path):
    noise = np.random.default_rng(0).normal(size=(8**3, 3))
    settings = {
        "functions": {"budget": {"type": "energyBudget"}},
        "runge_kutta": {"smallScaleDamping": "yes"},
    }
    write_case(
        tmp_path, meshes.box((8, 8, 8), periodic="xyz"), nu=0.003, dt=0.005, end=0.05, U=noise, **settings
    )
    model = {"simulationType": "LES", "LES": {"LESModel": "WALE", "delta": "cubeRootVol"}}
    write_dictionary(tmp_path / "constant/turbulenceProperties", model)
    log = log_of(tmp_path)
    row = dict(
        zip(COLUMNS, np.loadtxt(tmp_path / "postProcessing/budget/0/energyBudget.dat")[-1, 1:], strict=True)
    )
    shares = {name: float(share) for share, name in re.findall(r"(-?[\d.]+)% (\w+)", log)}
    assert shares["resolved"] == pytest.approx(100 * row["viscosity"] / row["dEdt"], abs=1)
    assert shares["modelled"] == pytest.approx(
        100 * (row["subgrid"] + row["smallScales"]) / row["dEdt"], abs=1
    )
    assert "too coarse" in log and "or write" not in log
