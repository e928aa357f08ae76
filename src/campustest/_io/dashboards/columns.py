"""Choosing the columns of dates, tests and positives."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from campustest._base import checks
from campustest._base.file_options import Column, Columns
from campustest._errors import InputError
from campustest._io.dashboards import names, subtotals
from campustest._tables import cells, dates, values
from campustest._tables.roles import ENDING, STARTING, Role, has_word
from campustest._tables.table import Table

# Finding which columns repeat others takes time for each pair.
_MOST_COMPARED = 30


class Measures(NamedTuple):
    """The columns that add up to each count. There may be none for tests."""

    tests: list[int]
    positives: list[int]

    @property
    def columns(self) -> list[int]:
        """Each of them once."""
        return list(dict.fromkeys(self.tests + self.positives))


def date_columns(table: Table, given: Column) -> list[int]:
    """Return the column of dates, or the two that hold each period's first and last day."""
    if given is not None:
        return [table.chosen("date", given)]
    dated = [i for i in table.columns if dates.looks_dated(table, i)]
    dated = [i for i in dated if any(map(cells.date_fields, table.columns[i][:50]))] or dated
    firsts, lasts = (
        [i for i in dated if has_word(table.title(i), side)] for side in (STARTING, ENDING)
    )
    if len(dated) == 2 and len(firsts) == len(lasts) == 1 and firsts != lasts:
        return firsts + lasts
    if len(dated) == 1:
        return dated
    others = set(table.columns) - set(dated or table.columns)
    by_day = names.DATE._replace(never=f"weeks?|month|period|{STARTING}|{ENDING}")
    for role in (by_day, names.DATE._replace(never=ENDING), names.DATE):
        if (found := table.find(role, None, others)) is not None:
            return [found]
    raise table.unclear("date", dated or table.columns)


def measures(
    table: Table,
    taken: Sequence[int],
    tests: Columns,
    positives: Columns,
    negatives: Columns,
    prefer_totals: bool,
) -> Measures:
    """Return the columns that the user named, and any others that their names make plain."""
    done = [] if tests is False else table.listed("tests", tests)
    found, clear = table.listed("positives", positives), table.listed("negatives", negatives)
    if clear and tests is not None:
        raise checks.refuse("tests", "left out when negatives are given", tests)
    if len(done) == 1 and names.NEGATIVES.suits(table.title(done[0])):
        advice = f"give negatives={table.argument(*done)}, and they are added to the positives"
        raise InputError("tests", f"cannot be {table.label(done[0])} alone; {advice}")
    wants_tests = tests is None and not clear
    free = [i for i in table.columns if i not in {*taken, *done, *found, *clear}]
    if not table.header:
        done, found = _by_size(table, free, done, found, wants_tests)
    else:
        unsure = {}
        if not found:
            found = _candidates(table, names.POSITIVES, free, done or clear, prefer_totals)
            unsure["positives"] = found
        if wants_tests:
            done = _candidates(table, names.TESTS, free, found, prefer_totals)
            clear = [] if done else _candidates(table, names.NEGATIVES, free, found, prefer_totals)
            unsure["negatives" if clear else "tests"] = done or clear
        _require_plain(table, unsure, [i for i in free if values.is_numeric(table, i)], taken)
    if done == found or set(clear) & set(found):
        raise checks.refuse("tests", "other columns than the positives", tests or negatives)
    return Measures(found + clear if clear else done, found)


def _by_size(
    table: Table, free: list[int], done: list[int], found: list[int], wants_tests: bool
) -> tuple[list[int], list[int]]:
    """Tell tests from positives in a table with no header, if just two columns could be them."""
    if found and not (wants_tests and free):
        return done, found
    if len(free) != (not found) + wants_tests:
        option = "tests" if found else "positives= and tests" if wants_tests else "positives"
        error = table.unclear(option, free or table.columns)
        raise InputError(error.field, f"{error.problem} (tests=False if none are given)")
    free = sorted(free, key=lambda i: np.nansum(values.counts(table, i, ())))
    return free[-1:] if wants_tests else done, found or free[:1]


