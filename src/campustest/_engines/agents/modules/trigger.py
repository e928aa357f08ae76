"""Deciding, at the end of each day, whether a `ct.Trigger` will be in force."""

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.module import Module
from campustest._model.plan.plan import Plan


class Trigger(Module):
    """Each replicate has its own."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return plan.trigger is not None

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._days_on = np.zeros((self.clock.days + 1, len(block.replicates)), np.int64)
        """By the day of the decision, for how many days in a row it has been to be in force."""

    def review(self) -> None:
        """Read the recent days' series, and set tomorrow's state."""
        block, rule, day = self.block, self.plan.trigger, self.clock.day
        assert rule

        def total(name: str, disease: str | None = None) -> Floats:
            recent = block.view(disease).series[name][max(day - rule.window, 0) + 1 : day + 1]
            return np.asarray(block.by_replicate(recent).sum(axis=(0, 2)))

        signal = total("true_positives", rule.disease) + total("false_positives", rule.disease)
        if rule.signal == "cases" and rule.disease is None:
            signal += total("self_isolations")
        elif rule.signal == "positivity":
            samples = total("samples") - total("exit_tests")
            signal = np.minimum(signal / np.maximum(samples, 1), 1) * (samples > 0)
        so_far, below = self._days_on[day - 1], rule.above if rule.below is None else rule.below
        stays = (so_far > 0) & ((signal > below) | (so_far < rule.min_days))
        self._days_on[day] = (so_far + 1) * (stays | (signal > rule.above))
        block.by_replicate(block.series["triggered"])[day, :, 0] = block.triggered
        block.triggered[:] = np.minimum(self._days_on[max(day - rule.delay, 0)], 1)
