"""The course of an infection on a clock, for `Stochastic`.

Tables are by *cell*. A `StagedDisease` has a cell for each stage. A `Disease` becomes two stages.
The first has a cell for each step of age, the oldest first. The second, of one cell, holds the
cases that only a test could still affect.
"""

import math
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.records import Record, Records
from campustest._engines.runtime.sampling import hazard_of
from campustest._engines.runtime.tables import Tables, tables_of
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import Steps, as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import symptoms
from campustest._model.numerics.age_cells import FOLLOWED_DAYS, cdf_on_grid, cell_means, fading_tail
from campustest._model.numerics.stage_grid import TimeGrid, stage_grid
from campustest._model.plan.plan import Plan
from campustest._model.plan.programme import Programme
from campustest._model.plan.strata import Stratum
from campustest._model.programme.screening import constant_sensitivity, overall_by_stage

# Rows of `Course.by_cell`. Each is followed by its twin for the second half of a step.
(
    TRANSMITS,  # The people infected by a case at large, if everyone were susceptible,
    LEAKS,  # by one who is in isolation,
    RESUMED,  # and by one who has left it.
    REPORTS,  # The hazard of isolating on symptoms.
    POSITIVE,  # The chance that a due test is taken and is positive, alone in any pools.
    ASSAY,  # The sensitivity of one assay.
    ROWS,
) = range(0, 14, 2)

# Kinds of stay. The third is quarantine.
INFECTED_STAY, FALSE_STAY = range(2)

# A share of cases, or of their transmission, that may be moved to an earlier age.
_NEGLIGIBLE = 1e-6


class Stage(Record):
    """One stage."""

    table: int
    """Of the steps that it lasts."""
    cell: int
    """Its first."""
    longest: int
    """The most steps that can be left in it."""
    by_age: bool
    """Whether it has a cell for each number of steps left."""
    leaving: float
    """If it has no set length, the hazard of leaving at each step; otherwise -1."""
    then: int
    """The table of what follows it: another stage, recovery or death."""
    multiple: float
    """Of the transmission in its cells; see `stochastic.classes`."""
    late_stay: float
    """If it isolates on entry until recovery, the days from then to the next tick; otherwise 0."""


class Stay(Record):
    """One kind of stay in one stratum."""

    table: int
    """Of the ticks that it lasts."""
    ticks: int
    """The table's only outcome, or -1 if it has several."""
    leaving: float
    """If it has no set length, the hazard of leaving at each tick; otherwise -1."""


class Entry(Record):
    """How the people of one stratum who are infected between steps begin."""

    stage: int
    table: int
    """Of the steps that they have left in it."""


class Course(NamedTuple):
    """The disease, and the stays that it leads to."""

    stages: Records
    by_cell: Floats
    """By stratum, row and cell."""
    spans: Integers
    """By stratum and row: the first cell of age that is not 0, and the one after the last."""
    tables: Tables
    stays: Records
    """By stratum and kind."""
    entries: Records
    """By stratum: for the initially infected, and for a pulse."""
    distinct: int
    """How many stages there are before they repeat, for the next class of infectiousness."""
    until_recovery: bool
    leaks: bool
    resumes: bool
    reports: bool


class _Disease(NamedTuple):
    lengths: list[Steps]
    branches: Floats
    by_cell: Floats
    initial: list[tuple[int, Floats]]
    """For each stratum, a stage and the chances of the steps left in it."""


