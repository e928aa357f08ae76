"""Middleton and Larremore (2024): what testing removes of four viruses' transmission.

*Modeling the transmission mitigation impact of testing for infectious diseases.* Science Advances.
The parameters and the reference values come from the model in the authors' public code, and not
from their printed tables.
"""

from campustest.papers.middleton2024._figures import figures
from campustest.papers.middleton2024._scenarios import scenario
from campustest.papers.middleton2024._tables import reproduce

__all__ = ["figures", "reproduce", "scenario"]
