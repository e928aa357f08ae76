"""Choosing whom to sample."""

import math

from campustest._engines import layout, rows
from campustest._engines.agents import assays
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Run
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.sampling import below, exponential, rounded, shuffle, uniform

# Above this many random tests per person and day, calls that wait for the next day would pile up.
_BUSIEST = 0.5
_OFFSET = math.pi / 6


@kernel_inline
def _eligible(run: Run, person: int) -> bool:
    plan, community, _, state = run[0]
    status = state.status[person]
    last = s.RECOVERED if plan.programme.test_immune else s.SUSCEPTIBLE
    return bool(
        not status & s.AWAY
        and status & s.HEALTH <= last
        and (plan.programme.test_immune or status < s.FOUND)
        and not (community.refusers and state.traits[person] & s.REFUSES)
    )


@kernel_inline
def _sample(run: Run, person: int, day: int, count: int) -> int:
    """Add someone to the `count` samples so far if they can give one. Return the new count."""
    plan, _, _, state = run[0]
    if state.last_sampled[person] == day or not _eligible(run, person):
        return count
    if plan.programme.adherence < 1 and uniform(state.rng) > plan.programme.adherence:
        # Being called counts, so that nobody has two chances in a day.
        state.last_sampled[person] = day
        return count
    state.last_sampled[person], state.chosen[count] = day, person
    return count + 1


@kernel_part
def screen(run: Run, level: int, day: int, tick: int, now: int, half: int) -> None:
    """Take this tick's samples. Pools are tested as they fill, and the rest at the day's end."""
    plan, _, testing, state = run[0]
    rng, share, today = state.rng, plan.programme.tests[level, day - 1], state.days[day]
    ticks = 1 if plan.term.daily else 2 * plan.term.per_day
    earlier, groups = tick % ticks, 1
    if testing.selection == s.NEIGHBOURS:
        groups = rounded(rng, share * state.status.size / testing.setting)
    for _ in range(groups):
        count, everything = 0, True
        if testing.selection == s.NEIGHBOURS:
            count = _neighbours(run, day)
        elif testing.selection == s.CHOSEN_BY_USER:
            for i in range(0 if earlier else state.counters[s.CHOSEN]):
                count = _sample(run, state.owed[i], day, count)
        else:
            everything = earlier == ticks - 1
            if testing.selection == s.RANKED:
                count = _ranked(run, day, share)
            elif plan.programme.falls[level, day - 1] == layout.AT_RANDOM:
                count = _at_random(run, day, share, earlier, ticks)
            else:
                count = _by_rota(run, day, share)
            # Numbering follows households, and pools are to be random.
            if testing.chain.size > 1:
                shuffle(rng, state.chosen, count)
        assays.receive(run, count, now, half)
        today[rows.SAMPLES] += count
        today[rows.TESTS] += assays.test(run, tick, everything)


@kernel_part
def _neighbours(run: Run, day: int) -> int:
    """Sample one random person's neighbours, or a random few if there are too many."""
    _, community, testing, state = run[0]
    person, count = below(state.rng, state.status.size), 0
    end = community.starts[person + 1]
    for edge in range(community.starts[person], end):
        room, left = testing.setting - count, end - edge
        if left <= room or uniform(state.rng) * left < room:
            count = _sample(run, community.neighbours[edge], day, count)
    return count


@kernel_part
def _by_rota(run: Run, day: int, share: float) -> int:
    """Sample the next share of the people on the rota."""
    state, count = run[0][3], 0
    size = state.status.size
    if not state.counters[s.SHUFFLED]:
        shuffle(state.rng, state.order, size)
    state.counters[s.SHUFFLED], state.counters[s.OWED] = 1, 0
    # The offset keeps rounding error from moving anyone to another tick.
    first = math.floor(state.pointer[0] * size + _OFFSET)
    state.pointer[0] += share
    place = first % size
    for _ in range(math.floor(state.pointer[0] * size + _OFFSET) - first):
        count = _sample(run, state.order[place], day, count)
        place = place + 1 if place + 1 < size else 0
    return count


@kernel_part
def _at_random(run: Run, day: int, share: float, earlier: int, ticks: int) -> int:
    """Sample a random share of the people, after `earlier` of the day's `ticks`."""
    plan, _, _, state = run[0]
    size, count = state.status.size, 0
    if plan.term.daily or share * ticks > _BUSIEST:
        # Each has one chance a day, at a random tick.
        chance = share / (1 - share * earlier)
        person, gap = -1, -1 / math.log1p(-chance) if chance < 1 - 1e-9 else 0.0
        while True:
            person += 1 + int(min(exponential(state.rng) * gap, size))
            if person >= size:
                return count
            count = _sample(run, person, day, count)

    # Calls come as a Poisson process, and a second in one day waits for the next morning.
    owed = state.counters[s.OWED] if earlier else 0
    calls, at = 0 if earlier else state.counters[s.OWED], 0.0
    for i in range(calls + size * 2):
        if i >= calls:
            at += exponential(state.rng) / share
            if at >= size:
                break
        person = state.owed[i] if i < calls else int(at)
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
    scores, wanted, total = state.scores, 0.0, 0.0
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
