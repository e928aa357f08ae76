"""Running totals: noticing them, and turning them into each period's counts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from campustest._io.reading.dashboards import names
from campustest._io.reading.dashboards.columns import Measures
from campustest._io.reading.table import Table
from campustest._model.base import checks
from campustest._model.base.arrays import Floats

_ROLES = ("tests", "positives")


def columns(
    table: Table, measures: Measures, series: Sequence[Mapping[int, Floats]], given: Any
) -> set[int]:
    """Return the columns that the user calls running totals, or refuse any that seem to be.

    `series` has each group's counts by column, in order of date.
    """
    by_role = {"tests": set(measures.tests) - set(measures.positives)}
    by_role["positives"] = set(measures.positives)
    if given is not None and not isinstance(given, str):
        flags = given if isinstance(given, Mapping) else dict.fromkeys(_ROLES, given)
        if set(flags) != set(_ROLES):
            raise checks.refuse("cumulative", 'given for both "tests" and "positives"', given)
        return {
            i for role in _ROLES if checks.flag("cumulative", flags[role]) for i in by_role[role]
        }
    seeming = {
        role: [i for i in found if _seems_running(table.title(i), [x[i] for x in series])]
        for role, found in by_role.items()
    }
    if given is not None:
        other = _ROLES[checks.one_of(*_ROLES)("cumulative", given) == "tests"]
        if named := [i for i in seeming[other] if _is_called_total(table.title(i))]:
            problem = f"starts what seem to be running totals in {table.labels(named)} too"
            only = f'{{"{given}": True, "{other}": False}}'
            raise table.error(0, f"{problem}; say cumulative=True, or if they are not, {only}")
        return by_role[given]
    if not any(seeming.values()):
        return set()
    for role, found in by_role.items():
        # Beside one running total, a count that never falls is most likely another.
        if not seeming[role] and not any(_is_called_daily(table.title(i)) for i in found):
            seeming[role] = [i for i in found if _never_falls(x[i] for x in series)]
    roles = [role for role in _ROLES if seeming[role]]
    answer = f'"{roles[0]}"' if len(roles) == 1 and by_role["tests"] else "True"
    labels = table.labels([i for role in roles for i in seeming[role]])
    advice = f"say cumulative={answer} if they are, or cumulative=False"
    raise table.error(0, f"starts what seem to be running totals in {labels}; {advice}")


def _is_called_total(name: str) -> bool:
    return names.is_cumulative(name) or names.may_be_cumulative(name)


def _is_called_daily(name: str) -> bool:
    return any(word in name.lower() for word in ("new", "daily"))


def _never_falls(series: Iterable[Floats]) -> bool:
    return not any((np.diff(counts[~np.isnan(counts)]) < 0).any() for counts in series)


def _seems_running(name: str, series: Sequence[Floats]) -> bool:
    if names.is_cumulative(name):
        return True
    known = [found for counts in series if (found := counts[~np.isnan(counts)]).size]
    steps = np.concatenate([np.zeros(0), *map(np.diff, known)])
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    first, last = (sum(counts[end] for counts in known) for end in (0, -1))
    climbs = rises >= max(4, 2 * len(known)) and falls <= rises / 20 and last >= 1.05 * first
    short = (
        names.may_be_cumulative(name)
        and rises >= max(2, 2 * len(known))
        and not falls
        and last >= 1.5 * first
    )
    return bool(climbs or short)


def differences(
    table: Table, column: int, totals: Floats, rows: Sequence[int], first: int
) -> Floats:
    """Return the rises in a running total from position `first` on. `rows` has each one's row."""
    counts = np.full(totals.size, np.nan)
    known = np.flatnonzero(~np.isnan(totals))
    earlier, known = known[known < first], known[known >= first]
    if not known.size:
        return counts
    before = totals[earlier[-1]] if earlier.size else 0.0
    label, opening = table.label(column), totals[known[0]]
    if opening < before / 2:
        problem = f"starts {label} again, at {opening:,.0f} after {before:,.0f}"
        table.warn(f"line {table.lines[rows[known[0]]]} {problem}, so it is counted from 0")
        before = 0.0
    counts[known] = np.diff(totals[known], prepend=before)
    if (counts < 0).any():
        at = int(np.argmax(counts < 0))
        problem = f"lowers the running total in {label} from {totals[at] - counts[at]:,.0f}"
        advice = "correct it or leave it blank, or if it starts again, give start= or end="
        raise table.error(rows[at], f"{problem} to {totals[at]:,.0f}; {advice}")
    if not earlier.size and opening > max(5 * counts[known[1:]].max(initial=0), 20):
        problem = f"starts {label} at {opening:,.0f}, too many for one row"
        table.warn(f"line {table.lines[rows[known[0]]]} {problem}, so that count is missing")
        counts[known[0]] = np.nan
    return counts
