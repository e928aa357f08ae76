"""Dates and named changes along a figure's axis of time."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from campustest._model.scenario import Scenario, plan_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more changes than this, their names would run into each other.
_MOST_NAMED = 12


class Mark(NamedTuple):
    """A change, as it is drawn along an axis of time."""

    name: str
    start: int
    end: int | None
    """None if the change lasts for good."""


def marks(scenario: Scenario, last: int) -> Iterator[Mark]:
    """Yield each change that starts or ends between time 0 and the last time that is drawn."""
    for path, change in plan_of(scenario).numbered_changes:
        start, end = change._times
        if start < last and (start > 0 or end < last):
            name = path.removeprefix("changes.").replace("_", " ")
            yield Mark(name, start, None if change._length is None else min(end, last))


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
    for name, start, end in marks(scenario, len(x) - 1):
        if (tag := f"changes.{name}:{start}:{end}") in shown:
            continue
        if end is None:
            # Unlike axvline, this adds nothing to ax.lines, where users look for their series.
            across = ax.get_xaxis_transform()
            ax.vlines(x[start], 0, 1, "0.5", "dotted", transform=across, linewidth=1, gid=tag)
        else:
            ax.axvspan(x[start], x[end], color="0.92", zorder=0, gid=tag)
        if len(scenario.changes) <= _MOST_NAMED:
            ax.annotate(
                name,
                (x[start], 1),
                (0, 3),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                rotation=30,
                rotation_mode="anchor",
                fontsize="small",
                color="0.35",
            )
