r"""Places and their members as plain arrays.

Two members with hours :math:`h_i` and :math:`h_j` have the weight :math:`h_i h_j / \max h`. That is
their mean time together, if the place is open for as long as its keenest member attends. Where
contact is shared out, it is divided by the number of other members.
"""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._base import checks
from campustest._base.arrays import Floats, Integers
from campustest._base.labels import is_series
from campustest._base.memberships import Rows
from campustest._errors import InputError
from campustest._model.community.network.graph import Dropped, amounts, as_label

CONTACT = ("pairs", "shared")
MAX_MEMBERSHIPS = 50_000_000


class Places(NamedTuple):
    """Each place's members, in order, as in a compressed sparse row matrix."""

    starts: Integers
    members: NDArray[np.int32]
    hours: Floats
    names: tuple[Hashable, ...]
    shared: bool
    """Whether a member's contact is shared out among the others."""

    @property
    def sizes(self) -> Integers:
        """Each place's number of members."""
        return np.diff(self.starts)

    @property
    def place_of(self) -> Integers:
        """The place of each membership."""
        return np.repeat(np.arange(len(self.names)), self.sizes)

    def totals(self, values: Floats) -> Floats:
        """Add up, place by place, a value for each membership."""
        return np.bincount(self.place_of, values, len(self.names)).astype(np.float64)

    def scales(self) -> Floats:
        """Return what turns the product of two members' hours into their weight, in each place."""
        longest, used = np.ones(len(self.names)), self.sizes > 0
        longest[used] = np.maximum.reduceat(self.hours, self.starts[:-1][used])
        others = np.maximum(self.sizes - 1, 1) if self.shared else 1
        return np.asarray((self.sizes > 1) / (longest * others))

    def total_weight(self) -> float:
        """Return the sum of every member's weights with the others."""
        return float(self.scales() @ (self.totals(self.hours) ** 2 - self.totals(self.hours**2)))


NO_PLACES = Places(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0), (), False)


def build(rows: Rows, shared: bool) -> tuple[Places, Dropped]:
    """Return the places, and how many rows were dropped or merged."""
    if rows.people.size > MAX_MEMBERSHIPS:
        raise checks.refuse("table", f"at most {MAX_MEMBERSHIPS:,} rows long", rows.people.size)
    whole = (rows.people >= 0) & (rows.places >= 0)
    kept = whole if rows.hours is None else whole & (rows.hours > 0)
    size = len(rows.labels)
    codes = rows.places[kept].astype(np.int64) * size + rows.people[kept]
    codes, merged = np.unique(codes, return_inverse=True)
    hours = np.ones(codes.size) if rows.hours is None else np.bincount(merged, rows.hours[kept])
    starts = np.searchsorted(codes, np.arange(len(rows.names) + 1) * size)
    members = (codes % size).astype(np.int32)
    places = Places(starts, members, hours.astype(np.float64), tuple(rows.names), shared)
    return places, Dropped(0, int(whole.sum() - kept.sum()), int(kept.sum()) - codes.size)


def renumbered(places: Places, numbers: Integers, size: int) -> Places:
    """Return the same places, with each person's number changed."""
    rows = Rows(numbers[places.members], places.place_of, places.hours, range(size), places.names)
    return build(rows, places.shared)[0]


def rows_of(table: Any) -> Rows:
    """Read (person, place) or (person, place, hours) rows, or each place's people by its name."""
    if isinstance(table, Mapping):
        table = [(x, name) for name, people in table.items() for x in _members(name, people)]
    elif is_series(table):
        table = list(table.items())
    allowed = 'rows like ("ann", "maths") or ("ann", "maths", 3), or a file'
    if not np.iterable(table):
        raise checks.refuse("table", allowed, table)
    given = table.tolist() if isinstance(table, np.ndarray) else list(table)
    for row in given:
        if not isinstance(row, tuple | list) or len(row) not in (2, 3):
            raise checks.refuse("table", allowed, row)
        if len(row) != len(given[0]):
            raise checks.refuse("table", "rows that all have hours, or none", row)
    (people, labels), (places, names) = (_numbered([row[i] for row in given]) for i in (0, 1))
    if not labels:
        raise InputError("table", "must name at least one person")
    hours = None
    if len(given[0]) == 3:
        blank = ((people < 0) | (places < 0)).tolist()
        hours = amounts("hours", [0 if x else row[2] for x, row in zip(blank, given, strict=True)])
    return Rows(people, places, hours, labels, names)


def _members(name: Hashable, people: Any) -> list[Any]:
    if isinstance(people, str | Mapping) or not np.iterable(people):
        raise checks.refuse(f"table.{name}", 'a list of people, like ["ann", "bo"]', people)
    # A set has no order that is the same in every process.
    return (sorted(people, key=repr) if isinstance(people, set) else list(people)) or [None]


def _numbered(cells: list[Any]) -> tuple[Integers, list[Hashable]]:
    """Return a number for each cell, and the labels: sorted if all are whole numbers."""
    distinct = dict.fromkeys(as_label("table", x) for x in cells)
    labels = [x for x in distinct if not (checks.is_missing(x) or x == "")]
    if all(isinstance(x, int | float) and x % 1 == 0 for x in labels):
        labels = sorted(map(int, labels))
    numbers = {label: number for number, label in enumerate(labels)}
    return np.array([numbers.get(x, -1) for x in cells], dtype=np.int64), labels
