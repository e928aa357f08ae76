"""A digest of any object, by all that it holds or refers to.

cloudpickle finds what a function uses. Its bytes are only hashed, never loaded, so whatever
differs between processes can be left out: where code stands in its file, and the order of sets.
"""

import hashlib
import io
import site
import sys
import sysconfig
import threading
import types
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from campustest._base import labels
from campustest._base.component import Component

_LIBRARY_FOLDERS = {
    Path(folder).resolve()
    for folder in (
        *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
}
_TAIL = np.geomspace(1e-9, 1e-3, 7)
_LEVELS = np.r_[_TAIL, np.linspace(0.002, 0.998, 250), 1 - _TAIL]
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
# What Python itself keeps on a module or a class, none of which bears on a result.
_BOOKKEEPING = frozenset(
    "__builtins__ __cached__ __dataclass_fields__ __dataclass_params__ __dict__ __doc__ __file__ "  # noqa: SIM905
    "__firstlineno__ __loader__ __path__ __slotnames__ __spec__ __warningregistry__ __weakref__ "
    "__annotations__ __attrs_attrs__ __attrs_props__ _abc_impl".split()
)
# cloudpickle's list of the modules that it copies is shared by all threads.
_registering = threading.RLock()


def digest(value: object) -> str:
    """Return a digest that differs whenever anything that the value can reach does."""
    with _registering:
        before = cloudpickle.list_registry_pickle_by_value()
        try:
            _Pickler(pickled := io.BytesIO(), protocol=4).dump(value)
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - before:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return hashlib.sha256(pickled.getbuffer()).hexdigest()


def _is_users(module: types.ModuleType | None) -> bool:
    """Say whether a module is the user's own, and not part of Python or an installed package."""
    if module is None:
        return True
    if module.__name__.partition(".")[0] in {"campustest", *sys.stdlib_module_names}:
        return False
    file = getattr(module, "__file__", None)
    if file is None:
        return module.__name__.partition(".")[0] not in ("numpy", "scipy", "pandas")
    return _LIBRARY_FOLDERS.isdisjoint(Path(file).resolve().parents)


def _members(owner: Any) -> dict[str, Any]:
    return {name: value for name, value in sorted(vars(owner).items()) if name not in _BOOKKEEPING}


def _without_caches(value: Any) -> list[Any] | None:
    """Return what pandas' and scipy's objects stand for, as using them alters what they hold."""
    package = type(value).__module__.partition(".")[0]
    if package == "scipy" and hasattr(value, "icdf"):
        return [np.asarray(value.icdf(_LEVELS)).round(12)]
    if package != "pandas":
        return None
    if labels.is_frame(value) and hasattr(value, "attrs"):
        return [value.columns, value.index, [column for _, column in value.items()], value.attrs]
    if labels.is_series(value) and hasattr(value, "attrs"):
        return [value.name, value.index, str(value.dtype), value.to_numpy(), value.attrs]
    if hasattr(value, "nlevels"):
        return [list(value.names), str(value.dtype), value.to_numpy()]
    return None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Writes the user's code by value, in a form that is the same in every process."""

    def persistent_id(self, value: Any) -> object:
        if type(value) is str:
            # Pickle would otherwise record which equal strings are one object.
            return value.encode(errors="surrogatepass")
        if type(value) is np.ndarray and value.dtype.kind in "biufcmM":
            return [value.dtype.str, list(value.shape), hashlib.sha256(value.tobytes()).digest()]
        if type(value) in (set, frozenset):
            return sorted(map(digest, value))
        if isinstance(value, types.CodeType):
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            names = value.co_names, value.co_varnames, value.co_freevars
            return [
                value.co_code,
                value.co_exceptiontable,
                list(value.co_consts),
                *counts,
                *map(list, names),
            ]
        # Every scipy distribution refers to NumPy's global generator, which has no fixed seed.
        if isinstance(value, _LOCKS) or value is np.random.mtrand._rand:
            return type(value).__name__
        return None

    def reducer_override(self, value: Any) -> Any:
        """Return ``(callable, arguments, state)`` as `pickle` expects. `str` is a placeholder."""
        if isinstance(value, types.ModuleType):
            return (str, (value.__name__,), _members(value) if _is_users(value) else None)
        if isinstance(value, type | types.FunctionType):
            return self._definition(value)
        if isinstance(value, Component) and type(value).__module__.startswith("campustest."):
            return type(value), (), [value._given(), getattr(value, "original", None)]
        if (held := _without_caches(value)) is not None:
            return str, (type(value).__name__,), held
        if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            # Cached and compiled functions would be written by name, or with a random identifier.
            return str, (type(value).__name__,), [value.__wrapped__]
        return super().reducer_override(value)

    def _definition(self, value: Any) -> Any:
        module = sys.modules.get(value.__module__ or "")
        if isinstance(value, type):
            if not _is_users(module):
                return super().reducer_override(value)
            return str, (value.__qualname__,), [list(value.__bases__), _members(value)]
        if module is not None and _is_users(module):
            cloudpickle.register_pickle_by_value(module)
        reduced = super().reducer_override(value)
        # Its arguments hold the path of the function's file, and its state all that it uses.
        return reduced if reduced is NotImplemented else (str, (value.__code__,), *reduced[2:])
