"""Figures of cost-effectiveness."""

from typing import TYPE_CHECKING

import numpy as np

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._drawing.axes import axes, finish, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from campustest._analysis.economics import CostEffectiveness

_MARKERS = {
    "frontier": "o",
    "extendedly dominated": "^",
    "strictly dominated": "x",
    "duplicate": "+",
}


def frontier(table: "CostEffectiveness", *, ax: "Axes | None" = None) -> "Axes":
    """Draw each strategy's cost against its outcome, joining those on the frontier.

    Parameters
    ----------
    table : CostEffectiveness
        The strategies.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> table = ct.cost_effectiveness(ct.papers.paltiel2020.strategies("base"), ct.Cohort())
    >>> ax = ct.plotting.frontier(table)
    """
    ax = axes(ax)
    for status, marker in _MARKERS.items():
        if rows := [row for row in table.strategies if row.status == status]:
            line = "-" if status == "frontier" else ""
            ax.plot([r.cost for r in rows], [r.outcome for r in rows], marker + line, label=status)
    for row in table.strategies:
        ax.annotate(
            literal(row.name),
            (row.cost, row.outcome),
            xytext=(4, 4),
            textcoords="offset points",
            fontsize="small",
            rotation=30,
        )
    finish(ax, "Cost", literal(table.unit[:1].upper() + table.unit[1:])).margins(x=0.1, y=0.2)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.locator_params("x", nbins=5)
    return ax


def net_monetary_benefit(
    table: "CostEffectiveness", *, max_price: float | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw each strategy's net benefit against the willingness to pay. The highest is best.

    Parameters
    ----------
    table : CostEffectiveness
        The strategies.
    max_price : float, optional
        The highest willingness to pay to draw; by default 1.5 times the frontier's highest ratio.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> table = ct.cost_effectiveness(ct.papers.paltiel2020.strategies("base"), ct.Cohort())
    >>> ax = ct.plotting.net_monetary_benefit(table, max_price=20_000)
    """
    prices, ax = _prices(table, max_price), axes(ax)
    benefits = [table.net_monetary_benefit(price) for price in prices]
    for row in table.strategies:
        ax.plot(prices, [benefit[row.name] for benefit in benefits], label=literal(row.name))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    return finish(ax, f"Willingness to pay {table._per_one}", "Net benefit over the cheapest")


def acceptability(
    table: "CostEffectiveness", *, max_price: float | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the chance that each strategy is the best against the willingness to pay.

    Parameters
    ----------
    table : CostEffectiveness
        The strategies, with a value for each replicate.
    max_price : float, optional
        The highest willingness to pay to draw; by default 1.5 times the frontier's highest ratio.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> costs, outcomes = {"none": [0, 0], "test": [90, 90]}, {"none": [20, 4], "test": [2, 1]}
    >>> table = ct.CostEffectiveness(costs=costs, outcomes=outcomes)
    >>> ax = ct.plotting.acceptability(table, max_price=50)
    """
    prices = _prices(table, max_price)
    shares, ax = table.acceptability(prices), axes(ax)
    for row in table.strategies:
        ax.plot(prices, shares[row.name], label=literal(row.name))
    finish(ax, f"Willingness to pay {table._per_one}", "Chance of being the best")
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def _prices(table: "CostEffectiveness", max_price: float | None) -> Floats:
    if max_price is None:
        max_price = min(1.5 * (table.frontier[-1].ratio or 1), checks.LARGEST)
    return np.linspace(0, checks.positive("max_price", max_price), 601)
