"""Curves over the age of infection."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._drawing import style
from campustest._drawing.axes import axes, finish, literal
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.programme.detection import DetectionTime
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.reproduction import transmission_by_age
from campustest._model.scenario import Scenario, scenario_check

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def generation_time(
    time: GenerationTime, *, days: float = 30, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a generation time's density over the first `days` of infection.

    Parameters
    ----------
    time : GenerationTime
        The generation time.
    days : float, default=30
        The last day of infection to draw.
    label : str, optional
        A name for it in the legend.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> ax = ct.plotting.generation_time(ct.GenerationTime.li())
    """
    checks.instance(GenerationTime, "ct.GenerationTime.li()")("time", time)
    return _draw(time.pdf, "Share of transmission per day", days, label, ax)


def sensitivity(
    test: SensitivityFunction,
    *,
    days: float = 30,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a test's sensitivity over the first `days` of infection.

    Parameters
    ----------
    test : SensitivityFunction
        The test.
    days : float, default=30
        The last day of infection to draw.
    label : str, optional
        A name for it in the legend.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> ax = ct.plotting.sensitivity(ct.SensitivityFunction.kucirka())
    """
    checks.instance(SensitivityFunction, "ct.SensitivityFunction.kucirka()")("test", test)
    return _draw(test, "Chance of a positive test", days, label, ax)


def detection_time(
    time: DetectionTime, *, days: float = 30, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the chance of not yet being isolated over the first `days` of infection.

    Parameters
    ----------
    time : DetectionTime
        The time from infection to isolation.
    days : float, default=30
        The last day of infection to draw.
    label : str, optional
        A name for it in the legend.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
    >>> ax = ct.plotting.detection_time(time)
    """
    checks.instance(DetectionTime, "ct.detection_time(schedule, sensitivity)")("time", time)
    return _draw(time.sf, "Chance of not yet being isolated", days, label, ax)


def transmission(
    scenario: Scenario, *, days: float = 30, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the rate at which one case infects others. The area under it is `effective_r`.

    Parameters
    ----------
    scenario : Scenario
        The community and its programme.
    days : float, default=30
        The last day of infection to draw.
    label : str, optional
        A name for it in the legend.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> ax = ct.plotting.transmission(ct.papers.chang2020.scenario())
    """
    scenario_check("scenario", scenario)
    rate = partial(transmission_by_age, scenario)
    return _draw(rate, "People infected per day", days, label, ax)


def kinetics(
    disease: KineticDisease,
    tests: Mapping[str, SensitivityFunction] | None = None,
    *,
    days: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a disease's mean infectiousness, relative to its peak, and tests' mean sensitivities.

    The legend gives the mean generation time and the dispersion.

    Parameters
    ----------
    disease : KineticDisease
        The disease.
    tests : dict of SensitivityFunction, optional
        The tests, by their names in the legend.
    days : float, optional
        The last day of infection to draw; by default one by which nearly everyone's load has gone.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> flu = ct.pathogens.influenza_a
    >>> ax = ct.plotting.kinetics(flu(r0=1.5), {"rapid": flu.rapid, "PCR": flu.pcr})
    """
    checks.instance(KineticDisease, "ct.pathogens.rsv(r0=2)")("disease", disease)
    if days is None:
        days = float(np.quantile(disease.viral_load._sample().ages[-1], 0.98)) + 1
    age = np.linspace(0, checks.positive("days", days), 1201)[1:]
    time, k = disease.generation_time, disease.total_dispersion
    label = f"infectiousness (mean {time.moments().mean:.1f} days"
    label += f", k = {k:.2g})" if k < 100 else ")"
    density, ax = time.pdf(age), axes(ax)
    ax.fill_between(age, density / (density.max() or 1), alpha=0.3, linewidth=0, label=label)
    for index, (name, test) in enumerate((tests or {}).items(), start=1):
        ax.plot(
            age,
            disease.mean_sensitivity(test)(age),
            color=style.colour(index),
            label=literal(name),
        )
    # The legend has room above the curves.
    finish(ax, "Days since infection", "Sensitivity, or share of the peak").set_ylim(0, 1.35)
    ax.set_yticks(np.linspace(0, 1, 6))
    return ax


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
