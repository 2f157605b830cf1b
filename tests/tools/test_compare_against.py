"""`compare --against`, with norms from fluidfoam's fields and VTK's volumes beside it."""

import json
import tempfile

import numpy as np
import pytest

from tests.support.commands import command
from tests.support.runs import cavity, contents, edit, run, set_control, times

# The tutorial, what makes its mesh, its solver, an end time, and how far apart the velocities may be.
TUTORIALS = {
    "cavity": ("icoFoam/cavity/cavity", [], "icoFoam", 0.2, 0.06),
    "elbow": ("icoFoam/elbow", [["fluentMeshToFoam", "elbow.msh"]], "icoFoam", 2, 0.15),
    "porousBlockage": ("pisoFoam/laminar/porousBlockage", [["blockMesh"], ["topoSet"]], "pisoFoam", 2, 0.05),
}


def vtk_volumes(case):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

    (case / "case.foam").touch()
    reader, sizes = vtkOpenFOAMReader(), vtkCellSizeFilter()
    reader.SetFileName(str(case / "case.foam"))
    reader.Update()
    sizes.SetInputData(reader.GetOutput().GetBlock(0))
    sizes.Update()
    return np.abs(vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume")))


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """Where the copies go."""
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize("name", TUTORIALS)
def test_openfoam_tutorial(name, openfoam, tmp_path, monkeypatch):
    import fluidfoam

    path, steps, peer, end, distance = TUTORIALS[name]
    case, kept = openfoam.tutorial(path, tmp_path / name), tmp_path / "kept"
    for tool, *arguments in steps:
        openfoam.run(tool, case, *arguments)
    before = contents(case)
    monkeypatch.chdir(case)
    if (openfoam.project.parent.name, openfoam.project.name) == ("share", "openfoam"):
        monkeypatch.delenv("WM_PROJECT_DIR", raising=False)
    found = json.loads(command("compare", "--against", peer, "-endTime", end, "-keep", kept, "--json").output)
    assert contents(case) == before
    assert [side["name"] for side in found["cases"]] == ["rksymmfoam", peer]
    assert [f"{instant['time']:g}" for instant in found["times"]] == times(kept / peer)

    volumes = vtk_volumes(kept / peer)
    for instant in found["times"][1:]:
        for field in ("U", "p"):
            a, b = (
                np.atleast_2d(
                    fluidfoam.readfield(str(kept / side), f"{instant['time']:g}", field, verbose=False)
                )
                for side in ("rksymmfoam", peer)
            )
            if field == "p" and name == "cavity":
                a, b = (p - np.average(p[0], weights=volumes) for p in (a, b))
            gap, size, own = (np.average((x**2).sum(axis=0), weights=volumes) for x in (a - b, b, a))
            expected = {
                "l2": gap**0.5,
                "relative_l2": (gap / size) ** 0.5,
                "max": np.hypot.reduce(abs(a - b)).max(),
            }
            # VTK holds points in single precision.
            assert instant["fields"][field] == pytest.approx(expected, rel=1e-5)
            assert field == "p" or instant["energy"] == pytest.approx([own / 2, size / 2], rel=1e-5)
    assert 0 < found["times"][-1]["fields"]["U"]["relative_l2"] < distance


def test_a_case_made_for_icofoam_runs_with_pimplefoam_and_leaves_nothing(openfoam, tmp_path, temporary):
    case = openfoam.tutorial("icoFoam/cavity/cavity", tmp_path / "case")
    (case / "0").rename(case / "0.orig")
    (tmp_path / "common").write_text("endTime 0.05; adjustTimeStep yes; maxCo 0.5;")
    with (case / "system/controlDict").open("a") as file:
        file.write('#include "../../common"\n')
    found = json.loads(command("compare", case, "-against", "pimpleFoam", "-json").output)
    assert [instant["time"] for instant in found["times"]] == [0, 0.05]
    assert not contents(temporary)


def test_a_finished_case_is_run_again_and_nothing_is_written_through_links(openfoam, tmp_path, temporary):
    case = cavity(tmp_path / "mine/case")
    run(case)
    (case / "system").rename(tmp_path / "mine/system")
    (case / "system").symlink_to(tmp_path / "mine/system")
    (case / "Allrun").write_text(f"#!/bin/sh\ntouch {case}/ran\n")
    (case / "Allrun").chmod(0o755)
    before = contents(tmp_path / "mine")
    found = json.loads(command("compare", "-case", case, "-against", "pisoFoam", "-json").output)
    assert [instant["time"] for instant in found["times"]] == [0, 0.1]
    assert contents(tmp_path / "mine") == before


def test_a_failed_run_is_quoted_and_its_log_kept(openfoam, tmp_path, temporary):
    case = cavity(tmp_path / "case")
    edit(case / "system/fvSchemes", "backward", "sideways")
    errors = command("compare", case, "-against", "icoFoam", status=1).errors
    assert "icoFoam failed" in errors and "sideways" in errors
    assert list(temporary.glob("*/icoFoam/log.icoFoam"))


def test_refusals_come_before_any_run(openfoam, tmp_path, temporary):
    case = cavity(tmp_path / "case")
    assert "not a case" in command("compare", tmp_path, "-against", "icoFoam", status=1).errors
    assert "exists already" in command("compare", case, "-against", "icoFoam", "-keep", case, status=1).errors
    set_control(case, endTime=0)
    assert "nothing to run" in command("compare", case, "-against", "icoFoam", status=1).errors
    assert not contents(temporary)


def test_only_known_solvers_are_run(tmp_path, monkeypatch):
    assert "pisoFoam" in command("compare", "-against", "ls", status=2).errors
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "not on the PATH" in command("compare", "-against", "icoFoam", status=1).errors
