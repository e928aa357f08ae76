"""Compiling kernels, with a disk cache that is safe to rely on."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    # These let sums be vectorised and fused. Unlike full fastmath, they keep infinities meaningful.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Compile a function of arrays and numbers, to run without the GIL."""
    return _compile(function)


def kernel_in_place(function: F) -> F:
    """Compile a kernel that makes no arrays, so need not count references to them."""
    return _compile(function, _nrt=False)


def _compile(function: F, **extra: bool) -> F:
    # numba checks only a kernel's own file for edits, but builds in the kernels it calls from
    # other files. It names cache entries after __qualname__, so any edit gives fresh entries.
    function.__qualname__ += "_" + _digest(Path(__file__).parent)
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS, **extra)(function))
    except RuntimeError:
        # No folder is writable. A shared temporary one would let other users plant code.
        return cast(F, numba.njit(nogil=True, **_OPTIONS, **extra)(function))


def kernel_part(function: F) -> F:
    """Let kernels call a function that makes no arrays."""
    return cast(F, register_jitable(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel_inline(function: F) -> F:
    """Make a `kernel_part` that is always compiled into its callers."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(F, register_jitable(**options)(function))


@functools.cache
def _digest(folder: Path) -> str:
    """Fingerprint every file under `folder` that holds kernels or their layouts."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    relevant = (text for text in sources if b"@kernel" in text or b"NamedTuple" in text)
    return hashlib.sha256(b"".join(relevant)).hexdigest()[:12]
