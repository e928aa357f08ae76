"""Tracing a case's contacts on a network. `count_tracing` traces set numbers of people."""

from abc import ABC, abstractmethod

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import RECOVERED, Block
from campustest._engines.agents.core.calendar import Calendar, Due
from campustest._engines.agents.core.columns import select
from campustest._engines.agents.core.module import BY_TRACING, DiseaseModule, Referrals
from campustest._engines.agents.modules.isolation import Isolation
from campustest._model.plan import layers
from campustest._model.plan.plan import Plan
from campustest._model.programme.tracing import NetworkTracing


class Tracing(DiseaseModule, ABC):
    """A trace starts from each case who is first found, on campus, by a test or by symptoms."""

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._traces = Calendar(self.clock)

    def on_found(self, admitted: Referrals, first_found: Flags) -> None:
        assert self.plan.tracing
        starts_one = (
            first_found & (admitted.routes < BY_TRACING) & ~self.block.absent[admitted.people]
        )
        cases = select(admitted, starts_one.nonzero()[0])
        times = np.maximum(cases.dated + self.plan.tracing.delay, cases.times)
        self._traces.add(cases.people, times + instants.TRACE, cases.routes)

    def trace(self) -> bool:
        """Refer the contacts whom this tick's traces name."""
        if not (due := self._traces.take()):
            return False
        people, times = self._contacts(due)
        infected = self._disease.health[people] >= RECOVERED
        # A known case has been through isolation already.
        new = (~(infected & self._disease.found[people]) & ~self.block.absent[people]).nonzero()[0]
        isolation = self.block.module(Isolation)
        isolation.refer(people[new], times[new], BY_TRACING, infected[new], self._disease.bit)
        return True

    @abstractmethod
    def _contacts(self, traces: Due) -> tuple[Integers, Floats]:
        """Return whom some traces name, and when. Their details are the cases' routes."""


class TracingOnNetwork(Tracing):
    """Each neighbour, and each member of the case's places, is recalled by chance."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return isinstance(plan.tracing, NetworkTracing)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._layers = layers.chosen_by(self.plan, None)

    def _contacts(self, traces: Due) -> tuple[Integers, Floats]:
        block, ties, rule = self.block, self.block.ties, self.plan.tracing
        assert ties
        assert isinstance(rule, NetworkTracing)
        own = block.within_replicate(traces.people)
        cases, tie = ties.of_people.entries(own)
        in_contact = self._layers[ties.layer_of_tie[tie]]
        cases, met = cases[in_contact], ties.of_people.values[tie[in_contact]].astype(np.int64)
        at_place, member = ties.members.entries(-1 - met[met < 0])
        cases = np.r_[cases[met >= 0], cases[met < 0][at_place]]
        met = np.r_[met[met >= 0], ties.members.values[member]]
        # The draw is the pair's own, however many ties they have.
        pairs = self._disease.count[traces.people][cases] * np.int64(block.size) + met
        recalled = block.uniform("recall", traces.people[cases], pairs) < rule.recall
        recalled &= met != own[cases]
        cases = cases[recalled]
        return (traces.people - own)[cases] + met[recalled], traces.times[cases]
