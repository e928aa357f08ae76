"""The limit of control: how much a programme can withstand."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np

from campustest import _text
from campustest._analysis.batch import Batch, Running
from campustest._analysis.inputs import Uncertain
from campustest._analysis.points import R0, edits_stages
from campustest._analysis.propagation import propagate
from campustest._analysis.search.trials import Trials, on_random_terms
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._docstrings import copy_parameters
from campustest._engines.expected import chance, choice
from campustest._engines.expected.average import Averaged
from campustest._engines.protocol import Engine
from campustest._engines.simulate import simulate
from campustest._errors import InputError
from campustest._jobs.runner import AnyExecutor, FilePath
from campustest._model.scenario import Scenario, plan_of, require_one_disease, scenario_check
from campustest._results.result import Result

_LARGEST_R0 = 1000


@copy_parameters(propagate)
def limit_of_control(
    scenario: Scenario,
    path: str,
    engine: Engine[Any] | None = None,
    *,
    limits: Mapping[str, float],
    find: Literal["largest", "smallest"] = "largest",
    step: float | None = None,
    confidence: float = 0.9,
    uncertain: Uncertain | None = None,
    draws: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
    progress: bool = True,
) -> float:
    """Return how far one number can go before the programme breaks some limits.

    The search starts from the scenario's own value, and finds the nearest edge from there.

    Parameters
    ----------
    scenario : Scenario
        The community and its programme.
    path : str
        The dotted path of the number.
    engine : Engine, optional
        By default the quickest random engine, with a fixed seed, so that limits are judged on
        random terms. A deterministic engine judges them on the average course.
    limits : dict of float
        The most that each of some metrics may be, such as ``{"peak_isolated": 200}``.
    find : {"largest", "smallest"}, default="largest"
        ``"largest"`` for an interval, a lag or imports; ``"smallest"`` for a sensitivity.
    step : float, optional
        The answer is a multiple of this. By default it has about three significant figures.
    confidence : float, default=0.9
        The share of the draws that must keep within the limits.
    uncertain : dict, optional
        Inputs that are not known exactly: for each dotted path, a scipy distribution or a sample of
        values. See `propagate`.
    draws : int, optional
        The number of draws; by default the engine's replicates, or 1,024.
    seed, workers, executor, checkpoint, progress
        See `propagate`.

    Returns
    -------
    float
        The last value within the limits, or the last that is allowed. It is infinite if they still
        hold at 1,000, or at 100 times the scenario's value if that is more.

    Raises
    ------
    InputError
        If no value keeps within the limits.

    Examples
    --------
    >>> import campustest as ct
    >>> campus, limits = ct.papers.chang2020.scenario(), {"total_infections": 1000}
    >>> ct.limit_of_control(campus, "screening.schedule.interval", ct.Renewal(), limits=limits)
    4.5
    """
    if engine is None:
        engine = on_random_terms([scenario_check("scenario", scenario)], draws, seed)
    batch = Batch(scenario, engine, seed)
    batch.r0_first = edits_stages([{str(path): None}])
    trials = Trials(batch, limits, confidence, uncertain, draws)
    onward = 1 if checks.one_of("largest", "smallest")("find", find) == "largest" else -1
    own = number_at(scenario, checks.instance(str, '"screening.lag"')("path", path))
    if isinstance(own, int):
        size: float = checks.whole(1)("step", 1 if step is None else step)
    else:
        # What matters in a specificity is its distance from 1.
        scale = (1 - own or 0.001) if path.endswith("specificity") else abs(own) or 1
        size = 10.0 ** (math.floor(math.log10(scale)) - 2) if step is None else step
        size = checks.between(1e-12, checks.LARGEST)("step", size)

    @functools.cache
    def tried(multiple: int) -> dict[str, Floats] | None:
        changes = {path: _times(multiple, size)}
        if multiple < 0 <= own and path.startswith("interventions."):
            # A user's own setting seldom has a check to say where it stops.
            return None
        try:
            batch.check(changes)
        except InputError:
            return None
        return trials.run([(multiple, changes, 0, trials.count)])[0]

    def holds(multiple: int) -> bool | None:
        metrics = tried(multiple)
        return None if metrics is None else trials.overshoot(metrics) <= 0

    running = Running(workers=workers, executor=executor, checkpoint=checkpoint, progress=progress)
    with batch.started(("limit", path, size, trials.job), running):
        batch.check({path: own})
        trials.draw([{path: own}])
        near = round(own / size)
        start = next((k for k in (near, near + 1, near - 1) if holds(k) is not None), None)
        if start is None:
            raise checks.refuse("step", f"small enough to give allowed values near {own:g}", step)
        reach = math.ceil(max(1000, 100 * abs(own)) / size)
        if holds(start):
            last = _last(lambda k: holds(k) is True, start, onward, reach)
            return onward * math.inf if abs(last) == reach else _times(last, size)
        last = _last(lambda k: holds(k) is False, start, -onward, reach)
        if abs(last) < reach and holds(last - onward):
            return _times(last - onward, size)
        # The strides may have passed over a window, so look more closely before giving up.
        span = abs(last - start) + 1
        spaced = np.unique(np.r_[np.geomspace(1, span, 16), np.linspace(1, span, 24)].astype(int))
        closer = [start - onward * (distance - 1) for distance in spaced.tolist()]
        if (inside := next(filter(holds, closer), None)) is not None:
            return _times(_last(lambda k: holds(k) is True, inside, onward, reach), size)
        misses = {k: metrics for k in closer if (metrics := tried(k))}
    nearest = min(misses, key=lambda k: trials.overshoot(misses[k]))
    figures = (f"{k} is {_text.number(trials.bound(misses[nearest][k]))}" for k in trials.limits)
    raise InputError(
        "limits",
        f"are met by no {'smaller' if onward > 0 else 'larger'} {path}: at "
        f"{_times(nearest, size):g}, {', '.join(figures)}; to go the other way, change find",
    )


def number_at(scenario: Scenario, path: str) -> float:
    """Return the number at a path, from which a search can start."""
    derived = re.fullmatch(r"((?:diseases\.\w+\.)?disease)\.(r0|transmission_rate)", path)
    if derived and hasattr(disease := scenario._at(derived[1]), derived[2]):
        value = getattr(disease, derived[2])
    else:
        # A group that shares a setting has the scenario's value.
        within = re.fullmatch(r"(population\.groups\.\w+\.(\w+))(\..+)", path)
        shared = within and scenario._at(within[1]) == "shared"
        value = scenario._at(within[2] + within[3] if within and shared else path)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise checks.refuse(path, "a number in the scenario, for the search to start from", value)
    return value


def _times(multiple: int, step: float) -> float:
    return multiple * step if isinstance(step, int) else float(f"{multiple * step:.13g}")


def _last(holds: Callable[[int], bool], start: int, direction: int, reach: int) -> int:
    """Return the last whole number from `start` on that holds, no further out than `reach`."""
    stride = max(abs(start) // 4, 1)
    while True:
        beyond = max(min(start + direction * stride, reach), -reach)
        if beyond == start:
            return start
        if not holds(beyond):
            break
        start, stride = beyond, 2 * stride
    while abs(beyond - start) > 1:
        middle = (start + beyond) // 2
        start, beyond = (middle, beyond) if holds(middle) else (start, middle)
    return start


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
    scenario : Scenario
        The community and its programme. Its own R0 is not used.
    max_infections : float
        The most people who may be infected by the end of term, counting the initially infected.
    step : float, default=0.05
        The answer is a multiple of this.
    engine : Engine, optional
        A deterministic engine. By default the limit is on expected infections, as in `simulate`.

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
    require_one_disease(scenario_check("scenario", scenario), "ct.max_controllable_r0")
    limit = checks.non_negative("max_infections", max_infections)
    step = checks.between(1e-9, _LARGEST_R0)("step", step)

    if engine is not None:
        return _largest_r0(scenario, limit, step, engine)
    solver, random = choice.solver_for(scenario), choice.random_for([scenario])
    can_average = choice.runs_all(random, [scenario])
    if solver and not (can_average and scenario.trigger):
        r0 = _largest_r0(scenario, limit, step, solver)
        if not can_average or r0 == math.inf:
            return r0
        if not chance.moves_the_mean(solver.run(scenario.replace({R0: r0}))):
            return r0
    return _largest_r0(scenario, limit, step, Averaged(random))


def _largest_r0(scenario: Scenario, limit: float, step: float, engine: Engine[Result]) -> float:
    def infections(multiple: int) -> float:
        trial = scenario.replace({R0: _times(multiple, step)})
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
    if limit >= sum(group.infected + group.susceptible for group in plan_of(scenario).groups):
        return math.inf
    start, reach = math.ceil(2 / step), math.ceil(_LARGEST_R0 / step)
    if infections(start) > limit:
        return _times(_last(lambda k: k > 0 and infections(k) > limit, start, -1, start) - 1, step)
    last = _last(lambda k: infections(k) <= limit, start, 1, reach)
    return math.inf if last == reach else _times(last, step)
