"""What the explorer asks of the library, and how much of that one request may take."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import campustest as ct
from campustest._engines.registry import ENGINES, able_engines, is_random
from campustest._engines.replicates import Replicated
from campustest._io import files
from campustest._io.saving import scenarios
from campustest._model.base import checks
from campustest._model.numerics import timeline

INTERVAL = "screening.schedule.interval"

_MAX_UPLOAD = 2_000_000
_MAX_SECONDS = 30
_MAX_AGENTS = 200_000
# The page runs this share of an engine's usual replicates.
_SHARE_OF_REPLICATES = 0.2
_ELSEWHERE = "in the explorer (the library has no such limit)"

Outcome = ct.Result | ct.Ensemble


def presets() -> dict[str, tuple[str, Any, str]]:
    """Return each preset's label, paper and name, by a key."""
    rows = {
        "li-kucirka": "late spread, RT-PCR",
        "li-step": "late spread, 80% test",
        "park-kucirka": "early spread, RT-PCR",
        "park-step": "early spread, 80% test",
    }
    papers = ct.papers
    listed = [
        (f"Chang Table {table}: {label}", papers.chang2020, name + suffix)
        for table, suffix in ((2, ""), (1, "-weekly"))
        for name, label in rows.items()
    ]
    listed += [(f"Paltiel: {x} case", papers.paltiel2020, x) for x in ("base", "worst", "best")]
    listed += [
        (f"Cornell: {x}", papers.cashore2020, x) for x in ("nominal", "optimistic", "pessimistic")
    ]
    listed += [("Zhao: pools of neighbours", papers.zhao2021, "graph-pools")]
    return {name: (label, paper, name) for label, paper, name in listed}


def uploaded(name: str, path: Path) -> ct.Scenario:
    """Read a scenario that was sent to the page. It may not name files on this computer."""
    files.require_small(name, path.stat().st_size, _MAX_UPLOAD)
    text = files.decode(name, path.read_bytes())[0]
    population = scenarios.parse(name, text).get("population")
    if isinstance(population, dict) and "size" in population:
        checks.whole(1, _MAX_AGENTS)("population.size", population["size"])
    return scenarios.from_text(name, text, None)


def engine_for(scenario: ct.Scenario, random: bool = False) -> ct.Engine[Any]:
    """Return the quickest engine that can run a scenario, if the page can wait for it."""
    able = [name for name in able_engines(scenario) if is_random(name) or not random]
    name = next(iter(able), "Stochastic")
    _require_at_most("days", scenario.days, 366)
    _require_at_most("population", scenario._size, _MAX_AGENTS if name == "Agents" else 10**7)
    _require_at_most("population.groups", len(scenario._groups), 12)
    for group in scenario._groups:
        if group.screening:
            _require_at_most(group.path("screening.lag"), group.screening.lag, 30)
            _require_at_most(group.path(INTERVAL), group.screening.schedule.mean_interval, 60)
            if (most := timeline.testing(scenario, group).rates.max()) > 2:
                allowed = f"at least 0.5, with any changes, {_ELSEWHERE}"
                raise checks.refuse(group.path(INTERVAL), allowed, 1 / most)
    engine = ENGINES[name]()
    if isinstance(engine, Replicated):
        replicates = round(_SHARE_OF_REPLICATES * engine.replicates)
        return engine.replace({"replicates": replicates, "seed": 1, "progress": False})
    return engine


def _require_at_most(path: str, value: float, most: float) -> None:
    if value > most:
        raise checks.refuse(path, f"at most {most:,} {_ELSEWHERE}", value)


def _require_quick(scenario: ct.Scenario, engine: Any, runs: int) -> None:
    """Refuse a long wait, judged by the quickest of a few runs."""
    one = engine.replace({"replicates": 1}) if hasattr(engine, "replicates") else engine
    # The first may have to compile, and any short one may be held up by other programs.
    times: list[float] = []
    while len(times) < 2 or (len(times) < 10 and sum(times[1:]) < 0.1):
        begun = time.perf_counter()
        ct.simulate(scenario, one)
        times.append(time.perf_counter() - begun)
    if (seconds := runs * min(times)) > _MAX_SECONDS:
        problem = f"would take about {seconds:,.0f} s, and the explorer stops at {_MAX_SECONDS}"
        raise ct.InputError("This", f"{problem}; download the Python and run it there")


