"""What a scenario says of each day, as arrays. The last axis of each is for the groups."""

from collections.abc import Iterator

import numpy as np

from campustest._analysis.dashboards import term
from campustest._analysis.tracking.courses import Courses, ages_to_follow
from campustest._analysis.tracking.stays import Stays
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._engines import support
from campustest._errors import UnsupportedError
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Population
from campustest._model.disease.duration import as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics.cases import Cases, CasesByStage, cases_of
from campustest._model.plan import attendance, protection, timeline
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum
from campustest._model.programme.changes import alters_testing
from campustest._model.programme.selection import Selection
from campustest._model.programme.tracing import Tracing
from campustest._model.scenario import Scenario, plan_of, require_one_disease

USUAL_IMPORTS = 1e-4
"""Exposures per person a day, where the plan gives nothing to go on."""

_CASES = 2**9
# On every day, imports are taken to be at least about this share of the plan's mean.
_LEAST_IMPORTS = 0.1


def _limits(plan: Plan) -> support.Objections:
    yield from support.constant_sensitivity_for_stages(plan)
    yield from support.found_once(plan)
    if plan.mixing == "active":
        yield "mixing", 'must be "everyone" or "free" for ct.track'
    for group in plan.groups:
        if group.screening and not group.screening.test_immune:
            yield group.path("screening.test_immune"), "must be True for ct.track"


SUPPORT = support.Support(
    "track",
    support.BASICS,
    support.AGE_OF_INFECTION,
    support.STAGES,
    support.REAL_CAMPUSES,
    support.A_REAL_YEAR,
    support.EACH_COURSE,
    {StagedDisease: "immune_days"},
    reasons={
        ContactNetwork: "is a network, and ct.track needs a number of people or a ct.Population",
        Selection: "chooses among individuals, and ct.track has none",
        Tracing: "must be None for ct.track, which finds its effect in the estimate of R",
    },
    limits=_limits,
)


