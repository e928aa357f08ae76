"""Who is in which place, as readers give it and networks take it."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from campustest._base.arrays import Floats


class Rows(NamedTuple):
    """Memberships as they were given. People and places are numbered from 0, or -1 if blank."""

    people: NDArray[Any]
    places: NDArray[Any]
    hours: Floats | None
    labels: Sequence[Hashable]
    names: Sequence[Hashable]
