"""Figures, with the ``plot`` extra.

Each function draws on the matplotlib axes it is given, or on new ones, and returns them.
"""

from campustest._analysis.figures.decisions import comparison, decision, sobol_indices, tornado
from campustest._analysis.figures.economics import acceptability, frontier, net_monetary_benefit
from campustest._analysis.figures.fits import fit
from campustest._analysis.figures.grids import heatmap, lines
from campustest._analysis.figures.tracking import backtest, outlook, tracking, verdict
from campustest._model.figures.curves import (
    detection_time,
    generation_time,
    kinetics,
    sensitivity,
    transmission,
)
from campustest._results.figures import histogram, series

__all__ = [
    "acceptability",
    "backtest",
    "comparison",
    "decision",
    "detection_time",
    "fit",
    "frontier",
    "generation_time",
    "heatmap",
    "histogram",
    "kinetics",
    "lines",
    "net_monetary_benefit",
    "outlook",
    "sensitivity",
    "series",
    "sobol_indices",
    "tornado",
    "tracking",
    "transmission",
    "verdict",
]