class Outline:
    """A scenario of at least so many `days`. It follows cases for as long as any `tracked` one."""

    def __init__(self, scenario: Scenario, days: int, tracked: "Outline | None" = None) -> None:
        require_one_disease(scenario, "ct.track")
        if objection := SUPPORT.objection(scenario):
            raise UnsupportedError(*objection)
        self._given, own_days = scenario, scenario.days
        self.scenario = scenario = term.lasting(scenario, days)
        groups, cases = plan_of(scenario).groups, cases_of(scenario.disease, _CASES)
        self.ages: int = tracked.ages if tracked else ages_to_follow(scenario, cases)
        self.courses: list[Courses] = (
            tracked.courses
            if tracked and tracked._given is self._given
            else [Courses(scenario, group, cases, self.ages) for group in groups]
        )
        self.stays = [Stays(scenario, group, cases) for group in groups]
        self.stays_given: list[tuple[int, list[Stays]]] = [(0, self.stays)]
        """Each day from which those who are found are given other stays, and those stays."""
        self.first_cases = np.array([_first_cases(group, cases, self.ages) for group in groups])
        """By group, and then by days since infection."""
        self.still_immune = _still_immune(scenario, self.courses[0].recovery)
        """The chance of being immune by days since infection, unless immunity is for life."""

        self.sizes = np.array([group.size for group in groups], dtype=np.float64)
        self.present = np.transpose(
            [attendance.present(plan_of(scenario), group) for group in groups]
        )
        self.returning = np.transpose([term.tested_on_return(scenario, x) for x in groups])
        """The share who are due a test on return."""
        self.tests = term.planned_tests(scenario)
        """By whether the trigger is in force, and day; as are `at_random` and `transmission`."""
        self.at_random = np.stack(
            [timeline.testing(plan_of(scenario), x).random for x in groups], axis=-1
        )
        self.trigger_alters_testing = bool(scenario.trigger and alters_testing(scenario.trigger))
        self.transmission = timeline.transmission(plan_of(scenario)) * scenario.disease.r0

        population = scenario.population
        meetings = population._matrix if isinstance(population, Population) else np.ones((1, 1))
        self.contacts = meetings * np.array([[group.passes_on] for group in groups])
        """The share of its transmission that a case in each group (row) directs at each other."""
        immune, open_share = np.stack([_protection(scenario, x) for x in groups], axis=-1)
        self.at_risk = np.maximum(self.sizes * (1 - immune), 1e-9)
        """The people whom only an infection during the term could make immune."""
        self.open_share = open_share
        """The chance that an exposure infects, before allowing for such infections."""
        self.escape = np.transpose(
            [protection.escapes(plan_of(scenario), group) for group in groups]
        )
        self.doses = np.transpose([_doses(scenario, group) for group in groups])

        self.planned_imports = np.transpose([x.exposures(scenario.days, 1) for x in groups])
        """Exposures per person on campus."""
        self.mean_imports = self.planned_imports[:own_days].mean(axis=0)
        self.away_hazard = np.transpose([_away_hazard(scenario, group) for group in groups])
        self.pulses = np.transpose([group.pulses(scenario.days) for group in groups])
        """People in a pulse, by time."""
        self.exact_pulses = np.array([group.imports._exact for group in groups])
        self._catches = np.array([group.catches or 1 for group in groups])
        self.imports = self.imports_like(self)
        """The exposures per person on campus that the estimate of imports is a multiple of."""

    def take_over(self, earlier: "Outline", today: int) -> None:
        """Let those who were found before a day finish the stays that an earlier plan gave them."""
        self.stays_given = [(0, earlier.stays), (today, self.stays)]

    def by_stay(self, g: int, found: Floats, first_day: int) -> Iterator[tuple[Stays, Floats]]:
        """Part a group's people by the stays that they get. The last axis is for their days."""
        days = first_day + np.arange(found.shape[-1])
        given = np.searchsorted([day for day, _ in self.stays_given], days, side="right") - 1
        for number, (_, stays) in enumerate(self.stays_given):
            yield stays[g], found if len(self.stays_given) == 1 else found * (given == number)

    def pulsed(self, time: int, open_share: Floats) -> Floats:
        """Return the people whom a pulse infects. The `open_share` is by group and particle."""
        shares = np.where(self.exact_pulses[:, None], 1, open_share / self._catches[:, None])
        return np.asarray(self.pulses[time][:, None] * shares)

    def require_room_for(self, tests: Floats) -> None:
        """Refuse tests that this scenario's people could not take."""
        if tests.any() and not term.usual_tests(self.scenario).any():
            raise checks.refuse("tests", "left out when nobody is screened", tests.max())
        if tests.max() > (most := 2 * plan_of(self.scenario).size):
            raise checks.refuse(
                "tests", f"at most {most:,} a day, two for each person", tests.max()
            )

    def imports_like(self, tracked: "Outline") -> Floats:
        """Return `imports`, for multiples that were estimated under a plan that may be another.

        They are never 0, so that the counts can show imports where a plan has none.
        """
        least = _LEAST_IMPORTS * self.mean_imports
        known = (self.planned_imports + least) / (1 + _LEAST_IMPORTS)
        return np.where(tracked.mean_imports > 0, known, USUAL_IMPORTS)


def _first_cases(group: Stratum, cases: Cases, ages: int) -> Floats:
    """Return the people infected at time 0, by age. A stage stands for the ages of entering it."""
    initial = group.initial
    if isinstance(cases, CasesByStage) and initial.stage is not None:
        entering = np.minimum(cases.entry_ages[initial.stage], ages - 1).astype(np.int64)
        return group.infected * np.bincount(entering, minlength=ages) / max(entering.size, 1)
    younger = np.minimum(np.arange(ages + 1) / max(initial.max_age, 1), 1)
    return group.infected * np.diff(younger)


def _protection(scenario: Scenario, group: Stratum) -> Floats:
    """Return, by day, the share who are immune and the chance that an exposure infects."""
    immune, protected = protection.by_day(plan_of(scenario), group).shares(group)
    return np.array([immune, group.catches * (1 - immune - group.efficacy * protected)])


def _doses(scenario: Scenario, group: Stratum) -> Floats:
    bands = attendance.bands(plan_of(scenario), group)
    return np.asarray(
        sum(band.size * protection.drives(plan_of(scenario), band).doses for band in bands)
    )


def _away_hazard(scenario: Scenario, group: Stratum) -> Floats:
    return -np.log1p(-attendance.away_risks(plan_of(scenario), group))


def _still_immune(scenario: Scenario, recovery: Floats) -> Floats | None:
    if scenario.disease.immune_days is None:
        return None
    recovered = np.bincount(np.rint(np.minimum(recovery, scenario.days)).astype(np.int64))
    noons = np.arange(0.5, scenario.days + 1, dtype=np.float64)
    lost = as_duration(scenario.disease.immune_days)._cdf(noons)
    return np.clip(1 - np.convolve(lost, recovered / recovered.sum())[: lost.size], 0, 1)
