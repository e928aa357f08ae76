"""Compiling the few loops that NumPy cannot do."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from campustest._engines.runtime.cache import cached

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function of a few arrays and numbers when it is first called. It frees the GIL."""
    first_call = cached(function, {"error_model": "numpy"})
    compiled: Callable[..., Any] | None = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is not None:
            return compiled(*arguments)
        answer = first_call(*arguments)
        # Later calls, of which a term makes thousands, go straight to the compiled code.
        (compiled,) = getattr(first_call, "variants", {(): first_call}).values()
        function.__globals__[function.__name__] = compiled
        return answer

    return cast(F, call)


def inlined(function: F) -> F:
    """Compile a function of numbers into the kernels that call it."""
    return cast(F, numba.njit(function))
