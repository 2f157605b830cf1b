"""Whole cases on 2, 3 and 4 ranks against serial runs, split by `decomposePar` and by the solver itself."""

import re
import shutil

import numpy as np
import pytest

from rksymmfoam import Simulation
from rksymmfoam._foam import FileFormat, read_field, read_polymesh, write_dictionary, write_polymesh
from studies import meshes
from studies.cases import fixed, write_case
from studies.launcher import launch
from tests.parallel.numerics import ring_sector, swirl
from tests.support.les import ZERO, write_les_case
from tests.support.monitors import add_functions, numbers
from tests.support.parallel import assert_same_fields, decompose, replace_text, run_parallel, run_serial_copy

TIMES = {"dt": 0.005, "end": 0.02, "tolerance": 1e-13}
END = "0.02"
MAIN = "from rksymmfoam._cli import main; main()"


def cavity(folder):
    mesh = meshes.box((14, 12), grading=2)
    return write_case(
        folder, mesh, nu=0.01, boundary={"ymax": {"U": fixed((1, 0, 0))}}, piso={"pRefCell": 150}, **TIMES
    )


def periodic_box(folder):
    mesh = meshes.moved(meshes.box((8, 8, 4), 2 * np.pi, periodic="xyz"), meshes.distorted)
    case = write_case(folder, mesh, nu=0.01, U=swirl, runge_kutta={"scheme": "Kutta"}, **TIMES)
    return add_functions(case, "budget { type energyBudget; } vorticity { type vorticity; }")


def ring(folder):
    """Its cyclic patches are rotated, and `decomposePar` puts their halves on different ranks."""
    mesh = meshes.moved(meshes.box((8, 8), periodic="y"), ring_sector)
    for patch in mesh.patches:
        if patch.type == "cyclic":
            patch.entries.update(transform="rotational", rotationAxis=[0, 0, 1], rotationCentre=[0, 0, 0])
    wall = {"type": "rotatingWallVelocity", "origin": [0, 0, 0], "axis": [0, 0, 1], "omega": 2}
    return write_case(folder, mesh, nu=0.05, boundary={"xmin": {"U": wall}}, **TIMES)


def duct(folder):
    """Tetrahedra, with conditions that sum over a patch, differ from face to face, and follow the flow."""
    mesh = meshes.tetrahedra(0.25, types={"xmin": "patch", "xmax": "patch"})
    sizes = {patch.name: patch.size for patch in mesh.patches}
    at_rest, random = ("uniform", [0, 0, 0]), np.random.default_rng(0).random
    rate = ("table", [[0, 1], [1, 2]])
    boundary = {
        "xmin": {"U": {"type": "flowRateInletVelocity", "volumetricFlowRate": rate, "value": at_rest}},
        "xmax": {
            "U": {"type": "inletOutlet", "inletValue": 0.1 * random((sizes["xmax"], 3)), "value": at_rest},
            "p": {"type": "totalPressure", "p0": random(sizes["xmax"]), **ZERO},
        },
        "ymax": {"U": fixed(random((sizes["ymax"], 3)) * (1, 0, 1))},
    }
    functions = """
        forces { type forces; patches (ymin); rho rhoInf; rhoInf 1; CofR (0 0 0); }
        probes { type probes; fields (p U); probeLocations ((0.1 0.2 0.3) (0.9 0.8 0.6) (0.5 0.1 0.9)); }
        outflow { type surfaceFieldValue; regionType patch; name xmax; operation areaAverage; fields (p); }
        largest { type volFieldValue; operation max; fields (p); }
        shear { type wallShearStress; }
    """
    return add_functions(
        write_case(folder, mesh, nu=0.02, U=(1, 0, 0), boundary=boundary, **TIMES), functions
    )


