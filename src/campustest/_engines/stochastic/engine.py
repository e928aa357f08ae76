"""The stochastic engine as users see it."""

from typing import ClassVar

import numpy as np
from attrs import frozen

from campustest._docstrings import copy_parameters
from campustest._engines import support
from campustest._engines.replicates import Model, Replicated
from campustest._errors import UnsupportedError
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan.plan import Plan
from campustest._model.programme.follow_up import ExitTest, SymptomTesting
from campustest._model.programme.tracing import CountTracing
from campustest._model.scenario import Scenario, plan_of

_SELDOM = 0.02


def _limits(plan: Plan) -> support.Objections:
    yield from support.constant_sensitivity_for_stages(plan)
    yield from support.found_once(plan)
    yield from support.lasting_immunity(plan)
    if plan.tracing and plan.reinfects:
        yield "tracing", "cannot go with reinfection, as counts do not say who was infected before"
    if _wanes_during_courses(plan):
        variants = [path for path, change in plan.numbered_changes if change._sets("escape")]
        yield (
            f"{variants[0]}.escape" if variants else "disease.immune_days",
            "can end immunity while a case may still be found, isolated or sent away, and counts "
            "by age of infection do not say whose",
        )


def _wanes_during_courses(plan: Plan) -> bool:
    disease = plan.disease
    if not (isinstance(disease, Disease) and plan.reinfects):
        return False
    if not (plan.finds_cases or plan.any_change("present")):
        return False
    if plan.any_change("escape"):
        return True
    days = disease.generation_time._last_age()
    for group in plan.groups:
        reach = (
            group.screening.sensitivity._last_age() + group.screening.lag if group.screening else 0
        )
        days = max(days, reach + 3 * as_duration(group.isolation._true_stay).expected)
    soon = as_duration(disease.immune_days or 0)._cdf(np.array([min(days, plan.days)]))
    return bool(soon.item() > _SELDOM)


@copy_parameters(Replicated)
@frozen(kw_only=True, repr=False)
class Stochastic(Replicated):
    """Random outbreaks in a well-mixed community, after Cashore et al. (2020).

    It counts people by state instead of following each one, so its speed depends little on the
    population. It returns an `Ensemble`.

    Parameters
    ----------
    replicates, seed, workers, step, first_replicate, keep_series, progress
        See `Replicated`.

    Examples
    --------
    >>> import campustest as ct
    >>> scenario = ct.papers.cashore2020.scenario("nominal")
    >>> runs = ct.simulate(scenario, ct.Stochastic(replicates=200, seed=1))
    >>> runs.total_infections.shape, runs.isolated.shape
    ((200,), (200, 113))
    """

    _support: ClassVar[support.Support] = support.Support(
        "Stochastic",
        support.BASICS,
        support.AGE_OF_INFECTION,
        support.STAGES,
        support.REAL_CAMPUSES,
        support.A_REAL_YEAR,
        {StagedDisease: "immune_days"},
        {
            Scenario: "tracing",
            CountTracing: "contacts infected delay screening_weight stages round_down",
        },
        reasons={
            **support.WELL_MIXED_REASONS,
            **dict.fromkeys(
                (KineticDisease, ExitTest, SymptomTesting),
                "follows each case's own course, and this engine only counts cases",
            ),
        },
        limits=_limits,
    )

    @classmethod
    def _can_run(cls, scenario: Scenario) -> bool:
        """Say whether it models all of a scenario, and has room for its counts."""
        try:
            cls._support.require(scenario)
            cls()._model(scenario)
        except UnsupportedError:
            return False
        return True

    def _block(self, scenario: Scenario) -> int:
        return max(100_000 // (scenario.days * len(plan_of(scenario).groups)), 1)

    def _model(self, scenario: Scenario) -> Model:
        # Imported late because it loads numba.
        from campustest._engines.stochastic.inputs import CountModel

        return CountModel(plan_of(scenario), self.step)
