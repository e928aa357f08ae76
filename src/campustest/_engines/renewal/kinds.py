"""The kinds of case that `following` takes through the tests, on a grid of ages."""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from campustest._base.arrays import Floats
from campustest._base.curves import by_value
from campustest._engines.renewal.following import Age, Cases, Kind, Rules
from campustest._engines.renewal.sample import Sample, sample_for
from campustest._engines.runtime.records import Records
from campustest._engines.shared.pooling import by_nearest_nodes, load_nodes
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.numerics import detectable, symptoms
from campustest._model.numerics.age_cells import FOLLOWED_DAYS, cdf_on_grid, cell_means, fading_tail
from campustest._model.numerics.cases import CasesByAge, CasesByLoad
from campustest._model.plan.programme import Programme
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import AboveFloor, ByLoad, SensitivityFunction

_NONE = np.zeros((1, 0))
# Each load has enough onsets of symptoms to make about so many in all.
_ONSETS = 4096
_FOUND_WITHIN = 40
_ANY_SCHEDULE = TestingSchedule.regular(1)
# A share of transmission that is not worth following cases for.
_NEGLIGIBLE = 1e-6


class OldCases(NamedTuple):
    """What tests make of those who are `following.OUTGROWN`."""

    level: float
    fade: float
    """The factor by which that falls in each step; 0 if there are none."""


def cases_of(programme: Programme, per_day: int, longest_stay: float) -> tuple[Cases, OldCases]:
    """Return a stratum's cases: one kind for a `Disease`, and otherwise one for each load."""
    disease, screening, sample = programme.disease, programme.screening, sample_for(programme)
    oldest, lag = _oldest(programme), lag_of(programme, per_day)
    weights = sample.weights if sample else np.ones(1)

    def means(test: Screening) -> Floats:
        if sample and isinstance(test.sensitivity, ByLoad):
            return _by_load(sample, test._with(schedule=_ANY_SCHEDULE, lag=0), per_day)
        return _by_age(test.sensitivity, test.adherence, test.pooling, oldest, per_day)[None]

    columns, rules = _symptoms(programme, sample, per_day)
    if isinstance(disease, KineticDisease):
        assert sample
        columns["transmits"] = _shares_by_load(sample, disease.infectious_above, per_day)
    else:
        columns["transmits"] = shares_of(disease.generation_time, oldest, per_day)[None]
    active = functools.reduce(np.maximum, map(_ends, columns.values()))

    levels, members, old = _NONE, np.zeros((0, 1, 0)), OldCases(0.0, 0.0)
    if screening and screening.lag < programme.days:
        levels = means(screening)
    if screening and screening.pooling and sample and isinstance(screening.sensitivity, ByLoad):
        members = _members_by_load(sample, screening, per_day)
    elif screening and screening.pooling:
        members = by_nearest_nodes(assay_levels(programme, per_day))[1:, None]
    elif len(levels) == 1 and levels.size > 1.5 * FOLLOWED_DAYS * per_day:
        young = max(
            active.max(), math.ceil(programme.max_age + 2) * per_day, FOLLOWED_DAYS * per_day
        )
        kept, fade = fading_tail(levels[0], young, young)
        levels, old = levels[:, :kept], OldCases(levels.item(min(kept, levels.size) - 1), fade)
    tested = np.maximum(_ends(levels), _ends(members.sum(axis=0)))
    columns["level"] = levels
    if test := programme.exit_test:
        columns["exit_level"] = means(
            Screening(schedule=_ANY_SCHEDULE, sensitivity=test.sensitivity)
        )
    if test or programme.reinfects:
        # Those who are found long after their infection are too few to matter to immunity.
        found = tested if test else np.minimum(tested, _FOUND_WITHIN * per_day)
        active = np.maximum(active, found + math.ceil(lag)) + math.ceil(longest_stay) + 2

    kinds = Kind.zeros(weights.size)
    kinds["weight"], kinds["tested_until"], kinds["over"] = weights, tested, -1
    kinds["blind"] = (levels > 0).argmax(axis=1) if levels.size else 0
    kinds["active_until"] = np.minimum(active, oldest * per_day)
    if screening and programme.false_when_recovered and programme.false_rate:
        least = detectable.over_at(screening.sensitivity, disease)
        if least < oldest:
            kinds["over"] = np.maximum(sample.loads.ages[-1] if sample else 0, least) * per_day
    cells = max(active.max(), tested.max(), programme.max_age * per_day + 1) + math.ceil(lag) + 4
    ages = _table(columns, weights.size, math.ceil(cells), rules)
    if test:
        np.maximum(ages["exit_level"], test.least, out=ages["exit_level"])
    by_node = np.zeros((*ages.shape, len(members)))
    by_node[:, : members.shape[2]] = members.transpose(1, 2, 0)[:, : ages.shape[1]]
    rules |= {
        "lag": lag,
        "lead": int(lag) + 1,
        "adherence": screening.adherence if screening else 0.0,
        "leak": programme.isolation.leak,
        "resumes": programme.resumes,
        "tests_to_exit": test is not None,
        "counts_beds": test is not None or programme.reinfects,
        "false_when_recovered": programme.false_when_recovered and programme.false_rate > 0,
        "outgrown": old.fade > 0,
    }
    return Cases(kinds, ages, by_node, Rules.array([rules])), old


