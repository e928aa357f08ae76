"""Figures, with the ``plot`` extra.

Each function draws on the matplotlib axes it is given, or on new ones, and returns them.
"""

from campustest.plotting._curves import detection_time, generation_time, sensitivity, transmission
from campustest.plotting._economics import acceptability, frontier, net_monetary_benefit
from campustest.plotting._results import histogram, series

__all__ = [
    "acceptability",
    "detection_time",
    "frontier",
    "generation_time",
    "histogram",
    "net_monetary_benefit",
    "sensitivity",
    "series",
    "transmission",
]
