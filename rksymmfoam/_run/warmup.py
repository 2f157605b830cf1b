"""Compiles every kernel ahead of time, by running a few steps of small cases that need them all."""

from collections.abc import Callable
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from .._case.turbulence.les import MODELS
from .dry_run import check_case
from .options import Options
from .simulation import Simulation
from .storage import Storage


@dataclass(frozen=True)
class _Case:
    """A duct along x. By default it is just large enough for multigrid levels and the file kernels."""

    purpose: str
    methods: tuple[str, ...]
    cells: str = "12 12 10"
    grading: str = "1 1 1"
    #: How far the top is shifted along x.
    skew: float = 0.0
    #: Whether the top is drawn together into an edge, which makes triangles of the cells beside it.
    pointed: bool = False
    periodic: bool = False
    les: tuple[str, ...] = ()
    functions: str = ""
    sources: str = ""
    nu: float = 0.01
    #: The velocity's convection scheme.
    convection: str = "linear"


_CONTROL = "startFrom firstTime; endTime 0.004; deltaT 0.001; writeInterval 4;"
# These meshes are smooth, so the correction that irregular ones get by default is asked for.
_KINDS = (
    "scheme Kutta; pnPredCoef 1;",
    "scheme DIRK2;",
    "scheme Ascher232; pressureSolver multigrid;",
    "interpolation skewCorrected;",
)
_FORMS = (
    "diffusion D2; interpolation volume; pressureLaplacian compact;",
    "scheme Kutta; diffusion D4; interpolation midPoint; pressureLaplacian wide;",
    "diffusion fourthOrder; momentumPredictor no; pRefPoint (0.5 0.5 0.5);",
)
_FACTORS = ("pressureSolver cholesky;", "pressureSolver cholesky; pressureLaplacian wide;")
_FUNCTIONS = """
    budget { type energyBudget; }
    averages { type fieldAverage; fields (U { mean on; prime2Mean on; } p { mean on; prime2Mean on; }); }
    points { type probes; fields (U p); interpolationScheme cellPoint; probeLocations ((0.5 0.5 0.5)); }
    line {
        type sets; setFormat raw; fields (U p); interpolationScheme cellPoint;
        sets (across { type midPoint; axis y; start (0.51 0 0.51); end (0.51 1 0.51); });
    }
    cut {
        type surfaces; fields (U p);
        surfaces (flat { type plane; point (0 0.4 0); normal (0 1 0); interpolate yes; });
    }
    slope { type grad; field p; }
    loads { type forces; patches (walls); rho rhoInf; rhoInf 1; CofR (0 0 0); }
    Q { type Q; } Co { type CourantNo; } shear { type wallShearStress; } yPlus { type yPlus; }
"""
_SCALAR = "budget { type energyBudget; } dye { type scalarTransport; field s; }"
_DRIVE = "drive { type meanVelocityForce; selectionMode all; fields (U); Ubar (1 0 0); }"
_POROUS = """
    push { type semiImplicitSource; selectionMode all; volumeMode specific; sources { U ((1 0 0) -1); } }
    filter {
        type explicitPorositySource;
        explicitPorositySourceCoeffs {
            selectionMode cellZone; cellZone duct; type DarcyForchheimer; d (1 1 1e5); f (1 1 1);
            coordinateSystem { origin (0 0 0); e1 (1 0 0); e2 (0 1 0); }
        }
    }
"""
_LES = (
    "LESModel Smagorinsky; delta vanDriest; vanDriestCoeffs { delta maxDeltaxyz; }",
    *(f"LESModel {name}; delta cubeRootVol; filter simple;" for name in MODELS),
)
_CASES = (
    _Case("boxes", _KINDS + _FORMS),
    _Case("graded boxes in 2D", _KINDS, cells="24 24 1", grading="2 2 1"),
    _Case("sparse factors", _FACTORS, skew=0.2),
    _Case("sparse factors in 2D", _FACTORS, cells="6 6 1", skew=0.2),
    _Case("sparse factors of a periodic span", _FACTORS, periodic=True),
    _Case("stiff viscosity", ("scheme DIRK2;",), nu=1000.0),
    _Case("threads", ("scheme ForwardEuler; pressureSolver multigrid;",), cells="40 40 40"),
    _Case("general meshes", _KINDS + _FORMS, skew=0.2),
    _Case(
        "function objects", _KINDS[:2], grading="1 2 1", periodic=True, functions=_FUNCTIONS, sources=_DRIVE
    ),
    _Case("sources", _KINDS[:2], skew=0.2, periodic=True, functions=_FUNCTIONS, sources=_DRIVE + _POROUS),
    _Case("LES on boxes", _KINDS[:2], grading="1 2 1", periodic=True, les=_LES, functions=_FUNCTIONS),
    _Case("LES on general meshes", _KINDS[:2], skew=0.2, les=_LES),
    *(
        _Case(
            purpose,
            ("convection fvSchemes;",),
            "6 6 6",
            les=(model,),
            functions=_SCALAR,
            convection=scheme,
        )
        for purpose, model, scheme in (
            ("LUST and scalars", _LES[0], "LUST grad(U)"),
            ("RAS and DES", "LESModel SpalartAllmarasDDES; delta cubeRootVol;", "limitedLinearV 1"),
        )
    ),
    *(
        _Case(purpose, _KINDS + _FORMS, cells, skew=-0.5, pointed=pointed, les=les, functions=_FUNCTIONS)
        for shape, cells, pointed in (
            ("three faces", "6 1 1", True),
            ("four faces", "6 6 1", False),
            ("mixed shapes", "6 3 1", True),
        )
        for purpose, les in ((f"cells of {shape}", ()), (f"LES on cells of {shape}", _LES))
    ),
)


