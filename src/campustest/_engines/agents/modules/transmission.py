"""Transmission between people.

A case makes *attempts* to infect others as a Poisson process, which is drawn at infection. Each is
thinned when its time comes, by isolation and by the day's measures. So every edge of a network
transmits independently, as in the infection model of Zhao et al. (2021).

A measure may also multiply transmission by more than 1. Each doubling then has a further *tier* of
attempts, which leaves those of the tiers below as they were. An attempt goes ahead with the chance

    clip((multiple - tier.low) / tier.width, 0, 1) * the source's share * the contact's share.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws, instants
from campustest._engines.agents.core.block import AS_CASE, IN_QUARANTINE, SUSCEPTIBLE, Block
from campustest._engines.agents.core.calendar import Calendar, Due
from campustest._engines.agents.core.columns import ranges, select
from campustest._engines.agents.core.module import DiseaseModule, Exposures
from campustest._engines.agents.modules.beds import Beds
from campustest._engines.agents.modules.census import Census
from campustest._engines.agents.modules.contacts import Evenly, OnNetwork
from campustest._engines.agents.sizes import most_attempts
from campustest._model.disease.dispersion import equally_likely
from campustest._model.plan import layers, timeline

# A case who would make more attempts than this has them drawn tick by tick, to save memory.
_MOST_AT_ONCE = 32
# When people are left out of mixing, the rest are met more. Up to this multiple the tiers give
# that. Beyond it, attempts are repeated on other people.
_MOST_CROWDING = 2
# The last bits of an attempt's key count the source's earlier infections.
_EARLIER = 0xFFFF


class _Tier(NamedTuple):
    """Attempts that start to go ahead at the multiple `low`, and all do at ``low + width``."""

    low: float
    width: float
    attempts: Calendar
    busy_cases: Calendar
    in_force: Flags
    """By day from 0, whether any can go ahead. A last entry stands for after the term."""


class Transmission(DiseaseModule):
    """Books each case's attempts, and turns those that go ahead into exposures."""

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        plan = self.plan
        self.contacts = OnNetwork(block) if block.ties else Evenly(block)
        self._r0s = np.array([variant.disease.r0 for variant in block.variants])
        self._dispersion = equally_likely(plan.disease.dispersion)
        self._by_day = timeline.transmission(plan)[..., None]
        if block.ties:
            self._by_day = self._by_day * layers.multiples(plan)
        self.multiples: Floats | None = None
        """Today's, by the case's cell and layer, unless all are 1."""
        self._crowds = plan.mixing != "everyone"
        highest = self._by_day.max(axis=(0, 2, 3)) * (_MOST_CROWDING if self._crowds else 1)
        lows = [0, *2.0 ** np.arange(math.ceil(math.log2(max(highest.max(), 1))))]
        self._tiers = [
            _Tier(x, x or 1, Calendar(self.clock), Calendar(self.clock), np.r_[highest > x, False])
            for x in lows
        ]

        self._leak = block.setting(lambda group: group.isolation.leak)
        self._beds = block.optional(Beds)
        self._stays_out = block.setting(lambda group: not group.isolation.resumes)
        self._stopped = np.zeros(block.people * any(self._stays_out.values), np.uint8)
        """A bit for each of a person's last eight infections, if it does not resume."""
        self._isolates, self._reinfects = plan.finds_cases, plan.reinfects
        self._anyone_leaves = plan.any_change("present")
        self._others_kill = any(x is not self._disease for x in block.fatal)

    def start_day(self) -> None:
        """Look up what the changes and the trigger make of today."""
        today = self._by_day[:, self.clock.day - 1]
        usual = (today == 1).all()
        self.multiples = None if usual else today[self.block.triggered].reshape(-1, today.shape[-1])

    def on_infection(self, cases: Exposures) -> None:
        people = cases.people
        if self._stopped.size:
            self._stopped[people] &= ~_bit(self._disease.count[people] - 1)
        totals = self._disease.course.total(people)
        means = self.r0(people) * self.contacts.reach(people) * totals
        for tier in self._tiers:
            own = means * tier.width * self.infectiousness(people)
            if (busy := (own > _MOST_AT_ONCE).nonzero()[0]).size:
                since = np.maximum(cases.times[busy], 0)
                tier.busy_cases.add(people[busy], since)
                own[busy] = 0
            keys = self.block.case_keys(f"attempts above {tier.low}", people)
            self._book(tier, people, keys, own, None, totals)

    def on_isolation(self, people: Integers) -> None:
        if self._stopped.size:
            stay = self.block.isolated[people]
            as_case = (stay == AS_CASE) & self._disease.isolated_for[people]
            for_infection = as_case | (stay == IN_QUARANTINE)
            people = people[self._stays_out.of(people) & for_infection]
            self._stopped[people] |= _bit(self._disease.count[people] - 1)

    def attempt(self) -> bool:
        """Make the attempts that are due."""
        any_due = False
        for tier in self._tiers:
            if due := tier.busy_cases.take():
                self._book_this_tick(tier, due)
            if due := tier.attempts.take():
                self._attempt(tier, *due)
                any_due = True
        return any_due

    def r0(self, people: Integers) -> Floats:
        """Return the R0 of each one's replicate, or the one that all have."""
        return self._r0s[people // self.block.size] if self._r0s.size > 1 else self._r0s

    def infectiousness(self, people: Integers) -> Floats | float:
        """Return each case's own multiple, by dispersion."""
        if self._dispersion.size == 1:
            return 1.0
        ranks = draws.uniform(self.block.case_keys("dispersion", people), 0)
        return self._dispersion[(ranks * self._dispersion.size).astype(np.int64)]

    def crowding(self) -> Floats:
        """Return, by cell, how much more those who mix are met because others do not."""
        block = self.block
        if not self._crowds:
            return np.ones(block.cell_sizes.size)
        mixing, people = block.module(Census).now("mixing"), block.cell_sizes
        if block.ties:
            mixing = block.by_replicate(mixing).sum(axis=1).repeat(len(block.groups))
            people = np.full(people.size, block.size)
        return np.asarray(people / np.maximum(mixing, 1) * (mixing > 0))

    def unhindered(self, sources: Integers, times: Floats, earlier: Integers | None = None) -> Any:
        """Return the share of each source's transmission that is left by what is done to them.

        `earlier` counts the infections that each had before the one that transmits.
        """
        block = self.block
        share: Floats | float = 1.0
        if self._isolates:
            held, leaks = block.is_isolated(sources, times), self._leak.of(sources)
            if self._beds:
                leaks = np.where(held, self._beds.leaks(sources, leaks), leaks)
            if earlier is None or not self._reinfects:
                earlier = self._infection_of(sources) if self._stopped.size else None
            else:
                # A stay is for someone's latest infection, and does not hold back an older one.
                latest = earlier == self._infection_of(sources)
                held &= latest | (block.isolated[sources] == IN_QUARANTINE)
            if self._stopped.size and earlier is not None:
                stopped = self._stopped[sources] & _bit(earlier) > 0
                held |= stopped & (times >= block.isolated_from[sources])
            share = np.where(held, leaks, 1.0)
        for hook in block.hooks(DiseaseModule.on_transmission):
            if (left := hook(sources, times)) is not None:
                share = share * left
        if self._others_kill:
            share = np.where(block.is_alive(sources), share, 0.0)
        return share * ~block.absent[sources] if self._anyone_leaves else share

    def _infection_of(self, people: Integers) -> Integers:
        return (self._disease.count[people].astype(np.int64) - 1) & _EARLIER

    def _book(
        self,
        tier: _Tier,
        people: Integers,
        keys: Integers,
        means: Floats,
        before: Floats | None,
        amounts: Floats,
    ) -> None:
        """Book attempts over some `amounts` of each case's transmission, after any `before`."""
        owners, keys = draws.poisson(keys, means)
        sources, amounts = people[owners], draws.uniform(keys, 0) * amounts[owners]
        if before is not None:
            amounts += before[owners]
        times = self._disease.course.time_of(sources, amounts)
        if self._reinfects:
            keys |= self._infection_of(people)[owners]
        if self.clock.day == 0:
            times[times <= 0] = np.inf
        if tier.low:
            days = np.clip(times + instants.EXPOSURE - instants.TICK_STARTS, 0, self.clock.days)
            times[~tier.in_force[days.astype(np.int64)]] = np.inf
        tier.attempts.add(sources, times + instants.EXPOSURE, keys)

    def _book_this_tick(self, tier: _Tier, due: Due) -> None:
        """Book busy cases' attempts: all that are left, for any who can be infected again."""
        block, course, (people, since, _) = self.block, self._disease.course, due
        until = np.where(self._disease.health[people] == SUSCEPTIBLE, np.inf, self.clock.until)
        before = course.transmitted(people, since)
        after = course.transmitted(people, np.minimum(until, self.clock.days))
        means = self.r0(people) * self.contacts.reach(people) * (after - before)
        means *= tier.width * self.infectiousness(people)
        means *= tier.in_force[self.clock.day - 1] | np.isinf(until)
        replicates = people // block.size
        totals = np.bincount(replicates, np.ceil(means))[replicates]
        means *= np.minimum(most_attempts(block.size) / np.maximum(totals, 1), 1)
        keys = block.keys(f"many attempts above {tier.low}", people, since)
        self._book(tier, people, keys, means, before, after - before)
        more = after < course.total(people) * (1 - 1e-12)
        tier.busy_cases.add(people[more], until[more])

    def _attempt(self, tier: _Tier, sources: Integers, times: Floats, keys: Integers) -> None:
        block = self.block
        shares = self.unhindered(sources, times, keys & _EARLIER if self._reinfects else None)
        if self._crowds:
            crowding = block.by_replicate(self.crowding())
            repeats = np.maximum(crowding.max(axis=1) / _MOST_CROWDING, 1)
            counts = (repeats[sources // block.size] + draws.uniform(keys, 3)).astype(np.int64)
            owners, numbers = ranges(np.zeros(counts.size, np.int64), counts * (shares > 0))
            sources, times, keys = sources[owners], times[owners], keys[owners] + (numbers << 16)
            shares = np.broadcast_to(shares, counts.size)[owners]
        people, routes, chances = self.contacts.choose(sources, keys)
        multiples: Any = 1.0
        if self.multiples is not None:
            multiples = self.multiples[block.cell[sources], routes]
        if self._crowds:
            multiples = multiples * (crowding / repeats[:, None]).take(block.cell[people])
        chances = chances * shares * np.minimum((multiples - tier.low) / tier.width, 1)
        exposures = Exposures(people, times, sources, routes)
        if isinstance(chances, np.ndarray) or chances < 1:
            exposures = select(exposures, (draws.uniform(keys, 4) < chances).nonzero()[0])
        block.exposures.append(exposures)


def _bit(infections: NDArray[Any]) -> NDArray[np.uint8]:
    return np.asarray(1 << (infections & 7), np.uint8)
