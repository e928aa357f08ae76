"""Chang, Crawford and Kaplan (2020): the renewal model of repeat testing.

*Repeat SARS-CoV-2 testing models for residential college populations.* Health Care Management
Science, published online 17 November 2020.
"""

from campustest.papers.chang2020._figures import figures
from campustest.papers.chang2020._scenarios import scenario
from campustest.papers.chang2020._tables import reproduce, table1, table2

__all__ = ["figures", "reproduce", "scenario", "table1", "table2"]
