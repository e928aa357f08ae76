"""The difference equations. No flow may take more than its compartment holds."""

import numpy as np

from campustest._engines import rows
from campustest._engines.jit import kernel, kernel_part
from campustest._engines.pools import pooled
from campustest._model.base.arrays import Floats

# Columns of the table of stages. From BRANCHES on is the chance of each next stage or end.
_LEAVE, _TRANSMITS, _FOUND, _REPORTS, _AT_ONCE, _BRANCHES = range(6)


@kernel_part
def _advance(stages: Floats, people: Floats, isolated: Floats, at_large: bool) -> float:
    """Move people on by a cycle, and return how many report symptoms.

    Later stages go first, so that nobody moves twice. The isolated must have been moved already.
    """
    reported = 0.0
    for stage in range(stages.shape[0] - 1, -1, -1):
        leaving = people[stage] * stages[stage, _LEAVE]
        reporting = people[stage] * stages[stage, _REPORTS] if at_large else 0.0
        people[stage] = max(people[stage] - leaving - reporting, 0.0)
        isolated[stage] += reporting
        reported += reporting
        for after in range(stage + 1, people.size):
            people[after] += leaving * stages[stage, _BRANCHES + after]
    return reported


@kernel_part
def _isolate_on_entry(stages: Floats, people: Floats) -> float:
    """Isolate everyone in a stage that does so at once, and return how many."""
    reported = 0.0
    for stage in range(stages.shape[0]):
        for layer in range(people.shape[0] - 1 if stages[stage, _AT_ONCE] else 0):
            reported += people[layer, stage]
            people[-1, stage] += people[layer, stage]
            people[layer, stage] = 0
    return reported


@kernel_part
def _stay(due: Floats, now: int, arriving: float, chances: Floats, leave: float) -> float:
    """Start some stays, and return how many people leave in this cycle."""
    leaving = due[now] * leave + arriving * chances[0]
    due[now + 1] += due[now] * (1 - leave)
    for length in range(1, min(chances.size, due.size - now)):
        due[now + length] += arriving * chances[length]
    return float(leaving)


@kernel
def iterate(
    per_day: int,
    population: float,
    susceptible: float,
    immune: float,
    infected: float,
    first_stage: int,
    stages: Floats,
    mixing: int,
    imports: Floats,
    pulses: Floats,
    tests: float,
    false_rate: float,
    pools: Floats,
    test_immune: bool,
    lag: float,
    until_recovery: bool,
    true_chances: Floats,
    true_leave: float,
    false_chances: Floats,
    false_leave: float,
) -> tuple[Floats, float]:
    """Return the series of `rows`, by row and day, and the true positives that had to be cut.

    `tests` is per person and cycle.
    """
    count, cycles = stages.shape[0], imports.size
    delay, late = int(lag), lag % 1
    # The infected by stage: untested, awaiting a result at each coming cycle, then isolated.
    waiting = delay + 2 if lag else 0
    people = np.zeros((waiting + 2, count + 2))
    untested, isolated = people[0], people[-1]
    untested[first_stage] = infected
    uninfected = np.empty(2)
    uninfected[0], uninfected[1] = susceptible, immune
    # Positives from the last cycle's counts and from this one's: by stage, then the false ones.
    sampled = np.zeros((2, count + 2))
    false_due, releases = np.zeros((2, cycles + delay + 2)), np.zeros((3, cycles + 1))
    days = np.zeros((pulses.size, rows.STAGES + 2 * count))
    true_beds, false_beds, overdrawn = 0.0, 0.0, 0.0

    for day in range(pulses.size):
        today = days[day]
        for n in range(max(day - 1, 0) * per_day, day * per_day):
            reported = _isolate_on_entry(stages, people)
            active, infectious, dead = uninfected[0], 0.0, isolated[count + 1]
            for layer in range(waiting + 1):
                dead += people[layer, count + 1]
                for stage in range(count):
                    active += people[layer, stage]
                    infectious += people[layer, stage] * stages[stage, _TRANSMITS]
            free = max(population - true_beds - false_beds - dead, active + uninfected[1])
            today[rows.ISOLATION_DAYS] += (true_beds + false_beds) / per_day
            before, now = sampled[(n + 1) % 2], sampled[n % 2]
            samples, found = tests * (free if test_immune else active), 0.0
            for stage in range(count):
                now[stage] = untested[stage] * stages[stage, _FOUND]
                found += now[stage]
            assays, wrong = pooled(pools, found, samples)
            today[rows.SAMPLES] += samples
            today[rows.TESTS] += samples * assays
            for pool in range(2 if test_immune else 1):
                now[count + pool] = uninfected[pool] * tests * false_rate * wrong

            among = max((population, free, active)[mixing], 1e-300)
            new = uninfected[0] * min(infectious / among + imports[n], 1.0)
            uninfected[0] -= new
            for layer in range(waiting + 1, -1, -1):
                reported += _advance(stages, people[layer], isolated, layer <= waiting)
            untested[0] += new
            today[rows.INCIDENCE] += new

            found = 0.0
            for stage in range(count + 1):
                positive = min(before[stage], untested[stage]) if stage < count else 0.0
                untested[stage] -= positive
                overdrawn += before[stage] - positive if stage < count else 0.0
                if waiting:
                    due = 1 + n % waiting
                    people[1 + (n + delay) % waiting, stage] += positive * (1 - late)
                    people[1 + (n + delay + 1) % waiting, stage] += positive * late
                    positive, people[due, stage] = people[due, stage], 0.0
                isolated[stage] += positive
                found += positive
            reported += _isolate_on_entry(stages, people)
            today[rows.TRUE_POSITIVES] += found
            today[rows.SELF_ISOLATIONS] += reported
            if until_recovery:
                true_beds = 0.0
                for stage in range(count):
                    true_beds += isolated[stage]
            else:
                leaving = _stay(releases[2], n, found + reported, true_chances, true_leave)
                true_beds = max(true_beds + found + reported - leaving, 0.0)

            for pool in range(2 if immune else 1):
                false_due[pool, n + delay] += before[count + pool] * (1 - late)
                false_due[pool, n + delay + 1] += before[count + pool] * late
                false = min(false_due[pool, n], uninfected[pool])
                leaving = _stay(releases[pool], n, false, false_chances, false_leave)
                uninfected[pool] = max(uninfected[pool] - false, 0.0) + leaving
                false_beds = max(false_beds + false - leaving, 0.0)
                today[rows.FALSE_POSITIVES] += false

        pulse = min(pulses[day], uninfected[0])
        uninfected[0] -= pulse
        untested[0] += pulse
        today[rows.INCIDENCE] += pulse
        today[rows.ISOLATED_TRUE], today[rows.ISOLATED_FALSE] = true_beds, false_beds
        today[rows.FREE_SUSCEPTIBLE] = uninfected[0]
        for layer in range(waiting + 2):
            today[rows.DEATHS] += people[layer, count + 1]
            at = rows.STAGES + (count if layer > waiting else 0)
            for stage in range(count):
                today[at + stage] += people[layer, stage]
    rows.complete(days, count, infected, susceptible)
    return days.T.copy(), overdrawn
