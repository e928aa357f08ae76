"""The report's inputs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._engines.stochastic.engine import Stochastic
from campustest._model.community.arrival import TestOnReturn
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.disease.duration import Duration
from campustest._model.disease.severity import Severity
from campustest._model.disease.stages import Stage, StagedDisease
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.programme.tracing import Tracing
from campustest._model.scenario import Scenario
from campustest._results.ensemble import Ensemble

POPULATION = 34_310
CONTACTS_PER_DAY = 8.3
TRANSMISSION = 0.026
SELF_REPORT = 0.18


class Setting(NamedTuple):
    """A column of Tables 10 and 12."""

    days_before_onset: float
    days_after_onset: float
    asymptomatic_multiple: float
    outside_prevalence: float
    initial_prevalence: float
    infected_per_trace: float
    trace_delay: int
    returning: int
    prevalence_at_home: float
    risk_at_home: float
    students_without_reopening: int


SETTINGS = {
    "optimistic": Setting(2.5, 10, 20 / 35, 0.001, 0.0005, 0.87, 1, 8_000, 0.005, 0.00005, 7_000),
    "nominal": Setting(3, 12, 1, 0.00278, 0.0009, 0.92, 1, 10_000, 0.02, 0.0001, 9_000),
    "pessimistic": Setting(
        3.5, 14, 50 / 35, 0.0125, 0.00175, 0.98, 2, 12_000, 0.04, 0.0002, 11_000
    ),
}

# Table 4, for ages 0-17, 18-44, 45-64, 65-74 and 75 up.
_SUSCEPTIBILITY = np.array([0.018, 0.022, 0.029, 0.042, 0.042])
# Rows: asymptomatic, mild, hospital without intensive care, intensive care.
_LEVELS = np.array(
    [
        [0.170, 0.520, 0.310, 0.130, 0.130],
        [0.816, 0.472, 0.659, 0.806, 0.806],
        [0.011, 0.006, 0.022, 0.047, 0.047],
        [0.003, 0.002, 0.009, 0.017, 0.017],
    ]
)

# Table 5: faculty, academic professionals, staff and students.
_GROUP_SIZES = (1684, 1114, 7485, 24_027)
_YOUNG = (0, 1, 0, 0, 0)
_STAFF_AGES = (0, 0.57, 0.398, 0.027, 0.0043)


def campus_ages(professionals: Sequence[float] = _YOUNG) -> Floats:
    """Return Table 6, which has all academic professionals aged 18 to 44, unlike Table 5."""
    groups = ((0, 0.331, 0.461, 0.179, 0.029), professionals, (0, 0.5, 0.5, 0, 0), _YOUNG)
    return np.asarray(np.average(groups, axis=0, weights=_GROUP_SIZES))


def severity_levels(ages: Sequence[float] | Floats, setting: str = "nominal") -> Floats:
    """Return the share of infections at each of the four levels, as in Table 7."""
    levels: Floats = np.average(_LEVELS, axis=1, weights=_SUSCEPTIBILITY * ages)
    return with_asymptomatic(levels, levels[0] * SETTINGS[setting].asymptomatic_multiple)


def with_asymptomatic(levels: Floats, share: float) -> Floats:
    """Set the asymptomatic share, and scale the other levels to fit."""
    return np.array([share, *levels[1:] * (1 - share) / (1 - levels[0])])


def severity(levels: Floats) -> Severity:
    """Return the last two levels as the library counts them."""
    return Severity(hospital=round(levels[2] + levels[3], 6), icu=round(levels[3], 6))


def outside_infections(prevalence: float) -> ImportProcess:
    """Return Table 8."""
    return ImportProcess.from_contacts(
        people=(4000, 3000, 3283, 6920, 8123, 988, 7996),
        contacts=(3, 5, 10, 1 / 7, 3 / 7, 1 / 7, 1),
        prevalence=prevalence,
        transmission=TRANSMISSION,
    )


def scenario(name: str = "nominal") -> Scenario:
    """Return the reopened campus: 34,310 people for 16 weeks, a fifth tested at random each day.

    Parameters
    ----------
    name : str, default="nominal"
        ``"optimistic"``, ``"nominal"`` or ``"pessimistic"`` (Table 12).

    Returns
    -------
    Scenario
        The scenario.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.papers.cashore2020.scenario("pessimistic").initial.infected
    61.0
    """
    return _community(checks.one_of(*SETTINGS)("name", name), POPULATION, campus_ages())


def no_reopening(name: str = "nominal") -> tuple[Scenario, Scenario]:
    """Return the two communities, which never meet, if teaching is remote (Section 5.1).

    The first is students who return to the town and are not screened. The second is 15,000 staff
    and graduate students who are. Add their results, from runs with different seeds.

    Parameters
    ----------
    name : str, default="nominal"
        ``"optimistic"``, ``"nominal"`` or ``"pessimistic"``.

    Returns
    -------
    tuple of Scenario
        The students, and the staff.

    Examples
    --------
    >>> import campustest as ct
    >>> [x.population for x in ct.papers.cashore2020.no_reopening()]
    [9000, 15000]
    """
    students = SETTINGS[checks.one_of(*SETTINGS)("name", name)].students_without_reopening
    unscreened = _community(name, students, _YOUNG).replace({"screening": None})
    return unscreened, _community(name, 15_000, _STAFF_AGES)


def on_return(name: str = "nominal") -> TestOnReturn:
    """Return the tests before and after travel (Tables 10 and 11).

    Parameters
    ----------
    name : str, default="nominal"
        ``"optimistic"``, ``"nominal"`` or ``"pessimistic"``.

    Returns
    -------
    TestOnReturn
        The two tests.

    Examples
    --------
    >>> import campustest as ct
    >>> round(ct.papers.cashore2020.on_return().arrivals().true_positives)
    22
    """
    setting = SETTINGS[checks.one_of(*SETTINGS)("name", name)]
    return TestOnReturn(
        people=setting.returning,
        prevalence=setting.prevalence_at_home,
        sensitivity=0.9,
        specificity=0.999,
        latent_days=Duration.poisson(2),
        days_at_home=5,
        risk_at_home=setting.risk_at_home,
        risk_in_transit=10 * setting.risk_at_home,
        origins=(0.5956, 0.1372, 0.1536, 0.1136),
        travel_days=(0.5, 1, 1, 2),
        public_transport=(0.5, 0.9, 1, 1),
    )


def _community(name: str, population: int, ages: Sequence[float] | Floats) -> Scenario:
    setting, levels = SETTINGS[name], severity_levels(ages, name)
    after_onset = Duration.poisson(setting.days_after_onset)
    stages = {
        "exposed": Stage(
            duration=Duration.poisson(2), infectiousness=0, detectability=0, then="presymptomatic"
        ),
        "presymptomatic": Stage(
            duration=Duration.poisson(setting.days_before_onset),
            then={"asymptomatic": round(levels[0], 4), "symptomatic": "rest"},
        ),
        "asymptomatic": Stage(duration=after_onset),
        "symptomatic": Stage(duration=after_onset, self_isolation=SELF_REPORT),
    }
    return Scenario(
        population=population,
        days=112,
        disease=StagedDisease(
            transmission_rate=CONTACTS_PER_DAY * TRANSMISSION, stages=stages, daily=True
        ),
        screening=Screening(
            schedule=TestingSchedule.random(interval=5),
            sensitivity=SensitivityFunction.constant(0.9),
            specificity=0.999,
            exempt_days=0,
            recovered_false_positives=False,
        ),
        isolation=Isolation(
            days=Duration.geometric(mean=1 / 0.05),
            quarantine_days=Duration.geometric(mean=1 / 0.3),
            resumes=False,
        ),
        imports=outside_infections(setting.outside_prevalence),
        initial=initial_state(population, setting.initial_prevalence),
        tracing=Tracing.by_counts(
            contacts=7,
            infected=setting.infected_per_trace,
            delay=setting.trace_delay,
            screening_weight=0.5,
            stages=("exposed", "presymptomatic"),
            round_down=True,
        ),
        severity=severity(levels),
        mixing="free",
    )


def run(scenario: Scenario, replicates: int, seed: int = 2020) -> Ensemble:
    """Run a scenario for the tables and figures."""
    engine = Stochastic(replicates=replicates, seed=seed, keep_series=False, progress=False)
    return engine.run(scenario)


def without_reopening(name: str, metric: str, replicates: int) -> Floats:
    """Return a metric summed over the two communities."""
    students, staff = no_reopening(name)
    return run(students, replicates, 1).metrics[metric] + run(staff, replicates, 2).metrics[metric]


def initial_state(population: int, prevalence: float) -> InitialState:
    """Return the initial cases: rounded up, and already infectious."""
    return InitialState(
        infected=math.ceil(round(population * prevalence, 9)), stage="presymptomatic"
    )
