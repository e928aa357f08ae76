"""The paper's inputs."""

from campustest._base import checks
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.disease.disease import Disease
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.scenario import Scenario

# The paper's A. It is not printed; 30 days reproduces its tables.
_MAX_AGE = 30

_GENERATION_TIMES = {"li": GenerationTime.li(), "park": GenerationTime.park()}
_TESTS = {
    "kucirka": SensitivityFunction.kucirka(),
    "step": SensitivityFunction.step(level=0.8, window=2),
}

# The R0 at which the paper reports each row of Tables 2 and 1.
MAXIMAL_R0 = {
    "li-kucirka": 2.3,
    "li-step": 4.8,
    "park-kucirka": 1.75,
    "park-step": 2.65,
    "li-kucirka-weekly": 1.6,
    "li-step-weekly": 2.25,
    "park-kucirka-weekly": 1.4,
    "park-step-weekly": 1.8,
}

# The four tests of Section 3.5.
EXAMPLE_TESTS = {
    "perfect": SensitivityFunction.perfect(),
    "80% from day 2": _TESTS["step"],
    "Kucirka": _TESTS["kucirka"],
    "60% on days 4 to 14": SensitivityFunction.step(level=0.6, window=4, reach=14),
}


def scenario(name: str = "li-kucirka") -> Scenario:
    """Return a row of Table 1 or 2: 10,000 students for 80 days, at the row's maximal R0.

    Parameters
    ----------
    name : str, default="li-kucirka"
        ``"li-kucirka"``, ``"li-step"``, ``"park-kucirka"`` or ``"park-step"`` for testing every
        three days (Table 2). Add ``"-weekly"`` for Table 1.

    Returns
    -------
    Scenario
        The scenario.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.papers.chang2020.scenario("park-step-weekly").disease.r0
    1.8
    """
    timing, test, *weekly = checks.one_of(*MAXIMAL_R0)("name", name).split("-")
    return Scenario(
        population=10_000,
        days=80,
        disease=Disease(
            r0=MAXIMAL_R0[name], generation_time=_GENERATION_TIMES[timing].truncated(_MAX_AGE)
        ),
        screening=Screening(
            schedule=TestingSchedule.regular(interval=7 if weekly else 3),
            sensitivity=_TESTS[test],
            specificity=0.998,
            lag=1,
            recovered_false_positives=False,
        ),
        isolation=Isolation(days=14, resumes=False),
        imports=ImportProcess.constant(per_day=1),
        initial=InitialState(infected=3, max_age=_MAX_AGE),
    )


def example(test: str) -> Scenario:
    """Return an example of Section 3.5: weekly testing at an R0 of 1.6."""
    return scenario("li-kucirka-weekly").replace({"screening.sensitivity": EXAMPLE_TESTS[test]})
