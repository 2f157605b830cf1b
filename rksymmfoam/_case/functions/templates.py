"""What the names after `#includeFunc`, and OpenFOAM's `.cfg` files, stand for. No OpenFOAM is needed."""

_AT_WRITES = "executeControl writeTime; writeControl writeTime;"
_FIELDS = (
    "CourantNo", "vorticity", "Q", "enstrophy", "mag", "magSqr", "wallShearStress", "yPlus", "Lambda2", "grad",
    "div", "components", "scale", "pressure", "turbulenceFields", "streamFunction", "columnAverage", "gridScale",
)  # fmt: skip
_SURFACES = "type surfaces; writeControl writeTime; surfaceFormat vtk;"
_ZONE = "type surfaceFieldValue; regionType faceZone;"
_GRAPH = "type sets; writeControl writeTime; setFormat raw; interpolationScheme cellPoint;"
_GRAPHS = dict.fromkeys(("graph", "singleGraph", "graphUniform"), "uniform") | {
    "graphCell": "lineCell",
    "graphFace": "lineFace",
    "graphCellFace": "lineCellFace",
}
_CELLS = "type volFieldValue;"
_PATCH = "type surfaceFieldValue; regionType patch;"

_TEMPLATES = {
    **{name: f"type {name}; {_AT_WRITES}" for name in _FIELDS},
    **dict.fromkeys(("forces", "forcesIncompressible"), "type forces;"),
    **dict.fromkeys(("forceCoeffs", "forceCoeffsIncompressible"), "type forceCoeffs;"),
    **{name: f"{_GRAPH} setConfig {{ type {kind}; nPoints 100; }}" for name, kind in _GRAPHS.items()},
    "sampleDict": "",
    "R": f"type turbulenceFields; field R; {_AT_WRITES}",
    **dict.fromkeys(
        ("staticPressure", "staticPressureIncompressible"), f"type pressure; rhoInf 1.2; {_AT_WRITES}"
    ),
    "totalPressureIncompressible": f"type pressure; calcTotal yes; rhoInf 1.2; {_AT_WRITES}",
    **dict.fromkeys(("fieldMinMax", "minMaxMagnitude"), "type fieldMinMax; fields (U p);"),
    "minMaxComponents": "type fieldMinMax; mode component; fields (U p);",
    **dict.fromkeys(("surfaces", "surface"), _SURFACES),
    **{
        name: f"{_SURFACES} surfaceName {kind}; interpolate yes;"
        for name, kind in (
            ("cutPlaneSurface", "cutPlane"),
            ("isoSurface", "isoSurface"),
            ("patchSurface", "patch"),
        )
    },
    **dict.fromkeys(("faceZone", "faceZoneValue"), _ZONE),
    "faceZoneAverage": f"{_ZONE} operation areaAverage;",
    "flowRateFaceZone": f"{_ZONE} operation sum; fields (phi);",
    "faceZoneFlowRate": f"{_ZONE} operation orientedSum; fields (phi);",
    "fieldAverage": "type fieldAverage; writeControl writeTime;",
    **dict.fromkeys(("volValue", "cellValue"), _CELLS),
    **dict.fromkeys(("surfaceRegion", "surfaceValue"), "type surfaceFieldValue;"),
    "solverInfo": "type solverInfo; fields (p U);",
    "cellMin": f"{_CELLS} operation min;",
    "cellMinMax": f"{_CELLS} operation max;",
    "cellMax": f"{_CELLS} operation max;",
    "cellMinMag": f"{_CELLS} operation minMag;",
    "cellMaxMag": f"{_CELLS} operation maxMag;",
    "volAverage": f"{_CELLS} operation volAverage;",
    "volIntegrate": f"{_CELLS} operation volIntegrate;",
    "patch": _PATCH,
    "patchAverage": f"{_PATCH} operation areaAverage;",
    "patchIntegrate": f"{_PATCH} operation areaIntegrate;",
    **dict.fromkeys(("flowRatePatch", "patchFlowRate"), f"{_PATCH} operation sum; fields (phi);"),
}


def template(name: str, foundation: bool) -> str:
    """Any other name is taken for a type."""
    if name == "scalarTransport" and not foundation:
        return "type scalarTransport; field s; schemesField s; D 1e-9;"
    name = name.removesuffix(".cfg")
    if name == "residuals":
        return f"type {name if foundation else 'solverInfo'}; fields (p U);"
    return _TEMPLATES.get(name, f'type "{"".join(filter(str.isalnum, name))}";')
