"""Compiling kernels, with a disk cache that is safe to rely on. The only importer of numba."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# These let sums be vectorised and fused. Unlike full fastmath, they keep infinities meaningful.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}


@functools.cache
def _digest(folder: Path) -> str:
    """Fingerprint every file under `folder` that holds kernels."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"@kernel" in s)).hexdigest()[:12]


def kernel(function: F) -> F:
    """Compile a function of arrays and numbers, to run without the GIL."""
    # numba checks only a kernel's own file for edits, but builds in the kernels it calls from
    # other files. It names cache entries after __qualname__, so any edit gives fresh entries.
    function.__qualname__ += "_" + _digest(Path(__file__).parent)
    options = {"nogil": True, "fastmath": _FASTMATH, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder is writable. A shared temporary one would let other users plant code.
        return cast(F, numba.njit(**options)(function))
