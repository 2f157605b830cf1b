"""Every icoFoam, pisoFoam and pimpleFoam tutorial runs unedited, or is refused by the name of what it needs."""

import shutil

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from studies.tutorials import differences

#: With the commands of OpenFOAM that each needs first.
RUNS = {
    "icoFoam/cavity/cavity": [],
    "icoFoam/cavity/cavityClipped": [],
    "icoFoam/cavity/cavityGrade": [],
    "icoFoam/cavityMappingTest": [("blockMesh", "-dict", "system/blockMeshDict.coarse")],
    "icoFoam/elbow": [("fluentMeshToFoam", "elbow.msh")],
    "pisoFoam/laminar/porousBlockage": [("blockMesh",), ("topoSet",)],
    "pisoFoam/LES/pitzDaily": [],
    "pisoFoam/LES/pitzDailyMapped": [],
    "pimpleFoam/LES/channel395": [],
    "pisoFoam/RAS/cavity": [],
    "pisoFoam/RAS/cavityCoupledU": [],
    "pimpleFoam/RAS/TJunction": [],
    "pimpleFoam/RAS/TJunctionFan": [("blockMesh",), ("topoSet",), ("createBaffles", "-overwrite")],
    "pimpleFoam/RAS/pitzDaily": [],
}
REFUSED = {
    "RAS model kkLOmega": "pimpleFoam/RAS/ellipsekkLOmega",
    "ArrheniusBirdCarreau": "pimpleFoam/RAS/TJunctionArrheniusBirdCarreauTransport",
    "Maxwell": "pimpleFoam/laminar/planarContraction",
    "a moving mesh": "pimpleFoam/RAS/oscillatingInletACMI2D pimpleFoam/RAS/oscillatingInletPeriodicAMI2D "
    "pimpleFoam/RAS/propeller pimpleFoam/RAS/rotatingFanInRoom pimpleFoam/RAS/wingMotion/wingMotion2D_pimpleFoam "
    "pimpleFoam/laminar/contactAngleCavity pimpleFoam/laminar/contaminatedDroplet2D "
    "pimpleFoam/laminar/mixerVesselAMI2D pimpleFoam/laminar/movingCone pimpleFoam/laminar/sloshing2D",
    "a steady case": "pimpleFoam/LES/periodicHill/steadyState pimpleFoam/LES/surfaceMountedCube/initChannel "
    "pimpleFoam/RAS/wingMotion/wingMotion2D_simpleFoam pisoFoam/LES/motorBike/motorBike",
}
#: These need scripts or long runs of OpenFOAM's tools first, or are too large for a test.
NOT_TRIED = (
    "pimpleFoam/LES/channel395DFSEM pimpleFoam/LES/decayIsoTurb pimpleFoam/LES/periodicHill/transient "
    "pimpleFoam/LES/surfaceMountedCube/fullCase pimpleFoam/LES/vortexShed "
    "pimpleFoam/RAS/wingMotion/wingMotion_snappyHexMesh pimpleFoam/laminar/planarPoiseuille"
)


def test_no_tutorial_is_left_out(openfoam):
    controls = (
        path
        for name in ("ico", "piso", "pimple")
        for path in openfoam.tutorials.glob(f"{name}Foam/**/system")
    )
    found = {str(path.parent.relative_to(openfoam.tutorials)) for path in controls}
    assert found == {*RUNS, *" ".join([*REFUSED.values(), NOT_TRIED]).split()}


@pytest.mark.parametrize("name", RUNS)
def test_it_runs(tmp_path, openfoam, name):
    case = openfoam.tutorial(name, tmp_path)
    if name.endswith("Fan"):
        shutil.copytree(case / "0.orig", case / "0")
    for tool, *arguments in RUNS[name]:
        openfoam.run(tool, case, *arguments)
    if name.endswith(("Clipped", "Grade")):
        # They start at 0.5, from fields that mapFields lays over a copy of these.
        shutil.copytree(case / "0", case / "0.5")
    with Simulation(case) as run:
        run.step()
        before = run.field("U")
        run.step()
    # A start from rest doubles its velocity in the second step.
    assert 0 < np.linalg.norm(run.field("U") - before) < 2 * np.linalg.norm(before)


@pytest.mark.parametrize(
    ("name", "need"), [(name, need) for need, names in REFUSED.items() for name in names.split()]
)
def test_it_is_refused(tmp_path, openfoam, name, need):
    with pytest.raises(CaseError, match=f"{need}.* is not supported"):
        Simulation(openfoam.tutorial(name, tmp_path))


def test_with_piso_elbow_is_as_near_to_icofoam_as_its_other_schemes_are(tmp_path, openfoam):
    found = differences(openfoam, "icoFoam/elbow", tmp_path, "coupling PISO;")
    assert found["rksymmfoam - unedited"][-1] < found["central - unedited"][-1]