def channel(folder, model="WALE", les=None):
    tight = {"k": {"tolerance": TIMES["tolerance"]}}
    write_les_case(folder, model, les, control={"writeInterval": 2}, solvers=tight, **TIMES)
    force = {"type": "meanVelocityForce", "selectionMode": "all", "fields": ["U"], "Ubar": [2, 0, 0]}
    write_dictionary(folder / "constant/fvOptions", {"force": force})
    average = "U { mean on; prime2Mean on; base time; } p { mean on; prime2Mean off; base time; }"
    return add_functions(
        folder, f"average {{ type fieldAverage; writeControl writeTime; fields ({average}); }}"
    )


def hills(folder, **control):
    """Extruded along z alone, and long enough for its lists to be streamed. Its walls move face by face."""
    mesh = meshes.hills(14, 8, meshes.graded(0, 2, 12))
    moving = np.random.default_rng(0).random((mesh.patches[-1].size, 3)) * (0, 0, 1)
    control["writeInterval"] = 2
    write_case(
        folder, mesh, nu=0.01, U=swirl, boundary={"walls": {"U": fixed(moving)}}, control=control, **TIMES
    )
    average = "U { mean on; prime2Mean on; base time; }"
    return add_functions(
        folder, f"average {{ type fieldAverage; writeControl writeTime; fields ({average}); }}"
    )


def damped_channel(folder):
    damping = {"delta": "vanDriest", "vanDriestCoeffs": {"delta": "cubeRootVol"}}
    return channel(folder, "dynamicKEqn", damping)


AVERAGED = ("U", "p", "phi", "nut", "UMean", "UPrime2Mean", "pMean")


def assert_same_results(case, serial):
    averaged = (case / "constant/fvOptions").exists()
    assert_same_fields(case, serial, END, AVERAGED[: None if averaged else 3])
    for table in filter(lambda path: path.is_file(), serial.glob("postProcessing/**/*")):
        np.testing.assert_allclose(numbers(case / table.relative_to(serial)), numbers(table), 1e-7, 1e-8)


@pytest.mark.parametrize(
    ("write", "counts"),
    [
        (cavity, (1, 2, 1)),
        (periodic_box, (2, 2, 1)),
        (ring, (1, 2, 1)),
        (duct, (3, 1, 1)),
        (channel, (1, 1, 2)),
    ],
)
def test_a_decomposed_case_matches_the_serial_run(openfoam, tmp_path, write, counts):
    case = write(tmp_path / "case")
    serial = run_serial_copy(case)
    log = run_parallel(decompose(openfoam, case, counts), int(np.prod(counts)))
    assert log.count(f"Time = {END}\n") == 1
    assert not (case / END).exists()
    openfoam.run("reconstructPar", case, "-latestTime")
    assert_same_results(case, serial)


@pytest.mark.parametrize(("write", "ranks"), [(cavity, 3), (periodic_box, 2), (duct, 4)])
def test_a_whole_case_matches_the_serial_run(tmp_path, write, ranks):
    case = write(tmp_path / "case")
    serial = run_serial_copy(case)
    run_parallel(case, ranks)
    assert not list(case.glob("processor*"))
    assert_same_results(case, serial)
    if write is duct:
        ours, theirs = (read_field(folder / END / "p").boundary.subdict("xmax") for folder in (case, serial))
        np.testing.assert_array_equal(ours["p0"][-1], theirs["p0"][-1])


def test_a_whole_case_restarts_with_its_state_on_any_number_of_ranks(tmp_path):
    case = damped_channel(tmp_path / "case")
    serial = run_serial_copy(case)
    run_parallel(case, 2)
    assert_same_results(case, serial)
    shutil.rmtree(case / END)
    assert "Warning" not in run_parallel(case, 3)
    assert_same_results(case, serial)
    shutil.rmtree(case / END)
    with Simulation(case) as simulation:
        simulation.run()
    assert_same_results(case, serial)