def course_of(
    plan: Plan, strata: list[Stratum], clock: TimeGrid, *, set_stays: bool = False
) -> Course:
    """Put a scenario's disease on a clock. With `set_stays`, every stay has a table of lengths."""
    disease, ticks = plan.disease, plan.days * clock.ticks
    assert isinstance(disease, Disease | StagedDisease)
    by_age = not isinstance(disease, StagedDisease)
    lengths, branches, by_cell, initial = (
        _by_stage(plan, disease, strata, clock)
        if isinstance(disease, StagedDisease)
        else _by_age(plan, disease, strata, clock)
    )
    for rows, stratum in zip(by_cell, strata, strict=True):
        leak = stratum.isolation.leak
        resumed = 1.0 if Programme.of(plan, stratum).resumes else leak
        rows[RESUMED : RESUMED + 2] = resumed * rows[LEAKS : LEAKS + 2]
        rows[LEAKS : LEAKS + 2] *= leak
        rows[TRANSMITS : TRANSMITS + 2] *= 1 - leak
        rows[TRANSMITS : TRANSMITS + 2] += rows[LEAKS : LEAKS + 2]
    distributions = [steps.chances for steps in lengths] + list(branches)

    def table(chances: Floats) -> int:
        distributions.append(chances)
        return len(distributions) - 1

    count, cells = len(lengths), by_cell.shape[2]
    stages = [
        {
            "table": i,
            "cell": i and cells - count + i,
            "longest": steps.chances.size - clock.daily,
            "by_age": by_age and i == 0,
            "leaving": _leaving(steps),
            "then": count + i,
            "multiple": 1.0,
        }
        for i, steps in enumerate(lengths)
    ]
    if isinstance(disease, StagedDisease) and plan.until_recovery and not clock.daily:
        for fields, spec in zip(stages, disease._specs.values(), strict=True):
            fields["late_stay"] = (spec.self_isolation == 1) / clock.ticks
    known: dict[object, dict[str, float]] = {}
    stays, entries, pulse = [], [], table(_from_midnight(lengths[0], clock))
    for stratum, (stage, chances) in zip(strata, initial, strict=True):
        entries += [{"stage": stage, "table": table(chances)}, {"table": pulse}]
        isolation = stratum.isolation
        false = isolation._false_stay(stratum.screening)
        for length in (isolation._true_stay, false, isolation._quarantine):
            if length not in known:
                steps = as_duration(length)._in_steps(clock.ticks, ticks + 1)
                steps = Steps(steps.unrolled(ticks + 1)) if set_stays else steps
                possible = np.flatnonzero(steps.chances)
                known[length] = {
                    "table": table(steps.chances),
                    "ticks": possible.item() if possible.size == 1 else -1,
                    "leaving": _leaving(steps),
                }
            stays.append(known[length])
    return Course(
        stages=Stage.array(stages),
        by_cell=by_cell,
        spans=_spans(by_cell[:, :, : cells - 1]) if by_age else np.zeros((1, 1, 2), dtype=np.int64),
        tables=tables_of(distributions),
        stays=Stay.array(stays).reshape(len(strata), 3),
        entries=Entry.array(entries).reshape(len(strata), 2),
        distinct=count,
        until_recovery=plan.until_recovery,
        leaks=plan.any_isolation("leak"),
        resumes=plan.anyone_resumes,
        reports=bool(by_cell[:, REPORTS : REPORTS + 2].any()),
    )


def _leaving(steps: Steps) -> float:
    return -math.log1p(-steps.leave) if steps.leave < 1 else -1.0


def _spans(by_cell: Floats) -> Integers:
    used = by_cell != 0
    ends = (used.shape[2] - used[:, :, ::-1].argmax(axis=2)) * used.any(axis=2)
    return np.stack([used.argmax(axis=2), ends], axis=2)


def _from_midnight(steps: Steps, clock: TimeGrid) -> Floats:
    """Return the steps left in a stage for people who enter it between steps.

    Stages start mid-step, so half are dated to the last step and half to the next.
    """
    if clock.daily:
        return steps.chances
    if steps.leave < 1:
        return np.array([0.0, 1.0])
    return np.convolve(steps.chances, [0.5, 0.5]).astype(np.float64)


def _by_stage(
    plan: Plan, disease: StagedDisease, strata: list[Stratum], clock: TimeGrid
) -> _Disease:
    specs, count = disease._specs, len(disease._specs)
    grid = stage_grid(specs, clock, plan.days * clock.per_day + 2)
    by_cell, initial = np.zeros((len(strata), ROWS, count)), []
    by_cell[:, TRANSMITS : TRANSMITS + 2] = disease.transmission_rate * grid.transmits[:, :count]
    by_cell[:, LEAKS : LEAKS + 2] = disease.transmission_rate * grid.leaks[:, :count]
    by_cell[:, REPORTS : REPORTS + 2] = hazard_of(grid.reports[:count])
    for rows, stratum in zip(by_cell, strata, strict=True):
        if screening := stratum.screening:
            rows[POSITIVE : POSITIVE + 2] = overall_by_stage(screening, grid.detectability[:count])
            rows[ASSAY : ASSAY + 2] = constant_sensitivity(screening) * grid.detectability[:count]
        stage = list(specs).index(stratum.initial.stage or next(iter(specs)))
        initial.append((stage, _from_midnight(grid.steps[stage], clock)))
    return _Disease(grid.steps[:count], grid.branches[:count], by_cell, initial)


