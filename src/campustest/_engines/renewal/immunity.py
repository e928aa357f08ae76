"""The renewal equation a day at a time, with pulses and with immunity that is gained and lost."""

import math
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.renewal import equation
from campustest._engines.renewal.births import spread_evenly
from campustest._engines.renewal.equation import Community, Outbreaks
from campustest._engines.renewal.false_positives import Uninfected
from campustest._engines.renewal.following import IN_BED
from campustest._engines.renewal.kinds import shares_of
from campustest._engines.renewal.profiles import Course
from campustest._engines.renewal.rota import recent
from campustest._engines.renewal.strata import Stacked, Strata, stacked
from campustest._engines.runtime.jit import kernel, phase, routine
from campustest._engines.runtime.records import Record, Records
from campustest._engines.shared.events import IMMUNE, PROTECTED, SUSCEPTIBLE, Events, no_events
from campustest._model.disease.duration import as_duration
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum

# Immunity that ends within so many days is followed step by step.
_SOON = 8

_advance = routine(equation.advance)


class Members(Record):
    """A stratum's people."""

    group: int
    people: float
    infected: float
    """At time 0."""
    exact_pulses: bool


class Recovered(Record):
    """A stratum's people who have been infected."""

    immune: float
    waned: float
    """All who have lost that immunity so far."""
    joining: float
    """Those who did in the last step."""


class Waning(NamedTuple):
    """The end of the immunity that an infection gives. Arrays are by outbreak and stratum."""

    recovering: Floats
    """The share of a cohort who recover in each step of age."""
    soon: Floats
    """The share of the recovered whose immunity ends after each of the first steps,"""
    later: Floats
    """and after each number of days, if it outlasts those."""
    recovered_by: Floats
    """By stratum, for the initially infected and then for a cohort, and by age: the share who have
    recovered,"""
    unwaned: Floats
    """and whose immunity has not run out."""
    in_bed: Floats
    """By profile and age."""
    first_profiles: Integers
    """By stratum: that of the initially infected."""
    unescaped: Floats
    """By stratum, for the same and then each cohort: the share whom no variant has reached."""
    recovered: Records
    recoveries: Floats
    """By step."""
    booked: Floats
    """By day, those whose immunity will then end `later`."""
    reinfections: Floats
    """By day."""


def waning_of(
    plan: Plan, strata: list[Stratum], in_bed: Stacked, count: int, per_day: int
) -> Waning:
    """Return it for so many outbreaks."""
    disease, days, steps = plan.disease, plan.days, plan.days * per_day
    recovering = shares_of(disease.generation_time, math.ceil(days + plan.max_age), per_day)
    immune, shape = np.zeros(1), (count, len(strata))
    if disease.immune_days is not None:
        lengths = as_duration(disease.immune_days)._in_steps(per_day, steps + 1)
        immune = lengths.unrolled(steps + 1)[: steps + 1]
    whole, part = np.divmod(np.arange(immune.size) / per_day, 1)
    far, whole = immune * (whole >= _SOON), whole.astype(np.int64)
    later = np.bincount(np.r_[whole, whole + 1], np.r_[far * (1 - part), far * part])
    recoveries = np.zeros((*shape, steps + recovering.size))
    ages = in_bed.table.shape[1]
    recovered_by, unwaned = np.zeros((2, len(strata), 2, ages))
    for s, stratum in enumerate(strata):
        # Those who would have recovered before the term do so as it starts.
        by_age = spread_evenly(stratum.initial.max_age * per_day)
        initial = np.convolve(by_age[::-1], recovering)
        initial = np.r_[initial[: by_age.size].sum(), initial[by_age.size :]]
        recoveries[:, s, : initial.size] = stratum.infected * initial
        for row, shares in enumerate((initial, recovering)):
            padded = np.r_[shares, np.zeros(ages)][:ages]
            recovered_by[s, row] = padded.cumsum() - padded
            unwaned[s, row] = 1 - np.convolve(padded, immune[:ages])[:ages].cumsum()
    return Waning(
        recovering,
        immune[: _SOON * per_day].copy(),
        later.astype(np.float64),
        recovered_by,
        unwaned,
        *in_bed,
        unescaped=np.ones((len(strata), steps + 2)),
        recovered=Recovered.zeros(*shape),
        recoveries=recoveries,
        booked=np.zeros((*shape, days + 1)),
        reinfections=np.zeros((*shape, days + 1)),
    )


def solve(
    plan: Plan,
    strata: Strata,
    courses: list[Course],
    community: Community,
    outbreaks: Outbreaks,
    pulses: Floats,
) -> Floats | None:
    """Solve a whole term. Return any reinfections, by outbreak, stratum and day."""
    per_day, waning = courses[0].rounds.size // plan.days, None
    if plan.reinfects:
        rows = (x.rows.get(IN_BED) for x in courses)
        in_bed = [
            x.table if x else np.zeros((len(y.transmits), 1))
            for x, y in zip(rows, courses, strict=True)
        ]
        waning = waning_of(plan, strata.each, stacked(in_bed), outbreaks.r0s.size, per_day)
    members = Members.array(
        [
            {
                "group": x.group,
                "people": x.size,
                "infected": x.infected,
                "exact_pulses": x.imports._exact,
            }
            for x in strata.each
        ]
    )
    events = strata.events or no_events(members.size, plan.days)
    _integrate(community, outbreaks, members, pulses, events, waning)
    return waning and waning.reinfections


