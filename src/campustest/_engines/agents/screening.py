"""Choosing whom to sample, and running the assays on real pools."""

import math

import numpy as np

from campustest._engines import rows
from campustest._engines.agents import people
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Run
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.sampling import below, exponential, rounded, uniform


@kernel_inline
def _eligible(run: Run, person: int) -> bool:
    plan, _, _, state = run[0]
    status = state.status[person]
    last = s.RECOVERED if plan.programme.test_immune else s.SUSCEPTIBLE
    return bool(
        not status & s.AWAY
        and status & s.HEALTH <= last
        and (plan.programme.test_immune or status < s.FOUND)
    )


@kernel_inline
def _sample(run: Run, person: int, day: int, count: int) -> int:
    """Add someone to the `count` samples so far if they can give one. Return the new count."""
    state = run[0][3]
    if state.last_sampled[person] == day or not _eligible(run, person):
        return count
    state.last_sampled[person], state.chosen[count] = day, person
    return count + 1


@kernel_part
def screen(run: Run, day: int, tick: int, now: int, half: int, morning: bool) -> None:
    """Take and test this tick's samples, and book the positive results."""
    plan, community, testing, state = run[0]
    rng, size, share = state.rng, state.status.size, plan.programme.tests[tick]
    groups = 1
    if testing.selection == s.NEIGHBOURS:
        groups = rounded(rng, share * size / testing.setting)
    for _ in range(groups):
        count = 0
        if testing.selection == s.NEIGHBOURS:
            person = below(rng, size)
            begin, left = (
                community.starts[person],
                community.starts[person + 1] - community.starts[person],
            )
            for edge in range(begin, begin + left):
                room = testing.setting - count
                if left <= room or uniform(rng) * left < room:
                    count = _sample(run, community.neighbours[edge], day, count)
                left -= 1
        elif testing.selection == s.CHOSEN_BY_USER:
            for i in range(state.counters[s.CHOSEN] if morning else 0):
                count = _sample(run, state.owed[i], day, count)
        else:
            count = (
                _ranked(run, day, share)
                if testing.selection
                else _by_schedule(run, day, tick, morning)
            )
            # Numbering follows households, and pools are to be random.
            for i in range(count - 1 if testing.chain.size > 1 else 0):
                j = i + below(rng, count - i)
                state.chosen[i], state.chosen[j] = state.chosen[j], state.chosen[i]
        state.days[day, rows.SAMPLES] += count
        state.days[day, rows.TESTS] += _test(run, count, tick, now, half)


@kernel_part
def _by_schedule(run: Run, day: int, tick: int, morning: bool) -> int:
    plan, _, testing, state = run[0]
    programme, size, count = plan.programme, state.status.size, 0
    if not programme.at_random:
        for turn in range(programme.turns[tick], programme.turns[tick + 1]):
            slot = turn % programme.slots
            for place in range(testing.slot_ends[slot], testing.slot_ends[slot + 1]):
                count = _sample(run, state.order[place], day, count)
        return count

    owed = state.counters[s.OWED]
    if morning:
        yesterday, owed = owed, 0
        for i in range(yesterday):
            person = state.owed[i]
            if state.last_sampled[person] == day:
                state.owed[owed] = person
                owed += 1
            count = _sample(run, person, day, count)
    # A daily clock gives each one chance; otherwise people come as a Poisson process.
    share, at = programme.tests[tick], -1.0 if plan.term.daily else 0.0
    gap = 1 / share
    if plan.term.daily:
        gap = -1 / math.log1p(-share) if share < 1 else 0.0
    while True:
        step = exponential(state.rng) * gap
        at += 1 + int(min(step, size)) if plan.term.daily else step
        if at >= size:
            break
        person = int(at)
        if state.last_sampled[person] == day and owed < size:
            state.owed[owed] = person
            owed += 1
        count = _sample(run, person, day, count)
    state.counters[s.OWED] = owed
    return count