def _by_age(plan: Plan, disease: Disease, strata: list[Stratum], clock: TimeGrid) -> _Disease:
    oldest, ticks = math.ceil(plan.days + plan.max_age) + 2, clock.ticks
    infectious = math.ceil(min(disease.generation_time._last_age(), oldest)) + 1
    shares = _trimmed(np.diff(cdf_on_grid(disease.generation_time, infectious, ticks)))
    reports = [_reports(Programme.of(plan, stratum), ticks) for stratum in strata]

    curves = [
        {POSITIVE: x.screening._overall, ASSAY: x.screening.sensitivity} if x.screening else {}
        for x in strata
    ]
    means = {
        id(x): cell_means(
            x._levels, x._breaks(), math.ceil(min(x._last_age() + 1, oldest)) * ticks, ticks
        )
        for x in {id(x): x for by_row in curves for x in by_row.values()}.values()
    }
    young = max(shares.size, *map(len, reports), math.ceil(plan.max_age * ticks) + 2)
    followed = {id(x) for by_row in curves for row, x in by_row.items() if row != ASSAY}
    tails = [fading_tail(means[key], young, FOLLOWED_DAYS * ticks) for key in followed]
    # Strata share their stages, so a tail that fades is followed in full unless all have it.
    fades = {fade for _, fade in tails if fade}
    halves = max([young, *(ages for ages, _ in tails)])
    if len(fades) > 1 or (fades - {1.0} and len({ages for ages, fade in tails if fade}) > 1):
        halves, fades = oldest * ticks, set()
    size = math.ceil(halves / 2)

    by_cell = np.zeros((len(strata), ROWS, size + 2))
    by_cell[:, TRANSMITS : TRANSMITS + 2] = _by_half(disease.r0 * shares, size, False)
    by_cell[:, LEAKS : LEAKS + 2] = by_cell[:, TRANSMITS : TRANSMITS + 2]
    by_cell[:, REPORTS : REPORTS + 2] = [_by_half(hazards, size, False) for hazards in reports]
    whole = np.zeros(size + 1)
    whole[-1] = 1
    pulse, initial = _from_midnight(Steps(whole), clock), []
    for rows, stratum, by_row in zip(by_cell, strata, curves, strict=True):
        for row, curve in by_row.items():
            rows[row : row + 2] = _by_half(means[id(curve)], size, True)
        fresh, older = stratum.initial._ages(clock.per_day)
        chances = fresh * pulse
        chances[size + 1 - older.size : size + 1] += older[::-1]
        initial.append((0, chances))
    old = Steps(np.array([0.0, 1.0]), 1 - max(fades, default=0) ** 2)
    branches = np.array([[0.0, bool(fades), not fades], [0, 0, 1]])
    return _Disease([Steps(whole), old], branches, by_cell, initial)


def _reports(programme: Programme, ticks: int) -> Floats:
    """Return the hazard of isolating on symptoms at each tick of age, while they matter."""
    onsets = np.r_[_trimmed(symptoms.onsets(programme, ticks)), 0]
    # An onset at the boundary between two halves of a step is shared between them.
    ill = np.cumsum(onsets) - onsets / 2
    return np.asarray(-np.diff(np.log1p(-np.r_[0, ill[1:]])))


def _trimmed(shares: Floats) -> Floats:
    """Add a negligible tail to the last entry before it."""
    shares = np.maximum(shares, 0)
    kept = max(int(np.count_nonzero(np.cumsum(shares[::-1]) > _NEGLIGIBLE)), 1)
    return np.asarray(np.r_[shares[: kept - 1], shares[kept - 1 :].sum()])


def _by_half(values: Floats, size: int, goes_on: bool) -> Floats:
    """Lay out values by half step of age as two rows of cells, for each half of a step.

    The last cell of age is for infections that are dated to the next mid-step, and start at once.
    """
    padded = np.zeros(2 * size + 1)
    padded[: values.size] = values[: padded.size]
    later = padded[-1] * goes_on
    return np.asarray(np.r_[padded[-2::-1], padded[0], 0, later, later].reshape(-1, 2).T)
