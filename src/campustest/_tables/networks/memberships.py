"""Tables with a row for each person in each place, or in a group."""

import itertools
from collections import Counter
from typing import Any

from campustest._base import checks
from campustest._base.file_options import Column, Columns
from campustest._base.memberships import Rows
from campustest._errors import InputError
from campustest._tables import naming, values
from campustest._tables.networks import headers
from campustest._tables.roles import TERMS, Role, has_only, has_word
from campustest._tables.table import Table

_PERSON = headers.PERSON._replace(option="person", named=f"{headers.PERSON.named}|resident")
_PLACE = headers.PLACE._replace(named=f"{headers.PLACE.named}|units?", never="size|hours")
_GROUP = Role("group", "groups?|role|type|category|status|kind")
_HOURS = headers.WEIGHT._replace(option="hours", named="hours?|hrs|minutes|duration|weights?")
_WHEN_OR_WHERE = f"{TERMS}|year|date|day|shift|site|campus|wing|block|{_PLACE.named}"
_TRAITS = f"age|sex|gender|role|status|major|surname|email|score|mark|{_HOURS.named}"


def places(source: Any, person: Columns, place: Columns, hours: Column, options: Any) -> Rows:
    """Read who is in which place, and for how long."""
    table = _opened(source, options)
    timed = None if hours is False else table.find(_HOURS, hours)
    rows = in_places(table, "person", person, place, [] if timed is None else [timed])
    if timed is None:
        return rows
    whole = (rows.people >= 0) & (rows.places >= 0)
    return rows._replace(hours=values.amounts(table, timed, needed=whole))


def in_places(table: Table, option: str, person: Columns, place: Columns, taken: list[int]) -> Rows:
    """Read the people and places of a table. `option` is the name that `person` was given by."""
    who, where = _columns(table, _PERSON._replace(option=option), person, _PLACE, place, taken)
    rows = _rows(table, who, where)
    others = [i for i in table.columns if i not in (*who, *where, *taken)]
    is_settled = isinstance(place, list | tuple)
    if not is_settled and (parting := [i for i in others if _parts_members(table, i, rows)]):
        raise table.ask_to_add("place", where, parting, f"members of one {table.labels(where)}")
    return rows


def groups(source: Any, person: Columns, group: Columns, options: Any) -> Rows:
    """Read who is in which group. The groups stand where places would."""
    table = _opened(source, options)
    return _rows(table, *_columns(table, _PERSON, person, _GROUP, group, []))


def _opened(source: Any, options: Any) -> Table:
    table = Table(source, headers.find_start, **options)
    table.drop_numbering()
    return table


def _columns(
    table: Table, people: Role, person: Columns, role: Role, given: Columns, taken: list[int]
) -> tuple[list[int], list[int]]:
    """Return the columns that name people, and those that name their places or groups."""
    who, where = table.listed(people.option, person), table.listed(role.option, given)
    for found, wanted in ((where, role), (who, people)):
        if not found and (column := table.find(wanted, None, taken + who + where)) is not None:
            found.append(column)
    rest = [i for i in table.columns if i not in taken + who + where]
    if len(rest) == (not who) + (not where):
        who, where = who or rest[:1], where or rest[-1:]
    if not (who and where):
        raise table.unclear(role.option if who else people.option, rest or table.columns)
    if len({*who, *where, *taken}) < len(who + where + taken):
        raise checks.refuse(role.option, "a column that has no other use", given)
    return who, where


def _rows(table: Table, who: list[int], where: list[int]) -> Rows:
    (members, labels), (rooms, names) = (naming.of_rows(table, x) for x in (who, where))
    if not (labels and names):
        raise InputError(table.name, f"has no names in {table.labels(where if labels else who)}")
    return Rows(members, rooms, None, labels, names)


def _parts_members(table: Table, column: int, rows: Rows) -> bool:
    """Say whether a column may show that some members of one place never meet there."""
    is_setting = has_word(table.title(column), _WHEN_OR_WHERE)
    is_name = has_only(table.title(column), f"{_PERSON.named}|first|last|full")
    if is_name or (not is_setting and has_word(table.title(column), _TRAITS)):
        return False
    whole = (rows.people >= 0) & (rows.places >= 0)
    people, rooms = rows.people[whole].tolist(), rows.places[whole].tolist()
    texts = itertools.compress(table.columns[column], whole)
    members = Counter(room for room, _ in set(zip(rooms, people, strict=True)))
    alike = Counter((room, text) for room, text, _ in set(zip(rooms, texts, people, strict=True)))
    united = {room for (room, _), count in alike.items() if count == members[room]}
    # A column in which no two members agree, such as a row's number, only describes them.
    return len(united) < len(members) and (is_setting or max(alike.values()) > 1)
