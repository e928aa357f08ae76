"""The one verb."""

from typing import Any, TypeVar, overload

from campustest._base import checks
from campustest._engines.expected.choice import expected
from campustest._engines.protocol import Engine
from campustest._engines.replicates import Replicated
from campustest._errors import InputError
from campustest._jobs.runner import AnyExecutor, FilePath
from campustest._model.scenario import Scenario, scenario_check
from campustest._results.result import Result

R = TypeVar("R")


@overload
def simulate(scenario: Scenario, engine: None = None) -> Result: ...
@overload
def simulate(
    scenario: Scenario,
    engine: Engine[R],
    *,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
) -> R: ...
def simulate(
    scenario: Scenario,
    engine: Engine[Any] | None = None,
    *,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
) -> Any:
    """Run a scenario on an engine.

    Parameters
    ----------
    scenario : Scenario
        The community and its programme.
    engine : Engine, optional
        By default the result is the expected outcome, from the quickest engine that gives it.

        That is `Renewal` or `Cohort`, unless chance moves the means: as it does with beds, a
        trigger, a small community or few introductions. Then, and for a scenario that they cannot
        run, it is the mean of 128 to 8,192 random terms with a fixed seed: enough for a standard
        error of 2% in infections. The result's ``engine`` says which engine ran.
    executor : Executor, optional
        For a random engine: a `concurrent.futures.Executor` or a Dask ``Client`` to run the
        replicates on.
    checkpoint : path, optional
        For a random engine: a file that keeps finished replicates, so that a run can resume.

    Returns
    -------
    Result or Ensemble
        The average course; or, if a random engine is given, its replicates.

    Examples
    --------
    >>> import campustest as ct
    >>> result = ct.simulate(ct.papers.chang2020.scenario())
    >>> round(result.total_infections), round(result.peak_isolated)
    (472, 206)
    """
    scenario_check("scenario", scenario)
    engine = engine_check(engine)
    if executor is None and checkpoint is None:
        return expected([scenario])[0] if engine is None else engine.run(scenario)
    if not isinstance(engine, Replicated):
        name = "checkpoint" if executor is None else "executor"
        raise InputError(name, f"is for engines that run replicates; got {engine!r}")
    return engine._run(scenario, executor, checkpoint)


def engine_check(engine: Engine[Any] | None) -> Engine[Any] | None:
    """Accept an engine, or None."""
    if engine is None:
        return None
    if isinstance(engine, type) or not callable(getattr(engine, "run", None)):
        raise checks.refuse("engine", "something like ct.Renewal(), with the brackets", engine)
    return engine
