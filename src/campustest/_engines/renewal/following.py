"""Taking each kind of case through the term's tests, for each time of infection.

The result for one time of infection is a *profile*: what the mean case does in each step of age.
"""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.renewal.false_positives import any_positive
from campustest._engines.renewal.rota import Round
from campustest._engines.runtime.jit import kernel, phase
from campustest._engines.runtime.records import Record, Records

# Rows of a profile. One more follows for each node of any pools: the cases there, if called.
(
    TRANSMITS,  # In units of R0.
    REPORTS,  # Isolates on symptoms, without a test.
    RESULTS,  # Is isolated by a test on symptoms.
    SYMPTOM_TESTS,
    MISSED,  # Comes to the end of their infection without being found.
    IN_BED,  # As the step ends. It is only for `Rules.counts_beds`.
    EXIT_TESTS,
    SAMPLED,  # Gives the screening sample that will isolate them.
    OUTGROWN,  # Is still unfound, and is followed no further.
    NODES,
) = range(10)

# Rows of the room to work in. The first two start `Rules.lead` before infection, the next two 1.
_PENDING, _SAMPLED, _STAYING, _LEAVING, _HELD, WORK_ROWS = range(6)
_ONE = np.uint64(1)


class Age(Record):
    """One kind of case in one step of age, with no screening."""

    transmits: float
    """As a share of a mean case's whole."""
    tilt: float
    """How much more of the step's transmission is prevented by those who enter in it than half."""
    level: float
    """The chance that a due test is taken and is positive, alone in any pools."""
    exit_level: float
    reports: float
    results: float
    symptom_tests: float
    well: float
    """The chance that neither of the first two has isolated them as it starts,"""
    mean_well: float
    """and its mean over the step."""


class Kind(Record):
    """Cases who are alike."""

    weight: float
    blind: int
    """The age until which screening finds nothing."""
    tested_until: int
    """That from which it finds nothing again."""
    active_until: int
    """That from which they neither transmit nor fall ill."""
    over: float
    """That at which they start to test as the recovered do; -1 if it does not matter."""


class Rules(Record):
    """The rest of a stratum's programme."""

    lag: float
    lead: int
    """The steps before infection from which a false positive may be pending, and one more."""
    adherence: float
    leak: float
    resumes: bool
    tests_to_exit: bool
    counts_beds: bool
    """Whether it matters how old those in beds are: for exit tests, or as immunity may end."""
    has_symptoms: bool
    false_when_recovered: bool
    outgrown: bool
    """Whether tests go on finding cases who are no longer followed."""
    reports_at: float
    """Where in a step reports fall: at its start if they have set ages, or else in the middle."""
    results_at: float


class Exit(Record):
    """A time at which a stay may end."""

    wait: float
    sampled: float
    """When the test that ends it then is taken, or else the same."""
    share: float
    """Of those still there, who then leave whatever their test."""
    by_test: bool
    left: float
    """The cases who did leave then, added up over the profiles."""


class Birth(Record):
    """A time of infection, which is negative for the initially infected."""

    step: int
    profile: int
    """The one to add to. It starts at this step, or with the term."""
    ahead: int
    """If it stands for later ones too, the steps to the middle of them."""
    weight: float
    yet_to_isolate: float
    """The share still at large of those whose set age of symptoms falls just as the term starts."""


class Cases(NamedTuple):
    """A stratum's cases, before any screening."""

    kinds: Records
    ages: Records
    """By kind and age."""
    members: Floats
    """By kind, age and node of any pools: the chance of being there."""
    rules: Records
    """One record."""


class Term(NamedTuple):
    """The screening that cases meet."""

    rounds: Records
    false_stays: Floats
    """See `isolate_falsely`."""
    usual_width: float
    steady_levels: Floats
    """See `steady`."""
    so_far: Floats
    """Room for a running total, by step, of those who are flagged by the end of their turn."""


