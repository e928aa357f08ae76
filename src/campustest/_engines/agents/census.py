"""Setting everyone up at the start of term, and counting them as it goes on."""

from campustest._engines.agents.people import group_of, in_a_stage, key_for, set_status
from campustest._engines.agents.state import (
    ABSENT,
    DEAD,
    FOUND,
    HEALTH,
    IMMUNE,
    INFECTED,
    ISOLATED,
    PROTECTED,
    RECOVERED,
    REFUSES,
    START,
    STATUSES,
    SUSCEPTIBLE,
    Bytes,
    Clock,
    Network,
    People,
    State,
    Yearly,
)
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import below
from campustest._engines.runtime.streams import Stream, uniform
from campustest._engines.shared.course import FALSE_STAY, INFECTED_STAY, QUARANTINE_STAY
from campustest._engines.shared.series import StagedDay
from campustest._engines.shared.tally import Tally
from campustest._engines.shared.term import Term
from campustest._model.base.arrays import Integers

# Nobody who can be picked has this bit of their health set.
_MARKED = 4


@routine
def pick(
    rng: Stream, status: Bytes, mask: int, highest: int, among: int, wanted: int, picked: People
) -> int:
    """List `wanted` people at random, from the `among` whose masked status is at most `highest`."""
    count, found = min(wanted, among), 0
    if 4 * count < among and status.size < 4 * among:
        # Few are wanted and most will do, so guess. The chosen are marked until all are found.
        while found < count:
            person = below(rng, status.size)
            if status[person] & (mask | _MARKED) <= highest:
                status[person] += _MARKED
                picked[found], found = person, found + 1
        for i in range(count):
            status[picked[i]] -= _MARKED
        return count
    if not count:
        return 0
    for person in range(status.size):
        if status[person] & mask <= highest:
            picked[found] = person
            found += uniform(rng) * among < count - found
            among -= 1
    return count


@phase
def start(term: Term, network: Network, state: State, clock: Clock, rng: Stream) -> None:
    """Put everyone at large and uninfected, and draw who refuses, is immune and is protected."""
    for person in range(state.status.size):
        known = state.people[person]
        known.infected_on = known.infected_by = known.case = -1
        known.isolated_on = state.last_sampled[person] = state.status[person] = 0
    for i in range(state.heads.size):
        state.heads.flat[i] = -1
    for counts in (state.census, state.in_stage, state.beds):
        for i in range(counts.size):
            counts.flat[i] = 0
    for s in range(state.pointers.size):
        state.pointers[s] = 0.0
    clock.triggered = clock.cases = clock.trips = clock.infections = 0
    for g in range(state.groups.size):
        group, members = state.groups[g], term.members[g]
        group.shuffled, group.held = False, 0
        status, state.census[g, SUSCEPTIBLE] = (
            state.status[group.first :][: members.people],
            members.people,
        )
        # The first cases are marked, so that they are not picked to be immune.
        for named in network.first_cases:
            if group.first <= named < group.first + members.people:
                set_status(state, g, named, INFECTED)
        for trait, wanted in (
            (IMMUNE, members.immune),
            (PROTECTED, members.protected),
            (REFUSES, members.refusers),
        ):
            rng.position = key_for(rng, START, 64 * g + min(trait, 32))
            mask, among = (
                (0, members.people)
                if trait == REFUSES
                else (IMMUNE | PROTECTED, state.census[g, 0])
            )
            for i in range(pick(rng, status, mask, 0, among, wanted, state.listed)):
                set_status(state, g, group.first + state.listed[i], status[state.listed[i]] | trait)


@phase
def record(state: State, clock: Clock, series: Tally, yearly: Yearly | None) -> None:
    """Write each group's counts at the end of a day."""
    stages, day = series.stages.shape[2] // 2, clock.day
    for g in range(state.groups.size):
        today, census, beds = series.days[g, day], state.census[g], state.beds[g]
        today.free_susceptible = census[SUSCEPTIBLE] + census[PROTECTED]
        today.recovered = census[RECOVERED] + census[FOUND | RECOVERED] + census[FOUND | INFECTED]
        _add_health(today, census)
        today.isolated_true, today.quarantined = beds[INFECTED_STAY], beds[QUARANTINE_STAY]
        today.isolated_false = beds[QUARANTINE_STAY] + beds[FALSE_STAY]
        for i in range(2 * stages):
            series.stages[g, day, i] = state.in_stage[g, i]
        if yearly is not None:
            _add_health(today, census[ABSENT:])
            today.undetected += state.groups[g].never_found
            for status in range(ABSENT, STATUSES):
                yearly.days[g, day].away += census[status] * (status & HEALTH != DEAD)
    if yearly is not None:
        for case in state.cases[: clock.cases if stages else 0]:
            status = state.status[case.person]
            if status & ABSENT and in_a_stage(status):
                series.stages[case.group, day, case.stage + stages * (status & ISOLATED > 0)] -= 1


@phase
def _add_health(today: StagedDay, census: Integers) -> None:
    """Add to the series that count people wherever they are."""
    today.susceptible += census[SUSCEPTIBLE] + census[PROTECTED]
    today.susceptible += census[ISOLATED | SUSCEPTIBLE] + census[ISOLATED | PROTECTED]
    today.undetected += census[INFECTED] + census[RECOVERED] + census[DEAD]
    today.undetected += census[ISOLATED | INFECTED] + census[ISOLATED | RECOVERED]
    today.deaths += census[DEAD] + census[FOUND | DEAD]


@phase
def trace_offspring(
    network: Network, state: State, days: Records, by_degree: Integers, credited: bool
) -> None:
    """Credit each infection to its source's day, unless that is done, and count them by degree."""
    for person in range(state.status.size):
        known = state.people[person]
        if known.infected_by >= 0 and not credited:
            source = state.people[known.infected_by]
            days[group_of(state.groups, known.infected_by), source.infected_on].offspring += 1
        if known.infected_on >= 0 and network.starts.size:
            degree = network.starts[person + 1] - network.starts[person]
            degree = person if network.by_person else degree
            by_degree[0, degree] += 1
            by_degree[1, degree] += state.status[person] & FOUND > 0
