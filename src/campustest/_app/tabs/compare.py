"""Pinned plans, against each other and the present one."""

import itertools
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from htmltools import TagList, tags
from shiny import reactive, render

import campustest as ct
from campustest import _text
from campustest._app import charts, limits, widgets
from campustest._app.jobs import Job
from campustest._app.plans.controls import Control
from campustest._app.plans.link import MOST_PINS
from campustest._app.plans.plan import FormPlan
from campustest._app.state import State, set_if_changed
from campustest._report import words

PRESENT = "This plan"

_LONGEST_NAME = 80


class Compared(NamedTuple):
    """The differences, and each plan's average course."""

    comparison: ct.Comparison
    outcomes: dict[str, ct.Result | ct.Ensemble]


def serve(state: State) -> None:
    """Keep the pins, and compare them while their tab is open."""
    job: Job[Compared] = state.job("compare")
    problem = reactive.value("")
    asked: reactive.Value[list[tuple[str, ct.Scenario]]] = reactive.value()

    def pin(_: Mapping[str, Any]) -> None:
        pins, plan = state.pins(), state.plan()
        problem.set(f"At most {MOST_PINS} plans can be pinned." * (len(pins) >= MOST_PINS))
        if len(pins) < MOST_PINS:
            state.pins.set({**pins, _unused(_name_for(plan, [*pins.values()]), pins): plan})

    def rename(action: Mapping[str, Any]) -> None:
        pins = list(state.pins().items())
        for position, text in action["values"].items():
            if int(position) < len(pins) and text.strip():
                _, plan = pins.pop(int(position))
                pins.insert(int(position), (_unused(text.strip(), dict(pins)), plan))
        state.pins.set(dict(pins))

    def unpin(action: Mapping[str, Any]) -> None:
        problem.set("")
        state.pins.set(
            dict(x for i, x in enumerate(state.pins().items()) if i != int(action["pin"]))
        )

    state.actions |= {"pin": pin, "rename": rename, "unpin": unpin}
    # The list is drawn again only if pins come or go, so a renaming keeps the cursor.
    pinned: reactive.Value[list[FormPlan]] = reactive.value()

    @reactive.effect
    def _read_pins() -> None:
        set_if_changed(pinned, list(state.pins().values()))
        if state.input.tab() == "compare":
            set_if_changed(asked, list(scenarios(state).items()))

    @render.ui
    def pins() -> Any:
        pinned()
        with reactive.isolate():
            names = list(state.pins())
        rows = (
            tags.div(
                widgets.field(
                    Control(str(i), f"Name of pin {i + 1}", "", "", "text"), name, "rename"
                ),
                widgets.button("Remove", "unpin", name=f"Remove pin {i + 1}", pin=str(i)),
                class_="pin",
            )
            for i, name in enumerate(names)
        )
        return TagList(widgets.problem(problem()), *rows)

    @reactive.effect
    def _compare() -> None:
        job.clear()
        if len(named := dict(asked())) > 1:
            job.start(lambda: _compared(named))

    @render.ui
    def differences() -> Any:
        if (found := job.result()) is None:
            waiting = len(asked()) == 1 and state.pins()
            return tags.p("Now change a control.") if waiting else widgets.problem(job.error())
        comparison = found.comparison
        rows = _rows(comparison, state.described().currency)
        return TagList(
            widgets.table(comparison._title(), rows, (0, 1)), widgets.notes(comparison.notes)
        )

    @reactive.effect
    async def _draw() -> None:
        found = job.result()
        await state.send("charts", compare=found and _chart(found.outcomes))


def scenarios(state: State) -> dict[str, ct.Scenario]:
    """Return the pins by name, and then the present plan unless it is one of them."""
    named = {name: plan.described().scenario for name, plan in state.pins().items()}
    return named if state.scenario() in named.values() else named | {PRESENT: state.scenario()}


def engine_for(named: Mapping[str, ct.Scenario]) -> ct.Engine[Any]:
    """Return the random engine that the most demanding plan needs."""
    engines = (limits.engine_for(scenario, random=True) for scenario in named.values())
    return max(engines, key=lambda engine: isinstance(engine, ct.Agents))


def _compared(named: Mapping[str, ct.Scenario]) -> Compared:
    outcomes = {name: limits.outcome_of(x) for name, x in named.items()}
    return Compared(ct.compare(named, engine_for(named)), outcomes)


def _name_for(plan: FormPlan, earlier: list[FormPlan]) -> str:
    """Name a plan by its programme, and by whatever else tells it from the last pin."""
    described = plan.described()
    parts = [words.sentence(described.programme)]
    if earlier and earlier[-1].start != plan.start:
        parts.append(plan.start.caption(changed=False))
    elif earlier:
        in_programme = ("schedule", "interval", "weekdays", "test")
        differing = (k for k in described.values if plan.value(k) != earlier[-1].value(k))
        for key in itertools.islice((k for k in differing if k not in in_programme), 2):
            value = plan.value(key)
            text = value if isinstance(value, str) else _text.listed(value)
            parts.append(f"{plan.controls[key].label} {text or 'none'}")
    return ", ".join(parts)


def _unused(name: str, others: Collection[str]) -> str:
    name = name[:_LONGEST_NAME]
    tried = itertools.chain([name], (f"{name} ({n})" for n in itertools.count(2)))
    return next(x for x in tried if x not in others and x != PRESENT)


def _rows(comparison: ct.Comparison, currency: str) -> list[list[str]]:
    def signed(metric: str, value: float) -> str:
        return f"{'-' if value < 0 else '+'}{words.figure(metric, abs(value), currency)}"

    rows = [["Measure", "Plan", "Mean", "Difference", "In 9 terms of 10", "Chance it is lower"]]
    for metric in comparison._shown:
        for name, values in comparison.metrics.items():
            mean = words.figure(metric, values[metric].mean(), currency)
            if name == comparison.baseline:
                rows.append([words.sentence(words.plain(metric)), name, mean, "", "", ""])
                continue
            gap = comparison.difference(name, metric)
            ends = f"{signed(metric, gap.low)} to {signed(metric, gap.high)}"
            rows.append(["", name, mean, signed(metric, gap.mean), ends, f"{gap.chance:.0%}"])
    return rows


def _chart(outcomes: Mapping[str, ct.Result | ct.Ensemble]) -> charts.Chart:
    dated = all(x.dates is not None for x in outcomes.values())
    lines = [
        charts.line(
            charts.days_of(outcome) if dated else outcome.time,
            np.atleast_2d(outcome.cumulative_infections).mean(axis=0),
            name,
            style,
        )
        for style, (name, outcome) in enumerate(outcomes.items())
    ]
    return charts.chart(
        "Infections so far", lines, xaxis={"title": {"text": "" if dated else "Day"}}
    )
