"""The paper's inputs."""

from campustest._base import checks
from campustest._engines.cohort.engine import Cohort
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.disease.duration import Duration
from campustest._model.disease.stages import Stage, StagedDisease
from campustest._model.programme.costs import Costs
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.scenario import Scenario

# Rt, imported infections a week, and specificity.
_CASES = {"base": (2.5, 10, 0.98), "worst": (3.5, 25, 0.98), "best": (1.5, 5, 0.997)}
_INTERVALS = {"weekly": 7, "every 3 days": 3, "every 2 days": 2, "daily": 1}
_DAYS_TO_RECOVER = 14
_DEATHS_PER_INFECTION = 0.0005
ENGINE = Cohort(cycle=1 / 3)
"""The paper's difference equations, with its cycle of 8 hours."""


def scenario(name: str = "base", *, symptomatic: float = 0.3) -> Scenario:
    """Return 5,000 students for 80 days, tested weekly with a $25 test of 80% sensitivity.

    Parameters
    ----------
    name : str, default="base"
        ``"base"`` has an R0 of 2.5 and 10 imported infections a week. ``"worst"`` has 3.5 and 25.
        ``"best"`` has 1.5 and 5, and a specificity of 99.7% in place of 98%.
    symptomatic : float, default=0.3
        The share of infections that bring symptoms. It also sets how long people go without.

    Returns
    -------
    Scenario
        The scenario.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.papers.paltiel2020.scenario("worst").disease.r0
    3.5
    """
    r0, shock, specificity = _CASES[checks.one_of(*_CASES)("name", name)]
    share = checks.between(0.001, 0.999)("symptomatic", symptomatic)
    fatal = _DEATHS_PER_INFECTION / share
    stages = {
        "exposed": Stage(
            duration=Duration.exponential(3), infectiousness=0, detectability=0, then="asymptomatic"
        ),
        # Symptoms, and later death, compete with recovery, which shortens the stage.
        "asymptomatic": Stage(
            duration=Duration.exponential(_DAYS_TO_RECOVER * (1 - share)),
            then={"symptomatic": share, "recovered": "rest"},
        ),
        # The paper's Rt counts no transmission by people with symptoms.
        "symptomatic": Stage(
            duration=Duration.exponential(_DAYS_TO_RECOVER * (1 - fatal)),
            infectiousness=0,
            detectability=0,
            self_isolation=1,
            then={"dead": fatal, "recovered": "rest"},
        ),
    }
    return Scenario(
        population=5000,
        days=80,
        disease=StagedDisease(r0=r0, stages=stages),
        screening=Screening(
            schedule=TestingSchedule.random(interval=7),
            sensitivity=SensitivityFunction.constant(0.8),
            specificity=specificity,
            confirmation_days=Duration.exponential(1),
            test_immune=False,
        ),
        isolation=Isolation(days="recovery"),
        imports=ImportProcess.pulses(infections=shock, every=7, exact=True),
        initial=InitialState(infected=10, stage="asymptomatic"),
        costs=Costs(test=25, confirmation=100),
        mixing="active",
    )


def strategies(name: str = "base", *, symptomatic: float = 0.3) -> dict[str, Scenario]:
    """Return the five strategies of eTable 1, for `cost_effectiveness`.

    Parameters
    ----------
    name : str, default="base"
        ``"base"``, ``"worst"`` or ``"best"``.
    symptomatic : float, default=0.3
        The share of infections that bring symptoms.

    Returns
    -------
    dict of Scenario
        The strategies, by name.

    Examples
    --------
    >>> import campustest as ct
    >>> list(ct.papers.paltiel2020.strategies())
    ['symptoms only', 'weekly', 'every 3 days', 'every 2 days', 'daily']
    """
    weekly = scenario(name, symptomatic=symptomatic)
    return {"symptoms only": weekly.replace({"screening": None})} | {
        label: weekly.replace({"screening.schedule.interval": interval})
        for label, interval in _INTERVALS.items()
    }
