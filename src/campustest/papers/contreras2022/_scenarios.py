"""The paper's disease and its protocols."""

import numpy as np
import scipy

from campustest._base import checks
from campustest._base.weekdays import WEEK
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.community.network.network import ContactNetwork
from campustest._model.disease.duration import Duration
from campustest._model.disease.stages import Stage, StagedDisease
from campustest._model.programme.changes import Change
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.responses import Response
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.scenario import Scenario
from campustest.papers.contreras2022._sites import SITES, Folder, Site, network

DAYS = 60
# The mean and the standard deviation of each length, in days.
_LATENT, _PRESYMPTOMATIC, _ILL = (4, 2.3), (1.8, 1.8), (5, 2)
_WITHOUT_SYMPTOMS = 0.55
_CLINICAL_SENSITIVITY = 0.8
_SAMPLED_COURSES = 20_000

REACTIVE_TESTING = Response(layer="classes", signal="symptoms", tests=(1, 4), sensitivity=1)
CLASS_QUARANTINE = Response(layer="classes", signal="symptoms", quarantine=7)


def scenario(name: str = "office", *, data: Folder = None, r0: float = 1.5) -> Scenario:
    """Return the paper's baseline, in which only some of the ill take a test.

    Parameters
    ----------
    name : str, default="office"
        ``"office"`` or ``"school"``.
    data : path, optional
        The folder with SocioPatterns' files. An error says where to get them.
    r0 : float, default=1.5
        The mean number infected by one random first case, with no isolation.

    Returns
    -------
    Scenario
        The scenario.

    Examples
    --------
    >>> import campustest as ct
    >>> office = ct.papers.contreras2022.scenario("office", data="contacts")  # doctest: +SKIP
    """
    people = network(checks.one_of(*SITES)("name", name), data)
    rate = transmission_rate(people, SITES[name], checks.between(0.01, 10)("r0", r0))
    return Scenario(
        population=people,
        days=DAYS,
        disease=StagedDisease(transmission_rate=rate, stages=_stages(SITES[name])),
        isolation=Isolation(days=7),
        initial=InitialState(infected=1),
        imports=ImportProcess.pulses(infections=1, on=range(14, DAYS, 14), exact=True),
    )


def with_testing(baseline: Scenario, days: str, acceptance: float) -> Scenario:
    """Add regular testing, on some weekdays, of the share who accept."""
    schedule = TestingSchedule.weekdays(days)
    return baseline.replace({"screening": Screening(schedule=schedule, refusers=1 - acceptance)})


def with_telework(office: Scenario, seed: int) -> Scenario:
    """Give each person one weekday at home, chosen at random."""
    people = office.population
    assert isinstance(people, ContactNetwork)
    at_home = (np.random.default_rng(seed).permutation(people.size) % 5).tolist()
    groups = {label: WEEK[day] for label, day in zip(people.labels, at_home, strict=True)}
    changes = {
        name: Change(present=(np.arange(DAYS) % 7 != day).astype(float).tolist(), groups=[name])
        for day, name in enumerate(WEEK[:5])
    }
    return office.replace({"population": people.with_groups(groups), "changes": changes})


def _stages(site: Site) -> dict[str, Stage]:
    latent, early, ill = (Duration.gamma(mean=x, sd=y) for x, y in (_LATENT, _PRESYMPTOMATIC, _ILL))
    found = site.clinical * site.take_a_test * _CLINICAL_SENSITIVITY
    then = {"found": found, "clinical": site.clinical - found, "subclinical": 1 - site.clinical}
    return {
        "latent": Stage(duration=latent, infectiousness=0, detectability=0, then="presymptomatic"),
        "presymptomatic": Stage(
            duration=early, infectiousness=_WITHOUT_SYMPTOMS, detectability=0.5, then=then
        ),
        "found": Stage(
            duration=ill, detectability=_CLINICAL_SENSITIVITY, self_isolation=1, then="recovered"
        ),
        "clinical": Stage(duration=ill, detectability=_CLINICAL_SENSITIVITY, then="recovered"),
        "subclinical": Stage(
            duration=ill, infectiousness=_WITHOUT_SYMPTOMS, detectability=0.7, then="recovered"
        ),
    }


def transmission_rate(people: ContactNetwork, site: Site, r0: float) -> float:
    r"""Return the rate at which a random first case, on a random weekday, infects `r0` others.

    With infectiousness-weighted time :math:`T` on open days, and a pair's hazard :math:`\beta w`,
    that is the mean over people of :math:`\sum_j 1 - E[\exp(-\beta w_j T)]`.
    """
    rng = np.random.default_rng(0)
    early, ill = (
        rng.gamma((x / y) ** 2, y**2 / x, _SAMPLED_COURSES) for x, y in (_PRESYMPTOMATIC, _ILL)
    )
    is_open = np.resize(people.layers["contacts"]._meets, 100)
    start = rng.uniform(0, 7, _SAMPLED_COURSES)
    times = [start, start + early, start + early + ill]
    first, second = np.diff(np.interp(times, np.arange(101), np.r_[0, is_open.cumsum()]), axis=0)
    clinical = rng.random(_SAMPLED_COURSES) < site.clinical
    exposure = _WITHOUT_SYMPTOMS * first + np.where(clinical, 1, _WITHOUT_SYMPTOMS) * second
    hazards = np.r_[0, np.geomspace(1e-6, 100, 400)]
    infects = [-np.expm1(-hazard * exposure).mean() for hazard in hazards]

    pairs, groups = people.layers["contacts"].network.to_sparse().tocoo(), people.groups.values()
    weights = pairs.data / people._mean_strength
    if groups:
        sizes = [group.size for group in groups]
        weights *= np.repeat([group.infectiousness for group in groups], sizes)[pairs.row]
        weights *= np.repeat([group.susceptibility for group in groups], sizes)[pairs.col]

    def excess(rate: float) -> float:
        return float(np.interp(rate * weights, hazards, infects).sum() / people.size - r0)

    if excess(1e3) < 0:
        raise checks.refuse("r0", "less than these people's number of contacts allows", r0)
    return float(scipy.optimize.brentq(excess, 0, 1e3))
