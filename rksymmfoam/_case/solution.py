"""`system/fvSolution`: the `RungeKutta` block, and what it takes from `PISO`, `PIMPLE` and `solvers`."""

from dataclasses import dataclass, replace

from .._errors import CaseError
from .._foam import Dictionary, matches
from .._foam.values import SWITCHES, describe, is_number
from .._operators import DIFFUSIONS, INTERPOLATIONS
from .._pressure import PRESSURE_SOLVERS, Tolerance
from .._stepping import SCHEMES, Method, Scheme, make_scheme
from .._stepping.method import CONVECTIONS, COUPLINGS, PRESSURE_LAPLACIANS, PRESSURE_PREDICTORS
from .._stepping.schemes import ALIASES
from .._types import Floats
from .findings import Findings
from .keywords import Keywords, count, not_negative, one_of, suggestion, whole

KEYWORDS = (
    "scheme", "theta", "tableau", "coupling", "nOuter", "nInner", "tolerance", "pnPredCoef", "pRefCell",
    "pRefPoint", "pRefValue", "interpolation", "pressureLaplacian", "diffusion", "fluxPredictor",
    "momentumPredictor", "pressureSolver", "convection", "smallScaleDamping",
)  # fmt: skip
_BLOCK = "RungeKutta"
_MAX_STAGES = 64
# The other keywords of PISO and PIMPLE steer OpenFOAM's iterations, and have no counterpart here.
_USED_FROM_LOOPS = ("nOuterCorrectors", "nCorrectors", "pRefCell", "pRefPoint", "pRefValue")
# With these, nOuterCorrectors is a limit that pimpleFoam seldom reaches.
_OUTER_TARGETS = ("outerCorrectorResidualControl", "residualControl")


@dataclass(frozen=True)
class Reference:
    """Where a closed domain's pressure is pinned: a cell of the case's files, or a point."""

    cell: int = 0
    point: Floats | None = None
    #: To raise if there is no such place, and one is needed.
    if_outside: CaseError | None = None


def read_solution(solution: Dictionary, control: Dictionary, findings: Findings) -> tuple[Method, Reference]:
    """The method's `reference_cell` is left for the caller, who has the mesh."""
    block = findings.attempt(lambda: solution.subdict(_BLOCK, {}), Dictionary(_BLOCK))
    if describe(block.get("scheme")) == "none":
        # RKSymFoam's scripts write this into the cases that they make for OpenFOAM's own solvers.
        findings.note(f"The {_BLOCK} block is not used, since its scheme is none")
        block = Dictionary(_BLOCK)
    loops = findings.attempt(lambda: _loop_controls(solution, control), Dictionary())
    with findings.check():
        _require_solved_flow(loops)
    _check_spelling(solution, block, findings)
    read = Keywords(block, _BLOCK, findings)
    coupling = _coupling(read)
    default = Method.of_coupling(coupling)
    inner = (
        read if coupling == "PISO" else Keywords(Dictionary(), _BLOCK, Findings(findings.note, findings.warn))
    )
    predictor = read.optional("pnPredCoef", _predictor, default.pressure_predictor)
    # Any other Laplacian makes that predictor unstable.
    laplacian = "wide" if predictor == "extrapolated" else default.pressure_laplacian
    method = Method(
        scheme=findings.attempt(lambda: _scheme(read, default.scheme.name), default.scheme),
        coupling=coupling,
        n_outer=read.optional("nOuter", count, default.n_outer, (loops, "nOuterCorrectors")),
        n_inner=inner.optional("nInner", count, default.n_inner, (loops, "nCorrectors")),
        inner_tolerance=inner.optional("tolerance", not_negative, default.inner_tolerance),
        pressure_predictor=predictor,
        interpolation=read.optional("interpolation", one_of(INTERPOLATIONS), default.interpolation),
        pressure_laplacian=read.optional("pressureLaplacian", one_of(PRESSURE_LAPLACIANS), laplacian),
        diffusion=read.optional("diffusion", one_of(DIFFUSIONS), default.diffusion),
        extrapolate_flux=read.optional("fluxPredictor", one_of(("extrapolated", "lagged")), "extrapolated")
        != "lagged",
        momentum_predictor=inner.optional("momentumPredictor", Dictionary.switch, default.momentum_predictor),
        convection=read.optional("convection", one_of(CONVECTIONS), default.convection),
        small_scale_damping=read.optional("smallScaleDamping", _strength, default.small_scale_damping),
        pressure_solver=read.optional("pressureSolver", one_of(("auto", *PRESSURE_SOLVERS)), "auto"),
        reference_pressure=read.optional("pRefValue", Dictionary.scalar, 0.0, (loops, "pRefValue")),
    )
    reference = findings.attempt(lambda: _reference(block, loops, findings), Reference())
    with findings.check():
        method = _with_tolerances(method, solution.subdict("solvers", {}), findings)
    if method.pressure_predictor == "extrapolated" and method.pressure_laplacian != "wide":
        findings.warn(
            "pnPredCoef extrapolated can make checkerboard modes of the pressure grow without bound, "
            "unless pressureLaplacian is wide"
        )
    with findings.check():
        method = replace(method, outer_targets=_outer_targets(loops))
    used = (*_USED_FROM_LOOPS, *(_OUTER_TARGETS if method.outer_targets else ()))
    if coupling != "PISO":
        used = tuple(key for key in used if key != "nCorrectors")
    if unused := [describe(key) for key in loops if key not in used]:
        findings.note(f"Not used from {loops.name}: {', '.join(unused)}")
    if solution.get("relaxationFactors"):
        findings.note("relaxationFactors are not used: the stages of a step are not under-relaxed")
    return method, reference


