"""Taking samples from those whose turn it is."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.block import DEAD, IMMUNE, RECOVERED, Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.columns import join, select
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.module import Exposures, Module
from campustest._engines.agents.modules.isolation import Isolation
from campustest._engines.agents.modules.laboratory import (
    A_KNOWN_CASE,
    A_NEW_CASE,
    FINDINGS,
    Laboratory,
    read,
)
from campustest._engines.agents.modules.pools import Pools
from campustest._engines.agents.modules.turns import NO_CALLS, Calls, Sieve, Turns
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan import multiplex
from campustest._model.plan.assays import Assay
from campustest._model.plan.plan import Plan
from campustest._model.programme import screening as model
from campustest._model.programme.sensitivity import ByLoad

# The day from which someone's calls must be looked at. Those of the plain need only be counted, as
# they are eligible and have no infection that a test could find.
PLAIN, NOW, NEVER = np.uint16(0), np.uint16(1), np.uint16(2**16 - 1)

_FINDABLE = np.isin(FINDINGS, (A_NEW_CASE, A_KNOWN_CASE))

IN_TURN = -1
"""The set of a call whose sample is pooled with whichever come next."""


class _Target:
    """One of the diseases that a programme's test looks for."""

    def __init__(self, view: Block, group: int, refuses: Flags) -> None:
        screening = view.groups[group].screening
        assert screening
        self.view, self.screening, self._refuses = view, screening, refuses
        false_rate = 1 - screening.specificity
        least = false_rate * screening.recovered_false_positives
        self.assay = Assay(screening.sensitivity, false_rate, screening.lag, least)
        self.laboratory, self._isolation = view.module(Laboratory), view.module(Isolation)
        tick = 1 / view.clock.per_day
        self.finds_at_once = not view.daily and finds_within(view.plan, screening, tick)

    def eligible(self, people: Integers, times: Floats) -> Flags:
        """Say who can be tested for it at some times in this tick."""
        view, disease = self.view, self.view.disease
        health = disease.health, disease.found, self.screening.test_immune
        stays = (
            view.isolated_until,
            self._isolation.referred_at,
            view.module(Screening).excused_until[disease.name],
        )
        return _eligible(people, times, self._refuses, view.absent, *health, *stays)


class _Programme:
    """The groups that are screened alike."""

    def __init__(self, block: Block, screening: model.Screening, refuses: Flags) -> None:
        self.screening, groups = (
            screening,
            [x.group for x in block.groups if x.screening == screening],
        )
        views = (x for x in block.views if multiplex.detects(screening.sensitivity, x.disease.name))
        self.targets = [_Target(view, groups[0], refuses) for view in views]
        self.false_rate = 1 - math.prod(x.screening.specificity for x in self.targets)
        self.turns = Turns(block, groups)
        pooled = screening.pooling and len(screening.pooling._chain) > 1
        self.pools = Pools([(x.view, x.screening) for x in self.targets]) if pooled else None
        self.chosen = Calendar(block.clock)
        """A selection's calls. Samples are pooled only within a set, unless it is `IN_TURN`."""
        self.selected = NO_CALLS
        """Those in this tick."""

    def eligible(self, people: Integers, times: Floats) -> tuple[Flags, list[Flags]]:
        """Say who can give a sample, and by disease who can be tested for it."""
        by_disease = [target.eligible(people, times) for target in self.targets]
        return functools.reduce(np.logical_or, by_disease), by_disease


