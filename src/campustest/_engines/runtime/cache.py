"""Keeping compiled kernels on disk, so that trouble there costs a recompile and nothing worse."""

import contextlib
import functools
import gc
import hashlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from campustest._version import __version__

# Compilations this many seconds apart, or fewer, are one wait to the user.
_SAME_WAIT = 1.0

_compiling = threading.RLock()


class CachedKernel:
    """A function that numba compiles when first called, or loads from its cache."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        folder = Path(function.__code__.co_filename).parent
        # numba checks only a kernel's own file for edits, but builds in what it calls from other
        # files. It names cache entries after __qualname__, so any edit gives fresh entries.
        self._key = _key(folder)
        function.__qualname__ += f"_{self._key}_{_digest(repr(sorted(options)).encode())}"
        self._uncached = functools.partial(numba.njit(**options), function)
        self._ready: set[tuple[bool, ...]] = set()
        try:
            self.dispatcher = numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # No folder is writable. A shared temporary one would let other users plant code.
            self.dispatcher = self._uncached()
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        """Run the kernel."""
        # An argument that is None leaves a feature out, so each such pattern compiles apart.
        variant = tuple([argument is None for argument in arguments])
        if variant not in self._ready:
            with _compiling, event.install_listener("numba:compile", _NOTICE), _no_collection():
                self._compile(tuple(map(numba.typeof, arguments)))
            self._ready.add(variant)
        return self.dispatcher(*arguments)

    def _compile(self, signature: tuple[Any, ...]) -> None:
        self._delete(lambda name: self._key not in name)
        # First delete any damaged entry. If the disk was full instead, numba has kept the code
        # that it could not save, and the second attempt finds that.
        for _ in range(2):
            try:
                self.dispatcher.compile(signature)
                return
            except numba.core.errors.NumbaError:
                raise
            except Exception:
                self._delete(lambda name: self.dispatcher.py_func.__qualname__ in name)
        self.dispatcher = self._uncached()
        self.dispatcher.compile(signature)

    def _delete(self, unwanted: Callable[[str], bool]) -> None:
        """Delete some entries from the cache. Its folder serves one folder of our source alone."""
        if folder := self.dispatcher.stats.cache_path:
            with contextlib.suppress(OSError):
                for entry in Path(folder).glob("*.nb[ic]"):
                    if unwanted(entry.name):
                        entry.unlink()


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
def _key(folder: Path) -> str:
    """Fingerprint the version, and all the source that a kernel in `folder` can call."""
    runtime = Path(__file__).parent
    callable_from = {folder, runtime, runtime.parent / "shared"}
    files = sorted(path for each in callable_from for path in each.glob("*.py"))
    return _digest(b"".join([__version__.encode(), *(path.read_bytes() for path in files)]))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:10]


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
