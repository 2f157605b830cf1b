"""The conditions of `nut` and of the fields that the models transport, by OpenFOAM's names."""

import numpy as np

from ..._boundary import Condition, ScalarRule
from ..._boundary.basic import FixedScalar
from ..._boundary.open import IntensityInlet
from ..._boundary.timed import at
from ..._foam import Dictionary
from ..._mesh import Mesh, Patch
from ..._models import wall_functions as walls
from ..._models.ras import conditions as ras
from ..._types import Floats
from .. import keywords
from ..boundaries import Builder, PatchEntry, read_scalar_conditions
from ..context import Context
from ..transported import scalar_file
from .coefficients import positive, require_viscosity

_ZERO = np.zeros(())
_K_FIT = {"Ceps2": 1.9, "Ck": -0.416, "Bk": 8.366, "C": 11.0}
_Table = dict[str, Builder[ScalarRule]]


def read_nut_conditions(context: Context, table: _Table) -> list[Condition[ScalarRule]]:
    file = scalar_file("nut", context) or scalar_file("nuSgs", context)
    if file is not None:
        return read_scalar_conditions(file, context, table)
    context.note("There is no file for nut: it is zero on walls, and has a zero gradient elsewhere")
    return [FixedScalar(patch, _ZERO) for patch in context.mesh.patches if patch.type == "wall"]


def _wall(entry: PatchEntry) -> tuple[Patch, Mesh, walls.LogLaw]:
    """Constants that the entry lacks are those of `nut` on that wall."""
    if entry.patch.type != "wall":
        raise entry.error("type", f"a wall function is on a '{entry.patch.type}' patch; expected a wall")
    require_viscosity(entry.dictionary, "type", entry.context)
    nut = entry.context.read_field("nut")
    shared = nut.patch_entry(entry.patch.source) if nut else Dictionary()
    constants = {"kappa": 0.41, "E": 9.8, "Cmu": 0.09}
    law = (positive(entry.dictionary, key, positive(shared, key, usual)) for key, usual in constants.items())
    return entry.patch, entry.context.mesh, walls.LogLaw(*law)


def _stepwise(entry: PatchEntry) -> tuple[Patch, Mesh, walls.LogLaw]:
    entry.dictionary.word("blending", "stepwise", choices=("stepwise",))
    return _wall(entry)


def _roughness(entry: PatchEntry, *keys: str) -> list[Floats]:
    values = [entry.values(key) for key in keys]
    for key, value in zip(keys, values, strict=True):
        if np.any(value < 0):
            raise entry.error(key, f"'{key}': expected 0 or more")
    return values


def _rough_by_energy(entry: PatchEntry) -> Condition[ScalarRule]:
    height, constant = _roughness(entry, "Ks", "Cs")
    return walls.RoughEnergyWallFunction(*_wall(entry), height, constant, entry.values("value", 0.0))


def _rough_by_velocity(entry: PatchEntry) -> Condition[ScalarRule]:
    keys = ("Ks", "Cs") if "Ks" in entry.dictionary else ("roughnessHeight", "roughnessConstant")
    height, constant = _roughness(entry, *keys)
    factor = positive(entry.dictionary, "roughnessFactor", 1.0)
    return walls.RoughVelocityWallFunction(*_wall(entry), factor * height, constant)


def _rough_ground(entry: PatchEntry) -> Condition[ScalarRule]:
    (_, mesh, law), z0 = _wall(entry), entry.varying("z0", 1)
    if np.any(at(z0, entry.context.start_time) <= 0):
        raise entry.error("z0", "'z0': expected a length above 0")
    entry.dictionary.pass_over("boundNut", "blending", "n")
    return walls.RoughGround(entry.surface, mesh, law, z0, "NutU" in entry.dictionary.word("type"))


def _blending(entry: PatchEntry, default: str) -> tuple[str, float]:
    name = entry.dictionary.word("blending", default, (*ras.BLENDINGS, "binomial2"))
    n = positive(entry.dictionary, "n", 2.0)
    return ("binomial", 2.0) if name == "binomial2" else (name, n)


def _epsilon_wall(entry: PatchEntry) -> Condition[ScalarRule]:
    has_sublayer = entry.dictionary.switch("lowReCorrection", entry.context.foundation)
    return ras.EpsilonWall(*_wall(entry), *_blending(entry, "stepwise"), has_sublayer)


def _omega_wall(entry: PatchEntry) -> Condition[ScalarRule]:
    foundation = entry.context.foundation
    blending = _blending(
        entry, "binomial" if entry.dictionary.switch("blended", not foundation) else "stepwise"
    )
    kind = ras.FoundationOmegaWall if foundation else ras.OmegaWall
    wall = kind(*_wall(entry), *blending, blending[0] == "stepwise")
    wall.beta = positive(entry.dictionary, "beta1", wall.beta)
    return wall


def _mixing_length(entry: PatchEntry, field: str, c_mu: float) -> Condition[ScalarRule]:
    entry.dictionary.word("k", "k", ("k",))
    length = keywords.positive(entry.dictionary, "mixingLength")
    return ras.MixingLengthInlet(entry.patch, length, positive(entry.dictionary, "Cmu", c_mu), field)


#: In LES `calculated` is zero: OpenFOAM calculates with a filter width that is zero on the boundary.
NUT_CONDITIONS: _Table = {
    **dict.fromkeys(("calculated", "nutLowReWallFunction"), lambda entry: FixedScalar(entry.patch, _ZERO)),
    **dict.fromkeys(
        ("nutUSpaldingWallFunction", "nuSgsUSpaldingWallFunction"),
        lambda entry: walls.SpaldingWallFunction(*_wall(entry)),
    ),
    "nutkWallFunction": lambda entry: walls.EnergyWallFunction(*_stepwise(entry)),
    "nutUWallFunction": lambda entry: walls.VelocityWallFunction(*_stepwise(entry)),
    "nutkRoughWallFunction": _rough_by_energy,
    "nutURoughWallFunction": _rough_by_velocity,
    **dict.fromkeys(
        ("nutkAtmRoughWallFunction", "atmNutkWallFunction", "atmNutUWallFunction"), _rough_ground
    ),
}
RAS_NUT_CONDITIONS: _Table = {**NUT_CONDITIONS, "calculated": lambda entry: ras.Calculated(entry.patch)}


def conditions_of(field: str, c_mu: float = 0.09) -> _Table:
    """`c_mu` is the model's."""
    tables: dict[str, _Table] = {
        "k": {
            "kqRWallFunction": lambda entry: Condition(entry.patch),
            "kLowReWallFunction": lambda entry: ras.LowReEnergy(
                *_wall(entry), tuple(entry.dictionary.scalar(*item) for item in _K_FIT.items())
            ),
            **dict.fromkeys(
                ("turbulentIntensityKineticEnergyInlet", "turbulentKineticEnergy"),
                lambda e: IntensityInlet(e.patch, keywords.not_negative(e.dictionary, "intensity")),
            ),
        },
        "epsilon": {
            "epsilonWallFunction": _epsilon_wall,
            "turbulentMixingLengthDissipationRateInlet": lambda entry: _mixing_length(entry, field, c_mu),
        },
        "omega": {
            "omegaWallFunction": _omega_wall,
            "turbulentMixingLengthFrequencyInlet": lambda entry: _mixing_length(entry, field, c_mu),
        },
    }
    return tables.get(field, {})
