"""Infections over R0 and the interval."""

from typing import Any, NamedTuple

import numpy as np
from shiny import reactive, render

import campustest as ct
from campustest._app import charts, limits, widgets
from campustest._app.jobs import Job
from campustest._app.state import State, set_if_changed
from campustest._base.arrays import Floats
from campustest._model.scenario import plan_of
from campustest._report import advice

_INTERVALS = [1, 2, 3, 4, 5, 7, 10, 14]


class Sweep(NamedTuple):
    """The arguments of `sweep`."""

    scenario: ct.Scenario
    values: dict[str, Any]
    engine: Any


def serve(state: State) -> None:
    """Draw the map while its tab is open."""
    job: Job[tuple[Sweep, Floats]] = state.job("map")
    asked: reactive.Value[ct.Scenario] = reactive.value()

    @reactive.effect
    def _read_plan() -> None:
        if state.input.tab() == "map":
            set_if_changed(asked, state.described().screened)

    @reactive.effect
    def _sweep() -> None:
        scenario = asked()
        job.start(lambda: _swept(sweep_of(scenario)))

    @render.ui
    def map_problem() -> Any:
        return widgets.problem(job.error())

    @reactive.effect
    async def _draw() -> None:
        drawn = None
        if found := job.result():
            sweep, infections = found
            screening = next(x.screening for x in plan_of(sweep.scenario).groups if x.screening)
            here = sweep.scenario.disease.r0, screening.schedule.mean_interval
            axes = {name: list(values) for name, values in sweep.values.items()}
            drawn = charts.control_map(
                infections, axes, state.described().values["map_limit"], here
            )
        await state.send("charts", map=drawn)


def sweep_of(scenario: ct.Scenario) -> Sweep:
    """Return the sweep for a scenario that has screening. A random engine gets a coarser one."""
    engine: Any = limits.engine_for(scenario)
    count, top = 21, min(max(3, np.ceil(1.5 * scenario.disease.r0)), 20)
    if hasattr(engine, "replicates"):
        count, engine = 8, engine.replace({"replicates": 20})
    values = {
        "disease.r0": np.linspace(0.5, top, count).round(2).tolist(),
        "interval": {days: advice.at_interval(scenario, days) for days in _INTERVALS},
    }
    return Sweep(scenario, values, engine)


def _swept(sweep: Sweep) -> tuple[Sweep, Floats]:
    infections = ct.sweep(*sweep, metrics=["total_infections"]).total_infections
    return sweep, infections.mean(axis=2) if infections.ndim > 2 else infections