def warm_up(tell: Callable[[str], None]) -> None:
    for case in _CASES:
        tell(f"Kernels for {case.purpose}")
        with TemporaryDirectory(prefix="rksymmfoam-warmup-") as name:
            _run(Path(name), case)
            if case is _CASES[0]:
                check_case(Storage(Path(name)), StringIO(), Options(threads=1))


def _run(folder: Path, case: _Case) -> None:
    """The first run writes the mesh, and the others read it."""
    for name in ("0", "constant", "system"):
        (folder / name).mkdir()
    for name, text in _files(case).items():
        (folder / name).write_text(text)
    for number in range(max(len(case.methods), len(case.les))):
        method = case.methods[number % len(case.methods)]
        (folder / "system/fvSolution").write_text(f"RungeKutta {{ {method} }}")
        if case.les:
            model = case.les[number % len(case.les)]
            (folder / "constant/turbulenceProperties").write_text(f"simulationType LES; LES {{ {model} }}")
        with Simulation(folder, log=StringIO(), threads=2) as simulation:
            simulation.run()


def _files(case: _Case) -> dict[str, str]:
    is_flat = case.cells.endswith(" 1")
    square = [(0, 0), (1, 0), (1 + case.skew, 1), (case.skew, 1)]
    corners = " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in square)
    inlet, outlet = (
        f"cyclic; neighbourPatch {other}" if case.periodic else "patch" for other in ("outlet", "inlet")
    )

    low, high, top = (2, 6, "") if case.pointed else (3, 7, "(3 7 6 2)")

    def field(kind: str, dimensions: str, value: str, *types: str) -> str:
        conditions = list(zip(("inlet", "outlet", '".*"'), types, strict=True))[2 * case.periodic :]
        entries = " ".join(f"{name} {{ type {type}; value $internalField; }}" for name, type in conditions)
        return f"""FoamFile {{ class vol{kind}Field; }} dimensions [{dimensions}];
            internalField uniform {value}; boundaryField {{ {entries} }}"""

    return {
        "system/blockMeshDict": f"""vertices ({corners});
            blocks (hex (0 1 2 {low} 4 5 6 {high}) duct ({case.cells}) simpleGrading ({case.grading}));
            boundary (
                inlet {{ type {inlet}; faces ((0 4 {high} {low})); }} outlet {{ type {outlet}; faces ((1 2 6 5)); }}
                walls {{ type wall; faces ((0 1 5 4) {top}); }}
                sides {{ type {"empty" if is_flat else "wall"}; faces ((0 {low} 2 1) (4 5 6 {high})); }}
            );""",
        "system/controlDict": f"{_CONTROL} functions {{{case.functions}}}",
        "system/fvSchemes": f"divSchemes {{ div(phi,U) Gauss {case.convection}; }}",
        "constant/transportProperties": f"nu {case.nu};",
        "constant/fvOptions": case.sources,
        "0/U": field("Vector", "m/s", "(1 0 0)", "fixedValue", "zeroGradient", "noSlip"),
        "0/p": field("Scalar", "m^2/s^2", "0", "zeroGradient", "fixedValue", "zeroGradient"),
        "0/k": field("Scalar", "m^2/s^2", "0.01", "fixedValue", "zeroGradient", "zeroGradient"),
        **dict.fromkeys(("0/flm", "0/fmm"), field("Scalar", "m^4/s^4", "1", *["zeroGradient"] * 3)),
        "0/nuTilda": field("Scalar", "m^2/s", "0.01", "fixedValue", "zeroGradient", "zeroGradient"),
        "0/s": field("Scalar", "K", "0", "fixedGradient; gradient uniform 1", "zeroGradient", "zeroGradient"),
        "0/nut": field("Scalar", "m^2/s", "0", "calculated", "calculated", "nutUSpaldingWallFunction"),
    }
