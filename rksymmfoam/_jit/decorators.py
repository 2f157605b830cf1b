"""How every compiled function of the package is declared."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.extending import intrinsic

from .cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, but NaN and infinity keep their meaning, so divergence can be detected.
_FAST = {"contract", "reassoc", "arcp", "nsz"}
# With no reference counting a kernel cannot allocate, and passing arrays to helpers costs nothing.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
#: Conversions of indices within kernels, where the builtin `int` would keep a number's type as it is.
signed: Callable[[Any], int] = cast(Any, np.int64)
unsigned: Callable[[Any], int] = cast(Any, np.uint64)


def kernel(function: Function, *, exact: bool = False) -> Function:
    """Compile on first use and cache on disk. A kernel releases the GIL and cannot allocate."""
    options = {"nogil": True, "fastmath": False if exact else _FAST, **_OPTIONS}
    compiled = numba.njit(**options)(function)
    if not KernelCache.replaces_that_of(compiled):
        compiled = numba.njit(cache=True, **options)(function)
    return cast(Function, compiled)


def exact_kernel(function: Function) -> Function:
    """A kernel whose floating-point operations are done exactly as written."""
    return kernel(function, exact=True)


def builtin(typing: Callable[..., Any]) -> Callable[..., Any]:
    """An operation for kernels that emits its own instructions: numba's `intrinsic`."""
    return intrinsic(typing)


def inline(function: Function) -> Function:
    """A helper that only kernels call. It is compiled into them, under their floating-point rules."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


@inline
def indices(first: int, last: int) -> range:
    """A range of unsigned numbers, which index an array with no test for counting from its end."""
    return range(unsigned(first), unsigned(last))
