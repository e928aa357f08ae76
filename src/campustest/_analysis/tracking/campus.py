"""The model that is tracked and forecast: particles under one programme."""

import copy
from typing import NamedTuple, Self

import numpy as np

from campustest._analysis.tracking.detection import DayOfScreening
from campustest._analysis.tracking.drift import Scale
from campustest._analysis.tracking.ledger import Flows, Ledger
from campustest._analysis.tracking.outline import Outline
from campustest._analysis.tracking.particles import Particles, Sources, Spread
from campustest._analysis.tracking.programme import Programme
from campustest._analysis.tracking.trigger import Watch
from campustest._analysis.tracking.weekdays import WeeklyPattern
from campustest._base.arrays import Floats, Integers
from campustest._model.scenario import plan_of

REPORTED_LATE = 0.1
"""The share of the positives that are due to be reported on a day, and wait another."""

_FEWEST_AT_LARGE = 0.2


class TrackedDay(NamedTuple):
    """A day of every particle. Arrays are by group and particle."""

    flows: Flows
    """The infections are drawn, and the rest are means."""
    sources: Sources
    undetected: Floats
    spread: Spread
    share_kept: Floats
    """The share of a case's transmission that today's isolation and absence leave."""
    testing: list[DayOfScreening]


class Campus:
    """The state as a day starts."""

    def __init__(self, plan: Outline, count: int, rng: np.random.Generator) -> None:
        self.plan, self.scale, self.day = plan, Scale.of(plan), 0
        self.particles = Particles.at_first(plan, self.scale, count, rng)
        self.programme, self.watch = Programme(plan), Watch(plan.scenario)
        self.ledger = Ledger(plan.sizes.size, plan.scenario.days)
        self.weekly_pattern = WeeklyPattern()
        self._tracked = plan
        self._imports, self._added_imports = plan.imports, np.zeros(plan.imports.shape)
        self._initial = self.particles.ever.mean(axis=1)

    def branch(self, plan: Outline, chosen: Integers) -> Self:
        """Return a copy with some of the particles, which follows a plan from now on."""
        twin = copy.copy(self)
        twin.plan, twin.particles = plan, self.particles.take(chosen)
        twin.programme = self.programme.under(plan)
        twin.watch = self.watch.under(plan.scenario)
        twin.ledger = self.ledger.copy(plan.scenario.days)
        twin._imports = plan.imports_like(self._tracked)
        # Where the tracked plan had no imports, no multiple of the new plan's is known.
        twin._added_imports = plan.planned_imports * (self._tracked.mean_imports == 0)
        return twin

    def advance(self, tests: Floats | None, rng: np.random.Generator) -> TrackedDay:
        """Live through a day with each group's `tests`, or else with the plan's."""
        plan, day, particles = self.plan, self.day, self.particles
        drift, triggered = particles.drift, self.watch.in_force
        isolated = sum(self.ledger.isolated(plan, day, flow) for flow in plan.stays[0].by_flow)
        at_large = np.maximum(1 - isolated, _FEWEST_AT_LARGE)
        screened = np.maximum(at_large - self.ledger.also_unscreened(plan, day), _FEWEST_AT_LARGE)
        samples, per_case, testing = self.programme.advance(day, tests, screened, triggered)

        drift.advance(self.scale, rng)
        particles.grow_older()
        self._lose_immunity()
        spread = self._spread(at_large)
        sources = particles.infect(plan, day, particles.total(per_case.transmits), spread, rng)
        if (plan.present[day] < 1).any():
            here = (sources.campus + sources.outside).sum(axis=1)
            self.programme.place_newest(day, here / (here + sources.scheduled.sum(axis=1) + 1e-300))

        detectable = particles.total(per_case.detectable)
        particles.unreported += particles.total(per_case.positives)
        particles.unreported += drift.unevenness**2 * drift.walk_in * detectable
        reported = (1 - REPORTED_LATE) * particles.unreported
        particles.unreported -= reported
        assays, false_rate = self._per_sample(detectable.mean(axis=1))
        flows = Flows(
            incidence=particles.infected[:, 0].astype(np.float64),
            true_positives=reported,
            false_positives=samples * false_rate * drift.false_share,
            self_isolations=particles.total(per_case.self_isolations),
            samples=samples,
            assays=samples * assays,
            symptom_tests=particles.total(per_case.symptom_tests),
        )
        self.ledger.enter(day, flows)
        self.day += 1
        undetected = particles.total(per_case.undetected)
        return TrackedDay(
            flows, sources, undetected, spread, per_case.transmits.sum(axis=1), testing
        )

    def infected_by_age(self) -> Floats:
        """Return the mean infections of each day so far, by group and with the latest first."""
        return np.asarray(np.c_[self._initial, self.ledger.flows.incidence[:, : self.day]][:, ::-1])

    def _spread(self, at_large: Floats) -> Spread:
        plan, day, drift = self.plan, self.day, self.particles.drift
        planned = np.where(self.watch.in_force, *plan.transmission[::-1, day, :, None])
        exposures = self._imports[day][:, None] * drift.imports
        exposures += self._added_imports[day][:, None]
        within_reach = 1 - self.ledger.isolated(plan, day, "false_positives")
        open_share = plan.open_share[day] * np.maximum(within_reach, _FEWEST_AT_LARGE)
        reached = plan.present[day]
        if plan.scenario.mixing == "free":
            reached = (reached > 0) / at_large
        return Spread(
            multiples=planned * drift.transmission(self.scale),
            exposures=exposures * drift.waves,
            open_share=open_share[:, None] * (1 - self.particles.immune),
            reached=reached[:, None],
        )

    def _lose_immunity(self) -> None:
        """Take away what wanes or escapes today, as a share of the mean particle's immunity."""
        plan, day = self.plan, self.day
        kept = 1 - plan.escape[day]
        if plan.still_immune is not None:
            infected = self.infected_by_age()
            before = infected @ plan.still_immune[: day + 1]
            kept = kept * (infected @ plan.still_immune[1 : day + 2]) / np.maximum(before, 1e-300)
        self.particles.immune *= kept[:, None]

    def _per_sample(self, detectable: Floats) -> Floats:
        """Return the assays and the false positives for each sample, as columns by group."""
        plan, rates = self.plan, []
        prevalences = detectable / np.maximum(plan.sizes * plan.present[self.day], 1)
        for group, prevalence in zip(
            plan_of(plan.scenario).groups, prevalences.clip(0, 1), strict=True
        ):
            screening = group.screening
            assays, false_rate = 1.0, 1 - screening.specificity if screening else 0.0
            if screening and screening.pooling:
                pooled = screening.pooling.performance(prevalence, 1, screening.specificity)
                assays, false_rate = pooled.tests_per_person, 1 - pooled.specificity
            spared = (
                0.0 if group.false_when_recovered else self.particles.immune[group.group].mean()
            )
            rates.append((assays, false_rate * (1 - max(prevalence, spared))))
        return np.transpose(rates)[..., None]
