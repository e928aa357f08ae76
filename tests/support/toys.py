"""An engine whose outcomes are known functions of a scenario's numbers."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np


@dataclass(frozen=True)
class Ishigami:
    """Ishigami's function of three of the costs, each shifted to start from -pi."""

    def run(self, scenario):
        costs = scenario.costs
        x, y, z = np.array([costs.test, costs.sample, costs.confirmation]) - np.pi
        value = np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
        return SimpleNamespace(metrics={"value": value})
