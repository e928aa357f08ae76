"""Isolating on symptoms, and testing on them."""

import math
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core import draws, instants
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.columns import select
from campustest._engines.agents.core.module import (
    BY_SYMPTOM_TEST,
    BY_SYMPTOMS,
    DiseaseModule,
    Exposures,
)
from campustest._engines.agents.core.stages import ByStages
from campustest._engines.agents.modules.isolation import Isolation
from campustest._engines.agents.modules.swabs import Swabs
from campustest._model.disease.duration import as_duration
from campustest._model.plan import assays
from campustest._model.plan.plan import Plan

_MOST_REDRAWS, _NO_TAIL = 1000, 1e-6


class _Plans(NamedTuple):
    """What each case's symptoms lead to, if nothing else isolates them first. Never is infinite."""

    first_test: Floats
    isolated: Floats


class Symptoms(DiseaseModule):
    """Works out at infection what each case will do, as their course is known by then."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return bool(plan.reports_symptoms or plan.symptom_testing)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._testing = self.plan.symptom_testing
        symptomatic = getattr(self.plan.disease, "symptomatic", None)
        self._ill = 1.0 if symptomatic is None else symptomatic
        self._at_once = block.setting(lambda group: group.isolation.on_symptoms)
        self._assay = block.setting(lambda group: assays.on_symptoms(self.plan, group))
        self._reports = {route: Calendar(self.clock) for route in (BY_SYMPTOM_TEST, BY_SYMPTOMS)}
        self._tests, self._swabs = Calendar(self.clock), block.optional(Swabs)

    def on_infection(self, cases: Exposures) -> None:
        people, keys = cases.people, self.block.case_keys("symptoms", cases.people)
        infections = self._disease.count[people].astype(np.int64)
        course = self._disease.course
        # Reports in a stage have the first draws of the keys.
        plans = self._plans(
            people, draws.subkeys(keys, 0) if isinstance(course, ByStages) else keys
        )
        if self.clock.day == 0:
            self._redraw(cases, keys, plans)
        if self._testing:
            testers = plans.first_test < math.inf
            by_test = np.where(testers, plans.isolated, math.inf)
            self._reports[BY_SYMPTOM_TEST].add(people, by_test, infections)
            for number in range(self._testing.tests):
                times = plans.first_test + number * self._testing.interval
                taken = (times >= 0) & (times < plans.isolated)
                self._tests.add(people, np.where(taken, times, math.inf), infections)
                if self._swabs:
                    self._swabs.book(people[taken], times[taken], self._disease.bit)
            plans.isolated[testers] = math.inf
        if isinstance(course, ByStages):
            np.minimum(
                plans.isolated, self._report_in_a_stage(course, people, keys), out=plans.isolated
            )
        self._reports[BY_SYMPTOMS].add(people, plans.isolated, infections)

    def report(self) -> bool:
        """Refer those who fall ill in this tick, or get a positive from a test on symptoms."""
        any_due, disease = False, self._disease
        for route, calendar in self._reports.items():
            if due := calendar.take():
                new = (disease.count[due.people] == due.details) & ~disease.found[due.people]
                people, times, _ = select(due, new.nonzero()[0])
                ill = np.ones(people.size, np.bool_)
                self.block.module(Isolation).refer(people, times, route, ill, disease.bit)
                any_due = True
        return any_due

    def count_tests(self) -> None:
        """Count this tick's tests, now that it is known who was isolated before theirs."""
        if due := self._tests.take():
            people, disease, isolation = due.people, self._disease, self.block.module(Isolation)
            unfound = ~disease.found[people] | (due.times < isolation.admitted_at[people])
            taken = unfound & (disease.count[people] == due.details)
            taken &= self.block.is_alive(people)
            if self._swabs:
                taken &= ~isolation.is_staying(people, due.times)
            self.block.count_tests("symptom_tests", people[taken])

    def _plans(self, people: Integers, keys: Integers) -> _Plans:
        course, never = self._disease.course, np.full(people.size, math.inf)
        onsets, reaction = course.onset(people, keys), draws.uniform(keys, 1)
        reporters = self._ill * self._at_once.of(people)
        plans = _Plans(never, np.where(reaction < reporters, onsets + instants.SYMPTOMS, never))
        if testing := self._testing:
            testers = reporters + (self._ill - reporters) * testing.uptake
            index = ((reaction >= reporters) & (reaction < testers)).nonzero()[0]
            people, keys = people[index], keys[index]
            delay: Floats | float | None = testing.delay
            if delay is None:
                delay = draws.uniform(keys, 2) * testing.interval
            plans.first_test[index] = first = onsets[index] + delay
            for assay, own in self._assay.split(people):
                results = self._first_result(assay, people[own], keys[own], first[own])
                plans.isolated[index[own]] = results
        return plans

    def _first_result(
        self, assay: assays.Assay | None, people: Integers, keys: Integers, first: Floats
    ) -> Floats:
        """Return when each gets a positive, from tests that start at the `first` times."""
        assert assay
        assert self._testing
        results = np.full(people.size, math.inf)
        for number in reversed(range(self._testing.tests)):
            times = first + number * self._testing.interval
            levels = self._disease.course.sensitivity(assay.sensitivity, people, times)
            positive = draws.uniform(keys, 3 + number) < np.maximum(levels, assay.least)
            results[positive] = times[positive] + assay.lag + instants.RESULT
        return results

    def _report_in_a_stage(self, course: ByStages, people: Integers, keys: Integers) -> Floats:
        reports, edges = np.full(people.size, math.inf), course.edges.take(people, axis=0)
        for number, stage in reversed(list(enumerate(course.stages))):
            if stage.self_isolation:
                rate = -math.log1p(-stage.self_isolation) if stage.self_isolation < 1 else math.inf
                waits = -np.log(draws.uniform(keys, number)) / max(rate, 1e-300)
                times = edges[:, number] + (np.floor(waits) if self.block.daily else waits)
                np.copyto(reports, times + instants.SYMPTOMS, where=times < edges[:, number + 1])
        return reports

    def _redraw(self, cases: Exposures, keys: Integers, plans: _Plans) -> None:
        """Draw again the course of any first case who would have been isolated before the term.

        If every course is so, they fall ill in the tail of the incubation period. Where there is
        no such tail, or symptoms lead to a test, their symptoms come to nothing.
        """
        for redraw in range(_MOST_REDRAWS):
            if not (early := (plans.isolated < 0).nonzero()[0]).size:
                return
            people, fresh = cases.people[early], draws.subkeys(keys[early], -1 - redraw)
            self._disease.course.start(people, cases.times[early], draws.subkeys(fresh, -1))
            plans.first_test[early], plans.isolated[early] = self._plans(people, fresh)
        early = (plans.isolated < 0).nonzero()[0]
        plans.first_test[early] = plans.isolated[early] = math.inf
        if (incubation := getattr(self.plan.disease, "incubation", None)) and not self._testing:
            # So rare an onset is drawn from the tail of the incubation period.
            length, infected_at = as_duration(incubation), cases.times[early]
            tails = 1 - length._cdf(-infected_at)
            ages = length._inverse_cdf(
                1 - np.maximum(tails, _NO_TAIL) * draws.uniform(keys[early], -1)
            )
            onsets = np.maximum(infected_at + ages, 0) + instants.SYMPTOMS
            plans.isolated[early] = np.where(tails > _NO_TAIL, onsets, math.inf)
