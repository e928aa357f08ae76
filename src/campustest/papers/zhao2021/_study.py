"""Running the strategies on several networks."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from campustest._base.arrays import Floats
from campustest._engines.agents.engine import Agents
from campustest._model.community.network.network import ContactNetwork
from campustest._results.individuals import AgentEnsemble
from campustest.papers.zhao2021._scenarios import draw_network, scenario_on

_MOST_NETWORKS = 10


class Setting(NamedTuple):
    """One of the paper's experiments; see `scenario`."""

    name: str
    q: float
    delta: float = 0.2
    prevalence: float = 0.01


def run(towns: ContactNetwork, setting: Setting, replicates: int, number: int = 0) -> AgentEnsemble:
    """Run a setting on the network of this number, with a seed that nothing else has."""
    name, q, delta, prevalence = setting
    seed = int.from_bytes(f"{name} {q:.6f} {delta:.6f} {prevalence:.6f} {number}".encode())
    return Agents(replicates=replicates, seed=seed, progress=False).run(
        scenario_on(towns, *setting)
    )


class Study:
    """Replicates shared among up to ten networks. Each setting is run once, when first needed."""

    def __init__(self, size: int, replicates: int) -> None:
        count = min(replicates, _MOST_NETWORKS)
        self.size = size
        self.networks = [draw_network(size, number) for number in range(count)]
        self._replicates = [len(range(number, replicates, count)) for number in range(count)]
        self._runs: dict[Setting, list[AgentEnsemble]] = {}

    def means(self, setting: Setting, of: Callable[[AgentEnsemble], ArrayLike]) -> Floats:
        """Return a quantity's mean on each network."""
        if setting not in self._runs:
            count = len(self.networks)
            with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
                runs = pool.map(
                    run, self.networks, [setting] * count, self._replicates, range(count)
                )
                self._runs[setting] = list(runs)
        return np.array([np.mean(np.asarray(of(runs))) for runs in self._runs[setting]])

    def cases(self, setting: Setting) -> Floats:
        """Return the mean infections on each network."""
        return self.means(setting, lambda runs: runs.total_infections)

    def tests(self, setting: Setting) -> Floats:
        """Return the mean tests on each network."""
        return self.means(setting, lambda runs: runs.total_tests)
