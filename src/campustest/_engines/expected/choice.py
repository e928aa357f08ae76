"""Choosing the engine for a call that names none."""

from collections.abc import Iterable, Sequence

from campustest._engines.cohort.engine import Cohort
from campustest._engines.expected import chance
from campustest._engines.expected.average import Averaged
from campustest._engines.registry import quickest_random
from campustest._engines.renewal.engine import Renewal
from campustest._engines.replicates import Replicated
from campustest._jobs.runner import Runner
from campustest._model.disease.stages import StagedDisease
from campustest._model.scenario import Scenario, plan_of
from campustest._results.ensemble import Ensemble
from campustest._results.result import Result

SEED = 0
_RENEWAL, _COHORT = Renewal(), Cohort()


def solver_for(scenario: Scenario) -> Renewal | Cohort | None:
    """Return the deterministic engine that can run a scenario, if there is one."""
    solver = _COHORT if isinstance(scenario.disease, StagedDisease) else _RENEWAL
    return None if solver._support.objection(scenario) else solver


def random_for(scenarios: Iterable[Scenario]) -> Replicated:
    """Return the quickest random engine, with a fixed seed. It may refuse some of them."""
    return quickest_random(scenarios)(seed=SEED)


def runs_all(engine: Replicated, scenarios: Iterable[Scenario]) -> bool:
    """Say whether an engine models every part of some scenarios."""
    return not any(map(engine._support.objection, scenarios))


def expected(scenarios: Sequence[Scenario]) -> list[Result]:
    """Return the expected outcome of each of some scenarios, all from one engine."""
    solvers = {solver_for(scenario) for scenario in scenarios}
    solver = solvers.pop() if len(solvers) == 1 else None
    solved = []
    if solver and not any(chance.has_thresholds(plan_of(x)) for x in scenarios):
        solved = [solver.run(scenario) for scenario in scenarios]
        if not any(chance.moves_the_mean(result) for result in solved):
            return solved
    engine = random_for(scenarios)
    if solver and not runs_all(engine, scenarios):
        return solved or [solver.run(scenario) for scenario in scenarios]
    with Runner(tuple) as runner:
        return [Averaged(engine).run(scenario, runner) for scenario in scenarios]


def terms_of(result: Result) -> Ensemble:
    """Return random terms of a result's scenario: those that it is the mean of, if it is one."""
    scenario = result.scenario
    if result._is_mean_of_terms:
        assert isinstance(result.engine, Replicated)
        return result.engine.run(scenario)
    with Runner(tuple) as runner:
        return Averaged(random_for([scenario])).run(scenario, runner).ensemble
