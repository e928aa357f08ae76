"""Moving counts of people between stages, layers and stays."""

import numpy as np

from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.layout import INFECTED, STAY, STAYS
from campustest._engines.sampling import (
    Stream,
    binomial,
    deal,
    exponential,
    scatter,
    struck,
    uniform,
)
from campustest._engines.stochastic.state import SLOTS, Run
from campustest._model.base.arrays import Integers


@kernel_part
def infect(run: Run, people: int) -> None:
    """Give newly infected people slots, and queue them to enter the first stage."""
    state = run[0][1]
    deal(state.rng, people, state.by_slot, state.counters[SLOTS])
    for slot in range(state.counters[SLOTS]):
        state.arrivals[slot, 0] += state.by_slot[slot]
        state.by_slot[slot] = 0


@kernel_part
def use_every_slot(run: Run) -> None:
    """Cut each slot that is in use into several, keeping the order of the rota."""
    plan, state = run[0]
    pieces = plan.programme.slots // state.counters[SLOTS]
    for slot in range(state.counters[SLOTS] - 1, -1, -1):
        for stage in range(plan.course.leave.size):
            for at in range(plan.course.bases[stage], plan.course.bases[stage + 1]):
                if state.counts[slot, at]:
                    deal(state.rng, state.counts[slot, at], state.by_slot, pieces)
                    for piece in range(pieces):
                        transfer(run, slot, slot * pieces + piece, stage, at, state.by_slot[piece])
                        state.by_slot[piece] = 0
    state.counters[SLOTS] = plan.programme.slots


@kernel_part
def headcount(run: Run) -> tuple[int, int, int]:
    """Count the infected in isolation, everyone at large, and those of them who are not immune."""
    plan, state = run[0]
    stages, isolation = plan.course.leave.size, state.totals.shape[0] - 1
    active, isolated, dead = state.uninfected[0], 0, state.totals[isolation, stages + 1]
    for layer in range(isolation):
        dead += state.totals[layer, stages + 1]
        for stage in range(stages):
            active += state.totals[layer, stage]
    for stage in range(stages):
        isolated += state.totals[isolation, stage]
    if not plan.programme.until_recovery:
        isolated = state.beds[INFECTED]
    free = plan.term.population - isolated - uninfected_in(state.beds) - dead
    # Those who die during a stay of set length have been subtracted twice.
    return int(isolated), int(max(free, active + state.uninfected[1])), int(active)


@kernel_inline
def uninfected_in(beds: Integers) -> int:
    """Count the false positives and the quarantined."""
    return int(beds[1] + beds[2] + beds[3] + beds[4])


@kernel_part
def move_on(run: Run, now: int, advance: bool) -> None:
    """Place the arrivals, and pass on everyone whose stage ends at step `now`.

    Stages come before any that follow them, so one pass also handles stages of no length.
    """
    plan, state = run[0]
    course, rng = plan.course, state.rng
    stages, layers = course.leave.size, state.totals.shape[0]
    for layer in range(layers if plan.programme.follow_isolated else layers - 1):
        counts, totals, arrivals = state.counts[layer], state.totals[layer], state.arrivals[layer]
        for stage in range(stages):
            at = course.bases[stage] + now
            if advance and course.leave[stage] < 1:
                staying = counts[at] - binomial(rng, counts[at], course.leave[stage])
                counts[at] -= staying
                counts[at + 1] += staying
            if arrivals[stage]:
                scatter(rng, plan.tables, stage, arrivals[stage], counts, at)
                totals[stage] += arrivals[stage]
                arrivals[stage] = 0
            if counts[at]:
                scatter(rng, plan.tables, stages + stage, counts[at], arrivals, 0)
                totals[stage] -= counts[at]
                counts[at] = 0
        for end in range(stages, stages + 2):
            totals[end] += arrivals[end]
            arrivals[end] = 0


@kernel_part
def transmission(run: Run, now: int, half: int) -> float:
    """Return how many would be infected in half a step, if everyone were susceptible."""
    plan, state = run[0]
    course, total, isolation = plan.course, 0.0, state.totals.shape[0] - 1
    for layer in range(isolation + (course.leaks.size > 0)):
        weights = course.transmits[half] if layer < isolation else course.leaks[half]
        if not course.by_age:
            for stage in range(course.leave.size):
                total += state.totals[layer, stage] * weights[course.cells[stage]]
        elif state.totals[layer, 0]:
            # The table covers only the youngest cells, which are the infectious ones.
            counts = state.counts[layer, now + 1 + course.cells[1] - weights.size :]
            for cell in range(weights.size):
                total += counts[cell] * weights[cell]
    return total


@kernel_inline
def transfer(run: Run, source: int, target: int, stage: int, at: int, n: int) -> None:
    """Move people to another layer."""
    plan, state = run[0]
    state.counts[source, at] -= n
    state.totals[source, stage] -= n
    if plan.programme.follow_isolated or target < state.totals.shape[0] - 1:
        state.counts[target, at] += n
        state.totals[target, stage] += n


