"""The paper's viruses and ways of testing, as scenarios."""

from campustest import pathogens
from campustest._model.base import checks
from campustest._model.community.imports import ImportProcess
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.reproduction import effective_r
from campustest._model.scenario import Scenario

PATHOGENS = {
    "founder": pathogens.sars_cov_2_founder,
    "omicron": pathogens.omicron,
    "influenza": pathogens.influenza_a,
    "rsv": pathogens.rsv,
}
TITLES = {"founder": "founder", "omicron": "Omicron", "influenza": "influenza A", "rsv": "RSV"}
_LAGS = {"rapid": 0, "pcr": 2}


def scenario(name: str = "omicron", *, test: str = "rapid", interval: float = 7) -> Scenario:
    """Return a virus under regular testing, with isolation for good.

    The paper follows single cases, so the campus here is only a setting: 10,000 people for 100
    days, with an R0 of 1.5 and one import a day.

    Parameters
    ----------
    name
        ``"founder"``, ``"omicron"``, ``"influenza"`` or ``"rsv"``.
    test
        ``"rapid"``, which is read at once, or ``"pcr"``, which takes two days.
    interval
        Days between tests.
    """
    pathogen = PATHOGENS[checks.one_of(*PATHOGENS)("name", name)]
    return Scenario(
        population=10_000,
        days=100,
        disease=pathogen(r0=1.5),
        screening=Screening(
            schedule=TestingSchedule.regular(interval),
            sensitivity=getattr(pathogen, checks.one_of(*_LAGS)("test", test)),
            lag=_LAGS[test],
        ),
        isolation=Isolation(resumes=False),
        imports=ImportProcess.constant(1),
    )


def share_removed(programme: Scenario) -> float:
    """Return the paper's *testing effectiveness*."""
    return 1 - effective_r(programme) / programme.disease.r0
