"""A scenario's `Trigger`, run on many futures at once."""

import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.tracking.ledger import Flows
from campustest._model.base.arrays import Floats, Integers
from campustest._model.programme.changes import Trigger

_LONGEST_WINDOW = 366


class Watch:
    """What the rule has seen and decided. Arrays have one entry until the futures part."""

    def __init__(self, trigger: Trigger | None) -> None:
        self._trigger = trigger
        self._seen: list[tuple[Floats, Floats, Floats]] = []
        # For today and each day that is already decided, the days in a row that it is in force.
        self._days_in_force: list[Integers] = [np.zeros(1, dtype=np.int64)]
        if trigger:
            self._days_in_force *= min(trigger.delay, 36_500) + 1

    def under(self, trigger: Trigger | None) -> Self:
        """Return a copy. Another rule starts unfired, and has seen the same days."""
        twin = copy.copy(self) if trigger == self._trigger else type(self)(trigger)
        twin._seen, twin._days_in_force = [*self._seen], [*twin._days_in_force]
        return twin

    @property
    def in_force(self) -> NDArray[np.bool_]:
        """Whether it holds today."""
        return self._days_in_force[0] > 0

    def review(self, flows: Flows) -> None:
        """Read a day's flows, by group and future, and move on to the next day."""
        today = (
            (flows.true_positives + flows.false_positives).sum(axis=0),
            flows.self_isolations.sum(axis=0),
            (flows.samples + flows.symptom_tests).sum(axis=0),
        )
        self._seen = [*self._seen[1 - _LONGEST_WINDOW :], today]
        if (trigger := self._trigger) is None:
            return
        positives, ill, samples = map(sum, zip(*self._seen[-trigger.window :], strict=True))
        signal = np.asarray(positives + (trigger.signal == "cases") * ill)
        if trigger.signal == "positivity":
            signal = np.minimum(signal / np.maximum(samples, 1e-300), np.greater(samples, 0))
        so_far = self._days_in_force[-1]
        below = trigger.above if trigger.below is None else trigger.below
        stays = (so_far > 0) & ((signal > below) | (so_far < trigger.min_days))
        self._days_in_force.append(np.where(stays | (signal > trigger.above), so_far + 1, 0))
        del self._days_in_force[0]
