"""What each step's pools give, from who is in them."""

from typing import Self

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.renewal import flows as f
from campustest._engines.renewal.kinds import assay_levels
from campustest._engines.renewal.profiles import Pooled, Profiler
from campustest._engines.runtime.jit import kernel
from campustest._engines.shared.pooling import Pools, pools_of, resolve_pools
from campustest._model.plan.programme import Programme


class TermOfPools:
    """One stratum's."""

    def __init__(self, pools: Pools, programme: Programme, per_day: int, nodes: int) -> None:
        self._pools, self._steps, self._nodes = pools, programme.days * per_day, nodes
        self._acts = bool(programme.screening and programme.screening.lag < programme.days)

    @classmethod
    def of(cls, profiler: Profiler, per_day: int) -> Self | None:
        """Return those of a programme, if it has any."""
        programme, nodes = profiler.programme, profiler.grid(per_day).cases.members.shape[2]
        pools = pools_of([programme.screening], [assay_levels(programme, per_day)])
        return pools and cls(pools, programme, per_day, nodes)

    def with_no_cases(self) -> Pooled:
        """Return a first guess."""
        flows = np.zeros((f.NODES + self._nodes, 1))
        flows[f.CALLED] = flows[f.UNINFECTED] = 1
        (gains, false_chance), _ = self.given(flows)
        return Pooled(gains.repeat(self._steps, axis=0), false_chance.repeat(self._steps))

    def given(self, flows: Floats) -> tuple[Pooled, Floats]:
        """Return what they give, and the assays for each sample, from one outbreak's flows."""
        steps = flows.shape[1]
        pooled, assays = Pooled(np.zeros((steps, self._nodes)), np.zeros(steps)), np.zeros(steps)
        _resolve(self._pools, np.ascontiguousarray(flows), *pooled, assays)
        pooled.gains[:] *= self._acts
        return pooled, assays


@kernel
def _resolve(
    pools: Pools, flows: Floats, gains: Floats, false_chance: Floats, assays: Floats
) -> None:
    design, nodes = pools.designs[0], pools.nodes[0, 1:]
    for n in range(assays.size):
        for node in range(gains.shape[1]):
            nodes[node].samples = flows[f.NODES + node, n]
        resolve_pools(pools, 0, flows[f.CALLED, n], flows[f.UNINFECTED, n])
        for node in range(gains.shape[1]):
            gains[n, node] = nodes[node].gain
        false_chance[n], assays[n] = design.false_chance, design.assays
