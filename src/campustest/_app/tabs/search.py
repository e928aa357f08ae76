"""The best programme."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from htmltools import TagList, tags
from shiny import reactive, render

import campustest as ct
from campustest._app import charts, limits, widgets
from campustest._app.jobs import Job
from campustest._app.plans import testing
from campustest._app.plans.controls import Value, shown
from campustest._app.plans.plan import Described
from campustest._app.state import State, set_if_changed
from campustest._model.scenario import plan_of
from campustest._report import advice, words


class Searched(NamedTuple):
    """A search, and its answer."""

    scenario: ct.Scenario
    arguments: dict[str, Any]
    decision: ct.Decision


def serve(state: State) -> Job[Searched]:
    """Search on request, and forget the answer once the question changes."""
    job: Job[Searched] = state.job("search")
    recheck: Job[str] = state.job("recheck")
    question: reactive.Value[object] = reactive.value()

    def start(_: Mapping[str, Any]) -> None:
        plan = state.described()
        job.start(lambda: search(plan))

    def adopt(_: Mapping[str, Any]) -> None:
        if (found := job.result()) and (values := _as_controls(found, state.described())):
            state.redraw(state.plan().with_values(values))

    state.actions |= {"search": start, "adopt": adopt}

    @reactive.effect
    def _read_question() -> None:
        set_if_changed(question, state.described().question)

    @reactive.effect
    def _forget() -> None:
        question()
        job.clear()

    @reactive.effect
    def _recheck() -> None:
        recheck.clear()
        if found := job.result():
            recheck.start(lambda: _with_chance(found))

    @render.ui
    def decision() -> Any:
        if (found := job.result()) is None:
            return widgets.problem(job.error())
        plan, chosen = state.described(), found.decision
        return TagList(
            tags.p(words.recommendation(chosen, plan.currency), class_="lead-in"),
            tags.p(words.confidence_covers(chosen), " ", recheck.result()),
            widgets.notes(words.notes_of(chosen)),
            widgets.button("Make it the plan", "adopt") if _as_controls(found, plan) else None,
        )

    @render.ui
    def alternatives() -> Any:
        if (found := job.result()) is None:
            return None
        rows = words.alternatives(found.decision, state.described().currency)
        return widgets.table(words.about_alternatives(found.decision), rows, (0, 1))

    @reactive.effect
    async def _draw() -> None:
        found = job.result()
        drawn = found and charts.programmes(found.decision, state.described().currency)
        await state.send("charts", programmes=drawn)

    return job


def search(plan: Described) -> Searched:
    """Search, and work out the notes while still off the page's thread."""
    arguments = plan.search()
    decision = ct.optimize(plan.screened, **arguments)
    _ = decision.notes
    return Searched(plan.screened, arguments, decision)


def _with_chance(found: Searched) -> str:
    """Say how often the choice keeps its limits in random terms, if the search had none."""
    best, decision = found.decision.best, found.decision
    if best is None or decision._solver is None:
        return ""
    if not hasattr(limits.engine_for(best.scenario, random=True), "replicates"):
        return ""
    runs = advice.with_chance(best, limits.SEED)
    within = np.all([runs.metrics[name] <= most for name, most in decision.limits.items()], axis=0)
    return f"With chance too, it keeps every limit in {within.mean():.0%} of {within.size} terms."


def _as_controls(found: Searched, plan: Described) -> dict[str, Value]:
    """Return the controls' values that give the choice, or none if they cannot."""
    best = found.decision.best
    if best is None or "schedule" not in plan.values or best.scenario == plan.scenario:
        return {}
    if not any(group.screening for group in plan_of(best.scenario).groups):
        return {"schedule": testing.NONE}
    screening, before = best.scenario.screening, found.scenario.screening
    own = any(
        group.screening and "screening" in group.own for group in plan_of(best.scenario).groups
    )
    if own or not (screening and before) or screening.pooling != before.pooling:
        return {}
    slots = zip(testing.SLOTS, plan.tests.values(), strict=False)
    values: dict[str, Value] = {
        "test": next(slot for slot, test in slots if best.scenario.replace(test) == best.scenario)
    }
    if interval := getattr(screening.schedule, "interval", None):
        kind = "random" if screening.schedule._rounds().random else "regular"
        values |= {"schedule": kind, "interval": shown(interval)}
    return values
