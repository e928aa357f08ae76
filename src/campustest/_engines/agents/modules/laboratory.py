"""What a sample shows, and the results that come back. Pools are in `pools`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import IN_QUARANTINE, RECOVERED, Block
from campustest._engines.agents.core.calendar import Calendar, Due
from campustest._engines.agents.core.columns import earliest, select
from campustest._engines.agents.core.module import (
    BY_RESULT,
    DiseaseModule,
    Exposures,
)
from campustest._engines.agents.core.stages import ByStages
from campustest._engines.agents.modules.isolation import Isolation
from campustest._model.plan.assays import Assay, Ordered, filled
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum
from campustest._model.programme.responses import Response

# What a positive would stand for, as the sample is taken.
NOTHING, A_NEW_CASE, A_KNOWN_CASE, AN_OLD_INFECTION = FINDINGS = range(4)


class Samples(NamedTuple):
    """Samples that have been taken."""

    people: Integers
    times: Floats
    levels: Floats
    """The chance that one assay finds an infection."""
    chances: Floats
    """The chance of a positive, true or false, if it is assayed alone."""
    findings: Integers


class Laboratory(DiseaseModule):
    """Only positives are followed: a negative changes nothing."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return Isolation.is_needed(plan)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._results: dict[int, Calendar] = defaultdict(partial(Calendar, self.clock))
        """By the route into isolation."""
        self._reinfects = self.plan.reinfects
        self._resumes = block.setting(lambda group: group.isolation.resumes)
        self._taken_at: Floats = block.by_person.zeros()
        self._result_due: Floats = block.by_person.zeros()
        """For each person's latest positive; 0 for none."""

    def have_had_it(self, people: Integers) -> Flags:
        """Say who has ever been infected. With immunity for life, health is quicker to read."""
        if self._reinfects:
            return self._disease.count[people] > 0
        return self._disease.health[people] >= RECOVERED

    def take(self, assay: Assay, people: Integers, times: Floats) -> Samples:
        """Take samples.

        ==========================================  ====================  ===================
        Someone who                                 is positive by        and that stands for
        ==========================================  ====================  ===================
        has not been found, and can be              the test's curve      a new case
        is known, and will transmit when at large   the test's curve      a known case
        is otherwise immune from an infection       `Assay.least`         an old infection
        is none of these                            `Assay.false_rate`    nothing
        ==========================================  ====================  ===================
        """
        disease, course, size = self._disease, self._disease.course, people.size
        levels, findings = np.zeros(size), np.zeros(size, np.int64)
        samples = Samples(people, times, levels, np.full(size, assay.false_rate), findings)
        if not (ever := self.have_had_it(people).nonzero()[0]).size:
            return samples
        cases, times = people[ever], times[ever]
        found, immune = disease.found[cases], disease.health[cases] >= RECOVERED
        over = course.is_over(assay.sensitivity, cases, times)
        new, known = ~(found | over), found & immune
        again = known.copy()
        if (index := known.nonzero()[0]).size:
            repeats = cases[index]
            again[index] = self._resumes.of(repeats) & course.is_infectious(repeats, times[index])
        # Without stages, a case who has been found counts as recovered.
        old = immune & ~again & (over if isinstance(course, ByStages) else over | found)
        own = course.sensitivity(assay.sensitivity, cases, times) * (new | again)
        false = np.where(immune, old * assay.least, assay.false_rate)
        levels[ever], samples.chances[ever] = own, np.where(own > 0, own, false)
        findings[ever] = new * A_NEW_CASE + again * A_KNOWN_CASE + old * AN_OLD_INFECTION
        return samples

    def send(
        self, positives: Samples, lag: float, ready: Floats | None = None, route: int = BY_RESULT
    ) -> None:
        """Book the results of positive samples, for no sooner than their pools are `ready`."""
        block, people, times = self.block, positives.people, positives.times
        # Someone who is awaiting a positive needs no other.
        index = (times >= self._result_due[people]).nonzero()[0]
        index = index[earliest(people[index], times[index])]
        if not index.size:
            return
        if index.size < people.size:
            positives = select(positives, index)
        people, times = positives.people, positives.times
        due = times + (block.whole.days_for(lag, "lag", people, times) + instants.RESULT)
        self._taken_at[people], self._result_due[people] = times, due
        details = self._disease.count[people] << 2 | _findings(positives)
        due = due if ready is None else np.maximum(due, ready[index])
        self._results[route].add(people, due, details)

    def report(self, samples: Samples, positive: Flags, lag: float) -> None:
        """Act on tests that were ordered this morning. With no lag, that comes before all else."""
        block, index = self.block, positive.nonzero()[0]
        people = samples.people[index]
        isolated = block.is_isolated(people, samples.times[index])
        positives = select(samples, index[~isolated | (block.isolated[people] == IN_QUARANTINE)])
        if lag:
            self.send(positives, lag)
        else:
            people, times = positives.people, positives.times
            self._refer(people, times + instants.RESPONSE, times, _findings(positives), BY_RESULT)

    def pass_over(self, people: Integers) -> None:
        """Do nothing about any positives of some people that come back this morning."""
        due_now = self._result_due[people] < self.clock.since + instants.SYMPTOMS
        self._result_due[people[due_now]] = 0

    def return_results(self) -> bool:
        """Refer those whose positive comes back in this tick."""
        any_due = False
        for route, calendar in self._results.items():
            if due := calendar.take():
                self._return(due, route)
                any_due = True
        return any_due

    def on_infection(self, cases: Exposures) -> None:
        self.block.module(Isolation).undo(self.block, cases.people)
        # This tick's samples and results came first, and some were later than these infections.
        if (later := (self._result_due[cases.people] > cases.times).nonzero()[0]).size:
            people = cases.people[later]
            # Only the well give false positives.
            self._result_due[people[self._taken_at[people] > cases.times[later]]] = 0
            due = self._result_due[people]
            returned = (due > 0) & (due < self.clock.until + instants.TICK_STARTS)
            self._results[BY_RESULT].add(
                people[returned], due[returned], np.full(returned.sum(), NOTHING)
            )

    def _return(self, due: Due, route: int) -> None:
        dated = self._result_due[due.people]
        stands = ((dated > 0) & (dated <= due.times)).nonzero()[0]
        people, times, details = due if stands.size == dated.size else select(due, stands)
        infections, findings = details >> 2, details & 3
        # What a sample said of an old infection does not hold for a new one.
        findings[(findings > A_NEW_CASE) & (infections != self._disease.count[people])] = NOTHING
        self._refer(people, times, dated[stands], findings, route)

    def _refer(
        self, people: Integers, times: Floats, dated: Floats, findings: Integers, route: int
    ) -> None:
        found, immune = self._disease.found[people], self._disease.health[people] >= RECOVERED
        # A case may lose their immunity before the result, and someone else may be infected.
        as_case = ((findings == A_NEW_CASE) & ~found) | (immune & (findings != AN_OLD_INFECTION))
        # It is no news of someone who has been found since the sample.
        news = (~(found & immune) | (findings > A_NEW_CASE)).nonzero()[0]
        self.block.module(Isolation).refer(
            people[news], times[news], route, as_case[news], self._disease.bit, dated[news]
        )


