"""An unknown keyword is reported in every type of every table. A new type may need a line in SAMPLES."""

import io
from dataclasses import replace

import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._case.boundaries import read_velocity_conditions
from rksymmfoam._case.boundaries.entry import JUMP_TYPES
from rksymmfoam._case.boundaries.scalar import PRESSURE_CONDITIONS, SCALAR_CONDITIONS
from rksymmfoam._case.boundaries.velocity import VELOCITY_CONDITIONS
from rksymmfoam._case.coordinates import _ROTATIONS
from rksymmfoam._case.sources.kinds import FIXED_VALUES, SOURCES
from rksymmfoam._case.sources.scalars import SCALAR_SOURCES
from rksymmfoam._case.sources.zones import _SHAPES
from rksymmfoam._case.time_functions import _FUNCTIONS
from rksymmfoam._case.turbulence import ras, read_turbulence
from rksymmfoam._case.turbulence.conditions import RAS_NUT_CONDITIONS, conditions_of
from rksymmfoam._case.turbulence.les import MODELS
from rksymmfoam._case.turbulence.widths import _WIDTHS
from rksymmfoam._foam import CONSTRAINT_TYPES
from rksymmfoam._models.rheology import LAWS
from studies.meshes import box
from tests.support.ducts import OUTLET, write
from tests.support.reading import condition_warnings, context, field, les_warnings, source_warnings
from tests.support.runs import set_control
from tests.support.transport import scalar_case, write_ras_case

