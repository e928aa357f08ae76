"""Passing a kernel any number of tuples of one type, by pointer.

A scenario has one tuple of arrays for each stratum. numba's own lists would count references and
copy a whole tuple at every use. A shelf is plain memory that the tuples are written into once.

It does not keep their arrays alive: the caller holds them until the kernel returns. Only kernels
that count no references may read it, and the tuples may hold no booleans, which numba lays out
differently behind a pointer.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

from campustest._engines.jit import kernel_in_place
from campustest._model.base.arrays import Integers

T = TypeVar("T")

_ROOM = 1024
"""Words set aside for each tuple."""


def _opened(context: Any, memory: Any, first: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = target.get_value_type(first)
        assert target.get_abi_sizeof(kind) <= 8 * _ROOM
        data = target.make_array(memory)(target, builder, arguments[0]).data
        pointer = builder.bitcast(data, kind.as_pointer())
        builder.store(arguments[1], pointer)
        return pointer

    return numba.types.CPointer(first)(memory, first), generate


def _along(context: Any, pointer: Any, places: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, numba.types.int64), generate


if TYPE_CHECKING:

    def opened(memory: Integers, first: T) -> list[T]:
        """In a kernel, put the first tuple on its shelf, and point to it. Indexing reaches all."""

    def along(pointer: Sequence[T], places: int) -> Sequence[T]:
        """In a kernel, point to the tuple some places further along."""
else:
    opened, along = intrinsic(_opened), intrinsic(_along)


def shelve(values: Sequence[T]) -> tuple[Integers, T]:
    """Return the two arguments that a kernel gives to `opened`."""
    memory = np.empty(len(values) * _ROOM, dtype=np.int64)
    for place in range(1, len(values)):
        _put(memory, values[0], place, values[place])
    return memory, values[0]


@kernel_in_place
def _put(memory: Integers, first: T, place: int, value: T) -> None:
    opened(memory, first)[place] = value
