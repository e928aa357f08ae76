"""Ordinary colds: `ct.BackgroundIllness`."""

import numpy as np

from campustest._engines.agents.core import draws, instants
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.module import BY_SYMPTOMS, Module
from campustest._engines.agents.modules.isolation import ANY_DISEASE, Isolation
from campustest._engines.agents.modules.swabs import NO_DISEASE, Swabs
from campustest._model.plan import attendance
from campustest._model.plan.plan import Plan


class Background(Module):
    """Illnesses start as a Poisson process. An illness is only what someone does as it starts."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return plan.background is not None

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        plan = self.plan
        by_group = [attendance.illnesses(plan, group) * group.size for group in block.groups]
        self._means = np.array(by_group).T
        """The illnesses by day and group."""
        self._at_once = block.setting(lambda group: group.isolation.on_symptoms)
        self._reports = Calendar(self.clock)

    def fall_ill(self) -> None:
        """Draw today's illnesses, and book what people do about them."""
        block, clock, testing = self.block, self.clock, self.plan.symptom_testing
        keys = block.keys("background", block.cell_firsts, clock.day)
        cells, keys = draws.poisson(keys, self._means[clock.day - 1][block.group_of_cell])
        places = (draws.uniform(keys, 0) * block.cell_sizes[cells]).astype(np.int64)
        people = block.cell_firsts[cells] + places
        alive = block.is_alive(people)
        people, keys = people[alive], keys[alive]
        block.count("background_illnesses", people)
        onsets = clock.since + draws.uniform(keys, 1) * (not block.daily)
        reaction, reporters = draws.uniform(keys, 2), self._at_once.of(people)
        at_once = reaction < reporters
        self._reports.add(people[at_once], onsets[at_once] + instants.SYMPTOMS)
        if testing:
            testers = ~at_once & (reaction < reporters + (1 - reporters) * testing.uptake)
            people, first = people[testers], onsets[testers]
            if testing.delay is None:
                first += draws.uniform(keys[testers], 3) * testing.interval
            for number in range(testing.tests):
                times = first + (testing.delay or 0) + number * testing.interval
                block.module(Swabs).book(people, times, NO_DISEASE)

    def report(self) -> bool:
        """Refer those who fall ill in this tick, and isolate at once."""
        if not (due := self._reports.take()):
            return False
        infected = np.zeros(due.people.size, np.bool_)
        self.block.module(Isolation).refer(
            due.people, due.times, BY_SYMPTOMS, infected, ANY_DISEASE
        )
        return True
