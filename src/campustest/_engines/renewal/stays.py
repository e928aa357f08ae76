"""Lags, stays and exemptions on the renewal engine's grid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from campustest._base.arrays import Floats
from campustest._engines.renewal.following import Exit
from campustest._engines.renewal.kinds import lag_of
from campustest._engines.renewal.rota import SinceSample
from campustest._engines.runtime.records import Records
from campustest._engines.shared.excused import still_immune
from campustest._model.disease.duration import Duration, as_duration, fixed_days
from campustest._model.plan import assays
from campustest._model.plan.programme import Programme

_NEGLIGIBLE = 1e-9
# In a profile, a stay with a density has about so many lengths.
_LENGTHS = 24
# A stay that ends on a turn ends first, and a result that comes on one comes after it.
_MOMENT = 1e-6
_NONE = np.zeros(0)


class Stays(NamedTuple):
    """Chances as a step ends, by the steps since the one of a positive sample, or of symptoms."""

    false: Floats
    """Two rows for a false positive: of awaiting the result, and of being in a bed."""
    false_exits: Floats
    """Their exit tests."""
    true_bed: Floats
    excused: Floats
    """Of being at large again, but not screened."""
    ill_bed: Floats
    ill_excused: Floats
    by_time: Records
    """`SinceSample`, at times between which it runs in straight lines."""


def stays_of(programme: Programme, per_day: int, true: float | Duration) -> Stays:
    """Return a stratum's tables, given the stay of someone infected."""
    screening, steps, lag = (
        programme.screening,
        programme.days * per_day,
        lag_of(programme, per_day),
    )
    false, false_exits = _false_stay(programme, per_day)
    exempt = programme.exempt_days * per_day
    if (fixed := fixed_days(true)) is not None and exempt <= fixed * per_day:
        exempt = 0
    waits = np.arange(math.ceil(lag + exempt) + 2.0)
    immune = still_immune(programme, (waits + 0.5) / per_day) if exempt else np.ones(waits.size)

    def after(wait: float, stay: float | Duration) -> tuple[Floats, Floats, Floats]:
        """Return the chances of awaiting a stay, of being in it, and of being excused after it."""
        unfinished = _yet_to_end(wait, stay, per_day, steps)
        waiting = np.minimum(np.maximum(wait - np.arange(unfinished.size), 0), 1)
        excused = np.minimum(np.maximum(wait + exempt - waits, 0), 1)
        excused[: unfinished.size] -= unfinished[: excused.size]
        excused = np.maximum(excused, 0) * np.interp(waits - wait, waits, immune)
        return waiting, np.maximum(unfinished - waiting, 0), excused if exempt else _NONE

    _, true_bed, excused = after(lag, true)
    ill = (
        after(0, true)[1:]
        if programme.isolation.on_symptoms or programme.symptom_testing
        else (_NONE, _NONE)
    )
    false_stays = np.array(after(lag, false)[:2]) if programme.false_rate else np.zeros((2, 0))

    longest = min(max(true_bed.size, false_stays.shape[1], excused.size), steps) + 1.0
    jumps, lengths = (
        [np.array([_MOMENT, exempt - _MOMENT])],
        [as_duration(true), as_duration(false)],
    )
    jumps += [x._atoms()[0] * per_day - _MOMENT for x in lengths if x._discrete]
    times = (lag + np.concatenate(jumps) + np.array([[-_MOMENT], [_MOMENT]]) / 10).ravel()
    curved = programme.disease.immune_days or not all(x._discrete for x in lengths)
    even = np.arange(longest + 1) if curved else [0, longest]
    times = np.sort(np.concatenate([times[times < longest], even])) if screening else np.zeros(2)
    by_time, since = SinceSample.zeros(times.size), times - lag + _MOMENT
    by_time["time"], by_time["waiting"] = times, since < 2 * _MOMENT
    begun = 1 - by_time["waiting"]
    for name, length in zip(("true_bed", "false_bed"), lengths, strict=True):
        by_time[name] = begun * np.maximum(1 - length._cdf(np.maximum(since, 0) / per_day), 0)
    free = (begun - by_time["true_bed"]) * (since < exempt)
    by_time["excused"] = free * np.interp(since - 0.5, waits, immune)
    return Stays(false_stays, false_exits, true_bed, excused, *ill, by_time)


