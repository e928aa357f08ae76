"""What a note may know about one answer."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from campustest._engines.cohort.engine import Cohort
from campustest._engines.renewal.engine import Renewal
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Population
from campustest._model.plan.strata import Stratum
from campustest._model.programme.screening import Screening
from campustest._model.scenario import Scenario, plan_of
from campustest._results.outcomes import of_group
from campustest._results.result import Result

Solver: TypeAlias = Renewal | Cohort

MATERIAL = 0.1
"""The share by which an assumption must move a figure to earn a note, unless one says otherwise."""


def solver_of(engine: object) -> Solver | None:
    """Return the engine if it is one of the library's deterministic ones.

    Only those are run again for a note. A random engine is slow, and a user's may do anything.
    """
    own = isinstance(engine, Solver) and type(engine) in (Renewal, Cohort)
    return engine if own else None  # type: ignore[return-value]


class Case:
    """A scenario and the means of its metrics. A search may have kept only some of them."""

    def __init__(self, scenario: Scenario, engine: object, metrics: Mapping[str, Any]) -> None:
        self.scenario, self.solver, self._given = scenario, solver_of(engine), metrics

    def mean(self, metric: str) -> float | None:
        """Return a metric's mean, if it is known."""
        if metric in self._given:
            return float(np.mean(self._given[metric]))
        return self.expected.metrics.get(metric) if self.solver else None

    @cached_property
    def expected(self) -> Result:
        """The deterministic solution, with its series. It needs a `solver`."""
        assert self.solver is not None
        return self.solver.run(self.scenario)

    @cached_property
    def by_disease(self) -> dict[str, "Case"]:
        """That of each of several diseases, as if it were alone."""
        return {
            name: Case(
                self.scenario.only(name), None, {**self._given, **of_group(self._given, name)}
            )
            for name in self.scenario.diseases
        }

    @cached_property
    def screened(self) -> list[tuple[Stratum, Screening]]:
        """The groups that are screened, unless no test was taken all term."""
        if self.mean("total_tests") == 0:
            return []
        return [
            (group, group.screening) for group in plan_of(self.scenario).groups if group.screening
        ]


def evenly_mixed(scenario: Scenario) -> Scenario:
    """Return the scenario without whatever treats people unequally, so that R is defined."""
    changes: dict[str, Any] = dict.fromkeys(["tracing", "responses", "interventions"])
    for name in ("treatment", "overflow_leak"):
        changes |= {group.path(f"isolation.{name}"): None for group in plan_of(scenario).groups}
    changes["costs.bed_day"] = 0
    if isinstance(network := scenario.population, ContactNetwork):
        changes["population"] = (
            Population(groups=network.groups) if network.groups else network.size
        )
        changes |= {"costs.day_lost": 0, "costs.response_test": None}
        changes |= {group.path("initial.first_cases"): None for group in plan_of(scenario).groups}
        for path, measure in plan_of(scenario).measures:
            changes |= {f"{path}.layer": None, f"{path}.online_above": None}
            changes |= {f"{path}.transmission": 1} if measure.layer else {}
    for group in plan_of(scenario).groups:
        if group.screening and group.screening.selection:
            changes[group.path("screening.selection")] = None
    return scenario.replace(changes)
