"""What screening does about one disease's cases: it excuses the known, and finds the newest."""

import numpy as np

from campustest._base.arrays import Flags
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import RECOVERED, Block
from campustest._engines.agents.core.columns import join, select
from campustest._engines.agents.core.courses import ByLoads
from campustest._engines.agents.core.module import DiseaseModule, Exposures, Referrals
from campustest._engines.agents.modules.screening import NOW, Screening
from campustest._engines.agents.modules.turns import Sieve
from campustest._model.plan.plan import Plan


class Screened(DiseaseModule):
    """`Screening` takes the samples, which are for all diseases at once."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return Screening.is_needed(plan)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._screening, self._rules = block.module(Screening), block.setting(lambda x: x.screening)
        self._excused_until = self._screening.excused_until[self._disease.name]
        self._quick = [
            (programme, target)
            for programme in self._screening.programmes
            for target in programme.targets
            if target.view is block and target.finds_at_once
        ]

    def on_found(self, admitted: Referrals, first_found: Flags) -> None:
        block = self.block
        cases, dated = admitted.people[admitted.as_case], admitted.dated[admitted.as_case]
        for screening, index in self._rules.split(cases):
            if screening:
                people = cases[index]
                infections = self._disease.count[people]
                days = block.days_for(screening.exempt_days, "exemption", people, infections)
                self._excused_until[people] = ends = dated[index] + days + instants.RELEASE
                # With one disease, their calls need not be looked at while they are still immune.
                if block is block.whole:
                    immune = self._disease.health[people] >= RECOVERED
                    self._screening.excuse(people, ends * immune)

    def on_infection(self, cases: Exposures) -> None:
        # Some of them gave a sample later in this tick, which was assayed as if they were well.
        for programme, target in self._quick if self.clock.day else ():
            new, screening = np.zeros(self.block.people, np.uint16), target.screening
            new[cases.people] = NOW
            calls = join([programme.turns.calls(Sieve(new, 0.0, 1.0))[0], programme.selected])
            calls = select(calls, (new[calls.people] == NOW).nonzero()[0])
            later = calls.times > self._disease.course.infected_at[calls.people]
            if not later.any():
                continue
            calls = select(calls, later.nonzero()[0])
            eligible = target.eligible(calls.people, calls.times)
            people, times, own = select(calls, eligible.nonzero()[0])
            samples = target.laboratory.take(target.assay, people, times)
            chances = screening._found(samples.levels)
            if programme.pools and screening._pools_read_loads:
                assert isinstance(self._disease.course, ByLoads)
                chances = screening._overall_by_load(self._disease.course.load(people, times))
            target.laboratory.send(select(samples, (own < chances).nonzero()[0]), screening.lag)
