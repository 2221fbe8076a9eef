"""How kernels are compiled: serial and without the GIL, so that threads can run them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    # Leaving out the wrappers that Python would call shortens compilation.
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls, and keep the code on disk where that is possible."""
    try:
        return cast(F, numba.njit(nogil=True, cache=True)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(F, numba.njit(nogil=True)(function))
