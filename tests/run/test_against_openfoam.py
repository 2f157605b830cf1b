"""OpenFOAM's tutorials, unedited, and OpenFOAM's and other people's tools on what we write."""

import shutil

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._foam import read_dictionary, read_polymesh
from rksymmfoam._mesh.quality import measure_quality
from studies.cases import OUTLET, fixed
from studies.meshes import box, distorted, moved, shuffled
from tests.support.ducts import assert_converging
from tests.support.runs import cavity, difference, edit, run, set_control, times, values

CHORIN = "\nRungeKutta { scheme BackwardEuler; pnPredCoef 0; }\n"


def beside_icofoam(openfoam, tmp_path, tutorial, block="", coarse=False):
    """The relative differences in U and p at the end. Only icoFoam gets OpenFOAM's mesh.

    `coarse` halves the numbers of cells, and of steps.
    """
    ours, theirs = (openfoam.tutorial(f"icoFoam/cavity/{tutorial}", tmp_path / name) for name in "ab")
    if tutorial != "cavity":
        # These begin from the first tutorial's result, mapped; both solvers get the fields of `0` instead.
        for case in (ours, theirs):
            start = read_dictionary(case / "system/controlDict").scalar("startTime")
            (case / "0").rename(case / f"{start:g}")
    for case in (ours, theirs) if coarse else ():
        edit(
            case / "system/blockMeshDict",
            r"\((\d+) (\d+) 1\) simple",
            lambda m: f"({int(m[1]) // 2} {int(m[2]) // 2} 1) simple",
        )
        set_control(
            case, deltaT=2 * read_dictionary(case / "system/controlDict").scalar("deltaT"), writeInterval=1
        )
    with (ours / "system/fvSolution").open("a") as file:
        file.write(block)
    assert "There is no mesh: making it" in run(ours)
    openfoam.run("blockMesh", theirs)
    openfoam.run("icoFoam", theirs)
    assert times(ours) == times(theirs)
    n_cells = read_polymesh(ours / "constant/polyMesh").n_cells
    found = [
        difference(*(values(case, times(case)[-1], name, n_cells) for case in (ours, theirs)))
        for name in "Up"
    ]
    print(f"{tutorial} {block.strip()}: U {found[0]:.3%}, p {found[1]:.3%}")
    return found


@pytest.mark.parametrize(
    ("tutorial", "block"), [("cavity", ""), ("cavity", CHORIN), ("cavityGrade", ""), ("cavityClipped", "")]
)
def test_the_cavities_converge_to_icofoams(openfoam, tmp_path, tutorial, block):
    found = (
        beside_icofoam(openfoam, tmp_path / str(coarse), tutorial, block, coarse) for coarse in (True, False)
    )
    assert_converging(*(velocity for velocity, _ in found))


def test_the_cavity_tutorial_is_nearer_than_icofoams_to_a_finer_mesh(openfoam, tmp_path):
    def velocity(name, fineness, solve):
        case = openfoam.tutorial("icoFoam/cavity/cavity", tmp_path / name)
        edit(case / "system/blockMeshDict", r"\(20 20 1\)", f"({20 * fineness} {20 * fineness} 1)")
        set_control(case, deltaT=0.005 / fineness, writeInterval=100 * fineness)
        openfoam.run("blockMesh", case)
        solve(case)
        return (
            values(case, "0.5", "U", 400 * fineness**2)
            .reshape(20, fineness, 20, fineness, 3)
            .mean(axis=(1, 3))
        )

    def icofoam(case):
        openfoam.run("icoFoam", case)

    fine = velocity("fine", 3, icofoam)
    assert difference(velocity("ours", 1, run), fine) < difference(velocity("peer", 1, icofoam), fine)


def channel(folder, **control):
    """Renumbered by the solver, with every kind of patch that is written differently."""
    mesh = shuffled(
        box((5, 4, 3), 1.0, periodic="z", types={"xmin": "patch", "xmax": "patch", "ymax": "symmetry"})
    )
    boundary = {"xmin": {"U": fixed((1, 0, 0.5))}, "xmax": OUTLET}
    return cavity(folder, mesh, boundary=boundary, end=0.03, control={"writeInterval": 3, **control})


