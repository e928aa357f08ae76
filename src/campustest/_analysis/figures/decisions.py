"""Figures of what matters and of what to choose."""

from typing import TYPE_CHECKING

import numpy as np

from campustest import _text
from campustest._drawing import style
from campustest._drawing.axes import axes, finish, limit_line, literal, plain_log_ticks, title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from campustest._analysis.comparison import Comparison
    from campustest._analysis.importance import SobolIndices, Tornado
    from campustest._analysis.search.decision import Decision

# Within a budget, the worst outbreak is "safe" too, so that word is not shown.
_STYLES = {
    "safe": ("o", style.BLUE, "within the limits"),
    "unsettled": ("s", style.GREY, "not settled"),
    "unsafe": ("x", style.VERMILION, "over a limit"),
}


def decision(found: "Decision", *, ax: "Axes | None" = None) -> "Axes":
    """Draw each programme's mean cost against its mean infections, and any limit on either.

    Parameters
    ----------
    found : Decision
        The result of `optimize`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario().replace({"costs.test": 25})
    >>> choices = {"screening.schedule.interval": [2, 3, 7]}
    >>> decision = ct.optimize(campus, choices, limits={"total_infections": 500})
    >>> ax = ct.plotting.decision(decision)
    """
    ax, metrics = axes(ax), (found._cost, "total_infections")
    on_frontier = ([row.means[name] for row in found.frontier] for name in metrics)
    ax.plot(*on_frontier, color="0.75", label="frontier")
    for status, (marker, colour, label) in _STYLES.items():
        if rows := [row for row in found.candidates if row.status == status]:
            x, y = ([row.means[name] for row in rows] for name in metrics)
            ax.plot(x, y, marker, color=colour, markersize=4, label=label)
    if marked := found.best or found.nearest_miss:
        role = "best" if found.best else "nearest miss"
        place = (marked.means[name] for name in metrics)
        ax.plot(*place, "o", color="black", fillstyle="none", markersize=13, label=role)
        ax.set_title(literal(f"{role}: {marked.name}"), fontsize="small", loc="left", wrap=True)
    for metric, across in zip(metrics, (False, True), strict=True):
        if metric in found.limits:
            limit_line(
                ax, found.limits[metric], "budget" if metric == "total_cost" else "limit", across
            )
    finish(ax, *map(title_of, metrics)).margins(x=0.05)
    infections = [row.means["total_infections"] for row in found.candidates]
    infections += [found.limits.get("total_infections") or infections[0]]
    if 0 < 8 * min(infections) < max(infections):
        ax.set(yscale="log", ylim=(0.8 * min(infections), 1.25 * max(infections)))
        plain_log_ticks(ax.yaxis)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.locator_params("x", nbins=5)
    return ax


def comparison(
    found: "Comparison", metric: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw each scenario's mean difference from the baseline, and the range of 90% of runs.

    Parameters
    ----------
    found : campustest.Comparison
        The result of `compare`.
    metric : str, optional
        The metric to draw; by default the first in its table.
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
    >>> plans = {"usual": campus, "no lag": campus.replace({"screening.lag": 0})}
    >>> found = ct.compare(plans, ct.Renewal())
    >>> ax = ct.plotting.comparison(found)
    """
    metric = found._shown[0] if metric is None else metric
    gaps = [found.difference(name, metric) for name in found._others]
    ax, places = axes(ax), -np.arange(len(gaps))
    ax.hlines(
        places, [x.low for x in gaps], [x.high for x in gaps], style.BLUE, linewidth=3, alpha=0.5
    )
    ax.plot([x.mean for x in gaps], places, "o", color=style.BLUE)
    ax.axvline(0, color="black", linewidth=1)
    chances = (f"\nlower in {x.chance:.0%} of runs" * (found._runs > 1) for x in gaps)
    ax.set_yticks(places, [literal(a + b) for a, b in zip(found._others, chances, strict=True)])
    finish(ax, f"{title_of(metric)}: difference from {literal(found.baseline)}", "")
    ax.set_ylim(0.4 - len(gaps), 0.6)
    ax.margins(x=0.05)
    ax.xaxis.set_major_formatter(lambda value, _: _text.number(value))
    ax.locator_params("x", nbins=5)
    return ax


def tornado(found: "Tornado", *, ax: "Axes | None" = None) -> "Axes":
    """Draw how far a metric moves as each input goes from low to high.

    Parameters
    ----------
    found : Tornado
        The result of `campustest.tornado`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> uncertain = {"disease.r0": stats.uniform(1.5, 1), "screening.lag": stats.uniform(0, 1)}
    >>> found = ct.tornado(ct.papers.chang2020.scenario(), uncertain)
    >>> ax = ct.plotting.tornado(found)
    """
    ax, swings = axes(ax), found.swings
    places = -np.arange(len(swings))
    for end, colour in (("low", style.BLUE), ("high", style.VERMILION)):
        moves = [getattr(swing, f"at_{end}") - found.centre for swing in swings.values()]
        ax.barh(places, moves, 0.6, found.centre, color=colour, alpha=0.8, label=f"input {end}")
    ranges = (
        f"{literal(path)}\n{_text.number(swing.low)} to {_text.number(swing.high)}"
        for path, swing in swings.items()
    )
    ax.set_yticks(places, list(ranges))
    finish(ax, title_of(found.metric), "").axvline(found.centre, color="black", linewidth=1)
    ax.use_sticky_edges = False
    ax.margins(x=0.05)
    return ax


def sobol_indices(found: "SobolIndices", *, ax: "Axes | None" = None) -> "Axes":
    """Draw each input's share of a metric's variance, with standard errors.

    Parameters
    ----------
    found : SobolIndices
        The result of `campustest.sobol_indices`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> uncertain = {"disease.r0": stats.uniform(1.5, 1), "screening.lag": stats.uniform(0, 1)}
    >>> found = ct.sobol_indices(ct.papers.chang2020.scenario(), uncertain, draws=16, seed=1)
    >>> ax = ct.plotting.sobol_indices(found)
    """
    ax, places = axes(ax), -np.arange(len(found.shares))
    first, total, first_error, total_error = np.transpose(list(found.shares.values()))
    ax.barh(places + 0.18, first, 0.36, xerr=first_error, label="alone (first order)")
    ax.barh(places - 0.18, total, 0.36, xerr=total_error, label="with others (total order)")
    ax.set_yticks(places, list(map(literal, found.shares)))
    finish(ax, f"Share of the variance of {title_of(found.metric).lower()}", "").set_xlim(0, 1)
    return ax
