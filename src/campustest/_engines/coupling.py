"""What joins the strata of a community: mixing, measures, and the trigger that watches them all."""

import math
from typing import NamedTuple

import numpy as np

from campustest._engines import rows
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._model.base.arrays import Floats
from campustest._model.community.population import Population
from campustest._model.numerics import timeline
from campustest._model.programme.changes import SIGNALS
from campustest._model.scenario import MIXING, Scenario

# Rows of `Coupling.watch`.
_COUNTED, _SAMPLED, _DAYS_IN_FORCE = range(3)
_CASES, _POSITIVITY = SIGNALS.index("cases"), SIGNALS.index("positivity")

# Rows of `Coupling.sums`. The first two are what `mix` reads, and the third what it writes.
PRESSURE, AMONG, FORCE, SPARE = range(4)
# Outside mixing, two of them hold the positives and the samples that a group pools together.
FOUND, SAMPLED = PRESSURE, FORCE

_ONE_GROUP = np.ones((1, 1))


class Rule(NamedTuple):
    """A `Trigger`'s test. With a window of 0 there is none."""

    signal: int = 0
    above: float = 0.0
    below: float = 0.0
    window: int = 0
    delay: int = 0
    min_days: int = 0


_NO_RULE = Rule()


class Coupling(NamedTuple):
    """The whole community. One thread at a time may use it."""

    strata: int
    mixing: int
    contacts: Floats
    """The share of R0 that a case in each group (row) directs at each other."""
    transmission: Floats
    """See `timeline.transmission`."""
    pulses: Floats
    """People infected at once, by group and day."""
    rule: Rule
    watch: Floats
    """What the rule has seen and decided, by day."""
    sums: Floats
    """Room for figures by group."""

    def for_another_thread(self) -> "Coupling":
        """Return a copy with working arrays of its own."""
        return self._replace(watch=self.watch.copy(), sums=self.sums.copy())


def couple(scenario: Scenario, strata: int) -> Coupling:
    """Prepare a scenario that has been cut into this many strata."""
    groups, population, rule = scenario._groups, scenario.population, _NO_RULE
    if trigger := scenario.trigger:
        below = trigger.above if trigger.below is None else trigger.below
        delay = min(trigger.delay, scenario.days)
        signal = SIGNALS.index(trigger.signal)
        rule = Rule(signal, trigger.above, below, trigger.window, delay, trigger.min_days)
    return Coupling(
        strata,
        MIXING.index(scenario.mixing),
        population._matrix.copy() if isinstance(population, Population) else _ONE_GROUP,
        timeline.transmission(scenario),
        np.array([group.pulse_share * group.imports._pulses(scenario.days) for group in groups]),
        rule,
        np.zeros((3, scenario.days + rule.delay + 2)),
        np.zeros((4, len(groups))),
    )


@kernel_inline
def triggered(coupling: Coupling, day: int) -> int:
    """Return 1 if the trigger is in force during a day, counted from 1, and otherwise 0."""
    return int(coupling.watch[_DAYS_IN_FORCE, day] > 0)


@kernel_inline
def multiple(coupling: Coupling, day: int, group: int) -> float:
    """Return the multiple of what a group's cases transmit during a day."""
    return float(coupling.transmission[triggered(coupling, day), day - 1, group])


@kernel_inline
def clear(coupling: Coupling, row: int) -> None:
    """Empty one row of the sums."""
    for group in range(coupling.sums.shape[1]):
        coupling.sums[row, group] = 0


@kernel_inline
def mix(coupling: Coupling, day: int) -> None:
    """Turn what each group transmits into the exposure of one person in each."""
    sums = coupling.sums
    clear(coupling, FORCE)
    for source in range(sums.shape[1]):
        pressure = sums[PRESSURE, source] * multiple(coupling, day, source)
        for target in range(sums.shape[1]):
            sums[FORCE, target] += pressure * coupling.contacts[source, target]
    for target in range(sums.shape[1]):
        sums[FORCE, target] /= sums[AMONG, target] or math.inf


@kernel_inline
def observe(coupling: Coupling, day: int, today: Floats) -> None:
    """Show the rule one stratum's row of a day's series."""
    watch = coupling.watch
    if not coupling.rule.window:
        return
    watch[_COUNTED, day] += today[rows.TRUE_POSITIVES] + today[rows.FALSE_POSITIVES]
    watch[_COUNTED, day] += today[rows.SELF_ISOLATIONS] if coupling.rule.signal == _CASES else 0
    watch[_SAMPLED, day] += today[rows.SAMPLES]


@kernel_part
def decide(rule: Rule, watch: Floats, day: int) -> None:
    """At the end of a day, settle whether the trigger will be in force after its delay."""
    signal, samples = 0.0, 0.0
    for earlier in range(max(day - rule.window, 0) + 1, day + 1):
        signal += watch[_COUNTED, earlier]
        samples += watch[_SAMPLED, earlier]
    if rule.signal == _POSITIVITY:
        signal = min(signal / samples, 1.0) if samples > 0 else 0.0
    so_far = watch[_DAYS_IN_FORCE, day + rule.delay]
    stays = so_far > 0 and (signal > rule.below or so_far < rule.min_days)
    watch[_DAYS_IN_FORCE, day + rule.delay + 1] = so_far + 1 if stays or signal > rule.above else 0
