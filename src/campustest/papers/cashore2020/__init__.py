"""Cashore et al. (2020): the stochastic model behind Cornell's reopening.

*COVID-19 Mathematical Modeling for Cornell's Fall Semester*, 15 June 2020.
"""

from campustest.papers.cashore2020._figures import figures
from campustest.papers.cashore2020._scenarios import no_reopening, on_return, scenario
from campustest.papers.cashore2020._tables import reproduce

__all__ = ["figures", "no_reopening", "on_return", "reproduce", "scenario"]
