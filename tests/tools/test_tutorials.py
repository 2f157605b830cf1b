"""Runs the `sh` blocks of each lesson as they stand. Only the bundled cases are made small."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from studies.launcher import local_environment
from tests.support.commands import command
from tests.support.runs import ENVIRONMENT, set_control, times

TUTORIALS = Path(__file__).parents[2] / "tutorials"

# Before a case is meshed, it gets 12 cells a side and 20 steps.
PROGRAM = r"""#!/bin/sh
if [ "$1" = blockMesh ]; then
    system=${3:-.}/system
    sed -E -i.bak '/hex/s/\([0-9]+ [0-9]+ 1\)/(12 12 1)/; /hex/s/\([0-9]+ [0-9]+ [0-9]{2,}\)/(12 12 12)/' \
        "$system/blockMeshDict"
    sed -E -i.bak 's/timeStart +[0-9.]+/timeStart 0/' "$system/controlDict"
    echo 'deltaT 0.005; endTime 0.1; writeControl timeStep; writeInterval 10;' >> "$system/controlDict"
fi
exec PYTHON -m rksymmfoam "$@"
"""


def blocks(lesson, language="sh"):
    (page,) = TUTORIALS.glob(f"{lesson}-*.md")
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def follow(commands, folder, environment=()):
    """Returns what was printed. ParaView needs a display, so its stand-in checks that the file is there."""
    (programs := folder / ".bin").mkdir()
    scripts = {
        "rksymmfoam": PROGRAM.replace("PYTHON", shlex.quote(sys.executable)),
        "paraview": '#!/bin/sh\ntest -f "$1"\n',
    }
    for name, text in scripts.items():
        (programs / name).write_text(text)
        (programs / name).chmod(0o755)
    variables = {**ENVIRONMENT, **dict(environment), "PATH": f"{programs}:{os.environ['PATH']}"}
    variables["PYTHONPATH"] = ENVIRONMENT["PYTHONPATH"]
    done = subprocess.run(
        ["sh", "-exc", "".join(commands)], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_first_run(tmp_path):
    output, case = follow(blocks(1), tmp_path), tmp_path / "cavity"
    assert "ready to run" in output and "\nEnd" in output
    assert times(case) == ["0", "0.05", "0.1"]
    assert {path.stem for path in case.rglob("*.png")} == {
        "residuals",
        "courant",
        "slice",
        "profile",
        "pressure",
    }


def test_switch_and_compare(openfoam, tmp_path):
    environment = {**openfoam.environment, "FOAM_TUTORIALS": str(openfoam.tutorials.parent)}
    output = follow(blocks(2), tmp_path, environment)
    (last,) = json.loads(output[output.index("\n{") :])["times"]
    assert last["time"] == 10 and list(last["fields"]) == ["U"]
    assert times(tmp_path / "porousBlockage") == ["0"]
    assert {path.stem for path in tmp_path.glob("*.png")} == {"comparison", "wake"}


def test_energy_budget_ranks_the_choices_as_the_lesson_says(tmp_path):
    printed = re.findall(r"physical dissipation: (\S+)", follow(blocks(3), tmp_path))
    default, kutta, euler, piso = np.abs(np.array(printed, float))
    assert min(euler, piso) > max(default, kutta)


def test_channel_on_a_laptop(tmp_path):
    assert "Re_tau" in follow([block for block in blocks(4) if "mpirun" not in block], tmp_path)
    assert {path.stem for path in (tmp_path / "coarse").rglob("*.png")} == {"profiles", "streaks"}


def test_channel_in_parallel(mpi, tmp_path):
    assert "Re_tau" in follow(
        [block for block in blocks(4) if "mpirun" in block], tmp_path, local_environment()
    )
    assert "nProcs : 2" in (tmp_path / "fine/log").read_text()


def test_feedback_halves_the_lift_and_serves_as_an_environment(tmp_path, monkeypatch, capsys):
    """At twice the step, and for a shorter time."""
    monkeypatch.chdir(tmp_path)
    script, environment = blocks(5, "python")
    command("new", "cylinderWake")
    set_control(tmp_path / "cylinderWake", deltaT=0.1, endTime=90)
    exec(script, {})
    free, controlled = map(float, re.findall(r"lift (\S+)", capsys.readouterr().out))
    assert controlled < 0.5 * free and free > 0.2 and len(script.splitlines()) < 40

    base = type("Env", (), {"reset": lambda self, seed: None})
    stand_in = SimpleNamespace(Env=base, spaces=SimpleNamespace(Box=lambda *_: None))
    monkeypatch.setitem(sys.modules, "gymnasium", stand_in)
    exec(environment, names := {})
    wake = names["Wake"]()
    episodes = [(wake.reset()[0].tolist(), wake.step([action])[1]) for action in (1.0, -1.0)]
    wake.close()
    assert episodes[0][0] == episodes[1][0] and episodes[0][1] != episodes[1][1]


@pytest.mark.parametrize("page", sorted(TUTORIALS.glob("*.md")), ids=lambda page: page.stem)
def test_links_and_pictures_exist(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert targets and not [target for target in targets if not (TUTORIALS / target).exists()]
