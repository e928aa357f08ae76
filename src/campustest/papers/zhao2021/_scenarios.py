"""The paper's inputs."""

import functools

from campustest._base import checks
from campustest._model.community.initial import InitialState
from campustest._model.community.network.network import ContactNetwork
from campustest._model.disease.duration import Duration
from campustest._model.disease.stages import Stage, StagedDisease
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.selection import Selection
from campustest._model.scenario import Scenario
from campustest.papers.zhao2021._full_pools import FullPools

PEOPLE = 193_000
BASELINES = ("random", "ranked", "random-pools")
READINGS = ("graph-pools", "graph-pools-max")
"""The paper's own strategy, with a pool of min(deg(i), 20) and of max(deg(i), 20) people."""
STRATEGIES = BASELINES + READINGS

_BLOCKS = 1471
_POOL = 20
# Table 1's daily chances: gamma, epsilon and mu.
_RECOVERY, _INTENSIVE_CARE, _DEATH = 0.1, 0.02, 0.02


@functools.lru_cache(maxsize=2)
def network(size: int = PEOPLE) -> ContactNetwork:
    """Return synthetic college towns with the paper's 4.4 links a person, counting daily trips.

    Parameters
    ----------
    size : int, default=193000
        The number of people.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.papers.zhao2021.network(2000).size
    2000
    """
    return draw_network(size, 0)


def draw_network(size: int, number: int) -> ContactNetwork:
    """Return one of many such networks. Number 0 is `network`'s."""
    blocks = max(1, round(checks.whole(1)("size", size) * _BLOCKS / PEOPLE))
    return ContactNetwork.towns(size, seed=2021 + number, blocks=blocks, links=6.3, links_sd=6.3)


def scenario(
    name: str = "graph-pools",
    *,
    q: float = 0.15,
    delta: float = 0.2,
    prevalence: float = 0.01,
    size: int = PEOPLE,
) -> Scenario:
    """Return 60 days of one testing strategy, with a perfect test.

    Parameters
    ----------
    name : str, default="graph-pools"
        ``"random"`` or ``"ranked"`` individuals, ``"random-pools"`` or ``"graph-pools"``.
        ``"graph-pools-max"`` fills each pool of neighbours up to 20, as the paper literally has it.
    q : float, default=0.15
        The share of people due to be sampled each day.
    delta : float, default=0.2
        The daily chance that someone with symptoms isolates; it is half that without them.
    prevalence : float, default=0.01
        The share infected at the start.
    size : int, default=193000
        The number of people.

    Returns
    -------
    Scenario
        The scenario.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.papers.zhao2021.scenario("ranked", q=0.1, size=2000).initial.infected
    20.0
    """
    return scenario_on(network(size), name, q, delta, prevalence)


def scenario_on(
    towns: ContactNetwork, name: str, q: float, delta: float, prevalence: float
) -> Scenario:
    """Return `scenario` on a given network."""
    checks.one_of(*STRATEGIES)("name", name)
    infected = round(towns.size * checks.probability("prevalence", prevalence))
    stages = _stages(checks.probability("delta", delta))
    return Scenario(
        population=towns,
        days=60,
        disease=StagedDisease(
            transmission_rate=towns.transmission_rate(0.09), stages=stages, daily=True
        ),
        screening=_screening(towns, name, q) if checks.probability("q", q) else None,
        isolation=Isolation(days="recovery"),
        initial=InitialState(infected=infected),
    )


def _stages(delta: float) -> dict[str, Stage]:
    """Return Figure 3.

    In the paper only the quarantined reach intensive care, but a stage's course cannot depend on
    isolation. So anyone may enter that stage, and to the outbreak it is the same as recovery.
    """

    def ill(self_isolation: float) -> Stage:
        worsens = _INTENSIVE_CARE / (_INTENSIVE_CARE + _RECOVERY)
        return Stage(
            duration=Duration.geometric(1 / _RECOVERY),
            self_isolation=self_isolation,
            then={"intensive_care": worsens, "recovered": "rest"},
        )

    return {
        "latent": Stage(duration=Duration.geometric(3), infectiousness=0, then="presymptomatic"),
        "presymptomatic": Stage(duration=1, then={"asymptomatic": 0.7, "symptomatic": "rest"}),
        "asymptomatic": ill(delta / 2),
        "symptomatic": ill(delta),
        "intensive_care": Stage(
            duration=Duration.geometric(1 / (_DEATH + _RECOVERY)),
            infectiousness=0,
            detectability=0,
            then={"dead": _DEATH / (_DEATH + _RECOVERY), "recovered": "rest"},
        ),
    }


def _screening(towns: ContactNetwork, name: str, q: float) -> Screening:
    selections = {
        "ranked": Selection.ranked(trips_weight=0.5),
        "graph-pools": Selection.neighbours(size=_POOL),
        "graph-pools-max": Selection.from_function(FullPools(towns, _POOL)),
    }
    return Screening(
        schedule=TestingSchedule.random(interval=1 / q),
        selection=selections.get(name),
        pooling=Pooling.dorfman(size=_POOL) if "pools" in name else None,
        exempt_days=0,
    )
