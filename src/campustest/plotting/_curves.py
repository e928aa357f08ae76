"""Curves over the age of infection."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.programme.detection import DetectionTime
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.reproduction import transmission_by_age
from campustest._model.scenario import Scenario, scenario_check
from campustest.plotting._axes import axes, finish, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def generation_time(
    time: GenerationTime, *, days: float = 30, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a generation time's density over the first `days` of infection."""
    checks.instance(GenerationTime, "ct.GenerationTime.li()")("time", time)
    return _draw(time.pdf, "Share of transmission per day", days, label, ax)


def sensitivity(
    test: SensitivityFunction,
    *,
    days: float = 30,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a test's sensitivity over the first `days` of infection."""
    checks.instance(SensitivityFunction, "ct.SensitivityFunction.kucirka()")("test", test)
    return _draw(test, "Chance of a positive test", days, label, ax)


def detection_time(
    time: DetectionTime, *, days: float = 30, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the chance of not yet being isolated over the first `days` of infection."""
    checks.instance(DetectionTime, "ct.detection_time(schedule, sensitivity)")("time", time)
    return _draw(time.sf, "Chance of not yet being isolated", days, label, ax)


def transmission(
    scenario: Scenario, *, days: float = 30, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the rate at which one case infects others. The area under it is `effective_r`."""
    scenario_check("scenario", scenario)
    rate = partial(transmission_by_age, scenario)
    return _draw(rate, "People infected per day", days, label, ax)


def _draw(
    curve: Callable[[Floats], Floats],
    ylabel: str,
    days: float,
    label: str | None,
    ax: "Axes | None",
) -> "Axes":
    age = np.linspace(0, checks.positive("days", days), 1201)[1:]
    values, ax = curve(age), axes(ax)
    ax.plot(age, values, label=label and literal(label))
    return finish(ax, "Days since infection", ylabel)
