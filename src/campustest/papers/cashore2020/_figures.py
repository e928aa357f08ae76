"""The report's figures, redrawn."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from campustest._drawing import style
from campustest._drawing.axes import finish, panels
from campustest._drawing.samples import bars, fan
from campustest._model.community.imports import ImportProcess
from campustest._model.programme.schedule import TestingSchedule
from campustest._results.result import Result
from campustest.papers.cashore2020 import _scenarios as inputs
from campustest.papers.cashore2020._scenarios import POPULATION, SETTINGS, run, scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The report's number for each point of a sensitivity plot.
_REPLICATES = 100
_OUTCOMES = {"total_infections": "infected", "total_hospitalisations": "hospitalised"}


def _asymptomatic(percent: float) -> dict[str, Any]:
    levels = inputs.with_asymptomatic(inputs.severity_levels(inputs.campus_ages()), percent / 100)
    return {
        "disease.stages.presymptomatic.then.asymptomatic": levels[0],
        "severity": inputs.severity(levels),
    }


# By figure: the axis label, its range, and the changes that a value on it stands for.
_SENSITIVITIES: dict[int, tuple[str, tuple[float, float], Callable[[float], dict[str, Any]]]] = {
    8: (
        "Daily chance of reporting symptoms (%)",
        (0, 80),
        lambda x: {"disease.stages.symptomatic.self_isolation": x / 100},
    ),
    9: (
        "Initial prevalence (%)",
        (0, 1),
        lambda x: {"initial": inputs.initial_state(POPULATION, x / 100)},
    ),
    10: (
        "Chance of transmission per contact (%)",
        (1, 5),
        lambda x: {"disease.transmission_rate": inputs.CONTACTS_PER_DAY * x / 100},
    ),
    11: (
        "Contacts per day",
        (2, 18),
        lambda x: {"disease.transmission_rate": x * inputs.TRANSMISSION},
    ),
    12: ("Tracing delay (days)", (0, 8), lambda x: {"tracing.delay": x}),
    13: ("Infected people isolated per trace", (0, 2), lambda x: {"tracing.infected": x}),
    14: ("Asymptomatic infections (%)", (0, 80), _asymptomatic),
    15: (
        "People tested each day (%)",
        (5, 45),
        lambda x: {"screening.schedule": TestingSchedule.random(interval=100 / x)},
    ),
    16: ("False negatives (%)", (0, 40), lambda x: {"screening.sensitivity": 1 - x / 100}),
    17: (
        "Daily chance of infection from outside (%)",
        (0, 0.08),
        lambda x: {"imports": ImportProcess.per_person(x / 100)},
    ),
}


def figures() -> dict[str, "Figure"]:
    """Return Figures 1 to 4 and 8 to 17, by names such as ``"figure8"``.

    Returns
    -------
    dict of Figure
        The matplotlib figures, by name.

    Examples
    --------
    >>> import campustest as ct
    >>> figures = ct.papers.cashore2020.figures()
    """
    future = run(scenario(), 1).replicate(0)
    return {
        "figure1": _one_future(future),
        "figure2": _by_severity(future),
        "figure3": _reopening("total_infections", "Infections"),
        "figure4": _reopening("total_hospitalisations", "Hospitalisations"),
    } | {f"figure{number}": _sensitivity(*spec) for number, spec in _SENSITIVITIES.items()}


def _one_future(future: Result) -> "Figure":
    figure, (ax,) = panels()
    series = future.series
    infectious = sum(series[f"free_{x}symptomatic"] for x in ("pre", "a", ""))
    for label, values in {
        "infected so far": future.cumulative_infections,
        "recovered": series["recovered"],
        "infected now": future.cumulative_infections - series["recovered"],
        "infectious and at large": infectious,
    }.items():
        ax.plot(future.time, values, label=label)
    finish(ax, "Day", "People").set_title("One future, with nominal values")
    return figure


def _by_severity(future: Result) -> "Figure":
    figure, (ax,) = panels()
    early = future.series["free_exposed"] + future.series["free_presymptomatic"]
    past_onset = future.cumulative_infections - early
    ax.stackplot(
        future.time,
        np.outer(inputs.severity_levels(inputs.campus_ages()), past_onset)[::-1],
        labels=["intensive care", "hospital", "mild", "asymptomatic"],
        colors=[style.PURPLE, style.BLUE, style.VERMILION, style.GREY],
    )
    finish(ax, "Day", "Infections past onset or isolated").set_title(
        "Expected severity in that future"
    )
    ax.legend(frameon=False, loc="upper left", reverse=True)
    return figure


def _reopening(metric: str, label: str) -> "Figure":
    figure, axes = panels(columns=3)
    for name, ax in zip(SETTINGS, axes, strict=True):
        reopened = run(scenario(name), 1000).metrics[metric]
        closed = inputs.without_reopening(name, metric, 1000)
        bars(ax, {"reopening": reopened, "no reopening": closed}, label).set_title(name)
    return figure


def _sensitivity(
    label: str, ends: tuple[float, float], changes: Callable[[float], dict[str, Any]]
) -> "Figure":
    figure, axes = panels(columns=2)
    values = np.linspace(*ends, 9)
    for name in SETTINGS:
        points = [run(scenario(name).replace(changes(x)), _REPLICATES) for x in values]
        for ax, metric in zip(axes, _OUTCOMES, strict=True):
            shares = 100 * np.array([point.metrics[metric] for point in points]).T / POPULATION
            fan(ax, values, shares, name, [(0.1, 0.9)])
    for ax, outcome in zip(axes, _OUTCOMES.values(), strict=True):
        finish(ax, label, f"People {outcome} (%)")
    figure.suptitle("Median, and the 10% to 90% range")
    return figure
