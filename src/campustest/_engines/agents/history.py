"""Recording every infection, for a replicate in which people may have several."""

from campustest._engines.agents.state import Clock, Yearly
from campustest._engines.runtime.jit import phase


@phase
def note_infection(yearly: Yearly, clock: Clock, person: int, source: int) -> None:
    """Count an infection, and record it if there is room."""
    yearly.latest[person], clock.infections = clock.infections, clock.infections + 1
    if yearly.latest[person] < yearly.history.size:
        episode = yearly.history[yearly.latest[person]]
        episode.person, episode.day, episode.source = person, clock.day, source
        episode.found_on = -1


@phase
def note_found(yearly: Yearly, clock: Clock, person: int) -> None:
    """Record that someone is isolated for their latest infection."""
    if yearly.latest[person] < yearly.history.size:
        yearly.history[yearly.latest[person]].found_on = clock.day
