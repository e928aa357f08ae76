"""The places of made-up campuses, schools and care homes. People are numbered from 0."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Integers
from campustest._base.memberships import Rows

SCHOOL_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")


class Setting(NamedTuple):
    """One layer. Contact is shared out, so that `weight` is each member's whole contact there."""

    rows: Rows
    weight: float
    weekdays: tuple[str, ...] | None = None
    attendance: bool | None = None


class Institution(NamedTuple):
    """Layers, and the sizes of the groups through which their people are numbered."""

    layers: dict[str, Setting]
    groups: dict[str, int]


def school(
    rng: "np.random.Generator", pupils: int, class_size: int, classes_a_year: int, siblings: float
) -> Institution:
    """See `ContactNetwork.school`."""
    count = -(-pupils // class_size)
    children, teachers, size = np.arange(pupils), pupils + np.arange(count), pupils + count
    class_of = children * count // pupils
    paired = rng.permutation(pupils)[: 2 * int(siblings * pupils / 2)]
    classes = _rows(size, np.arange(size), np.r_[class_of, np.arange(count)], "class")
    layers = {
        "classes": Setting(classes, 0.7, SCHOOL_DAYS),
        "playground": Setting(
            _rows(size, children, class_of // classes_a_year, "year"), 0.3, SCHOOL_DAYS, False
        ),
        "staff_room": Setting(
            _rows(size, teachers, teachers * 0, "staff room"), 0.3, SCHOOL_DAYS, False
        ),
    }
    if paired.size:
        layers["homes"] = Setting(_rows(size, paired, np.arange(paired.size) // 2, "home"), 0.5)
    return Institution(layers, {"pupils": pupils, "teachers": count})


def care_home(
    rng: "np.random.Generator", residents: int, staff: int, unit_size: int, floating: float
) -> Institution:
    """See `ContactNetwork.care_home`."""
    count, size = -(-residents // unit_size), residents + staff
    living, working = np.arange(residents), residents + np.arange(staff)
    own_unit = np.arange(staff) * count // staff
    shared = rng.permutation(staff)[: round(floating * staff) * (count > 1)]
    other_unit = (own_unit[shared] + rng.integers(1, max(count, 2), shared.size)) % count
    # A resident is there all week, and a full-time worker for 40 of its 112 waking hours.
    hours = np.r_[np.ones(residents), np.full(staff + shared.size, 40 / 112)]
    hours[residents + shared] /= 2
    hours[size:] /= 2
    units = _rows(
        size,
        np.r_[living, working, working[shared]],
        np.r_[living * count // residents, own_unit, other_unit],
        "unit",
    )
    layers = {
        "units": Setting(units._replace(hours=hours), 1.0),
        "dining": Setting(_rows(size, living, living * 0, "dining room"), 0.2, attendance=False),
        "staff_room": Setting(
            _rows(size, working, working * 0, "staff room"), 0.1, attendance=False
        ),
    }
    return Institution(layers, {"residents": residents, "staff": staff})


def split(orders: list[Integers], members: int, kind: str) -> Rows | None:
    """Cut everyone into places of so many `members`, once in each order."""
    if not orders:
        return None
    size = orders[0].size
    places = np.arange(size) // members + -(-size // members) * np.arange(len(orders))[:, None]
    return _rows(size, np.concatenate(orders), places.ravel(), kind)


def _rows(size: int, people: Integers, places: Integers, kind: str) -> Rows:
    names = [f"{kind} {number}" for number in range(1, int(places.max()) + 2)]
    return Rows(people, places, None, range(size), names)
