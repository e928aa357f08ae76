"""The one verb."""

from typing import Any, TypeVar, overload

from campustest._engines.protocol import Engine
from campustest._engines.renewal.engine import Renewal
from campustest._model import checks
from campustest._model.scenario import Scenario, scenario_check
from campustest._results.result import Result

R = TypeVar("R")

_DEFAULT = Renewal()


@overload
def simulate(scenario: Scenario, engine: None = None) -> Result: ...
@overload
def simulate(scenario: Scenario, engine: Engine[R]) -> R: ...
def simulate(scenario: Scenario, engine: Engine[Any] | None = None) -> Any:
    """Run a scenario on an engine, `Renewal` by default.

    Examples
    --------
    >>> import campustest as ct
    >>> result = ct.simulate(ct.papers.chang2020.scenario())
    >>> round(result.total_infections), round(result.peak_isolated)
    (473, 206)
    """
    scenario_check("scenario", scenario)
    if engine is None:
        engine = _DEFAULT
    elif isinstance(engine, type) or not callable(getattr(engine, "run", None)):
        raise checks.refuse("engine", "something like ct.Renewal(), with the brackets", engine)
    return engine.run(scenario)
