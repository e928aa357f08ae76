"""Transmission along edges and on trips, and infection from outside."""

import math

import numpy as np

from campustest._engines.agents import people
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Run
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.sampling import below, exponential, rounded, uniform
from campustest._engines.shelf import along
from campustest._model.base.arrays import Floats

# Above this many expected attempts, a person's edges are tried one by one. Below it, making twenty
# times as many, which would overflow the batch, has a chance under 1e-100.
_CROWDED = 8


@kernel_part
def _expose(run: Run, person: int, by: int, day: int, step: int, half: int) -> None:
    """Infect someone who is susceptible and at large. Their course starts mid-step."""
    plan, community, _, state = run[0]
    if state.status[person] == s.SUSCEPTIBLE:
        protected = community.protected and state.traits[person] & s.PROTECTED
        if protected and uniform(state.rng) > plan.term.susceptibility:
            return
        people.infect(run, person, by, day)
        if half:
            people.start_course(run, person, 0, 0, step + 1)
        else:
            # Until then they can neither catch nor give it.
            people.set_status(run, person, s.RECOVERED)
            state.deferred[state.counters[s.DEFERRED]] = person
            state.counters[s.DEFERRED] += 1


@kernel_inline
def _mask(run: Run) -> int:
    """Return the bits of a status that, if below `SUSCEPTIBLE`, mean that someone may transmit."""
    return s.HEALTH if run[0][0].course.leaks.size else 255


@kernel_inline
def _infectiousness(run: Run, person: int, now: int, half: int) -> float:
    plan, _, _, state = run[0]
    if state.status[person] & _mask(run) >= s.SUSCEPTIBLE:
        return 0.0
    weights = plan.course.transmits if state.status[person] < s.FOUND else plan.course.leaks
    # By age, the table covers only the youngest cells, which are the infectious ones.
    cell = people.cell_of(run, person, now) - (plan.course.cells[-1] - weights.shape[1])
    return float(weights[half, cell] * state.aims[-1]) if cell >= 0 else 0.0


@kernel_part
def along_edges(run: Run, day: int, step: int, half: int) -> None:
    """Let the active transmit for half a step, and drop those who are done.

    Each makes a Poisson number of attempts, so each edge transmits independently. Attempts are
    gathered first and resolved in batches, so that their trips to memory overlap. In the second
    half, new cases have their turn too.
    """
    plan, _, _, state = run[0]
    course, rng, rates = plan.course, state.rng, state.rates
    active, reach = state.active, state.reach
    oldest = 0 if course.reports else course.cells[-1] - course.transmits.shape[1]
    for stage in range(0 if course.by_age else course.leave.size):
        rates[stage] = course.transmits[half, course.cells[stage]] * state.aims[-1]
        if course.leaks.size:
            leak = course.leaks[half, course.cells[stage]] * state.aims[-1]
            rates[s.FOUND | stage] = rates[s.FOUND | s.AWAY | stage] = leak
    wait, read, mask = exponential(rng), np.uint64(state.counters[s.DONE]), np.uint8(_mask(run))
    kept = read
    while read < state.counters[s.ACTIVE]:
        _weigh_newcomers(run)
        attempts, end = (
            0,
            min(np.uint64(state.counters[s.ACTIVE]), read + np.uint64(state.seen.size)),
        )
        # Fetching statuses in a loop of their own lets those reads overlap too.
        offset = read
        for i in range(offset, end):
            state.seen[i - offset] = state.status[np.uint64(active[i])]
        while read < end and attempts < state.attempts.shape[1] - _CROWDED * 20:
            person, contact = active[read], reach[read]
            status = state.seen[read - offset]
            rate, going = rates[status], status & mask < s.SUSCEPTIBLE
            if course.by_age and going:
                going = people.cell_of(run, person, step + half) >= oldest
                rate = _infectiousness(run, person, step + half, half)
            active[kept], reach[kept] = person, contact
            read, kept = read + np.uint64(1), kept + np.uint64(going)
            hazard = rate * contact
            if hazard > _CROWDED:
                _try_each_edge(run, person, rate, day, step, half)
                continue
            while wait < hazard:
                hazard -= wait
                wait = exponential(rng)
                state.attempts[0, np.uint64(attempts)] = person
                attempts += 1
            wait -= hazard
        _resolve(run, attempts, day, step, half)
    state.counters[s.ACTIVE] = state.counters[s.WEIGHED] = state.counters[s.DONE] = kept


@kernel_part
def _resolve(run: Run, attempts: int, day: int, step: int, half: int) -> None:
    """Find whom each attempt falls on. Each short loop can have many reads under way at once."""
    plan, community, _, state = run[0]
    sources, targets, degrees = state.attempts[0], state.attempts[1], state.attempts[2]
    starts, weighted = community.starts, community.running_weights.size
    if state.aims.size > 1:
        for i in range(attempts):
            group = _by_weight(run, state.aims, 0, state.aims.size)
            other = along(run, group - plan.term.group)
            met = below(state.rng, other[0][3].status.size)
            _expose(other, met, community.first_person + sources[i], day, step, half)
        return
    if starts.size:
        for i in range(attempts):
            person = np.uint64(sources[i])
            targets[i], degrees[i] = starts[person], starts[person + np.uint64(1)] - starts[person]
        for i in range(attempts):
            if weighted:
                targets[i] = _by_weight(run, community.running_weights, targets[i], degrees[i])
            else:
                targets[i] += below(state.rng, degrees[i])
        for i in range(attempts):
            targets[i] = community.neighbours[np.uint64(targets[i])]
    else:
        for i in range(attempts):
            targets[i] = below(state.rng, state.status.size)
    open_to = np.uint64(0)
    for i in range(attempts):
        sources[open_to], targets[open_to] = sources[i], targets[i]
        open_to += np.uint64(state.status[np.uint64(targets[i])] == s.SUSCEPTIBLE)
    for i in range(open_to):
        _expose(run, targets[i], sources[i], day, step, half)


