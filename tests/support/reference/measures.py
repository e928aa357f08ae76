"""What the changes and the trigger make of each day. Day `t` here runs from time `t` to `t + 1`."""

import math
from collections.abc import Sequence

from support.reference.draws import kind


def transmission(scenario, group, day, triggered):
    """Return the multiple of what a group's cases transmit."""
    multiples = [_on(day, change, change.transmission) for change in _changes(scenario, group, day)]
    if triggered and _affects(scenario.trigger, group):
        multiples.append(scenario.trigger.transmission)
    return math.prod(multiples)


def testing(scenario, group, day, triggered):
    """Return the tests due per person in a day, and whether they fall at random."""
    schedule, frequency = group.screening.schedule, 1.0
    for change in _changes(scenario, group, day):
        schedule = change.schedule or schedule
        frequency *= _on(day, change, change.frequency)
    if triggered and _affects(trigger := scenario.trigger, group):
        if trigger.schedule:
            schedule, frequency = trigger.schedule, 1.0
        frequency *= trigger.frequency
    if kind(schedule) in ("regular", "random"):
        return frequency / schedule.interval, kind(schedule) == "random"
    cycle = schedule._cycle()
    return frequency * cycle[day % len(cycle)], False


def _changes(scenario, group, day):
    """Yield the changes in force, the latest to start last."""
    for change in sorted(scenario.changes.values(), key=lambda change: change.start):
        lists = [x for x in (change.transmission, change.frequency) if isinstance(x, Sequence)]
        end = change.start + len(lists[0]) if lists else change.end or math.inf
        if change.start <= day < end and _affects(change, group):
            yield change


def _affects(measure, group):
    return measure.groups is None or group.name in measure.groups


def _on(day, change, multiple):
    return multiple[day - change.start] if isinstance(multiple, Sequence) else multiple


class TriggerState:
    """What a `ct.Trigger`, or None, has decided at the end of each day so far."""

    def __init__(self, rule):
        self.rule, self.decisions, self.days_on = rule, [], 0

    def decide(self, groups):
        rule = self.rule
        if rule and self.decisions:
            signal = self._signal(groups)
            below = rule.above if rule.below is None else rule.below
            holds = self.days_on and (signal > below or self.days_on < rule.min_days)
            self.days_on = self.days_on + 1 if holds or signal > rule.above else 0
        self.decisions.append(self.days_on > 0)

    def in_force(self, day):
        return bool(self.rule) and day >= self.rule.delay and self.decisions[day - self.rule.delay]

    def _signal(self, groups):
        def total(name):
            return sum(day[name] for group in groups for day in group.days[-self.rule.window :])

        positives = total("true_positives") + total("false_positives")
        if self.rule.signal == "positivity":
            samples = total("samples") - total("exit_tests")
            return min(positives / samples, 1) if samples else 0
        return positives + (total("self_isolations") if self.rule.signal == "cases" else 0)
