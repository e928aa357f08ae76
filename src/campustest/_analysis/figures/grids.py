"""Figures of sweeps."""

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._drawing.axes import axes, finish, literal, plain_log_ticks, title_of
from campustest._drawing.samples import fan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from campustest._analysis.grid import Grid

_MOST_LINES = 10


def lines(grid: "Grid", metric: str = "total_infections", *, ax: "Axes | None" = None) -> "Axes":
    """Draw a metric along a grid's first axis, with a line for each label of any second.

    With replicates, a line is their median, within a band that holds 90% of them.

    Parameters
    ----------
    grid : Grid
        The result of `sweep`.
    metric : str, default="total_infections"
        The name of a metric, such as ``"peak_isolated"``.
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
    >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
    >>> ax = ct.plotting.lines(grid, "peak_isolated")
    """
    grid._require_axes(1, 2)
    values, ((name, labels), *others) = grid._by_replicate(metric), grid.axes.items()
    ax = axes(ax)
    order, x = _places(labels, ax.xaxis)
    values = values.reshape(*values.shape[:2], -1)[:, order]
    if (count := values.shape[2]) > _MOST_LINES:
        from matplotlib import colormaps

        ax.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 0.95, count)))
    named = np.linspace(0, count - 1, min(count, _MOST_LINES)).round()
    for i in range(count):
        label = _text.label(others[0][1][i]) if others and i in named else None
        fan(ax, x, values[..., i] if grid._random else values[0, :, i], label, [(0.05, 0.95)])
        ax.lines[-1].set(marker="o" if x.size <= 12 else "", markersize=4)
        if isinstance(labels[0], str):
            ax.lines[-1].set(marker="o", markersize=7, linestyle=":")
    finish(ax, literal(name), title_of(metric)).margins(
        x=0.15 if isinstance(labels[0], str) else 0.03
    )
    if others:
        ax.legend(frameon=False, title=literal(others[0][0]))
    return ax


def heatmap(
    grid: "Grid",
    metric: str = "total_infections",
    *,
    threshold: float | None = None,
    q: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a metric over a grid's two axes, the first along the bottom.

    Parameters
    ----------
    grid : Grid
        The result of `sweep`.
    metric : str, default="total_infections"
        The name of the metric to draw.
    threshold : float, optional
        The value at which to draw a contour.
    q : float, optional
        The quantile of the replicates to draw; by default their mean.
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
    >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
    >>> ax = ct.plotting.heatmap(grid, threshold=500)
    """
    grid._require_axes(2, 2)
    values = grid.mean(metric) if q is None else grid.quantile(metric, checks.probability("q", q))
    threshold = checks.optional(checks.finite)("threshold", threshold)
    ax = axes(ax)
    (across, x), (up, y) = map(_places, grid.axes.values(), (ax.xaxis, ax.yaxis))
    values = values[across][:, up].T
    wide = 0 < 30 * values.min() < values.max()
    mesh = ax.pcolormesh(x, y, values, shading="nearest", norm="log" if wide else None)
    label = title_of(metric) + ("" if q is None else f" ({q:.0%} quantile)")
    bar = ax.figure.colorbar(mesh, ax=ax, label=label)
    if wide:
        plain_log_ticks(bar.ax.yaxis)
    if threshold is not None:
        from matplotlib.patheffects import withStroke

        if values.min() < threshold < values.max():
            # A single row or column is widened, so that it too can have a contour.
            x, y = (v if v.size > 1 else v + np.array([-0.5, 0.5]) for v in (x, y))
            values = np.broadcast_to(values, (y.size, x.size))
            contour = ax.contour(x, y, values, [threshold], colors="white", linewidths=2)
            outline = [withStroke(linewidth=3.5, foreground="black")]
            contour.set(path_effects=outline)
            bar.ax.axhline(threshold, color="white", linewidth=2, path_effects=outline)
            note = f"The line is at {_text.number(threshold)}"
        else:
            side = "within" if values.max() <= threshold else "at or above"
            note = f"Every point is {side} {_text.number(threshold)}"
        ax.set_title(note, fontsize="medium", loc="left")
    ax.set(**dict(zip(("xlabel", "ylabel"), map(literal, grid.axes), strict=True)))
    return ax


def _places(labels: Sequence[float | str], axis: "Axis") -> tuple[list[int], Floats]:
    """Return the order in which to draw labels, and where. Text is spaced evenly."""
    if isinstance(labels[0], str):
        # A component's type is plain from the axis.
        texts = [re.sub(r"^[A-Z]\w+\.(?=\w+\()", "", str(label)) for label in labels]
        width = max(60 // len(labels), 10)
        axis.set_ticks(range(len(labels)), [literal(textwrap.fill(x, width)) for x in texts])
        return list(range(len(labels))), np.arange(len(labels), dtype=np.float64)
    places, order = np.unique(np.array(labels, dtype=np.float64), return_index=True)
    if places.size <= 8:
        axis.set_ticks(places, [f"{x:.4g}" for x in places])
    return order.tolist(), places
