"""Telling whoever asked for a reproduction how far it has got."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)


@contextmanager
def reported_to(listener: Callable[[int, int], None]) -> Iterator[None]:
    """Within this block, call the listener with the parts done and the parts in all."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def counted(parts: Collection[T]) -> Iterator[T]:
    """Yield a reproduction's parts, reporting each as done when the next is asked for."""
    for done, part in enumerate(parts, start=1):
        yield part
        if listener := _listener.get():
            listener(done, len(parts))