@pytest.mark.parametrize(
    "format",
    [{"writeFormat": "ascii"}, {"writeFormat": "binary"}, {"writeFormat": "ascii", "writeCompression": "on"}],
)
def test_other_readers_get_our_values(tmp_path, format):
    import fluidfoam
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

    case = channel(tmp_path, **format)
    with Simulation(case) as simulation:
        simulation.run()
        u, p = simulation.field("U"), simulation.field("p")
    assert np.allclose(fluidfoam.readvector(str(case), "0.03", "U", verbose=False).T, u, 0, 1e-10)
    assert np.allclose(fluidfoam.readscalar(str(case), "0.03", "p", verbose=False), p, 0, 1e-10)

    (case / "case.foam").touch()
    reader = vtkOpenFOAMReader()
    reader.SetFileName(str(case / "case.foam"))
    reader.UpdateInformation()
    assert vtk_to_numpy(reader.GetTimeValues())[-1] == 0.03
    reader.UpdateTimeStep(0.03)
    cells = reader.GetOutput().GetBlock(0).GetCellData()
    assert np.allclose(vtk_to_numpy(cells.GetArray("U")), u, 1e-6, 1e-7)
    assert np.allclose(vtk_to_numpy(cells.GetArray("p")), p, 1e-6, 1e-7)


@pytest.mark.parametrize("format", ["ascii", "binary"])
def test_icofoam_and_we_continue_each_other(openfoam, tmp_path, format):
    case = channel(tmp_path / "mixed", writeFormat=format)
    # On so few cells only icoFoam's own coupling stays near it.
    edit(case / "system/fvSolution", r"\Z", "RungeKutta { coupling PISO; }")
    run(case)
    unbroken = shutil.copytree(case, tmp_path / "unbroken")
    set_control(case, endTime=0.06)
    log = openfoam.run("icoFoam", case)
    assert "Time = 0.04" in log
    assert "Time = 0.03" not in log
    # A flux in the wrong order or direction would have another Courant number.
    set_control(unbroken, endTime=0.09)
    with Simulation(unbroken) as simulation:
        courant = 0.01 * simulation._stepper.flux_summary.max_courant
        simulation.run()
    assert float(log.split("max: ")[1].split()[0]) == pytest.approx(courant, rel=1e-8)
    set_control(case, endTime=0.09)
    run(case)
    assert times(case) == ["0", "0.03", "0.06", "0.09"]
    assert difference(*(values(folder, "0.09", "U", 60) for folder in (case, unbroken))) < 0.02


def test_openfoams_utilities_accept_our_times(openfoam, tmp_path):
    case = channel(tmp_path)
    run(case)
    openfoam.run("foamToVTK", case, "-latestTime")
    assert list(case.glob("VTK/*/internal.vtu"))
    (case / "system/decomposeParDict").write_text(
        "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }\n"
        "numberOfSubdomains 2; method simple; coeffs { n (2 1 1); }"
    )
    openfoam.run("decomposePar", case, "-latestTime")
    written = values(case, "0.03", "U", 60)
    shutil.move(case / "0.03/U", case / "U.whole")
    openfoam.run("reconstructPar", case, "-latestTime")
    assert np.array_equal(values(case, "0.03", "U", 60), written)
    openfoam.run("postProcess", case, "-latestTime", "-fields", "(U p phi)")


def test_mesh_quality_is_checkmeshs(openfoam, tmp_path):
    mesh = moved(box((8, 8), 2 * np.pi), distorted)
    log = openfoam.run("checkMesh", cavity(tmp_path, mesh))
    largest, _, mean = log.split("non-orthogonality Max:")[1].split()[:3]
    quality = measure_quality(mesh)
    assert quality.max_non_orthogonality == pytest.approx(float(largest), rel=1e-6)
    assert quality.mean_non_orthogonality == pytest.approx(float(mean), rel=1e-6)
    assert (quality.n_inverted, quality.n_open, quality.n_reversed) == (0, 0, 0)
