"""Tests that end a stay in isolation."""

import itertools

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core import draws, instants
from campustest._engines.agents.core.block import RECOVERED, Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.module import BY_TRACING, Module, Referrals
from campustest._model.plan import assays
from campustest._model.plan.plan import Plan
from campustest._model.programme.follow_up import ExitTest


class ExitTests(Module):
    """A stay's tests are all worked out as it starts, and are counted as their days come."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return plan.any_isolation("exit")

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._tests = Calendar(self.clock)
        self._rules = block.setting(
            lambda x: (x.isolation.exit, [assays.to_exit(y.plan, x) for y in block.views])
        )

    def shorten(self, days: Floats, admitted: Referrals, keys: Integers) -> None:
        """End each of some stays, of so many `days`, when its first negative is known."""
        tested = (admitted.as_case | (admitted.routes < BY_TRACING)).nonzero()[0]
        for (rule, panel), index in self._rules.split(admitted.people[tested]):
            if rule:
                self._test(rule, [x for x in panel if x], days, admitted, keys, tested[index])

    def _test(
        self,
        rule: ExitTest,
        panel: list[assays.Assay],
        days: Floats,
        admitted: Referrals,
        keys: Integers,
        waiting: Integers,
    ) -> None:
        lag = panel[0].lag
        for number in itertools.count(1):
            wait = rule.after + (number - 1) * max(rule.interval, lag)
            # A test is taken only if its result can shorten the stay.
            useful = wait + lag < days[waiting] - 1e-9
            waiting = waiting[useful & (admitted.dated[waiting] + wait < self.clock.days)]
            if not waiting.size:
                return
            people = admitted.people[waiting]
            times = np.maximum(admitted.dated[waiting] + wait, admitted.times[waiting])
            self._tests.add(people, times)
            negative = draws.uniform(keys[waiting], -number) >= self._chances(panel, people, times)
            leaving, waiting = waiting[negative], waiting[~negative]
            days[leaving] = wait + self.block.draw_days(lag, keys[leaving], number)

    def _chances(self, panel: list[assays.Assay], people: Integers, times: Floats) -> Floats:
        """Return the chance of a positive for any disease, even one that they are not there for."""
        negative = np.ones(people.size)
        for disease, assay in zip(self.block.diseases, panel, strict=True):
            unfound = (disease.health[people] >= RECOVERED) & ~disease.found[people]
            cases, chances = (
                disease.isolated_for[people] | unfound,
                np.full(people.size, assay.false_rate),
            )
            levels = disease.course.sensitivity(assay.sensitivity, people[cases], times[cases])
            chances[cases] = np.maximum(levels, assay.least)
            negative *= 1 - chances
        return 1 - negative

    def count_tests(self) -> None:
        """Count this tick's tests."""
        if due := self._tests.take():
            alive = self.block.is_alive(due.people)
            # An intervention may have let them out before it.
            staying = due.times + instants.TICK_STARTS < self.block.isolated_until[due.people]
            self.block.count_tests("exit_tests", due.people[alive & staying])
