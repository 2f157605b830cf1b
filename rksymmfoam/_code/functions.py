"""The constants and the mathematical functions."""

import math
from collections.abc import Callable

import numpy as np

from .algebra import ZERO, Value, dot, each, full, is_whole, member, operate, refusal, truth, width
from .values import Fault

_REALS = {
    "pi": math.pi, "M_PI": math.pi, "twoPi": math.tau, "piByTwo": math.pi / 2, "M_PI_2": math.pi / 2,
    "M_PI_4": math.pi / 4, "M_E": math.e, "M_SQRT2": math.sqrt(2), "M_LN2": math.log(2),
    "degToRad": math.pi / 180, "radToDeg": 180 / math.pi,
}  # fmt: skip
CONSTANTS: dict[str, Value] = {
    **{name: np.float64(value) for name, value in _REALS.items()},
    "true": 1, "false": 0, "Zero": ZERO, "vector::zero": tuple(np.zeros(3)), "vector::one": tuple(np.ones(3)),
    "tensor::I": tuple(np.eye(3).flat),
}  # fmt: skip
_LIMITS = {"small": 1e-15, "vSmall": 1e-300, "rootVSmall": 1e-150, "great": 1e15, "vGreat": 1e300}
#: Only in C++, since in an expression they may be the names of fields.
CPP_CONSTANTS: dict[str, Value] = {
    **CONSTANTS,
    **{spelling: np.float64(value) for name, value in _LIMITS.items() for spelling in (name, name.upper())},
    **{f"vector::{axis}": number for number, axis in enumerate("XYZ")},
    **{f"tensor::{a}{b}": 3 * i + j for i, a in enumerate("XYZ") for j, b in enumerate("XYZ")},
    "e": np.float64(math.e), "scalar::zero": np.float64(0), "point::zero": tuple(np.zeros(3)),
    "symmTensor::zero": tuple(np.zeros(6)), "tensor::zero": tuple(np.zeros(9)), "I": tuple(np.eye(3).flat),
    "vector::nComponents": 3, "RAND_MAX": 2**31 - 1, "labelMax": 2**31 - 1, "NULL": 0, "nullptr": 0,
}  # fmt: skip


def _to_whole(value: Value) -> Value:
    if not np.all(np.abs(value) < 2**62):
        raise ValueError("the result is not finite")
    return np.trunc(value).astype(np.int64)


def _bessel(order: Value, x: Value) -> Value:
    from scipy.special import jv

    return jv(order, x)


def _elementwise(rule: Callable[[float], float]) -> Callable[[Value], Value]:
    return lambda x: np.vectorize(rule, otypes=[float])(x)[()]


def _whole_power(base: Value, exponent: Value) -> Value:
    """OpenFOAM raises a label to a label in whole numbers, and so gives 1 for pow(10, -3)."""
    result = np.float_power(base, exponent)
    if not (is_whole(base) and is_whole(exponent)):
        return result
    if np.any((exponent < 0) | (abs(result) >= 2**31)):
        raise Fault("pow() of two whole numbers has no whole result here; write the first as in 10.0")
    return result.astype(np.int64)


def _of_tensor(name: str, rule: Callable[[Value], Value]) -> Callable[[Value], Value]:
    def checked(value: Value) -> Value:
        if width(value) < 6:
            raise refusal(name, value)
        return rule(full(value))

    return checked


def _upper(tensor: Value) -> Value:
    return tuple(tensor[i] for i in (0, 1, 2, 4, 5, 8))


def _sqr(value: Value) -> Value:
    square = operate("*", value, value, cpp=False)
    return _upper(square) if isinstance(value, tuple) else square


def _of_vector(value: Value) -> Value:
    if width(value) != 3:
        raise refusal("transform", value)
    return value


def _normalised(value: Value) -> Value:
    size = _mag(value)
    return operate("/", value, np.where(size > 0, size, 1.0)[()], cpp=False)


def _mag_sqr(value: Value) -> Value:
    return dot(full(value), full(value)) if isinstance(value, tuple) else value * value


def _mag(value: Value) -> Value:
    return np.sqrt(_mag_sqr(value)) if isinstance(value, tuple) else np.abs(value)


def _of_scalars(name: str, function: Callable[..., Value]) -> Callable[..., Value]:
    def checked(*values: Value) -> Value:
        if any(isinstance(value, tuple) for value in values):
            raise refusal(name, *values)
        return function(*values)

    return checked


def _by_component(name: str, function: Callable[..., Value]) -> Callable[..., Value]:
    return lambda *values: each(name, function, *values)


UNARY = {
    "-": _by_component("-", lambda x: -x),
    "+": lambda value: value,
    "!": _of_scalars("!", truth(np.logical_not)),
}

