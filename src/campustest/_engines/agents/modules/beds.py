"""Who has an isolation bed, and what the beds cost."""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core.block import AT_LARGE, Block
from campustest._engines.agents.core.columns import NOBODY, distinct
from campustest._engines.agents.core.module import Module
from campustest._engines.agents.modules.census import Census
from campustest._model.plan.plan import Plan


class Beds(Module):
    """Beds go to those on campus in the order in which they were isolated."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return bool(overflows(plan) or (plan.costs.bed_day and plan.isolation.beds))

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._beds = self.plan.isolation.beds or 0
        isolations = [group.isolation for group in block.groups]
        leaks = [x.leak if x.overflow_leak is None else x.overflow_leak for x in isolations]
        self._overflow_leak = block.by_cell(leaks)
        self._isolated = [NOBODY]
        self._has_no_bed = np.zeros(block.people, np.bool_)

    def start_day(self) -> None:
        """Pay for the beds."""
        price = self._beds * self.plan.costs.bed_day
        self.block.spend_on_all(np.full(len(self.block.replicates), price))

    def on_isolation(self, people: Integers) -> None:
        self._isolated.append(people)
        # This stands for a stay that ends within its tick. `allot` settles any other.
        self._has_no_bed[people] = self._beds == 0

    def allot(self) -> None:
        """Settle who has no bed in this tick. Those who leave during it keep what they had."""
        block = self.block
        people = distinct(np.concatenate(self._isolated))
        people = people[block.isolated[people] != AT_LARGE]
        self._isolated, staying = [people], people[~block.absent[people]]
        self._has_no_bed[staying] = False
        in_isolation = block.by_replicate(block.module(Census).now("isolated")).sum(axis=1)
        people = staying[in_isolation[staying // block.size] > self._beds]
        replicates = people // block.size
        order = np.lexsort((block.keys("beds", people), block.isolated_from[people], replicates))
        people, replicates = people[order], replicates[order]
        places = np.arange(people.size) - replicates.searchsorted(replicates)
        self._has_no_bed[people[places >= self._beds]] = True

    def leaks(self, people: Integers, in_a_bed: Floats | float) -> Floats:
        """Return the share of each one's transmission that isolation would leave."""
        overflow_leak = self._overflow_leak[self.block.cell[people]]
        return np.where(self._has_no_bed[people], overflow_leak, in_a_bed)


def overflows(plan: Plan) -> bool:
    """Say whether it matters who has a bed."""
    return any(group.isolation.overflow_leak is not None for group in plan.groups)
