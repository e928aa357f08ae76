"""Keeping compiled kernels on disk, so that trouble there costs a recompile and nothing worse."""

import contextlib
import functools
import gc
import hashlib
import pickle
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from campustest._version import __version__

# Compilations this many seconds apart, or fewer, are one wait to the user.
_SAME_WAIT = 1.0

_compiling = threading.RLock()


def cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """Return a function that numba compiles when it is first called, or loads from its cache.

    An argument that is None leaves a feature out, so each such pattern is a *variant*.
    """
    if numba.config.DISABLE_JIT:
        # Random numbers rely on integers wrapping around, which NumPy would warn of.
        return np.errstate(over="ignore", divide="ignore")(function)
    variants: dict[tuple[bool, ...], Any] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        variant = tuple([argument is None for argument in arguments])
        if variant not in variants:
            with _compiling, event.install_listener("numba:compile", _NOTICE), _no_collection():
                if variant not in variants:
                    own = _renamed(function, repr((sorted(options), variant)))
                    variants[variant] = _compiled(own, options, arguments)
        return variants[variant](*arguments)

    call.variants = variants  # type: ignore[attr-defined]
    return call


def _renamed(original: Callable[..., Any], settings: str) -> Callable[..., Any]:
    """Return a copy of a function under a name that changes with whatever it is compiled from.

    numba names entries after their function, and looks for edits only in that function's own file.
    It also numbers a function's entries without a lock, so each variant must be a function too.
    """
    function = types.FunctionType(original.__code__, original.__globals__, original.__name__)
    source = _source(Path(original.__code__.co_filename).parent)
    function.__qualname__ += "_" + hashlib.sha256(source + settings.encode()).hexdigest()[:12]
    return function


def _compiled(function: Callable[..., Any], options: dict[str, Any], arguments: Any) -> Any:
    """Load or compile a function. If the disk is full or no folder is writable, it is not kept."""
    signature, jit = tuple(map(numba.typeof, arguments)), partial(numba.njit, nogil=True, **options)
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher = jit(cache=True)(function)
        try:
            dispatcher.compile(signature)
        except (EOFError, ValueError, pickle.UnpicklingError):
            # The entry is damaged, and this clears it.
            dispatcher.recompile()
            dispatcher.compile(signature)
        return dispatcher
    dispatcher = jit()(function)
    dispatcher.compile(signature)
    return dispatcher


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would spend a tenth of a compilation finding nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@functools.cache
def _source(folder: Path) -> bytes:
    """Fingerprint the version, and all the source that a kernel in `folder` can call."""
    runtime = Path(__file__).parent
    callable_from = {folder, runtime, runtime.parent / "shared", folder.parent / "core"}
    files = sorted(path for each in callable_from for path in each.glob("*.py"))
    return hashlib.sha256(b"".join([__version__.encode(), *map(Path.read_bytes, files)])).digest()


class _Notice(event.Listener):  # type: ignore[misc]
    """Says, once for each wait, that numba is compiling."""

    _last_active = -_SAME_WAIT
    _depth = 0

    def on_start(self, _: object) -> None:
        quiet_for = time.monotonic() - self._last_active
        if not self._depth and quiet_for > _SAME_WAIT and sys.stderr:
            print("campustest: compiling an engine, which takes some seconds", file=sys.stderr)
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        self._last_active = time.monotonic()


_NOTICE = _Notice()
