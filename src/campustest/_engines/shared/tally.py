"""Keeping what is wanted of each replicate's series."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Record, Records
from campustest._engines.runtime.sampling import binomial, binomial_by_hazard, hazard_of, jump_to
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.series import (
    EXTRA_NAMES,
    NAMES,
    ExtraDay,
    StagedDay,
    columns,
)
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan.plan import Plan
from campustest._results.outcomes import WHOLE_COMMUNITY, counts_deaths

_SEVERITY_STREAM, _DEATHS_STREAM = -1, -(2**40)


class Output(NamedTuple):
    """Where a kernel leaves its replicates."""

    summary: Floats
    """By replicate: each column's sum, peak and last entry."""
    kept: Integers
    """The columns wanted in full."""
    series: Floats
    """Those, by replicate, column and day."""
    stop: Integers
    """Set by another thread to make the kernel give up."""


class Severity(Record):
    """A group's need of care."""

    hospital: float
    """The hazard that an infection needs a hospital."""
    icu: float
    """The chance that such a patient needs intensive care."""
    deaths_in_icu: float
    """The chance of death in intensive care,"""
    deaths_on_ward: float
    """elsewhere in hospital,"""
    deaths_at_home: float
    """and outside it."""


class Tally(NamedTuple):
    """One replicate's series. One thread at a time may use it."""

    days: Records
    """Each `StagedDay`, by group and day."""
    figures: Floats
    """The same memory as plain numbers."""
    stages: Floats
    """By group and day, the people at large in each stage, and then those isolated in each."""
    extra_days: Records
    """Each `ExtraDay`, by group and day; or none, if the scenario has no use for them."""
    extra_figures: Floats
    table: Floats
    """By day and column: the whole community's series, and then any groups' in turn."""
    severity: Records
    beds: float


def columns_of(plan: Plan) -> tuple[dict[str, int], int]:
    """Return where each series stands in a `Tally.table`, and how many columns that has."""
    totals = columns(plan)
    width = len(NAMES) + 2 * _stage_count(plan) + len(EXTRA_NAMES) * _has_extra_days(plan)
    groups = plan.groups if plan.given_groups else ()
    by_group = {
        f"{group.name}.{name}": column + (group.group + 1) * width
        for group in groups
        for name, column in totals.items()
        if name not in WHOLE_COMMUNITY
    }
    return totals | by_group, (len(groups) + 1) * width


def tally_of(plan: Plan, width: int) -> Tally:
    """Return room for one thread's series."""
    groups, beds = plan.groups, plan.isolation.beds
    days, severity = StagedDay.zeros(len(groups), plan.days + 1), Severity.zeros(len(groups))
    for group in groups:
        if care := group.severity:
            # Deaths fall on those in intensive care first, and last on those outside hospital.
            edges = np.array([0, care.icu, care.hospital, 1])
            deaths = np.diff(np.minimum(edges, care.deaths)) / np.maximum(np.diff(edges), 1e-300)
            intensive = care.icu / (care.hospital or 1)
            severity[group.group] = hazard_of(np.array(care.hospital)), intensive, *deaths
    extra_days = ExtraDay.zeros(len(groups), (plan.days + 1) * _has_extra_days(plan))
    return Tally(
        days,
        np.ndarray((*days.shape, len(NAMES)), buffer=days),
        np.zeros((*days.shape, 2 * _stage_count(plan))),
        extra_days,
        np.ndarray((*extra_days.shape, len(EXTRA_NAMES)), buffer=extra_days),
        np.zeros((plan.days + 1, width)),
        severity,
        np.inf if beds is None else float(beds),
    )


def _has_extra_days(plan: Plan) -> bool:
    return plan.has_events or counts_deaths(plan)


def _stage_count(plan: Plan) -> int:
    return len(plan.disease.stages) if isinstance(plan.disease, StagedDisease) else 0