AXES = "coordinateSystem {origin (0 0 0); e1 (1 0 0); e2 (0 1 0);}"
DARCY = "selectionMode all; type DarcyForchheimer; d (1 1 1); f (0 0 0);"
SWIRL = "origin (0 0 0); axis (0 1 0); rpm 1;"
STRESSES = "R (1 0 0 1 0 1);"
#: What each type needs. `@` is a value of the field's kind.
SAMPLES = {
    "fixedValue": "value uniform @;",
    "uniformFixedValue": "uniformValue @;",
    "exprFixedValue": 'valueExpr "@";',
    "fixedGradient": "gradient uniform @;",
    "uniformFixedGradient": "uniformGradient @;",
    "mixed": "refValue uniform @; refGradient uniform @; valueFraction uniform 1;",
    "inletOutlet": "inletValue uniform @;",
    "uniformInletOutlet": "uniformInletValue @;",
    "outletInlet": "outletValue uniform @;",
    "fixedMean": "meanValue @;",
    "freestream freestreamVelocity freestreamPressure": "freestreamValue uniform @;",
    "totalPressure uniformTotalPressure entrainmentPressure": "p0 1;",
    "partialSlip": "valueFraction uniform 1;",
    "fixedNormalSlip": "fixedValue uniform @;",
    "translatingWallVelocity": "U @;",
    "rotatingWallVelocity": "origin (0 0 0); axis (0 1 0); omega 1;",
    "surfaceNormalFixedValue": "refValue uniform 1;",
    "uniformNormalFixedValue surfaceNormalUniformFixedValue": "uniformValue 1;",
    "flowRateInletVelocity flowRateOutletVelocity": "volumetricFlowRate 1;",
    "turbulentInlet": "referenceField uniform @; fluctuationScale @;",
    "turbulentIntensityKineticEnergyInlet turbulentKineticEnergy": "intensity 0.1;",
    "codedFixedValue": "name a; value uniform @; code #{ #};",
    "codedMixed": "name a; refValue uniform @; refGradient uniform @; valueFraction uniform 1; code #{ #};",
    "turbulentMixingLengthDissipationRateInlet turbulentMixingLengthFrequencyInlet": "mixingLength 1;",
    "nutkRoughWallFunction nutURoughWallFunction": "Ks uniform 1; Cs uniform 1;",
    "pressureDirectedInletVelocity pressureDirectedInletOutletVelocity": "inletDirection uniform (0 1 0);",
    "cylindricalInletVelocity swirlInletVelocity": f"{SWIRL} axialVelocity 1; radialVelocity 0;",
    "swirlFlowRateInletVelocity": f"{SWIRL} volumetricFlowRate 1;",
    "fixedProfile": "profile constant @; direction (1 0 0); origin 0;",
    "parabolicVelocity": "maxValue 1; n (0 1 0); y (1 0 0);",
    "oscillatingFixedValue": "refValue uniform @; amplitude 1; frequency 1;",
    "timeVaryingUniformFixedValue": "values ((0 @));",
    "fanPressure": "fanCurve 1; direction in; p0 uniform 0;",
    " ".join(f"atmBoundaryLayerInlet{name}" for name in ("Velocity", "K", "Epsilon", "Omega")): (
        "flowDir (0 1 0); zDir (0 0 1); Uref 1; Zref 1; z0 uniform 0.1; zGround uniform 0;"
    ),
    "nutkAtmRoughWallFunction atmNutkWallFunction atmNutUWallFunction": "z0 uniform 0.1;",
    "mapped mappedField mappedInternalValue mappedValue": "sampleMode nearestCell; offset (0 0.5 0);",
    "timeVaryingMappedFixedValue": "fieldTable #;",
    "turbulentDFSEMInlet": f"{STRESSES} U (0 1 0); L 0.1; delta 1;",
    "turbulentDigitalFilterInlet": f"{STRESSES} UMean (0 1 0); L ({'0.3 ' * 9}); n (3 3);",
    # Functions of time.
    "constant uniform": "value 1;",
    "table": "values ((0 1));",
    "tableFile": 'file "table";',
    "csvFile": 'file "table.csv"; refColumn 0; componentColumns (1);',
    "polynomial": "coeffs ((1 0));",
    "sine cosine square": "frequency 1; amplitude 1; level 0;",
    "linearRamp quadraticRamp halfCosineRamp quarterSineRamp quarterCosineRamp": "duration 1;",
    "scale": "scale 1; value 1;",
    # Sources, zones and rotations.
    "vectorSemiImplicitSource scalarSemiImplicitSource semiImplicitSource vectorExplicitSource": (
        "selectionMode all; volumeMode specific; sources {U ((1 0 0) 0);}"
    ),
    "meanVelocityForce pressureGradientExplicitSource": "selectionMode all; fields (U); Ubar (1 0 0);",
    "limitVelocity": "selectionMode all; max 1;",
    "patchMeanVelocityForce": "selectionMode all; Ubar (1 0 0); patch xmin;",
    "explicitPorositySource porosityForce": DARCY + AXES,
    "vectorCodedSource scalarCodedSource coded codedFvModel": (
        "selectionMode all; fields (U); name a; codeAddSup #{ #};"
    ),
    "box": "box (0 0 0) (1 1 1);",
    "sphere": "centre (0 0 0); radius 9;",
    "cylinder": "point1 (0 0 0); point2 (1 0 0); radius 9;",
    "axes axesRotation": "e1 (1 0 0); e2 (0 1 0);",
    "cylindrical localAxesRotation": "axis (0 0 1);",
    "axisAngle": "axis (0 0 1); angle 30;",
    "euler EulerRotation starcd STARCDRotation": "angles (10 20 30);",
    # Widths.
    "Prandtl vanDriest": "delta cubeRootVol;",
    "smooth": "delta cubeRootVol; maxDeltaRatio 1.1;",
}
IN_V1912 = (
    "uniformFixedValue exprFixedValue fixedGradient uniformFixedGradient mixed inletOutlet uniformInletOutlet "
    "outletInlet fixedMean advective freestream freestreamVelocity partialSlip fixedNormalSlip movingWallVelocity "
    "translatingWallVelocity rotatingWallVelocity surfaceNormalFixedValue uniformNormalFixedValue turbulentInlet "
    "flowRateInletVelocity flowRateOutletVelocity pressureInletOutletVelocity pressureInletVelocity"
)
ODD = "\noddity 1;"


def sample(kind, components=1):
    text = next((text for kinds, text in SAMPLES.items() if kind in kinds.split()), "")
    text = text.replace('"@"', '"1"' if components == 1 else '"vector(1, 0, 0)"')
    text = text.replace("fieldTable #", f"fieldTable width{components}")
    return text.replace("@", "1" if components == 1 else "(1 0 0)") + ODD