@kernel
def follow(
    cases: Cases,
    births: Records,
    term: Term,
    gains: Floats | None,
    exits: Records,
    course: Floats,
    screening: Floats,
    work: Floats,
) -> None:
    """Add up the profiles, by row, profile and age.

    `course` has the rows before `SAMPLED`. `screening` has the rest, from `Rules.lead` steps before
    infection. `gains` has, by step and node, what the other cases in a pool add to `Age.level`.
    """
    rules, rounds, so_far, sampled = cases.rules[0], term.rounds, term.so_far, work[_SAMPLED]
    lead, whole, late = rules.lead, int(rules.lag), rules.lag - int(rules.lag)
    for birth in births:
        begin, p = max(birth.step, 0), birth.profile
        oldest, spread, clear, at_large = _place_on_rota(term, rules, begin, work[_PENDING])
        for k in range(cases.kinds.size):
            kind, first = cases.kinds[k], begin - birth.step
            ages, weight = cases.ages[k, first:], birth.weight * kind.weight
            tested = min(kind.tested_until - first, rounds.size - begin)
            for i in range(lead + max(tested, kind.active_until - first, 0) + 1):
                sampled[i] = 0.0
            for i in range(lead + 1):
                sampled[i] = work[_PENDING, i] / at_large

            # Equation 11: a first positive needs every earlier test to have been negative.
            # Whether the rota has flagged a case is independent of whether tests off it have.
            on_rota, off_rota, followed = clear, 1 / at_large, 0
            steady = term.steady_levels.size - first if first <= kind.blind else 0
            for age in range(tested):
                n, level, followed = np.uint64(begin + age), ages[age].level, age + 1
                now, found, unflagged = rounds[n], 0.0, on_rota * off_rota
                if age < steady and abs(now.width - term.usual_width) < 1e-9 * now.width:
                    level = term.steady_levels[first + age]
                elif level:
                    steady = 0
                if gains is not None:
                    nodes, then = (
                        cases.members[k, first + age],
                        min(begin + age + birth.ahead, len(gains) - 1),
                    )
                    for node in range(nodes.size):
                        level += rules.adherence * gains[then, node] * nodes[node]
                so_far[n + _ONE] = so_far[n]
                if now.width:
                    flagged = flagged_before(so_far, now, begin + age, oldest)
                    unflagged = max(spread - flagged / now.width, 0.0)
                    found = min(now.width * unflagged * level, on_rota)
                    so_far[n + _ONE] += flagged + found
                    on_rota, found, unflagged = (
                        on_rota - found,
                        found * off_rota,
                        unflagged * off_rota,
                    )
                elif now.tests:
                    chance = any_positive(level, now)
                    found, off_rota = unflagged * chance, off_rota * (1 - chance)
                sampled[lead + age] += found
                if gains is not None:
                    called = unflagged + _awaiting(sampled, lead + age, now, rules.lag)
                    called *= weight * ages[age].mean_well
                    for node in range(nodes.size):
                        if nodes[node]:
                            screening[NODES - SAMPLED + node, p, lead + age] += called * nodes[node]
                elif on_rota * off_rota < 1e-9:
                    break

            # Symptoms may yet come before the result.
            isolating, positive = screening[0, p, 1:], sampled[1:]
            for age in range(whole + max(followed, 1)):
                well = ages[age].mean_well + late * (ages[age + 1].mean_well - ages[age].mean_well)
                isolating[age] += weight * well * positive[age]
            unfound = weight * on_rota * off_rota * ages[-1].well
            if rules.outgrown and followed == kind.tested_until - first:
                screening[OUTGROWN - SAMPLED, p, lead + followed] += unfound
            if kind.over >= 0:
                _add(course[MISSED, p], max(kind.over - first - 0.5, 0.0), unfound)
            _isolate(rules, ages, birth, weight, kind.active_until - first, exits, course, work)


@phase
def _place_on_rota(
    term: Term, rules: Rules, born: int, pending: Floats
) -> tuple[int, float, float, float]:
    """Spread new cases over the rota as the uninfected are, given their false positives.

    Those who await one will be isolated all the same. Return the first step that has a say, and
    the shares who are not held by a test off the rota, not held at all, and not isolated.
    """
    so_far, oldest = term.so_far, max(born - term.false_stays.shape[1], 0)
    so_far[oldest], held, held_off_rota, waiting = 0.0, 0.0, 0.0, 0.0
    for i in range(rules.lead + 1):
        pending[i] = 0.0
    for n in range(oldest, born):
        now, back = term.rounds[n], born - 1 - n
        awaits = now.flagged * term.false_stays[0, back]
        still = awaits + now.flagged * term.false_stays[1, back]
        # The oldest of these samples have had some of their results, so the next step's stand in.
        pending[rules.lead - min(back + 1, int(rules.lag))] += awaits
        held, waiting, so_far[n + 1] = held + still, waiting + awaits, so_far[n]
        if now.width:
            so_far[n + 1] += still + flagged_before(so_far, now, n, oldest)
        else:
            held_off_rota += still
    clear = max(1 - held, 1e-9)
    return oldest, 1 - held_off_rota, clear, clear + waiting


@phase
def flagged_before(so_far: Floats, now: Round, n: int, oldest: int) -> float:
    """Return those who are flagged among the people whose turn it is, as they were a round ago."""
    return _at(so_far, max(n + 1 - now.last_back, oldest)) - _at(
        so_far, max(n - now.first_back, oldest)
    )


