"""The limit of control: how much a programme can withstand."""

import math

from campustest._engines.protocol import Engine
from campustest._engines.simulate import simulate
from campustest._errors import InputError
from campustest._model import checks
from campustest._model.scenario import Scenario, scenario_check
from campustest._results.result import Result

_LARGEST_R0 = 1000


def max_controllable_r0(
    scenario: Scenario,
    max_infections: float,
    step: float = 0.05,
    *,
    engine: Engine[Result] | None = None,
) -> float:
    """Return the largest R0 at which the programme keeps total infections within a limit.

    Parameters
    ----------
    scenario
        The community and its programme. Its own R0 is not used.
    max_infections
        The most people who may be infected by the end of term, counting the initially infected.
    step
        The answer is a multiple of this.
    engine
        A deterministic engine, `Renewal` by default.

    Returns
    -------
    float
        The R0, or infinity if every R0 up to 1,000 meets the limit.

    Raises
    ------
    InputError
        If no R0 meets the limit, because imports and the initially infected alone exceed it.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.max_controllable_r0(ct.papers.chang2020.scenario(), max_infections=500)
    2.3
    """
    scenario_check("scenario", scenario)
    limit = checks.non_negative("max_infections", max_infections)
    step = checks.between(1e-9, _LARGEST_R0)("step", step)

    def infections(multiple: int) -> float:
        trial = scenario.replace({"disease.r0": round(multiple * step, 12)})
        result = simulate(trial, engine)
        if not isinstance(result, Result):
            raise checks.refuse("engine", "deterministic, like ct.Renewal() or ct.Cohort()", engine)
        return result.total_infections

    if (least := infections(0)) > limit:
        raise InputError(
            "max_infections",
            f"of {limit:g} is met by no R0: imports and the initially infected give "
            f"{least:.4g} infections with no transmission at all",
        )
    if limit >= sum(group.infected + group.susceptible for group in scenario._groups):
        return math.inf
    last = math.ceil(_LARGEST_R0 / step)
    within, beyond = 0, math.ceil(2 / step)
    while infections(beyond) <= limit:
        if beyond == last:
            return math.inf
        within, beyond = beyond, min(2 * beyond, last)
    while beyond - within > 1:
        middle = (within + beyond) // 2
        within, beyond = (middle, beyond) if infections(middle) <= limit else (within, middle)
    return round(within * step, 12)