def _yet_to_end(lag: float, stay: float | Duration, per_day: int, steps: int) -> Floats:
    """Return the chance that a lag and then a stay last more than 0, 1, 2, ... steps."""
    if (fixed := fixed_days(stay)) is not None:
        end = min(lag + fixed * per_day, steps + lag + 2)
        return np.minimum(np.maximum(end - np.arange(math.ceil(end) + 1.0), 0), 1)
    chances = as_duration(stay)._in_steps(per_day, steps + 2).unrolled(steps + 2)
    chances = np.convolve(chances, np.r_[np.zeros(int(lag)), 1 - lag % 1, lag % 1])
    left = np.cumsum(chances[:0:-1])[::-1]
    return np.minimum(left[: np.count_nonzero(left > _NEGLIGIBLE) + 1], 1)


def stay_by(exits: Records, leaving: Floats, per_day: int) -> Duration:
    """Return the stay of people who leave at each `Exit` in these proportions."""
    lengths, which = np.unique((exits["wait"] / per_day).round(9), return_inverse=True)
    return Duration.from_table(days=lengths, chances=np.bincount(which, leaving) / leaving.sum())


def _atoms(stay: float | Duration, days: int, cuts: ArrayLike = ()) -> tuple[Floats, Floats]:
    """Return lengths that stand for a stay, and their chances. Any beyond the term are merged.

    A density is cut into slices, and also at the `cuts`, to keep its chance of passing each.
    """
    length = as_duration(stay)
    if length._discrete:
        lengths, chances = length._atoms()
    else:
        fine = length._inverse_cdf((np.arange(_LENGTHS * 256) + 0.5) / (_LENGTHS * 256))
        starts = np.union1d(np.arange(0, fine.size, 256), fine[:-1].searchsorted(cuts))
        counts = np.diff(starts, append=fine.size)
        lengths, chances = np.add.reduceat(fine, starts) / counts, counts / fine.size
    likely = int(np.count_nonzero(np.cumsum(chances[::-1]) > 1e-6))
    kept = max(min(likely, int(lengths.searchsorted(days, side="right")) + 1), 1)
    return lengths[:kept], np.append(chances[: kept - 1], chances[kept - 1 :].sum())


def exits_of(programme: Programme, per_day: int, stay: float | Duration) -> Records:
    """Return each `Exit` from a stay that lasts so long at most, in order."""
    rule, test = programme.isolation.exit, programme.exit_test
    lag = test.lag if test else 0.0
    first_results = assays.exit_days(rule, test, programme.days)[:_LENGTHS] + lag
    lengths, chances = _atoms(stay, programme.days + math.ceil(lag), first_results)
    lengths = np.minimum(lengths, programme.days + 1 + lag)
    tests = assays.exit_days(rule, test, lengths[-1])
    exits = Exit.zeros(lengths.size + tests.size)
    exits["wait"] = (np.concatenate([lengths, tests + lag]) * per_day).round(9)
    exits["sampled"] = (np.concatenate([lengths, tests]) * per_day).round(9)
    exits["share"][: lengths.size] = chances / np.maximum(np.cumsum(chances[::-1])[::-1], 1e-300)
    exits["by_test"][lengths.size :] = True
    # A stay that ends as a result comes ends first.
    return exits[exits["wait"].argsort(kind="stable")]


def _false_stay(programme: Programme, per_day: int) -> tuple[float | Duration, Floats]:
    """Return the stay of a false positive, and their exit tests in each step from the sample on."""
    cap = programme.isolation._false_stay(programme.screening)
    if (test := programme.exit_test) is None or programme.screening is None:
        return cap, _NONE
    exits = exits_of(programme, per_day, cap)
    leaving = np.where(exits["by_test"], 1 - test.false_rate, exits["share"])
    present = np.cumprod(np.r_[1, 1 - leaving[:-1]], dtype=np.float64)
    part, step = np.modf(exits["sampled"] + lag_of(programme, per_day))
    taken = present * exits["by_test"]
    tests = np.bincount(
        np.r_[step, step + 1].astype(np.int64), np.r_[taken * (1 - part), taken * part]
    )
    return stay_by(exits, present * leaving, per_day), tests.astype(np.float64)