def simulate(scenario: ct.Scenario, random: bool = False) -> Outcome:
    """Run one term, or an ensemble."""
    engine = engine_for(scenario, random)
    if replicates := getattr(engine, "replicates", 0):
        _require_quick(scenario, engine, replicates)
    outcome: Outcome = ct.simulate(scenario, engine)
    return outcome


def reproduction_numbers(scenario: ct.Scenario) -> tuple[float, float] | None:
    """Return R without and with testing, unless people differ too much for it to be worked out."""
    try:
        after = ct.effective_r(scenario)
    except ct.InputError:
        return None
    names = [x.name for x in scenario._groups if "screening" in x.own]
    untested = {f"population.groups.{name}.screening": None for name in names}
    no_tests = {"frequency": 1, "schedule": None, "test_on_return": False}
    changes = {name: change.replace(no_tests) for name, change in scenario.changes.items()}
    untested |= {"screening": None, "trigger": None}
    return ct.effective_r(scenario.replace({**untested, "changes": changes})), after


def by_interval(scenario: ct.Scenario) -> ct.Scenario:
    """Return the scenario with a schedule whose interval can be varied."""
    if scenario.screening is None:
        raise ct.InputError("screening", "is needed for this: choose a schedule")
    if hasattr(scenario.screening.schedule, "interval"):
        return scenario
    return scenario.replace({"screening.schedule": ct.TestingSchedule.regular(7)})


def map_values(scenario: ct.Scenario) -> dict[str, list[float]]:
    """Return the axes of the map of control."""
    count = 8 if hasattr(engine_for(scenario), "replicates") else 25
    top = min(max(4, np.ceil(1.5 * scenario.disease.r0)), 20)
    intervals = [1, 2, 3, 5, 7, 10, 14] if count == 8 else range(1, 15)
    return {"disease.r0": np.linspace(0.5, top, count).round(2).tolist(), INTERVAL: list(intervals)}


def map_engine(scenario: ct.Scenario) -> Any:
    """Return the engine for the map, which has many points."""
    engine: Any = engine_for(scenario)
    return engine.replace({"replicates": 20}) if hasattr(engine, "replicates") else engine


def control_map(scenario: ct.Scenario) -> ct.Grid:
    """Sweep R0 and the interval."""
    scenario, engine, values = by_interval(scenario), map_engine(scenario), map_values(scenario)
    points = len(values["disease.r0"]) * len(values[INTERVAL])
    _require_quick(scenario, engine, points * getattr(engine, "replicates", 1))
    return ct.sweep(scenario, values, engine, progress=False)


def search_options(scenario: ct.Scenario, limits: dict[str, Any], doubt: Any) -> dict[str, Any]:
    """Return what `optimize` is asked. R0 is uniform within `doubt` of the scenario's."""
    pools = {"none": None, "5": ct.Pooling.dorfman(5), "10": ct.Pooling.dorfman(10)}
    options: dict[str, Any] = {
        "choices": {INTERVAL: [1, 2, 3, 3.5, 4, 5, 7, 10, 14], "screening.pooling": pools},
        "engine": engine_for(scenario),
        "limits": limits,
        "minimize": "total_tests" if scenario.costs == ct.Costs() else "total_cost",
    }
    if doubt := checks.non_negative("doubt about R0", doubt):
        low = max(scenario.disease.r0 - doubt, 0)
        options["uncertain"] = {
            "disease.r0": scipy.stats.uniform(low, scenario.disease.r0 + doubt - low)
        }
        options |= {"seed": 1, "draws": getattr(options["engine"], "replicates", 256)}
    return options


def cheapest(scenario: ct.Scenario, options: dict[str, Any]) -> ct.Decision:
    """Search the intervals and pool sizes."""
    draws = options.get("draws", getattr(options["engine"], "replicates", 1))
    _require_quick(scenario, options["engine"], 27 * min(draws, 32) + 6 * draws)
    return ct.optimize(by_interval(scenario), **options, progress=False)
