"""Small cases with RAS and DES models, and with scalars."""

import numpy as np

from rksymmfoam._case.turbulence.ras import MODELS
from rksymmfoam._foam import CONSTRAINT_TYPES, FileFormat, parse_dictionary, write_field
from studies.cases import write_case
from studies.meshes import box, cell_geometry
from tests.support.les import eddies

SOLVER = {"solver": "PBiCGStab", "preconditioner": "DILU", "tolerance": 1e-13, "relTol": 0}
#: Each field's powers of length and time, its size, and its conditions on a wall and at an inlet.
FIELDS = {
    "k": (2, -2, 0.02, "kqRWallFunction", "turbulentIntensityKineticEnergyInlet; intensity 0.1"),
    "epsilon": (
        2,
        -3,
        0.02,
        "epsilonWallFunction",
        "turbulentMixingLengthDissipationRateInlet; mixingLength 0.05",
    ),
    "omega": (0, -1, 10.0, "omegaWallFunction", "turbulentMixingLengthFrequencyInlet; mixingLength 0.05"),
    "nuTilda": (2, -1, 0.001, "fixedValue", "inletOutlet; inletValue uniform 0.001"),
    "ReThetat": (0, 0, 700.0, "zeroGradient", "fixedValue"),
    "gammaInt": (0, 0, 0.6, "zeroGradient", "fixedValue"),
    "nut": (2, -1, 0.0, "nutkWallFunction", "calculated"),
}


def write_scalar(folder, mesh, name, values, conditions=None, powers=(0, 0)):
    """`conditions` maps a patch's name or type to its type and further entries; the default is a zero gradient."""
    conditions = {**{kind: kind for kind in CONSTRAINT_TYPES}, **(conditions or {})}
    kinds = {p.name: conditions.get(p.name, conditions.get(p.type, "zeroGradient")) for p in mesh.patches}
    patches = {patch: parse_dictionary(f"type {kind};") for patch, kind in kinds.items()}
    values = values(cell_geometry(mesh)[0]) if callable(values) else np.full(mesh.n_cells, float(values))
    dimensions = (0, *powers, 0, 0, 0, 0)
    write_field(folder / "0" / name, "volScalarField", dimensions, values, patches, FileFormat(True))


def schemes(scalars="limitedLinear 1", velocity="linear"):
    div = f'default Gauss linear; div(phi,U) Gauss {velocity}; "div.phi,[^U].*" Gauss {scalars};'
    walls = {"method": "meshWave", "nRequired": "yes"}
    return {"ddtSchemes": {"default": "Euler"}, "divSchemes": parse_dictionary(div), "wallDist": walls}


def write_ras_case(folder, model, more="", *, mesh=None, walls=None, wavy=0.5, **case):
    """`more` goes beside the model's name, and `walls` replaces some fields' conditions there."""
    mesh = mesh or box((6, 12, 5), (1.0, 1.0, 1.0), periodic="xz")
    solvers = {f"{name}{final}": SOLVER for name in FIELDS for final in ("", "Final")}
    settings = {"nu": 1e-4, "dt": 0.01, "end": 0.01, "U": eddies, "schemes": schemes(), "solvers": solvers}
    write_case(folder, mesh, **settings | case)
    kind = "RAS" if MODELS[model].kind == "RAS" else "LES"
    delta = f"delta {'IDDESDelta' if 'IDDES' in model else 'cubeRootVol'};" * (
        kind == "LES" or "SAS" in model
    )
    header = "FoamFile {version 2.0; format ascii; class dictionary; object turbulenceProperties;}"
    (folder / "constant/turbulenceProperties").write_text(
        f"{header} simulationType {kind}; {kind} {{{kind}Model {model}; turbulence on; {delta} {more}}}"
    )
    walls = ({"nut": "nutUWallFunction"} if model.startswith("Spalart") else {}) | (walls or {})
    if model == "LaunderSharmaKE":
        walls = {"k": "fixedValue", "epsilon": "fixedValue", "nut": "nutLowReWallFunction"} | walls
    for shift, name in enumerate((*MODELS[model].transports, "nut")):
        *powers, size, wall, inlet = FIELDS[name]
        # With no wall function, OpenFOAM divides by `k` on the wall.
        on_wall = size if name in ("omega", "epsilon") else 1e-9 * (walls.get(name) == "fixedValue")
        conditions = {
            "wall": f"{walls.get(name, wall)}; value uniform {on_wall}",
            "patch": f"{inlet}; value uniform {size}",
        }
        write_scalar(folder, mesh, name, _wave(size, wavy, shift), conditions, powers)
    return folder


def _wave(size, height, shift):
    return lambda x: size * (1 + height * np.sin(2 * np.pi * (x[:, 0] + x[:, 2]) + 5 * x[:, 1] + shift))


def scalar_case(folder, mesh, values, scheme="linear", more="D 0;", conditions=None, **case):
    """A laminar case with the passive scalar `s`."""
    functions = {
        "carry": parse_dictionary(f"type scalarTransport; libs (solverFunctionObjects); field s; {more}")
    }
    settings = {"nu": 0.0, "schemes": schemes(scheme), "solvers": {"s": SOLVER}, "functions": functions}
    write_case(folder, mesh, **settings | case)
    write_scalar(folder, mesh, "s", values, conditions)
    return folder
