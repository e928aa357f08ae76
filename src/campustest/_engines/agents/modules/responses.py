"""What is done to the people around a case: `ct.Response`. It all happens in the morning."""

import math
from collections import defaultdict

import numpy as np

from campustest._base.arrays import Flags, Integers
from campustest._engines.agents.core.block import AS_CASE, Block
from campustest._engines.agents.core.columns import NOBODY, distinct, join, ranges, select
from campustest._engines.agents.core.module import (
    BY_RESULT,
    BY_SYMPTOM_TEST,
    BY_SYMPTOMS,
    ROUTES,
    Module,
    Referrals,
)
from campustest._engines.agents.modules.immunity import Immunity
from campustest._engines.agents.modules.isolation import Isolation
from campustest._engines.agents.modules.laboratory import panel_of, test_by_order
from campustest._engines.agents.modules.places import Places
from campustest._engines.agents.modules.protection import Protections
from campustest._engines.agents.modules.quarantine import Quarantine, Until
from campustest._model.plan import layers
from campustest._model.plan.plan import Plan
from campustest._model.programme.responses import Response

_SIGNALS = {
    "cases": (BY_RESULT, BY_SYMPTOM_TEST, BY_SYMPTOMS),
    "positives": (BY_RESULT, BY_SYMPTOM_TEST),
    "symptoms": (BY_SYMPTOM_TEST, BY_SYMPTOMS),
}


class _Orders:
    """What one response has seen, and what it asks of people."""

    def __init__(self, block: Block, name: str, rule: Response) -> None:
        plan, self.rule, self.path = block.plan, rule, f"responses.{name}"
        self.meets = np.ones(plan.days, np.bool_)
        if block.ties:
            self.scope = layers.scope(plan, self.path, rule)
            self.meets = np.asarray((layers.meets(plan) & self.scope.layers).any(axis=1))
        self.panel = block.setting(lambda group: panel_of(block, group, rule))
        self.watched = block.views if rule.disease is None else [block.view(rule.disease)]
        self.counts = np.isin(ROUTES, _SIGNALS[rule.signal])
        """Whether each route into isolation makes a case."""
        self.counts[BY_SYMPTOMS] &= rule.disease is None
        self.applies = block.by_cell([x.name in (rule.groups or [x.name]) for x in block.groups])
        """Whether it is for each cell."""
        self.places: dict[int, Integers] = defaultdict(lambda: NOBODY)
        """By day, each case's ``replicate * places + place``; for the whole site, the replicate."""
        self.neighbours: dict[int, Integers] = {}
        """By day, the cases' neighbours along edges."""
        self.tests: dict[int, list[Integers]] = defaultdict(list)
        """By day, whom to test."""
        self.quarantine = block.module(Quarantine).new_order()
        self.test_to_stay, self.exit_test = Until(block), Until(block)


