"""Choosing the best programme that is safe."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from campustest._analysis import axes as grid_axes
from campustest._analysis.batch import Batch, Running
from campustest._analysis.inputs import Uncertain, applicable
from campustest._analysis.notes.case import solver_of
from campustest._analysis.points import edits_stages
from campustest._analysis.propagation import propagate
from campustest._analysis.search.decision import Candidate, Decision
from campustest._analysis.search.race import Entrant, Race
from campustest._analysis.search.trials import Trials, on_random_terms
from campustest._base import checks
from campustest._docstrings import copy_parameters
from campustest._engines.protocol import Engine
from campustest._errors import InputError
from campustest._jobs.runner import AnyExecutor, FilePath
from campustest._model.scenario import Scenario, plan_of, scenario_check

_MOST_PROGRAMMES = 100_000


@copy_parameters(propagate)
def optimize(
    scenario: Scenario,
    choices: grid_axes.Values | Sequence[grid_axes.Values],
    engine: Engine[Any] | None = None,
    *,
    limits: Mapping[str, float],
    minimize: str = "total_cost",
    confidence: float = 0.9,
    uncertain: Uncertain | None = None,
    draws: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
    progress: bool = True,
) -> Decision:
    """Return the programme that minimises a metric's mean while keeping others within limits.

    Parameters
    ----------
    scenario : Scenario
        The community, and whatever is not to be chosen.
    choices : dict or list of dict
        For each dotted path, the values to choose among, written as for `sweep`. A list of such
        dictionaries joins their grids.
    engine : Engine, optional
        By default the quickest random engine, with a fixed seed, so that limits are judged on
        random terms. A deterministic engine judges them on the average course.
    limits : dict of float
        The most that each of some metrics may be, such as ``{"peak_isolated": 200}``.
    minimize : str, default="total_cost"
        The objective: ``"total_cost"``, ``"total_tests"``, ``"total_infections"`` or any metric.
    confidence : float, default=0.9
        The chance with which all the limits must hold together. The choice is one for which the
        whole 95% interval of that chance, on fresh draws, is at least this.
    uncertain : dict, optional
        Inputs that are not known exactly: for each dotted path, a scipy distribution or a sample of
        values. See `propagate`.
    draws : int, optional
        The most draws for one programme, and the number for a recheck; by default the engine's
        replicates, or 1,024.
    seed, workers, executor, checkpoint, progress
        See `propagate`.

    Returns
    -------
    Decision
        The best programme, if any is safe, and the figures of all.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> decision = ct.optimize(
    ...     ct.papers.chang2020.scenario(),
    ...     {"screening.schedule.interval": [1, 2, 3, 4, 7]},
    ...     limits={"total_infections": 500},
    ...     minimize="total_tests",
    ...     uncertain={"disease.r0": stats.uniform(1.5, 1)},
    ...     seed=1,
    ... )
    >>> assert decision.best  # None if no programme is safe
    >>> decision.best.labels
    {'screening.schedule.interval': 2}
    """
    labels, variants = _programmes(scenario_check("scenario", scenario), choices)
    if engine is None:
        unchosen = Batch(scenario, None, seed)
        engine = on_random_terms([unchosen.check(changes) for changes in variants], draws, seed)
    batch = Batch(scenario, engine, seed)
    batch.r0_first = edits_stages(variants)
    trials = Trials(batch, limits, confidence, uncertain, draws)
    checks.instance(str, '"total_cost"')("minimize", minimize)
    _require_enough_draws(trials)
    scenarios = [batch.check(changes) for changes in variants]
    priced = any(plan_of(each).has_prices for each in scenarios) or any(
        path.startswith("costs.") for path in trials.inputs.given
    )
    if minimize == "total_cost" and not priced:
        problem = 'is "total_cost", but nothing has a price; give costs=ct.Costs(test=...)'
        raise InputError("minimize", f'{problem}, or minimize="total_tests"')
    cost = "total_cost" if priced else "total_tests"
    running = Running(workers=workers, executor=executor, checkpoint=checkpoint, progress=progress)
    with batch.started(("optimize", variants, minimize, trials.job), running):
        trials.draw(variants)
        diseases = [x for x in scenario.diseases if all(x in each.diseases for each in scenarios)]
        race = Race(trials, variants, minimize, cost, diseases)

    def candidate(entrant: Entrant) -> Candidate:
        chance, metrics = race.chance(entrant), entrant.evidence
        safe, unsafe = chance.low >= trials.confidence, chance.high < trials.confidence
        return Candidate(
            labels=labels[entrant.number],
            scenario=scenarios[entrant.number],
            status="safe" if safe else "unsafe" if unsafe else "unsettled",
            chance=None if trials.certain else chance,
            means={name: float(values.mean()) for name, values in metrics.items()},
            bounds={name: trials.bound(metrics[name]) for name in trials.limits},
            draws=len(metrics[minimize]),
            uncertain=applicable(variants[entrant.number], trials.inputs.given),
        )

    rows = {entrant: candidate(entrant) for entrant in race.ranked(race.entrants)}
    better = itertools.takewhile(lambda entrant: entrant is not race.winner, rows)
    miss = race.nearest_miss()
    return Decision(
        best=rows[race.winner] if race.winner else None,
        runners_up=tuple(rows[entrant] for entrant in race.runners_up()),
        too_close=tuple(rows[entrant] for entrant in better if rows[entrant].status != "unsafe"),
        nearest_miss=rows[miss] if miss else None,
        frontier=tuple(rows[entrant] for entrant in race.frontier()),
        candidates=tuple(rows.values()),
        minimize=minimize,
        limits=trials.limits,
        confidence=trials.confidence,
        runs=race.runs,
        seed=batch.seed,
        cost=cost,
        certain=trials.certain,
        cautions=trials.notes,
        solver=solver_of(batch.engine),
    )


def _require_enough_draws(trials: Trials) -> None:
    confidence = trials.confidence
    if confidence == 0 or (confidence == 1 and not trials.certain):
        raise checks.refuse("confidence", "above 0 and below 1", confidence)
    # This many draws, all within the limits, just lift Wilson's interval to the confidence.
    needed = 1 if trials.certain else math.ceil(3.8415 * confidence / (1 - confidence))
    if trials.count < needed:
        allowed = f"at least {needed:,} to show a confidence of {confidence:g}"
        raise checks.refuse("draws", f"{allowed}, as must an engine's replicates", trials.count)


def _programmes(
    scenario: Scenario, choices: grid_axes.Values | Sequence[grid_axes.Values]
) -> tuple[list[dict[str, grid_axes.Label]], list[dict[str, Any]]]:
    grids: Any = choices if isinstance(choices, list | tuple) and choices else [choices]
    if (count := sum(grid_axes.count("choices", grid) for grid in grids)) > _MOST_PROGRAMMES:
        problem = f"make {count:,} programmes, and the limit is {_MOST_PROGRAMMES:,}"
        raise InputError("choices", f"{problem}; search a coarse grid, then a finer one nearby")
    labels, variants = [], list[dict[str, Any]]()
    for grid in grids:
        axes = grid_axes.axes_of(scenario, grid)
        chosen = itertools.product(*(axis.labels for axis in axes))
        labels += [dict(zip(grid, each, strict=True)) for each in chosen]
        variants += grid_axes.combinations(axes)
    return labels, variants
