"""Zhao, Kumaravel, Massaro and Gonzalez (2021): pooling the neighbours of random people.

*A network-based group testing strategy for colleges.* The paper's network is not public, so its
claims are tested on synthetic ones.
"""

from campustest.papers.zhao2021._claims import reproduce
from campustest.papers.zhao2021._figures import figures
from campustest.papers.zhao2021._scenarios import network, scenario

__all__ = ["figures", "network", "reproduce", "scenario"]