def test_a_decomposed_case_restarts_with_its_state_and_never_with_a_copy(openfoam, tmp_path):
    case = channel(tmp_path / "case")
    serial = run_serial_copy(case)
    run_parallel(decompose(openfoam, case, (2, 1, 1)), 2)
    shutil.rmtree(case / "processor1" / END)
    log = run_parallel(case, 2)
    assert f"starting from the time 0.01, since not every rank has {END} whole" in log
    openfoam.run("reconstructPar", case, "-latestTime")
    assert_same_results(case, serial)

    # reconstructPar has copied rank 0's state to the whole case, and decomposePar hands it to every rank.
    replace_text(case / "system/controlDict", f" {END};", " 0.03;")
    whole = shutil.copytree(case, tmp_path / "whole")
    with Simulation(whole, log=(log := (tmp_path / "log").open("w+"))) as simulation, log:
        simulation.run()
    assert "is not used, since it is that of processor0 of 2" in (tmp_path / "log").read_text()
    assert "is not used, since" in run_parallel(
        decompose(openfoam, case, (1, 2, 1), "-force", "-latestTime"), 2
    )
    openfoam.run("reconstructPar", case, "-latestTime")
    assert_same_fields(case, whole, "0.03")


@pytest.mark.parametrize(("decomposed", "counts"), [("collated", (1, 2, 1)), ("uncollated", (2, 1, 2))])
def test_collated_files_restart_and_openfoam_joins_them(openfoam, tmp_path, decomposed, counts):
    case, ranks = hills(tmp_path / "case"), int(np.prod(counts))
    serial = run_serial_copy(case)
    log = run_parallel(
        decompose(openfoam, case, counts, "-fileHandler", decomposed), ranks, "-fileHandler", "collated"
    )
    assert ("joined in memory" in log) == (ranks == 4) and "cholesky:  Solving" in log
    shutil.rmtree(case / f"processors{ranks}" / END)
    log = run_parallel(case, ranks)
    assert log.count("\nTime = ") == 2 and "Warning" not in log
    openfoam.run("reconstructPar", case, "-latestTime", "-fileHandler", "collated")
    assert_same_results(case, serial)


def test_joining_columns_changes_nothing_in_the_processor_folders(openfoam, tmp_path):
    """Not even the values and the fluxes on their processor patches."""
    case = decompose(openfoam, hills(tmp_path / "case"), (2, 1, 2))
    plain = shutil.copytree(case, tmp_path / "plain")
    assert "cholesky:  Solving" in run_parallel(case, 4)
    without = "import rksymmfoam._run.parallel.decomposed as module; module.find_stackings = lambda _: []"
    assert "multigrid:  Solving" in launch(4, "-c", f"{without}; {MAIN}", "-parallel", "-case", plain)[1]
    for rank in range(4):
        assert_same_fields(case / f"processor{rank}", plain / f"processor{rank}", END)


@pytest.mark.parametrize(
    "format", [FileFormat(False, 17, True), FileFormat(True)], ids=["zipped text", "binary"]
)
def test_no_rank_reads_a_whole_list(tmp_path, format):
    case = hills(tmp_path / "case", writeFormat="binary" if format.binary else "ascii", writePrecision=17)
    write_polymesh(case / "constant/polyMesh", read_polymesh(case / "constant/polyMesh"), format)
    serial = run_serial_copy(case)
    shutil.copytree(serial / "0.01", case / "0.01")
    without = "from rksymmfoam._run.storage import Storage; Storage._whole_mesh = Storage.read_field = None"
    arguments = ("-c", f"{without}; {MAIN}", "-parallel", "-case", case)
    status, log = launch(3, *arguments)
    assert status == 0 and "Warning" not in log, log
    assert_same_results(case, serial)

    if not format.binary:
        shutil.rmtree(case / END)
        replace_text(case / "0.01/p", "zeroGradient", "zeroGradeint")
        line = (case / "0.01/p").read_text().partition("zeroGradeint")[0].count("\n") + 1
        assert re.search(rf"0.01/p\D+{line}\b", launch(2, *arguments)[1])
