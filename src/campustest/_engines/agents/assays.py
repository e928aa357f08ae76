"""The laboratory: running assays on real pools."""

import numpy as np

from campustest._engines.agents import people
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Run
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.sampling import rounded, uniform


@kernel_part
def receive(run: Run, count: int, now: int, half: int) -> None:
    """Take samples from the first `count` chosen people, and hold them for testing."""
    plan, _, testing, state = run[0]
    held, pooled = state.counters[s.HELD], testing.chain.size > 1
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
        at = np.uint64(held + i)
        state.samples[at], state.levels[at], state.suspect[at] = (
            person,
            level,
            pooled or reads_positive,
        )
    state.counters[s.HELD] = held + count


@kernel_part
def test(run: Run, tick: int, everything: bool) -> int:
    """Test the held samples that fill whole pools, or all of them. Return the assays used."""
    plan, _, testing, state = run[0]
    held, batch = state.counters[s.HELD], testing.chain[0] ** (2 if testing.crossed else 1)
    count = held if everything else held - held % batch
    assays = _resolve_pools(run, count) if testing.chain.size > 1 else count
    for i in range(count if testing.acts else 0):
        if state.suspect[i] and not state.waiting[state.samples[i]]:
            state.waiting[state.samples[i]] = 1
            due = tick + rounded(state.rng, plan.programme.lag)
            people.book(run, s.RESULTS, due, state.samples[i])
    for i in range(held - count if count else 0):
        state.samples[i], state.levels[i] = state.samples[count + i], state.levels[count + i]
        state.suspect[i] = 1
    state.counters[s.HELD] = held - count
    return int(assays)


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
