"""Figures of what engines return."""

from typing import TYPE_CHECKING

from campustest._base import checks
from campustest._drawing.axes import axes, finish, limit_line, literal, title_of
from campustest._drawing.samples import bars, fan
from campustest._model.figures.calendar import date_ticks, mark_changes
from campustest._results.ensemble import Ensemble
from campustest._results.outcomes import describe
from campustest._results.result import Result
from campustest._results.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT = ("cumulative_infections", "isolated", "isolated_false")


def series(
    result: Result | Ensemble, *names: str, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a result's series over the term.

    An ensemble is drawn as a fan: its median, within bands that hold 50% and 90% of replicates.
    The days of each named change are shaded, and one that never ends has a line at its start.

    Parameters
    ----------
    result : Result or Ensemble
        What an engine returned.
    *names : str
        The series to draw. By default, infections so far, everyone in isolation, and those of them
        who are not infected; or with several diseases, the infections so far in all and of each.
    label : str, optional
        A name for this result in the legend, for comparing several on the same axes.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> result = ct.simulate(ct.papers.chang2020.scenario())
    >>> ax = ct.plotting.series(result, "incidence")
    """
    checks.instance((Result, Ensemble), "ct.simulate(scenario)")("result", result)
    usual = [name for name in _DEFAULT if name in result._series_names()]
    if result.diseases:
        usual = _infections(result)
    lines = {name: result._get(name) for name in names or usual}
    ax, x = axes(ax), result.time if result.dates is None else result.dates
    for name, values in lines.items():
        title, unit = describe(name)
        legend = label if len(lines) == 1 else ": ".join(filter(None, (label, title)))
        # A daily flow has no value at the very start, unless a pulse falls there.
        first = int(unit.endswith("per day") and not values[..., 0].any())
        fan(ax, x[first:], values[..., first:], legend, ((0.05, 0.95), (0.25, 0.75)))
    units = ", ".join(filter(None, dict.fromkeys(describe(name)[1] for name in lines)))
    title = f"{title} ({units})" if units else title
    mark_changes(ax, result.scenario, x)
    across = "Day" if result.dates is None else date_ticks(ax)
    return finish(ax, across, literal(title if len(lines) == 1 else units.capitalize()))


def infections(result: Result | Ensemble, ax: "Axes") -> None:
    """Draw the infections so far. They need axes of their own, as they would flatten the beds."""
    series(result, *_infections(result), ax=ax)


def _infections(result: Result | Ensemble) -> list[str]:
    return [f"{of}cumulative_infections" for of in ("", *(f"{x}." for x in result.diseases))]


def beds(result: Result | Ensemble, ax: "Axes") -> None:
    """Draw those in isolation, and any beds that there are for them."""
    if (count := result.scenario.isolation.beds) is not None:
        limit_line(ax, count, "beds")
    series(result, "isolated", "isolated_false", ax=ax)
    # The legend needs room above the line.
    ax.set_ylim(0, 1.35 * ax.get_ylim()[1])
    ax.legend(frameon=False, loc="upper left")


def histogram(
    runs: Sample,
    metric: str = "total_infections",
    *,
    threshold: float | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a metric's distribution over runs, and the chance that it exceeds a threshold.

    Parameters
    ----------
    runs : Ensemble or Draws
        The result of a random engine, or of `propagate`.
    metric : str, default="total_infections"
        The name of a metric, such as ``"peak_isolated"``.
    threshold : float, optional
        The value to mark, in the metric's own unit.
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
    >>> campus = ct.papers.chang2020.scenario()
    >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
    >>> ax = ct.plotting.histogram(runs, threshold=500)
    """
    checks.instance(Sample, "ct.simulate(scenario, ct.Stochastic())")("runs", runs)
    values = runs.metrics[checks.one_of(*runs.metrics)("metric", metric)]
    ax = bars(axes(ax), {label: values}, title_of(metric))
    if threshold is not None:
        chance = runs.chance_above(metric, threshold)
        above = f"above {threshold:,g}: {chance.probability:.1%} ± {chance.standard_error:.1%}"
        ax.axvline(threshold, color="black", linestyle="--", label=above)
        ax.legend(edgecolor="none", framealpha=0.9)
    return ax