def _candidates(
    table: Table, role: Role, free: Sequence[int], partner: Sequence[int], prefer_totals: bool
) -> list[int]:
    """Return the columns that suit a role best. `partner` holds the other count's."""

    def keep(columns: list[int], suits: Any) -> list[int]:
        return [i for i in columns if suits(table.title(i))] or columns

    found = [i for i in free if role.suits(table.title(i)) and not names.is_date(table.title(i))]
    found = [i for i in found if values.is_numeric(table, i)] or found
    found = keep(found, lambda name: not names.per_people(name))
    found = keep(found, lambda name: names.window(name) == 1)
    found = keep(found, lambda name: names.is_cumulative(name) == prefer_totals)
    if len(partner) == 1 and (people := names.people(table.title(partner[0]))):
        found = keep(found, lambda name: names.people(name) == people)
    found = keep(found, lambda name: not role.qualifiers(name))
    alike = len({tuple(role.qualifiers(table.title(i))) for i in found}) == 1
    if not (alike and 1 < len(found) <= _MOST_COMPARED):
        return found
    # Such as "total tests" and "new tests", which only their numbers tell apart.
    counts = {i: values.counts(table, i, ()) for i in found}
    totals = {i for i in subtotals.accumulations(counts) if names.may_be_cumulative(table.title(i))}
    return [i for i in found if (i in totals) == prefer_totals] or found


def _require_plain(
    table: Table, unsure: dict[str, list[int]], numeric: list[int], dated: Sequence[int]
) -> None:
    """Ask, in one question, about every count whose column is not certain."""
    named = {i for found in unsure.values() for i in found}
    spare = [i for i in numeric if i not in named and not names.is_other_figure(table.title(i))]
    if unsure.get("positives") == []:
        near = [
            i for i in numeric if has_word(table.title(i), f"{names.POSITIVES.named}|positivity")
        ]
        if near:
            problem = f"has {table.labels(near)}, which is not a plain count of positives"
            raise InputError(table.name, f"{problem}; name a column that is with positives=")
        for column in table.columns.keys() - numeric:
            if dated and any(map(names.NEGATIVES.suits, table.columns[column][:50])):
                both = ", ".join(f"frame[{table.argument(i)}]" for i in (dated[0], column))
                problem = "has a row for each test, a layout that is not read"
                advice = f"give the DataFrame pandas.crosstab({both})"
                raise InputError(table.name, f"{problem}; {advice}")
        among = f"say which of {table.labels(spare)} it is" if spare else "name it"
        raise InputError(table.name, f"has no column named as positives; {among} with positives=")
    open_ = {option: found for option, found in unsure.items() if len(found) > 1}
    if unsure.get("tests") == [] and spare:
        open_["tests"] = spare
    totals = [i for i in spare if has_word(table.title(i), "total")]
    if "negatives" in unsure and totals:
        problem = f"has {table.labels(totals)} beside its negatives, and either may give the tests"
        advice = (
            f"tests={table.argument(totals[0])} or negatives={table.argument(*unsure['negatives'])}"
        )
        raise InputError(table.name, f"{problem}; say with {advice}")
    people = [names.people(table.title(x[0])) for x in unsure.values() if len(x) == 1]
    if len(people) == 2 and all(people) and people[0] != people[1]:
        both = table.labels([found[0] for found in unsure.values()])
        advice = "if they go together, say so with tests= and positives="
        raise InputError(table.name, f"has {both}, which seem to count different people; {advice}")
    if not open_:
        return
    among = " or of ".join(table.labels(found) for found in open_.values())
    advice = f"say with {' and '.join(f'{option}=' for option in open_)}"
    if open_.get("tests") is spare:
        advice += " (tests=False if none are given)"
    parts = {option: _disjoint_groups(table, found) for option, found in open_.items()}
    if all(parts.values()):
        lists = (f"{option}={table.argument(*found)}" for option, found in parts.items())
        advice += f", or add them up with {', '.join(lists)}"
    raise InputError(table.name, f"does not show, in the header, which of {among} to use; {advice}")


def _disjoint_groups(table: Table, columns: list[int]) -> list[int]:
    """Return the columns that could be added up without counting anyone twice, if any can."""
    groups = [i for i in columns if names.people(table.title(i))]
    if not 1 < len(groups) == len(columns) <= _MOST_COMPARED:
        return []
    sums = subtotals.sums_of_others({i: values.counts(table, i, ()) for i in groups})
    return [i for i in groups if i not in sums]