@kernel_part
def _weigh_newcomers(run: Run) -> None:
    _, community, _, state = run[0]
    starts, running = community.starts, community.running_weights
    first, last = state.counters[s.WEIGHED], state.counters[s.ACTIVE]
    if running.size or not starts.size:
        for i in range(first, last):
            state.reach[i] = 1
            if starts.size:
                begin, end = starts[state.active[i]], starts[state.active[i] + 1]
                state.reach[i] = community.per_weight * running[end - 1] if end > begin else 0
    else:
        for i in range(np.uint64(first), np.uint64(last)):
            person = np.uint64(state.active[i])
            state.reach[i] = community.per_weight * (starts[person + np.uint64(1)] - starts[person])
    state.counters[s.WEIGHED] = last


@kernel_part
def _try_each_edge(run: Run, person: int, rate: float, day: int, step: int, half: int) -> None:
    plan, community, _, state = run[0]
    starts, running, aims = community.starts, community.running_weights, state.aims
    if not starts.size:
        for group in range(aims.size):
            other = along(run, group - plan.term.group)
            share = (aims[group] - (aims[group - 1] if group else 0.0)) / aims[-1]
            hazard = rate * share / other[0][3].status.size
            expose_everyone(other, hazard, community.first_person + person, day, step, half)
        return
    for edge in range(starts[person], starts[person + 1]):
        weight = 1.0
        if running.size:
            weight = running[edge] - (running[edge - 1] if edge > starts[person] else 0.0)
        if exponential(state.rng) < rate * weight * community.per_weight:
            _expose(run, community.neighbours[edge], person, day, step, half)


@kernel_inline
def _by_weight(run: Run, running: Floats, begin: int, count: int) -> int:
    last = begin + count - 1
    target = uniform(run[0][3].rng) * running[last]
    while begin < last:
        middle = (begin + last) // 2
        begin, last = (middle + 1, last) if running[middle] <= target else (begin, middle)
    return begin


@kernel_part
def make_trips(run: Run, day: int, step: int) -> None:
    """Draw the day's trips. People in isolation stay where they are."""
    _, community, _, state = run[0]
    rng, blocks, met = state.rng, community.blocks, 0
    for route in range(community.flows.size):
        home, away = community.origins[route], community.destinations[route]
        first, residents = blocks[home], blocks[home + 1] - blocks[home]
        # With no block to go to, these are the last and the first entries, and are not used.
        hosts, host_count = blocks[away], blocks[away + 1] - blocks[away]
        for _ in range(rounded(rng, community.flows[route])):
            # One draw has digits enough to choose the traveller and what happens to them.
            draw = uniform(rng) * residents
            person, rest = np.uint64(first + int(draw)), draw - int(draw)
            if state.status[person] & s.AWAY or state.status[person] & s.HEALTH == s.DEAD:
                continue
            state.trips[person] += 1
            if away >= 0:
                state.met[met, 0], state.met[met, 1] = person, hosts + int(rest * host_count)
                met += 1
            elif rest < community.outside_risk:
                _expose(run, int(np.int64(person)), -1, day, step, 0)
    state.counters[s.MET] = met


@kernel_part
def on_trips(run: Run, day: int, step: int, half: int) -> None:
    """Let each pair that met today transmit, either way, for half a step."""
    _, community, _, state = run[0]
    mask = np.uint8(_mask(run))
    for trip in range(state.counters[s.MET]):
        a, b = state.met[trip, 0], state.met[trip, 1]
        one, other = state.status[np.uint64(a)] & mask, state.status[np.uint64(b)] & mask
        if (one != other) & (max(one, other) == s.SUSCEPTIBLE):
            if one == s.SUSCEPTIBLE:
                a, b = b, a
            hazard = _infectiousness(run, a, step + half, half) * community.per_weight
            if exponential(state.rng) < hazard:
                _expose(run, b, a, day, step, half)


@kernel_part
def expose_everyone(run: Run, hazard: float, by: int, day: int, step: int, half: int) -> None:
    """Expose each person to the same hazard."""
    state, person = run[0][3], -1
    while hazard > 0:
        person += 1 + math.floor(min(exponential(state.rng) / hazard, 1e9))
        if person >= state.status.size:
            return
        _expose(run, person, by, day, step, half)


@kernel_part
def pick_susceptible(run: Run, wanted: int) -> int:
    """Put up to `wanted` random susceptible people in `chosen`, and return how many."""
    state = run[0][3]
    size, left = state.status.size, state.census[s.SUSCEPTIBLE]
    count, picked = min(wanted, left), 0
    if 4 * count < left and size < 4 * left:
        # Few are wanted and most will do, so guess. The chosen are marked until all are found.
        while picked < count:
            person = below(state.rng, size)
            if state.status[person] == s.SUSCEPTIBLE:
                state.status[person], state.chosen[picked] = s.IMMUNE, person
                picked += 1
        for i in range(count):
            state.status[state.chosen[i]] = s.SUSCEPTIBLE
        return picked
    for person in range(state.status.size if count else 0):
        if state.status[person] == s.SUSCEPTIBLE:
            if uniform(state.rng) * left < count - picked:
                state.chosen[picked] = person
                picked += 1
            left -= 1
    return picked
