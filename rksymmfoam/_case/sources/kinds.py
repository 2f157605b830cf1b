"""The momentum sources, by OpenFOAM's names."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..._boundary.timed import Timed, derived
from ..._foam import Dictionary, Entry, find_file, read_dictionary
from ..._foam.values import describe
from ..._mesh import Patch
from ..._models import Model
from ..._models.sources import BodyForce, ExactMeanVelocity, Porosity, SteeredMeanVelocity
from ..._models.sources.limit import SpeedLimit
from ..._types import Floats
from ..coordinates import read_axes
from ..keywords import positive
from ..time_functions import read_function
from ..unread import pass_over_usual
from .entry import SourceEntry, with_coefficients

SEMI_IMPLICIT = (
    "vectorSemiImplicitSource",
    "scalarSemiImplicitSource",
    "semiImplicitSource",
    "vectorExplicitSource",
)
FIXED_VALUES = ("scalarFixedValueConstraint", "fixedValueConstraint", "fixedValue")
_RATES = ("injectionRateSuSp", "injectionRate", "sources")
# Of a face's size, or of a speed: what six written digits leave of a component that is meant to be zero.
_NEGLIGIBLE = 1e-5
_POROSITY_USUAL = {"active": ("yes", "true", "on"), "mu": ("mu", "thermo:mu"), "rho": ("rho",)}


def rates_of(entry: SourceEntry) -> Dictionary:
    entries = entry.dictionary
    return entries.subdict(entries.first_key(*_RATES[:: -1 if entry.context.foundation else 1]) or "sources")


def volume_scale(entry: SourceEntry) -> float:
    absolute = entry.dictionary.word("volumeMode", choices=("absolute", "specific")) == "absolute"
    return 1.0 / entry.region.volume if absolute else 1.0


def _semi_implicit(entry: SourceEntry) -> Model | None:
    fields = rates_of(entry)
    entry.pass_over_other_fields(fields, [name for name in fields if name != "U"])
    if "U" not in fields:
        return None
    parts = explicit_and_implicit(entry, fields, "U", 3)
    return BodyForce(entry.region, *(derived(np.multiply, part, volume_scale(entry)) for part in parts))


def explicit_and_implicit(
    entry: SourceEntry, fields: Dictionary, name: str, components: int
) -> tuple[Timed, Timed]:
    if isinstance(fields[name], Dictionary):
        parts = fields.subdict(name)
    else:
        pair, place = fields.list(name), fields.error(name, "")
        pair = [pair, 0] if len(pair) == components == 3 else pair
        if len(pair) != 2:
            form = "(x y z)" if components == 3 else "explicit"
            raise fields.error(name, f"source '{entry.name}': expected {name} ({form} implicit)")
        parts = Dictionary(name, str(place.file), place.line)
        for key, item in zip(("explicit", "implicit"), pair, strict=True):
            parts.add(key, Entry((item,), parts.file, parts.line))
    explicit, implicit = parts.first_key("explicit", "Su"), parts.first_key("implicit", "Sp")
    if not (explicit or implicit):
        raise parts.error(None, f"source '{entry.name}': expected an 'explicit' or an 'implicit' entry")
    return _rate_function(entry, parts, explicit, components), _rate_function(entry, parts, implicit, 1)


def _rate_function(entry: SourceEntry, parts: Dictionary, key: str | None, components: int) -> Timed:
    if key is None or describe(parts[key]) == "none":
        return 0.0 if components == 1 else np.zeros(3)
    return read_function(parts, key, components, entry.context.folder)


def _fixed_value(entry: SourceEntry) -> None:
    """It can only be meant for a passive scalar."""
    values = entry.dictionary.subdict("fieldValues")
    entry.pass_over_other_fields(values, list(values))


def _mean_velocity(entry: SourceEntry, patches: list[Patch] | None = None) -> Model:
    mesh, region, given = entry.context.mesh, entry.region, entry.dictionary.vector("Ubar")
    target, gain = given @ mesh.solved, entry.dictionary.scalar("relaxation", 1.0)
    if not np.linalg.norm(target) > _NEGLIGIBLE * np.linalg.norm(given):
        raise entry.error("Ubar", "'Ubar': expected a velocity that is not zero in the directions solved")
    if not 0 < gain <= 1:
        raise entry.error("relaxation", "'relaxation': expected a number above 0 and at most 1")
    if "/" in entry.name:
        raise entry.error(None, "expected a name with no '/', since it also names a file")
    settings = (entry.name, region, target, _stored_gradient(entry))
    area = mesh.boundary_area
    across = np.abs(area @ target) > _NEGLIGIBLE * np.linalg.norm(target) * np.linalg.norm(area, axis=1)
    straight = not mesh.communicator.max(int(across.any() or len(region.cells) < mesh.n_cells))
    if straight and patches is None and gain == 1:
        return ExactMeanVelocity(*settings)
    return SteeredMeanVelocity(*settings, gain, patches)


def _patch_mean_velocity(entry: SourceEntry) -> Model:
    name, mesh = entry.dictionary.word("patch"), entry.context.mesh
    # The faces of a cyclic whose other half is on another rank lie in patches that refer to it.
    patches = [
        p for p in mesh.patches if name == p.name or p.source.entries.get("referPatch") in (name, (name,))
    ]
    if not mesh.communicator.sum(sum(patch.size for patch in patches)):
        known = ", ".join(patch.name for patch in mesh.patches if patch.size)
        raise entry.error("patch", f"the mesh has no faces in a patch '{name}'; expected one of {known}")
    return _mean_velocity(entry, patches)


def _stored_gradient(entry: SourceEntry) -> float:
    """What OpenFOAM left beside the fields that the run starts from."""
    field = entry.context.read_field("U")
    path = field and find_file(Path(field.dictionary.file).parent / "uniform" / f"{entry.name}Properties")
    return read_dictionary(path, entry.context.folder).scalar("gradient") if path else 0.0


def _porosity(entry: SourceEntry) -> Model:
    context, region = entry.context, entry.region
    kind = entry.dictionary.word(entry.dictionary.first_key("porosityModel") or "type")
    if kind != "DarcyForchheimer":
        raise entry.error("type", f"the porosity model '{kind}' is not supported; expected DarcyForchheimer")
    if context.law:
        raise entry.error("type", "a porous zone in a non-Newtonian fluid is not supported")
    entries = with_coefficients(entry.dictionary, kind)
    axes = read_axes(
        entries, context.mesh.centre[region.cells], context.folder, foundation=context.foundation
    )
    if describe(entries.get("nu", ("nu",))) != "nu":
        raise entries.error(
            "nu", f"source '{entry.name}': another viscosity is not supported; expected 'nu nu;'"
        )
    pass_over_usual(entries, _POROSITY_USUAL)
    d, f = ((axes * _resistance(entries, key)) @ axes.swapaxes(1, 2) for key in "df")
    warn, name = context.warn, entry.name

    def too_stiff(stiffness: float) -> None:
        warn(
            f"source '{name}': its resistance times deltaT is {stiffness:.3g}, too large for the flow in it to be "
            "accurate in time with coupling PISO. Use 'coupling consistent;', or a smaller deltaT"
        )

    return Porosity(region, context.nu * d, 0.5 * f, too_stiff)


def _resistance(entries: Dictionary, key: str) -> Floats:
    """A negative component stands for that multiple of the largest."""
    values = entries.vector(key)
    if values.max() < 0:
        raise entries.error(key, f"'{key}': expected at least one component that is not negative")
    return np.where(values < 0, -values * values.max(), values)


def _coded(entry: SourceEntry) -> Model | None:
    from .coded import coded_source

    return coded_source(entry)


SOURCES: dict[str, Callable[[SourceEntry], Model | None]] = {
    **dict.fromkeys(SEMI_IMPLICIT, _semi_implicit),
    **dict.fromkeys(FIXED_VALUES, _fixed_value),
    **dict.fromkeys(("meanVelocityForce", "pressureGradientExplicitSource"), _mean_velocity),
    **dict.fromkeys(("vectorCodedSource", "scalarCodedSource", "coded", "codedFvModel"), _coded),
    "limitVelocity": lambda entry: SpeedLimit(entry.name, entry.region, positive(entry.dictionary, "max")),
    "patchMeanVelocityForce": _patch_mean_velocity,
    **dict.fromkeys(("explicitPorositySource", "porosityForce"), _porosity),
}