def _coupling(read: Keywords) -> str:
    """A block that steers PISO's loops or its predictor, and names no coupling, means PISO."""
    block, findings = read.source, read.findings
    predictor = describe(block.get("pnPredCoef", ("budget",)))
    loop_keys = [key for key in ("nInner", "tolerance") if key in block]
    if not findings.attempt(lambda: block.switch("momentumPredictor", True), True):
        loop_keys.append("momentumPredictor")
    signs = [
        *loop_keys,
        *(["nOuter"] if "nOuter" in block else []),
        *(["pnPredCoef"] * (predictor != "budget")),
    ]
    if "coupling" not in block and signs:
        findings.record("coupling", "PISO", f"since {_BLOCK} sets {signs[0]}")
        return "PISO"
    coupling = read.optional("coupling", one_of(COUPLINGS), "consistent")
    if coupling == "consistent":
        for key in loop_keys:
            findings.warn(
                f"'{key}' in {_BLOCK} is not used by coupling consistent, which projects once a stage"
            )
        if predictor == "extrapolated":
            findings.refuse(block.error("pnPredCoef", "pnPredCoef extrapolated needs coupling PISO"))
    return coupling


def _outer_targets(loops: Dictionary) -> tuple[tuple[str, Tolerance], ...]:
    """Plain numbers there, rather than dictionaries, are about a steady state and not the outer loop."""
    key = loops.first_key(*_OUTER_TARGETS)
    controls = loops.subdict(key) if key else Dictionary()
    return tuple(
        (name, Tolerance(entry.scalar("tolerance", 0.0), entry.scalar("relTol", 0.0)))
        for name in ("U", "p")
        if isinstance(entry := controls.get(name), Dictionary)
    )


def _loop_controls(solution: Dictionary, control: Dictionary) -> Dictionary:
    """A case that has both blocks gets the one that its solver would read."""
    pimple = "solver" in control or describe(control.get("application")) == "pimpleFoam"
    name = solution.first_key(*(("PIMPLE", "PISO") if pimple else ("PISO", "PIMPLE")))
    return solution.subdict(name or "PISO", {})


def _require_solved_flow(loops: Dictionary) -> None:
    for key, usual in (("frozenFlow", False), ("solveFlow", True), ("flow", True)):
        if loops.switch(key, usual) != usual:
            raise loops.error(key, f"a frozen flow ('{key}' in {loops.name}) is not supported")


def _check_spelling(solution: Dictionary, block: Dictionary, findings: Findings) -> None:
    for key in solution:
        if key != _BLOCK and _BLOCK not in solution and suggestion(key, [_BLOCK]):
            findings.refuse(solution.error(key, f"unknown block {describe(key)}{suggestion(key, [_BLOCK])}"))
    for key in block:
        if key not in KEYWORDS:
            found = f"unknown keyword {describe(key)} in {_BLOCK}{suggestion(key, KEYWORDS)}"
            findings.refuse(block.error(key, f"{found}: expected one of {', '.join(KEYWORDS)}"))
    for problem in block.problems:
        findings.refuse(problem)