@phase
def _awaiting(sampled: Floats, cell: int, now: Round, lag: float) -> float:
    """Return the share of those called who await a positive, less any who are gone by mid-step."""
    waiting = 0.0
    if now.width:
        for turn in range(1, int(lag * now.width + 1e-9) + 1):
            waiting += _at(sampled, max(cell - turn / now.width, 0.0)) / now.width
        return waiting
    for back in range(1, min(int(lag) + 2, cell + 1)):
        waiting += sampled[cell - back] * min(max(lag - back + 0.5, 0.0), 1.0)
    return float(waiting - sampled[cell] * max(0.5 - lag, 0.0))


@phase
def _isolate(
    rules: Rules,
    ages: Records,
    birth: Birth,
    weight: float,
    active: int,
    exits: Records,
    course: Floats,
    work: Floats,
) -> None:
    """Admit cases by whichever way comes first (equation 16), and find what they still transmit."""
    sampled, late, p = work[_SAMPLED], rules.lag - int(rules.lag), birth.profile
    staying, leaving, held = work[_STAYING], work[_LEAVING], work[_HELD]
    unfound, admitted, present, staying[0], leaving[0] = 1.0, 0.0, ages[0].well, 0.0, 0.0
    last_rise = 0.0
    for age in range(active):
        own, arriving = ages[age], (1 - late) * sampled[age + 1] + late * sampled[age]
        reports = own.reports * (unfound - rules.reports_at * arriving)
        untested = unfound - rules.results_at * arriving
        if age == 0:
            present -= reports + own.results * untested
            reports *= 1.0 if rules.reports_at else birth.yet_to_isolate
            untested *= 1.0 if rules.results_at else birth.yet_to_isolate
            present += reports + own.results * untested
        results, screened = own.results * untested, arriving * own.mean_well
        if rules.has_symptoms:
            course[REPORTS, p, age] += weight * reports
            course[RESULTS, p, age] += weight * results
            course[SYMPTOM_TESTS, p, age] += weight * own.symptom_tests * untested
        # Stays are taken to start mid-step, so those that start with one are shared between two.
        sooner = reports * (0.5 - rules.reports_at) + results * (0.5 - rules.results_at)
        entering = screened + reports + results
        staying[age], staying[age + 1], leaving[age + 1] = (
            staying[age] + sooner,
            entering - sooner,
            0.0,
        )
        # Where results come ever faster, fewer than half have come by the middle of the step.
        rise = sampled[age + 1] - sampled[age]
        gentler = min(max(rise, min(last_rise, 0.0)), max(last_rise, 0.0))
        last_rise, behind = rise, gentler * own.mean_well * (1 / 12 + late * (1 - late) / 2)
        held[age] = admitted + entering / 2 + sooner + screened * own.tilt - behind
        unfound, admitted = unfound - arriving, admitted + entering
    if rules.resumes or rules.counts_beds:
        _release(rules, ages, weight, active, exits, course[:, p], work)
    released = rules.resumes * leaving[0]
    for age in range(active):
        freed = rules.resumes * leaving[age + 1]
        kept = present - (1 - rules.leak) * (held[age] - released - freed * (0.5 + ages[age].tilt))
        course[TRANSMITS, p, age] += weight * ages[age].transmits * max(kept, 0.0)
        released += freed


@phase
def _release(
    rules: Rules,
    ages: Records,
    weight: float,
    active: int,
    exits: Records,
    course: Floats,
    work: Floats,
) -> None:
    """Take those who enter at each age through the times at which their stays may end."""
    staying, leaving, in_bed, admitted = work[_STAYING], work[_LEAVING], course[IN_BED], 0.0
    for age in range(active if rules.counts_beds else 0):
        admitted += staying[age] * (age == 0) + staying[age + 1]
        in_bed[age] += weight * admitted
    for end in exits:
        whole, left = int(end.wait), 0.0
        part, later = end.wait - whole, leaving[whole:]
        for i in range(min(active + 1, int(active - end.sampled) + 2)):
            share = end.share
            if end.by_test:
                taken = max(i - 1 + end.sampled, 0.0)
                _add(course[EXIT_TESTS], taken, weight * staying[i])
                younger, older = ages[int(taken)].exit_level, ages[int(taken) + 1].exit_level
                share = 1 - younger - taken % 1 * (older - younger)
            freed = staying[i] * share
            staying[i], left = staying[i] - freed, left + freed
            if i + whole <= active:
                later[i] += (1 - part) * freed
                later[i + 1] += part * freed
        end.left += weight * left
    left = leaving[0]
    for age in range(active if rules.counts_beds else 0):
        left += leaving[age + 1]
        in_bed[age] -= weight * left


@phase
def _at(row: Floats, place: float) -> float:
    """Read a row between its entries."""
    below = np.uint64(place)
    return float(row[below] + (place - below) * (row[below + _ONE] - row[below]))


@phase
def _add(row: Floats, place: float, amount: float) -> None:
    """Share an amount between the two entries of a row that are nearest to a place."""
    below = np.uint64(place)
    row[below] += (1 - (place - below)) * amount
    row[below + _ONE] += (place - below) * amount
