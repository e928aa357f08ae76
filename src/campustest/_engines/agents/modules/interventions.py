"""Asking users' interventions what to do, one replicate at a time, and doing it for all at once."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from campustest._base.arrays import Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import RECOVERED, Block
from campustest._engines.agents.core.columns import distinct
from campustest._engines.agents.core.module import BY_ORDER, Module
from campustest._engines.agents.modules.immunity import Immunity
from campustest._engines.agents.modules.isolation import Isolation
from campustest._engines.agents.modules.knowledge import Knowledge
from campustest._engines.agents.modules.laboratory import Laboratory, panel_of, test_by_order
from campustest._engines.agents.modules.places import Places
from campustest._engines.agents.modules.protection import Protections
from campustest._engines.agents.modules.quarantine import Quarantine
from campustest._engines.agents.today import Request, Test, Today
from campustest._errors import InputError
from campustest._model.plan.plan import Plan
from campustest._model.programme.intervention import Intervention


class Interventions(Module):
    """All of them see the campus as the morning starts. Their requests are then carried out."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return bool(plan.interventions)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._knowledge = block.module(Knowledge)
        self._isolation, self._quarantine = block.module(Isolation), block.module(Quarantine)
        self._order = self._quarantine.new_order()
        self._requests: dict[Request, list[tuple[int, Integers]]] = defaultdict(list)
        """For each request, the positions of the replicates that made it, and for whom."""
        self._tests = np.zeros(block.people, np.int32)
        """What numbers each person's latest test: its day, and how many they had on that day."""
        self._spent = np.zeros(len(block.replicates))
        self._todays = [
            (rule, Today._of(self._knowledge, name, position, self._requests, self._spent))
            for name, rule in self.plan.interventions.items()
            for position in range(len(block.replicates))
        ]

    def ask(self) -> None:
        """Call each one for each replicate, and do what need not wait for the day's releases."""
        block = self.block
        self._requests.clear()
        self._spent[:] = 0
        for rule, today in self._todays:
            self._call(rule, today)
        block.spend_on_all(self._spent)
        for request, people in self._asked("protect"):
            giver = f"interventions.{request.name}"
            people = people[~block.absent[people]]
            block.module(Protections).give(request.setting, people, self.clock.since, giver)
        for request, people in self._asked("vaccinate"):
            block.view(request.setting).module(Immunity).give_doses(self._on_campus(people))
        for request, places in self._asked("close", self._knowledge.places):
            block.module(Places).close(*np.divmod(places, self._knowledge.places), request.setting)
        for _, people in self._asked("release"):
            self._isolation.reschedule(people, 0)
            for laboratory in block.each(Laboratory):
                laboratory.pass_over(people)
            for order in self._quarantine.orders:
                order.cut(people, 0)
        for request, people in self._asked("quarantine"):
            days, known = request.setting
            order = self._quarantine.for_known_cases if known else self._order
            order.extend(people[~block.absent[people]], days)
        for request, people in self._asked("isolate"):
            if request.setting is not None:
                self._isolation.reschedule(people, request.setting)

    def isolate_and_test(self) -> None:
        """Do the rest."""
        for request, people in self._asked("isolate"):
            people = self._on_campus(people)
            times = np.full(people.size, self.clock.since + instants.RESPONSE)
            for disease in self.block.diseases:
                infected, dated = disease.health[people] >= RECOVERED, times - instants.RESPONSE
                self._isolation.refer(people, times, BY_ORDER, infected, disease.bit, dated)
            self._isolation.admit()
            if request.setting is not None:
                self._isolation.reschedule(people, request.setting)
        for request, people in self._asked("test"):
            self._test(request, request.setting, people)

    def _call(self, rule: Intervention, today: Today) -> None:
        today._calls.clear()
        try:
            answer: Any = rule.morning(today)
            if answer is not None:
                raise InputError("morning", "must return nothing; it acts through today's methods")
        except InputError as error:
            named = InputError(f"interventions.{today._name}", f"on day {today.day}: {error}")
            raise named.with_traceback(error.__traceback__) from None
        except Exception as error:
            replicate = self.block.replicates[today._position]
            error.add_note(
                f"in interventions.{today._name}, on day {today.day} of replicate {replicate}"
            )
            raise

    def _asked(self, verb: str, each: int | None = None) -> list[tuple[Request, Integers]]:
        """Return the requests of one kind in the order made, each with its different people.

        If they are for places, say how many `each` replicate has.
        """
        found = []
        for request in sorted((x for x in self._requests if x.verb == verb), key=_turn):
            positions, numbers = zip(*self._requests[request], strict=True)
            firsts = np.repeat(positions, [x.size for x in numbers]) * (each or self.block.size)
            people = np.concatenate(numbers) + firsts
            found.append(
                (request, people if (people[1:] > people[:-1]).all() else distinct(people))
            )
        return found

    def _on_campus(self, people: Integers) -> Integers:
        return np.asarray(people[~self.block.absent[people] & self.block.is_alive(people)])

    def _test(self, request: Request, test: Test, called: Integers) -> None:
        block, day = self.block, self.clock.day
        called = self._on_campus(called)
        by_group = block.setting(lambda group: panel_of(block, group, test.kit))
        if not test.known:
            called = self._isolation.open_to_orders(called, by_group.values)
        block.spend(block.tally(called) * test.price)
        for panel, index in by_group.split(called):
            people = called[index]
            self._tests[people] = numbers = np.maximum(self._tests[people] + 1, day << 12)
            draws = block.uniform("intervention's test", people, numbers)
            results = test_by_order(block, panel, people, draws, "intervention_tests")
            positive = np.any(results, axis=0)
            for view, assay in zip(block.views, panel, strict=True):
                # The laboratory passes over a known case who is past being worth isolating again.
                known = view.disease.is_known(people).nonzero()[0]
                times = np.full(known.size, self.clock.since)
                levels = view.disease.course.sensitivity(assay.sensitivity, people[known], times)
                positive[known] |= draws[known] < levels
            known_on = day + max(math.ceil(panel[0].lag), 1)
            self._knowledge.expect_results(request.name, known_on, people, positive)


def _turn(request: Request) -> tuple[str, int]:
    return request.name, request.number