def check(warnings, line):
    assert len(warnings) == 1 and "'oddity' is not used" in warnings[0] and f", line {line}: " in warnings[0]


@pytest.mark.parametrize(
    ("table", "components"),
    [
        (VELOCITY_CONDITIONS, 3),
        *((table, 1) for table in (SCALAR_CONDITIONS, PRESSURE_CONDITIONS, RAS_NUT_CONDITIONS)),
        *((conditions_of(name), 1) for name in ("k", "epsilon", "omega")),
    ],
)
def test_in_conditions(tmp_path, table, components):
    for kind in table.keys() - CONSTRAINT_TYPES:
        text = f"type {kind}; {sample(kind, components)}"
        check(condition_warnings(tmp_path, text, components, table), text.count("\n") + 2)


@pytest.mark.parametrize(
    "form", ["uniformValue {{type {0}; {1}}}", "uniformValue {0}; uniformValueCoeffs {{{1}}}"]
)
def test_in_functions_of_time(tmp_path, form):
    for kind in _FUNCTIONS:
        check(condition_warnings(tmp_path, "type uniformFixedValue;" + form.format(kind, sample(kind))), 3)


def test_in_sources(tmp_path):
    for kind in SOURCES.keys() - FIXED_VALUES:
        check(source_warnings(tmp_path, f"type {kind}; {kind}Coeffs {{{sample(kind)}}}"), 2)


def test_in_zones_and_rotations(tmp_path):
    for kind in _SHAPES:
        text = f"type meanVelocityForce; Ubar (1 0 0); cellZone {{type {kind}; {sample(kind)}}}"
        check(source_warnings(tmp_path, text), 2)
    for kind in _ROTATIONS:
        axes = f"coordinateSystem {{origin (0 0 0); rotation {{type {kind}; {sample(kind)}}}}}"
        check(source_warnings(tmp_path, f"type porosityForce; porosityForceCoeffs {{{DARCY}{axes}}}"), 2)


def test_in_models_and_widths(tmp_path):
    for kind in MODELS:
        check(les_warnings(tmp_path, f"model {kind}; delta cubeRootVol; {kind}Coeffs {{{ODD}}}"), 2)
        check(les_warnings(tmp_path, f"model {kind}; delta cubeRootVol; {ODD}"), 2)
    for kind in _WIDTHS:
        check(les_warnings(tmp_path, f"model WALE; delta {kind}; {kind}Coeffs {{{sample(kind)}}}"), 2)


def warnings_of(case):
    Simulation(case, log=(log := io.StringIO())).close()
    return [line for line in log.getvalue().splitlines() if line.startswith("Warning")]


def test_in_ras_models_and_viscosity_laws(tmp_path):
    for kind in ras.MODELS:
        check(warnings_of(write_ras_case(tmp_path / kind, kind, f"{kind}Coeffs {{{ODD}}}")), 2)
    for kind, law in LAWS.items():
        for home in (f"{kind}Coeffs", kind):
            text = f"transportModel {kind}; {home} {{{' '.join(f'{key} 1;' for key in law.keys)}{ODD}}}"
            files = {"constant/transportProperties": text}
            check(warnings_of(write(tmp_path / home, box((2, 2)), files=files)), 2)


def test_in_jumps_and_the_sources_of_scalars(tmp_path):
    for kind in JUMP_TYPES:
        jump = f"p {{type {kind}; patchType cyclic; jump uniform 1; {'jumpTable 1;' * (kind != 'fixedJump')}{ODD}}}"
        case = write(
            tmp_path / kind, box((3, 2), periodic="x"), {"xmin": jump, "xmax": f"p {{type {kind};}}"}
        )
        (warning,) = warnings_of(case)
        assert "'oddity' is not used" in warning
    for kind in SCALAR_SOURCES:
        values = "fieldValues {s 1;}" if kind in FIXED_VALUES else "volumeMode specific; sources {s (1 0);}"
        more = f"fvOptions {{one {{type {kind}; selectionMode all; {values}{ODD}}}}}"
        (warning,) = warnings_of(scalar_case(tmp_path / kind, box((2, 2)), 0, more=more, dt=1, end=1))
        assert "'oddity' is not used" in warning


