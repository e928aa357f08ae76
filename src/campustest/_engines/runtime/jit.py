"""Compiling the fast engines with numba.

A `kernel` is what Python calls, and is cached on disk. It calls `phase` and `routine` functions.
None of them may make an array.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from campustest._engines.runtime.cache import cached

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    # These let sums be vectorised and fused. Unlike full fastmath, they keep infinities meaningful.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
}
TESTED_WITHOUT_COUNTING = ("0.68.",)
"""The versions of numba on which the tests have run with its one private option."""
if numba.__version__.startswith(TESTED_WITHOUT_COUNTING):
    # It stops the counting of references to arrays. `benchmarks/bench_options.py` has the gain.
    _OPTIONS["_nrt"] = False


def kernel(function: F) -> F:
    """Compile a function of arrays and numbers, to be called from Python without the GIL."""
    return cast(F, cached(function, _OPTIONS))


def phase(function: F) -> F:
    """Compile a function into each of its callers, which saves passing it their arrays."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def routine(function: F) -> F:
    """Compile a function once, for kernels to call from many places."""
    # Left unset, the option would be inherited from the first phase to call it.
    return cast(F, register_jitable(forceinline=False, **_OPTIONS)(function))
