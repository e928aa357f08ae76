"""Results as parts of the page."""

from collections.abc import Iterable, Mapping

import numpy as np
from htmltools import HTML, Tag
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from shiny import ui

import campustest as ct
from campustest import _text
from campustest._app import work

_HEADLINES = {
    "total_infections": "Infections",
    "peak_isolated": "Most in isolation",
    "positives_per_day": "Positives a day",
    "total_tests": "Tests",
    "total_cost": "Cost",
}


def _panel() -> tuple[Figure, Axes]:
    # Shiny resizes figures, and can do so only with this layout.
    figure = Figure(layout="tight")
    return figure, figure.subplots()


def _figure(outcome: work.Outcome, metric: str) -> str:
    value = float(np.mean(outcome.metrics[metric]))
    return f"{value:,.1f}" if metric == "positives_per_day" else f"{value:,.0f}"


def headline(outcome: work.Outcome, source: str) -> Tag:
    """Return the main numbers, and what they are of."""
    figures = {label: _figure(outcome, metric) for metric, label in _HEADLINES.items()}
    if numbers := work.reproduction_numbers(outcome.scenario):
        figures["R untested → tested"] = "{:.2f} → {:.2f}".format(*numbers)
    boxes = (
        ui.div(ui.span(label), ui.strong(text), class_="figure-box", aria_label=label)
        for label, text in figures.items()
    )
    means = f", means of {len(outcome)} terms" if isinstance(outcome, ct.Ensemble) else ""
    about = f"{source} · {type(outcome.engine).__name__} engine{means}"
    return ui.div(
        ui.p(about, class_="aside text-break mb-2"),
        ui.div(*boxes, class_="figures"),
        notes(outcome.notes),
    )


def notes(cautions: Iterable[str]) -> Tag:
    """Return cautions, as text."""
    return ui.div(*(ui.p(note, class_="note", role="note") for note in cautions))


def course(outcome: work.Outcome, title: str, labels: Mapping[str, str]) -> Figure:
    """Draw some series, each under a label."""
    figure, ax = _panel()
    for name, label in labels.items():
        ct.plotting.series(outcome, name, label=label or None, ax=ax)
    ax.set(title=title, ylabel="People")
    return figure


def comparison(outcomes: Mapping[str, work.Outcome]) -> Figure:
    """Draw several scenarios' infections together."""
    figure, ax = _panel()
    for name, outcome in outcomes.items():
        ct.plotting.series(outcome, "cumulative_infections", label=name, ax=ax)
    return figure


def comparison_table(outcomes: Mapping[str, work.Outcome]) -> Tag:
    """Return several scenarios' main numbers, and any notes that the first does not have."""
    rows = [[name, *(_figure(x, metric) for metric in _HEADLINES)] for name, x in outcomes.items()]
    table = HTML(_text.html_table("", [["Scenario", *_HEADLINES.values()], *rows]))
    shown = next(iter(outcomes.values())).notes
    others = (f"{k}: {note}" for k, x in outcomes.items() for note in x.notes if note not in shown)
    return ui.div(table, notes(others))


def control_map(grid: ct.Grid, scenario: ct.Scenario, limit: float) -> Figure:
    """Draw infections by R0 and interval, and where the scenario stands."""
    figure, ax = _panel()
    grid.heatmap(threshold=limit, ax=ax).set(xlabel="R0", ylabel="Days between tests")
    if scenario.screening:
        here = scenario.disease.r0, scenario.screening.schedule.mean_interval
        style = {"markersize": 10, "markerfacecolor": "white", "markeredgecolor": "black"}
        ax.plot(*here, "o", label="this scenario", scalex=False, scaley=False, **style)  # type: ignore[arg-type]
        ax.legend(loc="upper right")
    return figure


def decision_table(decision: ct.Decision) -> Tag:
    """Return the choice in plain words, and the table behind it."""
    names = {
        f"{work.INTERVAL}=": "interval: ",
        "screening.pooling=": "pools: ",
        "total_infections": "infections",
        "peak_isolated": "most in isolation",
        "total_tests": "tests",
        "total_cost": "cost",
        "<=": "≤",
    }

    def plain(text: str) -> str:
        for name, words in names.items():
            text = text.replace(name, words)
        return text

    rows = [list(map(plain, row)) for row in decision._rows()]
    table = HTML(_text.html_table("", rows, (0, 1)))
    return ui.div(ui.p(plain(decision._title())), table, notes(decision.notes))


def frontier(decision: ct.Decision) -> Figure:
    """Draw every programme that was tried."""
    figure, ax = _panel()
    decision.plot(ax=ax).set_title("", loc="left")
    return figure
