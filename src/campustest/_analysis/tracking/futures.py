"""Running the particles on, past the last report."""

from typing import NamedTuple

import numpy as np

from campustest._analysis.tracking import noise
from campustest._analysis.tracking.campus import Campus
from campustest._analysis.tracking.filtering import counted
from campustest._analysis.tracking.ledger import Flows, series_of
from campustest._analysis.tracking.outline import Outline
from campustest._analysis.tracking.particles import systematic
from campustest._analysis.tracking.past import Past
from campustest._analysis.tracking.programme import shared_out
from campustest._base.arrays import Floats, Integers
from campustest._model.scenario import plan_of

FUTURES = 2000


class Futures(NamedTuple):
    """What may follow from the start of a day."""

    plan: Outline
    ancestors: Integers
    """The particle that each future starts from."""
    infected_before: Floats
    """By group and future."""
    flows: Flows
    """By group, future and day."""
    positives: Floats
    """As the dashboard would report them, by future and day."""
    transmission: Floats
    """Each future's mean multiple of the plan's."""
    exposures: Floats
    """From outside, per person on campus; by group, future and day."""

    def series(self, past: Past, days_before: int) -> dict[str, Floats]:
        """Return the series of a result, by future and time, from so many days before the start."""
        both = zip(past.last(days_before, self.ancestors), self.flows, strict=True)
        joined = Flows(*(np.concatenate(pair, axis=-1) for pair in both))
        series = series_of(self.plan, joined, past.reports.days - days_before)
        infected = self.infected_before[..., None] + self.flows.incidence.cumsum(axis=-1)
        # Only the end of the past is known for each future. It is reached as the mean one was.
        so_far = np.c_[self.plan.first_cases.sum(axis=1), past.means.incidence].cumsum(axis=1)
        so_far = so_far[:, None, past.reports.days - days_before : past.reports.days + 1] + 1e-300
        earlier = self.infected_before[..., None] * (so_far / so_far[..., -1:])
        by_group = np.concatenate([earlier, infected], axis=-1)
        series["cumulative_infections"] = by_group.sum(axis=0)
        for group, values in zip(plan_of(self.plan.scenario).groups, by_group, strict=True):
            if group.name:
                series[f"{group.name}.cumulative_infections"] = values
        return series


def simulate(
    campus: Campus, plan: Outline, days: int, tests: Floats | None, of_screening: bool, seed: int
) -> Futures:
    """Run some days under a plan, with these `tests` on each or else with its own.

    The random numbers depend only on the seed and on the first of those days.
    """
    first = campus.day
    rng = np.random.default_rng([seed, 1, first])
    ancestors = systematic(np.ones(campus.particles.ever.shape[1]), FUTURES, rng)
    campus = campus.branch(plan, ancestors)
    infected_before = campus.particles.ever.copy()
    flows = Flows(*np.zeros((len(Flows._fields), plan.sizes.size, FUTURES, days)))
    transmission, exposures = np.zeros(FUTURES), np.zeros(flows.incidence.shape)
    for day in range(days):
        given = None if tests is None else shared_out(plan, first + day, tests[day])
        lived, drift = campus.advance(given, rng), campus.particles.drift
        transmission += drift.transmission(campus.scale) / days
        exposures[..., day] = lived.spread.exposures
        factors = campus.weekly_pattern.factor(first + day) * noise.factors(drift.uneven, rng)
        today = _drawn(lived.flows, factors, rng)
        campus.watch.review(today)
        for kept, values in zip(flows, today, strict=True):
            kept[..., day] = values
    positives = np.sum(counted(flows, of_screening), axis=(0, 1))
    if of_screening:
        positives = np.minimum(positives, np.floor(flows.samples.sum(axis=0) + 1e-6))
    return Futures(plan, ancestors, infected_before, flows, positives, transmission, exposures)


def _drawn(means: Flows, factors: Floats, rng: np.random.Generator) -> Flows:
    """Draw whole numbers of people who are found. Where nobody is tested, nobody is positive."""

    def found(mean: Floats) -> Floats:
        return rng.poisson(factors * mean).astype(np.float64)

    return means._replace(
        true_positives=found(means.true_positives * (means.samples > 0)),
        false_positives=found(means.false_positives),
        self_isolations=found(means.self_isolations),
    )