@kernel
def _integrate(
    community: Community,
    outbreaks: Outbreaks,
    members: Records,
    pulses: Floats,
    events: Events,
    waning: Waning | None,
) -> None:
    """Solve a whole term. `pulses` are by group and by the day at whose end they happen."""
    days = pulses.shape[1] - 1
    per_day = community.imports.shape[1] // days
    for day in range(days + 1):
        first, last = max(day - 1, 0) * per_day, day * per_day
        for r in range(outbreaks.r0s.size if day else 0):
            for s in range(members.size):
                entry, cover = events.diary[s, day - 1], events.cover[s]
                if waning is not None and entry.escape:
                    _escape(waning, outbreaks.uninfected[r, s], r, s, day, first, entry.escape)
                for change in range(4):
                    old, new, chance = change + PROTECTED, SUSCEPTIBLE, entry.escape
                    if change == 2:
                        old, new, chance = SUSCEPTIBLE, cover.kind, entry.gain
                    elif change == 3:
                        old, chance = cover.kind, cover.loss
                    _convert(community, outbreaks, r, s, first, old, new, chance, change > 1)
        if waning is not None and first:
            _keep_in_beds(waning, community, outbreaks, members, first - 1, False)
        stride = per_day if waning is None else 1
        for n in range(first, last, stride):
            _advance(community, outbreaks, n, n + stride)
            if waning is not None:
                _count_reinfections(waning, outbreaks, day, False)
                _recover(waning, outbreaks, n, day, per_day)
                _keep_in_beds(waning, community, outbreaks, members, n, True)
        for r in range(outbreaks.r0s.size):
            for s in range(members.size if day else 0):
                cover = events.cover[s]
                _convert(
                    community, outbreaks, r, s, last, cover.kind, SUSCEPTIBLE, cover.loss, day > 0
                )
            _add_pulses(community, outbreaks, members, pulses[:, day], events, r, day, last)
        if waning is not None:
            _count_reinfections(waning, outbreaks, day, True)


@phase
def _convert(
    community: Community,
    outbreaks: Outbreaks,
    r: int,
    s: int,
    n: int,
    old: int,
    new: int,
    chance: float,
    spares_lasting: bool,
) -> None:
    """Make some people of one kind another, in isolation or not."""
    source, target = outbreaks.uninfected[r, s, old], outbreaks.uninfected[r, s, new]
    if not (chance and source.number > 0):
        return
    moved = chance * max(source.number - spares_lasting * source.lasting, 0.0)
    share, again = moved / source.number, chance * source.infected_before
    source.lasting *= 1 if spares_lasting else 1 - chance
    source.number, target.number = source.number - moved, target.number + moved
    source.infected_before -= again
    target.infected_before += again
    target.isolated += share * source.isolated
    target.out_of_reach += share * source.out_of_reach
    target.held += share * source.held
    source.isolated *= 1 - share
    source.out_of_reach *= 1 - share
    source.held *= 1 - share
    flagged = outbreaks.flagged[r, s]
    for step in range(max(n - community.false_stays.shape[2], 0), n):
        flagged[new, step] += share * flagged[old, step]
        flagged[old, step] *= 1 - share


@phase
def _add_pulses(
    community: Community,
    outbreaks: Outbreaks,
    members: Records,
    pulses: Floats,
    events: Events,
    r: int,
    day: int,
    n: int,
) -> None:
    """Share each group's pulse among those of its people who are on campus, as a day ends."""
    uninfected = outbreaks.uninfected[r]
    for s in range(members.size):
        for people in uninfected[s]:
            here = people.susceptibility > 0 and not events.diary[s, max(day - 1, 0)].absent
            people.new = here * max(people.number - people.isolated - people.known, 0.0)
    for s in range(members.size):
        own, among = members[s], 1e-300
        for other in range(members.size if pulses[own.group] else 0):
            if members[other].group == own.group:
                at_large = uninfected[other, SUSCEPTIBLE].new + uninfected[other, PROTECTED].new
                among += at_large if own.exact_pulses else members[other].people
        for people in uninfected[s]:
            chance = 1.0 if own.exact_pulses else people.susceptibility
            people.risk = chance * min(pulses[own.group] / among, 1.0) * (people.new > 0)
    for s in range(members.size):
        now = outbreaks.steps[s, r, n]
        now.susceptible = 0.0
        for kind in range(IMMUNE):
            people, flagged = uninfected[s, kind], outbreaks.flagged[r, s, kind]
            people.new *= people.risk
            people.number -= people.new
            now.pulse, now.cohort = now.pulse + people.new, now.cohort + people.new
            now.susceptible += (people.number - people.known) * (people.susceptibility > 0)
            # Their pending false positives become true ones.
            people.held -= people.risk * (people.held - people.isolated)
            for back in range(min(int(community.lags[s]) + 1, n)):
                flagged[n - 1 - back] *= 1 - people.risk * community.false_stays[s, 0, back]


