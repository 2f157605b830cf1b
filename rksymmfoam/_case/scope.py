"""Refuses, by name, the physics that this solver does not have."""

from pathlib import Path

from .._errors import CaseError
from .._foam import CONSTRAINT_TYPES, Dictionary, PolyMesh, find_file, read_dictionary
from .._foam.values import describe
from .findings import Findings

_WE_SOLVE = "rksymmfoam solves unsteady, incompressible, single-phase flow on a static mesh"
_APPLICATIONS = ("icoFoam", "pisoFoam", "pimpleFoam", "foamRun", "rksymmfoam", "rksymfoam")
_PATCH_TYPES = (
    "patch",
    "wall",
    "empty",
    "symmetry",
    "symmetryPlane",
    "cyclic",
    "cyclicAMI",
    "wedge",
    "processor",
)
_COUPLING_WORDS = (
    "cyclic",
    "ami",
    "ggi",
    "overset",
    "nonconformal",
    "regioncouple",
    "mixingplane",
    "internal",
)
#: Files that only another kind of solver reads.
_OTHER_PHYSICS = {
    "thermophysicalProperties": "compressible or heated flow",
    "phaseProperties": "multiphase flow",
    "regionProperties": "a case with several regions",
    "SRFProperties": "a rotating frame of reference (SRF)",
    "kinematicCloudProperties": "a cloud of particles",
    "electromagneticProperties": "magnetohydrodynamics",
    "viscoelasticProperties": "viscoelastic flow",
}
_OTHER_FIELDS = {
    "p_rgh": "buoyant or multiphase flow",
    "alpha.water": "multiphase flow",
    "alpha1": "multiphase flow",
    "pB": "magnetohydrodynamics",
    "PotE": "magnetohydrodynamics",
    "hU": "shallow-water flow",
}


def _unsupported(what: str) -> str:
    return f"{what} is not supported: {_WE_SOLVE}"


def check_physics(folder: Path, control: Dictionary, findings: Findings) -> None:
    """Goes by the files, since `application` is often left over from another case."""
    for name, physics in _OTHER_PHYSICS.items():
        if found := find_file(folder / "constant" / name):
            findings.refuse(CaseError(_unsupported(physics), found))
    for name, physics in _OTHER_FIELDS.items():
        if found := find_file(folder / "0" / name) or find_file(folder / "0.orig" / name):
            findings.refuse(CaseError(_unsupported(physics), found))
    for name, check in (
        ("constant/dynamicMeshDict", _check_static),
        ("constant/MRFProperties", _check_frames),
        ("constant/MRFZones", None),
        ("system/fvSchemes", _check_unsteady),
    ):
        if found := find_file(folder / name):
            with findings.check():
                if check:
                    check(read_dictionary(found, folder))
                elif b"omega" in found.read_bytes():
                    raise CaseError(_unsupported("a rotating zone (MRF)"), found)
    findings.note("Of fvSchemes only convection can count: the method fixes the rest")
    if "libs" in control:
        findings.note("The libs of controlDict are not loaded")
    with findings.check():
        _check_solver(control, findings)


def _check_solver(control: Dictionary, findings: Findings) -> None:
    solver = control.word("solver", "incompressibleFluid")
    if solver != "incompressibleFluid" and solver.lower() not in map(str.lower, _APPLICATIONS):
        raise control.error("solver", _unsupported(f"the solver {describe(solver)}"))
    if (clock := control.subdict("userTime", {}).word("type", "real")) != "real":
        raise control.error("userTime", f"the userTime {describe(clock)} is not supported: expected real")
    application = describe(control.get("application", _APPLICATIONS[0])).strip('"')
    if application.lower() not in map(str.lower, _APPLICATIONS):
        findings.warn(f"controlDict names the application {application}, but {_WE_SOLVE}, and nothing more")


def _check_static(motion: Dictionary) -> None:
    if (kind := motion.word("dynamicFvMesh", "staticFvMesh")) != "staticFvMesh":
        raise motion.error("dynamicFvMesh", _unsupported(f"a moving mesh ({describe(kind)})"))
    for key in ("mover", "topoChanger"):
        if key in motion and (kind := motion.subdict(key).word("type", key)) != "none":
            raise motion.error(key, _unsupported(f"a moving mesh ({describe(kind)})"))


def _check_frames(zones: Dictionary) -> None:
    for name, zone in zones.items():
        if isinstance(zone, Dictionary) and zone.switch("active", True):
            raise zones.error(name, _unsupported(f"the rotating zone {describe(name)} (MRF)"))


def _check_unsteady(schemes: Dictionary) -> None:
    in_time = schemes.subdict("ddtSchemes", {})
    key = in_time.first_key("ddt(U)", "default")
    for word in describe(in_time.get(key or "default")).split():
        if word in ("steadyState", "localEuler", "CoEuler", "SLTS"):
            what = f"a steady case (ddtSchemes {word}), whose deltaT is no physical time,"
            raise in_time.error(
                key, f"{_unsupported(what)}. To run it in time, choose Euler and a real deltaT"
            )


def check_patches(mesh: PolyMesh, findings: Findings) -> None:
    """Other types, such as `mappedPatch`, are ordinary patches unless a field's condition says otherwise."""
    for patch in mesh.patches:
        couples = patch.type in CONSTRAINT_TYPES or any(
            word in patch.type.lower() for word in _COUPLING_WORDS
        )
        if couples and patch.type not in (*_PATCH_TYPES, "processorCyclic", "mappedInternal"):
            found = f"the type {describe(patch.type)} of the patch {describe(patch.name)} is not supported"
            message = f"{found}: expected one of {', '.join(_PATCH_TYPES)}"
            findings.refuse(CaseError(message, "constant/polyMesh/boundary"))
