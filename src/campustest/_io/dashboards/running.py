"""Running totals: noticing them, and turning them into each period's counts."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._io.dashboards import names
from campustest._io.dashboards.columns import Measures
from campustest._tables.table import Table

_ROLES = ("tests", "positives")
# The share of a total that a correction is expected to take off, at most.
_DEEPEST_DIP = 0.2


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
        role: [i for i in found if _seems_running(role, table.title(i), [x[i] for x in series])]
        for role, found in by_role.items()
    }
    if given is not None:
        other = _ROLES[checks.one_of(*_ROLES)("cumulative", given) == "tests"]
        if named := [i for i in seeming[other] if names.may_be_cumulative(table.title(i))]:
            problem = f"starts what seem to be running totals in {table.labels(named)} too"
            only = f'{{"{given}": True, "{other}": False}}'
            raise table.error(0, f"{problem}; say cumulative=True, or if they are not, {only}")
        return by_role[given]
    if not any(seeming.values()):
        return set()
    for role, found in by_role.items():
        # Beside one running total, a count that seldom falls is most likely another.
        if not seeming[role] and not any(names.is_daily(table.title(i)) for i in found):
            seeming[role] = [i for i in found if _may_be_running(role, [x[i] for x in series])]
    roles = [role for role in _ROLES if seeming[role]]
    answer = f'"{roles[0]}"' if len(roles) == 1 and by_role["tests"] else "True"
    labels = table.labels([i for role in roles for i in seeming[role]])
    advice = f"say cumulative={answer} if they are, or cumulative=False"
    raise table.error(0, f"starts what seem to be running totals in {labels}; {advice}")


class _Shape(NamedTuple):
    """How some series move on from each count above 0. Daily counts fall about half the time."""

    steps: int
    rises: int
    falls: int
    drops: int
    """Falls too deep for corrections: new starts, slips of the pen, or daily counts' noise."""

    @classmethod
    def of(cls, series: Sequence[Floats]) -> "_Shape":
        known = [counts[~np.isnan(counts)] for counts in series]
        before = np.concatenate([counts[:-1] for counts in known])
        steps = np.concatenate([np.diff(counts) for counts in known])[before > 0]
        drops = -steps > 1 + _DEEPEST_DIP * before[before > 0]
        return cls(steps.size, *(int(x.sum()) for x in (steps > 0, steps < 0, drops)))

    @property
    def seldom_falls(self) -> bool:
        few = self.falls <= self.steps / 4 and self.drops <= self.steps / 8
        return few and self.falls <= self.rises


def _may_be_running(role: str, series: Sequence[Floats]) -> bool:
    shape = _Shape.of(series)
    # A total of tests rises on most days, and a rota's tests only now and then.
    climbs = role == "positives" or shape.rises >= shape.steps / 3
    return climbs and (shape.seldom_falls or shape.rises >= 2 * shape.falls)


def _seems_running(role: str, name: str, series: Sequence[Floats]) -> bool:
    """Judge by the heading and the whole shape: the more one says, the less the other need."""
    shape, groups = _Shape.of(series), len(series)
    if names.is_cumulative(name) or not _may_be_running(role, series):
        return names.is_cumulative(name)
    if names.may_be_cumulative(name):
        return shape.steps >= 2 * groups
    if shape.steps >= 7 * groups and shape.falls <= shape.steps / 7:
        return shape.seldom_falls and shape.rises >= 2 * groups
    return shape.seldom_falls and shape.rises - shape.falls >= max(4, 2 * groups)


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
    given = np.r_[before, totals[known]]
    # A correction comes off the days before it.
    corrected = np.minimum.accumulate(given[::-1])[::-1]
    falls = np.flatnonzero(np.diff(given) < 0)
    for at in falls[given[falls + 1] < np.minimum(given[falls] / 2, given[falls] - 2)][:1]:
        problem = f"lowers the running total in {label} from {given[at]:,.0f}"
        advice = "correct it or leave it blank, or if it starts again, give start= or end="
        raise table.error(rows[known[at]], f"{problem} to {given[at + 1]:,.0f}; {advice}")
    lines = _text.some([table.lines[rows[row]] for row in known[falls]])
    if falls.size > 1 and (given[falls] - given[falls + 1]).sum() > (given[-1] - given[1]) / 2:
        problem = f"lowers {label} on lines {lines}, too much for a running total"
        advice = 'if only the other count is one, say cumulative="tests" or "positives"'
        raise InputError(table.name, f"{problem}; {advice}")
    if falls.size:
        table.warn(f"line {lines} lowers the total in {label}; that comes off the days before it")
    counts[known] = np.diff(corrected)
    if not earlier.size and opening > max(5 * counts[known[1:]].max(initial=0), 20):
        problem = f"starts {label} at {opening:,.0f}, too many for one row"
        table.warn(f"line {table.lines[rows[known[0]]]} {problem}, so that count is missing")
        counts[known[0]] = np.nan
    return counts
