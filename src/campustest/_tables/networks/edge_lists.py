"""Tables with a row for each edge, timed contact or membership."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.file_options import Column
from campustest._errors import InputError
from campustest._tables import cells, naming, values
from campustest._tables.networks.edges import Edges
from campustest._tables.networks.headers import (
    PERSON,
    PLACE,
    SOURCE,
    TARGET,
    WEIGHT,
    is_no_person,
    is_time,
)
from campustest._tables.roles import TERMS, has_only
from campustest._tables.table import Table

_SAMPLED = 20_000
# Numbers above this are taken for seconds since 1970.
_CLOCK = 1e8

Sample = list[int | str]


def pairs(
    table: Table, source: Column, target: Column, weight: Column, count_repeats: bool
) -> Edges:
    """Read a row for each edge, or for each contact at some time."""
    named = [] if weight is None or weight is False else [table.chosen("weight", weight)]
    one, other = _ends(table, source, target, named)
    if source is None or target is None:
        _require_two_people(table, one, other)
        _require_one_term(table, one, other)
    if {one, other} & set(named):
        raise checks.refuse("weight", "another column than source and target", weight)
    column = None if weight is False else table.find(WEIGHT, weight, (one, other))
    rest = [i for i in table.columns if i not in (one, other)]
    if weight is None and not table.header and len(rest) == 1 and rest[0] > other:
        column = rest[0]
    if weight is None and column is not None and (not table.header or is_time(table.title(column))):
        _require_weights(table, one, other, column)
    if count_repeats and column is not None:
        allowed = f"False when {table.label(column)} gives weights; or give weight=False"
        raise checks.refuse("count_repeats", allowed, True)
    weights: Floats | None = np.ones(len(table.lines)) if count_repeats else None
    if column is not None:
        weights = values.amounts(table, column)
    numbers, labels = naming.of_columns(table, [one, other])
    return Edges(numbers, weights, labels)


def _sample(table: Table, column: int) -> Sample:
    texts = table.columns[column][:_SAMPLED]
    labels = {text: naming.as_label(text) for text in set(texts)}
    return [labels[text] for text in texts]


def _ends(table: Table, source: Column, target: Column, taken: Sequence[int]) -> tuple[int, int]:
    """Return the columns of the two people."""
    one = table.find(SOURCE, source, taken)
    other = table.find(TARGET, target, [*taken, *([] if one is None else [one])])
    if one is not None and other is not None:
        if one == other:
            raise checks.refuse("target", "another column than source", target)
        return one, other
    found = [i for i in table.columns if i not in taken]
    if table.header and len(found) > 2:
        titles = {i: table.title(i) for i in found}
        persons = [i for i in found if PERSON.suits(titles[i])]
        untimed = [i for i in found if not (WEIGHT.suits(titles[i]) or is_time(titles[i]))]
        found = persons if len(persons) == 2 else untimed
        if (
            len(found) == 2
            and found != persons
            and set(_sample(table, found[0])).isdisjoint(_sample(table, found[1]))
        ):
            # Being left over is no sign of being people.
            found = []
    if len(found) > 2:
        found = _by_contents(table, found)
    unfit = any(is_no_person(table.title(i)) for i in found)
    if unfit or len(found) != 2 or not {one, other} <= {None, *found}:
        _require_no_place(table, list(table.columns))
        raise table.unclear("source= and target", table.columns)
    swapped = one == found[1] or other == found[0]
    return (found[1], found[0]) if swapped else (found[0], found[1])


def _by_contents(table: Table, columns: list[int]) -> list[int]:
    """Tell (person, person, weight) from (time, person, person), by the labels that they share."""
    first, second, third = samples = [_sample(table, i) for i in columns[:3]]
    seen = [set(sample) for sample in samples]
    clock = [any(isinstance(x, int) and x > _CLOCK for x in own) for own in seen]
    clock[0] = clock[0] or all(cells.date_fields(str(x)) for x in first[:50])
    if clock[0] and not any(clock[1:]):
        return columns[1:3]
    shared, early = len(seen[1] & seen[2]), len(seen[0] & seen[1])
    # People are seldom in contact with themselves.
    loops = [_share_equal(first, second), _share_equal(second, third)]
    if shared > 0.2 * min(map(len, seen[1:])) and loops[1] < 0.05 and len(seen[0]) > 1:
        if early < 0.1 * shared:
            return columns[1:3]
        closer = shared / len(seen[1] | seen[2]) > 1.2 * early / len(seen[0] | seen[1])
        if len(columns) == 3 and _never_falls(first) and len(first) > 2 and (closer or loops[0]):
            a, b, c = map(table.argument, columns)
            raise table.error(
                0,
                f"may be a time and two people, or two people and a weight; say with source={b}, "
                f"target={c} or with source={a}, target={b}, weight={c}",
            )
    return columns[:2] if len(columns) == 3 and not table.header else columns


def _share_equal(one: Sample, other: Sample) -> float:
    return sum(a == b for a, b in zip(one, other, strict=True)) / len(one)


def _never_falls(sample: Sequence[Any]) -> bool:
    return not any(isinstance(x, str) for x in sample) and list(sample) == sorted(sample)


def _require_weights(table: Table, one: int, other: int, column: int) -> None:
    """Ask about a column that nothing names as weights, if it could be something else."""
    advice = f"say with weight={table.argument(column)} if it is, or weight=False"
    texts = table.columns[column][:_SAMPLED]
    if not cells.bare_number(texts[0]) or cells.date_fields(texts[0]):
        raise table.error(0, f"has {table.label(column)}, which may not be weights; {advice}")
    found = values.numbers(table, column)[:_SAMPLED]
    distinct, whole = np.unique(found).size, not (found % 1).any()
    rising = distinct > 2 and (np.diff(found) >= 0).all()
    # A list of weights has each pair once, and a list of times has it many times.
    latest: dict[tuple[str, str], float] = {}
    listed = zip(table.columns[one], table.columns[other], found.tolist(), strict=False)
    steps = []
    for a, b, value in listed:
        if (a, b) in latest:
            steps.append(value - latest[a, b])
        latest[a, b] = value
    in_order = len(steps) > 1 and min(steps) > 0
    repeated = (
        len(steps) > 0.2 * found.size and distinct > 2 and (in_order or np.median(found) > 100)
    )
    small = found.size < 6 and (found.max() < 20 or not whole) and found.min() > 0
    if found.min() > _CLOCK or repeated or (rising and not small):
        problem = f"has {table.label(column)}, which may be times and not weights"
        raise table.error(0, f"{problem}; {advice}")


def _require_one_term(table: Table, one: int, other: int) -> None:
    for column, texts in table.columns.items():
        if has_only(table.title(column), TERMS) and len(found := set(texts)) > 1:
            problem = f"has contacts for each {table.label(column)} ({_text.some(sorted(found))})"
            both = f"source={table.argument(one)}, target={table.argument(other)}"
            advice = f"give one's rows as a DataFrame, or join them all with {both}"
            raise InputError(table.name, f"{problem}; {advice}")


def _require_no_place(table: Table, columns: list[int]) -> None:
    places = [i for i in columns if PLACE.suits(table.title(i))]
    persons = [i for i in columns if i not in places and PERSON.suits(table.title(i))]
    if places and (len(persons) == 1 or len(columns) - 1 == len(places) == 1):
        person = (persons or [i for i in columns if i not in places])[0]
        raise _memberships_error(table, person, places[0])


def _require_two_people(table: Table, one: int, other: int) -> None:
    """Refuse columns of people and of something else, such as their classes."""
    if SOURCE.suits(table.title(one)) and TARGET.suits(table.title(other)):
        return
    _require_no_place(table, [one, other])
    left, right = _sample(table, one), _sample(table, other)
    if any(re.match(r"% ?bip\b", row[0]) for row in table.titles):
        # KONECT numbers people and places alike from 1, and says so only here.
        raise _memberships_error(table, one, other)
    if not set(left).isdisjoint(right):
        return
    numbers = [{isinstance(label, int) for label in side} for side in (left, right)]
    unlike = len(numbers[0]) == len(numbers[1]) == 1 and numbers[0] != numbers[1]
    fewer = min(len(set(left)), len(set(right)))
    if unlike or (len(left) >= 6 and 1 < fewer <= len(left) / 2):
        person, place = (one, other) if len(set(left)) >= len(set(right)) else (other, one)
        raise _memberships_error(table, person, place)


def _memberships_error(table: Table, person: int, place: int) -> InputError:
    who, where = table.argument(person), table.argument(place)
    return InputError(
        table.name,
        f"seems to list memberships, of {table.label(person)} in {table.label(place)}, and not "
        f"pairs of people; join those who share a place with source={who}, place={where}, "
        f"or if both are people, say source={who}, target={where}",
    )