@kernel_part
def _ranked(run: Run, day: int, share: float) -> int:
    """Sample a share of the eligible, each with a chance in proportion to their score, up to 1."""
    _, community, testing, state = run[0]
    scores, wanted, total = state.levels, 0.0, 0.0
    for person in range(scores.size):
        scores[person] = 0
        if _eligible(run, person):
            wanted += share
            if state.last_sampled[person] != day:
                degree = community.starts[person + 1] - community.starts[person]
                scores[person] = degree + testing.setting * state.trips[person]
                total += scores[person]
    # What the certain cannot use is passed on to the rest, which may make more of them certain.
    factor, certain = wanted / total if total else 0.0, 0
    for _ in range(100):
        now_certain, rest = 0, 0.0
        for person in range(scores.size):
            full = factor * scores[person] >= 1
            now_certain += full
            rest += 0.0 if full else scores[person]
        if now_certain <= certain or rest == 0:
            break
        factor, certain = (wanted - now_certain) / rest, now_certain
    count = 0
    for person in range(scores.size):
        if uniform(state.rng) < factor * scores[person]:
            count = _sample(run, person, day, count)
    return count


@kernel_inline
def _assay(run: Run, first: int, end: int, stride: int) -> bool:
    """Test the pool of every `stride`-th sample from `first` to `end`."""
    _, _, testing, state = run[0]
    size, cases, strongest = 0, 0, 0.0
    for i in range(first, end, stride):
        size += 1
        cases += state.levels[i] > 0
        strongest = max(strongest, state.levels[i])
    if not cases:
        # A level below 0 marks someone infected but undetectable, who alone tests negative.
        possible = not testing.tied and (size > 1 or state.levels[first] == 0)
        return bool(possible and uniform(state.rng) < testing.false_rate)
    if testing.dilution:
        strongest *= (cases / size) ** testing.dilution
    return bool(uniform(state.rng) < strongest)


@kernel_part
def _test(run: Run, count: int, tick: int, now: int, half: int) -> int:
    """Test the first `count` samples in order, and return the assays used."""
    plan, _, testing, state = run[0]
    levels, suspect, pooled = state.levels, state.suspect, testing.chain.size > 1
    for i in range(count):
        person = state.chosen[i]
        status, level = state.status[np.uint64(person)], -1.0
        if status < s.SUSCEPTIBLE:
            level = plan.course.levels[half, people.cell_of(run, person, now)] or -1.0
        elif status <= s.IMMUNE:
            level = 0.0
        reads_positive = True
        if testing.tied or not pooled:
            reads_positive = uniform(state.rng) < (level or testing.false_rate)
            level = 1.0 if reads_positive else -1.0
        levels[i], suspect[i] = level, pooled or reads_positive

    assays = _resolve_pools(run, count) if pooled else count
    for i in range(count if testing.acts else 0):
        if suspect[i] and not state.waiting[state.chosen[i]]:
            state.waiting[state.chosen[i]] = 1
            people.book(
                run, s.RESULTS, tick + rounded(state.rng, plan.programme.lag), state.chosen[i]
            )
    return assays


@kernel_part
def _resolve_pools(run: Run, count: int) -> int:
    """Clear the samples in every negative pool, stage by stage, and return the assays used."""
    _, _, testing, state = run[0]
    suspect, chain, assays = state.suspect, testing.chain, 0
    if testing.crossed:
        side = chain[0]
        for corner in range(0, count, side * side):
            end = min(corner + side * side, count)
            for line in range(2 * side):
                first = corner + (line * side if line < side else line - side)
                last, stride = (min(first + side, end), 1) if line < side else (end, side)
                if first < end:
                    assays += 1
                    if not _assay(run, first, last, stride):
                        for i in range(first, last, stride):
                            suspect[i] = 0
    for stage in range(2 if testing.crossed else 0, chain.size):
        size = chain[stage]
        for first in range(0, count, size):
            # A part-filled pool that is no smaller than the one it came from was tested then.
            whole_parent = stage > 0 and first % chain[stage - 1] == 0 and count - first <= size
            if suspect[first] and (testing.crossed or not whole_parent):
                assays += 1
                if not _assay(run, first, min(first + size, count), 1):
                    for i in range(first, min(first + size, count)):
                        suspect[i] = 0
    return assays