def _scheme(read: Keywords, default: str) -> Scheme:
    block = read.source
    name = read.optional("scheme", one_of((*SCHEMES, *ALIASES, "custom")), default)
    default_theta = SCHEMES[name].theta if name in SCHEMES else None
    for key, used in (("theta", default_theta is not None), ("tableau", name == "custom")):
        if key in block and not used:
            read.findings.warn(f"'{key}' in {_BLOCK} is not used by the scheme {name}")
    theta = None if default_theta is None else read.optional("theta", Dictionary.scalar, default_theta)
    try:
        return Scheme.from_rows(name, _rows(block)) if name == "custom" else make_scheme(name, theta)
    except (ValueError, OverflowError) as error:
        key = "tableau" if name == "custom" else "theta"
        raise block.error(key, f"'{key}' does not give a scheme that works: {error}") from None


def _rows(block: Dictionary) -> list[list[float]]:
    rows = [row.tolist() if hasattr(row, "tolist") else row for row in block.list("tableau")]
    if len(rows) > _MAX_STAGES or not all(isinstance(row, list) and all(map(is_number, row)) for row in rows):
        raise ValueError(f"expected up to {_MAX_STAGES} rows of numbers, as in ((0) (1) (0.5 0.5))")
    return rows


def _predictor(block: Dictionary, key: str) -> float | str:
    word = describe(block[key])
    if word in PRESSURE_PREDICTORS:
        return word
    if isinstance(block[key], tuple) and all(map(is_number, block[key])) and 0 <= block.scalar(key) <= 1:
        return block.scalar(key)
    expected = f"a number from 0 to 1, {' or '.join(PRESSURE_PREDICTORS)}"
    raise block.error(
        key, f"'{key}': expected {expected}, found {word}{suggestion(word, PRESSURE_PREDICTORS)}"
    )


def _strength(block: Dictionary, key: str) -> float:
    return float(block.switch(key)) if describe(block[key]) in SWITCHES else not_negative(block, key)


def _reference(block: Dictionary, loops: Dictionary, findings: Findings) -> Reference:
    for source in (block, loops):
        if key := source.first_key("pRefCell", "pRefPoint"):
            findings.record(key, describe(source[key]), source.name)
            outside = source.error(key, f"{key} {describe(source[key])} is not in the mesh")
            if key == "pRefCell":
                return Reference(source.integer(key), None, outside)
            return Reference(0, source.vector(key), outside)
    findings.record("pRefCell", 0, "default")
    return Reference()


def _with_tolerances(method: Method, solvers: Dictionary, findings: Findings) -> Method:
    # A catch-all such as "p.*" was not written with pCorr in mind.
    corrects = any("pCorr" in key and matches(key, "pCorr") for key in solvers)
    name = "pCorr" if corrects else "p"
    pressure = _tolerance(solvers, name, Tolerance(), findings)
    velocity = _tolerance(solvers, "U", Tolerance(), findings)
    return replace(
        method,
        pressure_tolerance=pressure,
        final_pressure_tolerance=_tolerance(
            solvers, f"{name}Final", replace(pressure, relative=0.0), findings
        ),
        velocity_tolerance=velocity,
        final_velocity_tolerance=_tolerance(solvers, "UFinal", velocity, findings),
    )


def _tightest(entry: Dictionary, key: str) -> float:
    """A `coupled` solver has a value for each component."""
    if describe(entry[key]).startswith("("):
        return max(float(entry.vector(key).min()), 0.0)
    return not_negative(entry, key)


def _tolerance(solvers: Dictionary, name: str, otherwise: Tolerance, findings: Findings) -> Tolerance:
    tolerance, origin = otherwise, f"from {name.removesuffix('Final')}" if "Final" in name else "default"
    if name in solvers:
        entry, default, origin = solvers.subdict(name), Tolerance(), "solvers"
        tolerance = Tolerance(
            _tightest(entry, "tolerance") if "tolerance" in entry else default.absolute,
            _tightest(entry, "relTol") if "relTol" in entry else default.relative,
            min(whole(entry, "maxIter"), 2**31 - 1) if "maxIter" in entry else default.max_iterations,
        )
    text = (
        f"tolerance {tolerance.absolute:g}, relTol {tolerance.relative:g}, maxIter {tolerance.max_iterations}"
    )
    findings.record(name, text, origin)
    return tolerance