@phase
def _escape(
    waning: Waning, uninfected: Records, r: int, s: int, day: int, n: int, share: float
) -> None:
    """End the immunity of a share of the recovered, and cancel the ends that were to come."""
    _make_susceptible(
        waning.recovered[r, s], uninfected[SUSCEPTIBLE], share * waning.recovered[r, s].immune
    )
    for step in range(n):
        waning.recoveries[r, s, step] *= 1 - share
    for later in range(day, waning.booked.shape[2]):
        waning.booked[r, s, later] *= 1 - share
    for born in range(max(n - waning.unwaned.shape[2] + 1, 0) - 1, n + 1) if r == 0 else range(0):
        age = min(n - max(born, 0), waning.unwaned.shape[2] - 1)
        waning.unescaped[s, born + 1] *= 1 - share * waning.recovered_by[s, int(born >= 0), age]


@phase
def _make_susceptible(recovered: Recovered, susceptible: Uninfected, number: float) -> None:
    recovered.immune -= number
    recovered.waned += number
    susceptible.number = max(susceptible.number + number, 0.0)
    susceptible.infected_before += number


@phase
def _recover(waning: Waning, outbreaks: Outbreaks, n: int, day: int, per_day: int) -> None:
    r"""Start the immunity of those who recover in a step, and end that of those whose time is up.

    With recoveries :math:`r` and the density :math:`w` of its length, the second is
    :math:`\int r(t - a) w(a) da`.
    """
    for r in range(outbreaks.r0s.size):
        for s in range(waning.recovered.shape[1]):
            own, now, recoveries = (
                waning.recovered[r, s],
                outbreaks.steps[s, r, n],
                waning.recoveries[r, s],
            )
            cohort, to_come = now.cohort, recoveries[n:]
            for age in range(waning.recovering.size):
                to_come[age] += cohort * waning.recovering[age]
            own.immune += recoveries[n]
            own.joining = recent(recoveries, n, waning.soon) + waning.booked[r, s, day] / per_day
            susceptible = outbreaks.uninfected[r, s, SUSCEPTIBLE]
            _make_susceptible(own, susceptible, own.joining)
            now.waned = own.waned
            if n + 1 == day * per_day:
                # The far tail is booked a day at a time, which keeps a long term cheap.
                today, booked = 0.0, waning.booked[r, s, day:]
                for step in range(n + 1 - per_day, n + 1):
                    today += recoveries[step]
                for wait in range(min(booked.size, waning.later.size)):
                    booked[wait] += today * waning.later[wait]


@phase
def _keep_in_beds(
    waning: Waning,
    community: Community,
    outbreaks: Outbreaks,
    members: Records,
    n: int,
    stepped: bool,
) -> None:
    """Count those whose immunity has ended while they are still isolated for the infection."""
    for r in range(outbreaks.r0s.size):
        for s in range(members.size):
            known, ages = 0.0, waning.in_bed.shape[1]
            if waning.unescaped[s, max(n - ages + 2, 0)] * waning.unwaned[s, 1, ages - 1] == 1:
                ages = 0
            if n < ages:
                waned = 1 - waning.unescaped[s, 0] * waning.unwaned[s, 0, n]
                known = members[s].infected * waning.in_bed[waning.first_profiles[s], n] * waned
            for age in range(min(ages, n + 1)):
                waned = 1 - waning.unescaped[s, n - age + 1] * waning.unwaned[s, 1, age]
                in_bed = waning.in_bed[community.profile_of[s, n - age], age]
                known += outbreaks.steps[s, r, n - age].cohort * in_bed * waned
            people = outbreaks.uninfected[r, s, SUSCEPTIBLE]
            known, before = max(min(known, people.infected_before), 0.0), people.known
            people.known = outbreaks.steps[s, r, n].known = known
            # Half as many again will have joined them by the middle of the next step.
            if stepped:
                people.soon_free = (waning.recovered[r, s].joining - known + before) / 2


@phase
def _count_reinfections(waning: Waning, outbreaks: Outbreaks, day: int, pulse: bool) -> None:
    """Say how many of the latest infections were not people's first."""
    for r in range(outbreaks.r0s.size):
        for s in range(waning.recovered.shape[1]):
            for kind in range(IMMUNE):
                people = outbreaks.uninfected[r, s, kind]
                more = people.soon_free * (not pulse) - people.known
                exposed = max(people.number + people.new + more, 1e-300)
                again = people.new * min(max((people.infected_before + more) / exposed, 0.0), 1.0)
                people.infected_before -= again
                waning.reinfections[r, s, day] += again
