"""Contreras, Colosi, Bassignana, Colizza and Barrat (2022): testing in an office and a school.

*Impact of contact data resolution on the evaluation of interventions in mathematical models of
infectious diseases.* It needs a folder with SocioPatterns' public contact files.
"""

from campustest.papers.contreras2022._claims import figures, reproduce
from campustest.papers.contreras2022._scenarios import scenario

__all__ = ["figures", "reproduce", "scenario"]