# Keyed by name and number of arguments.
_SCALAR_FUNCTIONS: dict[tuple[str, int], Callable[..., Value]] = {
    **{
        (name, 1): getattr(np, name)
        for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "log10"]
    },
    **{(name, 1): getattr(np, name) for name in ("sqrt", "cbrt", "floor", "ceil", "fabs", "abs")},
    **{(f"a{name}", 1): getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{(f"pow{n}", 1): lambda x, n=n: x**n for n in range(2, 7)},
    **dict.fromkeys([("int", 1), ("label", 1)], _to_whole),
    **dict.fromkeys([("scalar", 1), ("double", 1), ("float", 1)], lambda x: x * np.float64(1)),
    **dict.fromkeys([("vector", 3), ("point", 3), ("symmTensor", 6), ("tensor", 9)], lambda *parts: parts),
    ("rand", 2): lambda seed, like: np.random.default_rng(abs(int(np.max(seed)))).random(np.shape(like)),
    **dict.fromkeys([("pow", 2), ("std::pow", 2)], np.float_power),
    **{(name, 1): getattr(np, name) for name in ("log2", "log1p", "expm1", "exp2", "trunc")},
    **{(f"j{n}", 1): lambda x, n=n: _bessel(n, x) for n in (0, 1)},
    ("jn", 2): _bessel,
    ("pow025", 1): lambda x: np.sqrt(np.sqrt(x)),
    ("fmin", 2): lambda a, b: np.fmin(a * 1.0, b),
    ("fmax", 2): lambda a, b: np.fmax(a * 1.0, b),
    ("copysign", 2): np.copysign,
    ("clamp", 3): np.clip,
    ("stabilise", 2): lambda x, small: x + np.where(x >= 0, small, -small)[()],
    ("posPart", 1): lambda x: np.maximum(x, 0),
    ("negPart", 1): lambda x: np.minimum(x, 0),
    ("isnan", 1): truth(np.isnan),
    ("isfinite", 1): truth(np.isfinite),
    ("rpmToRads", 1): lambda x: x * (math.pi / 30),
    ("atan2", 2): np.arctan2,
    ("hypot", 2): np.hypot,
    ("fmod", 2): np.fmod,
    ("erf", 1): _elementwise(math.erf),
    ("erfc", 1): _elementwise(math.erfc),
    ("round", 1): lambda x: np.trunc(x + np.copysign(0.5, x)),
    ("sign", 1): lambda x: 2.0 * truth(np.greater_equal)(x, 0) - np.float64(1),
    ("pos", 1): lambda x: np.float64(1) * (x > 0),
    ("pos0", 1): lambda x: np.float64(1) * (x >= 0),
    ("neg", 1): lambda x: np.float64(1) * (x < 0),
    ("neg0", 1): lambda x: np.float64(1) * (x <= 0),
    ("bool", 1): truth(lambda x: np.abs(x) > 0.5),
    ("degToRad", 1): np.radians,
    ("radToDeg", 1): np.degrees,
}
_COMPONENT_FUNCTIONS: dict[tuple[str, int], Callable[..., Value]] = {
    ("min", 2): np.minimum,
    ("max", 2): np.maximum,
    ("cmptMultiply", 2): np.multiply,
    ("cmptDivide", 2): np.divide,
    ("cmptMag", 1): np.abs,
    ("min", 1): np.min,
    ("max", 1): np.max,
    ("sum", 1): np.sum,
    ("average", 1): np.mean,
}
_FUNCTIONS: dict[tuple[str, int], Callable[..., Value]] = {
    **{key: _of_scalars(key[0], rule) for key, rule in _SCALAR_FUNCTIONS.items()},
    **{key: _by_component(key[0], rule) for key, rule in _COMPONENT_FUNCTIONS.items()},
    ("mag", 1): _mag,
    ("magSqr", 1): _mag_sqr,
    ("sqr", 1): _sqr,
    ("normalised", 1): _normalised,
    ("tr", 1): _of_tensor("tr", lambda t: t[0] + t[4] + t[8]),
    ("symm", 1): _of_tensor("symm", lambda t: _upper(each("", lambda a, b: (a + b) / 2, t, member(t, "T")))),
    ("transform", 2): lambda tensor, vector: operate("&", tensor, _of_vector(vector), cpp=False),
}


_CPP_FUNCTIONS = {("pow", 2): _of_scalars("pow", _whole_power)}
NAMES = frozenset(name for name, _ in _FUNCTIONS)


def function(name: str, arity: int, cpp: bool = False) -> Callable[..., Value]:
    if cpp and (name, arity) in _CPP_FUNCTIONS:
        return _CPP_FUNCTIONS[name, arity]
    if (name, arity) in _FUNCTIONS:
        return _FUNCTIONS[name, arity]
    if arities := [str(count) for known, count in _FUNCTIONS if known == name]:
        raise ValueError(f"{name}() takes {' or '.join(arities)} arguments, not {arity}")
    raise ValueError(f"the function {name}() is not known")
