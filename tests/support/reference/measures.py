"""What the changes and the trigger make of each day. Day `t` here runs from time `t` to `t + 1`."""

import math
from collections.abc import Sequence

from support.reference.draws import kind


def transmission(scenario, group, day, triggered, layer=None):
    """Return the multiple of what a group's cases transmit: in all layers, or else in one."""
    return math.prod(
        _on(day, measure, measure.transmission)
        for measure in in_force(scenario, day, triggered)
        if _affects(measure, group) and measure.layer == layer
    )


def in_force(scenario, day, triggered):
    return [*_changes(scenario, None, day), *[scenario.trigger] * triggered]


def first_weekday(scenario, week):
    schedule = scenario.screening and scenario.screening.schedule
    return week.index(getattr(schedule, "first_day", "Monday"))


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


def present(scenario, group, day):
    """Return the share of a group who are on campus."""
    changes = [x for x in _changes(scenario, group, day) if x.present is not None]
    return math.prod(_on(day, change, change.present) for change in changes)


def away_risk(scenario, group, day):
    return max((_on(day, x, x.away_risk) for x in _changes(scenario, group, day)), default=0)


def tests_on_return(scenario, group, day):
    """Say whether those who come back on a day are tested."""
    changes = [*_changes(scenario, group, day - 1), *_changes(scenario, group, day)]
    return any(change.test_on_return for change in changes)


def vaccination(scenario, group, day):
    return sum(_on(day, change, change.vaccination) for change in _changes(scenario, group, day))


def escapes(scenario, group, day):
    return [x.escape for x in _changes(scenario, group, day) if x.escape and _start(x) == day]


def _changes(scenario, group, day):
    """Yield the changes in force, the latest to start last."""
    for change in sorted(scenario.changes.values(), key=_start):
        values = change.transmission, change.frequency, change.present, change.vaccination
        lists = [x for x in (*values, change.away_risk) if isinstance(x, Sequence)]
        end = _start(change) + len(lists[0]) if lists else change.end or change.last or math.inf
        if _start(change) <= day < end and _affects(change, group):
            yield change


def _start(change):
    return change.first - 1 if change.first else change.start


def _affects(measure, group):
    return group is None or measure.groups is None or group.name in measure.groups


def _on(day, change, multiple):
    return multiple[day - _start(change)] if isinstance(multiple, Sequence) else multiple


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
