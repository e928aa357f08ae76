"""Vaccination, the waning of `ct.Immunity`, and what a variant does to both."""

from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import binomial, jump_to, share_of
from campustest._engines.runtime.streams import Stream, subkey
from campustest._engines.shared.term import Term
from campustest._engines.stochastic import recovered
from campustest._engines.stochastic.census import layers_at_large, living, uninfected
from campustest._engines.stochastic.state import (
    ESCAPING,
    FALSE_BED,
    IMMUNE,
    PROTECTED,
    PURPOSES,
    QUARANTINE_BED,
    SUSCEPTIBLE,
    WANING,
    EventState,
    State,
)

# The number of the replicate's stream from which all those for the events are derived.
_EVENTS_STREAM = -(2**41)


@phase
def start(term: Term, state: State, dated: EventState, rng: Stream) -> None:
    """Forget the last replicate."""
    dated.rng.replicate = subkey(rng.replicate, _EVENTS_STREAM)
    for counts in (dated.infected_before, dated.waning_at):
        for i in range(counts.size):
            counts.flat[i] = 0
    for s in range(term.members.size):
        stratum, members = state.strata[s], term.members[s]
        stratum.lasting = min(
            int(dated.events.cover[s].lasting * members.people + 0.5), members.immune
        )
        stratum.doses = 0.5


@phase
def escape(term: Term, state: State, dated: EventState, day: int) -> None:
    """Let any variant come, as a day starts. The recovered meet it in `reinfection.wane`."""
    for s in range(term.members.size):
        share = dated.events.diary[s, day - 1].escape
        if not share:
            continue
        recovered.scale(state.found[s], 1 - share)
        jump_to(dated.rng, stream_for(term, s, day, ESCAPING))
        _convert(state, dated, s, PROTECTED, SUSCEPTIBLE, share, False)
        _convert(state, dated, s, IMMUNE, SUSCEPTIBLE, share, False)


@phase
def start_day(term: Term, state: State, dated: EventState, day: int, days: Records) -> None:
    """Vaccinate, and wane for half a day."""
    for s in range(term.members.size):
        stratum, entry = state.strata[s], dated.events.diary[s, day - 1]
        if entry.doses:
            if not entry.escape:
                # After a variant the draws run on instead, so that none of its own is used twice.
                jump_to(dated.rng, stream_for(term, s, day, ESCAPING))
            _convert(state, dated, s, SUSCEPTIBLE, dated.events.cover[s].kind, entry.gain, True)
            stratum.doses += entry.doses * living(state, s)
            days[term.members[s].group, day].doses += int(stratum.doses)
            stratum.doses -= int(stratum.doses)
    wane(term, state, dated, 2 * day - 1)


@routine
def wane(term: Term, state: State, dated: EventState, half_day: int) -> None:
    """Let `ct.Immunity` wane for half a day."""
    for s in range(term.members.size):
        cover = dated.events.cover[s]
        if cover.loss:
            jump_to(dated.rng, stream_for(term, s, half_day, WANING))
            _convert(state, dated, s, cover.kind, SUSCEPTIBLE, cover.loss, True)


@phase
def stream_for(term: Term, s: int, moment: int, purpose: int) -> int:
    """Return the number of the stream for one kind of event, in a stratum at one moment."""
    return int(PURPOSES * (moment * term.streams + term.members[s].stream) + purpose)


@routine
def _convert(
    state: State, dated: EventState, s: int, old: int, new: int, chance: float, spares_lasting: bool
) -> None:
    """Make some people of one kind another, in isolation or not."""
    if not chance:
        return
    rng, stratum, among = dated.rng, state.strata[s], uninfected(state, s, old)
    lasting, again = stratum.lasting * (old == IMMUNE), dated.infected_before[s, old]
    first_timers, again = (
        binomial(rng, among - lasting - again, chance),
        binomial(rng, again, chance),
    )
    lasting = 0 if spares_lasting else binomial(rng, lasting, chance)
    stratum.lasting -= lasting
    dated.infected_before[s, old] -= again
    dated.infected_before[s, new] += again

    left, ring = first_timers + again + lasting, state.leaving.shape[2]
    for layer in range(layers_at_large(state, s)):
        counts = state.counts[s, layer]
        moved = share_of(rng, left, counts[old], among)
        left, among = left - moved, among - counts[old]
        counts[old] -= moved
        counts[new] += moved
    for bed in (FALSE_BED, QUARANTINE_BED):
        for when in range(ring if left else 0):
            for slot in range(stratum.slots if state.leaving[s, bed + old, when] else 0):
                here = state.releases[s, slot, (bed + old) * ring + when]
                moved = share_of(rng, left, here, among)
                left, among = left - moved, among - here
                for kind, change in ((bed + old, -moved), (bed + new, moved)):
                    state.releases[s, slot, kind * ring + when] += change
                    state.leaving[s, kind, when] += change
                    state.beds[s, kind] += change
