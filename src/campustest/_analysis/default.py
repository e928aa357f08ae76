"""What a job with no engine needs to know, to choose one for all its points."""

import sys
import time
from collections.abc import Mapping
from typing import Any

from campustest._engines.cohort.engine import Cohort
from campustest._engines.expected import chance, choice
from campustest._engines.expected.average import FEWEST
from campustest._engines.renewal.engine import Renewal
from campustest._engines.replicates import Replicated
from campustest._model.scenario import Scenario, plan_of

_TIMED_TERMS, _LONG_SECONDS = 16, 3


class Needs:
    """What the variants of a job with no engine have in common."""

    def __init__(self) -> None:
        self.checked: list[Mapping[str, Any]] = []
        self.solver: Renewal | Cohort | None = None
        """The deterministic engine that can run them all."""
        self.needs_chance = False

    def admit(self, variant: Scenario, changes: Mapping[str, Any]) -> None:
        """Take account of one more."""
        solver = choice.solver_for(variant)
        self.solver = solver if solver is self.solver or not self.checked else None
        self.needs_chance |= chance.has_thresholds(plan_of(variant))
        self.checked.append(changes)


def say_if_long(engine: Replicated, scenario: Scenario, points: int, quicker: object) -> None:
    """Time a few terms, and tell the user what to expect if the whole job will take long."""
    model, terms = engine._model(scenario), min(_TIMED_TERMS, engine._block(scenario))
    # The first run may compile.
    engine._simulate(scenario, 0, 1, (), model)
    begun = time.perf_counter()
    engine._simulate(scenario, 0, terms, (), model)
    seconds = (time.perf_counter() - begun) / terms * FEWEST * points
    if seconds > _LONG_SECONDS and sys.stderr:
        name = type(engine).__name__
        advice = f"ct.{name}(replicates=20) is quicker, and rougher"
        if quicker:
            advice = f"ct.{type(quicker).__name__}() is far quicker, but leaves out chance"
        print(
            f"campustest: each of {points:,} points needs the mean of random terms on ct.{name}, "
            f"which will take {seconds:,.0f} s or more; engine={advice}",
            file=sys.stderr,
        )
