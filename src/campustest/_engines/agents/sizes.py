"""Sizing a block of replicates to its memory."""

from campustest._model.plan import timeline
from campustest._model.plan.plan import Plan

_BLOCK_BYTES, _MORE_FOR_A_DISEASE = 200e6, 50e6
_BYTES_A_PERSON, _BYTES_A_DAY, _BYTES_AN_EVENT = 100, 300, 80
_BYTES_A_DISEASE = 60
"""For each person, and each disease after the first."""
_USUAL_R = 4
"""The attempts to infect for each person that `_BYTES_A_PERSON` allows for."""

MOST_IMPORTS = 25
"""Of each person in one tick. More would change nothing."""


def most_attempts(people: int) -> int:
    """Return the attempts to infect in one tick beyond which more would change nothing."""
    return max(50 * people, 100_000)


def replicates_in_a_block(plan: Plan) -> int:
    """Return how many replicates fit."""
    views = plan.each.values()
    people = plan.size * (_BYTES_A_PERSON + _BYTES_A_DISEASE * (len(views) - 1))
    days = _BYTES_A_DAY * plan.days * len(plan.groups) * len(views)
    room = _BLOCK_BYTES + _MORE_FOR_A_DISEASE * (len(views) - 1)
    return max(int(room / (people + days + _BYTES_AN_EVENT * sum(map(_events, views)))), 1)


def _events(plan: Plan) -> float:
    """Return about the most of one disease's attempts and imports that are booked at once."""
    people, groups = plan.size, plan.groups
    multiple = timeline.transmission(plan).max() * max(x.passes_on for x in groups)
    events: float = min(
        people * max(plan.disease.r0 * multiple - _USUAL_R, 0), most_attempts(people)
    )
    for group in groups:
        events += group.size * min(group.exposures(plan.days, 1).max(), MOST_IMPORTS)
    return events