def lag_of(programme: Programme, per_day: int) -> float:
    """Return the steps to a result, or 0 if none comes within the term."""
    lag = programme.screening.lag if programme.screening else 0.0
    return round(lag * per_day, 9) if lag < programme.days else 0.0


@by_value
def shares_of(time: GenerationTime, oldest: int, per_day: int) -> Floats:
    """Return the share of transmission in each step of age."""
    cdf = cdf_on_grid(time, math.ceil(min(time._last_age(), oldest)) + 2, per_day)
    first, second = cdf.item(1), cdf.item(2)
    if first < second < 4 * first and not time._discrete:
        # The distribution starts like a ** p, so the middles of the steps misplace its mean by this
        # much (the generalised Euler-Maclaurin formula).
        cdf[1] = min(first * (1 - scipy.special.zeta(-math.log2(second / first))), second)
    cdf = cdf[: cdf.searchsorted(cdf.item(-1) - _NEGLIGIBLE) + 2]
    return np.asarray(cdf[1:] - cdf[:-1])


def assay_levels(programme: Programme, per_day: int) -> Floats:
    """Return one assay's sensitivity by age, if there are pools and it does not go by load."""
    screening = programme.screening
    if not (screening and screening.pooling) or screening._pools_read_loads:
        return np.zeros(1)
    if isinstance(screening.sensitivity, ByLoad):
        return np.array([screening.sensitivity.level])
    return _by_age(screening.sensitivity, 1, None, _oldest(programme), per_day)


def _oldest(programme: Programme) -> int:
    return math.ceil(programme.days + programme.max_age) + 2


