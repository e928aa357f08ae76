"""Quarantine by order, of a response or an intervention. It does not tell who is infected."""

import functools

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import IN_QUARANTINE, Block
from campustest._engines.agents.core.module import Module
from campustest._engines.agents.modules.isolation import Isolation
from campustest._model.plan.plan import Plan


class Until:
    """Each person's last day of something. No term has more days than the type can hold."""

    def __init__(self, block: Block) -> None:
        self._clock = block.clock
        self.days: NDArray[np.uint16] = np.zeros(block.people, np.uint16)
        self.latest = 0

    def extend(self, people: Integers, days: int) -> None:
        """Have it last for at least so many days, of which today is the first."""
        last = min(self._clock.day + days - 1, self._clock.days + 1)
        self.days[people], self.latest = np.maximum(self.days[people], last), max(self.latest, last)

    def cut(self, people: Integers, days: int) -> None:
        """Have it last for at most so many."""
        last = min(self._clock.day + days - 1, self._clock.days + 1)
        self.days[people] = np.minimum(self.days[people], last)


class Quarantine(Module):
    """Someone stays for as long as any order holds for them."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return bool(plan.responses or plan.interventions)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.orders: list[Until] = []
        self.for_known_cases = self.new_order()
        """The one order that does not leave them alone."""

    def new_order(self) -> Until:
        """Return an order that applies to nobody yet."""
        self.orders.append(Until(self.block))
        return self.orders[-1]

    def ordered(self) -> Flags | None:
        """Say for whom any order holds today, unless none has since yesterday."""
        day = self.clock.day
        running = [order.days for order in self.orders if order.latest >= max(day - 1, 1)]
        return functools.reduce(np.maximum, running) >= day if running else None

    def can_start(self, people: Integers) -> Integers:
        """Return those of some people under orders who would be quarantined this morning."""
        block, starting = self.block, self.block.module(Isolation).open_to_orders(people)
        if self.for_known_cases.latest < self.clock.day:
            return starting
        known = people[self.for_known_cases.days[people] >= self.clock.day]
        alive = block.is_alive(known)
        return np.union1d(
            starting, known[alive & (block.isolated_until[known] <= self.clock.since)]
        )

    def carry_out(self) -> None:
        """Start and end quarantines, as the orders now stand."""
        if (ordered := self.ordered()) is None:
            return
        held, isolation = self.block.isolated == IN_QUARANTINE, self.block.module(Isolation)
        people, now = (ordered != held).nonzero()[0], self.clock.since + instants.RELEASE
        ending, starting = people[held[people]], self.can_start(people[~held[people]])
        isolation.end_stays(ending, np.full(ending.size, now))
        times, ends = np.full(starting.size, now), np.full(starting.size, np.inf)
        isolation.isolate(starting, IN_QUARANTINE, times, ends)