def test_in_the_laminar_model(tmp_path):
    made, warnings = context(
        tmp_path, {"constant/turbulenceProperties": "simulationType laminar; laminar {modl Maxwell;}"}
    )
    read_turbulence(made)
    assert len(warnings) == 1 and "did you mean 'model'" in warnings[0]


def test_what_openfoam_writes_beside_a_condition_is_quiet(tmp_path, openfoam):
    kinds = IN_V1912.split()
    mesh = box((len(kinds), 2), types={"ymax": "patch"})
    side = next(patch for patch in mesh.patches if patch.name == "ymin")
    parts = [replace(side, name=kind, start=side.start + k, size=1) for k, kind in enumerate(kinds)]
    patches = sorted([*parts, *(p for p in mesh.patches if p is not side)], key=lambda patch: patch.start)
    value = "value uniform (1 0 0);"
    conditions = {kind: f"U {{type {kind}; {sample(kind, 3).removesuffix(ODD)} {value}}}" for kind in kinds}
    case = write(tmp_path, replace(mesh, patches=tuple(patches)), {**conditions, "ymax": OUTLET}, end=0.01)
    openfoam.run("pisoFoam", case)
    set_control(case, startFrom="latestTime", endTime=0.02)
    log = io.StringIO()
    Simulation(case, log=log).close()
    assert "0.01/U" not in log.getvalue() and "Unlike OpenFOAM's, advective for U" in log.getvalue()


def test_the_nearest_spelling_is_given(tmp_path):
    (warning,) = condition_warnings(tmp_path, "type advective; linf 2;")
    assert warning == "field, line 2: patch 'ymin' (advective): 'linf' is not used (did you mean 'lInf'?)"
    (warning,) = les_warnings(
        tmp_path, "model WALE; delta cubeRootVol; WaleCoeffs {Cw 1;} kEqnCoeffs {Ck 1;}"
    )
    assert "did you mean 'WALECoeffs'" in warning


def test_leftovers_and_macros_are_quiet(tmp_path):
    text = 'type uniformFixedValue; top 2; uniformValue #eval "2*$top"; value $nothing; libs (a);'
    assert condition_warnings(tmp_path, text) == []


def test_what_openfoam_would_act_on_is_refused(tmp_path):
    with pytest.raises(CaseError, match=r"line 2: .*'coordinateSystem' is not supported"):
        condition_warnings(tmp_path, f"type uniformFixedValue; uniformValue (0 0 1); {AXES}", 3)


MAPPED_FILE = "type uniformFixedValue; uniformValue {{type mappedFile; fieldTable width1; {}}}"


def test_smoothing_of_boundary_data_is_refused_only_where_it_would_act(tmp_path):
    assert condition_warnings(tmp_path, MAPPED_FILE.format("filterRadius 0; filterSweeps 2;")) == []
    with pytest.raises(CaseError, match="'filterSweeps 2' is not supported"):
        condition_warnings(tmp_path, MAPPED_FILE.format("filterRadius 0.1; filterSweeps 2;"))


def test_mapping_from_another_run_is_refused(tmp_path):
    with pytest.raises(CaseError, match="another run is not supported"):
        condition_warnings(tmp_path, "type mapped; offset (0 0.5 0); sampleWorld left;")


def test_in_a_constraint_and_a_named_coordinate_system(tmp_path):
    made, warnings = context(tmp_path, source=box((2, 2), types={"ymin": "symmetry"}))
    read_velocity_conditions(field("type symmetry; oddity 1;", 3), made)
    check(warnings, 2)
    files = {"constant/coordinateSystems": f"named {{e1 (1 0 0); e2 (0 1 0); {ODD}}}"}
    check(
        source_warnings(
            tmp_path, f"type porosityForce; porosityForceCoeffs {{{DARCY} coordinateSystem named;}}", files
        ),
        2,
    )


def test_an_included_store_of_macros_is_quiet(tmp_path):
    (tmp_path / "store").write_text("level 1; spare 2;")
    assert (
        condition_warnings(tmp_path, f'type fixedValue; #include "{tmp_path}/store" value uniform $level;')
        == []
    )
