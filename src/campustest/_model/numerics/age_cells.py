"""Cutting the ages of infection into cells on which a schedule acts exactly.

On a rota, someone tested at age ``a`` was also tested whole rounds before. If every round is cut
at the same phases, and those include every jump in sensitivity, then each cell has one history.
No jump is ever smeared, wherever the interval and the jumps fall.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from campustest._errors import InputError
from campustest._model.base.arrays import Floats
from campustest._model.programme.schedule import Rounds
from campustest._model.programme.sensitivity import SensitivityFunction

MAX_CELLS = 20_000_000

# A rota with shorter rounds than this (a quarter of an hour) would need a cell for each. It is
# replaced by random testing with the same mean time to detection.
_SHORTEST_ROUND = 0.01


class AgeCells(NamedTuple):
    """Ages at which a sample is taken, from 0, cut into cells."""

    edges: Floats
    levels: Floats
    """The sensitivity in each cell."""
    phases: int
    """Cells in one round of a rota, or 0 for random testing."""


def age_cells(
    rounds: Rounds, sensitivity: SensitivityFunction, end: float, width: float
) -> AgeCells:
    """Cover the ages from 0 to at least `end` with cells no wider than `width`."""
    if rounds.random or rounds.length < _SHORTEST_ROUND:
        return _random_cells(rounds, sensitivity, end, width)
    span = min(rounds.length, end) if len(rounds.pattern) == 1 else rounds.length
    count = math.ceil(end / rounds.length)
    breaks = [age % rounds.length for age in sensitivity._breaks() if age <= end]
    _require_room(count * (span / width + 2 * len(breaks)), end)
    starts, nodes = _halves(span, 2 * width, breaks)
    offsets = np.arange(count + 1.0)[:, None] * rounds.length
    edges = (offsets + starts).ravel()[: count * len(starts) + 1]
    if count == 1:
        edges[-1] = span
    return AgeCells(edges, sensitivity._levels((offsets[:-1] + nodes).ravel()), len(starts))


def _random_cells(
    rounds: Rounds, sensitivity: SensitivityFunction, end: float, width: float
) -> AgeCells:
    _require_room(end / width, end)
    breaks = [age for age in sensitivity._breaks() if age < end]
    if rounds.length < 4 * width:
        # Very frequent tests find nearly everyone just after a jump, so look closely there.
        waits = rounds.length * np.r_[0:3:0.25, 3:8, 8:40:4]
        breaks = np.add.outer([0, *breaks], waits[waits < 12 * width]).ravel().tolist()
    starts, nodes = _halves(end, 2 * width, breaks)
    levels = sensitivity._levels(np.array(nodes))
    if not rounds.random:
        levels = levels / (1 - levels / 2)
    return AgeCells(np.array([*starts, end]), levels, 0)


def _halves(span: float, width: float, breaks: list[float]) -> tuple[list[float], list[float]]:
    """Cut (0, span) evenly and at the breaks, and halve each piece.

    Returns where each half starts and where to evaluate it. The two nodes of a piece are placed
    so that a linear density keeps both its mass and its mean.
    """
    count = math.ceil(span / width - 1e-9)
    cuts = [span * index / count for index in range(count)]
    cuts += [age for age in breaks if age < span]
    starts: list[float] = []
    nodes: list[float] = []
    for low, high in pairwise([*sorted(cuts), span]):
        # Rounding can leave a sliver between two breaks that are meant to coincide.
        if (size := high - low) > 1e-12 * span:
            starts += (low, low + size / 2)
            nodes += (low + size / 6, high - size / 6)
    starts[0] = 0.0
    return starts, nodes


def _require_room(cells: float, end: float) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            "screening",
            f"needs {cells:,.0f} cells to follow infections for {end:,.0f} days, and the limit is "
            f"{MAX_CELLS:,}; use a longer interval, a shorter term or a coarser sensitivity table",
        )


def mean_levels(sensitivity: SensitivityFunction, edges: Floats) -> Floats:
    """Return the mean sensitivity between neighbouring ages."""
    cuts = np.union1d(edges, [age for age in sensitivity._breaks() if age < edges[-1]])
    widths = np.diff(cuts)
    nodes = cuts[:-1] + np.outer(0.5 + np.array([-0.5, 0.5]) / math.sqrt(3), widths)
    pieces = sensitivity._levels(nodes.ravel()).reshape(2, -1).mean(axis=0) * widths
    cell = np.searchsorted(edges, cuts[:-1], side="right") - 1
    means: Floats = np.bincount(cell, pieces) / np.bincount(cell, widths)
    return np.minimum(means, 1)
