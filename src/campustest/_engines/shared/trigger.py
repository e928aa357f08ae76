"""Deciding, at the end of each day, whether a `Trigger` will be in force."""

from typing import NamedTuple

from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Record, Records
from campustest._model.plan.plan import Plan


class Watched(Record):
    """What the rule knows of one day."""

    counted: float
    samples: float
    days_in_force: int
    """For how many days in a row it has been in force, this one included."""


class Rule(NamedTuple):
    """A trigger's test, and its memory. One thread at a time may use it."""

    counts_symptoms: bool
    per_sample: bool
    above: float
    below: float
    window: int
    delay: int
    min_days: int
    watched: Records


def rule_of(plan: Plan) -> Rule:
    """Return a scenario's rule. With no trigger, its window is 0."""
    if (trigger := plan.trigger) is None:
        return Rule(False, False, 0.0, 0.0, 0, 0, 0, Watched.zeros(1))
    delay = min(trigger.delay, plan.days)
    return Rule(
        counts_symptoms=trigger.signal == "cases",
        per_sample=trigger.signal == "positivity",
        above=trigger.above,
        below=trigger.above if trigger.below is None else trigger.below,
        window=trigger.window,
        delay=delay,
        min_days=trigger.min_days,
        watched=Watched.zeros(plan.days + delay + 2),
    )


@phase
def review(rule: Rule, days: Records, day: int) -> int:
    """Read a day's series, by group and day. Return 1 if the trigger is in force the next day."""
    if not rule.window:
        return 0
    watched, counted, samples = rule.watched, 0.0, 0.0
    for group in range(days.shape[0]):
        today = days[group, day]
        counted += today.true_positives + today.false_positives
        counted += rule.counts_symptoms * today.self_isolations
        samples += today.samples - today.exit_tests
    watched[day].counted, watched[day].samples = counted, samples
    days[0, day].triggered = watched[day].days_in_force > 0

    for earlier in range(max(day - rule.window, 0) + 1, day):
        counted += watched[earlier].counted
        samples += watched[earlier].samples
    signal = counted
    if rule.per_sample:
        signal = min(counted / samples, 1.0) if samples > 0 else 0.0
    so_far = watched[day + rule.delay].days_in_force
    stays = so_far > 0 and (signal > rule.below or so_far < rule.min_days)
    watched[day + rule.delay + 1].days_in_force = so_far + 1 if stays or signal > rule.above else 0
    return int(watched[day + 1].days_in_force > 0)
