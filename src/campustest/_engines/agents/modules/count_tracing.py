"""Tracing set numbers of the infected and the uninfected, as Cashore et al. (2020) do."""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.block import AT_LARGE, IMMUNE, INFECTED, Block
from campustest._engines.agents.core.calendar import Due
from campustest._engines.agents.core.columns import NOBODY, distinct, select
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.module import BY_SYMPTOMS, Exposures
from campustest._engines.agents.core.stages import ByStages
from campustest._engines.agents.modules.tracing import Tracing
from campustest._model.plan.plan import Plan
from campustest._model.programme.tracing import CountTracing


class TracingByCounts(Tracing):
    """Candidates wait in *queues*: one for each stage of each cell, and one for its uninfected."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return isinstance(plan.tracing, CountTracing)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        rule, course = self.plan.tracing, self._disease.course
        assert isinstance(rule, CountTracing)
        self._rule, self._stages = rule, course if isinstance(course, ByStages) else None
        names = self._stages.names if self._stages else [""]
        wanted = list(dict.fromkeys(rule.stages or getattr(self.plan.disease, "stages", names)))
        queues = [wanted.index(name) if name in wanted else -1 for name in names]
        self._queue_of = np.array([-1] * INFECTED + queues)
        """By health."""
        self._queues = len(wanted)
        # In a memoryless stage everyone has as long to expect, so none comes first.
        memoryless = {"Duration.exponential", "Duration.geometric" if block.daily else ""}
        stages = self._stages.stages if self._stages else []
        self._ranked = np.array([x.duration._builder not in memoryless for x in stages])
        sizes = [group.size for group in block.groups]
        self._meetings = np.ascontiguousarray(self.plan.meetings / sizes)
        if block.ties:
            self._meetings = np.ones((len(sizes), len(sizes)))
        self._owed = np.zeros((2, len(block.replicates)))
        """The fractions of an infected and an uninfected contact that pass from trace to trace."""
        self._cases = [NOBODY]

    def start_day(self) -> None:
        """Start the day's totals, so that they are rounded down or at random."""
        keys = self.block.keys("traces", self.block.replicate_firsts, self.clock.day)
        self._owed[:] = 1e-9 if self._rule.round_down else [draws.uniform(keys, k) for k in (0, 1)]

    def on_infection(self, cases: Exposures) -> None:
        # The newest go first, as they are likeliest to be wanted.
        self._cases.insert(0, cases.people)

    def _contacts(self, traces: Due) -> tuple[Integers, Floats]:
        block, rule, cells = self.block, self._rule, self.block.cell_sizes.size
        cases, times, routes = select(traces, np.lexsort((traces.people, traces.times)))
        weights = np.where(routes == BY_SYMPTOMS, 1.0, rule.screening_weight)
        sources, keys = block.cell[cases].astype(np.int64), block.keys("trace", cases, times)

        waiting, queues, ranks = self._infected()
        lengths = np.bincount(queues, minlength=cells * self._queues)
        wanted, lengths = weights * rule.infected, lengths.reshape(cells, -1)
        traced, queue, place = _take(sources, keys, wanted, self._owed[0], self._meetings, lengths)
        starts = np.r_[0, np.bincount(queue, minlength=lengths.size).cumsum()]
        infected = waiting[_first_in_queues(queues, ranks, starts)[starts[queue] + place]]

        well = (self._disease.health <= IMMUNE) & (block.isolated == AT_LARGE) & ~block.absent
        lengths = np.array([[np.count_nonzero(x)] for x in np.split(well, block.cell_edges[1:-1])])
        wanted = weights * (rule.contacts - rule.infected)
        others, queue, place = _take(sources, ~keys, wanted, self._owed[1], self._meetings, lengths)
        lengths = np.bincount(queue, minlength=cells)
        waiting = block.choose("contacts", lengths, well, self.clock.tick)
        uninfected = waiting[(lengths.cumsum() - lengths)[queue] + place]
        return np.r_[infected, uninfected], times[np.r_[traced, others]]

    def _infected(self) -> tuple[Integers, Integers, Floats]:
        """Return the cases at large, their queues, and ranks that put first the longest to go."""
        block, disease = self.block, self._disease
        cases = np.concatenate(self._cases)
        cases = distinct(cases) if self.plan.reinfects else cases
        cases = cases[(disease.health[cases] >= INFECTED) & ~disease.found[cases]]
        self._cases = [cases]
        cases = cases[(self._queue_of[disease.health[cases]] >= 0) & ~block.absent[cases]]
        health, ends = disease.health[cases], disease.course.infected_at[cases]
        if self._stages:
            stages = health - INFECTED
            ends = self._stages.edges[cases, stages + 1] * self._ranked[stages]
        queues = block.cell[cases] * np.int64(self._queues) + self._queue_of[health]
        return cases, queues, 1e-4 * block.uniform("traced first", cases, self.clock.tick) - ends


@kernel
def _first_in_queues(queues: Integers, ranks: Floats, starts: Integers) -> Integers:
    """Return the positions of the lowest ranks in each queue, in order, from its start on."""
    found, lowest = np.empty(starts[-1], np.int64), np.empty(starts[-1])
    lowest[:] = np.inf
    for i in range(queues.size):
        first, place = starts[queues[i]], starts[queues[i] + 1] - 1
        if place >= first and ranks[i] < lowest[place]:
            while place > first and ranks[i] < lowest[place - 1]:
                found[place], lowest[place], place = found[place - 1], lowest[place - 1], place - 1
            found[place], lowest[place] = i, ranks[i]
    return found


@kernel
def _take(
    sources: Integers,
    keys: Integers,
    wanted: Floats,
    owed: Floats,
    meetings: Floats,
    lengths: Integers,
) -> tuple[Integers, Integers, Integers]:
    """Take contacts for traces from some cells, from queues whose `lengths` are by cell and stage.

    Each comes from the first stage that has any, and from a group in proportion to the case's
    contact with its candidates. Return each one's trace, queue and place in it.
    """
    groups, stages = meetings.shape[0], lengths.shape[1]
    left, count = lengths.copy(), 0
    taken = np.empty((3, min(int(wanted.sum()) + owed.size + 1, lengths.sum())), np.int64)
    for trace in range(sources.size):
        replicate, own = divmod(sources[trace], groups)
        owed[replicate] += wanted[trace]
        people, stage, first = int(owed[replicate]), 0, replicate * groups
        owed[replicate] -= people
        while people and stage < stages:
            total, chosen = 0.0, -1
            for group in range(groups):
                weight = meetings[own, group] * left[first + group, stage]
                total += weight
                draw = draws.as_uniform(draws.subkey(keys[trace], people * groups + group))
                if draw * total < weight:
                    chosen = first + group
            if chosen < 0:
                stage += 1
                continue
            taken[0, count], taken[1, count] = trace, chosen * stages + stage
            taken[2, count] = lengths[chosen, stage] - left[chosen, stage]
            left[chosen, stage] -= 1
            people, count = people - 1, count + 1
    return taken[0, :count], taken[1, :count], taken[2, :count]
