"""Reads the `delta` of an LES model."""

from collections.abc import Callable

import numpy as np

from ..._foam import Dictionary
from ..._mesh.wall_distance import WallDistance
from ..._models.les.widths import (
    ImprovedWidth,
    VanDriestWidth,
    Width,
    farthest_face,
    resolved_directions,
    smoothed,
    volume_width,
)
from ..context import Context
from ..unread import remark_if_given
from .coefficients import coefficients_of, pass_over_alternatives, positive, require_viscosity

# Van Driest's damping ends at this `y⁺`.
_DAMPED_UP_TO = 500.0


def read_width(parent: Dictionary, context: Context, key: str = "delta", *, outermost: bool = True) -> Width:
    name = parent.word(key, choices=_WIDTHS)
    own = coefficients_of(parent, name, context)
    if name == "vanDriest" and not outermost:
        raise parent.error("delta", "vanDriest cannot be inside another width: expected it outermost")
    if own is parent and name in ("Prandtl", "vanDriest", "smooth"):
        raise parent.error("delta", f"expected a dictionary '{name}Coeffs' with the 'delta' that it modifies")
    width = _WIDTHS[name](parent, own, context)
    pass_over_alternatives(parent, _WIDTHS)
    return width


def _thickness(parent: Dictionary, context: Context) -> float:
    """Of a 2D mesh, or of a wedge where it is thickest; zero in 3D."""
    mesh = context.mesh
    extents, directions = np.linalg.eigh(resolved_directions(mesh))
    if extents[1] < 0.5:
        raise parent.error("delta", "the mesh has one dimension: expected two or three for LES")
    if extents[0] > 0.5:
        return 0.0
    context.warn("the case is 2D, where LES is not strictly applicable")
    across = context.source_mesh.points @ directions[:, 0]
    top, bottom = float(across.max(initial=-np.inf)), float(across.min(initial=np.inf))
    return mesh.communicator.max(top) - mesh.communicator.min(bottom)


def _cube_root(parent: Dictionary, own: Dictionary, context: Context) -> Width:
    factor = positive(own, "deltaCoeff", 1.0)
    delta = factor * volume_width(context.mesh, _thickness(parent, context))
    return Width(delta, f"cubeRootVol (deltaCoeff {factor:g})")


def _largest_side(parent: Dictionary, own: Dictionary, context: Context) -> Width:
    # The two flavours define it differently.
    is_org, thickness = context.foundation, _thickness(parent, context)
    factor = positive(own, "deltaCoeff", 1.0 if is_org else 2.0)
    # A wedge's sides are among the faces already.
    has_empty_sides = np.trace(context.mesh.solved) < 2.5
    delta = factor * farthest_face(context.mesh, thickness * has_empty_sides, to_centres=is_org)
    return Width(delta, f"maxDeltaxyz (deltaCoeff {factor:g})")


def _mixing_slope(parent: Dictionary, own: Dictionary) -> float:
    outer = positive(parent, "kappa", 0.41)
    if (kappa := positive(own, "kappa", outer)) != outer:
        remark_if_given(own, ["kappa"], "OpenFOAM", f"inside {own.name}")
    return kappa / positive(own, "Cdelta", 0.158)


def _prandtl(parent: Dictionary, own: Dictionary, context: Context) -> Width:
    inner = read_width(own, context, outermost=False)
    limit = _mixing_slope(parent, own) * WallDistance(context.mesh).distance
    return Width(np.minimum(inner.delta, limit), f"Prandtl of {inner.description}")


def _van_driest(parent: Dictionary, own: Dictionary, context: Context) -> Width:
    require_viscosity(parent, "delta", context)
    key = own.first_key("calcInterval", "updateInterval") or "calcInterval"
    if (interval := own.integer(key, 1)) < 1:
        raise own.error(key, f"expected '{key}' to be at least 1, found {interval}")
    own.pass_over("minWallFaceFraction")
    reach = positive(own, "yPlusCutOff", _DAMPED_UP_TO) if context.foundation else _DAMPED_UP_TO
    inner = read_width(own, context, outermost=False)
    return VanDriestWidth(
        context.mesh, inner, _mixing_slope(parent, own), positive(own, "Aplus", 26.0), interval, reach
    )


def _smooth(parent: Dictionary, own: Dictionary, context: Context) -> Width:
    ratio = own.scalar("maxDeltaRatio")
    if not ratio >= 1:
        raise own.error("maxDeltaRatio", f"expected 'maxDeltaRatio' to be at least 1, found {ratio:g}")
    inner = read_width(own, context, outermost=False)
    return Width(smoothed(context.mesh, inner.delta, ratio), f"smooth of {inner.description}")


def _larger_of_both(parent: Dictionary, own: Dictionary, context: Context) -> Width:
    side = _largest_side(parent, coefficients_of(own, "maxDeltaxyz", context), context)
    volume = _cube_root(parent, coefficients_of(own, "cubeRootVol", context), context)
    return Width(np.maximum(side.delta, volume.delta), "maxDeltaxyzCubeRoot")


def _improved(parent: Dictionary, own: Dictionary, context: Context) -> Width:
    if "hmax" in own:
        largest = read_width(own, context, "hmax", outermost=False)
    else:
        home = parent if context.foundation else own
        largest = _largest_side(parent, coefficients_of(home, "maxDeltaxyz", context), context)
    return ImprovedWidth(context.mesh, largest, positive(own, "Cw", 0.15))


_WIDTHS: dict[str, Callable[[Dictionary, Dictionary, Context], Width]] = {
    "cubeRootVol": _cube_root,
    "maxDeltaxyz": _largest_side,
    "maxDeltaxyzCubeRoot": _larger_of_both,
    "IDDESDelta": _improved,
    "Prandtl": _prandtl,
    "vanDriest": _van_driest,
    "smooth": _smooth,
}