@routine
def finish(tally: Tally, rng: Stream, out: Output, replicate: int) -> None:
    """Complete a replicate's series, copy what is wanted of them, and clear them for the next."""
    days, table, named = tally.days, tally.table, tally.figures.shape[2]
    jump_to(rng, _SEVERITY_STREAM)
    for day in range(days.shape[1]):
        isolated = 0.0
        for group in range(days.shape[0]):
            _accumulate(days, group, day, tally.severity[group], rng)
            isolated += days[group, day].isolated
        days[0, day].over_capacity = isolated > tally.beds

    staged = named + tally.stages.shape[2]
    width = staged + tally.extra_figures.shape[2] * (tally.extra_days.size > 0)
    if tally.extra_days.size:
        _draw_deaths(tally, rng)
    for group in range(days.shape[0]):
        own = (group + 1) * width if table.shape[1] > width else 0
        _move(tally.figures[group], table, 0, own, group > 0)
        _move(tally.stages[group], table, named, own, group > 0)
        _move(tally.extra_figures[group], table, staged, own, group > 0)

    summary = out.summary[replicate]
    for column in range(table.shape[1]):
        total = peak = 0.0
        for day in range(table.shape[0]):
            total += table[day, column]
            peak = table[day, column] if table[day, column] > peak else peak
        summary[0, column], summary[1, column] = total, peak
        summary[2, column] = table[table.shape[0] - 1, column]
    for i in range(out.kept.size):
        series, column = out.series[replicate, i], max(out.kept[i], 0)
        for day in range(table.shape[0]):
            series[day] = table[day, column]


@phase
def _accumulate(days: Records, group: int, day: int, severity: Severity, rng: Stream) -> None:
    """Carry on the series that count from the start, and draw the day's severe cases."""
    today = days[group, day]
    today.cumulative_infections += today.incidence
    admitted = binomial_by_hazard(rng, int(today.cumulative_infections), severity.hospital)
    today.cumulative_hospitalisations = admitted
    today.cumulative_icu_admissions = binomial(rng, admitted, severity.icu) if admitted else 0
    today.isolated = today.isolated_true + today.isolated_false
    if day:
        yesterday = days[group, day - 1]
        today.cumulative_infections += yesterday.cumulative_infections
        today.cumulative_hospitalisations += yesterday.cumulative_hospitalisations
        today.cumulative_icu_admissions += yesterday.cumulative_icu_admissions


@phase
def _draw_deaths(tally: Tally, rng: Stream) -> None:
    for day in range(tally.days.shape[1]):
        jump_to(rng, _DEATHS_STREAM + day)
        for group in range(tally.days.shape[0]):
            today, risks = tally.days[group, day], tally.severity[group]
            infected, admitted = today.cumulative_infections, today.cumulative_hospitalisations
            intensive, deaths = today.cumulative_icu_admissions, 0.0
            if day:
                before = tally.days[group, day - 1]
                infected -= before.cumulative_infections
                admitted -= before.cumulative_hospitalisations
                intensive -= before.cumulative_icu_admissions
                deaths = tally.extra_days[group, day - 1].cumulative_deaths
            deaths += binomial(rng, int(intensive), risks.deaths_in_icu)
            deaths += binomial(rng, int(admitted - intensive), risks.deaths_on_ward)
            deaths += binomial(rng, int(infected - admitted), risks.deaths_at_home)
            tally.extra_days[group, day].cumulative_deaths = deaths


@routine
def _move(figures: Floats, table: Floats, first: int, own: int, adding: bool) -> None:
    """Move a group's figures to the community's columns, and to its `own` if it has them."""
    first = max(first, 0)
    for day in range(figures.shape[0]):
        if own:
            for i in range(figures.shape[1]):
                table[day, own + first + i] = figures[day, i]
        for i in range(figures.shape[1]):
            table[day, first + i] = figures[day, i] + adding * table[day, first + i]
            figures[day, i] = 0.0
