"""Who is on campus on each day.

Everyone has a *rank* from 0 to 1, and is on campus while the share who are present exceeds it. The
shares that occur in a term cut a group into *bands*, whose people come and go together.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Floats
from campustest._model.plan.strata import Stratum
from campustest._model.programme.changes import affects

if TYPE_CHECKING:
    from campustest._model.plan.plan import Plan

MOST_SHARES = 100
"""How many different shares of one group may be present in a term."""


class Departure(NamedTuple):
    """Some people part from their stratum, because they come and go on other days from now on."""

    day: int
    """From 0."""
    source: int
    target: int
    people: int


def daily(plan: "Plan", group: Stratum, field: str) -> Iterator[tuple[slice, Floats]]:
    """Yield the days and the values of each change that sets a field for a group."""
    for _, change in plan.numbered_changes:
        if change._sets(field) and affects(change, group.name):
            days = range(plan.days)[slice(*change._times)]
            values = np.resize(np.asarray(getattr(change, field), dtype=np.float64), len(days))
            yield slice(days.start, days.stop), values


def present(plan: "Plan", group: Stratum) -> Floats:
    """Return the share of a whole group who are on campus each day."""
    shares = np.ones(plan.days)
    for days, values in daily(plan, group, "present"):
        shares[days] *= values
    return shares.round(12)


def edges(plan: "Plan", group: Stratum) -> list[float]:
    """Return the ranks at which a group's bands start, and then 1."""
    if not plan.any_change("present"):
        return [0.0, 1.0]
    return sorted({0.0, 1.0, *present(plan, group).tolist()})


def absent(plan: "Plan", band: Stratum) -> NDArray[np.bool_]:
    """Say whether a band is away on each day."""
    if band.rank is None:
        return np.zeros(plan.days, dtype=np.bool_)
    return present(plan, band) <= band.rank


def tested_on_return(plan: "Plan", band: Stratum) -> NDArray[np.bool_]:
    """Say whether a band comes back and is tested on each day."""
    away, called = absent(plan, band), calls_for_tests(plan, band)
    return np.asarray(np.r_[False, away[:-1]] & ~away & called & bool(band.screening))


def calls_for_tests(plan: "Plan", group: Stratum) -> NDArray[np.bool_]:
    """Say whether anyone who comes back on each day is due a test for it."""
    called = np.zeros(plan.days + 1, dtype=np.bool_)
    for days, _ in daily(plan, group, "test_on_return"):
        called[days.start : days.stop + 1] = True
    return called[:-1]


def away_risks(plan: "Plan", group: Stratum) -> Floats:
    """Return each day's chance of infection of someone who is away, which is never quite 1."""
    risks = np.zeros(plan.days)
    for days, values in daily(plan, group, "away_risk"):
        risks[days] = np.maximum(risks[days], values)
    return np.minimum(risks, 1 - 1e-15)


def exposures(plan: "Plan", band: Stratum, per_day: int) -> Floats:
    """Return the exposures per person from outside in each step, on campus or away from it."""
    imported = band.catches * band.exposures(plan.days, per_day)
    if band.rank is None:
        return imported
    hazards = -band.catches * np.log1p(-away_risks(plan, band)) / per_day
    return np.where(absent(plan, band).repeat(per_day), hazards.repeat(per_day), imported)


def bands(plan: "Plan", stratum: Stratum) -> list[Stratum]:
    """Cut a stratum into its bands, which may hold fractions of people."""
    if not any(daily(plan, stratum, "present")):
        return [stratum]
    size, infected = stratum.size, stratum.infected
    return [
        stratum._replace(rank=low, size=size * (high - low), infected=infected * (high - low))
        for low, high in pairwise(edges(plan, stratum))
    ]


def departures(plan: "Plan", strata: list[Stratum]) -> tuple[list[Stratum], list[Departure]]:
    """Return strata of whole people with their further bands after them, and when those fill.

    Everyone starts in their stratum's first band, and parts from it only on the day that they must.
    So a break leaves every random draw before it as it was.
    """
    every, found = list(strata), []
    for s, stratum in enumerate(strata):
        if not any(daily(plan, stratum, "present")):
            continue
        # A band that rounds to nobody is left out.
        ranks = {round(stratum.size * rank): rank for rank in edges(plan, stratum)}
        every[s], holders = stratum._replace(rank=ranks[0]), {0: s, round(stratum.size): -1}
        for day, share in enumerate(present(plan, stratum).tolist()):
            if (cut := round(stratum.size * share)) not in holders:
                source = holders[max(first for first in holders if first < cut)]
                end, holders[cut] = min(first for first in holders if first > cut), len(every)
                found.append(Departure(day, source, len(every), end - cut))
                every.append(stratum._replace(rank=ranks[cut], size=0, infected=0))
    return every, found


def illnesses(plan: "Plan", group: Stratum) -> Floats:
    """Return the background illnesses for each person on each day."""
    rate = plan.background._per_day(group.name) if plan.background else 0.0
    rates = np.full(plan.days, rate)
    for days, multiples in daily(plan, group, "background"):
        rates[days] *= multiples
    return rates