def read(targets: Sequence[Samples], draws: Floats) -> Iterator[Flags]:
    """Say which samples are positive for each disease in turn, from one uniform draw for each.

    The draw is stretched for the next disease, which makes the results independent. The lowest
    draws are still the ones that give any positive.
    """
    for samples in targets[:-1]:
        chances = samples.chances
        yield (positive := draws < chances)
        draws = (draws - chances * ~positive) / np.where(positive, chances, 1 - chances)
    yield draws < targets[-1].chances


def test_by_order(
    block: Block, panel: Sequence[Assay], people: Integers, draws: Floats, series: str
) -> list[Flags]:
    """Test some different people this morning. Return, by disease, who is positive."""
    block.count_tests(series, people)
    laboratories, times = block.each(Laboratory), np.full(people.size, block.clock.since)
    targets = [x.take(assay, people, times) for x, assay in zip(laboratories, panel, strict=True)]
    results = list(read(targets, draws))
    for laboratory, samples, positive in zip(laboratories, targets, results, strict=True):
        laboratory.report(samples, positive, panel[0].lag)
    return results


def panel_of(block: Block, group: Stratum, test: Ordered | Response) -> list[Assay]:
    """Return, by disease, the test that an order gives to a group."""
    return [x for view in block.views if (x := filled(view.plan, group, test))]


def _findings(positives: Samples) -> Integers:
    """Return what each positive stands for. One that could find nothing is false."""
    is_false = (positives.findings == A_NEW_CASE) & (positives.levels == 0)
    return np.where(is_false, NOTHING, positives.findings)
