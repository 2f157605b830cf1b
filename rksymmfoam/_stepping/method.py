"""Everything that a user can choose about the numerics."""

from dataclasses import dataclass, field

from .._pressure import Tolerance
from .schemes import make_scheme
from .tableau import Scheme

PRESSURE_LAPLACIANS = ("bounded", "compact", "wide")
PRESSURE_PREDICTORS = ("budget", "dynamic", "extrapolated")
CONVECTIONS = ("auto", "fvSchemes", "central")
COUPLINGS = ("consistent", "PISO")


@dataclass(frozen=True)
class Method:
    scheme: Scheme = field(default_factory=lambda: make_scheme("DIRK2"))
    coupling: str = "consistent"
    n_outer: int = 1
    n_inner: int = 2
    #: The inner loop ends once the pressure's initial residual is below this.
    inner_tolerance: float = 0.0
    #: Once the initial residuals of these fields meet these, the next outer iteration is the last.
    outer_targets: tuple[tuple[str, Tolerance], ...] = ()
    #: `θ` in `p^p = θ pⁿ`, or one of `PRESSURE_PREDICTORS`.
    pressure_predictor: float | str = "budget"
    interpolation: str = "adaptive"
    pressure_laplacian: str = "bounded"
    diffusion: str = "adaptive"
    extrapolate_flux: bool = True
    momentum_predictor: bool = True
    #: One of `CONVECTIONS`, and the strength of the fourth difference over LUST's. Each becomes a model.
    convection: str = "auto"
    small_scale_damping: float = 0.0
    pressure_solver: str = "auto"
    #: The `final` ones are for a step's last solve.
    pressure_tolerance: Tolerance = field(default_factory=Tolerance)
    final_pressure_tolerance: Tolerance = field(default_factory=Tolerance)
    velocity_tolerance: Tolerance = field(default_factory=Tolerance)
    final_velocity_tolerance: Tolerance = field(default_factory=Tolerance)
    #: In a closed domain this cell of the solver's mesh gets the value. None on the ranks that lack it.
    reference_cell: int | None = 0
    reference_pressure: float = 0.0

    @classmethod
    def of_coupling(cls, coupling: str) -> "Method":
        """The defaults that go with a coupling."""
        if coupling == "PISO":
            return cls(
                coupling=coupling,
                pressure_predictor="dynamic",
                interpolation="skewCorrected",
                diffusion="symmetricCorrected",
            )
        return cls()
