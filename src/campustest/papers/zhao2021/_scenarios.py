"""The paper's inputs, and runs of them."""

import functools
import os

from campustest._engines.agents.engine import Agents
from campustest._model.base import checks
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
from campustest._results.individuals import AgentEnsemble

PEOPLE = 193_000
_BLOCKS = 1471
_POOL = 20
STRATEGIES = {
    "random": (None, None),
    "ranked": (Selection.ranked(trips_weight=0.5), None),
    "random-pools": (None, Pooling.dorfman(size=_POOL)),
    "graph-pools": (Selection.neighbours(size=_POOL), Pooling.dorfman(size=_POOL)),
}


@functools.lru_cache(maxsize=2)
def network(size: int = PEOPLE) -> ContactNetwork:
    """Return synthetic college towns with the paper's 4.4 links a person, counting daily trips."""
    blocks = max(1, round(checks.whole(1)("size", size) * _BLOCKS / PEOPLE))
    return ContactNetwork.towns(size, seed=2021, blocks=blocks, links=6.3, links_sd=6.3)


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
    name
        ``"random"`` or ``"ranked"`` individuals, ``"random-pools"`` or ``"graph-pools"``.
    q
        The share of people due to be sampled each day.
    delta
        The daily chance that someone with symptoms isolates; it is half that without them.
    prevalence
        The share infected at the start.
    size
        The number of people.
    """
    selection, pooling = STRATEGIES[checks.one_of(*STRATEGIES)("name", name)]
    q, delta = checks.probability("q", q), checks.probability("delta", delta)
    towns, until_recovery = network(size), Duration.geometric(10)
    stages = {
        "latent": Stage(duration=Duration.geometric(3), infectiousness=0, then="presymptomatic"),
        "presymptomatic": Stage(duration=1, then={"asymptomatic": 0.7, "symptomatic": "rest"}),
        "asymptomatic": Stage(duration=until_recovery, self_isolation=delta / 2),
        "symptomatic": Stage(duration=until_recovery, self_isolation=delta),
    }
    screening = None
    if q:
        schedule = TestingSchedule.random(interval=1 / q)
        screening = Screening(schedule=schedule, selection=selection, pooling=pooling)
    return Scenario(
        population=towns,
        days=60,
        disease=StagedDisease(transmission_rate=towns.transmission_rate(0.09), stages=stages),
        screening=screening,
        isolation=Isolation(days="recovery"),
        initial=InitialState(infected=round(size * checks.probability("prevalence", prevalence))),
    )


def run(
    name: str, q: float, size: int, replicates: int, delta: float = 0.2, prevalence: float = 0.01
) -> AgentEnsemble:
    """Run a strategy on a seed of its own, so that any two are independent."""
    case = scenario(name, q=q, delta=delta, prevalence=prevalence, size=size)
    seed = int.from_bytes(f"{name} {q:.6f} {delta:.6f} {prevalence:.6f}".encode())
    workers = min(os.cpu_count() or 1, 8)
    return Agents(replicates=replicates, seed=seed, workers=workers, progress=False).run(case)
