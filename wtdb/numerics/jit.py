"""The one way that wtdb compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from wtdb.numerics.compiled.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_LEAN = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, cache the machine code, and release the GIL so that threads run side by side.

    Fast-math stays off: with it, a result would depend on the processor's instruction set.
    """
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(compiled)  # Where `cache=True` would put numba's own.
    return cast(Function, compiled)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. Without numba's counting of references, it compiles and runs faster."""
    compiled = numba.njit(nogil=True, **_LEAN)(function)
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def part(function: Function) -> Function:
    """A function that only kernels call, and that makes no arrays. It is cached as a part of each of them."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_LEAN)(function))
