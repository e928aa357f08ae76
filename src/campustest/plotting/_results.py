"""Figures of what engines return."""

from typing import TYPE_CHECKING

from campustest._model import checks
from campustest._results.outcomes import describe
from campustest._results.result import Result
from campustest.plotting._axes import axes, finish, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT = ("cumulative_infections", "isolated", "isolated_false")


def series(
    result: Result, *names: str, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a result's series over the term.

    Parameters
    ----------
    result
        What an engine returned.
    names
        The series to draw. By default, infections so far, everyone in isolation, and the false
        positives among them.
    label
        A name for this result in the legend, for comparing several on the same axes.
    ax
        The axes to draw on.
    """
    checks.instance(Result, "ct.simulate(scenario)")("result", result)
    lines = {name: result._get(name) for name in names or _DEFAULT}
    ax = axes(ax)
    for name, values in lines.items():
        title, unit = describe(name)
        legend = label if len(lines) == 1 else ": ".join(filter(None, (label, title)))
        # A daily flow has no value at the very start, unless a pulse falls there.
        first = int(unit.endswith("per day") and values[0] == 0)
        ax.plot(result.time[first:], values[first:], label=legend and literal(legend))
    units = ", ".join(dict.fromkeys(describe(name)[1] for name in lines))
    return finish(
        ax, "Day", literal(f"{title} ({units})") if len(lines) == 1 else units.capitalize()
    )
