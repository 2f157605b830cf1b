"""The convection schemes of `system/fvSchemes`. Nothing else in that file has a counterpart here."""

from collections.abc import Callable
from dataclasses import replace

from .._errors import CaseError
from .._foam import Dictionary, find_file, read_dictionary
from .._foam.values import describe, is_number
from .._operators.convection import LINEAR_UPWIND, LUST, Convection
from .context import Context

LIMITED = Convection("limitedLinear 1", "limitedLinear", (2.0, 0.0))


class SchemeEntry:
    """The words of one entry of `divSchemes`, which are taken from the front."""

    def __init__(self, schemes: Dictionary, key: str, field: str, context: Context) -> None:
        self._schemes, self._home, self._key = schemes, schemes.subdict("divSchemes"), key
        self.field, self.context, self.text = field, context, describe(self._home[key])
        self.items = list(self._home[key]) if isinstance(self._home[key], tuple) else []
        self.advective = self.take_if("bounded")
        self.take_if("Gauss")

    def error(self, message: str) -> CaseError:
        return self._home.error(self._key, f"div(phi,{self.field}): {message}")

    def take_if(self, word: str) -> bool:
        if found := bool(self.items) and describe(self.items[0]) == word:
            del self.items[0]
        return found

    def word(self) -> str:
        if not self.items or not isinstance(self.items[0], str):
            raise self.error(f"expected a further name in '{self.text}'")
        return str(self.items.pop(0))

    def number(self, low: float = -1e300, high: float = 1e300) -> float:
        if not (self.items and is_number(self.items[0]) and low <= self.items[0] <= high):
            limits = f" from {low:g} to {high:g}" if high < 1e300 else f" of {low:g} or more" * (low > -1e300)
            raise self.error(f"expected a further number{limits} in '{self.text}'")
        return float(self.items.pop(0))

    def gradient_is_limited(self) -> bool:
        """Takes the name of a gradient scheme. Before release 2 the scheme itself stood there."""
        name, gradients = self.word() if self.items else "default", self._schemes.subdict("gradSchemes", {})
        return "Limited" in name + describe(gradients.get(gradients.first_key(name) or "default", ()))

    def scheme(self) -> Convection:
        """The next scheme, or the nearest to it, which then stands for all the rest."""
        name = self.word()
        plain = name.removesuffix("01") if name in SCHEMES else name.removesuffix("01").removesuffix("V")
        if plain not in SCHEMES:
            nearest = _NEAREST.get(plain, _LUST if self.field == "U" else LIMITED)
            self.context.warn(str(self.error(f"{name} is not supported, so {nearest.name} takes its place")))
            self.items.clear()
            return replace(nearest, advective=self.advective)
        scheme = SCHEMES[plain](self)
        bounds = (0.0, 1.0) if name.endswith("01") else scheme.bounds
        if bounds and self.field == "U":
            raise self.error(f"{name} is for a scalar; expected a scheme with no bounds")
        by_magnitude = not name.endswith("V") and scheme.limiter != "upwind"
        return replace(scheme, name=name, bounds=bounds, by_magnitude=by_magnitude, advective=self.advective)


def _limited_linear(entry: SchemeEntry) -> Convection:
    return replace(LIMITED, coefficients=(2.0 / max(entry.number(0.0, 1.0), 1e-15), 0.0))


def _with_bounds(scheme: Convection, entry: SchemeEntry) -> Convection:
    return replace(scheme, bounds=(low := entry.number(), entry.number(low)))


def _linear_upwind(entry: SchemeEntry) -> Convection:
    """A limited gradient is there to keep a scalar within its bounds."""
    limited = entry.gradient_is_limited() and entry.field != "U"
    return Convection(limiter="MUSCL") if limited else Convection(fourth=LINEAR_UPWIND)


def _after_gradient(scheme: Convection) -> Callable[[SchemeEntry], Convection]:
    def read(entry: SchemeEntry) -> Convection:
        entry.gradient_is_limited()
        return scheme

    return read


_LUST, _VAN_LEER = Convection("LUST", fourth=LUST), Convection("vanLeer", "vanLeer")
#: Most also have a form that ends in `V`, for the velocity, and one that ends in `01`.
SCHEMES: dict[str, Callable[[SchemeEntry], Convection]] = {
    **dict.fromkeys(("linear", "midPoint"), lambda entry: Convection()),
    "upwind": lambda entry: Convection(limiter="upwind"),
    "linearUpwind": _linear_upwind,
    "linearUpwindV": _after_gradient(Convection(limiter="linearUpwindV")),
    "LUST": _after_gradient(_LUST),
    "filteredLinear": lambda entry: Convection(limiter="filteredLinear"),
    "filteredLinear2": lambda e: Convection("", "filteredLinear2", (e.number(0.0, 1.0), e.number(0.0, 1.0))),
    "limitedLinear": _limited_linear,
    "limitedLimitedLinear": lambda entry: _with_bounds(_limited_linear(entry), entry),
    "vanLeer": lambda entry: _VAN_LEER,
    "limitedVanLeer": lambda entry: _with_bounds(_VAN_LEER, entry),
    "Minmod": lambda entry: replace(LIMITED, coefficients=(1.0, 0.0)),
    "MUSCL": lambda entry: Convection(limiter="MUSCL"),
}
_NEAREST = {
    **dict.fromkeys(("cubic", "skewCorrected", "linearFit", "pointLinear", "clippedLinear"), Convection()),
    **dict.fromkeys(("Gamma", "limitedCubic", "SFCD"), LIMITED),
    **dict.fromkeys(("vanAlbada", "OSPRE", "UMIST", "SuperBee"), _VAN_LEER),
    **dict.fromkeys(
        ("QUICK", "cubicUpwindFit", "quadraticUpwindFit"), Convection("linearUpwind", fourth=LINEAR_UPWIND)
    ),
    "filteredLinear3": Convection("filteredLinear", "filteredLinear"),
}


def find_scheme(field: str, context: Context) -> SchemeEntry | None:
    path = find_file(context.folder / "system/fvSchemes")
    schemes = read_dictionary(path, context.folder) if path else Dictionary()
    home = schemes.subdict("divSchemes", {})
    key = home.first_key(f"div(phi,{field})", "default")
    return SchemeEntry(schemes, key, field, context) if key and describe(home[key]) != "none" else None


def read_scalar_scheme(field: str, context: Context) -> Convection:
    entry = find_scheme(field, context)
    context.note(
        f"Convection of {field}: {entry.text if entry else f'{LIMITED.name}, since fvSchemes has none'}"
    )
    return entry.scheme() if entry else LIMITED