def _ends(table: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
    """Return, by kind, the age from which a table is 0."""
    return np.asarray(((table != 0) * np.arange(1, table.shape[1] + 1)).max(axis=1, initial=0))


def _table(columns: dict[str, Floats], kinds: int, cells: int, rules: dict[str, float]) -> Records:
    """Return each `Age`, by kind."""
    ages = Age.zeros(kinds, cells)
    for name, values in columns.items():
        ages[name][:, : values.shape[1]] = values[:, :cells]
    ages["well"] = ages["mean_well"] = 1
    if rules:
        isolating = ages["reports"] + ages["results"]
        after = np.maximum(1 - isolating.cumsum(axis=1), 0)
        ages["well"] = after + isolating
        later = ages["reports"] * rules["reports_at"] + ages["results"] * rules["results_at"]
        ages["mean_well"] = after + later
    # Transmission changes within a step, and so do the admissions that have yet to prevent it.
    shares = ages["transmits"]
    slopes = (shares[:, 2:] - shares[:, :-2]) / (2 * shares[:, 1:-1] + 1e-300)
    ages["tilt"][:, 1:-1] = np.clip(slopes / 12, -0.25, 0.25)
    return ages


def _symptoms(
    programme: Programme, sample: Sample | None, per_day: int
) -> tuple[dict[str, Floats], dict[str, float]]:
    """Return the fields of `Age` and of `Rules` that are about symptoms, if any are."""
    disease, testing, test = programme.disease, programme.symptom_testing, programme.symptom_test
    if not (programme.isolation.on_symptoms or testing):
        return {}, {}
    kinds, columns = sample.weights.size if sample else 1, {}
    each, cells = max(_ONSETS // kinds, 4), _oldest(programme) * per_day
    if isinstance(disease, Disease):
        smooth = not as_duration(disease.incubation or 0)._discrete
    else:
        smooth = isinstance(disease, KineticDisease) and not disease.viral_load._distinct()
    tests_vary = smooth or (testing is not None and testing.delay is None)

    def on_grid(ages: Floats, chances: Floats, spread: bool) -> Floats:
        """Put events in their steps if they have a density, or else share them between starts."""
        part, whole = np.modf(np.minimum(ages * per_day, cells).round(9))
        width, part = int(whole.max()) + 2, part * (not spread)
        places = (whole.astype(np.int64) + np.arange(kinds).repeat(each) * width).ravel()
        chances = chances * (symptoms.NEARLY_ALL / each)
        totals = np.bincount(places, (chances * (1 - part)).ravel(), kinds * width)
        totals += np.bincount(places + 1, (chances * part).ravel(), kinds * width)
        return totals.reshape(kinds, width).astype(np.float64)

    if isinstance(disease, Disease):
        own = testing and CasesByAge(disease, each).self_isolation(programme)
        if smooth:
            by_then = symptoms.isolated_by(programme, np.arange(cells + 1) / per_day)
            by_then = by_then[: by_then.searchsorted(by_then[-1] - _NEGLIGIBLE) + 2]
            columns["reports"] = np.diff(by_then)[None] * symptoms.NEARLY_ALL
        else:
            columns["reports"] = symptoms.onsets(programme, per_day)[None]
    else:
        assert sample
        assert isinstance(disease, KineticDisease)
        loads = sample.loads.of(np.arange(kinds).repeat(each))
        own = CasesByLoad(disease, kinds * each, loads).self_isolation(programme)
        columns["reports"] = on_grid(own.ages[0], own.chances[0], smooth)
    if own and test:
        columns["results"] = on_grid(own.ages[1:], own.chances[1:], tests_vary)
        columns["symptom_tests"] = on_grid(own.ages[1:] - test.lag, own.tests_taken, tests_vary)
    return columns, {"has_symptoms": 1, "reports_at": smooth / 2, "results_at": tests_vary / 2}


@by_value
def _by_age(
    test: SensitivityFunction, adherence: float, pooling: Pooling | None, oldest: int, per_day: int
) -> Floats:
    curve = Screening(
        schedule=_ANY_SCHEDULE, sensitivity=test, adherence=adherence, pooling=pooling
    )._overall
    cells = math.ceil(min(curve._last_age() + 1, oldest)) * per_day
    return cell_means(curve._levels, curve._breaks(), cells, per_day)


def _edges(sample: Sample, per_day: int) -> Floats:
    return np.arange(math.ceil(sample.loads.ages.max() * per_day) + 2)[:, None] / per_day


def _by_kind(cumulative: Floats) -> Floats:
    """Turn running totals, by age and kind, into the amount in each step, by kind and age."""
    steps = np.diff(cumulative, axis=0).T
    return np.where(steps > 1e-12, steps, 0)


@functools.lru_cache(maxsize=16)
def _shares_by_load(sample: Sample, threshold: float, per_day: int) -> Floats:
    areas = _by_kind(sample.loads.above(threshold).area_by(_edges(sample, per_day)))
    return np.asarray(areas / (sample.weights @ areas.sum(axis=1) or 1))


@functools.lru_cache(maxsize=32)
def _by_load(sample: Sample, screening: Screening, per_day: int) -> Floats:
    days = sample.loads.integral(screening._overall_by_load, _edges(sample, per_day))
    return np.minimum(per_day * _by_kind(days), 1)


def _members_by_load(sample: Sample, screening: Screening, per_day: int) -> Floats:
    """Return the chance of being at each node of the pooling but the first, by kind and age."""
    edges, test = _edges(sample, per_day), screening.sensitivity
    if isinstance(test, AboveFloor):
        days = _by_kind(sample.loads.above(test.limit).days_by(edges)) * per_day
        return days[None][: int(test.level > 0)]
    above = [
        _by_kind(sample.loads.above(least).days_by(edges)) for least in load_nodes(screening)[:-1]
    ]
    return np.maximum(-np.diff(above, axis=0, append=0), 0) * per_day
