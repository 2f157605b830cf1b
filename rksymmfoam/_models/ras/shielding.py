"""The length scale of DES: the RAS model's near walls, and the filter's where eddies are resolved."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..._types import Floats
from ..invariants import Invariants
from ..les.widths import ImprovedWidth

if TYPE_CHECKING:
    from .model import RasModel

#: Of the model, its gradient's invariants, the two lengths, and the correction for low Reynolds numbers.
Length = Callable[["RasModel", Invariants, Floats, Floats, Floats | float], Floats]


def _wall_scale(model: "RasModel", rates: Invariants) -> Floats:
    """`κ² y² |∇u|`, which in a log layer is the viscosity."""
    return (model.c.kappa * model.y) ** 2 * np.maximum(np.sqrt(0.5 * (rates.strain + rates.spin)), 1e-15)


def _released(ratio: Floats, gain: float, power: float) -> Floats:
    """`f_d`: 0 in an attached boundary layer, and 1 outside it."""
    return 1.0 - np.tanh((gain * np.minimum(ratio, 10.0)) ** power)


def detached(model: "RasModel", rates: Invariants, ras: Floats, les: Floats, psi: Floats | float) -> Floats:
    """Spalart et al. (1997)."""
    return np.minimum(ras, les)


def delayed(model: "RasModel", rates: Invariants, ras: Floats, les: Floats, psi: Floats | float) -> Floats:
    """Spalart et al. (2006)."""
    f_d = _released((model.nu + model.nut) / _wall_scale(model, rates), model.c.Cd1, model.c.Cd2)
    return np.maximum((1.0 - f_d) * ras + f_d * np.minimum(ras, les), 1e-15)


def improved(model: "RasModel", rates: Invariants, ras: Floats, les: Floats, psi: Floats | float) -> Floats:
    """Shur et al. (2008), which can also model the wall layer of an LES."""
    assert isinstance(model.width, ImprovedWidth)
    c, scale = model.c, _wall_scale(model, rates)
    alpha = np.maximum(0.25 - model.y / model.extended(model.width.largest), -5.0)
    f_b = np.minimum(2.0 * np.exp(-9.0 * alpha**2), 1.0)
    share = np.maximum(1.0 - _released(model.nut / scale, c.Cdt1, c.Cdt2), f_b)
    hill = np.maximum(2.0 * np.exp(np.where(alpha < 0, -9.0, -11.09) * alpha**2) - 1.0, 0.0)
    f_e2 = np.minimum(_released(model.nut / scale, c.Ct**2, 3), _released(model.nu / scale, c.Cl**2, 10))
    return np.maximum(share * (1.0 + c.fe * hill * psi * f_e2) * ras + (1.0 - share) * les, 1e-15)
