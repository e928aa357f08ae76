"""Immunity that does not come from an infection in the term: at the start, and by vaccination."""

import math

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.block import IMMUNE, SUSCEPTIBLE, Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.module import DiseaseModule, Exposures
from campustest._engines.agents.modules.absence import Absence
from campustest._engines.agents.modules.imports import first_cases
from campustest._model.plan import attendance
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum


class Immunity(DiseaseModule):
    """A dose *covers* someone until it lapses, even if it did not take. They get no other."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return any(group.immune or group.immunity for group in plan.groups)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._absence = block.optional(Absence)
        self._immunity = block.setting(lambda group: group.immunity)
        self._stops = block.setting(_share_stopped)
        self._severity = block.setting(lambda x: x.immunity.severity if x.immunity else 1.0)
        self._lasts = block.setting(lambda group: group.initial.immune_days)
        wanes = any(x and x.half_life for x in self._immunity.values) or any(self._lasts.values)
        self._checks_exposures = wanes or any(map(_is_leaky, block.groups))
        self._covered_until, self._lapses = np.zeros(block.people), Calendar(self.clock)
        self._immune_until, self._ends = np.zeros(block.people), Calendar(self.clock)
        """For those who are immune as the term starts, if that wanes."""
        self.vaccinated = np.zeros(block.people, np.bool_)
        """Whether someone has ever been covered, which a campus can know."""
        self._helped = np.zeros(block.people, np.bool_)
        """Whether someone's dose took, and they have not been infected since."""
        self._bands = self._absence.bands if self._absence else block.groups
        self._shares = np.zeros((self.plan.days, len(self._bands)))
        """Of each band who are offered a dose, by day."""
        for shares, band in zip(self._shares.T, self._bands, strict=True):
            for days, values in attendance.daily(self.plan, band, "vaccination"):
                shares[days] += values
            shares[attendance.absent(self.plan, band)] = 0

    def start(self) -> None:
        """Line people up at random: first those who start immune, and then the covered."""
        block, counts = self.block, np.array([_counts(group) for group in self.block.groups])
        lasting, lasting_covered, immune, helped, lined_up = map(block.by_cell, counts.T)
        eligible = np.ones(block.people, np.bool_)
        eligible[first_cases(block)] = False
        people = block.choose("immunity", lined_up, eligible, 0)
        cells = block.cell[people]
        places = np.arange(people.size) - cells.searchsorted(np.arange(lasting.size))[cells]
        self._disease.health[people[places < immune[cells]]] = IMMUNE
        dosed = places >= lasting[cells]
        starting_immune = people[~dosed]
        for length, index in self._lasts.split(starting_immune):
            if length is not None:
                own = starting_immune[index]
                self._immune_until[own] = block.draw_days(length, block.keys("immune days", own))
                self._ends.add(own, self._immune_until[own])
        self._helped[people[dosed & (places < helped[cells])]] = True
        self._cover(people[dosed | (places < lasting_covered[cells])])
        block.changed(people)

    def vaccinate(self) -> None:
        """Give today's doses, to people on campus who are not covered."""
        block, day = self.block, self.clock.day
        for number in self._shares[day - 1].nonzero()[0].tolist():
            band, waiting = self._bands[number], self._covered_until <= self.clock.since
            size = self._absence.sizes[number] if self._absence else band.size
            if self._absence:
                waiting &= self._absence.band_of == number
            purpose = f"doses from rank {band.rank if number >= len(block.groups) else 0}"
            rounding = block.uniform(purpose, block.cell_firsts, -day)
            doses = np.floor(self._shares[day - 1, number] * size + rounding)
            people = block.choose(
                purpose, doses * (block.group_of_cell == band.group), waiting, day
            )
            self.give_doses(people)

    def give_doses(self, people: Integers) -> None:
        """Vaccinate those of some different people who are not covered."""
        block, health = self.block, self._disease.health
        people = people[self._covered_until[people] <= self.clock.since]
        block.count("doses", people)
        self._helped[people] = False
        candidates = people[health[people] == SUSCEPTIBLE]
        for immunity, index in self._immunity.split(candidates):
            takers = candidates[index]
            if immunity and not immunity._partial:
                takes = block.uniform("dose takes", takers, self.clock.day) < immunity.efficacy
                takers = takers[takes]
                health[takers] = IMMUNE
                block.changed(takers)
            self._helped[takers] = True
        self._cover(people)

    def lapse(self) -> None:
        """Make susceptible those whose immunity ends in this tick. `on_exposure` has the time."""
        if due := self._lapses.take():
            self._make_susceptible(due.people[self._covered_until[due.people] == due.times])
        if due := self._ends.take():
            self._make_susceptible(due.people[self._immune_until[due.people] == due.times])

    def escape(self, people: Integers) -> None:
        """Take away all of some people's cover and immunity, for a variant."""
        self._covered_until[people] = self._immune_until[people] = 0
        self._make_susceptible(people)

    def on_exposure(self, exposures: Exposures) -> Flags | None:
        if not self._checks_exposures:
            return None
        people, times = exposures.people, exposures.times
        immune = times < self._immune_until[people]
        protected = self._helped[people] & (times < self._covered_until[people])
        index = protected.nonzero()[0]
        people, times = people[index], times[index]
        protected[index] = self.block.uniform("protection", people, times) < self._stops.of(people)
        return np.asarray(protected | immune)

    def severity(self, people: Integers, times: Floats) -> Floats:
        """Return the multiple of the severity of some infections."""
        covered = np.maximum(times, 0) < self._covered_until[people]
        return np.where(covered, self._severity.of(people), 1.0)

    def on_infection(self, cases: Exposures) -> None:
        self._helped[cases.people] = False

    def _cover(self, people: Integers) -> None:
        self.vaccinated[people] = True
        for immunity, index in self._immunity.split(people):
            own, ends = people[index], np.full(people.size, math.inf)[index]
            if immunity and immunity.half_life:
                chances = self.block.uniform("lapse", own, self.clock.day)
                ends = self.clock.since - immunity.half_life * np.log2(chances)
                immune = self._helped[own] & (self._disease.health[own] == IMMUNE)
                self._lapses.add(own[immune], ends[immune])
            self._covered_until[own] = ends

    def _make_susceptible(self, people: Integers) -> None:
        people = people[self._disease.health[people] == IMMUNE]
        self._disease.health[people] = SUSCEPTIBLE
        self.block.changed(people)


def _is_leaky(group: Stratum) -> bool:
    return bool(group.immunity and group.immunity._partial)


def _share_stopped(group: Stratum) -> float:
    """Return the share of exposures that a dose stops, in someone whom it helps."""
    return group.immunity.efficacy if group.immunity and _is_leaky(group) else 1.0


def _counts(group: Stratum) -> tuple[int, ...]:
    """Return the places in a group's line at which each of the parts in `Immunity.start` ends."""
    coverage = group.immunity.coverage if group.immunity else 0
    immune = round(group.size * group.immune)
    helped = round(group.size * (group.immune + group.protected))
    lasting = min(round(group.size * group.initial.immune), immune) if coverage else immune
    covered = lasting + round((group.size - lasting) * coverage)
    return lasting, round(lasting * coverage), immune, helped, max(covered, helped)
