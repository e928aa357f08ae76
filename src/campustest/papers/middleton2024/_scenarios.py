"""The paper's viruses and ways of testing, as scenarios."""

from typing import TYPE_CHECKING

from campustest._base import checks
from campustest._model.community.imports import ImportProcess
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.reproduction import effective_r
from campustest._model.scenario import Scenario

if TYPE_CHECKING:
    from campustest.pathogens import Pathogen

PATHOGENS = {
    "founder": "sars_cov_2_founder",
    "omicron": "omicron",
    "influenza": "influenza_a",
    "rsv": "rsv",
}
TITLES = {"founder": "founder", "omicron": "Omicron", "influenza": "influenza A", "rsv": "RSV"}
_LAGS = {"rapid": 0, "pcr": 2}


def pathogen_named(name: str) -> "Pathogen":
    """Return one of `PATHOGENS`, with the paper's own values."""
    # Imported late because it loads scipy.stats, which the other papers do not need.
    from campustest import pathogens

    preset = getattr(pathogens, PATHOGENS[checks.one_of(*PATHOGENS)("name", name)])
    return pathogens._as_in_the_source(preset)


def scenario(name: str = "omicron", *, test: str = "rapid", interval: float = 7) -> Scenario:
    """Return a virus under regular testing, with isolation for good.

    The paper follows single cases, so the campus here is only a setting: 10,000 people for 100
    days, with an R0 of 1.5 and one import a day.

    Parameters
    ----------
    name : str, default="omicron"
        ``"founder"``, ``"omicron"``, ``"influenza"`` or ``"rsv"``.
    test : str, default="rapid"
        ``"rapid"``, which is read at once, or ``"pcr"``, which takes two days.
    interval : float, default=7
        Days between tests.

    Returns
    -------
    Scenario
        The scenario.

    Examples
    --------
    >>> import campustest as ct
    >>> round(ct.effective_r(ct.papers.middleton2024.scenario("influenza", interval=3.5)), 2)
    1.08
    """
    pathogen = pathogen_named(name)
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
