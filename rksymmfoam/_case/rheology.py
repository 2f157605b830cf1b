"""Reads the law of a generalised Newtonian fluid."""

from .._foam import Dictionary
from .._foam.values import describe
from .._models.rheology import LAWS, ViscosityLaw
from .keywords import not_negative, positive, suggestion

NEWTONIAN = ("Newtonian", "constant")
_MAY_BE_ZERO = ("nuInf", "nuMin", "tau0")
_TIMES = {"CrossPowerLaw": "m", "BirdCarreau": "k"}


def read_law(home: Dictionary, key: str | None, at_rest: float | None = None) -> ViscosityLaw | None:
    """The law that `key` names, or None for a Newtonian fluid. openfoam.org gives `nu0` apart, as `at_rest`."""
    name = home.word(key) if key else NEWTONIAN[0]
    if name in NEWTONIAN:
        return None
    if name not in LAWS:
        found = f"the non-Newtonian {key} {describe(name)} is not supported{suggestion(name, LAWS)}"
        raise home.error(key, f"{found}: expected Newtonian or one of {', '.join(LAWS)}")
    own, values = home.subdict(home.first_key(f"{name}Coeffs") or name, home), dict[str, float]()
    for word in LAWS[name].keys:
        if word == "nu0" and at_rest is not None:
            values[word] = at_rest
        elif word == _TIMES.get(name) and "tauStar" in own:
            values[word] = values["nu0"] / positive(own, "tauStar")
        elif word == "a" and word not in own:
            values[word] = 2.0
        else:
            may_be_zero = (
                word in _MAY_BE_ZERO or word == _TIMES.get(name) or (word, name) == ("n", "BirdCarreau")
            )
            values[word] = (not_negative if may_be_zero else positive)(own, word)
    if values.get("nuMin", 0.0) > values.get("nuMax", 0.0):
        raise own.error("nuMin", "expected 'nuMin' not to exceed 'nuMax'")
    return ViscosityLaw(name, values)