class Screening(Module):
    """Most samples are plain negatives, which are only counted."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return any(group.screening for group in plan.groups)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._isolation, self._refuses = block.module(Isolation), np.zeros(block.people, np.bool_)
        screenings = block.setting(lambda group: group.screening).values
        self.programmes = [_Programme(block, x, self._refuses) for x in screenings if x]
        refusers = block.by_cell([round(group.size * group.refusers) for group in block.groups])
        if refusers.any():
            self._refuses[block.choose("refusers", refusers, ~self._refuses, 0)] = True
        self.excused_until = {disease.name: block.by_person.zeros() for disease in block.diseases}
        self._look_from = np.where(self._refuses, NEVER, PLAIN)
        """The day before which someone is sure to give no sample, unless they are `PLAIN`."""
        self._staged = any(isinstance(x.plan.disease, StagedDisease) for x in block.views)
        self.last_sampled = np.zeros(block.people, np.int32)
        """In a group that has a selection, the day of each person's last call."""
        self._last_tick = -1

    def start_day(self) -> None:
        """Look up how many tests are due today."""
        for programme in self.programmes:
            programme.turns.start_day()

    def programme(self, screening: model.Screening) -> _Programme:
        """Return that of the groups who have some screening."""
        return next(x for x in self.programmes if x.screening == screening)

    def sample(self) -> bool:
        """Take and assay this tick's samples."""
        if self._last_tick == self.clock.tick:
            return False
        self._last_tick = self.clock.tick
        for referrals in self._isolation.referrals:
            self._look_again(referrals.people)
        for programme in self.programmes:
            screening, programme.selected = programme.screening, NO_CALLS
            programme.turns.start_tick()
            in_full = programme.pools or screening.selection
            below = 1.0 if in_full else screening.adherence * programme.false_rate
            sieve = Sieve(self._look_from, below, float(screening.adherence))
            calls, negatives = programme.turns.calls(sieve)
            if due := programme.chosen.take():
                own = self.block.uniform("selected", due.people, due.times)
                programme.selected = selected = Calls(due.people, due.times, own)
                apart = due.details != IN_TURN
                self._sample(programme, select(selected, apart.nonzero()[0]), due.details[apart])
                calls = join([calls, select(selected, (~apart).nonzero()[0])])
            self._sample(programme, calls, None, negatives)
        return True

    def on_change(self, people: Integers) -> None:
        # Only stages can end in death, or leave the immune untested.
        if self._staged:
            self._look_again(people)

    def on_waning(self, people: Integers) -> None:
        self._look_again(people)

    def on_isolation(self, people: Integers) -> None:
        self._look_again(people)

    def on_infection(self, cases: Exposures) -> None:
        self._look_again(cases.people)

    def excuse(self, people: Integers, ends: Floats) -> None:
        """Pass over some people's calls until they are no longer excused."""
        self._look_from[people] = np.clip(ends + 1, NOW, NEVER)

    def _look_again(self, people: Integers) -> None:
        self._look_from[people] = NOW

    def _sample(
        self,
        programme: _Programme,
        calls: Calls,
        sets: Integers | None,
        negatives: Floats | int = 0,
    ) -> None:
        """Take the samples of some calls, and count them along with some plain `negatives`."""
        block, screening = self.block, programme.screening
        eligible, by_disease = programme.eligible(calls.people, calls.times)
        index = eligible.nonzero()[0]
        if screening.selection:
            self.last_sampled[calls.people[index]] = self.clock.day
        if screening.adherence < 1:
            index = index[calls.draws[index] < screening.adherence]
        people, times, own = select(calls, index)
        targets = [x.laboratory.take(x.assay, people, times) for x in programme.targets]
        findable = functools.reduce(np.logical_or, [_FINDABLE[x.findings] for x in targets])
        self._look_from[people] = np.where(findable, NOW, PLAIN)
        # The result is passed over for a disease from which someone is excused.
        for samples, wanted in zip(targets, by_disease, strict=True) if targets[1:] else ():
            excused = (~wanted[index]).nonzero()[0]
            samples.levels[excused] = samples.chances[excused] = samples.findings[excused] = 0
        taken = negatives + block.tally(people)
        block.series["samples"][self.clock.day] += taken
        ready: Floats | None = None
        if pools := programme.pools:
            pooled = (
                pools.test_in_turn(targets)
                if sets is None
                else pools.test_apart(targets, sets[index])
            )
            targets, results, ready = pooled
        else:
            block.series["tests"][self.clock.day] += taken
            results = list(
                read(targets, own / screening.adherence if 0 < screening.adherence < 1 else own)
            )
        for target, samples, positive in zip(programme.targets, targets, results, strict=True):
            if (found := positive.nonzero()[0]).size:
                when = None if ready is None else ready[found]
                target.laboratory.send(select(samples, found), screening.lag, when)


def finds_within(plan: Plan, screening: model.Screening, days: float) -> bool:
    """Say whether a test has a chance to speak of with an infection so young."""
    disease, test = plan.disease, screening.sensitivity
    if isinstance(disease, StagedDisease):
        return True
    if isinstance(disease, KineticDisease) and isinstance(test, ByLoad):
        loads = disease.viral_load._sample().of(slice(512)).at(np.array(days))
        return bool(test._of_load(loads).mean() > 1e-3)
    return bool(test._levels(np.linspace(0, days, 17)[1:]).mean() > 1e-4)


@kernel
def _eligible(
    people: Integers,
    times: Floats,
    refuses: Flags,
    absent: Flags,
    health: NDArray[np.int8],
    found: Flags,
    tests_immune: bool,
    isolated_until: Floats,
    referred_at: Floats,
    excused_until: Floats,
) -> Flags:
    eligible = np.empty(people.size, np.bool_)
    for i in range(people.size):
        person, time = np.uint64(people[i]), times[i]
        known = found[person] & (health[person] >= RECOVERED)
        left_out = refuses[person] | absent[person] | (health[person] == DEAD)
        left_out |= (time < isolated_until[person]) | (0 != referred_at[person] < time)
        left_out |= known & (time < excused_until[person])
        immune = known | (health[person] == IMMUNE) | (health[person] == RECOVERED)
        eligible[i] = not left_out | (immune & (not tests_immune))
    return eligible
