"""Tables with a row for each person in each place, or in a group."""

from typing import Any

import numpy as np

from campustest._errors import InputError
from campustest._io.reading import cells, values
from campustest._io.reading.networks import headers, people
from campustest._io.reading.roles import Role
from campustest._io.reading.table import Table
from campustest._model.base import checks
from campustest._model.base.file_options import Column
from campustest._model.community.network.places import Rows

_PERSON = headers.PERSON._replace(option="person", named=f"{headers.PERSON.named}|resident")
_PLACE = headers.PLACE._replace(named=f"{headers.PLACE.named}|units?", never="size|hours")
_GROUP = Role("group", "groups?|role|type|category|status|kind")
_HOURS = headers.WEIGHT._replace(option="hours", named="hours?|hrs|minutes|duration|weights?")


def places(source: Any, person: Column, place: Column, hours: Column, options: Any) -> Rows:
    """Read who is in which place, and for how long."""
    table = _opened(source, options)
    timed = None if hours is False else table.find(_HOURS, hours)
    columns = _two_columns(table, person, _PLACE, place, [] if timed is None else [timed])
    rows = _rows(table, *columns)
    if timed is None:
        return rows
    found = values.amounts(table, timed, blank=0)
    blank = np.array([cells.is_blank(text) for text in table.columns[timed]])
    if (untimed := blank & (rows.people >= 0) & (rows.places >= 0)).any():
        problem = f"has nothing in {table.label(timed)}; fill it in, or give hours=False"
        raise table.error(int(untimed.argmax()), problem)
    return rows._replace(hours=found)


def groups(source: Any, person: Column, group: Column, options: Any) -> Rows:
    """Read who is in which group. The groups stand where places would."""
    table = _opened(source, options)
    return _rows(table, *_two_columns(table, person, _GROUP, group, []))


def _opened(source: Any, options: Any) -> Table:
    table = Table(source, headers.find_start, **options)
    table.drop_numbering()
    return table


def _two_columns(
    table: Table, person: Column, role: Role, given: Column, taken: list[int]
) -> tuple[int, int]:
    """Return the column of people, and that of their places or groups."""
    who = None if person is None else table.chosen("person", person)
    where = table.find(role, given, taken if who is None else [*taken, who])
    if who is None:
        who = table.find(_PERSON, None, taken if where is None else [*taken, where])
    rest = [i for i in table.columns if i not in (who, where, *taken)]
    if len(rest) == (who, where).count(None):
        who = rest.pop(0) if who is None else who
        where = rest.pop(0) if where is None else where
    if who is None or where is None:
        raise table.unclear("person" if who is None else role.option, rest or table.columns)
    if len({who, where, *taken}) < 2 + len(taken):
        raise checks.refuse(role.option, "a column that has no other use", given)
    return who, where


def _rows(table: Table, who: int, where: int) -> Rows:
    (members, labels), (rooms, names) = (people.or_blank(table, i) for i in (who, where))
    if not labels:
        raise InputError(table.name, f"names nobody in {table.label(who)}")
    return Rows(members, rooms, None, labels, names)
