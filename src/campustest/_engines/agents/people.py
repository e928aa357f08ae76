"""Changing one person's health or whereabouts."""

import math

import numpy as np

from campustest._engines import layout, rows
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Run
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.sampling import exponential, outcome


@kernel_inline
def set_status(run: Run, person: int, status: int) -> None:
    """Change a status, and the census with it."""
    state = run[0][3]
    state.census[state.status[person]] -= 1
    state.census[status] += 1
    state.status[person] = status


@kernel_inline
def book(run: Run, calendar: int, when: int, person: int) -> None:
    """Put someone in a calendar, unless the moment is beyond its end."""
    state = run[0][3]
    if when < state.heads.shape[1]:
        state.links[calendar, person] = state.heads[calendar, when]
        state.heads[calendar, when] = person


@kernel_inline
def next_due(run: Run, calendar: int, when: int) -> int:
    """Take someone out of a calendar; -1 if nobody is left at that moment."""
    state = run[0][3]
    person = state.heads[calendar, when]
    if person >= 0:
        state.heads[calendar, when] = state.links[calendar, person]
    return int(person)


@kernel_part
def _length(run: Run, table: int, leave: float) -> int:
    """Draw a number of steps or ticks; see `Steps`."""
    plan, _, _, state = run[0]
    length = outcome(state.rng, plan.tables, table)
    if length and leave < 1:
        length += int(min(exponential(state.rng) / -math.log1p(-leave), 1e9))
    return length


@kernel_part
def enter(run: Run, person: int, stage: int, table: int, now: int) -> None:
    """Put someone in a stage for a length from `table`, or past it if that is 0."""
    plan, _, _, state = run[0]
    stages, place = plan.course.leave.size, state.status[person] & (s.AWAY | s.FOUND)
    while stage < stages:
        length = _length(run, table, plan.course.leave[stage])
        if length:
            set_status(run, person, place | stage)
            state.stage_ends[person] = now + length
            return
        stage = table = outcome(state.rng, plan.tables, stages + stage)
    if place & s.AWAY and (plan.programme.until_recovery or stage > stages):
        state.beds[layout.INFECTED] -= 1
        place = s.FOUND
    set_status(run, person, place | (s.RECOVERED + stage - stages))


@kernel_inline
def infect(run: Run, person: int, by: int, day: int) -> None:
    """Record an infection. The caller then starts its course."""
    state = run[0][3]
    state.infected_on[person], state.infected_by[person] = day, by
    state.days[day, rows.INCIDENCE] += 1


@kernel_part
def start_course(run: Run, person: int, stage: int, table: int, now: int) -> None:
    """Start someone's first stage, and count them among those who may transmit."""
    state = run[0][3]
    enter(run, person, stage, table, now)
    state.active[state.counters[s.ACTIVE]] = person
    state.counters[s.ACTIVE] += 1


@kernel_part
def advance(run: Run, now: int) -> None:
    """Move on everyone whose stage ends now.

    Looking through everyone in order is quicker than jumping about memory after a calendar.
    """
    plan, _, _, state = run[0]
    ends, moment, due = state.stage_ends, np.int32(now), 0
    for start in range(0, ends.size, 64):
        block, hits = ends[start : start + 64], np.int32(0)
        for i in range(block.size):
            hits |= np.int32(block[i] == moment)
        for i in range(block.size if hits else 0):
            state.chosen[np.uint64(due)] = start + i
            due += block[i] == moment
    for person in state.chosen[:due]:
        after = outcome(
            state.rng, plan.tables, plan.course.leave.size + (state.status[person] & s.HEALTH)
        )
        enter(run, person, after, after, now)


@kernel_part
def isolate(run: Run, person: int, stay: int, day: int, tick: int) -> bool:
    """Isolate someone, unless they are away, dead or already found. Say whether they were.

    `stay` is the kind of stay for someone who is not infected.
    """
    plan, _, _, state = run[0]
    health = state.status[person]
    if health >= s.DEAD:
        return False
    state.isolated_on[person] = day
    place = s.AWAY
    if health not in (s.SUSCEPTIBLE, s.IMMUNE):
        stay, place = layout.INFECTED, s.AWAY | s.FOUND
    length = 0
    if stay == layout.INFECTED and plan.programme.until_recovery:
        length = 0 if health == s.RECOVERED else state.heads.shape[1]
    else:
        length = _length(
            run, 2 * plan.course.leave.size + layout.STAY + stay, plan.programme.leave[stay]
        )
    if length:
        state.stay[person] = stay
        state.beds[stay] += 1
        book(run, s.RELEASES, tick + length, person)
    set_status(run, person, health | (place if length else place & s.FOUND))
    return True


@kernel_part
def release(run: Run, tick: int) -> None:
    """End the stays that are over."""
    state = run[0][3]
    while True:
        person = next_due(run, s.RELEASES, tick)
        if person < 0:
            break
        if state.status[person] & s.AWAY:
            state.beds[state.stay[person]] -= 1
            set_status(run, person, state.status[person] - s.AWAY)


@kernel_inline
def cell_of(run: Run, person: int, now: int) -> int:
    """Return the cell of someone infected; see `Course`."""
    plan, _, _, state = run[0]
    if plan.course.by_age:
        return int(state.stage_ends[person] - now - 1)
    return int(plan.course.cells[state.status[person] & s.HEALTH])
