"""The times of infection that need a profile of their own."""

import math

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.renewal.following import Birth, Cases
from campustest._engines.runtime.records import Records


def births_in_term(
    met: Records, gains: Floats | None, period: int, stride: int, before: int, after: int
) -> tuple[Records, Integers]:
    """Return each such `Birth`, and `Course.profile_of`.

    The rest meet the same tests as one a `period` earlier, in the steps `before` and `after` them.
    What false positives and pools do changes slowly, and needs a profile only every `stride`.
    """
    facts = met.view(np.float64).reshape(met.size, -1)
    tests, slow = facts[:, :-3], facts[:, -3:-1]
    needed = _meets_change(tests, period, before, after)
    if before or gains is not None:
        slow = slow if gains is None else np.hstack([slow, gains])
        changing = _meets_change(slow, period, before + stride - 1, after)
        needed |= changing & (np.arange(needed.size) % stride < period)
    steps = np.flatnonzero(needed)
    births = Birth.zeros(steps.size)
    births["step"], births["profile"] = steps, np.arange(1, steps.size + 1)
    births["weight"] = births["yet_to_isolate"] = 1
    if gains is not None and period == 1:
        births["ahead"][:-1] = np.minimum(np.diff(steps) - 1, stride) // 2

    numbers = np.zeros(math.ceil(needed.size / period) * period + 1, np.int64)
    numbers[1:][steps] = births["profile"]
    by_period = numbers[1:].reshape(-1, period)
    np.maximum.accumulate(by_period, out=by_period)
    return births, numbers[: needed.size + 1]


def _meets_change(facts: Floats, period: int, before: int, after: int) -> Flags:
    """Say which births meet other `facts` than one a `period` earlier did."""
    steps = len(facts)
    changed = np.ones(steps + 1, np.int64)
    changed[period + 1 :] = (
        np.abs(facts[period:] - facts[:-period]) @ np.ones(facts.shape[1]) > 1e-9
    )
    so_far, births = changed.cumsum(), np.arange(steps + 1)
    meets: Flags = (
        so_far[np.minimum(births + after, steps)] > so_far[np.maximum(births - before, 0)]
    )
    meets[:period] = True
    return meets


def spread_evenly(span: float) -> Floats:
    """Share ages that run evenly from 0 to `span` among the nearest points of the grid."""
    if span < 1e-9:
        return np.ones(1)
    whole, part = int(span), span % 1
    shares = np.full(whole + 2, 1 / span)
    shares[0] -= 0.5 / span
    shares[whole] -= (1 - part) ** 2 / 2 / span
    shares[whole + 1] = part**2 / 2 / span
    return shares


def births_before_term(cases: Cases, span: float) -> Records:
    """Return the births of the initially infected, whose ages run up to `span`."""
    births = Birth.zeros((shares := spread_evenly(span)).size)
    births["step"], births["weight"], births["yet_to_isolate"] = -np.arange(shares.size), shares, 1
    if cases.rules["has_symptoms"].item():
        # They are those whom symptoms have not isolated. Half of those near an age are past it.
        rules, ages = cases.rules[0], cases.ages[:, 1 : births.size]
        at_once = ages["reports"] * (not rules["reports_at"]) + ages["results"] * (
            not rules["results_at"]
        )
        before = cases.kinds["weight"] @ ages["well"] + 1e-300
        after = np.maximum(before - cases.kinds["weight"] @ at_once, 1e-300)
        births["yet_to_isolate"][1:] = after / (before + after)
        births["weight"][1:] *= (1 / before + 1 / after) / 2
    return births
