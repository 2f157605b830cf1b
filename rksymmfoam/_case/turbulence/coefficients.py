"""Where the coefficients of models and widths are kept."""

import math
from collections.abc import Collection

from ..._foam import Dictionary
from ..context import Context
from ..keywords import suggestion
from ..unread import remark_if_given


def coefficients_of(parent: Dictionary, name: str, context: Context) -> Dictionary:
    """The dictionary `<name>Coeffs` or `<name>`, and otherwise `parent` itself."""
    key = parent.first_key(f"{name}Coeffs", name)
    if key == name and not context.foundation:
        remark_if_given(parent, [name], "openfoam.com", f"unless it is named {name}Coeffs")
    return parent.subdict(key) if key else parent


def pass_over_alternatives(parent: Dictionary, names: Collection[str]) -> None:
    """Cases keep the coefficients of models and widths that they do not select, but may have misspelt one."""
    wanted = {key for key in parent.usage.asked if key.endswith("Coeffs")} - parent.entries.keys()
    for key in parent.entries.keys() - parent.usage.read:
        misspelt = suggestion(key[:-6], [name[:-6] for name in wanted], 0.85)
        if key in names or (key.endswith("Coeffs") and not misspelt):
            parent.pass_over(key)


def positive(dictionary: Dictionary, key: str, default: float) -> float:
    value = dictionary.scalar(key, default)
    if not 0 < value < math.inf:
        raise dictionary.error(key, f"expected '{key}' to be above zero, found {value:g}")
    return float(value)


def require_viscosity(dictionary: Dictionary, key: str, context: Context) -> None:
    if context.nu <= 0:
        raise dictionary.error(key, f"{dictionary.word(key)} works in wall units: expected nu above zero")
