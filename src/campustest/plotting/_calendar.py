"""Dates and named changes along a figure's axis of time."""

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from campustest._model.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more changes than this, their names would run into each other.
_MOST_NAMED = 12


def date_ticks(ax: "Axes") -> str:
    """Mark the axis with short dates, and return its title."""
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=4, maxticks=11)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return "Date"


def mark_changes(ax: "Axes", scenario: Scenario, x: NDArray[Any]) -> None:
    """Shade and name each change, unless the axes show it already. Time ``t`` is at ``x[t]``."""
    shown = {artist.get_gid() for artist in (*ax.patches, *ax.collections)}
    for path, change in scenario._changes:
        start, end = change._times
        tag = f"{path}:{start}:{end}"
        if tag in shown or start >= scenario.days or (start == 0 and end >= scenario.days):
            continue
        if change._length is None:
            # Unlike axvline, this adds nothing to ax.lines, where users look for their series.
            across = ax.get_xaxis_transform()
            ax.vlines(x[start], 0, 1, "0.5", "dotted", transform=across, linewidth=1, gid=tag)
        else:
            ax.axvspan(x[start], x[min(end, scenario.days)], color="0.92", zorder=0, gid=tag)
        if len(scenario.changes) <= _MOST_NAMED:
            ax.annotate(
                path.removeprefix("changes.").replace("_", " "),
                (x[start], 1),
                (0, 3),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                rotation=30,
                rotation_mode="anchor",
                fontsize="small",
                color="0.35",
            )