@kernel_part
def thin(
    run: Run, now: int, layer: int, row: int, target: int, later: int, late: float
) -> tuple[int, int]:
    """Expose a layer to one row of hazards, and move those struck to `target`.

    A share `late` go to `later` instead. Returns how many went to each.
    """
    plan, state = run[0]
    course, rng, counts = plan.course, state.rng, state.counts[layer]
    wait, moved, delayed = -1.0, 0, 0
    for stage in range(course.leave.size):
        left, first = state.totals[layer, stage], course.cells[stage]
        hazard = course.hazards[row, first]
        if left == 0 or (hazard == 0 and not course.by_age):
            continue
        if wait < 0:
            wait = exponential(rng)
        # By age, most people are young, so start there. Either way, stop when all are seen.
        size = course.cells[stage + 1] - first
        cell, onward = (size - 1, -1) if course.by_age else (0, 1)
        base, passed = course.bases[stage] + now + 1, 0
        sparse, inverse = not course.by_age and left * hazard < 8 * size, 1 / hazard
        while left:
            if sparse:
                # With one hazard for all, go straight to the next person struck.
                if wait >= left * hazard:
                    wait -= left * hazard
                    break
                skipped = min(int(wait * inverse), left - 1)
                left -= skipped + 1
                passed += skipped
                while passed >= counts[np.uint64(base + cell)]:
                    passed -= counts[np.uint64(base + cell)]
                    cell += 1
                hits, at, wait = 1, base + cell, exponential(rng)
            else:
                at, count = base + cell, counts[base + cell]
                if course.by_age:
                    hazard = course.hazards[row, first + cell]
                hits, wait = struck(rng, wait, count, hazard)
                left, cell = left - count, cell + onward
            if hits:
                if late:
                    behind = binomial(rng, hits, late)
                    transfer(run, layer, later, stage, at, behind)
                    hits, delayed = hits - behind, delayed + behind
                transfer(run, layer, target, stage, at, hits)
                moved += hits
    return moved, delayed


@kernel_part
def isolate_layer(run: Run, now: int, layer: int) -> int:
    """Isolate everyone in a layer who is alive, and return how many."""
    plan, state = run[0]
    stages, isolation = plan.course.leave.size, state.totals.shape[0] - 1
    people = state.totals[layer, stages]
    for stage in range(stages):
        people += state.totals[layer, stage]
        at = plan.course.bases[stage] + now + 1
        while state.totals[layer, stage]:
            transfer(run, layer, isolation, stage, at, state.counts[layer, at])
            at += 1
    state.totals[isolation, stages] += state.totals[layer, stages]
    state.totals[layer, stages] = 0
    return int(people)


@kernel_inline
def at_large(run: Run, stage: int) -> int:
    """Count the people in a stage who have not been isolated."""
    totals, present = run[0][1].totals, 0
    for layer in range(totals.shape[0] - 1):
        present += totals[layer, stage]
    return present


@kernel_part
def isolate_earliest(run: Run, now: int, stage: int, left: int) -> None:
    """Isolate some of those at large in a stage, those with the longest left first."""
    plan, state = run[0]
    isolation = state.totals.shape[0] - 1
    at = plan.course.bases[stage] + now + plan.course.cells[stage + 1] - plan.course.cells[stage]
    while left:
        alike = 0
        for layer in range(isolation):
            alike += state.counts[layer, at]
        if alike:
            take = min(left, alike)
            left -= take
            for layer in range(isolation):
                count = state.counts[layer, at]
                here = share_of(state.rng, take, count, alike)
                transfer(run, layer, isolation, stage, at, here)
                take, alike = take - here, alike - count
        at -= 1


@kernel_inline
def share_of(rng: Stream, take: int, part: int, whole: int) -> int:
    """Return how many of `take` people, chosen from `whole`, come from a `part` of it."""
    if part == whole or take == whole:
        return min(take, part)
    if part == 0 or take == 0:
        return 0
    share = int(take * (part / whole) + uniform(rng))
    return max(min(share, take, part), take - (whole - part))


@kernel_part
def admit(run: Run, tick: int, stay: int, people: int) -> None:
    """Start a stay for some people."""
    plan, state = run[0]
    table = 2 * plan.course.leave.size + STAY + stay
    scatter(state.rng, plan.tables, table, people, state.releases[stay], tick)
    state.beds[stay] += people
    _discharge(run, tick, stay)


@kernel_part
def release(run: Run, tick: int) -> None:
    """End the stays that are over."""
    plan, state = run[0]
    for stay in range(STAYS):
        due = state.releases[stay, tick]
        if due:
            staying = due - binomial(state.rng, due, plan.programme.leave[stay])
            state.releases[stay, tick] -= staying
            state.releases[stay, tick + 1] += staying
            _discharge(run, tick, stay)


@kernel_inline
def _discharge(run: Run, tick: int, stay: int) -> None:
    state = run[0][1]
    leaving = state.releases[stay, tick]
    state.releases[stay, tick] = 0
    state.beds[stay] -= leaving
    if stay != INFECTED:
        state.uninfected[(stay - 1) % 2] += leaving
