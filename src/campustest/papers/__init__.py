"""Published models as scenarios, and their tables recomputed.

Each paper's module has ``scenario(name)``, ``reproduce()`` and ``figures()``.
"""

from campustest.papers import (
    cashore2020,
    chang2020,
    contreras2022,
    middleton2024,
    paltiel2020,
    zhao2021,
)
from campustest.papers._comparison import Claim, Comparison, Reproduction

__all__ = [
    "Claim",
    "Comparison",
    "Reproduction",
    "cashore2020",
    "chang2020",
    "contreras2022",
    "middleton2024",
    "paltiel2020",
    "zhao2021",
]
