"""The one way that wtdb compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from wtdb.numerics.compiled.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache the machine code, and release the GIL so that threads run side by side.

    Fast-math stays off: with it, a result would depend on the processor's instruction set.
    """
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(compiled)  # Where `cache=True` would put numba's own.
    return cast(Function, compiled)