class Responses(Module):
    """Cases are noted at the end of a day, and orders are given and carried out each morning."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return bool(plan.responses)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._places = block.optional(Places)
        self._orders = [_Orders(block, name, x) for name, x in self.plan.responses.items()]
        self._cases: list[Referrals] = []
        self._tested_on = np.zeros(block.people, np.int32)
        """The day of each person's last test, made negative if it was positive."""

    def on_admission(self, admitted: Referrals, from_quarantine: Flags) -> None:
        seen = ~from_quarantine & ~self.block.absent[admitted.people]
        self._cases.append(select(admitted, seen.nonzero()[0]))

    def note_cases(self) -> None:
        """Count today's cases."""
        if not self._cases:
            return
        admitted, self._cases = join(self._cases), []
        cells = self.block.cell[admitted.people]
        for orders in self._orders:
            counted = orders.counts[admitted.routes] & orders.applies[cells]
            if orders.rule.disease:
                counted &= admitted.are_for(orders.watched[0].disease)
            cases = admitted.people[counted]
            if orders.rule.whole_site:
                orders.places[self.clock.day] = cases // self.block.size
            else:
                self._note_in_places(orders, cases)

    def give_orders(self) -> None:
        """Start the responses that are due this morning."""
        block = self.block
        for orders in self._orders:
            rule, last = orders.rule, self.clock.day - 1 - orders.rule.delay
            fired = np.unique(orders.places[last])
            if rule.cases > 1 and fired.size:
                recent = np.concatenate([orders.places[last - x] for x in range(rule.window)])
                recent.sort()
                cases = recent.searchsorted(fired, "right") - recent.searchsorted(fired)
                fired = fired[cases >= rule.cases]
            orders.places.pop(last - rule.window, None)
            people = orders.neighbours.pop(last, NOBODY)
            if fired.size:
                people = np.r_[people, self._close_and_list(orders, fired)]
            if not people.size:
                continue
            left_out = block.absent[people] | (block.isolated[people] == AS_CASE)
            left_out |= np.all([x.disease.is_known(people) for x in orders.watched], axis=0)
            if rule.groups:
                left_out |= ~orders.applies[block.cell[people]]
            for immunity in block.each(Immunity) if rule.unvaccinated else ():
                if rule._wants_vaccine_for(immunity.block.disease.name):
                    left_out |= immunity.vaccinated[people]
            self._order(orders, people[~left_out])

    def test(self) -> None:
        """Give this morning's tests, one to a person."""
        block, day = self.block, self.clock.day
        for orders in self._orders:
            if not (orders.rule._has_tests and (called := self._called(orders)).size):
                continue
            called = block.module(Isolation).open_to_orders(called, orders.panel.values)
            untested = called[np.abs(self._tested_on[called]) != day]
            self._tested_on[untested] = day
            for panel, index in orders.panel.split(untested):
                people = untested[index]
                draws = block.uniform("response's test", people, day)
                for positive in test_by_order(block, panel, people, draws, "response_tests"):
                    self._tested_on[people[positive]] = -day
            if orders.rule.exit_test:
                self._clear(orders, called[self._tested_on[called] == day])

    def _note_in_places(self, orders: _Orders, cases: Integers) -> None:
        """Count cases in their places, unless those are shut, and list their neighbours."""
        block, ties = self.block, self.block.ties
        assert ties
        replicates, own = np.divmod(cases, block.size)
        case, tie = ties.of_people.entries(own)
        met, replicates = ties.of_people.values[tie].astype(np.int64), replicates[case]
        in_scope = orders.scope.layers[ties.layer_of_tie[tie]]
        edges, there = in_scope & (met >= 0), in_scope & (met < 0)
        orders.neighbours[self.clock.day] = replicates[edges] * block.size + met[edges]
        places, replicates = -1 - met[there], replicates[there]
        watched = orders.scope.places[places]
        if self._places and self._places.any_shut:
            watched &= ~self._places.shut[replicates, places]
        orders.places[self.clock.day] = (replicates * ties.layer_of_place.size + places)[watched]

    def _close_and_list(self, orders: _Orders, fired: Integers) -> Integers:
        """Close the places in which a response has fired, if it does, and return their members."""
        block, ties, rule = self.block, self.block.ties, orders.rule
        if rule.whole_site:
            if rule.close and self._places:
                places = orders.scope.places.nonzero()[0]
                self._places.close(fired[:, None], places, rule.close)
            return ranges(fired * block.size, np.full(fired.size, block.size))[1]
        assert ties
        replicates, places = np.divmod(fired, ties.layer_of_place.size)
        if rule.close and self._places:
            self._places.close(replicates, places, rule.close)
        chosen = np.zeros((len(block.replicates), ties.layer_of_place.size), np.bool_)
        chosen[replicates, places] = True
        return np.flatnonzero(ties.members_of(chosen))

    def _order(self, orders: _Orders, people: Integers) -> None:
        block, rule = self.block, orders.rule
        if rule.protect:
            block.module(Protections).give(
                rule.protect, distinct(people), self.clock.since, orders.path
            )
        if rule.quarantine:
            orders.quarantine.extend(people, rule.quarantine)
        if rule.uptake < 1:
            willing = block.uniform("uptake", people) < rule.uptake
            if rule.test_to_stay:
                orders.quarantine.extend(people[~willing], rule.test_to_stay)
            people = people[willing]
        if rule.test_to_stay:
            orders.test_to_stay.extend(people, rule.test_to_stay)
        if rule.exit_test:
            orders.exit_test.extend(people, rule.exit_test)
        for after in np.atleast_1d(rule.tests or ()).tolist():
            orders.tests[self.clock.day + after - 1].append(people)

    def _called(self, orders: _Orders) -> Integers:
        """Return those of whom one response asks a test today."""
        day, called = self.clock.day, np.zeros(self.block.people, np.bool_)
        if orders.test_to_stay.latest >= day and orders.meets[day - 1]:
            called = orders.test_to_stay.days >= day
        if orders.exit_test.latest >= day:
            called |= orders.exit_test.days == day
        for people in orders.tests.pop(day, []):
            called[people] = True
        return called.nonzero()[0]

    def _clear(self, orders: _Orders, negatives: Integers) -> None:
        """End the quarantine of those whose exit test this was, when the result comes."""
        cleared = negatives[orders.exit_test.days[negatives] == self.clock.day]
        for panel, index in orders.panel.split(cleared):
            orders.quarantine.cut(cleared[index], math.ceil(panel[0].lag))
