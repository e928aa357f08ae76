"""The answer at the top of the page, and the term's charts."""

from typing import Any, NamedTuple

import numpy as np
from htmltools import TagList, tags
from shiny import reactive, render

import campustest as ct
from campustest._app import charts, limits, widgets
from campustest._app.jobs import Job
from campustest._app.plans.plan import Described
from campustest._app.state import State, set_if_changed
from campustest._base.arrays import Floats
from campustest._model.scenario import plan_of
from campustest._report import advice, words
from campustest._results.outcomes import cost_by_day

Outcome = ct.Result | ct.Ensemble

# While a control keeps moving, the slower work waits.
_PAUSE_SECONDS = 0.4
_FIGURES = {
    "total_infections": "Infections",
    "peak_isolated": "Most in isolation",
    "total_tests": "Tests",
    "total_cost": "Cost",
}


class Details(NamedTuple):
    """What follows the first answer."""

    notes: tuple[str, ...]
    r: str


def serve(state: State) -> reactive.Value[Outcome]:
    """Show the average course at once, and return it. Its notes and its range follow."""
    term: Job[Outcome] = state.job("term")
    spread: Job[ct.Ensemble] = state.job("range")
    details: Job[Details] = state.job("details")
    outcome: reactive.Value[Outcome] = reactive.value()
    described: reactive.Value[Described] = reactive.value()
    """The plan that the `outcome` is of, so that words and numbers always go together."""

    @reactive.effect
    def _simulate() -> None:
        scenario = state.scenario()
        spread.cancel()
        details.cancel()
        term.start(lambda: limits.outcome_of(scenario))

    @reactive.effect(priority=1)
    def _follow_up() -> None:
        if (found := term.result()) is None:
            return
        outcome.set(found)
        details.start(lambda: Details(found.notes, _r(found.scenario)), _PAUSE_SECONDS)
        if isinstance(found, ct.Ensemble):
            spread.clear()
        else:
            spread.start(lambda: _random_terms(found.scenario), _PAUSE_SECONDS)

    @reactive.effect(priority=1)
    def _match() -> None:
        if state.described().scenario == outcome().scenario:
            described.set(state.described())

    def terms() -> ct.Ensemble | None:
        found = outcome()
        return found if isinstance(found, ct.Ensemble) else spread.result()

    refusal = reactive.value(("", ""))

    @reactive.effect
    def _read_refusal() -> None:
        error, entered = term.error(), state.refusal()
        set_if_changed(
            refusal, state.plan().explained(error) if error and not entered[1] else entered
        )

    @reactive.effect
    async def _mark_control() -> None:
        await state.send("problem", key=refusal()[0], text=refusal()[1])

    @render.ui
    def problems() -> Any:
        refused = refusal()[1] and f"Not updated: {refusal()[1]}"
        return TagList(widgets.problem(state.notice()), widgets.problem(refused))

    @render.ui
    def sentence() -> Any:
        plan, random = described(), terms()
        risks = words.risks(random, plan.limits, plan.currency) if random else ""
        if error := spread.error():
            risks = f"There is no range, as {error}."
        return TagList(
            tags.p(plan.caption, id="caption", class_="help"),
            tags.p(
                words.answer(plan.programme, outcome(), random, plan.currency), class_="lead-in"
            ),
            tags.p(risks) if risks else None,
        )

    @render.ui
    def cautions() -> Any:
        return (found := details.result()) and widgets.notes(found.notes)

    @render.ui
    def figures() -> Any:
        currency, found = described().currency, details.result()
        means = {name: words.expected(name, outcome(), terms()) for name in _FIGURES}
        texts = {x: (_FIGURES[x], words.figure(x, mean, currency)) for x, mean in means.items()}
        texts["r"] = "R unscreened → screened", found.r if found else "…"
        boxes = (
            tags.div(tags.dt(label), tags.dd(text, id=key)) for key, (label, text) in texts.items()
        )
        return tags.dl(*boxes, class_="figures")

    @reactive.effect
    async def _draw() -> None:
        await state.send("charts", **_charts(outcome(), terms(), described()))

    return outcome


def _random_terms(scenario: ct.Scenario) -> ct.Ensemble:
    terms: ct.Ensemble = ct.simulate(scenario, limits.engine_for(scenario, random=True))
    if not isinstance(terms, ct.Ensemble):
        raise ct.InputError("no random engine", "can run this scenario")
    return terms


def _r(scenario: ct.Scenario) -> str:
    """Write R without screening and with it, unless people differ too much for it to be known."""
    try:
        unscreened = scenario.replace(advice.no_screening(scenario))
        return f"{ct.effective_r(unscreened):.2f} → {ct.effective_r(scenario):.2f}"
    except ct.InputError:
        return "not defined"


def _courses(outcome: Outcome) -> dict[str, Floats]:
    series = outcome.series
    return {
        "infections": series["cumulative_infections"],
        "beds": series["isolated"],
        "spending": np.cumsum(cost_by_day(plan_of(outcome.scenario), series), axis=-1),
    }


def _charts(
    outcome: Outcome, terms: ct.Ensemble | None, plan: Described
) -> dict[str, charts.Chart | None]:
    about = {
        "infections": ("Infections so far", "total_infections", "Most infections"),
        "beds": ("People in isolation", "peak_isolated", "Beds"),
        "spending": (
            f"Spending so far ({plan.currency})".removesuffix(" ()"),
            "total_cost",
            "Budget",
        ),
    }
    x, courses, runs = charts.days_of(outcome), _courses(outcome), terms and _courses(terms)
    found: dict[str, charts.Chart | None] = {}
    for name, (title, metric, limit) in about.items():
        traces = charts.band(x, runs[name], "9 terms in 10") if runs else []
        traces.append(charts.line(x, np.atleast_2d(courses[name]).mean(axis=0), "Average"))
        if metric in plan.limits:
            traces.append(charts.level(x, plan.limits[metric], limit))
        is_free = name == "spending" and not courses[name].any()
        found[name] = None if is_free else charts.over_time(title, traces, outcome.scenario, x)
    return found
